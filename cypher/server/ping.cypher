// Succeeds once the database, and not only the server around it, is open.
MATCH (node) RETURN count(node) AS nodes
