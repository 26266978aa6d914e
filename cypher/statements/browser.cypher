// Neo4j Browser on the local server.

// name: colour_nodes
// Gives each node the label of its band, by the scores of risk or infer that were written last.
OPTIONAL MATCH (record:SirneoScores {network: $network})
WHERE record.score IN ['risk', 'posterior']
WITH record.name AS score ORDER BY record.written_at DESC LIMIT 1
MATCH (node:SirneoNode {network: $network})
WITH node,
     [label IN labels(node) WHERE label IN $labels] AS old,
     [i IN range(0, size($labels) - 1) WHERE node[score] >= $thresholds[i] | $labels[i]][-1..] AS new
WHERE old <> new
REMOVE node:$(old)
SET node:$(new);

// name: uncolour_nodes
MATCH (node:SirneoNode)
WHERE any(label IN labels(node) WHERE label IN $labels)
REMOVE node:$($labels);

// name: network_to_show
MATCH (network:SirneoNetwork)
WHERE network.name IS :: STRING NOT NULL
OPTIONAL MATCH (record:SirneoScores {network: network.name})
WHERE record.score IN ['risk', 'posterior']
WITH network, record
ORDER BY record IS NULL, record.written_at DESC, network.changed_at DESC LIMIT 1
RETURN network.name, record.name,
       EXISTS { (:SirneoNode {network: network.name})-[:INFECTED {scores: record.name}]->() };

// name: show_transmissions
MATCH (a:SirneoNode {network: {{network}}})-[i:INFECTED {scores: {{scores}}}]->(b)
RETURN a, i, b ORDER BY i.probability DESC LIMIT 50;

// name: show_nodes
MATCH (n:SirneoNode {network: {{network}}}){{condition}}
WITH n ORDER BY {{order}} DESC LIMIT 30
WITH collect(n) AS shown UNWIND shown AS a
OPTIONAL MATCH (a)-[c:CONTACT|STAYED]->(b) WHERE b IN shown OR b:SirneoPlace
RETURN a, collect(c)[0] AS link, b;
