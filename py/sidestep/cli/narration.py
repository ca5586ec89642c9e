"""Tells the user what a driving robot does and why, and how it went."""

import argparse
import re
from collections import Counter
from typing import Any

from sidestep.cli.options import warn
from sidestep.common.errors import printable
from sidestep.protocol.jobs import Outcome
from sidestep.protocol.messages import Truth, Wheels
from sidestep.settings.sections import Config

# A journey is dozens of these, with the plan renamed at each scan. Any other action is always told.
STEERING = re.compile(r"driving straight|turning (left|right) for plan [\w.]+")


class Narrator:
    """Prints a line whenever the robot starts doing something else, but not for each bend."""

    def __init__(
        self, config: Config, options: argparse.Namespace, name: str | None = None
    ) -> None:
        self.outcome: Outcome | None = None
        self.has_failed = self._is_blocked = False
        self._as_json = options.json
        # A mission may go round for ever, but a goal that was not reached in time has been missed.
        may_be_endless = config.mission or config.goal.forever
        self._has_end = bool(options.goal) or (config.has_destination and not may_be_endless)
        self._outputs = dict.fromkeys(config.goal.outputs, False)
        self._uncertainty: float | None = None
        self._name = f"{printable(name)}: " if name else ""
        self._rejected: Counter[str] = Counter()
        self._action = self._why = ""
        self._broken: tuple[str, ...] = ()
        self._breaches: Counter[str] = Counter()

    def tell(self, elapsed: float, wheels: Wheels) -> None:
        reason = printable(wheels.reason)
        if wheels.stamp is not None:
            for name in wheels.broken:
                if name not in self._broken:
                    self._breaches[name] += 1
                    warn(f"{self._name}at {elapsed:.1f} s, rule {name!r} is broken")
            self._broken = wheels.broken
            self._rejected.update(wheels.rejected)
            self._tell_outputs(elapsed, wheels.outputs)
            if wheels.outcome not in (None, "reached", "cancelled", self.outcome):
                warn(f"{self._name}{reason}")
            self.outcome, self._uncertainty = wheels.outcome, wheels.uncertainty
        action, _, why = reason.partition(": ")
        carries_on = action == self._action or all(map(STEERING.fullmatch, (action, self._action)))
        if not self._as_json and not (carries_on and why == self._why):
            news = action if why == self._why else reason
            print(f"{elapsed:7.1f} s  {self._name}{news}", flush=True)
        self._action, self._why, self._is_blocked = action, why, wheels.is_blocked

    def conclude(
        self, scans: int, truth: Truth | None, odometer: float | None = None, **more: Any
    ) -> dict[str, Any]:
        """Sums up in words, or else returns the JSON to print.

        Without a simulated world there is no `truth`, and nothing is known of collisions.
        """
        missed = self.outcome in ("failed", "unsure") or self._fell_short()
        self.has_failed = bool(missed or (truth and truth.collisions))
        distance = truth.distance if truth else odometer
        self.say(_sentence(scans, truth, odometer))
        if arrival := self._arrival(more.get("miss")):
            self.say(arrival)
        return {
            "scans": scans,
            "distance": distance and round(distance, 3),
            "collisions": truth and truth.collisions,
            "bumps": truth and truth.bumps,
            "clearance": truth and truth.clearance and round(truth.clearance, 3),
            "reached": self.outcome == "reached",
            "outcome": self.outcome,
            "uncertainty": self._uncertainty,
            "pose": truth and [round(value, 3) for value in truth.pose],
            "blocked": self._is_blocked,
            "broken_rules": self._breaches,
            "rejected": self._rejected,
            "outputs": [name for name, is_on in self._outputs.items() if is_on],
            **more,
        }

    def say(self, sentence: str) -> None:
        if not self._as_json:
            print(self._name + sentence)

    def _tell_outputs(self, elapsed: float, outputs: tuple[str, ...]) -> None:
        for name, was_on in self._outputs.items():
            is_on = self._outputs[name] = name in outputs
            if is_on != was_on and not self._as_json:
                state = "on" if is_on else "off"
                print(f"{elapsed:7.1f} s  {self._name}output {name} is {state}", flush=True)

    def _fell_short(self) -> bool:
        """A cancelled job is no failure, unless the run was started in order to do it."""
        return self._has_end and self.outcome in (None, "cancelled")

    def _arrival(self, miss: float | None) -> str:
        """`miss` is the true distance from the goal, which only a simulator knows."""
        sentences = []
        if self._fell_short():
            sentences.append("The run ended before the robot reached its goal.")
        if self._uncertainty:
            sentences.append(
                f"The robot reckons it is within {self._uncertainty:.2f} m of its goal."
            )
        if miss:
            sentences.append(f"It is truly {miss:.2f} m from the goal.")
        return " ".join(sentences)


def _sentence(scans: int, truth: Truth | None, odometer: float | None) -> str:
    if truth is None:
        return f"{scans} scans" + ("." if odometer is None else f", about {odometer:.1f} m driven.")
    text = f"Simulated: {scans} scans, {truth.distance:.1f} m driven, {truth.collisions} collisions"
    if truth.bumps:
        text += f", touched {truth.bumps} times while at rest"
    if truth.clearance is not None:
        text += f". Its centre stayed {truth.clearance:.2f} m from walls and furniture"
    return f"{text}."
