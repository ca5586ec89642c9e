"""The executor's controllers, which turn a planner's motion into a velocity."""
