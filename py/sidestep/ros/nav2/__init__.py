"""Takes Nav2's seat: its actions become jobs."""
