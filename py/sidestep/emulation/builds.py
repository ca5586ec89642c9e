"""Robots as awkward as those that people have, as the settings that are true of them."""

# Their faults are in their motors' own figures, so the simulator adds none, and limits little.
_PLAIN: dict[str, object] = {
    "sim.speed_error": 0,
    "sim.veer": 0,
    "sim.dead_band": 0,
    "robot.acceleration": 4.0,
    "robot.braking": 4.0,
    "robot.turn_acceleration": 40.0,
}
# Four wheels and no speed loop, like a WAVE ROVER. It turns as if its wheels were further apart
# than a ruler says, and needs over twice the power to turn that it does to roll.
ROVER = _PLAIN | {
    "motor.driver": "waveshare",
    "motor.scrub": 0.17,
    "board.gain": [400, 425],
    "board.dead_band": [45, 48],
    "robot.track": 0.21,
    "sim.delay": 0.1,
}


def arduino(counts_a_metre: float) -> dict[str, object]:
    gain = round(0.033 * counts_a_metre, 1)
    return _PLAIN | {"motor.driver": "arduino", "board.gain": [gain, gain], "sim.delay": 0.08}


# One for each driver of a base.
BUILDS: dict[str, dict[str, object]] = {
    "arduino": arduino(6400),
    "waveshare": ROVER,
    "create": {"robot.track": 0.235},
    "pigpio": {},
    "pwm": {},
}
