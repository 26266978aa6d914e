// A store as format 1 holds it. Every later release must open it: never edit this file.
CREATE (:SirneoStore {format_version: 1})
CREATE (:SirneoNetwork {
  name: 'ward', directed: true, contact_properties: ['p', 'time'], clock: 'date',
  loads: ['2:d463563497894fe9'], revision: '03890fe6-e27a-4571-992c-d5723915e691',
  changed_at: datetime('2026-12-20T07:31:54.792Z')
})
CREATE (:SirneoScores {
  key: '2c0707ea-09b7-4b66-bb2d-20bf3b549797', network: 'ward', label: 'SirneoNode',
  id_property: 'id', name: 'risk', score: 'risk', nodes: 4,
  properties: ['risk', 'risk_low', 'risk_high', 'risk_time'], method: 'exact', kind: 'exact',
  cases: ['ann'], parameters: '{"cases": ["ann"], "timeline": true}', extraction: '{}',
  partial: false, version: '0.1.0', written_at: datetime('2026-12-20T07:31:58.663Z')
})
CREATE (ann:SirneoNode {network: 'ward', id: 'ann', ward: 'north', cost: 1,
  risk: 1.0, risk_low: 1.0, risk_high: 1.0, risk_time: date('2024-03-01')})
CREATE (bob:SirneoNode {network: 'ward', id: 'bob', ward: 'north', cost: 4,
  risk: 0.5, risk_low: 0.5, risk_high: 0.5, risk_time: date('2024-03-02')})
CREATE (spy:SirneoNode {network: 'ward', id: '007', ward: 'south',
  risk: 0.125, risk_low: 0.125, risk_high: 0.125, risk_time: date('2024-03-04')})
CREATE (:SirneoNode {network: 'ward', id: 'dee', ward: 'south', cost: 2,
  risk: 0.0, risk_low: 0.0, risk_high: 0.0})
CREATE (ann)-[:CONTACT {p: 0.5, time: date('2024-03-01')}]->(bob)
CREATE (bob)-[:CONTACT {p: 0.25, time: date('2024-03-03')}]->(spy)
