// Stays in places. {{types}} names the relationships, and {{places}} the nodes that they lead to.

// name: stay_keys
MATCH (node:{{nodes}})
WITH node
MATCH (node)-[stay:{{types}}]-(place:{{places}})
UNWIND [null] + keys(stay) AS key
RETURN key, count(*);

// name: place_keys
MATCH (node:{{nodes}})
WITH node
MATCH (node)-[stay:{{types}}]-(place:{{places}})
WITH DISTINCT place
RETURN count(place), collect(DISTINCT labels(place)), collect(DISTINCT keys(place));

// name: stay_rows
UNWIND range(0, size($nodes) - 1) AS at
MATCH (node) WHERE elementId(node) = $nodes[at]
WITH at, node
MATCH (node)-[stay:{{types}}]-(place:{{places}})
RETURN collect([at + $first, elementId(stay), elementId(place), {{name}}, {{type}},
                {{start}}, {{end}}]);

// name: first_start
MATCH (place:SirneoPlace {network: $network})<-[stay:STAYED]-()
RETURN stay.start
LIMIT 1;

// name: stored_places
MATCH (place:SirneoPlace {network: $network})
RETURN place.name, elementId(place);

// name: create_stays
UNWIND range(0, size($node) - 1) AS i
MATCH (node) WHERE elementId(node) = $node[i]
MATCH (place) WHERE elementId(place) = $place[i]
CREATE (node)-[:STAYED {start: {{start}}, `end`: {{end}}, type: $type[i]}]->(place)
RETURN count(*);

// name: update_stays
UNWIND range(0, size($stay) - 1) AS i
MATCH ()-[stay:STAYED]->() WHERE elementId(stay) = $stay[i]
SET stay.end = {{end}}, stay.type = coalesce($type[i], stay.type);
