// A graph of a case's likeliest chain of infectors, and of those whom it likeliest led to.
// Parameters: $network, $id.
MATCH (known:SirneoNode {network: $network})
WHERE toString(known.id) = toString($id)
CALL (known) {
  MATCH chain = (known)<-[:INFECTED {scores: 'posterior', likeliest: true}]-*()
  RETURN chain
  UNION
  MATCH chain = (known)-[:INFECTED {scores: 'posterior', likeliest: true}]->+()
  RETURN chain
}
RETURN chain
