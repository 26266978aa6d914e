// Loading and dropping. Nodes labelled SirneoHidden are being built or deleted, and belong to no
// network. A SirneoTask stands for a load or drop that has not ended.

// name: abandon_tasks
// A task that is abandoned can change nothing more, even if its client is still alive.
MATCH (task:SirneoTask)
SET task.abandoned = true
RETURN task.purpose, task.committed;

// name: begin_task
CREATE (:SirneoTask {key: $key, purpose: $purpose, committed: false, abandoned: false});

// name: continue_task
// Setting a property locks the task, so that it cannot be abandoned within this transaction.
MATCH (task:SirneoTask {key: $key})
SET task.committed = $last
RETURN NOT task.abandoned;

// name: delete_tasks
MATCH (task:SirneoTask)
DELETE task;

// name: count_hidden
MATCH (node:SirneoHidden)
RETURN count(node);

// name: delete_hidden_contacts
MATCH (node:SirneoHidden)
WITH node LIMIT $nodes
MATCH (node)-[contact]-()
WITH DISTINCT contact LIMIT $contacts
DELETE contact
RETURN count(*);

// name: delete_hidden_nodes
MATCH (node:SirneoHidden)
WITH node LIMIT $nodes
DETACH DELETE node
RETURN count(*);

// name: create_nodes
UNWIND $rows AS row
CREATE (node:{{label}})
SET node += row, node.network = $network
RETURN collect(elementId(node));

// name: changed_nodes
UNWIND range(0, size($nodes) - 1) AS i
MATCH (node) WHERE elementId(node) = $nodes[i]
WITH i, node, $rows[i] AS row
WHERE any(key IN keys(row) WHERE node[key] IS NULL OR node[key] <> row[key])
RETURN collect(i);

// name: update_nodes
UNWIND range(0, size($nodes) - 1) AS i
MATCH (node) WHERE elementId(node) = $nodes[i]
SET node += $rows[i];

// name: open_contacts
MATCH (node:SirneoNode {network: $network})
WITH node
MATCH (node)-[contact:CONTACT]->(other)
WHERE contact.end IS NULL AND contact.time IS NOT NULL
RETURN elementId(contact), elementId(node), elementId(other), {{time}}, toString(contact.type);

// name: close_contacts
UNWIND range(0, size($contact) - 1) AS i
MATCH ()-[contact:CONTACT]->() WHERE elementId(contact) = $contact[i]
SET contact.end = {{end}};

// name: create_contacts
UNWIND range(0, size($source) - 1) AS i
MATCH (source) WHERE elementId(source) = $source[i]
MATCH (target) WHERE elementId(target) = $target[i]
CREATE (source)-[:CONTACT { {{properties}} }]->(target)
RETURN count(*);

// name: date_from_days
date('1970-01-01') + duration({days: {{value}} });

// name: datetime_from_microseconds
datetime('1970-01-01T00:00Z') + duration({microseconds: {{value}} });

// name: hide_network
CALL () {
  MATCH (node:SirneoNode {network: $network})
  REMOVE node:SirneoNode
  SET node:SirneoHidden
}
CALL () {
  MATCH (place:SirneoPlace {network: $network})
  REMOVE place:SirneoPlace
  SET place:SirneoHidden
}
CALL () {
  MATCH (seen:SirneoObservation {network: $network})
  REMOVE seen:SirneoObservation
  SET seen:SirneoHidden
}
CALL () {
  MATCH (:SirneoScores {network: $network})-[:FITTED]->(fitted:SirneoFitted)
  DETACH DELETE fitted
}
CALL () { MATCH (scores:SirneoScores {network: $network}) DETACH DELETE scores }
CALL () { MATCH (network:SirneoNetwork {name: $network}) DETACH DELETE network };

// name: reveal_nodes
UNWIND $nodes AS handle
MATCH (node) WHERE elementId(node) = handle
REMOVE node:SirneoHidden
SET node:{{label}}
RETURN count(*);

// name: count_nodes
MATCH (node:SirneoNode {network: $network})
RETURN count(node);

// name: save_header
MERGE (network:SirneoNetwork {name: $network})
SET network += $header, network.revision = randomUUID(), network.changed_at = datetime();

// name: summarise_networks
// Enough to tell which networks a script has changed.
CALL () {
  MATCH (network:SirneoNetwork)
  RETURN network.name AS name, [network.revision, network.directed] AS facts
  UNION ALL
  MATCH (node:SirneoNode)
  OPTIONAL MATCH (node)-[contact:CONTACT]->()
  WITH node.network AS name, count(DISTINCT node) AS nodes, count(contact) AS contacts,
       sum(toFloatOrNull(contact.p)) AS p, sum(toFloatOrNull(contact.weight)) AS weight,
       [min(contact.time), max(contact.time), min(contact.end), max(contact.end)] AS times,
       [count(contact.end), count(DISTINCT contact.type), min(contact.type)] AS others
  RETURN name, [nodes, contacts, toString(p), toString(weight), times, others] AS facts
  UNION ALL
  MATCH (place:SirneoPlace)<-[stay:STAYED]-()
  RETURN place.network AS name,
         [count(stay), count(stay.end), min(stay.start), max(stay.start), max(stay.end)] AS facts
  UNION ALL
  MATCH (seen:SirneoObservation)
  RETURN seen.network AS name,
         [count(seen), count(CASE seen.result WHEN 'positive' THEN 1 END), max(seen.time)] AS facts
}
WITH name, facts WHERE name IS :: STRING NOT NULL
RETURN name, collect(facts);
