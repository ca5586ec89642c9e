"""Draw a recording, as a page with a time slider, a PNG or a GIF."""

import argparse
import io
import json
import math
from pathlib import Path

from sidestep.cli import options as shared
from sidestep.common.errors import InputError

KINDS = ".html", ".htm", ".png", ".gif"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording made with --record")
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        metavar="FILE",
        help="ending in .html, .png or .gif (default: the recording's name with .html)",
    )
    parser.add_argument(
        "--at",
        type=shared.seconds,
        default=math.inf,
        metavar="SECONDS",
        help="the moment that a PNG shows and a GIF ends at (default: the last)",
    )
    shared.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.recording.reader import Recording
    from sidestep.viewing import pages, pictures
    from sidestep.viewing.report import compile_report

    recording = Recording(options.file)
    out = options.out or options.file.with_suffix(".html")
    if (kind := out.suffix.lower()) not in KINDS:
        raise InputError(f"--out {out} must end in .html, .png or .gif")
    if options.at < math.inf and kind in (".html", ".htm"):
        raise InputError("--at is for a PNG or a GIF, since a page has every moment: change --out")
    if out.exists() and out.samefile(options.file):
        raise InputError(f"{out} is the recording itself: give another name with --out")

    report, content = compile_report(recording, options.at), io.BytesIO()
    last = len(report["snapshots"]) - 1
    if kind == ".png":
        pictures.write_png(report, last, content)
    elif kind == ".gif":
        pictures.write_gif(report, last, content)
    else:
        content.write(pages.report_page(report).encode())
    shared.write_output(out, content.getvalue(), "--out")
    result = {"out": str(out), "summary": report["summary"]}
    print(json.dumps(result) if options.json else f"{report['summary']}\nWrote {out}")
    return 0
