"""Messages as the flat bodies of wire version 1.

A reader of the first release refuses a body with a key that it does not know. So what a body
cannot say travels beside it, as the frame's `extra`, which that reader passes over. An extra is
written only where it differs from what the body implies.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from sidestep.common.errors import InputError
from sidestep.common.schema import Between, build
from sidestep.protocol.jobs import Orders, Outcome, Outputs
from sidestep.protocol.messages import (
    CERTAIN,
    NO_FEEDBACK,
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
    """`leg` counts first, then `witness`, `velocity` and `tasks`. The last eight are extras."""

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
    if not (implied := IMPLIED.get(type(message))):
        return vars(message), {}
    body = _flattened(message) if isinstance(message, Intent) else vars(message).copy()
    body.pop("time", None)  # The frame has it.
    extra = {}
    for key, usual in implied(body).items():
        if (value := body.pop(key)) != usual:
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
    if not (implied := IMPLIED.get(kind)):
        plain: Message = build(kind, body)
        return plain
    if not (isinstance(body, dict) and isinstance(extra, dict)):
        raise InputError("its body and its extra must be maps")
    usual = implied(body)
    if extra:
        body, usual = body.copy(), usual.copy()
        for key, value in extra.items():
            if key in usual:
                body[key] = value
                del usual[key]
        _gather(body, extra)
    message: Any = build(layout_of(kind), body)
    message.__dict__.update(usual)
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


def _says_blocked(body: Table) -> bool:
    return str(body.get("reason")).startswith("blocked")


def _implied_by_intent(body: Table) -> Table:
    has_velocity = bool(body.get("velocity"))
    return {
        "may_edge": has_velocity and not body.get("choice"),
        "is_blocked": (has_velocity or bool(body.get("leg"))) and _says_blocked(body),
        "errand": "" if body.get("course") is None else str(body.get("reason")).partition(";")[0],
        "witness": None,
        "room": 0.0,
        "is_by_hand": False,
        **_USUAL_NEWS,
    }


def _implied_by_command(body: Table) -> Table:
    cause = "shield" if body.get("limit") else "no_way"
    return {"blocked": cause if _says_blocked(body) else None, "witness": None, **_USUAL_NEWS}


def _implied_by_wheels(body: Table) -> Table:
    return {"is_blocked": _says_blocked(body), "feedback": NO_FEEDBACK, **_USUAL_NEWS}


_NEW_IN_JOBS, _CHARGE = ("forever", "heading", "round"), ("charge", "is_charging")
_USUAL_NEWS: Table = {"uncertainty": None, "outputs": ()}
_DOUBTS: Table = {"guessed": 0.0, "carries": 0, "is_suspect": False, "bare_wall": None}
_USUAL_SCAN: Table = {"unconfirmed": 0, "doubt": CERTAIN, "mover": None, "stuck": None, "fix": None}
_USUAL_SCAN |= _DOUBTS | {"drift": None, "matched": None, "tracked": b""}
IMPLIED: dict[type, Callable[[Table], Table]] = {
    Cloud: lambda _: _USUAL_SCAN,
    Intent: _implied_by_intent,
    Command: _implied_by_command,
    Wheels: _implied_by_wheels,
    Orders: lambda _: {"changes": {}, "dock": None, "speed": 1.0},
}
"""The extra fields of each kind of message, as version 1 reads them from its body."""
_EMPTY = vars(FlatIntent(0.0))
