"""Scores tracks against true places by the CLEAR MOT rules, as leg_tracker's benchmarks do."""

import math
from collections.abc import Mapping

# A track can stand for a person within this many metres.
NEAR = 0.75

Places = Mapping[int, tuple[float, float]]


class Identities:
    def __init__(self) -> None:
        self.switches = 0
        self._last: dict[int, int] = {}
        """The track that each person last had, unless someone else has had it since."""

    def match(self, people: Places, tracks: Places) -> dict[int, int]:
        """The track of each person who has one in the next scan."""
        gaps = {
            (person, track): gap
            for person, place in people.items()
            for track, estimate in tracks.items()
            if (gap := math.dist(place, estimate)) < NEAR
        }
        # Pairs that still hold are kept, and the rest are made nearest first.
        pairs: dict[int, int] = {}
        for person, track in sorted(gaps, key=lambda it: (it not in self._last.items(), gaps[it])):
            if person not in pairs and track not in pairs.values():
                pairs[person] = track
        for person, track in pairs.items():
            was_paired = person in self._last or track in self._last.values()
            self.switches += was_paired and self._last.get(person) != track
        taken = set(pairs.values())
        self._last = {who: it for who, it in self._last.items() if it not in taken} | pairs
        return pairs
