// A graph of those whose posterior, or else risk, is at least $threshold, with their places and the
// contacts among them. Parameters: $network, $threshold.
MATCH (node:SirneoNode {network: $network})
WHERE coalesce(node.posterior, node.risk) >= $threshold
OPTIONAL MATCH (node)-[link:CONTACT|STAYED]->(other)
WHERE other:SirneoPlace OR coalesce(other.posterior, other.risk) >= $threshold
RETURN node, link, other
