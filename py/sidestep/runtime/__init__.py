"""The actors as processes in real time, and the supervisor that keeps them running."""
