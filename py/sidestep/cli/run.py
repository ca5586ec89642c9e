"""Run the robot in real time, as supervised processes."""

import argparse
import contextlib
import json
import math
import sys
from pathlib import Path
from typing import get_args

from sidestep.actors.drivers.chosen import (
    fitted,
    has_real_base,
    has_real_scanner,
    needs_world,
    speaks_ros,
)
from sidestep.actors.planner import takes_goals
from sidestep.api.config import NoMapError
from sidestep.cli import options as shared
from sidestep.cli.map_files import finish_map, prepare_map, sparing_world
from sidestep.cli.narration import Narrator
from sidestep.common.errors import DeviceError, InputError, warn
from sidestep.protocol.jobs import Request, State, Status
from sidestep.recording.place import prepare
from sidestep.runtime.address import by_number, listening, qr_code
from sidestep.runtime.first_map import first_map
from sidestep.runtime.forks import Fork, aside, forked
from sidestep.runtime.launch import Page
from sidestep.runtime.supervisor import RunError, Supervisor, process_names
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Actor, Config
from sidestep.simulation.catalogue import DEFAULT_WORLD, load_world
from sidestep.simulation.world import Scene

# A run of so many seconds that has made no command has failed.
LONG_ENOUGH = 2.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        type=shared.seconds,
        default=math.inf,
        metavar="SECONDS",
        help="stop this long after the start-up (default: at Ctrl-C)",
    )
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        choices=get_args(Actor),
        metavar="ACTOR",
        help="run just this actor, for the robot at network.host; may be repeated",
    )
    parser.add_argument(
        "--view",
        nargs="?",
        const="",
        metavar="[HOST:]PORT",
        help="serve the live page; 0.0.0.0:8460 lets a phone see it (default: on loopback)",
    )
    parser.add_argument("--round", metavar="NAME", help="begin with this saved round; needs --view")
    shared.add_record(parser)
    shared.add_scene(parser).add_argument("--world", default=DEFAULT_WORLD, help=shared.WORLD_HELP)
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    config, only = _settings(options), list(dict.fromkeys(options.only))
    if only and (options.record or options.view is not None):
        raise InputError("--view and --record belong on the robot's own host, not with --only")
    with contextlib.ExitStack() as stack:
        page, address, forks = None, "", dict[str, Fork]()
        if options.view is not None:
            page, address = stack.enter_context(listening(options.view))
        # A plug-in planner has been imported by now, and no other process may inherit that.
        if options.is_program and PLANNERS.own(config.planner):
            first_map(config)  # Several of them need it, and can then share it.
            names = process_names(config, only, options.record, page)
            forks = stack.enter_context(forked(names, page))
        return _run(options, config, only, (page, address), forks)


def _run(
    options: argparse.Namespace,
    config: Config,
    only: list[Actor],
    view: tuple[Page | None, str],
    forks: dict[str, Fork],
) -> int:
    _check_drivers(config, only)
    if not only:
        prepare_map(config)
    if not only and "lidar" not in config.network.remote:
        try:
            config = fitted(config)
        except DeviceError as error:
            warn(f"{error}")
            return 1
    if config.mqtt.broker and not only:
        from sidestep.runtime.mqtt.broker import Broker

        Broker(config.mqtt)  # Bad settings are refused before anything starts.
    config, scene, may_go = aside(lambda: _rehearse(options, config, only), may_fork=bool(forks))()
    narrator, failed = Narrator(config, options), False
    with shared.noting_endings() as signals, contextlib.ExitStack() as stack:
        page, address = view
        if options.record:
            prepare(options.record)
        supervisor = Supervisor(
            config, scene, only, record=options.record, page=page, takes_goals=may_go, forks=forks
        )
        shown = aside(
            lambda: _show(address, options), may_fork=bool(forks and page and not options.json)
        )
        stack.enter_context(supervisor)
        shown()
        if options.round is not None:
            supervisor.queue.obey(Request(0.0, "round", round=options.round))
        try:
            while supervisor.elapsed < options.duration:
                # After a goal that came during the run, the robot waits for the next.
                may_end = config.has_destination or not supervisor.is_steered
                is_done = narrator.outcome and not supervisor.queue.orders.jobs
                if signals or supervisor.finished or (may_end and is_done and supervisor.elapsed):
                    break
                for wheels in supervisor.poll():
                    narrator.tell(supervisor.elapsed, wheels)
                narrator.tell_jobs(supervisor.elapsed, supervisor.status)
        except RunError as error:
            warn(f"the robot is stopped, because {error}")
            failed = True

    if config.map.save and not only:
        ending = "failed" if failed else _exploration(config, supervisor.queue.status, narrator)
        failed |= not _keep_map(Path(config.map.save), supervisor, options, ending)
    if supervisor.record_trouble:
        warn(supervisor.record_trouble)
        failed = True
    if not (failed or supervisor.scans) and options.duration >= LONG_ENOUGH and not signals:
        warn("no scan ever led to a command")
        failed = True
    latency, restarts, dropped = supervisor.latency_ms, supervisor.restarts, supervisor.dropped
    summary = narrator.conclude(
        supervisor.scans,
        supervisor.truth,
        supervisor.odometer,
        restarts=restarts,
        dropped=dropped,
        latency_ms=latency.summary(),
    )
    if options.json:
        print(json.dumps(summary))
    else:
        if latency.count:
            p50, p99 = latency.percentile(50), latency.percentile(99)
            print(f"Scan to motor: {p50:.2f} ms, or {p99:.2f} ms at p99.", end=" ")
        print(f"{restarts} restarts; {dropped} frames or peers turned away.")
    return int(failed or narrator.has_failed)


