"""Puts together the two pages. Each is one file that loads nothing."""

import base64
import hashlib
import json
import string
from pathlib import Path
from typing import Any

WEB = Path(__file__).parent / "web"


def page(name: str, data: dict[str, Any]) -> str:
    """`name` is `live` or `report`. Its script finds `data` in the element with that id."""
    script, style = _read("draw.js") + _read(f"{name}.js"), _read("style.css")
    # Only this very script may run, whatever the data holds.
    policy = f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}"
    policy += "; img-src data:" + "; connect-src 'self'" * (name == "live")
    return string.Template(_read("page.html")).substitute(
        policy=policy,
        style=style,
        script=script,
        controls=_read(f"{name}.html"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def _read(name: str) -> str:
    return (WEB / name).read_text("utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
