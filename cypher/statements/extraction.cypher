// Reading networks. Results come as a few long lists, which the driver decodes far faster than
// it does records. {{nodes}} is a label, with the network's name if it is a stored one.
// A WITH between two MATCHes makes the plan start from the nodes, however stale its statistics.

// name: all_nodes
MATCH (node:{{nodes}})
WITH collect(node) AS everyone
UNWIND range(0, size(everyone) - 1, $batch) AS first
WITH everyone[first..first + $batch] AS part
RETURN [node IN part | elementId(node)], [node IN part | node.{{id}}];

// name: nodes_by_id
MATCH (node:{{nodes}})
WHERE node.{{id}} IN $ids
RETURN elementId(node), node.{{id}};

// name: describe_node
MATCH (node) WHERE elementId(node) = $node
RETURN keys(node);

// name: node_keys
UNWIND $nodes AS handle
MATCH (node) WHERE elementId(node) = handle
UNWIND keys(node) AS key
RETURN DISTINCT key;

// name: node_values
UNWIND $nodes AS handle
MATCH (node) WHERE elementId(node) = handle
WITH collect(node) AS part
RETURN [key IN $keys | [node IN part | node[key]]];

// name: degrees
// Neo4j keeps the count of all of a node's relationships, but has to walk them to count some.
UNWIND $nodes AS handle
MATCH (node) WHERE elementId(node) = handle
RETURN collect(COUNT { (node)--() });

// name: graph_keys
MATCH (node:{{nodes}})
WITH node
MATCH (node)-[contact:{{types}}]->(:{{label}})
WITH contact LIMIT $limit
UNWIND [null] + keys(contact) AS key
RETURN key, count(*);

// name: graph_times
MATCH (node:{{nodes}})
WITH node
MATCH (node)-[contact:{{types}}]->(:{{label}})
RETURN {{time}}, {{end}}
LIMIT $limit;

// name: query_times
CALL () {
{{query}}
}
RETURN {{time}}, {{end}}
LIMIT $limit;

// name: query_ids
CALL () {
{{query}}
}
UNWIND [source, target] AS id
RETURN collect(DISTINCT id);

// name: graph_rows
UNWIND range(0, size($nodes) - 1) AS source
MATCH (node) WHERE elementId(node) = $nodes[source]
WITH source, node
MATCH (node)-[contact:{{types}}]->(other)
WITH source, elementId(other) AS target, contact;

// name: query_rows
CALL () {
{{query}}
};

// name: contact_columns
// collect() leaves out nulls, so each null is passed on inside a list, for the client to report.
{{rows}}
WITH source, target, {{p}} AS p, {{weight}} AS weight, {{time}} AS time, {{end}} AS `end`,
     {{type}} AS type
WHERE {{in_window}}
WITH [collect(coalesce(source, [null])), collect(coalesce(target, [null])),
      collect(p), collect(weight), collect(time), collect(`end`), collect(type)] AS columns
UNWIND range(0, size(columns[0]) - 1, $batch) AS first
RETURN [column IN columns | column[first..first + $batch]];

// name: in_window
// A contact whose time cannot be compared is kept, so that it is reported.
NOT coalesce(time > $last OR (time < $first AND coalesce(`end`, time) <= $first), false);

// name: number
coalesce({{value}}, [null]);

// name: seconds
// Seconds since 1970 in UTC. Anything that is not a moment is passed on inside a list.
coalesce([moment IN [CASE
  WHEN {{value}} IS :: ZONED DATETIME THEN {{value}}
  WHEN {{value}} IS :: LOCAL DATETIME THEN datetime({datetime: {{value}}, timezone: 'Z'})
  WHEN {{value}} IS :: DATE THEN datetime({date: {{value}}, timezone: 'Z'})
  WHEN {{value}} =~ '\\d{4}-\\d\\d-\\d\\d([T ]\\d\\d:\\d\\d.*)?'
    THEN datetime(replace({{value}}, ' ', 'T'))
END] | (moment.epochSeconds * 1000000 + moment.microsecond) / 1e6][0], [{{value}}]);

// name: moment
// A time of any kind, with its clock.
CASE
  WHEN {{value}} IS NULL THEN null
  WHEN {{value}} IS :: INTEGER | FLOAT THEN ['number', {{value}}]
  WHEN {{value}} IS :: DATE OR {{value}} =~ '\\d{4}-\\d\\d-\\d\\d' THEN ['date', {{seconds}}]
  ELSE ['datetime', {{seconds}}]
END;

// name: next_ring
UNWIND $nodes AS handle
MATCH (node) WHERE elementId(node) = handle
WITH node
MATCH (node)-[contact:{{types}}]-{{arrow}}(other)
WITH other, {{time}} AS time, {{end}} AS `end`
WHERE {{in_window}}
WITH DISTINCT other
WHERE other:{{label}} AND ($network IS NULL OR other.network = $network)
RETURN collect(elementId(other)), collect(coalesce(other.{{id}}, [null]));
