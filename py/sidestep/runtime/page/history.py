"""The calls that give the history of jobs, and the recordings of those that failed."""

import sys
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.home.history import read_history
from sidestep.viewing.server import Answer, Query

MOST_LISTED = 200


class History:
    def __init__(self, path: Path) -> None:
        self.path = path

    def listing(self, _: Query) -> Answer:
        return Answer({"jobs": read_history(self.path, MOST_LISTED)})

    def recording(self, query: Query) -> bytes:
        """Only a file that the history names is ever opened."""
        kept = {job["recording"] for job in read_history(self.path, sys.maxsize)}
        if not query.name or query.name not in kept:
            raise InputError(f"the history has no recording {query.name!r:.60}")
        try:
            return self.path.with_name(query.name).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read that recording: {error.strerror}") from None
