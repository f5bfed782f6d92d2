"""Optimisation tools that know nothing of any market."""
