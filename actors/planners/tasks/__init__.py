"""The model-checking planner of turns and straights."""
