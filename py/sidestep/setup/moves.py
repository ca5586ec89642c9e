"""Short moves on raw motor levels, measured by the scanner.

The shield cannot guard them, since which way the robot will go is not yet known. So a move ends as
soon as anything is near on any side, or the scans break off. In that case it is made again.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sidestep import _core
from sidestep.actors.drivers.bases.motors import Levels, Outputs
from sidestep.actors.drivers.protocol import DEAD_MAN, Scanner
from sidestep.protocol.messages import Sweep
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.settings.sections import Config
from sidestep.setup.checks import LEAST_SEEN

SETTLING = 0.7  # The seconds for the wheels to reach their speed, or to stop.
SPINNING_UP = 15.0  # The seconds that the scanner may take to start, or to start again.
TRIES = 5  # A move that is interrupted is made again, up to this many times in all.
# Each move has this many whole scans at speed, and then at rest.
STEADY_SCANS, RESTING_SCANS = 7, 3
ROOM = 0.2  # The metres of free floor that must be left round the robot.


class CalibrationError(Exception):
    """The robot could not be measured. The message names the cause and the cure."""


class _InterruptedError(Exception):
    """The scans broke off, or this process was held up until the wheels may have stopped."""


class Move(NamedTuple):
    """How the scanner moved while the motors ran steadily, and how far it coasted afterwards.

    That is how much further it went than if it had changed to its next speed at once.
    """

    turn_rate: float
    turn_coasted: float
    velocity: complex
    """Metres a second, as x + iy in the scanner's own frame."""
    coasted: float


class Mover:
    def __init__(
        self, config: Config, scanner: Scanner, outputs: Outputs, clock: Callable[[], float]
    ) -> None:
        self._config, self._scanner, self.outputs, self._clock = config, scanner, outputs, clock
        unmounted = dataclasses.replace(config.lidar, mount=(0.0, 0.0, 0.0))
        self._odometry = _core.Odometry(dataclasses.replace(config, lidar=unmounted))
        self._stop = EmergencyStop()
        self._stamp = -math.inf
        """That of the last sweep."""
        self._await_scans()

    def move(self, levels: Levels, settling: float = SETTLING) -> Move:
        return self.moves([levels], settling)[0]

    def moves(self, stages: list[Levels], settling: float = SETTLING) -> list[Move]:
        """One straight after the other, and then a stop."""
        for _ in range(TRIES):
            try:
                return self._measure(stages, settling)
            except _InterruptedError:
                self._await_scans()
        raise CalibrationError(
            "the scans keep breaking off: end other busy programs, and run `sidestep doctor`"
        )

    def _await_scans(self) -> None:
        """Stops the wheels, and waits for a scan that began once they were at rest."""
        settled = self._clock() + SETTLING
        while self._clock() < settled + SPINNING_UP:
            sweep = self._step((None, None))
            if sweep and sweep.stamp - sweep.duration > settled:
                self._locate(sweep)
                return
        raise CalibrationError("the scanner gives no sweep: run `sidestep doctor`")

    def _measure(self, stages: list[Levels], settling: float) -> list[Move]:
        poses, ends = [], []
        for levels in stages:
            poses += self._hold(levels, STEADY_SCANS, settling)
            ends.append(self._clock())
        track = np.array(poses + self._hold((None, None), RESTING_SCANS, SETTLING))
        track[:, 3] = np.unwrap(track[:, 3])
        *moving, resting = np.split(track, STEADY_SCANS * np.arange(1, len(stages) + 1))
        # Each stage is a line: the rates of x, y and heading, and their values at the first end.
        lines = [np.polyfit(each[:, 0] - ends[0], each[:, 1:], 1) for each in moving]
        lines.append(np.array([np.zeros(3), resting[:, 1:].mean(axis=0)]))
        moves = []
        for each, end, (line, after) in zip(moving, ends, itertools.pairwise(lines), strict=True):
            coasted, velocity = [end - ends[0], 1] @ (after - line), complex(*line[0, :2])
            along = (complex(*coasted[:2]) * velocity.conjugate()).real / max(abs(velocity), 1e-9)
            facing = np.exp(1j * each[:, 3].mean())
            moves.append(Move(line[0, 2], coasted[2], velocity / facing, along))
        return moves

    def _hold(self, levels: Levels, scans: int, settling: float) -> list[tuple[float, ...]]:
        """The stamps and poses of that many scans that began once the wheels had settled."""
        poses: list[tuple[float, ...]] = []
        now = self._clock()
        settled = now + settling
        while len(poses) < scans:
            sweep = self._step(levels)
            before, now = now, self._clock()
            if now - before > DEAD_MAN or now - self._stamp > 3 * self._config.ttl:
                raise _InterruptedError
            if sweep:
                pose = self._locate(sweep)
                if sweep.stamp - sweep.duration > settled:
                    poses.append((sweep.stamp, *pose))
        return poses

    def _step(self, levels: Levels) -> Sweep | None:
        if self._stop.is_set():
            raise CalibrationError("the emergency stop is set: `sidestep release` lifts it")
        self.outputs.set(levels, DEAD_MAN)
        return self._scanner.read(0.05)

    def _locate(self, sweep: Sweep) -> tuple[float, float, float]:
        config, self._stamp = self._config, sweep.stamp
        x, y, _, pose, *_ = self._odometry.update(
            sweep.angles, sweep.ranges, sweep.stamp, sweep.duration, None
        )
        ranges = np.hypot(np.frombuffer(x, np.float32), np.frombuffer(y, np.float32))
        beams = len(sweep.ranges) // 4  # They are packed as float32.
        if len(ranges) < LEAST_SEEN * beams:
            raise CalibrationError("the scanner sees too little: uncover it, or use a smaller room")
        if ranges.min() < config.robot.reach + math.hypot(*config.lidar.mount[:2]) + ROOM:
            raise CalibrationError(
                f"something is {ranges.min():.2f} m from the scanner: clear a metre all round, "
                "or put it in lidar.mask if it is part of the robot"
            )
        return pose
