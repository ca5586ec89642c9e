"""The work loop of the planner."""

from sidestep.actors.planner import Planner
from sidestep.bus import Bus
from sidestep.runtime.launch import Launch
from sidestep.runtime.lifeline import Lifeline
from sidestep.runtime.loops.relay import relay


def run(launch: Launch, bus: Bus, lifeline: Lifeline) -> None:
    planner = Planner(launch.config)
    for now in relay(bus, lifeline, planner.step, "intent"):
        if launch.is_watched:
            bus.publish("evidence", planner.explain(), now)
