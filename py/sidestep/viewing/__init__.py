"""Shows why the robot moved: the live page, and reports of recordings."""
