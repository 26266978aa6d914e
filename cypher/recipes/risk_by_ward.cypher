// Risk by ward, or by any other node attribute. Parameters: $network, $attribute (such as 'ward').
MATCH (node:SirneoNode {network: $network})
WHERE node.risk IS NOT NULL
RETURN node[$attribute] AS ward, count(node) AS people, sum(node.risk) AS expected_cases,
       avg(node.risk) AS mean_risk, max(node.risk) AS highest_risk
ORDER BY expected_cases DESC, ward
