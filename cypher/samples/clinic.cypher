// A stored network written by hand: an invented clinic with two wards.
//
//   sirneo load cypher/samples/clinic.cypher                  stores it as 'clinic'
//   sirneo load cypher/samples/clinic.cypher --network NAME   stores it as NAME
//
// In another client, set the parameter first, with   :param {network: null}

CREATE (network:SirneoNetwork {name: coalesce($network, 'clinic'), directed: false})
WITH network.name AS name
CREATE (n1:SirneoNode {network: name, id: 'nurse-1', ward: 'east'}),
       (n2:SirneoNode {network: name, id: 'nurse-2', ward: 'west'}),
       (d1:SirneoNode {network: name, id: 'doctor-1', ward: 'east'}),
       (p1:SirneoNode {network: name, id: 'patient-1', ward: 'east'}),
       (p2:SirneoNode {network: name, id: 'patient-2', ward: 'east'}),
       (p3:SirneoNode {network: name, id: 'patient-3', ward: 'west'}),
       (p4:SirneoNode {network: name, id: 'patient-4', ward: 'west'}),
       (:SirneoNode {network: name, id: 'patient-5', ward: 'west'}),
       (p1)-[:CONTACT {p: 0.5}]->(n1),
       (p1)-[:CONTACT {p: 0.2}]->(d1),
       (n1)-[:CONTACT {p: 0.4}]->(p2),
       (n1)-[:CONTACT {p: 0.3}]->(d1),
       (d1)-[:CONTACT {p: 0.3}]->(n2),
       (n2)-[:CONTACT {p: 0.5}]->(p3),
       (n2)-[:CONTACT {p: 0.5}]->(p4),
       (p3)-[:CONTACT {p: 0.1}]->(p4);
