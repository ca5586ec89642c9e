"""No wheels: the stack runs and explains itself, and nothing moves."""

from pathlib import Path

from sidestep.protocol.messages import Wheels
from sidestep.settings.sections import Config


class NoWheels:
    def __init__(self, config: Config, folder: Path) -> None:
        pass

    def drive(self, wheels: Wheels, seconds: float) -> None:
        pass

    def close(self) -> None:
        pass
