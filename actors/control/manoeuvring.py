"""Runs a manoeuvre's own feedback controller."""

from sidestep.actors.control.primitives import Move
from sidestep.common.poses import between
from sidestep.manoeuvres.robot import manoeuvres_for
from sidestep.protocol.messages import Cloud, Manoeuvre
from sidestep.settings.sections import Config


class Manoeuvring:
    def __init__(self, config: Config) -> None:
        self._manoeuvres = manoeuvres_for(config)
        self._held: tuple[object, list[float] | None] = None, None

    def step(self, cloud: Cloud, leg: Manoeuvre, reason: str) -> Move:
        # As in the analysis, a command is worked out at the start of a period and then held.
        if (key := (leg.plan[0], leg.origin, leg.period)) != self._held[0]:
            self._held = key, self._command(cloud, leg)
        if (command := self._held[1]) is None:
            return Move(0.0, 0.0, "stopped: the robot is outside what was checked")
        # What is left of a stop's command is rounding.
        return Move(round(command[0], 8), round(command[1], 8), reason)

    def _command(self, cloud: Cloud, leg: Manoeuvre) -> list[float] | None:
        known = self._manoeuvres
        if leg.plan[0] not in known.names:
            return None
        if leg.period >= known.periods[number := known.number(leg.plan[0])]:
            return None
        pose = between(leg.origin, cloud.pose)
        command, is_expected = known.core.command(number, leg.period, cloud.velocity[0], pose)
        return command if is_expected else None
