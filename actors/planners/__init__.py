"""The planners that the planner actor can run."""
