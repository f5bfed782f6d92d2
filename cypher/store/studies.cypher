// A study's rows hang from their Scenario, as they belong to no run.

// name: attach
MATCH (s:Scenario {_key: $scenario})
MATCH (n:<<label>> {scenario: $scenario})
CREATE (s)-[:<<type>>]->(n);
