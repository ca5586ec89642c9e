"""The work loop of each process."""

# The longest that a loop waits with nothing to do.
IDLE = 0.5
# How far an optional process gives way to the actors for a processor.
NICENESS = 10
