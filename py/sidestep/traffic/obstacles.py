"""An obstacle that follows its path lawfully."""

from collections.abc import Container

from sidestep.traffic.grid import Cell, Track, neighbours


class Mover:
    def __init__(self, track: Track) -> None:
        self.track, self.cell, self.is_gone = track, track.cells[0], False
        self._index, self._has_waited = 0, False
        self.heading = self._aim((0, 0))

    def advance(self, taken: Container[Cell]) -> None:
        """`taken` has the cells of everything else that moves."""
        cells = self.track.cells
        if self._index == len(cells) - 1 and not self.track.repeats:
            self.is_gone = True
            return
        index = (self._index + 1) % len(cells)
        is_close = any(cell in taken for cell in neighbours(cells[index]))
        # It waits only one step for something close by. Otherwise two that met would wait for ever.
        self._has_waited = cells[index] in taken or (is_close and not self._has_waited)
        if not self._has_waited:
            self._index, self.cell = index, cells[index]
            self.heading = self._aim(self.heading)

    def _aim(self, last: Cell) -> Cell:
        """Towards the next cell, if the path goes on to another."""
        ahead = self.track.cells[self._index + 1 : self._index + 2] or (self.cell,)
        step = ahead[0][0] - self.cell[0], ahead[0][1] - self.cell[1]
        return step if any(step) else last
