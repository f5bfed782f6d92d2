// The part of a scenario that matters to the bids from $origin and to $destination; either may be null.

// name: chosen_bids
MATCH (b:Bid {scenario: $scenario})
WHERE ($origin IS NULL OR b.origin = $origin) AND ($destination IS NULL OR b.destination = $destination)
RETURN [collect(elementId(b)), collect(DISTINCT b.origin), collect(DISTINCT b.destination)];

// Asking only for distinct ends lets Neo4j search breadth first instead of listing paths.
// name: places_after
MATCH (p:Place {scenario: $scenario}) WHERE p.id IN $places
MATCH (p)-[:LINK*0..]->(q)
WITH DISTINCT q
RETURN collect(elementId(q));

// name: places_before
MATCH (p:Place {scenario: $scenario}) WHERE p.id IN $places
MATCH (p)<-[:LINK*0..]-(q)
WITH DISTINCT q
RETURN collect(elementId(q));
