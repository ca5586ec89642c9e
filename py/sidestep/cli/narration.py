"""Tells the user what a driving robot does and why, and how it went."""

import json
from typing import Any

from sidestep.messages import Truth


class Narrator:
    """Prints a line whenever the robot starts doing something else."""

    def __init__(self, *, as_json: bool) -> None:
        self._as_json = as_json
        self._action = self._why = ""

    def tell(self, elapsed: float, reason: str) -> None:
        action, _, why = reason.partition(": ")
        if not self._as_json and (action, why) != (self._action, self._why):
            print(f"{elapsed:7.1f} s  {action if why == self._why else reason}", flush=True)
        self._action, self._why = action, why

    def conclude(self, scans: int, truth: Truth | None, **more: Any) -> None:
        truth = truth or Truth(0.0, (0.0, 0.0, 0.0), 0.0, 0, 0, None)
        summary = {
            "scans": scans,
            "distance": round(truth.distance, 3),
            "collisions": truth.collisions,
            "bumps": truth.bumps,
            "clearance": truth.clearance and round(truth.clearance, 3),
            "reached": False,
            "blocked": self._action == "blocked",
            **more,
        }
        if self._as_json:
            print(json.dumps(summary))
            return
        text = f"Simulated: {scans} scans, {truth.distance:.1f} m, {truth.collisions} collisions"
        if truth.bumps:
            text += f", touched {truth.bumps} times while at rest"
        if truth.clearance is not None:
            text += f", nothing fixed nearer the centre than {truth.clearance:.2f} m"
        print(f"{text}.")
