// Each row of the input carries `_seal`, its cells as they were loaded, joined into one text. So the server can find
// the rows that an analyst has edited, and only those need be sent. `p` is the row's properties. A null `salt`, or a
// cell that has no text, such as a list, gives no seal, and such a row is always sent.

// name: seal
reduce(seal = salt, key IN $keys | seal + '\u001f' + toStringOrNull(coalesce(p[key], '')));

// name: salt_with_ends
$salt + toStringOrNull(a.<<start>>) + '\u001f' + toStringOrNull(b.<<end>>);

// A column such as a bid's origin is both a property and a relationship. `$edges` gives the type of each, its
// property, and the key of the nodes that it leads to. The relationship remembers in `loaded` what the property was.
// name: judged_nodes
MATCH (n:<<label>> {scenario: $scenario}) WHERE id(n) % $pages = $page
WITH n, properties(n) AS p, $salt AS salt
WITH id(n) AS handle, p, coalesce(p._seal = <<store/seals.seal>>, false) AS sealed,
     CASE WHEN $edges = {} THEN [] ELSE
       [(n)-[r]->(m) WHERE $edges[type(r)] IS NOT NULL | [type(r), r.loaded, m[$edges[type(r)][1]]]]
     END AS ends
WITH handle, p, sealed, ends,
     [type IN keys($edges) WHERE p[$edges[type][0]] IS NOT NULL | [type, p[$edges[type][0]], p[$edges[type][0]]]] AS due
WITH handle, p, sealed, ends, sealed AND all(key IN keys(p) WHERE key IN $known)
     AND size(ends) = size(due) AND coalesce(all(edge IN due WHERE edge IN ends), false) AS intact;

// name: judged_relationships
MATCH (a:<<from>> {scenario: $scenario}) WHERE id(a) % $pages = $page
MATCH (a)-[r:<<type>>]->(b)
WITH a, b, r, properties(r) AS p, <<store/seals.salt_with_ends>> AS salt
WITH id(r) AS handle, p, [a.<<start>>, CASE WHEN b.scenario = $scenario THEN b.<<end>> END] AS ends,
     coalesce(p._seal = <<store/seals.seal>> AND b.scenario = $scenario, false) AS sealed
WITH handle, p, sealed, ends, sealed AND all(key IN keys(p) WHERE key IN $known) AS intact;

// name: tally
RETURN [count(*), count(CASE WHEN intact THEN 1 END), sum(CASE WHEN intact THEN p._row ELSE 0 END)];

// name: edits
RETURN [collect(CASE WHEN intact THEN p._row END), collect(CASE WHEN NOT intact THEN [handle, p, sealed, ends] END)];

// name: tally_nodes
<<store/seals.judged_nodes>>
<<store/seals.tally>>;

// name: tally_relationships
<<store/seals.judged_relationships>>
<<store/seals.tally>>;

// name: edited_nodes
<<store/seals.judged_nodes>>
<<store/seals.edits>>;

// name: edited_relationships
<<store/seals.judged_relationships>>
<<store/seals.edits>>;

// Each row is a handle, the cells to seal, and the properties to set.
// name: reseal_nodes
UNWIND $rows AS row
MATCH (n) WHERE id(n) = row[0] AND coalesce(n:<<label>>, false)
WITH n, row, row[1] AS p, $salt AS salt
SET n += row[2], n._seal = <<store/seals.seal>>;

// name: reseal_relationships
UNWIND $rows AS row
MATCH (a)-[r]->(b) WHERE id(r) = row[0] AND coalesce(r:<<type>>, false)
WITH r, row, row[1] AS p, <<store/seals.salt_with_ends>> AS salt
SET r += row[2], r._seal = <<store/seals.seal>>;
