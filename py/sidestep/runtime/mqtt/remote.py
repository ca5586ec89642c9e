"""Turns the payloads that come from the broker into calls on the queue."""

import json
from collections.abc import Collection
from typing import Annotated, Any

from sidestep.api.commands import Commands
from sidestep.common.errors import InputError, suggest
from sidestep.common.schema import Between, build
from sidestep.home.job_fields import job_from
from sidestep.home.rounds import MOST_STOPS
from sidestep.settings.values import Name

MOST_BYTES = 65_536
WORDS = "start", "pause", "stop", "return_to_base", "goto", "add", "cancel", "round"
Segments = Annotated[tuple[Name, ...], Between(1, MOST_STOPS)]


def subjects(inputs: Collection[str]) -> list[str]:
    """The ends of the topics that `obey` takes."""
    return ["command", "segments", "place", "speed", *(f"input/{name}" for name in inputs)]


def obey(commands: Commands, subject: str, payload: bytes) -> int | None:
    """Gives the id of a new job. Raises `InputError` for a refusal, which moves nothing."""
    if len(payload) > MOST_BYTES:
        raise InputError(f"it is over the limit of {MOST_BYTES:,} bytes")
    try:
        text = payload.decode("utf-8-sig").rstrip("\r\n")  # As from a file, or from `echo`.
    except UnicodeError:
        raise InputError("it is not text in UTF-8") from None
    if subject == "command":
        is_word = not text.lstrip().startswith("{")
        return _command(commands, {"command": text.strip()} if is_word else _parse(text))
    if subject == "segments":
        return _visit(commands, build(Segments, _parse(text)))
    if subject == "place":
        return commands.go({"place": text})
    if subject == "speed":
        commands.set_speed(build(Annotated[float, Between(10, 100)], _parse(text)) / 100)
    else:
        commands.set_input(subject.removeprefix("input/"), _truth(text))
    return None


def _command(commands: Commands, fields: dict[str, Any]) -> int | None:
    match word := fields.pop("command", None):
        case "goto":
            return commands.go(fields)
        case "add":
            return commands.add(fields)
        case "round" if fields.keys() == {"name"}:
            return commands.start_round(fields["name"])
        case "cancel" if fields.keys() <= {"id"}:
            commands.cancel(fields.get("id"))
        case "return_to_base" if not fields:
            return commands.go({"task": "dock"})
        case "start" if not fields:
            commands.resume()
        case "pause" if not fields:
            commands.pause()
        case "stop" if not fields:
            commands.cancel()
            commands.resume()  # Or a pause that nobody can see would hold the next round.
        case _ if word in WORDS:
            wanted = {"round": "only a name", "cancel": "only an id"}.get(word, "nothing more")
            raise InputError(f"{word} takes {wanted}")
        case _:
            raise InputError(f"there is no command {word!r:.60}: {suggest(str(word), WORDS)}")
    return None


def _visit(commands: Commands, places: tuple[str, ...]) -> int:
    for place in places:  # One bad name refuses them all.
        commands.check(job_from({"place": place}))
    first = commands.go({"place": places[0]})
    for place in places[1:]:
        commands.add({"place": place})
    return first


def _truth(text: str) -> bool:
    if (word := text.strip().lower()) not in ("on", "off", "true", "false"):
        raise InputError(f"an input must be ON or OFF, not {text!r:.60}")
    return word in ("on", "true")


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error!s:.100})") from None
