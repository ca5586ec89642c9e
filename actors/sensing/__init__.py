"""What the lidar actor knows besides its sweeps: the wheels, a pose from outside, and touch."""
