// From a case back through each one's likeliest infector, until infection from outside is likelier
// or the chain meets itself. Each probability is that of one link: the whole chain is less sure.
// Parameters: $network, $id.
MATCH (known:SirneoNode {network: $network})
WHERE toString(known.id) = toString($id)
MATCH chain = (known)<-[:INFECTED {scores: 'posterior', likeliest: true}]-+(source)
WHERE NOT source IN nodes(chain)[..-1]
WITH length(chain) AS steps_back, source, last(relationships(chain)) AS link
RETURN steps_back, source.id AS source, endNode(link).id AS target,
       link.probability AS probability, link.time AS time
ORDER BY steps_back
