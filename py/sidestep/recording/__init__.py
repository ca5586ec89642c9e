"""Recordings of runs, as MCAP. `docs/recordings.md` describes the format."""
