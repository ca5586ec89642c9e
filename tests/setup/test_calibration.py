"""Calibration's measurements, on many simulated robots."""

import math

import pytest

import sidestep
from scenes import box_world
from sidestep.api.config import as_settings
from sidestep.bench.calibration import EXACT, MISWIRED, ROOM, errors
from sidestep.emulation.bases.motors import efforts_of, velocity
from sidestep.protocol.messages import Sweep
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.setup import calibration, settings_file
from sidestep.setup.moves import CalibrationError, Mover

BRIDGE = EXACT | {
    "motor.kind": "bridge",
    "bridge.dead_band": [22, 17],
    "bridge.gain": [-170, -210],
    "lidar.mount": [0, 0, -1.0],
}


class Bench:
    """A scanner, two outputs and a clock, on the simulator."""

    def __init__(self, truth, world=ROOM, seed=0, swapped=False):
        self.truth, self.swapped, self.now, self.sweeps = truth, swapped, 0.0, 0
        self.simulator = world.simulator(truth, seed)

    def set(self, levels, seconds):
        left, right = efforts_of(self.truth, levels[:: -1 if self.swapped else 1])
        self.simulator.drive(self.now, *velocity(self.truth, left.speed, right.speed))

    def read(self, timeout):
        due = (self.sweeps + 1) * self.truth.period
        self.now = min(due, self.now + max(timeout, 1e-6))
        if self.now == due:
            self.sweeps += 1
            return Sweep(*self.simulator.sweep())
        return None

    def measure(self):
        config = sidestep.load_config(overrides={"motor": vars(self.truth.motor)})
        findings = calibration.measure(config, Mover(config, self, self, lambda: self.now), print)
        changes = calibration.as_changes(config, findings, swapped=self.swapped)
        return sidestep.load_config(overrides=as_settings(config) | changes)


def assert_recovered(found, truth):
    misses = errors(found, truth)
    assert (misses.pop("pins"), misses.pop("yaw, degrees") < 3) == (0, True)
    assert all(percent < 5 for percent in misses.values()), misses


@pytest.mark.parametrize("seed", range(3))
def test_a_miswired_robot_is_recovered(seed):
    truth = sidestep.load_config(overrides=MISWIRED)
    assert_recovered(Bench(truth, seed=seed, swapped=True).measure(), truth)


def test_an_h_bridge_with_a_reversed_motor_is_recovered():
    truth = sidestep.load_config(overrides=BRIDGE)
    assert_recovered(Bench(truth).measure(), truth)


@pytest.mark.parametrize("gain", [700, 800, 900, 1150])
def test_servos_too_slow_for_top_speed_are_measured_short_of_where_they_flatten(gain):
    truth = sidestep.load_config(overrides=EXACT | {"servo.gain": [gain, -gain]})
    assert Bench(truth).measure().servo.gain == pytest.approx(truth.servo.gain, rel=0.05)


@pytest.mark.parametrize(
    ("faults", "world", "words"),
    [
        ({}, box_world(0.36, 0.45, 0.45, 0.45), "clear a metre"),
        ({"sim.dropouts": 0.9}, ROOM, "sees too little"),
        ({"servo.gain": [1e5, -560]}, ROOM, "motor 1 does not turn"),
    ],
)
def test_it_gives_up_without_touching_anything(faults, world, words):
    bench = Bench(sidestep.load_config(overrides=EXACT | faults), world)
    with pytest.raises(CalibrationError, match=words):
        bench.measure()
    assert bench.simulator.truth()[3] == 0


def test_the_emergency_stop_stops_it(config):
    bench = Bench(config)
    EmergencyStop().set()
    with pytest.raises(CalibrationError, match="emergency"):
        bench.measure()
    assert bench.simulator.truth()[2] == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "# Zoë's\r\n[robot]\r\ntrack = 0.1  # by ruler\r\nradius = 0.1",
        "# Zoë's\nrobot.track = 0.1  # by ruler\nrobot.radius = 0.1\n[lidar]\nrate = 5.5\n",
        "# Zoë's\nrobot = {radius = 0.1, track = 0.1}  # by ruler\n",
        '# Zoë\'s\n"robot.track" = 0.1  # by ruler\n"robot.radius" = 0.1\n',
    ],
)
def test_saving_keeps_comments_other_settings_and_the_old_file(tmp_path, text, encoding):
    path = tmp_path / "robot.toml"
    path.write_bytes(text.encode(encoding))
    changes = {"robot.track": 0.2, "robot.braking": 0.5, "servo.pins": (22, 27)}
    backup = settings_file.update(path, changes)
    expected = sidestep.load_config(overrides=changes | {"robot.radius": 0.1})
    assert sidestep.load_config(path) == expected
    assert all(comment in path.read_text("utf-8") for comment in ("# Zoë's", "# by ruler"))
    assert backup.read_bytes() == text.encode(encoding)


class BoardBench(Bench):
    def set(self, levels, seconds):
        board, order = self.truth.board, -1 if self.swapped else 1
        sides = zip(levels[::order], board.dead_band, board.gain, strict=True)
        left, right = (
            math.copysign(max(0, abs(level or 0) - band), level or 0) / gain
            for level, band, gain in sides
        )
        self.simulator.drive(self.now, (left + right) / 2, (right - left) / self.truth.robot.track)


@pytest.mark.parametrize(
    ("driver", "gain", "dead_band"),
    [
        ("arduino", [546, -546], 0),
        ("arduino", [140, 140], 0),
        ("arduino", [-2500, -2500], 0),
        ("waveshare", [420, 450], 45),
        ("create", [1000, 1000], 0),
    ],
)
@pytest.mark.parametrize("swapped", [False, True])
def test_a_board_is_recovered(driver, gain, dead_band, swapped):
    board = {"gain": gain, "dead_band": [dead_band] * 2}
    truth = sidestep.load_config(overrides=EXACT | {"motor.driver": driver, "board": board})
    found = BoardBench(truth, swapped=swapped).measure()
    assert found.board.swapped == swapped
    assert found.board.gain == pytest.approx(gain, rel=0.05)
    assert found.board.dead_band == pytest.approx(truth.board.dead_band, abs=0.005 * abs(gain[0]))
    assert found.robot.track == pytest.approx(truth.robot.track, rel=0.05)


def test_a_board_with_coarse_levels_is_measured_up_to_speed():
    board = {"gain": [140, 140], "dead_band": [0, 0]}
    truth = sidestep.load_config(overrides=EXACT | {"motor.driver": "arduino", "board": board})
    for seed in range(4):
        bench = BoardBench(truth, seed=seed)
        assert bench.measure().board.gain == pytest.approx((140, 140), rel=0.02)
