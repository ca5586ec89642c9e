"""Gives each kind of motion to the controller that turns it into a velocity."""

from typing import TYPE_CHECKING

from sidestep.actors.control.follower import Follower
from sidestep.actors.control.primitives import Move
from sidestep.actors.control.sequencer import Sequencer
from sidestep.common.errors import InputError
from sidestep.common.poses import Point
from sidestep.protocol.messages import Checked, Cloud, Manoeuvre, Motion, Steps, Velocity
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Config

if TYPE_CHECKING:
    from sidestep.actors.control.manoeuvring import Manoeuvring


class Controllers:
    def __init__(self, config: Config) -> None:
        # No plug-in's code is ever run beside the shield, so only our own planners are asked.
        planner = PLANNERS.own(config.planner)
        self._follower = Follower(config)
        self._sequencer: Sequencer | None = None
        try:
            keeps_property = bool(planner and planner._drives_witness)
            self._sequencer = Sequencer(config, keeps_property=keeps_property)
        except InputError as error:  # It matters only if the planner does ask for steps.
            self._no_sequencer = f"stopped: {error}"
        self._manoeuvring: Manoeuvring | None = None
        if planner and Manoeuvre in planner._motions:
            from sidestep.actors.control import manoeuvring

            self._manoeuvring = manoeuvring.Manoeuvring(config)
        self._is_on_steps = False

    def step(self, cloud: Cloud, motion: Motion, reason: str) -> Move:
        self._is_on_steps = isinstance(motion, Steps)
        if self._sequencer and not self._is_on_steps:
            self._sequencer.drop_plan()
        if not isinstance(motion, Checked):
            self._follower.excuse()
        match motion:
            case Velocity():
                return Move(motion.v, motion.omega, reason)
            case Checked():
                return self._follower.step(cloud, motion, reason)
            case Steps() if self._sequencer:
                return self._sequencer.step(cloud, motion, reason)
            case Steps():
                return Move(0.0, 0.0, self._no_sequencer)
            case Manoeuvre() if self._manoeuvring:
                return self._manoeuvring.step(cloud, motion, reason)
            case Manoeuvre():
                return Move(0.0, 0.0, "stopped: manoeuvres need planner = 'manoeuvre' here too")

    def excuse(self) -> None:
        """Is called when the wheels were not given the last move, so that is no stall."""
        self._follower.excuse()
        if self._sequencer:
            self._sequencer.excuse()

    def turn_from(self, cloud: Cloud, point: Point, what: str) -> None:
        """Is called when something holds the robot that steps, which see one corridor, ignore."""
        if self._sequencer and self._is_on_steps:
            self._sequencer.turn_from(cloud, point, what)

    def cannot_turn(self, cloud: Cloud) -> None:
        """Is called when a turn would swing over unseen ground, which driving on would show."""
        if self._sequencer and self._is_on_steps:
            self._sequencer.cannot_turn(cloud)
