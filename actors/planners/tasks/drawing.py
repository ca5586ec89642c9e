"""The evidence for a plan of tasks: its partitions, its labels, and its path through the model."""

from sidestep import _core
from sidestep.actors.guidance.shapes import box, shape
from sidestep.protocol.messages import Cloud, Evidence, Motion, Steps
from sidestep.settings.sections import Tasks

_SUCCESSORS = {(source, task): target for source, task, target in _core.task_model()[0]}


def explain_plan(settings: Tasks, plan: _core.Plan, cloud: Cloud, steps: Motion) -> Evidence:
    width, ahead = (-settings.d_safe, settings.d_safe), plan.disturbance
    if ahead is None:
        return Evidence(cloud.stamp, cloud.pose, (box("", (0, settings.look), width, True),))

    shapes = [box(*area) for area in plan._areas]
    shapes.append(shape("dots", "shut", [ahead], "D+"))
    shapes += [
        shape("dots", "shut", [point], "".join(tasks)) for tasks, point in plan.rejected.items()
    ]
    path: list[int] = []
    if isinstance(steps, Steps) and steps.tasks in plan.alternatives:
        path = [0]
        for task in steps.tasks:
            path.append(_SUCCESSORS[path[-1], "S" if task == "0" else task])
        shapes.append(shape("line", "chosen", _track(settings, ahead[0], steps)))
    labels = tuple(None if label is None else tuple(label) for label in plan._labels)
    return Evidence(cloud.stamp, cloud.pose, tuple(shapes), labels, tuple(path))


def _track(settings: Tasks, disturbance: float, steps: Steps) -> list[tuple[float, float]]:
    places, facing = [0j, complex(max(0.0, disturbance - settings.stop))], 1 + 0j
    for task in steps.tasks:
        if task in "LR":
            facing *= 1j if task == "L" else -1j
        else:
            length = (steps.straight or 0.0) if task == "S" else settings.look
            places.append(places[-1] + facing * length)
    return [(place.real, place.imag) for place in places]
