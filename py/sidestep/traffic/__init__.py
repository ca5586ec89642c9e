"""Agents among traffic on a grid, each driven by the synthesised controller."""

STEPS, MAX_STEPS = 300, 10_000
