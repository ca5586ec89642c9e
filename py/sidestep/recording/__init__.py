"""Recordings of runs, as MCAP. `docs/watching.md` describes the format."""
