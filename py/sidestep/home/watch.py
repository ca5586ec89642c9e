"""Keeps a run's regions in step with its places file, which anyone may change at any time."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.files import naming
from sidestep.home.document import Document
from sidestep.home.editing import data_or_trouble, read_data
from sidestep.home.lock import changing
from sidestep.home.places import (
    Edit,
    Plan,
    beside_places,
    edited,
    merged,
    parse_places,
    require_no_namesake,
    table_of,
    write_places,
)
from sidestep.settings.sections import Config, Region

# Half a file can be valid, so nothing is given up until it has stood for this many seconds.
SETTLING = 0.5


@dataclass(frozen=True)
class Sources:
    """Where the regions that are in force came from. It lets another process take over."""

    path: str
    filed: dict[str, Region]
    """The last good reading of that file."""
    given: dict[str, tuple[str, ...]]
    """The keys of each region that the settings decide."""


def sources_of(config: Config, folder: Path) -> Sources:
    """For settings that were just loaded. A run with no map keeps its places in its `folder`."""
    path = beside_places(config, folder)
    filed, given = parse_places(path, read_data(path)), {}
    for name, region in config.regions.items():
        if name not in filed:
            given[name] = tuple(table_of(region))
        elif region != filed[name]:
            given[name] = tuple(key for key, _ in vars(region).items() - vars(filed[name]).items())
    return Sources(str(path), filed, given)


class Watch:
    """Follows the places file, and keeps the last good regions while it is bad."""

    def __init__(self, config: Config, sources: Sources, check: Callable[[Config], None]) -> None:
        """`config` is as it was loaded. `check` refuses regions that the run could not go by."""
        self._loaded, self._check, self._path = config, check, Path(sources.path)
        self.sources = sources
        self.config = self._config_with(sources.filed)
        """The settings with today's regions. It is another object whenever they have changed."""
        self.trouble: str | None = None
        """Why the file is not in force, if it is not."""
        self.is_settled = True
        """False for a moment after a change that may be only half written."""
        self._data: bytes | str | None = None
        """What the file last held, or why it could not be read."""
        self._since = 0.0

    def look(self, now: float) -> None:
        """What is new comes into force at once. Any other change waits until it has settled."""
        data = data_or_trouble(self._path)
        if data != self._data:
            self._data, self._since, self.is_settled = data, now, False
        elif self.is_settled or now - self._since < SETTLING:
            return
        has_stood = now - self._since >= SETTLING
        try:
            filed = self._parse(data)
            self._adopt(filed if has_stood else _with_additions(self.sources.filed, filed))
            self.is_settled, self.trouble = self.sources.filed == filed, None
        except InputError as error:
            self.is_settled = has_stood
            self.trouble = str(error) if has_stood else self.trouble

    def edit(self, plan: Plan) -> Sequence[Edit]:
        """Saves the edits that `plan` makes of the regions, as the file has them now."""
        with changing(self._path):
            self.look(time.monotonic())
            if not self.is_settled:
                time.sleep(SETTLING)
                self.look(time.monotonic())
            if self.trouble or not self.is_settled:
                raise InputError(self.trouble or f"someone is editing {self._path}, so try again")
            edits = plan(self.config.regions)
            if given := [edit.name for edit in edits if edit.name in self.sources.given]:
                raise InputError(f"{given[0]!r} belongs to the settings file, so change it there")
            edited(self.config.regions, edits)  # No name may clash with the settings' own.
            filed = edited(self.sources.filed, edits)
            self._check(config := self._config_with(filed))
            assert isinstance(self._data, bytes)
            write_places(self._path, self._data, edits)
            self._data = None
            self.config, self.sources = config, replace(self.sources, filed=filed)
        return edits

    def _parse(self, data: bytes | str) -> dict[str, Region]:
        if isinstance(data, str):
            raise InputError(data)
        if self.sources.filed and not str(Document(data)).strip():
            raise InputError(
                f"{self._path} is empty or gone: put it back, or leave a comment in it to mean "
                "that there are no places"
            )
        return parse_places(self._path, data)

    def _adopt(self, filed: dict[str, Region]) -> None:
        if filed != self.sources.filed:
            with naming(self._path):
                for name in filed.keys() & self.sources.given.keys() - self.sources.filed.keys():
                    require_no_namesake(name, filed[name], self.sources.given[name])
                self._check(config := self._config_with(filed))
            self.config, self.sources = config, replace(self.sources, filed=filed)

    def _config_with(self, filed: dict[str, Region]) -> Config:
        own = {name: self._loaded.regions[name] for name in self.sources.given}
        given = {
            name: {key: getattr(own[name], key) for key in keys}
            for name, keys in self.sources.given.items()
        }
        # A place that the settings only add to stays whole, though the file no longer has it.
        return replace(self._loaded, regions=merged(own | filed, given))


def _with_additions(old: dict[str, Region], new: dict[str, Region]) -> dict[str, Region]:
    """The old regions, with those that are new or have just been made keep-out."""
    return old | {
        name: region
        for name, region in new.items()
        if name not in old or (region.keep_out and not old[name].keep_out)
    }
