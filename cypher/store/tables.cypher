// Any table, as nodes or relationships. `<<name>>` stands for a label, type or property that a market declares;
// whatever a user wrote arrives as a parameter. Rows come back in one list, which is several times faster than a
// record each.

// name: create_nodes
UNWIND $rows AS row
CREATE (n:<<label>>)
SET n = row
RETURN collect([n._row, elementId(n)]);

// name: create_relationships
UNWIND $rows AS row
MATCH (a) WHERE elementId(a) = row[0]
MATCH (b) WHERE elementId(b) = row[1]
CREATE (a)-[r:<<type>>]->(b)
SET r = row[2];

// name: update_nodes
UNWIND $rows AS row
MATCH (n) WHERE elementId(n) = row[0]
SET n += row[1];

// name: update_relationships
UNWIND $rows AS row
MATCH ()-[r]->() WHERE elementId(r) = row[0]
SET r += row[1];

// name: read_nodes
MATCH (n:<<label>> {scenario: $scenario})
WHERE ($run IS NULL OR n.run = $run) AND ($only IS NULL OR elementId(n) IN $only)
RETURN collect(properties(n));

// name: read_relationships
MATCH (a:<<label>> {scenario: $scenario})-[r:<<type>>]->(b)
WHERE ($run IS NULL OR r.run = $run)
  AND ($starts IS NULL OR elementId(a) IN $starts) AND ($ends IS NULL OR elementId(b) IN $ends)
RETURN collect([properties(r), a.<<start>>, CASE WHEN b.scenario = $scenario THEN b.<<end>> END]);

// name: node_handles
MATCH (n:<<label>> {scenario: $scenario})
RETURN collect([elementId(n)] + [key IN $keys | n[key]]);

// name: relationship_handles
MATCH (a:<<label>> {scenario: $scenario})-[r:<<type>>]->(b)
RETURN collect([elementId(r)] + [key IN $keys |
  CASE key[0] WHEN 'start' THEN a[key[1]] WHEN 'end' THEN b[key[1]] ELSE r[key[1]] END]);

// name: delete_nodes
MATCH (n:<<label>> {scenario: $scenario})
DETACH DELETE n;

// A column such as a bid's origin is both a property and a relationship, and an analyst may change either. The
// relationship remembers in `loaded` what the property was, which tells the two cases apart. This returns each node
// where they are out of step, with its property and the ends of those relationships that the property has not overruled.
// name: edges_out_of_step
MATCH (n:<<label>> {scenario: $scenario})
WHERE [(n)-[r:<<type>>]->(m) | coalesce(r.loaded = n.<<column>> AND m.<<end>> = n.<<column>>, false)] <> [true]
RETURN collect([elementId(n), n.<<key>>, n.<<column>>,
  [(n)-[r:<<type>>]->(m) WHERE coalesce(r.loaded = n.<<column>>, true) | m.<<end>>]]);

// name: delete_edges
UNWIND $rows AS handle
MATCH (n)-[r:<<type>>]->() WHERE elementId(n) = handle
DELETE r;
