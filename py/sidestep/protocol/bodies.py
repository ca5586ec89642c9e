"""Messages as the flat bodies of wire version 1.

A reader of the first release refuses a body with a key that it does not know. So what a body
cannot say travels beside it, as the frame's `extra`, which that reader passes over. An extra is
written only where it differs from what the body implies.
"""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import Annotated, Any

from sidestep.common.errors import InputError
from sidestep.common.schema import Between, build
from sidestep.protocol.jobs import Orders, Outcome, Outputs
from sidestep.protocol.messages import (
    Checked,
    Choice,
    Cloud,
    Command,
    Intent,
    Manoeuvre,
    Message,
    Motion,
    Notes,
    Rejections,
    Steps,
    Task,
    Velocity,
    Wheels,
    split_doubt,
)
from sidestep.protocol.witness import Witness

Table = dict[str, Any]


@dataclass
class FlatIntent:
    """`leg` counts first, then `witness`, `velocity` and `tasks`."""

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
    witness: Witness | None = None
    room: float = 0.0
    uncertainty: float | None = None
    is_by_hand: bool = False
    outputs: Outputs = ()


def layout_of(kind: type) -> type:
    """The dataclass that lists a message's fields on the wire."""
    return FlatIntent if kind is Intent else kind


def split(message: Message) -> tuple[Table, Table]:
    """Its body, and its extra."""
    if not (usual := _USUAL.get(type(message))):
        return vars(message), {}
    body = _flattened(message) if isinstance(message, Intent) else vars(message).copy()
    body.pop("time", None)  # The frame has it.
    extra = {}
    for key, expected in (usual | _implied(type(message), body)).items():
        if (value := body.pop(key)) != expected:
            extra[key] = value
    if witness := extra.get("witness"):  # An earlier release would refuse one with its times.
        extra["witness"] = fields = vars(witness).copy()
        extra["timed"] = fields.pop("timed")
    if feedback := extra.get("feedback"):  # Or feedback with its charge.
        extra["feedback"] = fields = vars(feedback).copy()
        extra |= {key: value for key in _CHARGE if (value := fields.pop(key)) is not None}
    if isinstance(message, Orders):  # They may go to another host's executor, of an older release.
        body["jobs"] = [
            {
                key: value
                for key, value in vars(job).items()
                if key not in _NEW_IN_JOBS or value is not None
            }
            for job in message.jobs
        ]
    # The first release knows only that these are no success.
    if body.get("outcome") in ("unsure", "cancelled"):
        body["outcome"], extra["outcome"] = "failed", body["outcome"]
    return body, extra


def join(kind: type, body: Any, extra: Any, time: float) -> Message:
    """Raises `InputError` for a body that is no such message. Unknown extras are ignored."""
    if not (usual := _USUAL.get(kind)):
        plain: Message = build(kind, body)
        return plain
    if not (isinstance(body, dict) and isinstance(extra, dict)):
        raise InputError("its body and its extra must be maps")
    fields = _implied(kind, body) | body
    if extra:
        for key in extra:
            if key in usual:
                fields[key] = extra[key]
        _gather(fields, extra)
    message: Any = build(layout_of(kind), fields)
    if kind is Wheels:
        message.time = time
    elif kind is Cloud and extra.keys().isdisjoint(_DOUBTS):  # Earlier releases have only `doubt`.
        message.carries, message.guessed = split_doubt(message.doubt[0])
    return _typed(message) if kind is Intent else message


def _gather(body: Table, extra: Table) -> None:
    """Puts back what `split` has set apart for the sake of earlier releases."""
    if "outcome" in extra:
        body["outcome"] = extra["outcome"]
    if "witness" in extra and isinstance(witness := body.get("witness"), dict):
        body["witness"] = witness | {"timed": extra.get("timed", b"")}
    if "feedback" in extra and isinstance(feedback := body.get("feedback"), dict):
        body["feedback"] = feedback | {key: extra.get(key) for key in _CHARGE}


def checked(intent: Intent) -> Intent:
    """A copy with plain numbers in it. Raises `InputError` if the wire would not carry it."""
    fields = _flattened(intent)
    fields |= {key: vars(fields[key]) for key in ("choice", "leg", "witness") if fields[key]}
    return _typed(build(FlatIntent, fields))


def _flattened(intent: Intent) -> Table:
    motion, notes = intent.motion, intent.notes
    fields = _EMPTY | vars(notes) | vars(intent)
    del fields["motion"], fields["notes"]
    if isinstance(motion, Steps):
        fields |= vars(motion)
    elif isinstance(motion, Velocity):
        fields["velocity"], fields["may_edge"] = (motion.v, motion.omega), motion.may_edge
    elif isinstance(motion, Manoeuvre):
        fields["leg"] = motion
    elif isinstance(motion, Checked):
        # An executor that knows no witness takes the velocity, or else holds the course.
        fields |= vars(motion)
        fields["tasks"], fields["errand"] = ("0",), intent.reason.partition(";")[0]
    else:
        raise InputError(f"its motion must be a Velocity or Steps, not {motion!r:.60}")
    return fields


def _typed(flat: FlatIntent) -> Intent:
    motion: Motion
    if flat.leg:
        motion = flat.leg
    elif flat.witness and flat.course is not None:
        motion = Checked(flat.witness, flat.course, flat.room, flat.velocity)
    elif flat.velocity:
        motion = Velocity(*flat.velocity, flat.may_edge)
    else:
        motion = Steps(flat.tasks, flat.straight, flat.turn, flat.course, flat.errand)
    intent = Intent(flat.stamp, motion, flat.reason, flat.is_blocked, flat.outcome)
    intent.uncertainty, intent.is_by_hand = flat.uncertainty, flat.is_by_hand
    intent.outputs = flat.outputs
    if flat.choice or flat.rejected is not None:
        intent.notes = Notes(flat.rejected, flat.choice)
    return intent


def _implied(kind: type, body: Table) -> Table:
    """The extras that the first release told by the wording of a reason, or by other fields."""
    if kind is Cloud or kind is Orders:
        return {}
    reason = str(body.get("reason"))
    says_blocked = reason.startswith("blocked")
    if kind is Wheels:
        return {"is_blocked": says_blocked}
    if kind is Command:
        cause = "shield" if body.get("limit") else "no_way"
        return {"blocked": cause if says_blocked else None}
    has_velocity = bool(body.get("velocity"))
    return {
        "may_edge": has_velocity and not body.get("choice"),
        "is_blocked": says_blocked and (has_velocity or bool(body.get("leg"))),
        "errand": "" if body.get("course") is None else reason.partition(";")[0],
    }


def _defaults(kind: type, since: str) -> Table:
    """Those of its fields from that one on."""
    defaults = {
        each.name: each.default_factory() if callable(each.default_factory) else each.default
        for each in dataclasses.fields(layout_of(kind))
        if each.name != "time"
    }
    return dict(itertools.dropwhile(lambda entry: entry[0] != since, defaults.items()))


_FIRST_EXTRAS: dict[type, str] = {
    Cloud: "unconfirmed",
    Intent: "may_edge",
    Command: "blocked",
    Wheels: "is_blocked",
    Orders: "changes",
}
"""The fields before it are the body. So a field that is added at the end is an extra."""
_USUAL = {kind: _defaults(kind, first) for kind, first in _FIRST_EXTRAS.items()}
_NEW_IN_JOBS, _CHARGE = ("forever", "heading", "round"), ("charge", "is_charging")
_DOUBTS = "guessed", "carries", "is_suspect", "bare_wall"
_EMPTY = vars(FlatIntent(0.0))
