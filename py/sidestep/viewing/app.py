"""The files that anyone may fetch: the live page, and what a home screen needs to show it."""

import json

from sidestep.viewing.pages import WEB, live_page
from sidestep.viewing.server import File
from sidestep.viewing.snapshots import COLOURS


def public_files() -> dict[str, File]:
    # With no `start_url`, a phone keeps the address that it was at, and so the token.
    manifest = {
        "name": "Sidestep",
        "display": "standalone",
        "background_color": COLOURS["chosen"],
        "icons": [{"src": "icon.png", "sizes": "512x512", "purpose": "any maskable"}],
    }
    return {
        "": File(live_page().encode(), "text/html; charset=utf-8"),
        "manifest.json": File(json.dumps(manifest).encode(), "application/manifest+json"),
        "icon.png": File((WEB / "icon.png").read_bytes(), "image/png"),
    }
