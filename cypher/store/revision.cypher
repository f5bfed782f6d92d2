// New input for a scenario that keeps its runs. What ties the runs to the old input's nodes moves to their namesakes.

// name: untie
MATCH (n:<<label>> {scenario: $scenario})-[r]-(m {scenario: $scenario})
WHERE m.run IS NOT NULL
WITH r, [toString(n.<<key>>), elementId(m), startNode(r) = n, type(r), properties(r)] AS tie
DELETE r
RETURN collect(tie);

// name: tie
UNWIND $rows AS row
MATCH (a) WHERE elementId(a) = row[0]
MATCH (b) WHERE elementId(b) = row[1]
CREATE (a)-[r:$(row[2])]->(b)
SET r = row[3];

// name: settings
MATCH (s:Scenario {_key: $scenario})
WITH s, s._runs AS runs
SET s = $properties, s._runs = runs, s._loaded_at = datetime();
