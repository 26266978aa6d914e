// Contacts from visits: two people in one place meet from the later start to the earlier end.
// Give it to --query. It reads (:Person {id})-[:VISITS {starttime, endtime}]->(:Place).
MATCH (a:Person)-[first:VISITS]->(:Place)<-[second:VISITS]-(b:Person)
WHERE elementId(a) < elementId(b)
WITH a, b,
     CASE WHEN first.starttime > second.starttime THEN first.starttime ELSE second.starttime END
       AS began,
     CASE WHEN first.endtime < second.endtime THEN first.endtime ELSE second.endtime END
       AS ended,
     first.starttime < second.endtime AND second.starttime < first.endtime AS overlap
// A visit with a missing time is passed on as a null, so that sirneo reports it.
WHERE coalesce(overlap, true)
RETURN a.id AS source, b.id AS target, CASE WHEN overlap THEN began END AS time, ended AS `end`
