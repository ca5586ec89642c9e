"""The files that anyone may fetch: the live page, and what a home screen needs to show it."""

import io
import json

from PIL import Image, ImageDraw

from sidestep.viewing.pages import live_page
from sidestep.viewing.server import File
from sidestep.viewing.snapshots import COLOURS

ICON = 512


def public_files() -> dict[str, File]:
    # With no `start_url`, a phone keeps the address that it was at, and so the token.
    manifest = {
        "name": "Sidestep",
        "display": "standalone",
        "background_color": COLOURS["chosen"],
        "icons": [{"src": "icon.png", "sizes": f"{ICON}x{ICON}", "purpose": "any maskable"}],
    }
    return {
        "": File(live_page().encode(), "text/html; charset=utf-8"),
        "manifest.json": File(json.dumps(manifest).encode(), "application/manifest+json"),
        "icon.png": File(_icon(), "image/png"),
    }


def _icon() -> bytes:
    """A robot that has stepped aside. It is drawn at twice the size, for smooth edges."""
    shape = Image.new("L", (2 * ICON, 2 * ICON))
    pen, track = ImageDraw.Draw(shape), [(400, 780), (400, 630), (610, 520), (610, 400)]
    pen.line(track, 150, width=64, joint="curve")
    for (x, y), radius, grey in (track[0], 32, 150), ((610, 350), 130, 255), ((610, 300), 36, 0):
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), grey)
    icon = Image.new("RGB", (ICON, ICON), COLOURS["chosen"])
    icon.paste("white", mask=shape.reduce(2))
    icon.save(file := io.BytesIO(), "PNG")
    return file.getvalue()
