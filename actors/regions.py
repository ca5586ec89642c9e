"""The named parts of the floor."""

import dataclasses
import re
from collections.abc import Collection

from sidestep import _core
from sidestep.common.errors import InputError, suggest
from sidestep.common.poses import Pose, then
from sidestep.common.schema import build
from sidestep.protocol.jobs import Regions
from sidestep.protocol.messages import Cloud, was_carried
from sidestep.settings.sections import Config, Region

_APPLIED = re.compile(r"(\w+)\((.*)\)", re.DOTALL)
# A fix that is this many seconds old is ignored.
STALE = 5.0


def region(config: Config, name: str, user: str, *, caution: float = 0.0) -> _core.Region:
    """The region with that name. An error blames the setting `user`.

    With `caution` at 1, the region grows by `shield.position_error`, and the range of headings that
    go its way shrinks by a quarter.
    """
    if name not in config.regions:
        raise InputError(f"{user}: there is no region {name!r}: {suggest(name, config.regions)}")
    given = config.regions[name]
    if given.size and given.radius:
        raise InputError(f"regions.{name} has both a radius and a size: remove one")
    if given.corners:
        raise InputError(f"{user}: {name!r} is a polygon, which cannot be used for that yet")
    rim = caution * config.shield.position_error
    length, width = given.size or (given.radius or config.goal.tolerance, None)
    size = (length + 2 * rim, width + 2 * rim) if width else (length + rim, None)
    return _core.Region(given.centre, size, given.heading or 0.0, given.spread * (1 - caution / 4))


def with_regions(config: Config, regions: Regions) -> Config:
    """`config` with these regions in place of its own. Raises `InputError` for a bad table.

    A region that a rule names is part of that rule, so it stays if it has been deleted.
    """
    signals = (
        each for rule in config.rules.values() for each in _core.Monitor(rule.formula).signals
    )
    named = {applied[2] for applied in map(_APPLIED.fullmatch, signals) if applied}
    kept = {name: each for name, each in config.regions.items() if name in named}
    return dataclasses.replace(config, regions=kept | build(dict[str, Region], regions.tables))


def with_formula_aliases(regions: dict[str, Region]) -> dict[str, Region]:
    """The same regions, each also under the name by which a formula can refer to it."""
    return {formula_alias(name): each for name, each in regions.items()} | regions


def formula_alias(name: str) -> str:
    """The name with curly quotation marks, since a formula's names cannot hold straight ones."""
    return name.replace('"', "\u201d")


def map_pose(config: Config, cloud: Cloud) -> Pose:
    """The robot in the regions' frame, which is the map's if there is one."""
    return then(cloud.fix.origin if cloud.fix else config.goal.origin, cloud.pose)


def is_located(cloud: Cloud) -> bool:
    """Whether a recent fix puts the robot in one place on its map, and it was not moved since."""
    fix = cloud.fix
    if not fix or fix.standing in ("torn", "lost"):
        return False
    return cloud.stamp - fix.stamp < STALE and not was_carried(cloud)


def inside(name: str) -> str:
    """How a formula says that the robot is in that region."""
    return f"inside({quoted(name)})"


def quoted(name: str) -> str:
    """The name as a formula writes it: in quotation marks, unless it is a plain word."""
    return name if name.isascii() and name.isidentifier() else f'"{name}"'


def meaning(
    config: Config, rule: str, signal: str, kinds: Collection[str], *, caution: float = 0.0
) -> tuple[str, _core.Region | None]:
    """A rule's signal as its kind and its region: `inside(A)` is "inside" and the region A.

    `kinds` are those that the rule may use. In it, one that takes a region is written `inside()`.
    """
    user, applied = f"rules.{rule}.formula", _APPLIED.fullmatch(signal)
    kind = f"{applied[1]}()" if applied else signal
    if kind not in kinds:
        raise InputError(f"{user}: there is no signal {signal!r}: {suggest(kind, kinds)}")
    if not applied:
        return kind, None
    found = region(config, applied[2], user, caution=caution)
    given, stride = config.regions[applied[2]], config.robot.max_speed * config.period
    thickness = min(given.size or [2 * (given.radius or config.goal.tolerance)])
    if kind in ("inside()", "entered()") and thickness < stride:
        raise InputError(
            f"{user}: the robot could cross {applied[2]} between two scans: "
            f"make it at least {stride:.2f} m across"
        )
    if kind == "going()" and given.heading is None:
        raise InputError(f"{user}: {signal} needs regions.{applied[2]}.heading")
    return applied[1], found
