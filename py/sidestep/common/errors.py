"""The errors that are the user's to mend."""

import contextlib
import sys
from collections.abc import Iterable, Iterator

# What to add of a module that its extra cannot install everywhere.
UNPACKAGED: dict[str | None, str] = {
    "cyclonedds": "; it has no package for a Pi or for Python 3.14 and later, "
    "and docs/how-to/ros.md says how to build it"
}


class InputError(ValueError):
    """A setting, file or argument that cannot be used. The message names the cause and the cure."""


class PluginError(InputError):
    """A plug-in cannot be loaded, or has broken its protocol. The message names it."""


class UnconfirmedError(Exception):
    """A request has had no answer, so it may or may not have been carried out."""


class AssumptionError(Exception):
    """A controller was given inputs that its specification assumes cannot come."""


class DeviceError(Exception):
    """A device cannot be reached, or misbehaves. The message names the cause and the cure."""


@contextlib.contextmanager
def needing(extra: str, purpose: str) -> Iterator[None]:
    """Goes round the import of something that only an extra installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"{purpose} needs {error.name}, from the extra sidestep[{extra}]: "
            f"in Sidestep's folder, run pip install '.[{extra}]'{UNPACKAGED.get(error.name, '')}"
        ) from None


def printable(text: str) -> str:
    """Text from a file, a plug-in or another host must not be able to work the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def warn(text: str) -> None:
    print(f"sidestep: {printable(text)}", file=sys.stderr, flush=True)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint for someone who wrote `word` where one of `choices` was needed."""
    import difflib

    known = sorted(choices)
    if close := difflib.get_close_matches(word[:200], known, n=1):
        return f"did you mean {close[0]!r}?"
    names = ", ".join(name if name.isprintable() else repr(name) for name in known[:40])
    return f"choose from {names:.600}{', ...' * (len(known) > 40)}" if known else "there are none"
