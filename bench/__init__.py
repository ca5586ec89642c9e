"""Benchmarks and measurement campaigns, shipped for users to run on their own machines."""