def _rehearse(
    options: argparse.Namespace, config: Config, only: list[Actor]
) -> tuple[Config, Scene | None, bool]:
    """Refuses a bad world, start or goal, which must not first show as a dying process.

    It gives the settings for that world, its scene, and whether the robot can be given goals.
    """
    is_sent_about, scene = options.view is not None or bool(config.mqtt.broker), None
    world = load_world(options.world, options.seed)
    if needs_world(config):
        config = sparing_world(config, options.world)
        scene = Scene(world, options.seed, options.start)
        if not (is_sent_about and config.map.is_used):  # Or else it waits to be sent.
            shared.tell_of_missions(config, world, scene.start)
            config = world.brief(config, scene.start)
        world.simulator(config, scene.seed, scene.start)
    if "planner" in only or not only:
        shared.check_goal(config)
    shared.tell_of_regions(config)
    may_go = (is_sent_about or speaks_ros(config)) and takes_goals(config)
    if options.round is not None and not may_go:
        raise InputError("--round needs a robot that takes orders: add --view")
    return config, scene, may_go


def _show(address: str, options: argparse.Namespace) -> None:
    if not address:
        return
    print(f"Live page: {address}", file=sys.stderr if options.json else None, flush=True)
    if not options.json:
        if numbered := by_number(address):
            print(f"Or, while the robot keeps this IP address: {numbered}")
        print(qr_code(numbered or address), flush=True)


def _exploration(config: Config, status: Status, narrator: Narrator) -> State | None:
    """How far the last exploration got, if there was one."""
    states = [entry.state for entry in status.entries if entry.job.task == "explore"]
    if states:
        return states[-1]
    # The planner may be remote.
    return (narrator.outcome or "running") if config.map.explore else None


def _keep_map(
    path: Path, supervisor: Supervisor, options: argparse.Namespace, ending: State | None
) -> bool:
    """Puts the mapper's draft in its place. False if some of what was mapped has been lost."""
    from sidestep.home.saving import conclude

    trouble = supervisor.map_trouble
    try:
        is_finished = ending in (None, "reached") and not trouble
        saved = conclude(path, supervisor.folder.name, is_finished=is_finished)
        if saved != path or not trouble:
            finish_map(path, saved, is_explored=ending == "reached", is_quiet=options.json)
    except InputError as error:
        trouble = str(error)
    if trouble:
        warn(trouble)
    return not trouble


def _settings(options: argparse.Namespace) -> Config:
    """With the page, the same command serves on the first evening and on every later one."""
    try:
        return shared.config_from(options)
    except NoMapError as error:
        if options.view is None or options.goal or options.mission:
            raise
        options.map, options.save_map = None, error.path
        if (config := shared.config_from(options)).has_destination:
            raise  # That is a place on the map which is missing.
        warn(f"there is no map {error.path} yet, so this run makes it")
        return config


def _check_drivers(config: Config, only: list[Actor]) -> None:
    for name in only:
        if name not in config.network.remote:
            raise InputError(f"--only {name} needs {name!r} in network.remote, on both hosts")
    # This also imports each plug-in that is to run here, so that a broken one is refused at once.
    here = set(only or get_args(Actor)) - set(() if only else config.network.remote)
    if "executor" in config.network.remote and not only:
        warn(
            "the executor is remote, and the shield and the guard of keep-out regions are part of "
            "it: if it is a program of your own, the robot has neither"
        )
    is_blind = "lidar" in here and not has_real_scanner(config)
    if "motor" in here and has_real_base(config) and is_blind:
        warn(
            "the wheels are real but the scans are not, so the robot is blind: "
            "keep it off the ground"
        )
