// What does the shareability graph look like in Neo4j Browser?
// Market: pool
// $scenario (scenario, default latest): The scenario
// $limit (integer, default 200): The most rows to give
MATCH (s:Scenario {model: 'pool'})-[:CURRENT]->(run:Run)
WHERE s.name = coalesce($scenario, s.name)
WITH s ORDER BY run.solved_at DESC LIMIT 1
MATCH path = (:Bid)-[:MEMBER_OF]->(pair:Group {scenario: s.name})
WHERE size(split(pair.members, ';')) = 2
RETURN path ORDER BY pair.members LIMIT $limit
