"""Wraps a plug-in scanner or base, so that its errors, hangs and bad results are caught.

An `OSError` counts as trouble with the device, which is tried again. Any other failure is a
`PluginError`, and ends the run.
"""

import dataclasses
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sidestep.actors.drivers.protocol import Base, Scanner
from sidestep.common.errors import DeviceError, InputError, printable
from sidestep.common.schema import build
from sidestep.common.watchdog import STARTING, Watchdog
from sidestep.protocol.messages import Feedback, Sweep, Wheels
from sidestep.settings.sections import Config

# The seconds by which a call may overrun before it counts as hung. Wheels may be turning meanwhile.
SCANNER_HUNG, BASE_HUNG = 2.0, 0.5
# A sweep's age in seconds, when it is read, must be between these.
LEAST_AGE = -0.05
MOST_AGE = 10.0


class _Guarded:
    def __init__(
        self, title: str, make: Callable[[], Any], needs: tuple[str, ...], *passes: type[Exception]
    ) -> None:
        self._watchdog = Watchdog(title, (DeviceError, OSError, *passes))
        self._driver = self._watched("its start", STARTING, lambda: _having(make(), needs))

    def call(
        self, name: str, seconds: float, *arguments: object, check: Callable[[Any], Any] = bool
    ) -> Any:
        method = getattr(self._driver, name, None)
        return method and self._watched(f"{name}()", seconds, lambda: check(method(*arguments)))

    def _watched(self, doing: str, seconds: float, work: Callable[[], Any]) -> Any:
        try:
            return self._watchdog.call(doing, seconds, work)
        except (DeviceError, OSError) as error:
            problem = printable(str(error)[:300])
            raise DeviceError(f"{self._watchdog.name} has trouble: {problem}") from None


class PluginScanner(Scanner):
    def __init__(self, title: str, make: Callable[[], Any]) -> None:
        self._plugin = _Guarded(title, make, ("read",), EOFError)

    def read(self, timeout: float) -> Sweep | None:
        sweep: Sweep | None = self._plugin.call(
            "read", timeout + SCANNER_HUNG, timeout, check=_sweep
        )
        return sweep

    def close(self) -> None:
        self._plugin.call("close", SCANNER_HUNG)


class PluginBase(Base):
    def __init__(self, title: str, make: Callable[[], Any]) -> None:
        self._plugin = _Guarded(title, make, ("drive", "close"))

    def drive(self, wheels: Wheels, seconds: float) -> None:
        self._plugin.call("drive", BASE_HUNG, dataclasses.replace(wheels), seconds)

    def read(self) -> Feedback | None:
        feedback: Feedback | None = self._plugin.call("read", BASE_HUNG, check=_feedback)
        return feedback

    def close(self) -> None:
        self._plugin.call("close", BASE_HUNG)


def outputs_of(title: str, kind: Any, config: Config) -> list[Path]:
    ask = getattr(kind, "lasting_outputs", Base.lasting_outputs)
    outputs: list[Path] = Watchdog(title).call(
        "lasting_outputs()", STARTING, lambda: [Path(each).absolute() for each in ask(config)]
    )
    return outputs


def _having(driver: object, methods: tuple[str, ...]) -> object:
    for name in methods:
        if not callable(getattr(driver, name, None)):
            raise InputError(f"it has no method {name}()")
    return driver


def _sweep(sweep: object) -> Sweep | None:
    if sweep is None:
        return None
    if not isinstance(sweep, Sweep):
        raise InputError(f"it must return a Sweep or None, not {sweep!r:.60}")
    sweep = build(Sweep, vars(sweep))
    # On another clock, an old scan could pass for a new one.
    if not LEAST_AGE <= time.monotonic() - sweep.stamp <= MOST_AGE:
        raise InputError("a sweep's stamp must be the time.monotonic() at which it ended")
    return sweep


def _feedback(feedback: object) -> Feedback | None:
    if not (feedback is None or isinstance(feedback, Feedback)):
        raise InputError(f"it must return a Feedback or None, not {feedback!r:.60}")
    return feedback and build(Feedback, vars(feedback))
