"""The named parts of the floor."""

import contextlib
import dataclasses
import re
from collections.abc import Collection, Iterable

from sidestep import _core
from sidestep.common.errors import InputError, suggest
from sidestep.common.names import formula_alias, own_name
from sidestep.common.poses import Pose, then
from sidestep.common.schema import build
from sidestep.protocol.jobs import Regions
from sidestep.protocol.messages import Cloud, was_carried
from sidestep.settings.sections import Config, Region

_APPLIED = re.compile(r"(\w+)\((.*)\)", re.DOTALL)
# A fix that is this many seconds old is ignored.
STALE = 5.0


def named(config: Config, name: str, user: str) -> str:
    """The region's own name, which `name` may give in another case. An error blames `user`."""
    try:
        own = own_name(name, config.regions)
    except InputError as error:
        raise InputError(f"{user}: {error}") from None
    if own is None:
        raise InputError(f"{user}: there is no region {name!r}: {suggest(name, config.regions)}")
    return own


def region(config: Config, name: str, user: str, *, caution: float = 0.0) -> _core.Region:
    """The region with that name. An error blames the setting `user`.

    With `caution` at 1, the region grows by `shield.position_error`, and the range of headings that
    go its way shrinks by a quarter.
    """
    given = config.regions[name := named(config, name, user)]
    if given.size and given.radius:
        raise InputError(f"regions.{name} has both a radius and a size: remove one")
    rim, spread = caution * config.shield.position_error, given.spread * (1 - caution / 4)
    return given._outline(config.goal.tolerance).adapted(rim, given.heading or 0.0, spread)


def with_regions(config: Config, regions: Regions) -> Config:
    """`config` with these regions in place of its own. Raises `InputError` for a bad table.

    A region that a rule names is part of that rule, so it stays if it has been deleted.
    """
    signals = (
        each for rule in config.rules.values() for each in _core.Monitor(rule.formula).signals
    )
    names = {applied[2] for applied in map(_APPLIED.fullmatch, signals) if applied}
    new = build(dict[str, Region], regions.tables)
    return dataclasses.replace(config, regions=keeping(names, config.regions, new))


def keeping(
    names: Iterable[str], old: dict[str, Region], new: dict[str, Region]
) -> dict[str, Region]:
    """The new regions, with the old one for each of these names that would otherwise have none."""

    def find(name: str, regions: dict[str, Region]) -> Region | None:
        with contextlib.suppress(InputError):
            return regions[own] if (own := own_name(name, regions)) else None
        return None

    return {name: was for name in names if not find(name, new) and (was := find(name, old))} | new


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
    return name if name.isascii() and name.isidentifier() else f'"{formula_alias(name)}"'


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
    given = config.regions[named(config, applied[2], user)]
    stride = config.robot.max_speed * config.period
    thickness = 2 * given._outline(config.goal.tolerance).inradius
    if kind in ("inside()", "entered()") and thickness < stride:
        raise InputError(
            f"{user}: the robot could cross {applied[2]} between two scans: "
            f"make it at least {stride:.2f} m across"
        )
    if kind == "going()" and given.heading is None:
        raise InputError(f"{user}: {signal} needs regions.{applied[2]}.heading")
    return applied[1], found
