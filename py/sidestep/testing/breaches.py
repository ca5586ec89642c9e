"""How a contract test fails."""

import contextlib
from collections.abc import Iterator

from sidestep.common.errors import DeviceError, PluginError


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


@contextlib.contextmanager
def failures_as_breaches() -> Iterator[None]:
    try:
        yield
    except (PluginError, DeviceError) as error:
        raise AssertionError(str(error)) from error
