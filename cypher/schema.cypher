// The constraints and indexes of store format 2. sirneo creates them before it writes anything.
//
//   (:SirneoNetwork {name, directed})
//   (:SirneoNode {network, id, ...attributes, ...scores})
//   (:SirneoNode)-[:CONTACT {p, weight, time, end, type}]->(:SirneoNode)
//   (:SirneoNode)-[:STAYED {start, end, type}]->(:SirneoPlace {network, name})
//   (:SirneoNode)-[:OBSERVED]->(:SirneoObservation {network, id, result, time, test, source})
//   (:SirneoNode)-[:INFECTED {probability, time, likeliest, scores}]->(:SirneoNode)
//   (:SirneoScores {network, name, method, kind, ...})-[:FITTED]->(:SirneoFitted {name, mean, ...})
//   (:SirneoStore {format_version})

CREATE CONSTRAINT sirneo_lock IF NOT EXISTS
FOR (lock:SirneoLock) REQUIRE lock.name IS UNIQUE;

CREATE CONSTRAINT sirneo_store IF NOT EXISTS
FOR (store:SirneoStore) REQUIRE store.format_version IS UNIQUE;

CREATE CONSTRAINT sirneo_network IF NOT EXISTS
FOR (network:SirneoNetwork) REQUIRE network.name IS UNIQUE;

CREATE CONSTRAINT sirneo_node IF NOT EXISTS
FOR (node:SirneoNode) REQUIRE (node.network, node.id) IS UNIQUE;

CREATE INDEX sirneo_node_network IF NOT EXISTS
FOR (node:SirneoNode) ON (node.network);

CREATE INDEX sirneo_place_network IF NOT EXISTS
FOR (place:SirneoPlace) ON (place.network);

CREATE INDEX sirneo_observation_network IF NOT EXISTS
FOR (seen:SirneoObservation) ON (seen.network);
