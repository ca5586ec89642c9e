"""A job as people write it, which is the same in a call and in a saved round."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any

from sidestep.common.errors import InputError
from sidestep.common.schema import Between, build
from sidestep.protocol.jobs import Formula, Job, Task
from sidestep.settings.values import Name, Point

KINDS = "place", "point", "mission", "property", "forever", "task"


@dataclass(frozen=True)
class Fields:
    place: Name | None = None
    point: Point | None = None
    mission: Formula | None = None
    property: Formula | None = None
    forever: Formula | None = None
    task: Task | None = None
    stay: Annotated[float, Between(0, 1e6)] | None = None
    heading: Annotated[float, Between(-100, 100)] | None = None


def job_from(given: Mapping[str, object]) -> Job:
    return Job(**vars(build(Fields, given)))


def fields_of(job: Job) -> dict[str, Any]:
    """Those that are given."""
    values = {field.name: getattr(job, field.name) for field in fields(Fields)}
    return {name: value for name, value in values.items() if value is not None}


def require_sense(job: Job) -> None:
    """Refuses a job that no robot could do, in any home."""
    if sum(getattr(job, kind) is not None for kind in KINDS) != 1:
        raise InputError(f"a job needs exactly one of {', '.join(KINDS[:-1])} and {KINDS[-1]}")
    text = job.mission or job.property or job.forever or ""
    if any("\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError("the formula holds half of a character: type it again")
    if job.task == "roam" and job.stay:
        raise InputError("roaming never ends, so it can have no stay")
    if job.forever and job.stay:
        raise InputError("a job that goes on for ever can have no stay")
    if job.heading is not None and (job.task or job.forever):
        raise InputError("only a job that ends at a place or a point can have a heading")
