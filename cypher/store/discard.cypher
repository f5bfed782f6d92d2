// Deleting a city takes more memory than one transaction has. So one small transaction hands its nodes to a name that
// nobody uses and leaves a PlannerDiscarded marker. Batches then delete them, and any later command finishes the job.

// name: mark
CREATE (:PlannerDiscarded {scenario: $discarded, labels: $labels});

// name: retag
MATCH (n:<<label>> {scenario: $scenario})
WHERE $runs IS NULL OR n.run IN $runs
SET n.scenario = $discarded;

// name: delete_scenario
MATCH (s:Scenario {_key: $scenario})
DETACH DELETE s;

// name: markers
MATCH (d:PlannerDiscarded)
RETURN collect([d.scenario, d.labels]);

// name: delete_batch
MATCH (d:PlannerDiscarded {scenario: $discarded})
SET d.busy = true
WITH d
MATCH (n:<<label>> {scenario: $discarded})
WITH n LIMIT $batch
DETACH DELETE n
RETURN count(*);

// name: unmark
MATCH (d:PlannerDiscarded {scenario: $discarded})
DELETE d;
