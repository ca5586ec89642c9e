"""The work loop of each process."""

# The longest that a loop waits with nothing to do.
IDLE = 0.25
