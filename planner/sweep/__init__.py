"""Many solves at once: a grid of settings, scales and samples, run on Dask."""
