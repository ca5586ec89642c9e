"""How the page and the bridges reach the queue of jobs, which is in another process."""

import dataclasses
import threading
import time
from collections.abc import Callable

from sidestep.common.errors import InputError, UnconfirmedError
from sidestep.protocol.jobs import Receipt, Request, Status
from sidestep.settings.sections import Config

# A request is sent this often until it has a receipt, for at most this many seconds.
REPEAT, PATIENCE = 0.1, 5.0


def require_planner_here(config: Config) -> None:
    if "planner" in config.network.remote:
        raise InputError("a planner on another host takes its goal there")


class Client:
    """The work loop gives it each status. The other methods wait, so other threads call them."""

    def __init__(self, publish: Callable[[Request], object]) -> None:
        self._publish = publish
        self._status: Status | None = None
        self._turn, self._news = threading.Lock(), threading.Condition()

    def take(self, status: Status) -> None:
        with self._news:
            self._status = status
            self._news.notify_all()

    def status(self, is_wanted: Callable[[Status], object] = bool) -> Status:
        """The latest status, once it is one that is wanted."""
        if not (status := self._wait_for(is_wanted, PATIENCE)):
            raise UnconfirmedError("the supervisor does not answer")
        return status

    def send(self, request: Request) -> int | None:
        """Gives the id of a new job, once `status` shows it. Raises `InputError` for a refusal."""
        deadline = time.monotonic() + PATIENCE
        # One at a time, so that no repeat overtakes a later request.
        if not self._turn.acquire(timeout=PATIENCE):
            raise InputError("earlier requests are still unanswered, so try again")
        try:
            receipt = self._deliver(dataclasses.replace(request, asked=time.monotonic()), deadline)
        finally:
            self._turn.release()
        if receipt.refusal:
            raise InputError(receipt.refusal)
        return receipt.job

    def _deliver(self, request: Request, deadline: float) -> Receipt:
        """Each repeat has the same `asked`, by which the queue knows not to act on it again."""

        def receipts(status: Status) -> list[Receipt]:
            return [receipt for receipt in status.receipts if receipt.asked == request.asked]

        while True:
            self._publish(request)
            if status := self._wait_for(receipts, REPEAT):
                return receipts(status)[0]
            if time.monotonic() > deadline:
                raise UnconfirmedError(
                    "the supervisor does not answer, but may yet act on this. "
                    "Look at the jobs before you try again."
                )

    def _wait_for(self, is_wanted: Callable[[Status], object], seconds: float) -> Status | None:
        with self._news:
            is_there = self._news.wait_for(
                lambda: self._status and is_wanted(self._status), seconds
            )
            return self._status if is_there else None
