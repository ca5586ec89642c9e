"""What the processes tell each other, and how it travels."""
