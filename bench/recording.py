"""How fast a recording of a real-time run grows, and whether it replays exactly."""

import contextlib
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from sidestep.api.config import load_config, restore_config
from sidestep.bench.report import Result
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import Run
from sidestep.recording.reader import Recording
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import DEFAULT_WORLD, load_world
from sidestep.simulation.replay import Replay

SECONDS = 120
CASES: dict[str, dict[str, object]] = {
    "simulated, tasks": {},
    "simulated, window": {"planner": "window"},
    "emulated A1": {"lidar.model": "A1"},
    "emulated LD06": {"lidar.model": "LD06"},
}


def measure(config: Config, effort: float) -> Result:
    with ProcessPoolExecutor(len(CASES)) as pool:
        futures = {
            name: pool.submit(_record, each, effort * SECONDS) for name, each in CASES.items()
        }
    return {name: future.result() for name, future in futures.items()}


def _record(settings: dict[str, object], seconds: float) -> Result:
    with contextlib.ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "run.mcap")
        if "lidar.model" in settings:
            robot = EmulatedRobot(load_config(overrides=settings), load_world(DEFAULT_WORLD))
            settings = settings | stack.enter_context(robot).settings
        config = load_config(overrides=settings)
        with Run(config, f"--record={path}", f"--duration={seconds}") as run:
            run.process.wait()
        recording = Recording(path)
        replay = Replay(recording, restore_config(recording.settings()))
        replay.run()
        return {
            "scans a second": replay.commands / seconds,
            "MB an hour": path.stat().st_size / 1e6 * 3600 / seconds,
            "identical": not (replay.changed or replay.gap),
        }
