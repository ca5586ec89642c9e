"""Decides where the robot goes next, and when it has arrived or must give up.

A job from the queue (`jobs`) becomes one of the `objectives`, which gives a target at each scan.
A `pursuit` gets the robot there: the `pathfinder` finds the way, and `progress` watches that it
gets on. Start with the `guide`, which ties these together.
"""
