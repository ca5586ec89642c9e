"""Messages as the flat bodies of wire version 1.

A reader of the first release refuses a body with a key that it does not know. So what a body
cannot say travels beside it, as the frame's `extra`, which that reader passes over. An extra is
written only where it differs from what the body implies.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from sidestep.common.errors import InputError
from sidestep.common.schema import Between, build
from sidestep.protocol.messages import (
    NO_FEEDBACK,
    Choice,
    Command,
    Intent,
    Manoeuvre,
    Message,
    Motion,
    Notes,
    Outcome,
    Rejections,
    Steps,
    Task,
    Velocity,
    Wheels,
)

Table = dict[str, Any]


@dataclass
class FlatIntent:
    """`leg` counts before `velocity`, and that before `tasks`. The last three are extras."""

    stamp: float
    tasks: Annotated[tuple[Task, ...], Between(0, 64)] = ()
    reason: Annotated[str, Between(0, 4000)] = "no reason was given"
    straight: float | None = None
    turn: Annotated[float, Between(0, 7)] = math.pi / 2
    velocity: tuple[float, float] | None = None
    course: float | None = None
    outcome: Outcome | None = None
    rejected: Rejections | None = None
    choice: Choice | None = None
    leg: Manoeuvre | None = None
    may_edge: bool = False
    is_blocked: bool = False
    errand: Annotated[str, Between(0, 4000)] = ""


def layout_of(kind: type) -> type:
    """The dataclass that lists a message's fields on the wire."""
    return FlatIntent if kind is Intent else kind


def implied(kind: type, body: Table) -> Table:
    """The extra fields of a message, as version 1 reads them from its body."""
    if kind not in (Intent, Command, Wheels):
        return {}
    reason = str(body.get("reason"))
    says_blocked = reason.startswith("blocked")
    if kind is Wheels:
        return {"is_blocked": says_blocked, "feedback": NO_FEEDBACK}
    if kind is Command:
        return {"blocked": ("shield" if body.get("limit") else "no_way") if says_blocked else None}
    has_velocity = bool(body.get("velocity"))
    return {
        # A turn that the shield refuses for unseen ground becomes a creep forwards.
        "may_edge": has_velocity and not body.get("choice"),
        "is_blocked": says_blocked and (has_velocity or bool(body.get("leg"))),
        "errand": "" if body.get("course") is None else reason.partition(";")[0],
    }


def split(message: Message) -> tuple[Table, Table]:
    """Its body, and its extra."""
    body = vars(_flattened(message)) if isinstance(message, Intent) else vars(message).copy()
    body.pop("time", None)  # The frame has it.
    usual = implied(type(message), body).items()
    return body, {key: value for key, default in usual if (value := body.pop(key)) != default}


def join(kind: type, body: Any, extra: Any, time: float) -> Message:
    """Raises `InputError` for a body that is no such message. Unknown extras are ignored."""
    if not (isinstance(body, dict) and isinstance(extra, dict)):
        raise InputError("its body and its extra must be maps")
    usual = implied(kind, body)
    given = {key: extra[key] for key in usual if key in extra}
    message: Any = build(layout_of(kind), body | given if given else body)
    vars(message).update(usual | {key: getattr(message, key) for key in given})
    if isinstance(message, Wheels):
        message.time = time
    return _typed(message) if isinstance(message, FlatIntent) else message


def checked(intent: Intent) -> Intent:
    """A copy with plain numbers in it. Raises `InputError` if the wire would not carry it."""
    fields = vars(_flattened(intent))
    fields |= {key: vars(fields[key]) for key in ("choice", "leg") if fields[key]}
    return _typed(build(FlatIntent, fields))


def _flattened(intent: Intent) -> FlatIntent:
    flat = FlatIntent(intent.stamp, (), intent.reason)
    flat.outcome, flat.is_blocked = intent.outcome, intent.is_blocked
    flat.rejected, flat.choice = intent.notes.rejected, intent.notes.choice
    match motion := intent.motion:
        case Velocity():
            flat.velocity, flat.may_edge = (motion.v, motion.omega), motion.may_edge
        case Steps():
            vars(flat).update(vars(motion))
        case Manoeuvre():
            flat.leg = motion
        case _:
            raise InputError(f"its motion must be a Velocity or Steps, not {motion!r:.60}")
    return flat


def _typed(flat: FlatIntent) -> Intent:
    motion: Motion
    if flat.leg:
        motion = flat.leg
    elif flat.velocity:
        motion = Velocity(*flat.velocity, flat.may_edge)
    else:
        motion = Steps(flat.tasks, flat.straight, flat.turn, flat.course, flat.errand)
    notes = Notes(flat.rejected, flat.choice)
    return Intent(flat.stamp, motion, flat.reason, flat.is_blocked, flat.outcome, notes)
