"""Puts a run into words."""

from collections.abc import Iterator, Sequence
from typing import Any

from sidestep.traffic.driver import Act
from sidestep.traffic.grid import Cell, Pose
from sidestep.traffic.simulator import Frame


def lines(frames: Sequence[Frame]) -> Iterator[str]:
    for frame in frames:
        yield f"step {frame.step}"
        yield from (f"  {name} appears at {_cell(cell)}" for name, cell in frame.appeared)
        yield from (f"  {name} is at {_cell(pose.cell)}" for name, pose in frame.movers)
        for act in frame.acts:
            yield f"  {act.trip.name} at {_pose(act.pose)}: {sensed(act)}; {deed(act)}"
            yield from (f"    {remark}" for remark in (act.advice.note, trouble(act)) if remark)


def sensed(act: Act) -> str:
    zones = " ".join(name for name in act.trip.zones if name in act.occupied) or "none"
    target = act.advice.target
    return f"zones {zones}; target {_cell(target)}, {act.pose.towards(target)}"


def deed(act: Act) -> str:
    words = act.decision.move.name + f" to {_cell(act.after.cell)}" * (act.after != act.pose)
    if act.crash:
        return f"{words}, and hits {act.crash}"
    return words + ", and arrives" * (act.trip.target in act.after.body)


def trouble(act: Act) -> str | None:
    _, breach, is_synthesised = act.decision
    if not is_synthesised:
        return f"halts, as no restart is legal: {breach}"
    return breach and f"the controller restarts: {breach}"


def outcome(name: str, agent: dict[str, Any]) -> str:
    if agent["cell"] is None:
        return f"{name}: not started."
    counts = ", ".join(f"{key} {agent[key]}" for key in ("steps", "turns", "halts", "restarts"))
    words = f"{name}: {agent['outcome']} at {_cell(agent['cell'])}; {counts}."
    return words + f" Halts with no legal restart: {agent['refusals']}." * bool(agent["refusals"])


def _cell(cell: Cell) -> str:
    return f"({cell[0]},{cell[1]})"


def _pose(pose: Pose) -> str:
    return f"{_cell(pose.cell)} facing {pose.facing}"
