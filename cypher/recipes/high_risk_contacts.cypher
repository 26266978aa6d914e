// Everyone whose risk is at least $threshold, with whom they met, riskiest first.
// Parameters: $network, $threshold.
MATCH (node:SirneoNode {network: $network})
WHERE node.risk >= $threshold
RETURN node.id AS id, node.risk AS risk,
       COLLECT {
         MATCH (node)-[:CONTACT]-(other:SirneoNode)
         WITH other, count(*) AS meetings
         ORDER BY coalesce(other.risk, -1) DESC, other.id
         RETURN {id: other.id, risk: other.risk, meetings: meetings}
       } AS contacts
ORDER BY risk DESC, id
