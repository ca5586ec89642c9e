"""The Pythons that have ROS's own libraries. `make test` installs them."""

import os
import subprocess
from pathlib import Path

import pytest

from conftest import ROOT

RELEASES = "jazzy", "kilted"


def python_with(release, module=None):
    """Skips the test if there is none, or if it lacks the module."""
    variable, usual = f"SIDESTEP_{release.upper()}", f".venv/ros-{release}"
    python = Path(os.environ.get(variable, ROOT / usual / "bin/python"))
    if not python.exists():
        pytest.skip(f"needs rclpy: run `make {usual}/made`, or set {variable} to its Python")
    if (
        module
        and subprocess.run([python, "-c", f"import {module}"], capture_output=True).returncode
    ):
        pytest.skip(f"needs {module}: set {variable} to a Python that has it")
    return python
