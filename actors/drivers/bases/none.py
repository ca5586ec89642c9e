"""No wheels: the stack runs and explains itself, and nothing moves."""

from pathlib import Path

from sidestep.actors.drivers.protocol import Base
from sidestep.protocol.messages import Feedback, Wheels
from sidestep.settings.sections import Config, Options

# Says that the wheels were told nothing, or the robot would take itself to be stuck.
UNMOVED = Feedback(told=(0.0, 0.0))


class NoWheels(Base):
    is_real = False

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        pass

    def drive(self, wheels: Wheels, seconds: float) -> None:
        pass

    def read(self) -> Feedback:
        return UNMOVED

    def close(self) -> None:
        pass
