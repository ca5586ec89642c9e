"""Keeps a driver connected to a device that comes and goes."""

import contextlib
import time
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from sidestep.common.errors import DeviceError, PluginError

RETRY = 0.5


class Closable(Protocol):
    def close(self) -> None: ...


Driver = TypeVar("Driver", bound=Closable)


class Device(Generic[Driver]):
    def __init__(self, open_driver: Callable[[], Driver]) -> None:
        self.trouble: str | None = None
        """The last failure. Whoever sees the device work again clears it."""
        self._open = open_driver
        self._driver: Driver | None = None
        self._retry_at = 0.0

    def connect(self) -> Driver | None:
        if self._driver is None and time.monotonic() >= self._retry_at:
            try:
                self._driver = self._open()
            except DeviceError as error:
                self.fail(error)
        return self._driver

    def fail(self, error: DeviceError) -> None:
        self.close()
        self.trouble, self._retry_at = str(error), time.monotonic() + RETRY

    def close(self) -> None:
        driver, self._driver = self._driver, None
        if driver is not None:
            with contextlib.suppress(DeviceError, PluginError):
                driver.close()
