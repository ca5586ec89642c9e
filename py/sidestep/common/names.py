"""Matches the names that people give to places, whatever their letter case."""

import unicodedata
from collections.abc import Collection

from sidestep.common.errors import InputError


def own_name(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that `name` stands for, if there is one. The most exact match wins."""
    if name in names:
        return name
    for form in formula_alias, _folded:
        wanted = form(name)
        if matches := [each for each in names if form(each) == wanted]:
            if len(matches) > 1:
                choices = " or ".join(map(repr, sorted(matches)[:5]))
                raise InputError(f"{name!r} could be {choices}: write it exactly")
            return matches[0]
    return None


def formula_alias(name: str) -> str:
    """The name with curly quotation marks, since a formula's names cannot hold straight ones."""
    return name.replace('"', "\u201d")


def _folded(name: str) -> str:
    # Keyboards differ on whether an accent is part of its letter.
    return unicodedata.normalize("NFD", formula_alias(name)).casefold()
