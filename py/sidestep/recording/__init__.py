"""Recordings of runs, as MCAP. `docs/reference/recordings.md` describes the format."""
