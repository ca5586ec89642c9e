"""Calibrates and drives many awkward robots, in about five minutes. Name this file to run it."""

import pytest

from setup.wheels import Build
from sidestep.emulation.builds import ROVER, arduino

pytestmark = pytest.mark.usefixtures("clock")

QUICK_MOTORS = {"top_speed": 1.1, "least_power": 30}
STIFF_MOTORS = {"top_speed": 0.3, "least_power": 70}
HEAVY = {"motor.scrub": 0.3, "sim.delay": 0.18, "robot.track": 0.26}
BUILDS = {
    "3,000 counts": Build(arduino(3000), 1),
    "3,000 counts, quick and heavy": Build(arduino(3000) | {"sim.delay": 0.15}, 2, **QUICK_MOTORS),
    "6,400 counts": Build(arduino(6400), 3),
    "10,000 counts, quick": Build(arduino(10_000), 4, **QUICK_MOTORS),
    "16,500 counts": Build(arduino(16_500), 5),
    "16,500 counts, stiff": Build(arduino(16_500) | {"sim.delay": 0.04}, 6, **STIFF_MOTORS),
    "rover": Build(ROVER, 7, firmware="no encoders"),
    "rover with encoders": Build(ROVER, 8, firmware="general"),
    "heavy rover": Build(ROVER | HEAVY, 9, firmware="no encoders"),
}
ERRANDS = [
    ("playground", (2.2, 0.0)),
    ("playground", (2.4, -1.0)),
    ("cul-de-sac", (0.6, 1.0)),
    ("cul-de-sac", (-1.0, -0.5)),
]


@pytest.mark.parametrize("name", BUILDS)
def test_it_is_calibrated_and_then_slows_in_time_and_gets_on(name, tmp_path):
    BUILDS[name].judge(tmp_path, speeds=[0.15, 0.1, 0.05], errands=ERRANDS)
