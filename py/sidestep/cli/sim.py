"""Drive a simulated robot as fast as the computer can, and the same way each time."""

import argparse
import contextlib
import itertools
import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sidestep.actors.mapper import Mapper
from sidestep.cli import options as shared
from sidestep.cli.map_files import finish_map, is_own_map, prepare_map, sparing_world
from sidestep.cli.narration import Narrator
from sidestep.common.errors import InputError, warn
from sidestep.common.poses import Pose, between
from sidestep.home.notes import Notes, write_notes
from sidestep.home.saving import save_grid
from sidestep.protocol.messages import Message
from sidestep.settings.sections import Config
from sidestep.settings.signals import require_input
from sidestep.simulation.catalogue import DEFAULT_WORLD, load_world
from sidestep.simulation.judge.run import Judge
from sidestep.simulation.judge.verdicts import judge_for, sentence, verdicts_of
from sidestep.simulation.lockstep import Observer, run_together
from sidestep.simulation.script import Cue
from sidestep.simulation.world import World

# The default --duration without a goal, with one, and for exploring, in simulated seconds.
ROAMING, JOURNEY, TOUR = 60.0, 1800.0, 7200.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "world", nargs="?", default=DEFAULT_WORLD, metavar="WORLD", help=shared.WORLD_HELP
    )
    parser.add_argument(
        "--duration",
        type=shared.seconds,
        metavar="SECONDS",
        help=f"the most simulated time ({ROAMING:g}; {JOURNEY:g} with a goal or a mission; "
        f"{TOUR:g} with --explore)",
    )
    shared.add_record(parser)
    shared.add_scene(parser).add_argument(
        "--input",
        type=_cue,
        action="append",
        default=[],
        metavar="NAME[=off]@SECONDS",
        help="turn one of goal.inputs on or off at that time, as in bell@10; may be repeated",
    )
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    config, world = shared.config_from(options), _world(options.world, options.seed)
    config = sparing_world(config, options.world)
    for cue in options.input:
        require_input(cue.name, config.goal.inputs)
    if len(world.missions or ()) > 1 and (options.goal or config.goal.point) and not options.start:
        raise InputError(
            "this world has several robots with missions of their own: "
            "choose the one that is to go to the goal with --start"
        )
    alone = options.start or config._has_errand or not world.missions
    starts = [options.start] if alone else list(world.missions or ())
    briefs = [world.brief(config, start) for start in starts]
    usual = TOUR if config.map.explore else JOURNEY if briefs[0].has_destination else ROAMING
    duration = options.duration or usual
    narrators = [
        Narrator(brief, options, name=None if alone else start)
        for brief, start in zip(briefs, starts, strict=True)
    ]
    scans = 0
    world.simulator(config, options.seed, starts[0])  # A bad start must leave no recording.
    prepare_map(config)
    for brief in briefs:
        shared.check_goal(brief)
    shared.tell_of_missions(config, world, options.start)
    shared.tell_of_regions(config)
    mapper = Mapper(briefs[0], keeps_files=True) if config.map.is_used else None
    is_own = is_own_map(config, options.world)
    judges = [
        judge_for(brief, world.start(start), is_own_map=is_own)
        for brief, start in zip(briefs, starts, strict=True)
    ]
    try:
        with _recording(options.record, briefs) as recorders:
            observers = [_together(*pair) for pair in itertools.zip_longest(recorders, judges)]
            for states in run_together(
                config, world, starts, duration, options.seed, observers, mapper, options.input
            ):
                scans += 1
                for narrator, (wheels, truth) in zip(narrators, states, strict=True):
                    narrator.tell(truth.elapsed, wheels)
                if all(wheels.outcome for wheels, _ in states):
                    break
    except KeyboardInterrupt:
        _keep_map(mapper, config, options, is_finished=False)
        raise
    is_finished = not config.map.explore or narrators[0].outcome == "reached"
    is_kept = _keep_map(mapper, config, options, is_finished=is_finished)

    summaries: list[dict[str, Any]] = []
    for narrator, judge, brief, start, (_, truth) in zip(
        narrators, judges, briefs, starts, states, strict=True
    ):
        miss = _miss(brief, world.start(start), truth.pose, is_own_map=is_own)
        summary = narrator.conclude(scans, truth, miss=miss)
        summaries.append(summary | {"verdicts": _tell_verdicts(narrator, judge, brief)})
    if options.json and alone:
        print(json.dumps(summaries[0]))
    elif options.json:
        totals = {key: sum(each[key] for each in summaries) for key in ("distance", "collisions")}
        reached = all(each["reached"] for each in summaries)
        robots = dict(zip(starts, summaries, strict=True))
        print(json.dumps({"scans": scans, **totals, "reached": reached, "robots": robots}))
    return int(not is_kept or any(narrator.has_failed for narrator in narrators))


