"""What the robot is doing, in the words that Home Assistant has for a vacuum."""

from typing import Any

from sidestep.protocol.jobs import FAILURES, Orders, Status, plain_entry

# Home Assistant refuses a longer state.
LONGEST_STATE = 255


class State:
    def __init__(self, history: list[dict[str, Any]]) -> None:
        """`history` has the jobs of earlier runs, the newest first."""
        self.status, self.orders = Status(), Orders()
        self.refusal: str | None = None
        self._last_job = next(iter(history), None)
        self._last_failure = next((job for job in history if job["state"] in FAILURES), None)
        self._has_failed = False
        """Whether the last job of this run did."""

    def take(self, status: Status) -> None:
        for entry in status.ended_since(self.status):
            self._last_job, self._has_failed = plain_entry(entry), entry.state in FAILURES
            if self._has_failed:
                self._last_failure = self._last_job
        self.status = status

    def as_plain(self, places: list[str], *, is_stopped: bool) -> dict[str, Any]:
        status, battery = self.status, self.status.battery
        job = status.job_in_hand()
        goal = (job.place or "").casefold() if job else None
        return {
            "state": "error" if is_stopped else self._activity(),
            "segments": {name: name for name in places},
            "place": next((name for name in places if name.casefold() == goal), None),
            "round": status.round,
            "battery": round(100 * battery.charge) if battery else None,
            "charging": bool(battery and battery.is_charging),
            "stopped": is_stopped,
            "speed": round(100 * status.speed),
            "last_job": self._last_job,
            "last_failure": self._last_failure,
            "refusal": self.refusal and self.refusal[:LONGEST_STATE],
            "inputs": status.inputs,
            "outputs": status.outputs,
        }

    def _activity(self) -> str:
        status = self.status
        job = status.job_in_hand()
        is_busy = bool(job or status.round or self.orders.roams)
        is_low = bool(status.battery and status.battery.is_low)
        if is_busy and status.is_paused:
            return "paused"
        if status.is_docked and (is_low or not is_busy):
            return "docked"
        if is_low:
            return "returning" if status.dock else "error"
        if is_busy:
            return "returning" if job and job.task == "dock" else "cleaning"
        return "error" if self._has_failed else "idle"
