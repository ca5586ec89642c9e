"""Where the robot may not go and where it must go slowly, as values that every actor can read."""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.regions import region
from sidestep.common.poses import Pose
from sidestep.settings.sections import Config

# In a slow region, the robot keeps to this share of its top speed.
SLOW_SHARE = 0.41
_TRUE, _FALSE = (1.0, 1.0), (0.0, 0.0)


class SpeedLimit(NamedTuple):
    region: _core.Region
    speed: float
    """In m/s, forwards or backwards."""


class Constraints:
    """The keep-out regions and speed limits of some settings, each by its region's own name.

    They come from the regions' `keep_out` and `slow`, and from the `avoid` and `stop` rules that
    amount to the same. Raises `InputError` if such a rule names a region that is not there.
    """

    def __init__(self, config: Config) -> None:
        self.keep_out: dict[str, _core.Region] = {}
        self.speed_limits: dict[str, SpeedLimit] = {}
        self.covered_rules: set[str] = set()
        """The rules that ask for nothing more than these constraints."""
        for name, given in config.regions.items():
            if given.keep_out:
                self.keep_out[name] = region(config, name, "regions")
            if given.slow:
                self._limit(config, name, "regions", SLOW_SHARE * config.robot.max_speed)
        for title, rule in config.rules.items():
            if rule.action in ("avoid", "stop"):
                demands, user = demands_of(rule.formula), f"rules.{title}.formula"
                self.keep_out |= {name: region(config, name, user) for name in demands.keep_out}
                for name, speed in demands.speeds.items():
                    self._limit(config, name, user, speed)
                if demands.is_all:
                    self.covered_rules.add(title)

    def trespassed(self, pose: Pose) -> str | None:
        """The name of a keep-out region that holds the robot's centre, if one does."""
        for name, area in self.keep_out.items():
            if area.contains(pose[0], pose[1]):
                return name
        return None

    def speed_at(self, pose: Pose) -> float:
        """The lowest limit in force there, in m/s."""
        lowest = math.inf
        for area, speed in self.speed_limits.values():
            if speed < lowest and area.contains(pose[0], pose[1]):
                lowest = speed
        return lowest

    def _limit(self, config: Config, name: str, user: str, speed: float) -> None:
        if name not in self.speed_limits or speed < self.speed_limits[name].speed:
            self.speed_limits[name] = SpeedLimit(region(config, name, user), speed)


class Demands(NamedTuple):
    """What a rule asks of regions, whatever else is or was so."""

    keep_out: tuple[str, ...]
    speeds: dict[str, float]
    is_all: bool
    """Whether a robot that does as much keeps the rule."""


@functools.lru_cache(maxsize=1024)
def demands_of(formula: str) -> Demands:
    """Asks the rule's monitor what it must say in each region, and at each speed there."""
    monitor = _core.Monitor(formula)
    applied = (signal.removesuffix(")").partition("(") for signal in monitor.signals)
    names = dict.fromkeys(name for kind, _, name in applied if kind in ("inside", "entered"))
    keep_out = tuple(
        name for name in names if _breaks(monitor, dict.fromkeys(signals([name]), _TRUE))
    )
    # `v < 0.2` fails from 0.2 up, and `v <= 0.2` from the next number up.
    bounds = {bound for each in monitor._numbers for bound in (math.nextafter(each, 0), each)}
    speeds = {}
    for name in (name for name in names if name not in keep_out):
        for bound in sorted(bound for bound in bounds if bound > 0):
            too_fast = _at_speeds(math.nextafter(bound, math.inf), math.inf)
            if _breaks(monitor, {f"inside({name})": _TRUE} | too_fast):
                speeds[name] = bound
                break
    return Demands(keep_out, speeds, _is_enough(monitor, keep_out, speeds))


def signals(names: Iterable[str]) -> list[str]:
    """Those that turn true as the robot comes into these regions."""
    return [f"{kind}({name})" for name in names for kind in ("inside", "entered")]


def _is_enough(monitor: _core.Monitor, keep_out: tuple[str, ...], speeds: dict[str, float]) -> bool:
    """Whether the rule holds in each band of speeds, outside the regions that forbid that band."""
    low = -math.inf
    for high in sorted({*speeds.values(), math.inf}):
        avoided = [*keep_out, *(name for name, speed in speeds.items() if speed < high)]
        outside = dict.fromkeys(signals(avoided), _FALSE)
        if not monitor._certain_verdict(outside | _at_speeds(low, high)):
            return False
        low = math.nextafter(high, math.inf)
    return True


def _breaks(monitor: _core.Monitor, ranges: dict[str, tuple[float, float]]) -> bool:
    return monitor._certain_verdict(ranges) is False


def _at_speeds(low: float, high: float) -> dict[str, tuple[float, float]]:
    return {"v": (low, high), "speed": (low, high)}
