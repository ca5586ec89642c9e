"""Recordings of runs, as MCAP. `docs/how-to/recordings.md` describes the format."""
