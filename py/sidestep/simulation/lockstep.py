"""Runs the actors against a simulator with no processes and no waiting."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from sidestep import _core
from sidestep.actors.mapper import Mapper
from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.protocol.jobs import Request
from sidestep.protocol.messages import Message, Truth, Wheels
from sidestep.settings.sections import Config
from sidestep.simulation.protocol import Simulator
from sidestep.simulation.script import Cue, Script
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import World

Observer = Callable[[float, Mapping[str, Message]], None]
"""Is shown the time of each scan, and the message on each topic."""


def run_lockstep(
    config: Config,
    simulator: Simulator,
    duration: float,
    seed: int = 0,
    observer: Observer | None = None,
    planner: type | None = None,
    mapper: Mapper | None = None,
    cues: Sequence[Cue] = (),
    dock: Pose | None = None,
) -> Iterator[tuple[Wheels, Truth]]:
    """Yields what the wheels were told after each scan, and the true state at that moment.

    Pass a `mapper` of your own if you want its map afterwards. The `cues` set inputs, and
    the `dock` is the world's.
    """
    pipeline, motor = Pipeline(config, planner, mapper), Motor(config)
    sensors, walls, script = Sensors(config, simulator, seed, dock), None, Script(cues)
    for _ in range(max(1, round(duration * config.lidar.rate))):
        sweep = sensors.sweep()
        made: dict[str, Message] = {}
        for cue in script.due(sweep.stamp):
            pipeline.ask(Request(sweep.stamp, "set", input=(cue.name, cue.value)))
            made["orders"] = pipeline.queue.orders
        cloud, intent, command = pipeline.step(sweep, sweep.stamp)
        # A command outlives the period, so none expires here: the next one always replaces it.
        wheels = motor.step(command, sweep.stamp)
        if feedback := sensors.feedback():
            wheels = motor.restrain(wheels, feedback, None)
        pipeline.hear(wheels, sweep.stamp)
        simulator.drive(sweep.stamp, wheels.v, wheels.omega)
        truth = Truth(*simulator.truth())
        if observer and cloud and intent:
            made |= {"sweep": sweep, "scan": cloud, "intent": intent, "command": command}
            made |= {"fix": pipeline.fix} if pipeline.fix else {}
            if pipeline.walls and pipeline.walls is not walls:
                made["walls"] = walls = pipeline.walls
            evidence = pipeline.planner.explain()
            observer(
                sweep.stamp, made | {"evidence": evidence, "wheels": wheels, "sim-truth": truth}
            )
        yield wheels, truth


def until_outcome(run: Iterable[tuple[Wheels, Truth]]) -> tuple[Wheels, Truth]:
    """Follows a run until the robot arrives or gives up, or time runs out. Gives its last step."""
    for step in run:
        if step[0].outcome:
            break
    return step


def run_together(
    config: Config,
    world: World,
    starts: Sequence[str | None],
    duration: float,
    seed: int = 0,
    observers: Sequence[Observer | None] = (),
    mapper: Mapper | None = None,
    cues: Sequence[Cue] = (),
) -> Iterator[tuple[tuple[Wheels, Truth], ...]]:
    """`run_lockstep` for a robot at each start. Each sees the others only through its scanner."""
    seeds = [(seed * len(starts) + number) % 2**63 for number in range(len(starts))]
    simulators = [world.simulator(config, *pair) for pair in zip(seeds, starts, strict=True)]
    kinematic = [each for each in simulators if isinstance(each, _core.Simulator)]
    if len(starts) > max(1, len(kinematic)):
        raise InputError("the physics engine runs one robot at a time: choose one with --start")
    if len(starts) > 1 and config.map.is_used:
        raise InputError("a map serves one robot at a time: choose one with --start")
    runs = [
        run_lockstep(
            world.brief(config, start),
            simulator,
            duration,
            own_seed,
            observer,
            None,
            mapper,
            cues,
            world.dock,
        )
        for start, simulator, own_seed, observer in zip(
            starts, simulators, seeds, observers or [None] * len(starts), strict=True
        )
    ]

    def show_each_other() -> None:
        for simulator in kinematic:
            simulator.meet([other for other in kinematic if other is not simulator])

    show_each_other()
    for states in zip(*runs, strict=True):
        yield states
        show_each_other()
