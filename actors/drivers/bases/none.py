"""No wheels: the stack runs and explains itself, and nothing moves."""

from pathlib import Path

from sidestep.actors.drivers.protocol import Base
from sidestep.protocol.messages import Wheels
from sidestep.settings.sections import Config, Options


class NoWheels(Base):
    is_real = False

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        pass

    def drive(self, wheels: Wheels, seconds: float) -> None:
        pass

    def close(self) -> None:
        pass
