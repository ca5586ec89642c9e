"""Starts Chromium and WebKit, with no screen. WebKit is the engine of every iPhone."""

import contextlib
import os
import shutil
import subprocess

import pytest
from selenium import webdriver


@contextlib.contextmanager
def chromium():
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for argument in "headless", "no-sandbox", "disable-gpu", "disable-background-networking":
        options.add_argument(f"--{argument}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@contextlib.contextmanager
def webkit(folder):
    """It keeps its settings and caches in `folder`."""
    if not ((driver := shutil.which("WebKitWebDriver")) and shutil.which("Xvfb")):
        pytest.skip("needs webkit2gtk-driver and xvfb")
    # Otherwise the window's toolbar is wider than a phone.
    (folder / "gtk-3.0").mkdir()
    (folder / "gtk-3.0/gtk.css").write_text("* { padding: 0; margin: 0; min-width: 0; }")
    command = "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1400x1000x24"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        try:
            # There is no graphics card, and to emulate one would starve the robot.
            more = {"WEBKIT_DISABLE_COMPOSITING_MODE": "1", "NO_AT_BRIDGE": "1"}
            more |= {f"XDG_{kind}_HOME": str(folder) for kind in ("CONFIG", "CACHE", "DATA")}
            more["DISPLAY"] = f":{screen.stdout.readline().strip()}"
            service = webdriver.WebKitGTKService(driver, env=os.environ | more)
            with webdriver.WebKitGTK(webdriver.WebKitGTKOptions(), service) as browser:
                yield browser
        finally:
            screen.terminate()
