// The store as a whole, and its list of networks.

// name: format_version
MATCH (store:SirneoStore)
RETURN max(store.format_version);

// name: mark_format
MERGE (:SirneoStore {format_version: $version});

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
RETURN count(node), sum(COUNT { (node)-[:CONTACT]->() });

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
