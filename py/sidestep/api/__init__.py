"""What a user's own program calls: `load_config`, `Navigator` and `Planner`."""
