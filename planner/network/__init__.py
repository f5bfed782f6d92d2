"""Road networks as arrays, with shortest paths and series-parallel structure."""
