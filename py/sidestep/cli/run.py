"""Run the robot in real time, as supervised processes."""

import argparse
import math
import signal
import sys

from sidestep.cli import options as shared
from sidestep.cli.narration import Narrator
from sidestep.runtime.processes import Scene
from sidestep.runtime.supervisor import RunError, Supervisor
from sidestep.simulation.catalogue import DEFAULT_WORLD, load_world


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--world", default=DEFAULT_WORLD, help=shared.WORLD_HELP)
    parser.add_argument(
        "--duration",
        type=shared.seconds,
        default=math.inf,
        metavar="SECONDS",
        help="stop this long after the first command (default: at Ctrl-C)",
    )
    shared.add_scene(parser)
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    config = shared.config_from(options)
    scene = Scene(load_world(options.world, options.seed), options.seed, options.start)
    # A bad start is the user's error, so it must not first show as a dying process.
    scene.world.simulator(config, scene.seed, scene.start)

    # These are the usual ways to end a run. They are only noted, so no clean-up is cut short.
    signals: list[int] = []
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: signals.append(number))

    narrator, failed = Narrator(as_json=options.json), False
    with Supervisor(config, scene) as supervisor:
        try:
            while not signals and supervisor.elapsed < options.duration:
                for wheels in supervisor.poll():
                    narrator.tell(supervisor.elapsed, wheels.reason)
        except RunError as error:
            print(f"sidestep: the robot is stopped, because {error}", file=sys.stderr)
            failed = True

    latency, restarts = supervisor.latency_ms, supervisor.restarts.total()
    narrator.conclude(
        latency.count, supervisor.truth, restarts=restarts, latency_ms=latency.summary()
    )
    if latency.count and not options.json:
        p50, p99 = latency.percentile(50), latency.percentile(99)
        print(f"Scan to motor: {p50:.2f} ms, or {p99:.2f} ms at p99; {restarts} restarts.")
    return 1 if failed or (supervisor.truth and supervisor.truth.collisions) else 0
