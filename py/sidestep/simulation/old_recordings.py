"""Replays the recordings of releases that had one `Destination` in place of a queue of jobs."""

import dataclasses

from sidestep.actors.guidance.jobs import Queue, own_job
from sidestep.actors.planner import News, Planner
from sidestep.protocol.jobs import Ending, Hand, Job, Regions, Request
from sidestep.protocol.messages import Cloud, Destination, Intent, PlannerCheckpoint
from sidestep.settings.sections import Config


class ReplayedPlanner:
    """A planner that also takes those releases' messages, as the orders that they would now be."""

    def __init__(self, config: Config) -> None:
        self._planner, self._own = Planner(config), own_job(config)
        self._queue, self._asked = Queue(self._own), Destination(None, -1.0)

    def step(self, message: Cloud | News | Destination | Regions, now: float) -> Intent | None:
        if isinstance(message, Destination):
            self._head_for(message, now)
        elif isinstance(message, Regions):
            self._queue.regions = message
        elif isinstance(message, PlannerCheckpoint) and message.job is None and not message.endings:
            return self._planner.step(self._renewed(message, now), now)
        else:
            return self._planner.step(message, now)
        return self._planner.step(self._queue.orders, now)

    def _head_for(self, asked: Destination, now: float) -> None:
        if asked == self._asked:
            return
        self._asked, job = asked, self._own or Job(task="roam")
        if asked.hand:
            self._planner.step(Hand(asked.asked, *asked.hand), now)
        if asked.hand or asked.task == "wait":
            self._queue.obey(Request(now, "pause"))
            return
        if asked.point or asked.place or asked.mission or asked.task:
            job = Job(asked.place, asked.point, asked.mission, task=asked.task)
        self._queue.obey(Request(now, "go", job))

    def _renewed(self, saved: PlannerCheckpoint, now: float) -> PlannerCheckpoint:
        for news in saved.regions, saved.destination:
            if news:
                self.step(news, now)
        number = next((job.id for job in self._queue.orders.jobs), 0)
        endings = (
            (Ending(number, saved.ending[0], "done", saved.ending[1]),) if saved.ending else ()
        )
        return dataclasses.replace(
            saved,
            job=number,
            endings=endings,
            own_journey=saved.own_journey or saved.journey,
            pasts=saved.pasts or saved.planner,
        )
