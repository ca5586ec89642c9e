"""What the robot is trying to do. `choice.py` says which objective each kind of job has."""
