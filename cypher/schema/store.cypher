// The store's format version, and the indexes. `<<label>>` stands for a label that a market declares.

// name: read_format
MATCH (store:PlannerStore)
RETURN max(store.format);

// name: record_format
MERGE (store:PlannerStore {key: 'planner'})
ON CREATE SET store.format = $format;

// name: index_names
SHOW INDEXES YIELD name
RETURN collect(name);

// name: unique_store
CREATE CONSTRAINT planner_store IF NOT EXISTS FOR (store:PlannerStore) REQUIRE store.key IS UNIQUE;

// name: unique_scenario
CREATE CONSTRAINT planner_scenario IF NOT EXISTS FOR (s:Scenario) REQUIRE s._key IS UNIQUE;

// name: index_label
CREATE INDEX <<index>> IF NOT EXISTS FOR (n:<<label>>) ON (n.scenario);
