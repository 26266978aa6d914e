// Tests and onsets. A stored one holds the id that it is about, which may not be a node's yet.

// name: stored_observations
MATCH (seen:SirneoObservation {network: $network})
RETURN collect([seen.id, seen.result, seen.test, {{time}}, seen.source, elementId(seen)]);

// name: observed_properties
MATCH (seen:{{nodes}})
WHERE {{result}} IS NOT NULL
RETURN collect([seen.{{id}}, {{result}}, {{test}}, {{time}}]);

// name: observed_nodes
MATCH (seen:{{seen}})
WHERE {{result}} IS NOT NULL
WITH seen, COLLECT { MATCH (seen)-[{{link}}]-(node:{{label}}) RETURN DISTINCT node.{{id}} } AS ids
RETURN collect([ids, {{result}}, {{test}}, {{time}}]);

// name: label_keys
MATCH (node:{{label}})
UNWIND keys(node) AS key
RETURN DISTINCT key
ORDER BY key;

// name: delete_observations
UNWIND $handles AS handle
MATCH (seen) WHERE elementId(seen) = handle
DETACH DELETE seen;

// name: create_observations
UNWIND $rows AS row
CREATE (seen:SirneoObservation)
SET seen += row, seen.network = $network;

// name: loose_observations
MATCH (seen:SirneoObservation {network: $network})
WHERE NOT EXISTS { ()-[:OBSERVED]->(seen) }
RETURN seen.id, elementId(seen);

// name: attach_observations
UNWIND $pairs AS pair
MATCH (node) WHERE elementId(node) = pair[0]
MATCH (seen) WHERE elementId(seen) = pair[1]
SET seen.id = node.id
CREATE (node)-[:OBSERVED]->(seen);

// name: count_observations
MATCH (seen:SirneoObservation {network: $network})
RETURN count(seen);

// name: note_observations
MERGE (network:SirneoNetwork {name: $network})
SET network.observations_revision = randomUUID(), network.observation_loads = $loads,
    network.changed_at = datetime()
WITH network
MATCH (scores:SirneoScores {network: $network})
WITH scores, scores.out_of_date IS NULL OR NOT scores.out_of_date AS was_current
SET scores.out_of_date = true
WITH scores WHERE was_current
RETURN scores.name
ORDER BY scores.name;

// name: first_observed
MATCH (seen:SirneoObservation {network: $network})
WHERE seen.time IS NOT NULL
RETURN seen.time
LIMIT 1;
