// Who is expected to have infected most. Links too unlikely to be stored are not counted.
// Parameters: $network, $limit.
MATCH (node:SirneoNode {network: $network})-[link:INFECTED {scores: 'posterior'}]->()
RETURN node.id AS id, sum(link.probability) AS expected_infections, node.posterior AS posterior
ORDER BY expected_infections DESC, id
LIMIT $limit
