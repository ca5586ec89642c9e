"""Setting up a real robot: its settings file, the checks on its hardware, and calibration."""
