// Scores on nodes, and the records of how they were made.

// name: score_records
MATCH (scores:SirneoScores)
WHERE CASE WHEN $network IS NULL THEN scores.network IS NULL ELSE scores.network = $network END
RETURN properties(scores)
ORDER BY scores.written_at DESC;

// name: labels_overlap
RETURN EXISTS { (:{{label}}:{{other}}) };

// name: first_holder
MATCH (node:{{nodes}})
WHERE {{has_any}}
RETURN node.{{id}}, [key IN $properties WHERE node[key] IS NOT NULL][0]
LIMIT 1;

// name: clear_scores
MATCH (node:{{nodes}})
WHERE {{has_any}}
REMOVE {{properties}};

// name: set_scores
UNWIND range(0, size($nodes) - 1) AS i
MATCH (node) WHERE elementId(node) = $nodes[i]
SET {{assignments}};

// name: delete_record
MATCH (scores:SirneoScores {key: $key})
CALL (scores) {
  MATCH (scores)-[:FITTED]->(fitted:SirneoFitted)
  DETACH DELETE fitted
}
CALL (scores) {
  WITH scores AS record WHERE record.transmissions > 0
  MATCH ()-[link:INFECTED]->()
  WHERE link.sirneo_key = record.key
  DELETE link
}
DETACH DELETE scores;

// name: create_transmissions
UNWIND $rows AS row
MATCH (source) WHERE elementId(source) = row[0]
MATCH (target) WHERE elementId(target) = row[1]
CREATE (source)-[:INFECTED {
  probability: row[2], time: row[3], likeliest: row[4], scores: $scores, sirneo_key: $key
}]->(target);

// name: fitted_values
MATCH (:SirneoScores {key: $key})-[:FITTED]->(fitted:SirneoFitted)
RETURN properties(fitted)
ORDER BY fitted.name;

// name: score_names
MATCH (scores:SirneoScores)
WHERE scores.network IS NOT NULL
RETURN DISTINCT scores.name;

// name: drop_index
DROP INDEX {{index}} IF EXISTS;

// name: drop_constraint
DROP CONSTRAINT {{index}} IF EXISTS;

// name: has_transmissions
RETURN EXISTS { (scores:SirneoScores WHERE scores.transmissions > 0) };

// name: hide_transmissions
MATCH ()-[link:INFECTED]->()
WHERE link.sirneo_key IS NOT NULL
DELETE link;

// name: create_record
CREATE (scores:SirneoScores)
SET scores += $record, scores.written_at = datetime()
WITH scores
UNWIND $fitted AS values
CREATE (scores)-[:FITTED]->(fitted:SirneoFitted)
SET fitted += values;

// name: index_scores
CREATE INDEX {{index}} IF NOT EXISTS
FOR (node:SirneoNode) ON (node.network, node.{{score}});

// name: await_index
CALL db.awaitIndex($index, 3600);

// name: top_stored
// Sorting by the network too lets the index give the order. Without the hint, the planner passes
// over an index that is too new to have statistics, or scans it through every network's entries.
MATCH (node:SirneoNode {network: $network})
USING INDEX SEEK node:SirneoNode(network, {{score}})
WHERE node.{{score}} IS NOT NULL
WITH node
ORDER BY node.network DESC, node.{{score}} DESC, size(toString(node.id)), toString(node.id)
LIMIT $limit
RETURN node.id, [key IN $properties | node[key]];

// name: top_own
MATCH (node:{{label}})
WHERE node.{{score}} IS NOT NULL
WITH node
ORDER BY node.{{score}} DESC, size(toString(node.{{id}})), toString(node.{{id}})
LIMIT $limit
RETURN node.{{id}}, [key IN $properties | node[key]];
