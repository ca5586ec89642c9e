"""Writes a plan as a CommonRoad solution: the states of its reference, one for each time step."""

import cmath
import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sidestep.common.poses import Pose, then
from sidestep.manoeuvres.commonroad.car import AXLE, WHEELBASE
from sidestep.manoeuvres.commonroad.problem import RoadProblem

OPENING = b'<?xml version="1.0" ?>\n<CommonRoadSolution'
# The kinematic single-track model of the second vehicle. A solution must also name a cost function.
MODEL, COST = "KS2", "SM1"


def solution(problem: RoadProblem, plan: Sequence[int]) -> bytes:
    known = problem.manoeuvres
    periods = [
        (then(frame, (x, y, heading)), speed, acceleration, curvature)
        for number, frame in known.starts(plan, problem.scenario.start)
        for (x, y, heading), speed, (acceleration, curvature), _ in known.core.laws(number)
    ]
    angles = [math.atan(WHEELBASE * curvature) for *_, curvature in periods]
    # The wheel turns steadily, and is at a period's angle in the middle of that period.
    angles = [-angles[0], *angles, -angles[-1]]

    root = Element("CommonRoadSolution", benchmark_id=f"{MODEL}:{COST}:{problem.benchmark}")
    trajectory = SubElement(root, "ksTrajectory", planningProblem=str(problem.number))
    heading = problem.scenario.start[2]
    for step in range(int(len(periods) * known.period / problem.step + 1e-6) + 1):
        count = step * problem.step / known.period
        index = min(int(count + 1e-6), len(periods) - 1)
        pose, speed, acceleration, curvature = periods[index]
        seconds = max(0.0, round(count - index, 6)) * known.period
        x, y, facing = _rolled(pose, (speed + acceleration * seconds / 2) * seconds, curvature)
        heading += math.remainder(facing - heading, math.tau)
        before, share = divmod(count + 0.5, 1)
        values = {
            "x": x,
            "y": y,
            "steeringAngle": angles[int(before)] * (1 - share) + angles[int(before) + 1] * share,
            "velocity": speed + acceleration * seconds,
            "orientation": heading,
            "time": problem.first_step + step,
        }
        state = SubElement(trajectory, "ksState")
        for tag, value in values.items():
            SubElement(state, tag).text = str(value)
    indent(root)
    return b'<?xml version="1.0" ?>\n' + bytes(tostring(root)) + b"\n"


def _rolled(pose: Pose, distance: float, curvature: float) -> Pose:
    """Where the centre is once the rear axle has gone so far along an arc."""
    turn = distance * curvature
    chord = distance * math.sin(turn / 2) / (turn / 2) if turn else distance
    place = cmath.rect(chord, turn / 2) + cmath.rect(AXLE, turn) - AXLE
    return then(pose, (place.real, place.imag, turn))
