"""Reads users' files however they were saved, and replaces files without risk of losing them."""

import codecs
import io
import os
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from sidestep.common.compression import unpacked
from sidestep.common.errors import InputError

PRESETS = Path(__file__).parent.parent / "presets"
MAX_LINE = 4_000_000
MAX_TOML = 4_000_000

_PASTED = {
    "^```": "delete the lines that begin with ```",
    "[\u2018\u2019\u201c\u201d]": 'that line has curly quotes, so type " in their place',
    "[\u00a0\u202f\u200b]": "that line has a no-break or invisible space, so type it again",
}


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read as Windows-1252, so a comment outlives being rewritten."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("sidestep.windows", _as_windows)


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Puts the file's name in front of any `InputError` that does not begin with it already."""
    try:
        yield
    except InputError as error:
        if re.match(rf"(cannot read )?{re.escape(str(path))}(,|:| has| holds| is| \()", str(error)):
            raise
        raise InputError(f"{path}: {error}") from None


@contextmanager
def open_binary(path: Path) -> Iterator[io.BufferedReader]:
    """Opens a file that may be compressed. A failure to read it becomes an `InputError`."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a path: take out the null character")
    try:
        with path.open("rb") as file, unpacked(path, file) as binary:
            yield binary
    except OSError as error:
        cure = "check its permissions" if isinstance(error, PermissionError) else "check the path"
        raise InputError(f"cannot read {path} ({error.strerror}): {cure}") from None


def read_lines(path: Path) -> Iterator[str]:
    """Streams the lines of a file, without their endings. The file may be compressed."""
    with open_binary(path) as binary:
        yield from decode_lines(path, binary)


def decode_lines(
    path: Path, binary: io.BufferedReader, wanted: str = "a text file"
) -> Iterator[str]:
    """The lines of an open file. If it is not text, the error asks the user for `wanted`."""
    encoding = encoding_of(binary.peek(4))
    errors = "sidestep.windows" if encoding == "utf-8-sig" else "replace"
    with io.TextIOWrapper(binary, encoding, errors) as text:
        while line := text.readline(MAX_LINE):
            if "\0" in line.rstrip("\0"):
                raise InputError(f"{path} holds binary data: give {wanted}")
            if len(line) == MAX_LINE:
                raise InputError(f"{path} has a line of over {MAX_LINE:,} characters")
            # Old editors end a file with Ctrl-Z, and a power cut can end one with zeros.
            yield line.rstrip("\n\x1a\0")


def encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8-sig"


def read_text(path: Path, limit: int) -> str:
    lines, size = [], 0
    for line in read_lines(path):
        lines.append(f"{line}\n")
        if (size := size + len(line) + 1) > limit:
            raise InputError(f"{path} is over the limit of {limit:,} characters")
    return "".join(lines)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(path, read_text(path, MAX_TOML))


def parse_toml(path: Path, text: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
        repr(data)  # This raises for a number or a nesting that no later message could quote.
        return data
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_pasted(text, error)}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply: lists go three deep at most") from None


def _pasted(text: str, error: ValueError) -> str:
    """A hint, if the line at fault has something that came from a web page or a word processor."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    return next((f": {hint}" for marks, hint in _PASTED.items() if re.search(marks, line)), "")


def replace_file(path: Path, data: bytes, check: Callable[[Path], None] | None = None) -> None:
    """Changes a file all at once or not at all, even if the power fails.

    `check` is shown the finished draft, in the same folder, and may raise to stop the change.
    """
    path = path.resolve()
    # The name is random, so that it is neither a file of the user's nor another writer's draft.
    draft = path.with_name(f".{path.name:.40}.{os.urandom(6).hex()}")
    try:
        with draft.open("xb") as file:
            with suppress(FileNotFoundError):
                draft.chmod(path.stat().st_mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if check:
            check(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    # Sync the folder too. Otherwise a later change to another file could reach the disk first.
    with suppress(OSError), ExitStack() as stack:
        stack.callback(os.close, folder := os.open(path.parent, os.O_RDONLY))
        os.fsync(folder)


def refuse_to_overwrite(path: Path, opening: bytes, what: str) -> None:
    """Raises if `path` holds some other kind of file: one that does not begin with `opening`."""
    if os.path.isfile(path):
        with open_binary(path) as file:
            if file.read(len(opening)) not in (b"", opening):
                raise InputError(f"{path} is there already, and is no {what}: name another file")


def locate(name: str | Path, folder: Path, what: str, others: tuple[str, ...] = ()) -> Path:
    """The shipped file in `folder` that is called `name`, or else the user's file at that path."""
    shipped = {path.stem: path for path in folder.glob("*.toml")}
    if isinstance(name, str) and name in shipped:
        return shipped[name]
    try:
        Path(name).stat()
    except FileNotFoundError:
        names = ", ".join(sorted([*shipped, *others]))
        raise InputError(
            f"no {what} or file '{name}': give a TOML file, or one of {names}"
        ) from None
    except (OSError, ValueError):
        pass  # Reading it will say what is wrong.
    return Path(name)
