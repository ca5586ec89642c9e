"""What `sidestep doctor` says of a base's battery."""

from collections.abc import Iterator

from sidestep.actors.drivers.protocol import Check
from sidestep.actors.guidance.battery import charge_of
from sidestep.protocol.messages import Feedback
from sidestep.settings.sections import Config

# A battery with less than this share of its charge is low.
LOW = 0.2


def check_battery(
    config: Config, feedback: Feedback, usual_volts: tuple[float, float] | None = None
) -> Iterator[Check]:
    """There is no check if the base says nothing of its battery."""
    if (charge := charge_of(config, feedback)) is None:
        if feedback.battery:
            cure = f"set motor.volts = {list(usual_volts) if usual_volts else '[empty, full]'}"
            finding = f"{feedback.battery:.1f} V, but it cannot tell when that is low: {cure}"
            yield Check("battery", True, finding)
    elif feedback.is_charging:
        yield Check("battery", True, f"{charge:.0%} charged, and on its charger")
    elif charge < LOW:
        cure = "charge it" + ", or correct motor.volts" * (feedback.charge is None)
        yield Check("battery", False, f"it is low, at {charge:.0%}: {cure}")
    else:
        yield Check("battery", True, f"{charge:.0%} charged")
