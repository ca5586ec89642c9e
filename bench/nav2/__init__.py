"""Sidestep beside Nav2, on one simulated ROS 2 robot in real homes, in real time."""

from sidestep.bench.report import Result
from sidestep.settings.sections import Config


def measure(config: Config, effort: float) -> Result:
    """It ignores `config`: the robot is its own, for which Nav2 has been tuned."""
    from sidestep.bench.nav2.installed import NO_HOMES, homes, why_no_nav2

    if reason := why_no_nav2("nav2_bt_navigator") or (not homes() and NO_HOMES):
        return {"not measured": reason}
    from sidestep.bench.nav2.comparison import compare
    from sidestep.bench.nav2.outings import OUTINGS

    return compare(homes(), range(max(1, round(OUTINGS * effort))))
