// Invented visits to places, and tests, in the layout of Neo4j's contact-tracing sample.

UNWIND [
  ['ada', 'café', '09:00', '11:00'],
  ['ben', 'café', '10:00', '12:00'],
  ['cai', 'café', '11:00', '13:00'],
  ['dee', 'library', '10:00', '12:00'],
  ['cai', 'gym', '14:00', '17:00'],
  ['dee', 'gym', '15:00', '16:00']
] AS visit
MERGE (person:Person {id: visit[0]})
MERGE (place:Place {name: visit[1]})
MERGE (person)-[:VISITS {
  starttime: datetime('2024-03-04T' + visit[2] + 'Z'),
  endtime: datetime('2024-03-04T' + visit[3] + 'Z')
}]->(place);

UNWIND [['ada', 'Sick', '10:00'], ['ben', 'Sick', '18:00'], ['dee', 'Healthy', '18:00']] AS test
MATCH (person:Person {id: test[0]})
SET person.healthstatus = test[1], person.confirmedtime = datetime('2024-03-04T' + test[2] + 'Z');
