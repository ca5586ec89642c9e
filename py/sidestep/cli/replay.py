"""Feed a recording's scans to the robot's logic again, and compare the commands."""

import argparse
import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING

from sidestep.api.config import as_settings, load_config, restore_config
from sidestep.cli import options as shared
from sidestep.common.errors import InputError, printable, warn
from sidestep.protocol.messages import Command, Message
from sidestep.protocol.witness import as_plain

if TYPE_CHECKING:
    from sidestep.simulation.replay import Difference

# With other settings, these stay the recording's, or the two runs could not be compared.
ERRAND = (
    *("goal.point", "goal.heading", "goal.origin", "mission"),
    *("goal.property", "goal.forever", "goal.inputs", "goal.outputs"),
    *("map.file", "map.save", "map.explore"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording made with --record")
    shared.add_common(parser)
    parser.set_defaults(config=None)
    parser.epilog = (
        "The settings are the recording's. Change some to see what they would have done."
    )


def run(options: argparse.Namespace) -> int:
    from sidestep.recording.reader import Recording
    from sidestep.recording.writer import build_name
    from sidestep.simulation.replay import Replay

    recording, overrides = Recording(options.file), shared.overrides_from(options)
    if options.config:
        stored = as_settings(restore_config(recording.settings()))
        errand = {key: stored.get(key) for key in ERRAND}
        config = load_config(options.config, errand | overrides)
    else:
        config = restore_config(recording.settings(), overrides)
    replay = Replay(recording, config)
    replay.run()
    if not replay.commands and not replay.gap:
        raise InputError(f"{options.file} holds no commands that were made on its host")
    if recording.is_cut_off:
        warn(f"{options.file} was cut off, so it is replayed up to the cut")

    if recording.is_excerpt:
        warn(
            f"{options.file} begins in the middle of a run. The replay lacks what the robot "
            "remembered of earlier scans, so its commands may differ"
        )

    identical = not replay.changed and not replay.gap
    if options.json:
        counts = {name: getattr(replay, name) for name in ("commands", "changed", "moved", "gap")}
        builds = {"made_by": recording.made_by, "replayed_by": build_name()}
        first = replay.first and _as_plain(replay.first)
        print(json.dumps({"identical": identical, **counts, "first": first, **builds}))
        return int(not identical)

    if replay.gap:
        print(f"The recording cannot be replayed to its end, because {replay.gap}.")
    if not replay.first:
        restarts = f", through {replay.restarts} restarts" * bool(replay.restarts)
        extent = " up to there" * bool(replay.gap)
        print(f"All {replay.commands} commands{extent} are identical{restarts}.")
        return int(not identical)
    print(f"{replay.changed} of {replay.commands} commands differ, {replay.moved} in their motion.")
    _show("The first", replay.first)
    if replay.first_move and replay.first_move != replay.first:
        _show("The first in motion", replay.first_move)
    if replay.first_move:
        print("From there on the robot would have seen other scans than these.")
    if recording.made_by != build_name():
        is_ours = recording.made_by.partition(" on ")[0] == build_name().partition(" on ")[0]
        maker = "Another kind of processor" if is_ours else "Another release"
        print(f"{maker} made it: {printable(recording.made_by)}, and this is {build_name()}.")
    return 1


def _as_plain(difference: "Difference") -> dict[str, object]:
    fields = dataclasses.asdict(difference)
    for side in "recorded", "replayed":
        if witness := getattr(getattr(difference, side), "witness", None):
            fields[side]["witness"] = as_plain(witness)
    return fields


def _show(title: str, difference: "Difference") -> None:
    print(f"{title} is command {difference.number}, at {difference.time:.1f} s:")
    for name, one, other in [
        ("recorded", difference.recorded, difference.replayed),
        ("replayed", difference.replayed, difference.recorded),
    ]:
        print(f"  {name}  {_describe(one, other)}")


def _describe(command: Message | None, other: Message | None) -> str:
    """Its motion and reason, and whatever else sets it apart from the other."""
    if not isinstance(command, Command):
        return "none"
    fields = [
        f"{name} {value!r}"
        for name, value in vars(command).items()
        if name in ("v", "omega") or (name != "reason" and value != getattr(other, name, value))
    ]
    return printable(f"{', '.join(fields)}: {command.reason}")
