// The store as a whole, and its list of networks.

// name: format_version
MATCH (store:SirneoStore)
RETURN max(store.format_version);

// name: mark_format
// Format 2 only adds to format 1, so replacing the mark is the whole of the migration.
MERGE (:SirneoStore {format_version: $version})
WITH $version AS version
MATCH (old:SirneoStore)
WHERE old.format_version < version
DELETE old;

// name: unmark_format
// Nothing else of sirneo's may be left.
MATCH (store:SirneoStore)
WHERE NOT EXISTS { (:SirneoNetwork) } AND NOT EXISTS { (:SirneoNode) }
  AND NOT EXISTS { (:SirneoScores) }
DELETE store
WITH count(*) AS deleted
RETURN NOT EXISTS { (:SirneoStore) };

// name: lock
// The uniqueness constraint locks the name until the transaction ends. Nothing is stored.
CREATE (lock:SirneoLock {name: $name})
DELETE lock;

// name: header
MATCH (network:SirneoNetwork {name: $network})
RETURN properties(network);

// name: has_nodes
RETURN EXISTS { (:SirneoNode {network: $network}) };

// name: network_names
MATCH (network:SirneoNetwork)
WHERE network.name IS :: STRING NOT NULL
RETURN network.name
ORDER BY network.name;

// name: network_size
MATCH (node:SirneoNode {network: $network})
WITH count(node) AS nodes, sum(COUNT { (node)-[:CONTACT]->() }) AS contacts
RETURN nodes, contacts,
       COUNT { (:SirneoPlace {network: $network})<-[:STAYED]-() },
       COUNT { (:SirneoPlace {network: $network}) },
       COUNT { (:SirneoObservation {network: $network}) };

// name: is_timed
MATCH (node:SirneoNode {network: $network})
WITH node
MATCH (node)-[contact:CONTACT]->()
RETURN contact.time IS NOT NULL
LIMIT 1;

// name: labels
CALL db.labels();

// name: relationship_types
CALL db.relationshipTypes();
