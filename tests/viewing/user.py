"""Someone at the page, who has a finger on a phone and a mouse on a desktop."""

import os
import time

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException

from sidestep.emulation.run import PATIENCE

PHONE, DESKTOP = (390, 780), (1280, 800)
PRESS, MOVE, LET_GO = range(3)
SHOWN = """
const buttons = [...document.querySelectorAll(`${arguments[1]} :is(button, summary)`)];
const nameOf = (each) =>
  each.getAttribute("aria-label") ?? (each.querySelector("b") ?? each).textContent;
return buttons.find((each) => each.offsetParent && nameOf(each) === arguments[0]);
"""
COUNT_COLOURS = """
const { canvas } = modules.camera, { width, height } = canvas;
const copy = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
copy.drawImage(canvas, 0, 0);
return new Set(new Uint32Array(copy.getImageData(0, 0, width, height).data.buffer)).size;
"""
WATCH_FOR_ERRORS = """
window.errors = [];
for (const type of ["error", "unhandledrejection", "securitypolicyviolation"]) {
  addEventListener(type, (event) => errors.push(`${type}: ${event.message ?? event.reason}`));
}
"""


class User:
    def __init__(self, browser, address, size, *, sharpness=1):
        self.browser, self.is_phone = browser, size[0] < 500
        self._is_chromium = isinstance(browser, webdriver.Chrome)
        browser.get("about:blank")
        width, height = size
        if self._is_chromium:
            metrics = {"width": width, "height": height, "deviceScaleFactor": sharpness}
            self._emulate("setDeviceMetricsOverride", mobile=self.is_phone, **metrics)
            self._emulate("setTouchEmulationEnabled", enabled=self.is_phone)
            self.prefer("light")
            browser.get_log("browser")
        else:
            browser.set_window_size(width, height + self.run("return outerHeight - innerHeight"))
        browser.get(address)
        self.run(WATCH_FOR_ERRORS)
        self.wait_for(lambda: self.run("return innerWidth") == width)

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def wait_for(self, condition):
        """It says what the page showed, if that never comes."""
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline, self.run("return document.body.innerText")
            time.sleep(0.1)
        return found

    def text(self, name):
        return self.run("return document.getElementById(arguments[0]).textContent", name)

    def sees(self, words, within="card"):
        script = """const part = document.getElementById(arguments[0]);
            return part.getClientRects().length && part.innerText"""
        self.wait_for(lambda: words in (self.run(script, within) or ""))

    def rows(self, within):
        """The lines of each row of that list."""
        lines = "(row) => [...row.children].map((line) => line.textContent)"
        return self.run(f"return [...document.querySelectorAll('#{within} .words')].map({lines})")

    def finds(self, name, within="body"):
        """The button with that name, if one is shown."""
        return self.run(SHOWN, name, within)

    def tap(self, *names, within="body"):
        """Each of those buttons in turn, as soon as it is shown."""
        for name in names:
            self.wait_for(lambda name=name: self._click(self.finds(name, within)))

    def tap_card(self):
        self.browser.find_element("id", "tab-now").click()

    def type(self, words, field="answer"):
        self.browser.find_element("id", field).clear()
        self.browser.find_element("id", field).send_keys(words)

    def save(self):
        self.tap("Save")
        self.wait_for(lambda: not self.finds("Save"))

    def touch(self, what, *pixels):
        """WebKit's driver has no touch screen, so there it is a mouse."""
        if self._is_chromium and self.is_phone:
            points = [{"x": x, "y": y, "id": at} for at, (x, y) in enumerate(pixels)]
            kind = ("touchStart", "touchMove", "touchEnd")[what]
            event = {"type": kind, "touchPoints": points if what != LET_GO else []}
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)
            return
        mouse = (actions := webdriver.ActionChains(self.browser, 0).w3c_actions).pointer_action
        mouse.move_to_location(*map(round, pixels[0]))
        if what != MOVE:
            mouse.pointer_down() if what == PRESS else mouse.pointer_up()
        actions.perform()

    def drag(self, *points):
        """Over those points of the floor. With one, it is a tap."""
        script = """const { canvas, toScreen } = modules.camera;
            const { x, y } = canvas.getBoundingClientRect();
            return arguments[0].map(toScreen).map(([left, top]) => [x + left, y + top])"""
        pixels = self.run(script, points)
        for number, pixel in enumerate(pixels):
            self.touch(MOVE if number else PRESS, pixel)
        self.touch(LET_GO, pixels[-1])

    def regions(self):
        """The centre of each region that the page has drawn."""
        regions = self.run("return modules.stage.stage.regions")
        return {each["name"]: [at / 1000 for at in each["centre"]] for each in regions}

    def sees_region(self, name):
        return self.wait_for(lambda: self.regions().get(name))

    def sees_map(self):
        self.wait_for(lambda: self.run("return modules.plan.plan.box"))

    def hold_forwards(self):
        if self.is_phone:
            pad = self.browser.find_element("id", "pad").rect
            self.touch(PRESS, (pad["x"] + pad["width"] / 2, pad["y"] + 15))
        else:
            webdriver.ActionChains(self.browser).key_down(webdriver.Keys.UP).perform()

    def let_go(self):
        if self.is_phone:
            self.touch(LET_GO)
        else:
            webdriver.ActionChains(self.browser).key_up(webdriver.Keys.UP).perform()

    def prefer(self, theme):
        self._emulate(
            "setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": theme}]
        )

    def assert_sound(self, name):
        """Nothing has gone wrong or become markup, the page fits, and any STOP is in reach."""
        if folder := os.environ.get("SIDESTEP_SCREENSHOTS"):
            self.browser.save_screenshot(f"{folder}/{name}.png")
        assert self.run("return errors") == []
        # A request that was refused is no fault of the page's.
        log = self.browser.get_log("browser") if self._is_chromium else []
        assert all(line["source"] == "network" for line in log), log
        assert self.browser.find_elements("tag name", "img") == []
        assert self.run("return document.documentElement.scrollWidth <= innerWidth")
        assert self.run(COUNT_COLOURS) > 20
        for stop in self.browser.find_elements("id", "stop"):
            box = stop.rect
            foot = box["x"] + box["width"] / 2, box["y"] + box["height"] - 2
            assert box["height"] >= 44
            assert self.run("return document.elementFromPoint(...arguments)?.id", *foot) == "stop"

    def _emulate(self, command, **fields):
        self.browser.execute_cdp_cmd(f"Emulation.{command}", fields)

    def _click(self, button):
        try:
            self.run("arguments[0]?.scrollIntoView({ block: 'center', inline: 'center' })", button)
            return button and not button.click()
        except StaleElementReferenceException:  # Its list has just been filled again.
            return False
