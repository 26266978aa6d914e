// The constraints and indexes of store format 1. sirneo creates them before it writes anything.
//
//   (:SirneoNetwork {name, directed})
//   (:SirneoNode {network, id, ...attributes, ...scores})
//   (:SirneoNode)-[:CONTACT {p, weight, time, end}]->(:SirneoNode)
//   (:SirneoScores {network, name, method, kind, ...})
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
