// Those whose posterior is at least $threshold, and who have no test result.
// Parameters: $network, $threshold.
MATCH (node:SirneoNode {network: $network})
WHERE node.posterior >= $threshold
  AND NOT EXISTS { (node)-[:OBSERVED]->(test WHERE test.result IN ['positive', 'negative']) }
RETURN node.id AS id, node.posterior AS posterior, node.posterior_now AS infected_now,
       COLLECT { MATCH (node)-[:OBSERVED]->(seen {result: 'onset'}) RETURN seen.time }[0] AS onset
ORDER BY posterior DESC, id
