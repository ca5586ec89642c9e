"""Gives the same outings to each stack in turn, in a ROS domain that is ours alone."""

import dataclasses
import functools
import json
import os
import random
import socket
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from sidestep.api.config import load_config
from sidestep.bench.nav2 import parameters, trial
from sidestep.bench.nav2.installed import why_no_nav2
from sidestep.bench.nav2.outings import outing
from sidestep.bench.nav2.stacks import Nav2, Sidestep
from sidestep.bench.nav2.table import side_by_side
from sidestep.bench.nav2.trial import Launcher, Trial, Trip
from sidestep.bench.report import Result
from sidestep.common.errors import DeviceError
from sidestep.ros.node import join

# Each stack, and the ROS package that it needs.
STACKS: dict[str, tuple[Launcher, str | None]] = {
    "sidestep": (Sidestep, None),
    "pure-pursuit": (
        functools.partial(Nav2, parameters.pure_pursuit),
        "nav2_regulated_pure_pursuit_controller",
    ),
    "mppi": (functools.partial(Nav2, parameters.mppi), "nav2_mppi_controller"),
}
# Any of these could lead DDS beyond this computer, or to another transport.
NETWORKING = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "CYCLONEDDS_URI",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "RMW_IMPLEMENTATION",
)
# Few people use these, whose ports lie above those that Linux hands out.
DOMAINS = range(215, 232)


def why_not(stack: str) -> str | None:
    _, package = STACKS[stack]
    return package and why_no_nav2(package)


def run(stack: str, homes: Sequence[Path], seeds: Iterable[int]) -> list[Trial]:
    """Raises `DeviceError` if the stack does not work at all."""
    environment = private_environment()
    node, trials = join(load_config().ros, environment), []
    for seed in seeds:
        trials.append(trial.run(STACKS[stack][0], outing(homes, seed), node, environment))
        trips = ", ".join(f"{trip.outcome} in {trip.seconds:.0f} s" for trip in trials[-1].trips)
        print(f"{stack}, outing {seed}: {trips}", file=sys.stderr, flush=True)
    return trials


def compare(homes: Sequence[Path], seeds: Sequence[int]) -> Result:
    done, missing = {}, {}
    for stack in STACKS:
        try:
            if reason := why_not(stack):
                raise DeviceError(reason)
            done[stack] = run(stack, homes, seeds)
        except DeviceError as error:
            missing[stack] = f"not measured, since {error}"
    return side_by_side(done) | missing


def save(path: Path, trials: Sequence[Trial]) -> None:
    path.write_text(json.dumps(list(map(dataclasses.asdict, trials)), indent=1))


def load(path: Path) -> list[Trial]:
    return [
        Trial(**each | {"trips": [Trip(**trip) for trip in each["trips"]]})
        for each in json.loads(path.read_text())
    ]


def private_environment() -> dict[str, str]:
    """Loopback, and a domain that nothing on this computer is in, so no real robot can hear."""
    others = (each for each in DOMAINS if str(each) != os.environ.get("ROS_DOMAIN_ID"))
    if not (unused := list(filter(_is_unused, others))):
        raise DeviceError(f"the ROS domains from {DOMAINS[0]} to {DOMAINS[-1]} are all in use")
    return {name: value for name, value in os.environ.items() if name not in NETWORKING} | {
        "ROS_DOMAIN_ID": str(random.choice(unused)),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_LOCALHOST_ONLY": "1",
    }


def _is_unused(domain: int) -> bool:
    """DDS gives each domain 250 ports, from 7400 on."""
    try:
        for port in range(7400 + 250 * domain, 7400 + 250 * (domain + 1)):
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", port))
    except OSError:
        return False
    return True
