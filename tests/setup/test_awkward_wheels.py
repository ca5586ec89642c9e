"""Robots whose wheels are as awkward as real ones. `trial_wheels.py` tries more of them."""

import pytest

from setup.wheels import Build
from sidestep.emulation.builds import ROVER, arduino
from sidestep.setup import calibration

pytestmark = pytest.mark.usefixtures("clock")


@pytest.mark.parametrize("truth", [arduino(3000), ROVER], ids=["coarse encoders", "skidding"])
def test_it_is_calibrated_and_then_slows_in_time_and_gets_on(truth, tmp_path, monkeypatch):
    # Fewer moves keep it quick.
    monkeypatch.setattr(calibration, "SPINS", (0.35, -1.0))
    monkeypatch.setattr(calibration, "ROUND_TRIPS", 1)
    monkeypatch.setattr(calibration, "SLOWED_TRIPS", 2)
    Build(truth).judge(tmp_path, speeds=[0.15], errands=[("cul-de-sac", (-1.0, -0.5))])
