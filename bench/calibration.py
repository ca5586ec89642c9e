"""`sidestep calibrate` on an emulated robot that is wired wrongly (the worst error, in percent)."""

import json
import math
import subprocess
import sys

from sidestep.api.config import load_config
from sidestep.bench.report import Result
from sidestep.emulation.robot import EmulatedRobot
from sidestep.settings.sections import Config
from sidestep.simulation.world import Box, Wall, World

WALLS = Wall(((1.6, 1.3), (-1.4, 1.3), (-1.4, -1.7), (1.6, -1.7)), closed=True)
ROOM = World({"middle": (0.0, 0.0, 0.0)}, (WALLS,), (Box((1.3, 1.0), (0.4, 0.3), 0.3),))
# The wheels' faults are in the motors' own figures, so the simulator adds none.
EXACT: dict[str, object] = {"sim.speed_error": 0, "sim.veer": 0, "sim.dead_band": 0}
MISWIRED = EXACT | {
    "servo.pins": [22, 27],
    "servo.channels": [1, 0],
    "servo.neutral": [1524, 1483],
    "servo.dead_band": [8, 12],
    "servo.gain": [520, -600],
    "robot.track": 0.155,
    "robot.braking": 0.6,
    "lidar.mount": [0.03, 0, 3.0],
}


def errors(found: Config, truth: Config) -> dict[str, float]:
    def worst(ours: tuple[float, ...], true: tuple[float, ...], zero: float = 0) -> float:
        pairs = zip(ours, true, strict=True)
        return max(100 * abs(a - b) / (abs(b - zero) or 1) for a, b in pairs)

    yaw = math.remainder(found.lidar.mount[2] - truth.lidar.mount[2], math.tau)
    return {
        "pins": worst(found.outputs.pins, truth.outputs.pins),
        # As a share of how far off centre it is, not of the whole pulse.
        "neutral": worst(found.servo.neutral, truth.servo.neutral, zero=1500),
        "dead band": worst(found.outputs.dead_band, truth.outputs.dead_band),
        "gain": worst(found.outputs.gain, truth.outputs.gain),
        "track": worst((found.robot.track,), (truth.robot.track,)),
        "braking": worst((found.robot.braking,), (truth.robot.braking,)),
        "yaw, degrees": abs(math.degrees(yaw)),
    }


def measure(config: Config, effort: float) -> Result:
    truth, result = load_config(overrides=MISWIRED), {}
    for seed in range(max(1, int(5 * effort))):
        with EmulatedRobot(truth, ROOM, seed) as robot:
            path = robot.folder / "robot.toml"
            settings = robot.settings.items()
            path.write_text("".join(f"{name} = {json.dumps(value)}\n" for name, value in settings))
            command = [sys.executable, "-P", "-m", "sidestep", "calibrate", "--config", str(path)]
            # It may start; and no, the last move was not forwards.
            subprocess.run(command, input=b"y\nn\n", capture_output=True, check=True)
            result[f"seed {seed}"] = errors(load_config(path), truth)
    return result
