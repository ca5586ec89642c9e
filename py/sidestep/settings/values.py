"""The kinds of value that settings have, and checks that several sections share."""

from collections.abc import Sequence
from typing import Annotated

from sidestep.common.errors import InputError
from sidestep.common.schema import Between

Positive = Annotated[float, Between(0.001, 1000)]
NotNegative = Annotated[float, Between(0, 1000)]
Share = Annotated[float, Between(0, 1)]
Seconds = Annotated[float, Between(0, 10)]
Offset = Annotated[float, Between(-1000, 1000)]
Point = tuple[Offset, Offset]
Placement = tuple[Offset, Offset, Offset]
"""An x, a y and a heading."""
Corners = Annotated[tuple[Point, ...], Between(3, 500)]
Angle = Annotated[float, Between(-6.2832, 6.2832)]
Seed = Annotated[int, Between(0, 2**63)]
Pin = Annotated[int, Between(0, 31)]
Channel = Annotated[int, Between(0, 255)]
Pulse = Annotated[float, Between(700, 2300)]
Gain = Annotated[float, Between(-100_000, 100_000)]
Percent = Annotated[float, Between(0, 99)]
Baud = Annotated[int, Between(9600, 4_000_000)]
Name = Annotated[str, Between(1, 200)]
FileName = Annotated[str, Between(1, 4096)]


def require_order(small_name: str, small: float, large_name: str, large: float) -> None:
    if large < small - 1e-9:
        raise InputError(
            f"{large_name} ({large:g}) is under {small_name} ({small:g}): "
            f"raise {large_name} to at least {small:g}"
        )


def require_distinct(name: str, values: Sequence[object]) -> None:
    for value in values:
        if values.count(value) > 1:
            raise InputError(f"{value!r} comes twice in {name}: each must be different")
