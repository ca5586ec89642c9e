"""Small worlds and scans that several test files use."""

import math

import numpy as np

import sidestep
from sidestep.plugins import Feedback
from sidestep.protocol.jobs import Hand
from sidestep.protocol.messages import Truth
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.world import Wall, World

ANGLES = (np.arange(360) + 0.5) * math.tau / 360 - math.pi
PERIOD = 1 / 5.5
PAPERS_MODEL = {"tasks.explore": False}


def box_ranges(ahead=3.0, left=3.0, behind=3.0, right=3.0):
    """What a scanner reads at `ANGLES` inside a rectangle with walls at these distances."""
    cos, sin = np.cos(ANGLES), np.sin(ANGLES)
    return np.minimum(np.maximum(ahead / cos, -behind / cos), np.maximum(left / sin, -right / sin))


def box_points(**walls):
    ranges = box_ranges(**walls)
    return np.float32(ranges * np.cos(ANGLES)), np.float32(ranges * np.sin(ANGLES))


def box_world(ahead=3.0, left=3.0, behind=3.0, right=3.0, **more):
    corners = (ahead, left), (-behind, left), (-behind, -right), (ahead, -right)
    return World({"start": (0.0, 0.0, 0.0)}, (Wall(corners, closed=True),), **more)


def drive(world, seconds, overrides=None, seed=0, start=None, really=None):
    """A lock-step run, as a list of what the wheels were told and a list of true states.

    `really` holds the settings in which the simulated robot differs from what the stack believes.
    """
    config = sidestep.load_config("alphabot", overrides)
    real = sidestep.load_config("alphabot", (overrides or {}) | (really or {}))
    return zip(*run_lockstep(config, world.simulator(real, seed, start), seconds), strict=True)


def feed(navigator, scans, first=0):
    """The commands for a list of range arrays, one period apart."""
    return [
        navigator.step(sidestep.Scan(ANGLES, ranges, stamp=index * PERIOD))
        for index, ranges in enumerate(scans, first)
    ]


def scan_from(simulator):
    """Its next sweep, as a user would give it to a `Navigator`."""
    angles, ranges, stamp, duration = simulator.sweep()
    return sidestep.Scan(np.frombuffer(angles, "f"), np.frombuffer(ranges, "f"), stamp, duration)


class Robot:
    """A simulated robot that a `Navigator` drives, as a user's own loop would."""

    def __init__(self, world, overrides=None, preset="alphabot", goal=None, seed=0):
        self.config = sidestep.load_config(preset, overrides)
        self.simulator = world.simulator(self.config, seed)
        self.navigator = sidestep.Navigator(self.config, goal)

    @property
    def truth(self):
        return Truth(*self.simulator.truth())

    @property
    def pose(self):
        """Where it believes that it is."""
        return self.navigator._pipeline.planner._cloud.pose

    def step(self, feedback=None):
        """The command for one scan. `feedback` may be a function."""
        scan = scan_from(self.simulator)
        command = self.navigator.step(scan, feedback=feedback() if callable(feedback) else feedback)
        self.simulator.drive(scan.stamp, command.v, command.omega)
        return command

    def run(self, seconds, feedback=None):
        """The commands of that time, or up to an outcome."""
        commands = []
        for _ in range(round(seconds * self.config.lidar.rate)):
            commands.append(self.step(feedback))
            if commands[-1].outcome:
                break
        return commands

    def drive_by_hand(self, v, seconds):
        """The commands of that time, with someone asking for that speed between the scans."""
        commands = []
        for _ in range(round(seconds * self.config.lidar.rate)):
            now = self.truth.elapsed + self.config.period / 2
            self.navigator._pipeline.publish("hand", Hand(asked=now, v=v, omega=0.0), now)
            commands.append(self.step())
        return commands

    def hold(self, seconds):
        """An emergency stop, which begins just after a command was given."""
        self.simulator.drive(self.truth.elapsed, 0.0, 0.0)
        return self.run(seconds, Feedback(is_held=True))
