"""The four actors' logic, and the drivers that connect it to devices.

An actor has no sockets and no clock: `step` takes a message and the time, and returns a message.
The real-time processes and the lock-step runner drive the same objects.
"""
