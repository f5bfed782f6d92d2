// Scenario nodes. Those without `_key` belong to other data in the same database and are never touched.
// `_version` changes with every commit, so that a reader, who takes no lock, can tell that it must read again.

// name: find
MATCH (s:Scenario {_key: $scenario})
RETURN [properties(s), COLLECT { MATCH (w:PlannerWrite {name: $scenario}) RETURN w.plan }[0]];

// name: names
MATCH (s:Scenario) WHERE s._key IS NOT NULL
WITH s ORDER BY s._key
RETURN collect(s._key);

// name: labels
MATCH (s:Scenario {_key: $scenario})
RETURN collect(s {.caveats, .demand_scale});

// name: create
CREATE (s:Scenario)
SET s = $properties, s._loaded_at = datetime(), s._version = randomUUID();

// name: update
MATCH (s:Scenario {_key: $scenario})
SET s += $properties, s._version = randomUUID();

// name: delete
MATCH (s:Scenario {_key: $scenario})
DETACH DELETE s;

// name: label_in_use
RETURN EXISTS { (:<<label>> {scenario: $scenario}) };

// name: placed
MATCH (p:Place {scenario: $scenario})
WHERE p.x IS :: INTEGER NOT NULL | FLOAT NOT NULL AND p.y IS :: INTEGER NOT NULL | FLOAT NOT NULL
  AND abs(p.x) + abs(p.y) < 1e300;

// name: in_degrees
<<store/scenarios.placed>>
RETURN max(abs(p.x)) <= 180 AND max(abs(p.y)) <= 90;

// name: locate_places
<<store/scenarios.placed>>
WITH p, CASE WHEN $degrees THEN point({longitude: p.x, latitude: p.y}) ELSE point({x: p.x, y: p.y}) END AS location
WHERE coalesce(p.location <> location, true)
WITH p, location LIMIT $batch
SET p.location = location
RETURN count(*);

// name: with_relationships
MATCH (n:<<label>> {<<owner>>: $scenario})
RETURN n, [(n)-[r]->(m) WHERE coalesce(m.scenario, m._retired_from) = $scenario | r];
