// The highest risks in a stored network. Parameters: $network, $limit.
MATCH (node:SirneoNode {network: $network})
WHERE node.risk IS NOT NULL
RETURN node.id AS id, node.risk AS risk, node.risk_low AS low, node.risk_high AS high
ORDER BY risk DESC, id
LIMIT $limit
