"""The contract of a planner, tried in the simulator and on odd scans."""

import dataclasses
import math
from collections.abc import Sequence

from sidestep import _core
from sidestep.actors.pipeline import Pipeline
from sidestep.api.config import load_config
from sidestep.protocol.jobs import Job, Request
from sidestep.protocol.messages import Command, Feedback, Sweep, Wheels
from sidestep.settings.sections import Config, Options
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Post, Wall, World
from sidestep.testing.breaches import failures_as_breaches, require

BEAMS = 360
# The test's emergency stop lasts this many seconds: longer than a blocked robot waits by default.
HELD = 35.0
# What a scanner reads all round when it is covered, in a field, walled in, and touched.
ODD_RANGES = 0.0, math.inf, 0.3, -math.inf


def check_planner(kind: type, options: Options | None = None, config: Config | None = None) -> None:
    """It must answer every scan, and the same scans in the same way, or its runs would not replay.

    If it takes goals, it must reach one, wait out an emergency stop, and go on to the next.
    """
    config = config or dataclasses.replace(load_config(), planner=kind.__name__)
    if options is not None:
        config = dataclasses.replace(config, options={config.planner: options})
    with failures_as_breaches():
        _survives_odd_scans(Drive(config, kind))
        first, second = (Drive(config, kind).run(10.0) for _ in range(2))
        require(first == second, "the same scans must give the same intents: seed what is random")
        drive = Drive(config, kind)
        drive.run(2.0)
        successor = Drive(config, kind)
        if saved := drive.pipeline.planner.save():
            successor.pipeline.planner.step(saved, 0.0)
        successor.run(2.0)
        if drive.pipeline.planner.takes_goals:
            _follows_goals(Drive(config, kind))


class Drive:
    """A robot in a room with one post, which is sized to fit it."""

    def __init__(self, config: Config, kind: type) -> None:
        self.config, self.pipeline = config, Pipeline(config, kind)
        size = self.size = max(1.0, 7 * config.robot.reach)
        corners = [(x * size, y * size) for x, y in [(3, 3), (-3, 3), (-3, -3), (3, -3)]]
        post = Post((2.3 * size, 0.0), 0.1 * size)
        world = World({"start": (0.0, 0.0, 0.0)}, (Wall(tuple(corners), True),), post=(post,))
        self.simulator = world.simulator(config, 0)
        self._sensors = Sensors(config, self.simulator, 0)

    def run(self, seconds: float, *, is_held: bool = False) -> list[Command]:
        """Drives for `seconds`, or until the robot arrives or gives up."""
        commands: list[Command] = []
        for _ in range(round(seconds * self.config.lidar.rate)):
            sweep = self._sensors.sweep()
            commands.append(command := self.step(sweep, is_held=is_held))
            self.simulator.drive(
                sweep.stamp, command.v * (not is_held), command.omega * (not is_held)
            )
            if command.outcome:
                break
        return commands

    def step(self, sweep: Sweep, *, is_held: bool = False) -> Command:
        now, planner = sweep.stamp, self.pipeline.planner
        *_, command = self.pipeline.step(sweep, now)
        planner.explain()
        planner.save()
        require(not planner.failure, planner.failure or "")
        v, omega = (0.0, 0.0) if is_held else (command.v, command.omega)
        feedback = Feedback(is_held=is_held)
        self.pipeline.hear(Wheels(v, omega, "", now, feedback=feedback, time=now), now)
        return command


def _survives_odd_scans(drive: Drive) -> None:
    angles = [math.tau * beam / BEAMS - math.pi for beam in range(BEAMS)]
    scans: list[Sequence[float]] = [[], *([reading] * BEAMS for reading in ODD_RANGES)]
    for number, ranges in enumerate(scans * 3):
        beams = _core.float_bytes(angles[: len(ranges)]), _core.float_bytes(ranges)
        drive.step(Sweep(*beams, number * drive.config.period, 0.0))


def _follows_goals(drive: Drive) -> None:
    config, size = drive.config, drive.size
    seconds = 30 + 20 * size / config.robot.max_speed
    for goal in (1.5 * size, 0.5 * size), (-0.5 * size, -1.2 * size):
        drive.pipeline.ask(Request(0.0, "go", Job(point=goal)))
        drive.run(2.0)
        last = drive.run(HELD, is_held=True)
        require(last[-1].outcome in (None, "reached"), f"it failed while held: {last[-1].reason}")
        last = drive.run(seconds)
        require(last[-1].outcome == "reached", f"it did not reach {goal}: {last[-1].reason}")
