"""The path of the model that a command is the start of."""

import builtins
import struct
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import Between

STEP = struct.Struct("<cB3fQ")
"""A task's letter, its percentage of top speed, the pose at its end, and a bit for each label."""
STRAIGHTS = b"S", b"0"


class WitnessStep(NamedTuple):
    task: str
    """`S` is a straight to a place and `0` one over fresh ground. `B` backs, `L` and `R` turn.
    `C` is a moment's curve, and `W` waits."""
    pose: Pose
    """At its end, in the robot's frame at this scan."""
    labels: frozenset[str]
    """The propositions that hold along it."""


@dataclass(frozen=True, repr=False)
class Witness:
    """Steps whose labels satisfy `property`. They stay packed, since few are ever looked at."""

    property: str
    propositions: Annotated[tuple[str, ...], Between(0, 64)]
    packed: Annotated[bytes, Between(STEP.size, 100_000 * STEP.size)]
    timed: Annotated[bytes, Between(0, 400_000)] = field(default=b"", compare=False)
    """What `times` gives, packed."""

    def __post_init__(self) -> None:
        if len(self.packed) % STEP.size:
            raise InputError(f"a witness's steps must be of {STEP.size} bytes each")
        if self.timed and len(self.timed) * STEP.size != 4 * len(self.packed):
            raise InputError("a witness must have a time for each step, or none")

    @builtins.property
    def steps(self) -> tuple[WitnessStep, ...]:
        return tuple(
            WitnessStep(task.decode("latin-1"), (x, y, heading), self._labels(bits))
            for task, _, x, y, heading, bits in STEP.iter_unpack(self.packed)
        )

    @builtins.property
    def times(self) -> tuple[float, ...]:
        """The seconds from the scan to the end of each step. Earlier releases recorded none."""
        return struct.unpack(f"<{len(self.timed) // 4}f", self.timed)

    def __repr__(self) -> str:
        return f"<Witness {tasks_of(self)} of {self.property}>"

    def _labels(self, bits: int) -> frozenset[str]:
        return frozenset(name for at, name in enumerate(self.propositions) if bits >> at & 1)


def tasks_of(witness: Witness, most: int = 12) -> str:
    """The letters of its tasks, cut short after `most` of them."""
    letters = witness.packed[:: STEP.size].decode("latin-1")
    return letters[:most] + "..." * (len(letters) > most)


def as_plain(witness: Witness) -> dict[str, object]:
    """As JSON can hold it."""
    steps = [step._asdict() | {"labels": sorted(step.labels)} for step in witness.steps]
    return {"property": witness.property, "steps": steps}
