// A graph of the transmissions whose probability is at least $threshold.
// Parameters: $network, $threshold.
MATCH (source:SirneoNode {network: $network})-[link:INFECTED {scores: 'posterior'}]->(target)
WHERE link.probability >= $threshold
RETURN source, link, target
