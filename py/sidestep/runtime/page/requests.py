"""What every call that can set the robot moving has in common."""

import time
from dataclasses import dataclass
from typing import Any, TypeVar

from sidestep.common.errors import InputError
from sidestep.common.schema import build
from sidestep.settings.values import Name

T = TypeVar("T")
# A request older than this many seconds is refused. The browser waits a little longer for an
# answer, so the robot never acts on a request that the page has reported as failed.
FRESH = 2.5


@dataclass(frozen=True)
class Named:
    name: Name


def fields_of(request: object, within: float = FRESH) -> tuple[dict[str, Any], float]:
    """The request's fields, and apart from them its `clock`.

    The clock is the robot's time in the last snapshot that the page showed. The request is refused
    if that was over `within` seconds ago.
    """
    if not isinstance(request, dict | None):
        raise InputError("the request must be a JSON object")
    fields, now = dict(request or {}), time.monotonic()
    seen = fields.pop("clock", now)
    if not (isinstance(seen, float) and 0 <= now - seen < within):
        raise InputError("the page was out of date, so try again")
    return fields, seen


def read(kind: type[T], request: object, within: float = FRESH) -> T:
    return build(kind, fields_of(request, within)[0])
