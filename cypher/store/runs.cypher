// Run nodes. They are numbered from 1 within their scenario, and a number is never used twice.

// name: create
MATCH (s:Scenario {_key: $scenario})
SET s._runs = coalesce(s._runs, 0) + 1
CREATE (s)-[:HAS_RUN]->(run:Run)
SET run = $properties, run.scenario = $scenario, run.run = s._runs, run.solved_at = datetime()
WITH s, run
OPTIONAL MATCH (s)-[old:CURRENT]->()
DELETE old
WITH DISTINCT s, run
CREATE (s)-[:CURRENT]->(run)
RETURN [elementId(run), run.run];

// name: history
MATCH (s:Scenario {_key: $scenario})-[:HAS_RUN]->(run:Run)
WITH s, run ORDER BY run.run
RETURN collect([properties(run), EXISTS { (s)-[:CURRENT]->(run) }]);

// name: detach
MATCH (:Scenario {_key: $scenario})-[has:HAS_RUN]->(run:Run) WHERE run.run IN $runs
DELETE has;
