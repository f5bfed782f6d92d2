// The store's format version, and the indexes. `<<label>>` stands for a label that a market declares.

// The format, the writes that are under way or were cut short, and what format 1 left to migrate or to delete.
// name: read_state
RETURN [
  COLLECT { MATCH (store:PlannerStore) RETURN max(store.format) }[0],
  COLLECT { MATCH (w:PlannerWrite) RETURN w.name },
  COLLECT { MATCH (s:Scenario) WHERE s._key IS NOT NULL AND s._input IS NULL RETURN s._key },
  COLLECT { MATCH (d:PlannerDiscarded) RETURN [d.scenario, d.labels] }
];

// name: format
MATCH (store:PlannerStore)
RETURN max(store.format);

// name: record_format
MERGE (store:PlannerStore {key: 'planner'})
WITH store WHERE coalesce(store.format, 0) < $format
SET store.format = $format;

// name: index_names
SHOW INDEXES YIELD name
RETURN collect(name);

// name: unique
CREATE CONSTRAINT <<index>> IF NOT EXISTS FOR (n:<<label>>) REQUIRE n.<<key>> IS UNIQUE;

// name: index
CREATE INDEX <<index>> IF NOT EXISTS FOR (n:<<label>>) ON (n.<<key>>);
