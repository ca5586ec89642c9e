"""Opens CommonRoad's three kinds of file with its own library, and keeps that library quiet."""

import contextlib
import logging
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError, needing
from sidestep.common.files import open_binary, read_lines, read_text
from sidestep.manoeuvres.commonroad import protobuf

MAX_SIZE = 200_000_000


def is_commonroad(path: Path) -> bool:
    """Whether a file is XML or protobuf, as no other that `sidestep check` reads is."""
    if _is_protobuf(path):
        return True
    first = next((line.strip() for line in read_lines(path) if line.strip()), "")
    return first.startswith("<") if first else path.suffix.lower() == ".xml"


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """The library warns and logs of much that is no fault, such as every older intersection."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(before)


def open_scenario(path: Path) -> tuple[Any, dict[int, Any]]:
    """The library's scenario, and its planning problems by their ids."""
    with needing("commonroad", "reading CommonRoad"):
        from commonroad.common.file_reader import CommonRoadFileReader

    kind = "protobuf" if _is_protobuf(path) else "XML"
    with tempfile.TemporaryDirectory() as folder:

        def copy(name: str, content: bytes) -> Path:
            # The library goes by a file's name, and reads neither gzip nor every encoding.
            Path(folder, name).write_bytes(content)
            return Path(folder, name)

        try:
            content = _xml(path) if kind == "XML" else _bytes(path)
            if kind == "XML" or protobuf.is_whole_scenario(content):
                xml = content if kind == "XML" else protobuf.to_xml(content)
                world, problems = CommonRoadFileReader(copy("scenario.xml", xml)).open()
            else:
                roads, traffic = (_bytes(each) for each in _companions(path, content))
                files = (
                    copy("map.pb", roads),
                    copy("scenario.pb", content),
                    copy("cars.pb", traffic),
                )
                world, problems, _ = CommonRoadFileReader(None, *files).open_all()
        except InputError:
            raise
        except Exception as error:  # The library raises whatever it runs into.
            why = "an element is missing or misspelt" if "NoneType" in str(error) else str(error)
            raise InputError(f"{path} is not CommonRoad {kind} ({why:.200})") from None
    return world, problems.planning_problem_dict


def _is_protobuf(path: Path) -> bool:
    with open_binary(path) as file:
        return ".pb" in path.name.lower()[-6:] or protobuf.is_whole_scenario(file.read(16))


def _xml(path: Path) -> bytes:
    text = read_text(path, MAX_SIZE).strip()
    if not text:
        raise InputError(f"{path} is empty: copy it again")
    if "<!ENTITY" in text:
        raise InputError(f"{path} declares XML entities: write them out")
    # An editor may have changed the encoding, and left the declaration of the old one.
    return (text.partition("?>")[2] if text.startswith("<?xml") else text).encode()


def _bytes(path: Path) -> bytes:
    with open_binary(path) as file:
        content = file.read(MAX_SIZE + 1)
    if len(content) > MAX_SIZE:
        raise InputError(f"{path} is over the limit of {MAX_SIZE:,} bytes")
    return content


def _companions(path: Path, content: bytes) -> Iterator[Path]:
    """Since 2024, a scenario's map and its traffic each have a file, which the scenario names."""
    names = protobuf.companions(content)
    if not names:
        raise InputError(
            f"{path} holds no CommonRoad planning problem: "
            "of a scenario's three protobuf files, give the one that ends in -SC.pb"
        )
    for name in names:
        beside = path.parent / f"{Path(name).name}.pb"
        if not beside.is_file():
            raise InputError(f"{path} needs the file {beside.name!r}: put it in the same folder")
        yield beside
