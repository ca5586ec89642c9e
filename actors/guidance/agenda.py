"""The planner's side of the queue: which job is in hand, and which it has ended."""

from sidestep.protocol.jobs import IDLE_ROAM, Ending, Job, Orders


class Agenda:
    endings: tuple[Ending, ...] = ()
    """Those that the queue has not yet taken in. The robot does not wait for that."""
    job: Job | None
    last: Ending | None
    """How the last job ended, once none is left."""

    def __init__(self, orders: Orders) -> None:
        self.take(orders)

    def take(self, orders: Orders) -> None:
        self.orders = orders
        self.end()

    def end(self, *endings: Ending) -> None:
        """Keeps only the endings of jobs that are still among the orders."""
        jobs = (IDLE_ROAM,) if self.orders.roams else self.orders.jobs
        waiting = {job.id for job in jobs}
        self.endings = tuple(each for each in (*self.endings, *endings) if each.job in waiting)
        ended = {ending.job for ending in self.endings}
        self.job = next((job for job in jobs if job.id not in ended), None)
        self.last = None if self.job else self.endings[-1] if self.endings else self.orders.last
