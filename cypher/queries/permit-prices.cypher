// What is paid in each role and slot?
// Market: permits
// $scenario (scenario, default all): The scenario
// $run (run, default current): The run's number
// A negative price is paid to the commuter.
MATCH (s:Scenario {model: 'permits'})-[:HAS_RUN]->(run:Run)
WHERE s.name = coalesce($scenario, s.name) AND coalesce(run.run = $run, EXISTS { (s)-[:CURRENT]->(run) })
MATCH (run)-[:PRICED]->(p:Price)
RETURN s.name AS scenario, p.slot AS slot, p.role AS role, p.people AS people, p.min AS min, p.mean AS mean, p.max AS max
ORDER BY scenario, slot, role
