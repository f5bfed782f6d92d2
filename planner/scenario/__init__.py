"""The vocabulary that every other layer speaks: schemas, scenarios, results, certificates and errors."""
