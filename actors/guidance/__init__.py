"""Decides where the robot goes next, and when it has arrived or must give up.

A job from the queue (`jobs`) becomes one of the `objectives`, which gives a target at each scan.
The `pathfinder` finds the way there, `progress` watches that the robot gets on, and the `guide`
ties these together. Start with the guide.
"""
