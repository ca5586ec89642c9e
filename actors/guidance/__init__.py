"""Decides where the robot goes next, and when it has arrived or must give up.

Start with `guide.py`. The guide asks an objective (a point goal, a mission, a property, exploring
or roaming) for the next target, and asks a finder for the path to that target.
"""
