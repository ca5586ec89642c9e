"""Set times, across summer time and clocks that jump."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from sidestep.home.rounds import Round
from sidestep.home.schedule import Schedule

BERLIN = ZoneInfo("Europe/Berlin")


def readings(first, hours, zone=BERLIN):
    """One every 20 s."""
    start = datetime.fromisoformat(first).replace(tzinfo=zone).astimezone(UTC)
    steps = range(round(180 * hours))
    return [(start + timedelta(seconds=20 * step)).astimezone(zone) for step in steps]


def starts(clock, *times, days=()):
    schedule, rounds = Schedule(), [Round("round", (), times=times, days=days)]
    return [f"{now:%a %H:%M}" for now in clock for _ in schedule.due(rounds, now)]


def test_it_starts_at_its_times_on_its_days():
    week = readings("2027-01-04 12:00:07", 7 * 24)
    expected = ["Tue 00:00", "Tue 07:30", "Sun 00:00", "Sun 07:30"]
    assert starts(week, "00:00", "07:30", days=("tue", "sun")) == expected


def test_a_time_that_summer_time_leaves_out_starts_at_the_change():
    clock = readings("2027-03-27 00:00", 60)
    expected = ["Sat 02:30", "Sat 07:00", "Sun 03:00", "Sun 07:00", "Mon 02:30", "Mon 07:00"]
    assert starts(clock, "02:30", "07:00") == expected


def test_a_time_that_comes_twice_starts_once():
    clock = readings("2027-10-31 00:00", 30)
    assert sum(f"{now:%a %H:%M:%S}" == "Sun 02:30:00" for now in clock) == 2
    assert starts(clock, "02:30", "03:00") == ["Sun 02:30", "Sun 03:00", "Mon 02:30", "Mon 03:00"]


def test_a_clock_that_is_set_back_repeats_no_start():
    clock = readings("2027-01-04 07:00", 2) + readings("2027-01-04 06:00", 26)
    assert starts(clock, "07:30") == ["Mon 07:30", "Tue 07:30"]


@pytest.mark.parametrize(
    "before",
    [
        pytest.param([], id="just switched on"),
        pytest.param([None] * 9, id="not set"),
        pytest.param(readings("2027-01-04 07:00", 0.4), id="a jump of minutes"),
        pytest.param(readings("2026-12-01 07:00", 0.4), id="a jump of weeks"),
        pytest.param(readings("2027-01-04 01:30", 0.01, ZoneInfo("America/New_York")), id="a zone"),
    ],
)
def test_a_start_that_was_missed_is_not_made_up(before):
    assert starts(before + readings("2027-01-04 07:30:01", 25), "07:30") == ["Tue 07:30"]


def test_a_clock_that_was_far_ahead_loses_no_later_start():
    clock = readings("2030-01-01 07:00", 1) + readings("2027-01-04 07:00", 1)
    assert starts(clock, "07:30") == ["Tue 07:30", "Mon 07:30"]
