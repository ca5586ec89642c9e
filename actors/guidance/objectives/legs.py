"""Writes one move of an itinerary as a formula for the model checker.

A site is all the floor that lies in the same regions. It is known by the sum of their bits.
"""

import functools
import operator
from collections.abc import Iterable

from sidestep.actors.guidance.objectives.objective import Demand
from sidestep.actors.regions import inside


class Sites:
    def __init__(self, regions: dict[str, int], sites: Iterable[int]) -> None:
        """`regions` has the bit of each. Any other bit is a point goal's, and is left out."""
        self._regions, self._mask = regions, sum(regions.values())
        self._all = {site & self._mask for site in sites} - {0}

    def names(self, site: int) -> list[str]:
        return [name for name, bit in self._regions.items() if site & bit]

    def bans(self, here: int, barred: Iterable[int]) -> Demand:
        """Keeps out of these sites, once it has left the one that it is in."""
        here &= self._mask
        left = {site & self._mask for site in barred if site & self._mask or not site}
        is_leaving, named, terms = here in left and here != 0, 0, []
        left -= {0} if not here else set()
        for name, bit in self._regions.items():
            within = {site for site in self._all if site & bit}
            if within and within <= left | {site for site in within if site & named}:
                named |= bit
                terms.append(f"!{inside(name)}")
        for site in sorted(site for site in left if not site & named):
            named |= self._about(site)
            terms.append(f"!{self._formula(site)}")
        if is_leaving:
            named |= self._about(here)
            owed = [f"({self._formula(here)} U G ({' & '.join(terms)}))"]
        else:
            owed = [f"G {term}" for term in terms]
        return Demand((), tuple(self.names(named)), owed=tuple(owed))

    def leg(self, here: int, target: int | None, barred: Iterable[int]) -> Demand:
        """Goes to a site. With no `target`, it steps out of every region that it is in."""
        bans = self.bans(here, barred)
        if target is None:
            named = here
            goal = "(" + " & ".join(f"!{inside(name)}" for name in self.names(here)) + ")"
        else:
            named, goal = self._about(target & self._mask), self._formula(target & self._mask)
        regions = tuple(dict.fromkeys((*bans.regions, *self.names(named))))
        return bans._replace(parts=(f"F {goal}",), regions=regions)

    def _about(self, site: int) -> int:
        """The regions that it takes to tell a site from all others."""
        if not site:
            return self._mask
        larger = (other for other in self._all if other & site == site)
        return functools.reduce(operator.or_, larger, site)

    def _formula(self, site: int) -> str:
        names = self.names(self._about(site))
        terms = ["!" * (not self._regions[name] & site) + inside(name) for name in names]
        return terms[0] if len(terms) == 1 and site else f"({' & '.join(terms)})"
