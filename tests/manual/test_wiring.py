"""Nobody who follows the manual may be led to put 5 V, or a motor, on one of a Pi's pins."""

import re

import pytest

from conftest import ROOT
from manual.pages import PAGES, name_of

TEMPLATE = ROOT / "config/templates/robot.toml"
NAMES_A_PIN = re.compile(r"GPIO \d|/dev/serial0|/dev/ttyAMA0")


def sections(page):
    text = page.read_text("utf-8")
    return [text] if page == TEMPLATE else re.split(r"^#+ ", text, flags=re.MULTILINE)


@pytest.mark.parametrize("page", [*PAGES, TEMPLATE], ids=name_of)
def test_whatever_names_a_pin_gives_its_voltage(page):
    silent = [text for text in sections(page) if NAMES_A_PIN.search(text) and "3.3 V" not in text]
    assert not silent


@pytest.mark.parametrize("device", ["Roomba", "Create 2", "Uno", "Mega"])
def test_a_5_v_device_goes_through_a_level_shifter_before_any_pin_is_named(device):
    page = (ROOT / "docs/how-to/robot.md").read_text("utf-8")
    before = page[: NAMES_A_PIN.search(page).start()]
    assert re.search(rf"{device}.* 5 V .*Only through a level shifter", before)
