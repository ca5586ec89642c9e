"""From a finished scan to the motor's receipt of its command, in real time (milliseconds)."""

import contextlib
import subprocess
import sys
import tempfile

from sidestep.bench import relay
from sidestep.bench.report import Result
from sidestep.runtime.histogram import Histogram
from sidestep.runtime.supervisor import Supervisor
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import DEFAULT_WORLD, load_world
from sidestep.simulation.world import Scene

# The two take turns, so that a change in the machine's load falls on both.
ROUNDS = 3
# Samples from while the other processes are still starting are left out, on both sides.
WARM_UP = 3


def measure(config: Config, effort: float) -> Result:
    ours, bare, samples = Histogram(), Histogram(), max(2, int(70 * effort))
    for seed in range(ROUNDS):
        with Supervisor(config, Scene(load_world(DEFAULT_WORLD), seed, None)) as supervisor:
            while supervisor.latency_ms.count < WARM_UP:
                supervisor.poll()
            supervisor.latency_ms = ours
            while ours.count < samples * (seed + 1):
                supervisor.poll()
        for latency in _relay(config, WARM_UP + samples)[WARM_UP:]:
            bare.add(1000 * latency)
    result: Result = {"sidestep": ours.summary(), "bare relay": bare.summary()}
    result["times the relay"] = result["sidestep"]["p50"] / result["bare relay"]["p50"]
    return result


def _relay(config: Config, samples: int) -> list[float]:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        for hop in range(relay.HOPS + 1):
            arguments = map(str, [folder, hop, config.period, 8 * config.sim.beams])
            command = [sys.executable, "-P", "-m", relay.__name__, *arguments]
            last = stack.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            )
        assert last.stdin is not None and last.stdout is not None
        latencies = [float(last.stdout.readline()) for _ in range(samples)]
        last.communicate()
        return latencies
