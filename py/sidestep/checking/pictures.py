"""Boxes and arrows, as Graphviz's DOT language or for a notebook. Every name stays text."""

import contextlib
import html
import subprocess
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

COLOUR = "#d55e00"
# After this long, a notebook shows the table.
GRAPHVIZ_SECONDS = 5


class Box(NamedTuple):
    number: int
    lines: tuple[object, ...]
    is_marked: bool = False
    accepts: bool = False


class Arrow(NamedTuple):
    source: int | None
    """`None` for an arrow that shows where to start."""
    target: int
    lines: tuple[object, ...] = ()
    is_marked: bool = False


Part = Box | Arrow


def dot(name: str, parts: Iterable[Part], caption: Iterable[str] = ()) -> str:
    lines = ["rankdir=LR", "node [shape=box, style=rounded]", "start [shape=point]"]
    if label := _label(caption):
        lines.append(f"graph [label={label}, labelloc=t]")
    for part in parts:
        style = f', color="{COLOUR}", penwidth=2.5' * part.is_marked
        label = _label(part.lines) or '""'
        if isinstance(part, Box):
            lines.append(f"{part.number} [label={label}{', peripheries=2' * part.accepts}{style}]")
        elif part.source is None:
            lines.append(f"start -> {part.target}")
        else:
            lines.append(f"{part.source} -> {part.target} [label={label}{style}]")
    return f"digraph {name} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def for_notebook(parts: Iterable[Part], caption: Iterable[str]) -> dict[str, str]:
    """By media type: a drawing if Graphviz is there to lay it out, or else a table."""
    parts = [part._replace(lines=tuple(map(_brief, part.lines))) for part in parts]
    caption = [_brief(line) for line in caption]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        drawn = subprocess.run(
            ["dot", "-Tsvg", "-Gsize=12,12"],
            input=dot("picture", parts, caption),
            capture_output=True,
            check=True,
            encoding="utf-8",
            timeout=GRAPHVIZ_SECONDS,
        )
        return {"image/svg+xml": drawn.stdout}
    return {"text/html": _table(parts, caption)}


def _table(parts: list[Part], caption: list[str]) -> str:
    """A row for each box, with its arrows."""
    boxes = {part.number: part for part in parts if isinstance(part, Box)}
    arrows = defaultdict(list)
    for arrow in (part for part in parts if isinstance(part, Arrow)):
        name = f"{boxes[arrow.target].lines[0]} (row {arrow.target})"
        text = " ".join(map(str, [*arrow.lines, "→", name]))
        arrows[arrow.source].append(_html(text, arrow.is_marked))
    rows = ["<th>Row</th><th>State</th><th>Labels</th><th>Edges</th>"]
    for number, box in boxes.items():
        name, held = (_html(line, box.is_marked) for line in box.lines)
        cells = number, name, held, "<br>".join(arrows[number])
        rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    # These classes keep a notebook from reading `$...$` as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{'<br>'.join(map(html.escape, caption))}</caption>"
        f"{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    )


def _html(text: object, is_marked: bool) -> str:
    escaped = html.escape(str(text))
    return f'<b style="color: {COLOUR}">{escaped}</b>' if is_marked else escaped


def _brief(thing: object, most: int = 160) -> str:
    text = str(thing)
    shown = "".join(each if each.isprintable() else " " for each in text[:most])
    return shown + "…" * (len(text) > most)


def _label(lines: Iterable[object]) -> str:
    text = "\\n".join(str(line).translate(_ESCAPES) for line in lines if str(line))
    return text and f'"{text}"'


# Graphviz reads backslashes and HTML entities in a label.
_ESCAPES = str.maketrans(
    dict.fromkeys(map(chr, range(32)), " ") | {"\\": "\\\\", '"': '\\"', "&": "&amp;"}
)
