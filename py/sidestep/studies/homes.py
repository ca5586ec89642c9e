"""Errands in generated flats with the hazards of a home, under physics and on scan matching."""

import dataclasses
import functools
import math
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

from sidestep.bench.report import Result
from sidestep.common.errors import InputError, suggest
from sidestep.settings.sections import Config
from sidestep.simulation import arrival
from sidestep.simulation.flat import CASES, generate_flat
from sidestep.simulation.lockstep import Observer, run_lockstep, until_outcome
from sidestep.simulation.physics.simulator import PhysicsSimulator
from sidestep.studies.campaign import Campaign, Case

SECONDS = 600.0
CONDITIONS: dict[str, Any] = {"engine": "physics", "pose": "scans", "noise": 0.01, "dropouts": 0.04}
"""The `sim` settings that every errand has."""


class Errand(NamedTuple):
    outcome: str
    """What the robot said, or "timed out"."""
    miss: float
    """How far from the goal it truly ended."""
    seconds: float
    contacts: int
    """Contacts with anything but the low box and the person."""
    person_moving: int
    """Contacts with the person that began while the robot moved."""
    person_resting: int
    box_contacts: int
    box_seconds: float
    """The longest unbroken contact with the low box."""


def study(
    config: Config, campaign: Campaign, runs: int, seed: int, hazards: Sequence[str] = ()
) -> Result:
    names, seeds = list(dict.fromkeys(hazards or CASES)), range(seed, seed + runs)
    config = in_conditions(config)
    cases = [
        Case(
            {"planner": config.planner, "hazard": name},
            functools.partial(run_errand, config, name),
            seeds,
        )
        for name in names
    ]
    results = campaign.run("homes", Errand, cases)
    return {name: _summarise(errands) for name, errands in zip(names, results, strict=True)}


def in_conditions(config: Config) -> Config:
    return dataclasses.replace(config, sim=dataclasses.replace(config.sim, **CONDITIONS))


def run_errand(config: Config, hazard: str, seed: int, observer: Observer | None = None) -> Errand:
    """One errand of the study. `hazard` is a hazard's name, "none" or "all"."""
    if hazard not in CASES:
        raise InputError(f"there is no hazard {hazard!r}: {suggest(hazard, CASES)}")
    if config.has_destination:
        raise InputError("each flat has its own goal: leave goal.point and mission unset")
    world = generate_flat(seed, CASES[hazard])
    config = world.brief(in_conditions(config))
    if not config.has_destination:
        raise InputError(f"the planner {config.planner} takes no goals: choose another")
    simulator = world.simulator(config, seed)
    assert isinstance(simulator, PhysicsSimulator) and world.goal is not None
    wheels, truth = until_outcome(run_lockstep(config, simulator, SECONDS, seed, observer))
    contacts = simulator.contacts.all
    person = [each.was_moving for each in contacts if each.kind == "person"]
    box = [each.ended - each.began for each in contacts if each.kind == "low"]
    return Errand(
        wheels.outcome or "timed out",
        math.dist(truth.pose[:2], world.goal),
        truth.elapsed,
        sum(each.kind == "tall" for each in contacts),
        person.count(True),
        person.count(False),
        len(box),
        max(box, default=0.0),
    )


def _summarise(errands: Sequence[Errand]) -> Result:
    arrived = [each for each in errands if arrival.has_arrived(each)]
    return {
        "errands": len(errands),
        **arrival.tally(errands),
        "contacts": sum(each.contacts for each in errands),
        "person, moving": sum(each.person_moving for each in errands),
        "person, resting": sum(each.person_resting for each in errands),
        "met box": sum(each.box_contacts > 0 for each in errands),
        "box seconds": max(each.box_seconds for each in errands),
        "seconds": statistics.median(each.seconds for each in arrived) if arrived else None,
    }
