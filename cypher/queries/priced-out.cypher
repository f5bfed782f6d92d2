// Who stays at home, and what was the trip worth to them?
// $scenario (scenario, default all): The scenario
// $run (run, default current): The run's number
MATCH (s:Scenario)-[:HAS_RUN]->(run:Run)
WHERE s.name = coalesce($scenario, s.name) AND coalesce(run.run = $run, EXISTS { (s)-[:CURRENT]->(run) })
MATCH (b:Bid)-[u:UNASSIGNED]->(run)
WHERE coalesce(u.count, 1) > 0
WITH s, b, u, head(COLLECT {
  UNWIND CASE s.model
    WHEN 'permits' THEN [CASE WHEN b.can_drive THEN b.permit_value END, CASE WHEN b.can_ride THEN b.ride_value END]
    ELSE [b.trip_value]
  END AS value
  RETURN max(value)
}) AS value
RETURN s.name AS scenario, b.id AS person, coalesce(u.count, 1) AS people, b.origin AS origin,
       b.destination AS destination, value
ORDER BY scenario, value DESC, person
