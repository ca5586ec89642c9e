"""The calls that list, save, start and delete rounds."""

from dataclasses import replace
from pathlib import Path

from sidestep.api.commands import Commands
from sidestep.common.errors import InputError
from sidestep.common.files import naming
from sidestep.common.names import own_name
from sidestep.home import rounds
from sidestep.home.places import named
from sidestep.runtime.page.requests import Named, fields_of, read
from sidestep.viewing.server import Answer


class Rounds:
    def __init__(self, path: Path, commands: Commands) -> None:
        self.path, self._commands = path, commands

    def listing(self, _: object) -> Answer:
        saved = rounds.read_rounds(self.path)
        return Answer({name: rounds.table_of(each) for name, each in saved.items()})

    def round(self, request: object) -> str:
        """Saves a whole round, in place of any that has its name."""
        table, _ = fields_of(request)
        name, rename = table.pop("name", None), table.pop("rename", None)
        given, saved = rounds.round_from(name, table), rounds.read_rounds(self.path)
        for number, stop in enumerate(given.stops, 1):
            with naming(f"stop {number}"):
                self._commands.check(stop)
        old = own_name(given.name, saved)
        if rename is not None:
            given = rounds.round_from(rename, table)
            if (other := own_name(given.name, saved)) not in (None, old):
                raise InputError(f"there is a round called {other!r} already")
        # The new one is saved first, so that a failure loses nothing.
        kept = own_name(given.name, saved) or given.name
        rounds.save_round(self.path, replace(given, name=kept))
        if old and old != kept:
            rounds.delete_round(self.path, old)
        return f"Saved the round {kept}."

    def delete_round(self, request: object) -> str:
        name = named(read(Named, request).name, rounds.read_rounds(self.path), "round")
        rounds.delete_round(self.path, name)
        return f"Deleted the round {name}."
