"""What the robot sees, and where it is."""

from array import array
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import Between
from sidestep.protocol.tracks import TRACK, Track

Misfit = Literal["askew", "mirrored", "crossed"]
Standing = Literal["sure", "shaken", "torn", "lost"]
VIEW_BYTES = 360 * 4
Duration = Annotated[float, Between(0, 10)]
Doubt = tuple[float, float, float]
"""How many metres off a pose may be along one direction and across it, and that direction."""
CERTAIN = 0.0, 0.0, 0.0
Covariance = tuple[float, float, float, float, float, float]
"""Of a pose's x, y and heading h: xx, xy, xh, yy, yh and hh."""
LOST = 1000.0
"""The metres that are added to the doubt whenever the robot is moved to who knows where."""
SUSPECT = 1.0
"""The metres by which a scan that seems to be from somewhere else is taken to be off."""


def split_doubt(doubt: float) -> tuple[int, float]:
    """The times that the robot was carried, and the metres that are left of a doubt."""
    carries = round(doubt / LOST)
    return carries, max(0.0, doubt - LOST * carries)


def _as_bytes(values: Any) -> bytes:
    return values if isinstance(values, bytes) else _core.float_bytes(values)


def _require_pair(names: str, first: bytes, second: bytes) -> None:
    if len(first) != len(second) or len(first) % 4:
        raise InputError(
            f"{names} must be equally long, not {len(first) / 4:g} and {len(second) / 4:g}"
        )


@dataclass
class Sweep:
    """A scanner's raw `angles` and `ranges`, as in a `Scan`. Lists or arrays will do for bytes."""

    angles: bytes
    ranges: bytes
    stamp: float
    duration: Duration
    pose: Pose | None = None

    def __post_init__(self) -> None:
        self.angles, self.ranges = _as_bytes(self.angles), _as_bytes(self.ranges)
        _require_pair("angles and ranges", self.angles, self.ranges)


@dataclass(frozen=True)
class Fix:
    """Where the frame of the scans' poses lies in the map, as of the scan at `stamp`."""

    stamp: float
    origin: Pose
    """The pose of that frame in the map."""
    spread: float
    """The metres by which the robot's place in the map may be off."""
    standing: Standing
    """`shaken` if the last scan did not fit, and `torn` if several places do."""
    doubt: float
    """That scan's greatest doubt. Only what has been added since still counts."""
    frontier: tuple[float, float] | None = None
    """While exploring, where the robot would see more."""
    is_whole: bool = False
    """Whether there is no such place left."""
    home: tuple[float, float] | None = None
    """On a saved map, where the run began. An exploration ends there."""
    way_length: float | None = None
    """The metres to the frontier, over floor that is known to be free."""
    is_tight: bool = False
    """Whether a gap on that way may be too narrow for the robot."""


@dataclass(frozen=True)
class Hint:
    """Roughly where in the map someone says that the robot is."""

    pose: Pose


@dataclass
class Walls:
    """The rim of a map's free floor. `points` has the x and y of each in turn."""

    points: bytes

    def __post_init__(self) -> None:
        if len(self.points) % 8:
            raise InputError("the walls' points must be pairs of float32")


@dataclass
class Cloud:
    """A clean scan: obstacles in the robot's frame at `stamp`."""

    stamp: float
    duration: Duration
    age: float
    x: bytes
    y: bytes
    view: Annotated[bytes, Between(VIEW_BYTES, VIEW_BYTES)]
    pose: Pose
    velocity: tuple[float, float]
    unconfirmed: Annotated[int, Between(0, 1e9)] = 0
    """How many of the points, at the end, may be dust. Only the shield heeds them."""
    doubt: Doubt = CERTAIN
    """`guessed`, `carries` and `is_suspect` in one figure, as earlier releases had them."""
    mover: tuple[float, float] | None = None
    """The nearest point of something close by that is on the move."""
    stuck: float | None = None
    """The bearing in which the robot pushed and got nowhere, until it has moved again."""
    fix: Fix | None = None
    """The latest, if there is a map."""
    guessed: Annotated[float, Between(0, 1e9)] = 0.0
    """The metres of progress that no scan has confirmed."""
    carries: Annotated[int, Between(0, 1e9)] = 0
    """How many times the robot has been moved to an unknown place."""
    is_suspect: bool = False
    """Whether this scan seems to be from somewhere else. The next one decides."""
    bare_wall: float | None = None
    """If progress since the last scan was only guessed, the direction along which it was."""
    drift: Covariance | None = None
    """The sum of every step's covariance so far, each as an error of the whole frame about its
    origin. So the difference between two scans' is that of the way between them."""
    matched: Pose | None = None
    """Where the scans alone put the robot, if `pose` is from outside."""
    tracked: Annotated[bytes, Between(0, 1000 * TRACK.size)] = b""
    """What `tracks` gives, packed."""
    misfit: Misfit | None = None
    """How the scans have moved against the wheels, if the robot is not built as it is set up."""
    must_pause: bool = False
    """Whether the wheels must rest for a moment, to tell a misfit from a push."""
    suspicion: Misfit | None = None
    """A misfit that has been seen once, and ended with the wheels."""

    def __post_init__(self) -> None:
        _require_pair("x and y", self.x, self.y)
        if len(self.tracked) % TRACK.size:
            raise InputError(f"a scan's tracks must be of {TRACK.size} bytes each")

    def tracks(self) -> list[Track]:
        """The things that are on the move, the nearest first."""
        return list(map(Track._make, TRACK.iter_unpack(self.tracked)))

    def points(self) -> list[tuple[float, float]]:
        """The x and y of each obstacle."""
        return list(zip(array("f", self.x), array("f", self.y), strict=True))


def since_fix(cloud: Cloud) -> tuple[int, float]:
    """The carries and the leeway since the last fix, or since the start if there is none."""
    if not cloud.fix:
        return cloud.carries, leeway(cloud)
    return split_doubt(cloud.doubt[0] - cloud.fix.doubt)  # A fix has only the one figure.


def was_carried(cloud: Cloud) -> bool:
    """Whether the robot has been moved to an unknown place that no fix has found yet."""
    return since_fix(cloud)[0] > 0


def leeway(cloud: Cloud) -> float:
    """The metres by which the scan's pose may be off, if the robot was not carried."""
    return cloud.guessed + SUSPECT * cloud.is_suspect


def with_points(cloud: Cloud, x: bytes, y: bytes) -> Cloud:
    """The same moment with other points, none of them in doubt."""
    # It is on every scan's way to the wheels, and the checks of a new one take thrice as long.
    shown = object.__new__(Cloud)
    shown.__dict__ = cloud.__dict__ | {"x": x, "y": y, "unconfirmed": 0}
    return shown


def confirmed(cloud: Cloud) -> Cloud:
    end = -4 * cloud.unconfirmed
    return with_points(cloud, cloud.x[:end], cloud.y[:end]) if end else cloud
