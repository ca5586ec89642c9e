"""Tells the user what a driving robot does and why, and how it went."""

import argparse
import re
from collections import Counter
from typing import Any

from sidestep.common.errors import printable, warn
from sidestep.protocol.jobs import Outcome, Status
from sidestep.protocol.messages import Truth, Wheels
from sidestep.settings.sections import Config

# A journey is dozens of these moves, and only what it is for is worth a line. Whatever is worded in
# any other way is told in full.
ROUTINE = re.compile(
    r"(slowed by the shield, as [^:]+?, while )?"
    r"(?P<move>driving (straight|on)|backing out|edging forwards|turning (left|right))"
    r"( for plan [\w.]+)?(: (?P<errand>.+))?"
)
COURTESY = re.compile(r"(giving way to someone|waiting for someone to pass)( \(track [^)]+\))?, ")
# A robot that is blocked for fewer seconds than this has only hesitated.
HESITATION = 1.0


class Narrator:
    """Prints where the robot is going, what holds it up, and how that ends."""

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
        self._told = self._news = self._printed = ""
        self._since, self._is_travelling = 0.0, False
        self._status = Status()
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
        self._is_blocked, news = wheels.is_blocked, COURTESY.sub("", reason)
        if routine := ROUTINE.fullmatch(news):
            news = routine["errand"] or (self._told if self._is_travelling else routine["move"])
        # Where the formula fails changes with each scan, though it is the same hold-up.
        if wheels.is_blocked and news.partition(";")[0] == self._news.partition(";")[0]:
            news = self._news
        if news != self._news:
            self._news, self._since = news, elapsed
        may_pass = wheels.is_blocked and not wheels.feedback.bumpers  # A touch is always news.
        if news != self._told and not (may_pass and elapsed - self._since < HESITATION):
            self._told, self._is_travelling = news, bool(routine)
            self._print(self._since, news)

    def tell_jobs(self, elapsed: float, status: Status) -> None:
        """What the wheels do not report: a job that makes way for the next, and a low battery."""
        if status == (before := self._status):
            return
        self._status = status
        for entry in status.ended_since(before) if status.job_in_hand() else ():
            if entry.ending and entry.state != "cancelled":
                self._print(elapsed, printable(entry.ending.reason))
        was_low = before.battery and before.battery.is_low
        if status.battery and status.battery.is_low and not was_low:
            self._print(elapsed, f"the battery is low, at {100 * status.battery.charge:.0f} %")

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
            if is_on != was_on:
                self._print(elapsed, f"output {name} is {'on' if is_on else 'off'}")

    def _print(self, elapsed: float, news: str) -> None:
        # A job's ending comes both with the wheels and in the status.
        if not self._as_json and news != self._printed:
            print(f"{elapsed:7.1f} s  {self._name}{news}", flush=True)
        self._printed = news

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
