// For each place and day: how many were there, and how many of them are expected to be infected
// at some time. It takes the posterior where there is one, else the risk. Where times are plain
// numbers, a day is a whole number. Open stays last to the latest time in any stay.
// Parameters: $network.
MATCH (node:SirneoNode)-[stay:STAYED]->(place:SirneoPlace {network: $network})
WITH node, place, stay.start IS :: INTEGER | FLOAT AS numbered,
     [moment IN [stay.start, stay.end] | CASE
       WHEN moment IS NULL THEN null
       WHEN moment IS :: INTEGER | FLOAT THEN moment
       WHEN moment IS :: DATE THEN datetime({date: moment, timezone: 'Z'}).epochSeconds / 86400
       ELSE datetime({datetime: moment, timezone: 'Z'}).epochMillis / 86400000.0
     END] AS span,
     // A last date counts, and any other end does not.
     CASE WHEN stay.end IS :: DATE THEN 0 ELSE 1 END AS excluded
WITH node, place, numbered, toInteger(floor(span[0])) AS first,
     toInteger(ceil(span[1])) - excluded AS last
WITH collect({node: node, place: place, numbered: numbered, first: first, last: last}) AS stays,
     max(coalesce(last, first)) AS latest
UNWIND stays AS stay
UNWIND range(stay.first, coalesce(stay.last, latest)) AS step
WITH DISTINCT stay.place.name AS ward, stay.node AS node,
     CASE WHEN stay.numbered THEN step ELSE date('1970-01-01') + duration({days: step}) END AS day
WITH ward, day, coalesce(node.posterior, node.risk) AS risk
WHERE risk IS NOT NULL
RETURN ward, day, count(*) AS people, sum(risk) AS expected_cases, avg(risk) AS mean_risk,
       max(risk) AS highest_risk
ORDER BY ward, day
