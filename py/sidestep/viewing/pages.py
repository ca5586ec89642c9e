"""Puts together the two pages. Each is one file that loads no script or style."""

import base64
import hashlib
import json
import re
import string
from pathlib import Path
from typing import Any

WEB = Path(__file__).parent / "web"
IMPORT = re.compile(r'^import (\{[\w\s,]+\}) from "\./(\w+)\.js";$', re.MULTILINE)
EXPORT = re.compile(r"^export ((?:const|function|async function) (\w+))", re.MULTILINE)


def live_page() -> str:
    """Anyone may fetch it. It asks for all that it shows, with the token."""
    allowed = "img-src data: 'self'; connect-src 'self'; manifest-src 'self'"
    return _page("live", {"stage": {"span": 4, "regions": []}}, allowed, _read("app.html"))


def report_page(report: dict[str, Any]) -> str:
    return _page("report", report, "img-src data:", '<link rel="icon" href="data:,">\n')


def _page(name: str, data: dict[str, Any], allowed: str, head: str) -> str:
    """Its script finds `data` in the element with that id, and may load what is `allowed`."""
    script = f'"use strict";\nconst modules = {{}};\n{_linked(name, set())}'
    style = _read("style.css") + _read(f"{name}.css")
    # Only this very script may run, whatever the data holds.
    policy = f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}"
    return string.Template(_read("page.html")).substitute(
        policy=f"{policy}; {allowed}",
        head=head,
        style=style,
        script=script,
        body=string.Template(_read(f"{name}.html")).substitute(details=_read("details.html")),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def _linked(module: str, done: set[str]) -> str:
    """An ES module and all that it imports, as one script in which each keeps its own scope.

    A file on disk may not load others. This knows only named imports, with no cycles, of constants
    and functions. ESLint holds the modules to those forms.
    """
    if module in done:
        return ""
    done.add(module)
    text = _read(f"{module}.js")
    needs = "".join(_linked(other, done) for _, other in IMPORT.findall(text))
    exports = ", ".join(name for _, name in EXPORT.findall(text))
    text = EXPORT.sub(r"\1", IMPORT.sub(r"const \1 = modules.\2;", text))
    return f"{needs}modules.{module} = (() => {{\n{text}return {{ {exports} }};\n}})();\n"


def _read(name: str) -> str:
    return (WEB / name).read_text("utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
