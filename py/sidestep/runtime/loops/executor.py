"""The work loop of the executor."""

from sidestep.actors.executor import Executor
from sidestep.bus import Bus
from sidestep.runtime.launch import Launch
from sidestep.runtime.lifeline import Lifeline
from sidestep.runtime.loops.relay import relay


def run(launch: Launch, bus: Bus, lifeline: Lifeline) -> None:
    for _ in relay(bus, lifeline, Executor(launch.config).step, "command"):
        pass
