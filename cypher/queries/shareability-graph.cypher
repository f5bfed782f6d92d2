// Which pairs could share a ride, and what would they save?
// Market: pool
// $scenario (scenario, default all): The scenario
// $run (run, default current): The run's number
// $limit (integer, default 1000): The most rows to give
MATCH (s:Scenario {model: 'pool'})-[:HAS_RUN]->(run:Run)
WHERE s.name = coalesce($scenario, s.name) AND coalesce(run.run = $run, EXISTS { (s)-[:CURRENT]->(run) })
MATCH (b:Bid {scenario: s.name})-[:MEMBER_OF]->(alone:Group)
WHERE NOT alone.members CONTAINS ';'
MATCH (b)-[:MEMBER_OF]->(pair:Group)
WHERE size(split(pair.members, ';')) = 2
WITH s, run, pair, min(b.id) AS person, max(b.id) AS partner,
     sum(toFloatOrNull(alone.cost)) - toFloatOrNull(pair.cost) AS saving
WITH * ORDER BY saving DESC, s.name, person, partner LIMIT $limit
RETURN s.name AS scenario, person, partner, pair.cost AS cost, saving, EXISTS {
  (pair)<-[:MEMBER_OF]-(:Bid {id: person})-[:ASSIGNED {run: run.run}]->(:Trip)<-[:ASSIGNED]-(:Bid {id: partner})
} AS together
