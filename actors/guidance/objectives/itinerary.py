"""Steers by the plan of visits that `_core.Trip` keeps for a formula."""

from collections.abc import Callable

from sidestep import _core
from sidestep.actors.guidance.objectives.formula_monitor import FormulaMonitor
from sidestep.actors.guidance.objectives.legs import Sites
from sidestep.actors.guidance.objectives.objective import Demand, Halt, Target

Chart = Callable[[_core.Trip], bool]
"""Works on the ways between a trip's regions, and says whether it knows them all."""
ANYWHERE = Target((0.0, 0.0), 0.0, "pursuing the property", None, demand=Demand(()))
PLANNING = Halt("waiting: it is planning its visits")
NO_PLAN = Halt("no plan is left", "failed", "formula_broken")


class Itinerary:
    def __init__(self, monitor: FormulaMonitor, chart: Chart) -> None:
        self._monitor, self._chart = monitor, chart
        self._demand: tuple[object, Demand] = None, Demand(())
        """The last one, and what it was made from."""
        self.is_leading = False
        """Whether the last target was its own."""

    def next(self, wanted: Target | Halt | None) -> Target | Halt | None:
        """Its own next move, or else what another objective has `wanted`, with its bans."""
        monitor, trip, self.is_leading = self._monitor, self._monitor.trip, False
        if not self._chart(trip):
            return PLANNING
        move, site, barred = trip.plan()
        match move:
            case "think":
                return PLANNING
            case "give up":
                return NO_PLAN
            case "await":
                return Halt(f"waiting for {' or '.join(monitor.inputs)} to change")
            case "linger":
                return Halt("waiting: the formula lets it go no further yet")
        if move == "rest" or (move == "go" and self._is_errands_turn(site)):
            if not isinstance(wanted, Target):
                return wanted
            bans = self._demand_for("rest", None, barred)
            return with_owed(wanted, bans.owed, bans.regions)

        self.is_leading = True
        demand, sites = self._demand_for(move, site, barred), self._sites()
        names = " and ".join(sites.names(trip.letter if site is None else site))
        reason = f"stepping out of {names}" if site is None else f"heading for {names}"
        target = ANYWHERE._replace(stage=trip.moves_made, demand=demand)
        if move == "go":
            target = target._replace(reason=reason)
        if isinstance(wanted, Target) and not monitor.errand:
            return with_owed(target, wanted.demand.owed, wanted.demand.regions)
        return target

    def _is_errands_turn(self, site: int | None) -> bool:
        """Whether the plan is for the errand's next goal, or the robot is in that already."""
        monitor = self._monitor
        if not (errand := monitor.errand):
            return False
        goals = sum(monitor.regions[name] for name in errand.goals)
        is_point = (site or 0) & ~sum(monitor.regions.values())
        return bool(is_point or goals & (monitor.trip.letter | (site or 0)))

    def _sites(self) -> Sites:
        return Sites(self._monitor.regions, self._monitor.trip.sites)

    def _demand_for(self, move: str, site: int | None, barred: list[int]) -> Demand:
        monitor, here = self._monitor, self._monitor.trip.letter
        if (key := (move, site, barred, here, monitor.owed, monitor.errand)) != self._demand[0]:
            sites = self._sites()
            demand = sites.leg(here, site, barred) if move == "go" else sites.bans(here, barred)
            if manners := monitor.manners():
                regions = tuple(dict.fromkeys((*demand.regions, *monitor.names)))
                demand = demand._replace(owed=(*demand.owed, *manners), regions=regions)
            self._demand = key, demand
        return self._demand[1]


def with_owed(target: Target, owed: tuple[str, ...], regions: tuple[str, ...]) -> Target:
    """That target, with more formulas that the way to it must satisfy."""
    demand = target.demand._replace(
        # The way must end at a point goal, and not just pass it.
        parts=("F G goal",) if target.demand.has_point else target.demand.parts,
        regions=(*regions, *target.demand.regions),
        owed=(*owed, *target.demand.owed),
    )
    return target._replace(demand=demand)
