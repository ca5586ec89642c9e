"""The planner's side of the queue: which job is in hand, and which it has ended."""

from sidestep.protocol.jobs import IDLE_ROAM, Ending, Job, Orders


class Agenda:
    def __init__(self, orders: Orders) -> None:
        self.orders = orders
        self.endings: tuple[Ending, ...] = ()
        """Those that the queue has not yet taken in. The robot does not wait for that."""

    @property
    def job(self) -> Job | None:
        ended = [ending.job for ending in self.endings]
        return next((job for job in self._jobs if job.id not in ended), None)

    @property
    def last(self) -> Ending | None:
        """How the last job ended, once none is left."""
        if self.job:
            return None
        return self.endings[-1] if self.endings else self.orders.last

    def take(self, orders: Orders) -> None:
        self.orders = orders
        self.end()

    def end(self, *endings: Ending) -> None:
        """Keeps only the endings of jobs that are still among the orders."""
        waiting = {job.id for job in self._jobs}
        self.endings = tuple(each for each in (*self.endings, *endings) if each.job in waiting)

    @property
    def _jobs(self) -> tuple[Job, ...]:
        return (IDLE_ROAM,) if self.orders.roams else self.orders.jobs
