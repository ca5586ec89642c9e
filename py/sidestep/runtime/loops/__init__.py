"""The work loop of each process, as its module's `run`."""

# The longest that a loop waits with nothing to do.
IDLE = 0.25
