"""Drivers: the parts of the lidar and motor processes that talk to a device."""
