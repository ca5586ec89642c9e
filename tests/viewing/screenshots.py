"""Takes the manual's pictures of the page, in the simulated home. It needs Chromium.

PYTHONPATH=tests .venv/bin/python -m viewing.screenshots
"""

import io
import math
import tempfile
import time
from datetime import datetime
from pathlib import Path

import pytest
from PIL import Image

from sidestep.cli import main
from viewing.browsers import chromium
from viewing.browsing import running
from viewing.clocks import SetClock
from viewing.user import PHONE, User

IMAGES = Path(__file__).parents[2] / "docs/images"
# A point in each, on a map that begins at the dock.
ROOMS = {
    "Living room": (-1.9, -2.0),
    "Kitchen": (-6.3, 0.0),
    "Hall": (-6.3, -2.1),
    "Bedroom": (-5.3, -3.9),
    "Study": (-7.7, -4.0),
}


# The animation has a frame for each so many seconds, and shows it for this many milliseconds.
FRAME_SECONDS, FRAME_MS = 0.5, 100


def picture_of(user):
    return Image.open(io.BytesIO(user.browser.get_screenshot_as_png())).convert("RGB")


def shoot(user, name):
    picture = picture_of(user).quantize(256, dither=Image.Dither.NONE, kmeans=1)
    picture.save(IMAGES / name, optimize=True)


def film(user, frames, is_over):
    while not is_over():
        due = time.monotonic() + FRAME_SECONDS
        frames.append(picture_of(user).reduce(2))
        time.sleep(max(0.0, due - time.monotonic()))


def save_film(frames, name):
    """With one palette, a frame needs to hold only what has changed."""
    both = Image.new("RGB", (2 * frames[0].width, frames[0].height))
    both.paste(frames[len(frames) // 4])
    both.paste(frames[-1], (frames[0].width, 0))
    palette = both.quantize(255, kmeans=1)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    first.save(IMAGES / name, save_all=True, append_images=rest, duration=FRAME_MS, loop=0)


def settle_in(user, live):
    user.wait_for(lambda: live.get()["standing"] == "sure")
    user.tap("Home", "Yes, remember this dock")
    user.wait_for(lambda: live.get()["dock"])
    rooms = user.regions()
    for name, point in ROOMS.items():
        live.post(
            "place", name=min(rooms, key=lambda own: math.dist(rooms[own], point)), rename=name
        )
    user.sees_region("Study")


def build_a_round(user):
    user.prefer("dark")
    user.tap("Rounds", "New round", "Study", "Kitchen", "Dock", "Add a time", "Sat", "Sun")
    user.type("Morning", "round-name")
    user.run(
        "document.activeElement.blur(); document.getElementById('stop-choices').scrollLeft = 0"
    )
    user.run("document.getElementById('days').scrollIntoView(false)")
    shoot(user, "page-round.png")
    user.save()
    user.prefer("light")


def take_them(folder, patch):
    patch.setenv("XDG_STATE_HOME", str(folder))  # So that no real robot's emergency stop is shared.
    home, today = str(folder / "home.yaml"), datetime.now().replace(second=0)
    assert main(["sim", "home", "--config=home", "--start=dock", "--explore", home]) == 0
    clock = SetClock(folder, patch, today.replace(hour=7, minute=52))
    options = "--config=home", "--world=home", "--start=dock", "--map", home, SetClock.OPTION
    with chromium() as browser, running(*options, "--set=goal.patience=10") as live:
        user = User(browser, live.address.geturl(), PHONE, sharpness=2)
        settle_in(user, live)
        build_a_round(user)
        live.post("place", name="Wet paint", centre=[-7.7, -2.6], size=[1.6, 1.0], keep_out=True)
        user.tap("Start Morning")
        clock.set(today.replace(hour=8, minute=0))
        user.sees("stop 2 of 3")
        clock.set(today.replace(hour=8, minute=1))
        film(user, frames := [], lambda: live.get()["driven"] > 2.5)
        user.sees("m to go")
        shoot(user, "page.png")
        film(user, frames, lambda: "stop 3 of 3" in user.text("card"))
        clock.set(today.replace(hour=8, minute=2))
        film(user, frames, lambda: "Charging" in user.text("card"))
        save_film(frames, "page.gif")
        user.tap("History", "Skipped Study")
        user.sees("Docked", "history")
        shoot(user, "page-history.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary, pytest.MonkeyPatch.context() as patches:
        take_them(Path(temporary), patches)
