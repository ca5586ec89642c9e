"""Judges a formula on what a simulated robot truly did. It shares no code with the planner."""
