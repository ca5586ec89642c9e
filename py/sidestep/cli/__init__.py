"""The `sidestep` command. Each subcommand is a module with `configure` and `run`."""

import argparse
import contextlib
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from types import ModuleType
from typing import Any

from sidestep.common.errors import InputError

PURPOSES = {
    "drive": ("demo", "run", "stop", "release", "sim"),
    "set up a robot": ("init", "doctor", "calibrate", "emulate", "keys"),
    "maps and recordings": ("map", "rooms", "restore", "report", "replay", "plan"),
    "formulas": ("check", "monitor", "synth", "traffic"),
    "measure": ("study", "bench"),
}
COMMANDS = tuple(name for names in PURPOSES.values() for name in names)
BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        if self.prog == "sidestep":
            return self._overview() + _installed()
        has_parts = self.prog in ("sidestep run", "sidestep sim", "sidestep doctor")
        return super().format_help() + (_installed() if has_parts else "")

    def _overview(self) -> str:
        """The commands by purpose. argparse can only put them in one list."""
        overview = argparse.ArgumentParser(
            usage="sidestep [--version] COMMAND [--help] ...",
            description=self.description,
            epilog=self.epilog,
            add_help=False,
        )
        for purpose, names in PURPOSES.items():
            group = overview.add_argument_group(purpose)
            for name in names:
                group.add_argument(name, help=_module(name).__doc__)
        return overview.format_help()


def _installed() -> str:
    from sidestep.settings.registry import REGISTRIES

    lines = (f"  {each.setting:14}{each.describe()}\n" for each in REGISTRIES)
    return f"\ninstalled, for --set:\n{''.join(lines)}"


class _OwnOutput:
    """Keeps standard output for JSON. Plug-ins, on their own threads, print to standard error."""

    def __init__(self) -> None:
        self._stdout, self._thread = sys.stdout, threading.get_ident()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stdout if threading.get_ident() == self._thread else sys.stderr, name)


def _module(command: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{command}")


def parser_for(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sidestep",
        description="Navigation for small LiDAR robots, with every move chosen by model checking.",
        epilog="New here? Try `sidestep run --view`, which drives a simulated robot. Exit status: "
        "0 for success, 1 if a run failed or the answer is no, 2 for bad input.",
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in names:
        module = _module(name)
        module.configure(subparsers.add_parser(name, description=module.__doc__))
    return parser


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    # Only the command that was asked for is imported, which on a Pi saves seconds.
    parser = parser_for([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)
    options, rest = parser.parse_known_args(arguments)
    # In `check MODEL --json FORMULA`, argparse leaves the optional FORMULA among the unknown words.
    if len(rest) == 1 and getattr(options, "formula", "") is None and not rest[0].startswith("-"):
        options.formula = rest.pop()
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    is_program = arguments is None
    if (arguments := sys.argv[1:] if arguments is None else arguments) == ["--version"]:
        from importlib.metadata import version

        print(f"sidestep {version('sidestep')}")
        return 0
    options = _parse(arguments)
    options.is_program = is_program
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the terminal's code.
    try:
        with contextlib.redirect_stdout(
            _OwnOutput() if getattr(options, "json", 0) else sys.stdout
        ):
            status: int = _module(options.command).run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"sidestep: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes again at exit, which would fail in the same way.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    return status
