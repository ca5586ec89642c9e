"""Sets the truth about a simulated robot's formulas beside what it says of them."""

from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.protocol.jobs import Outcome
from sidestep.settings.sections import Config
from sidestep.simulation.judge.run import Judge, Verdict

CLAIMS = {
    "reached": "says that it is satisfied",
    "unsure": "is unsure",
    "failed": "has given up",
    "cancelled": "was called off",
    None: "is still at work",
}


def judge_for(config: Config, start: Pose, *, is_own_map: bool) -> Judge | None:
    """None if there is no formula, or no telling where the map's regions lie in the world."""
    if not (config.goal.property or config.goal.forever):
        return None
    if is_own_map:
        return Judge(config)
    placed = config.map.start if config.map.file else config.goal.origin
    return Judge(config, then(placed, between(start, ORIGIN))) if placed else None


def verdicts_of(judge: Judge, config: Config, outcome: Outcome | None) -> dict[str, Verdict]:
    """For `property` and `forever`, where the settings have them."""
    goal, verdicts = config.goal, {}
    if goal.property:
        verdicts["property"] = judge.verdict(goal.property, "unknown" if goal.forever else "ends")
        if outcome == "reached" and verdicts["property"].truly == "open":
            verdicts["property"] = Verdict("broken")  # The trip is over, with something undone.
    if goal.forever:
        verdicts["forever"] = judge.verdict(goal.forever, "unknown")
    return verdicts


def sentence(key: str, verdict: Verdict, outcome: Outcome | None) -> str:
    truth = {
        "kept": "it was kept",
        "open": "it is not broken so far",
        "broken": "it was BROKEN",
    }[verdict.truly]
    if verdict.truly == "broken":
        when = verdict.seconds
        truth += ", as the trip ended with it unmet" if when is None else f" at {when:.1f} s"
    return f"goal.{key}: the robot {CLAIMS[outcome]}. By its true poses, {truth}."
