"""Runs the first task of a witness, and rounds its corners as far as there is room."""

import math

from sidestep.actors.control.primitives import (
    CREEP,
    TURN_TOLERANCE,
    Move,
    StallDetector,
    approach_speed,
    turn_stalls,
    turn_to_come,
    wrap,
)
from sidestep.protocol.messages import Checked, Cloud
from sidestep.protocol.witness import STEP, STRAIGHTS, Witness, tasks_of
from sidestep.settings.sections import Config

# Even with no room to spare, the robot may stray from a straight by this many metres.
LEAST_ROOM = 0.004
# It stops to turn at any corner of over this many radians.
SHARPEST = 1.1
# The top speed backwards, in m/s.
BACKING = 0.3
TURNS = {b"L": 1.0, b"R": -1.0}


class Follower:
    def __init__(self, config: Config) -> None:
        robot = self._robot = config.robot
        self._latency = config.period + robot.delay
        # The robot looks this many metres ahead for slow steps, so that it can brake for them.
        self._lookahead = robot.max_speed * 2 * self._latency + robot.max_speed**2 / robot.braking
        self._turning = turn_stalls(config)
        self._driving = StallDetector(config, CREEP * robot.max_speed, noise=0.0)
        self._mark = math.inf, math.inf, 0.0

    def step(self, cloud: Cloud, motion: Checked, reason: str) -> Move:
        if motion.velocity:
            return self._curve(cloud, *motion.velocity, reason)
        robot, witness = self._robot, motion.witness
        task, angle = witness.packed[:1], wrap(motion.course - cloud.pose[2])
        if (side := TURNS.get(task)) and angle * side < -TURN_TOLERANCE:
            angle += side * math.tau
        length, corner, top = self._straight(witness)
        left = angle - turn_to_come(robot, cloud)
        ending = self._rounding(corner, motion.room) ** 2 / (2 * robot.braking)
        speed = approach_speed(abs(length) + ending, self._latency, robot.braking)
        speed = min(top, max(self._driving.creep, speed))
        rounding = self._rounding(angle, motion.room)

        if length and rounding >= min(speed, CREEP * robot.max_speed):
            self._turning.excuse()
            self._driving.observe(self._odometer(cloud), cloud.stamp, robot.max_speed)
            omega = min(robot.max_turn_rate, abs(left) / (1.5 * self._latency))
            v, omega = math.copysign(min(speed, rounding), length), math.copysign(omega, left)
        else:
            self._driving.excuse()
            self._turning.observe(cloud.pose[2], cloud.stamp, robot.max_turn_rate)
            rate = approach_speed(abs(left), self._latency, robot.turn_acceleration)
            rate = min(robot.max_turn_rate, max(self._turning.creep, rate))
            v, omega = 0.0, math.copysign(rate, left)
        if side:
            way = "left" if side > 0 else "right"
            return Move(v, omega, f"turning {way} for plan {tasks_of(witness)}: {reason}")
        action = "backing out" if length < 0 else "driving straight"
        return Move(v, omega, action if task == b"0" else f"{action}: {reason}")

    def excuse(self) -> None:
        """Is called when the wheels were not given the last move, so that is no stall."""
        self._turning.excuse()
        self._driving.excuse()

    def _curve(self, cloud: Cloud, v: float, omega: float, reason: str) -> Move:
        """The planner has chosen the velocity. It is raised only for wheels that have stalled."""
        robot, driving, turning = self._robot, self._driving, self._turning
        if v:
            turning.excuse()
            driving.observe(self._odometer(cloud), cloud.stamp, robot.max_speed)
            action = "backing out" if v < 0 else "driving on"
            return Move(math.copysign(max(abs(v), driving.least), v), omega, f"{action}: {reason}")
        driving.excuse()
        if not omega:
            turning.excuse()
            return Move(0.0, 0.0, reason)
        turning.observe(cloud.pose[2], cloud.stamp, robot.max_turn_rate)
        omega = math.copysign(max(abs(omega), turning.least), omega)
        return Move(0.0, omega, f"turning {'left' if omega > 0 else 'right'}: {reason}")

    def _odometer(self, cloud: Cloud) -> float:
        """A reading for the stall detector, which changes with each centimetre driven."""
        if math.dist(self._mark[:2], cloud.pose[:2]) > 0.01:
            self._mark = *cloud.pose[:2], cloud.stamp
        return self._mark[2]

    def _straight(self, witness: Witness) -> tuple[float, float, float]:
        """The metres to the next stop, negative if backwards, the turn there, and the top speed."""
        length, corner, share, is_forwards = 0.0, math.pi, 100, True
        place, facing = (0.0, 0.0), 0.0
        for number, (task, pace, x, y, heading, _) in enumerate(STEP.iter_unpack(witness.packed)):
            if length > self._lookahead:
                break
            if task in TURNS:
                if number:
                    corner = wrap(heading - facing)
                    break
                continue
            if length and is_forwards != (task in STRAIGHTS):
                break
            is_forwards = task in STRAIGHTS
            length, share = length + math.dist(place, (x, y)), min(share, pace)
            place, facing = (x, y), heading
        top = self._robot.max_speed * share / 100
        return (length, corner, top) if is_forwards else (-length, math.pi, min(top, BACKING))

    def _rounding(self, angle: float, room: float) -> float:
        """The top speed at which it can turn by `angle`, and stray by no more than `room`."""
        if abs(angle) > SHARPEST:
            return 0.0
        # It strays while the turn gets going, and then along the arc.
        seconds = (
            self._latency * abs(math.sin(angle)) + (1 - math.cos(angle)) / self._robot.max_turn_rate
        )
        return min(self._robot.max_speed, (LEAST_ROOM + room / 2) / max(seconds, 1e-9))
