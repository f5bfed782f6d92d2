// How do tolls and loads change from period to period?
// Market: tolls
// $link (link, default all): The link's id
// $scenario (scenario, default all): The scenario
// $run (run, default current): The run's number
MATCH (s:Scenario {model: 'tolls'})-[:HAS_RUN]->(run:Run)
WHERE s.name = coalesce($scenario, s.name) AND coalesce(run.run = $run, EXISTS { (s)-[:CURRENT]->(run) })
MATCH (run)-[:PRICED]->(t:Toll)
WHERE t.link_id = coalesce($link, t.link_id)
RETURN s.name AS scenario, t.link_id AS link, t.period AS period, t.period * run.setting_period_minutes AS minute,
       t.population AS population, t.toll AS toll, t.load AS load
ORDER BY scenario, link, period, population