def _miss(config: Config, start: Pose, end: Pose, *, is_own_map: bool) -> float | None:
    """How far the robot truly is from its goal. It judges that only by its own odometry."""
    # A map's frame is the world's only if the two are the same file.
    if not config.goal.point or (config.map.file and not is_own_map):
        return None
    place = end if config.map.file else between(start, end)
    return round(math.dist(config.goal.point, place[:2]), 3)


def _tell_verdicts(narrator: Narrator, judge: Judge | None, config: Config) -> dict[str, object]:
    verdicts = verdicts_of(judge, config, narrator.outcome) if judge else {}
    for key, verdict in verdicts.items():
        narrator.say(sentence(key, verdict, narrator.outcome))
        narrator.has_failed |= verdict.truly == "broken"
    return {key: verdict._asdict() for key, verdict in verdicts.items()}


def _together(*observers: Observer | None) -> Observer | None:
    def show(now: float, messages: Mapping[str, Message]) -> None:
        for observer in filter(None, observers):
            observer(now, messages)

    return show if any(observers) else None


def _cue(text: str) -> Cue:
    if not (parts := re.fullmatch(r"([^=@]+)(?:=(on|off|true|false))?@(\d+\.?\d*|\.\d+)", text)):
        raise argparse.ArgumentTypeError(f"must be as bell@10 or bell=off@12.5, not {text!r:.60}")
    return Cue(float(parts[3]), parts[1], parts[2] not in ("off", "false"))


def _world(source: str, seed: int) -> World:
    try:
        return load_world(source, seed)
    except InputError:
        from sidestep.traffic.map_file import is_map

        if is_map(source):
            raise InputError(f"{source} is a grid map: run it with sidestep traffic") from None
        raise


def _keep_map(
    mapper: Mapper | None, config: Config, options: argparse.Namespace, *, is_finished: bool
) -> bool:
    """False if there was a map to save, and nothing to put in it."""
    if mapper:
        mapper.end_visit()
    if not (mapper and config.map.save):
        return True
    try:
        grid, path = mapper.grid(is_final=True), Path(config.map.save)
    except InputError as error:
        warn(str(error))
        return False
    saved = save_grid(path, grid, is_draft=not is_finished)
    write_notes(path, grid, Notes(mapper.pose))
    for warning in mapper.warnings():
        warn(warning)
    finish_map(path, saved, is_explored=is_finished and config.map.explore, is_quiet=options.json)
    return True


@contextlib.contextmanager
def _recording(path: Path | None, configs: list[Config]) -> Iterator[list[Observer]]:
    """A file for each robot, numbered if there are several."""
    if path is None:
        yield []
        return
    from sidestep.recording.lockstep import LockstepRecorder
    from sidestep.recording.place import prepare
    from sidestep.recording.writer import Writer

    writers = []
    try:
        for number, config in enumerate(configs, 1):
            own = path if len(configs) == 1 else path.parent / f"{path.stem}-{number}{path.suffix}"
            prepare(own)
            writers.append(Writer(own, config))
        yield [LockstepRecorder(writer) for writer in writers]
    finally:
        for writer in writers:
            writer.close()
            if writer.trouble:
                warn(writer.trouble)
