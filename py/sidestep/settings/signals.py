"""Checks the names of a formula's inputs and outputs."""

import re
from collections.abc import Collection, Sequence

from sidestep import _core
from sidestep.common.errors import InputError, suggest
from sidestep.settings.values import require_distinct

LABELS = *_core.step_labels(), "goal", "inside", "keeps"
OPERATOR = re.compile(
    "[FGX]+|[UWRMV]|true|false|not|and|or|xor|implies|equivalent|forall|exists|always|eventually"
    "|next|until|stronguntil|weakuntil|release|previously|once|historically|since"
)


def require_usable_names(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Each must serve, as it is, in a formula and as the last part of a ROS topic."""
    for key, names in ("goal.inputs", inputs), ("goal.outputs", outputs):
        for name in names:
            if not (name.isascii() and name.isidentifier()):
                raise InputError(
                    f"{key}: {name!r} is no plain name: use a to z, digits and _, as in door_2"
                )
            if name in LABELS or OPERATOR.fullmatch(name):
                role = "a label" if name in LABELS else "an operator"
                raise InputError(f"{key}: {name!r} is {role} in formulas: choose another name")
    require_distinct("goal.inputs and goal.outputs", [*inputs, *outputs])


def require_input(name: object, inputs: Collection[str]) -> None:
    if not (isinstance(name, str) and name in inputs):
        cure = suggest(str(name), inputs) if inputs else "declare it in goal.inputs"
        raise InputError(f"there is no input {name!r:.60}: {cure}")
