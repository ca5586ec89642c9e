"""Studies of behaviour: many seeded runs, with their statistics, tables and plots."""
