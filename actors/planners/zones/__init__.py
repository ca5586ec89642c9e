"""The planner whose every move comes from the synthesised controller."""
