// The expected infections in each ward. A link counts, as an approximation, for the place that the
// two shared nearest to its time; failing that, for the `ward` attribute of the one infected.
// Parameters: $network.
MATCH (source:SirneoNode {network: $network})-[link:INFECTED {scores: 'posterior'}]->(target)
WITH link, target, COLLECT {
  MATCH (source)-[ours:STAYED]->(place:SirneoPlace)<-[theirs:STAYED]-(target)
  WITH place,
       CASE WHEN ours.start > theirs.start THEN ours.start ELSE theirs.start END AS since,
       CASE WHEN theirs.end IS NULL OR ours.end < theirs.end THEN ours.end ELSE theirs.end END AS until
  WHERE until IS NULL OR since < until OR (since = until AND until IS :: DATE)
  // The last that had begun by then, or else the first.
  WITH place, since, coalesce(since <= link.time, false) AS begun
  RETURN place.name
  ORDER BY begun DESC, CASE WHEN begun THEN since END DESC, since, place.name
}[0] AS shared
RETURN coalesce(shared, target.ward) AS ward, sum(link.probability) AS expected_infections
ORDER BY expected_infections DESC, ward
