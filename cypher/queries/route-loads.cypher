// How full is each route that runs, and what does it earn?
// Market: fares
// $scenario (scenario, default all): The scenario
// $run (run, default current): The run's number
MATCH (s:Scenario {model: 'fares'})-[:HAS_RUN]->(run:Run)
WHERE s.name = coalesce($scenario, s.name) AND coalesce(run.run = $run, EXISTS { (s)-[:CURRENT]->(run) })
MATCH (run)-[:PLANNED]->(trip:Trip)
OPTIONAL MATCH (trip)-[:ON]->(route:Route)
RETURN s.name AS scenario, trip.route AS route, route.operator AS operator, trip.riders AS riders, trip.load AS load,
       route.capacity AS capacity, trip.price AS fares, trip.cost AS cost, trip.subsidy AS subsidy,
       trip.profit AS profit
ORDER BY scenario, profit DESC, route
