"""Simulated worlds, and the lock-step runner that drives the stack through them."""
