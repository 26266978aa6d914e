// Who was in a place at the same time as a case, riskiest first. `until` is null if both are still
// there. Parameters: $network, $id.
MATCH (known:SirneoNode {network: $network})
WHERE toString(known.id) = toString($id)
MATCH (known)-[ours:STAYED]->(place:SirneoPlace)<-[theirs:STAYED]-(other:SirneoNode)
WHERE other <> known
WITH other, place,
     CASE WHEN ours.start > theirs.start THEN ours.start ELSE theirs.start END AS since,
     CASE WHEN theirs.end IS NULL OR ours.end < theirs.end THEN ours.end ELSE theirs.end END AS until
// A last date counts, and any other end does not.
WHERE until IS NULL OR since < until OR (since = until AND until IS :: DATE)
WITH other, place, since, until, coalesce(other.posterior, other.risk) AS risk
RETURN other.id AS id, place.name AS place, since, until, risk
ORDER BY coalesce(risk, -1) DESC, id, since
