"""Says when rounds are to start. It is told the time, and reads no clock."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from sidestep.home.rounds import DAYS, Round

# If more than this lies between two readings, the clock has jumped or the computer has slept.
LONGEST_STEP = timedelta(minutes=2)
SUMMER_TIME = timedelta(hours=1)


class Schedule:
    """A round starts when the clock passes its time. A start that was missed is never made up."""

    def __init__(self) -> None:
        self._last: datetime | None = None
        self._started: dict[tuple[str, str], date] = {}
        """The last day on which each round began at each time, since an hour can come twice."""

    def due(self, rounds: Iterable[Round], local: datetime | None) -> list[Round]:
        """`local` has its time zone. It is None while the clock is not set."""
        last, self._last = self._last, local
        if not (last and local):
            return []
        passed = timedelta(seconds=local.timestamp() - last.timestamp())
        # In local time, the hour that summer time leaves out passes all at once.
        since, until = last.replace(tzinfo=None), local.replace(tzinfo=None)
        if not timedelta(0) < passed <= LONGEST_STEP or until - since > passed + SUMMER_TIME:
            return []
        due = {}
        for round_ in rounds:
            for day, at in _starts(round_, since, until):
                if self._started.get((round_.name, at)) != day:
                    self._started[round_.name, at], due[round_.name] = day, round_
        return list(due.values())


def _starts(round_: Round, since: datetime, until: datetime) -> list[tuple[date, str]]:
    return [
        (day, at)
        for day in sorted({since.date(), until.date()})
        if DAYS[day.weekday()] in (round_.days or DAYS)
        for at in round_.times
        if since < datetime.combine(day, time.fromisoformat(at)) <= until
    ]
