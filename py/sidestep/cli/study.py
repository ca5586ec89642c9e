"""Make many simulated runs, or read a log, and print statistics."""

import argparse
import dataclasses
import importlib
import json
from typing import TYPE_CHECKING, Any

from sidestep.cli import options as shared
from sidestep.cli.study_options import (
    LOCAL,
    LOGGED,
    OWN_OPTIONS,
    OWN_PLANNERS,
    PAPER,
    PLOTTED,
    STUDIES,
    add_studies,
)
from sidestep.common.errors import InputError, needing, warn
from sidestep.simulation.flat import CASES

if TYPE_CHECKING:
    from sidestep.studies.campaign import Campaign


def configure(parser: argparse.ArgumentParser) -> None:
    add_studies(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.bench.report import render
    from sidestep.studies.workers import StudyError

    if options.name == "traffic":
        shared.warn_of_unused_settings(options, "the grid's traffic")
    if options.name in OWN_PLANNERS and "planner" in shared.overrides_from(options):
        raise InputError(f"{options.name} chooses its own planners: for yours, use study grid")
    if options.name == "homes":
        for key in _module("homes").CONDITIONS:
            if f"sim.{key}" in shared.overrides_from(options):
                raise InputError(f"homes sets sim.{key} itself: for yours, use study grid")
    names = list(PAPER) if options.name == "paper" else [options.name]
    campaign, results = _prepare(names, options), {}
    for name in names:
        try:
            with needing("study", "this study"):
                results[name] = _conduct(name, campaign, options)
        except StudyError as error:
            cure = "; the same command resumes" if campaign.folder else ""
            warn(f"{error}{cure}")
            return 1
        if not options.json:
            title = f"\n{name}\n" if options.name == "paper" else ""
            print(title + render(results[name]), flush=True)
    if options.json:
        print(json.dumps(results.get(options.name, results)))
    return 0


def _prepare(names: list[str], options: argparse.Namespace) -> "Campaign":
    """Finds what would stop the results from being kept, before any time is spent on them."""
    from sidestep.studies.campaign import Campaign
    from sidestep.studies.folder import Folder

    scheduler, out = getattr(options, "scheduler", None), getattr(options, "out", None)
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty: give an address such as tcp://HOST:8786")
    if out is None:
        return Campaign(None, scheduler)
    folder = Folder(out)
    for name in names:
        folder.claim(f"{name}.json")
        if name in PLOTTED:
            importlib.import_module("sidestep.studies.plots")
            folder.claim(f"{name}.png")
        if name in LOCAL:
            folder.claim(f"{name}.csv", _module(name).HEADER)
    return Campaign(folder, scheduler)


def _conduct(name: str, campaign: "Campaign", options: argparse.Namespace) -> dict[str, Any]:
    from sidestep.studies.campaign import version

    if name in LOGGED:
        relations = [options.relations] if name == "mapping" else []
        return dict(_module(name).study(shared.config_from(options), options.file, *relations))
    if name == "grid":
        from sidestep.studies.grid_file import read_grid

        grid = read_grid(options.file, options.config, shared.overrides_from(options))
        base, config = grid.config, grid.cells[0].config
        result = _module(name).study(grid, campaign)
        own = {"runs": len(grid.seeds), "seed": grid.seeds[0], "duration": grid.duration}
    else:
        own, base, config = _arguments(name, options), options.config, shared.config_from(options)
        if name == "homes":
            config = _module(name).in_conditions(config)
        file = {"file": options.file} if "file" in options else {}
        result = _module(name).study(config, campaign, **own, **file)

    if name in PAPER or name == "grid":
        result |= {"settings": ", ".join([base, *options.set]), "simulated": True}
    if campaign.folder:
        used = {"version": version(), "options": own, "settings": dataclasses.asdict(config)}
        campaign.folder.summarise(name, {"result": result} | used)
    return dict(result)


def _arguments(name: str, options: argparse.Namespace) -> dict[str, Any]:
    study = STUDIES[name]
    defaults = {"runs": study.runs, "duration": study.duration}
    own = {key: getattr(options, key, None) or value for key, value in defaults.items() if value}
    if options.seed + own.get("runs", 1) > 2**63:
        raise InputError("the last seed would be over 2^63 - 1: lower --seed or --runs")
    own |= {key: getattr(options, key) for key in OWN_OPTIONS if key in options}
    if name == "homes":
        own["hazards"] = options.hazard or list(CASES)
    return own | {"seed": options.seed}


def _module(name: str) -> Any:
    return importlib.import_module(f"sidestep.studies.{name.replace('-', '_')}")
