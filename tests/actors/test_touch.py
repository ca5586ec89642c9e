"""When a robot counts as stuck."""

from sidestep.actors.sensing.touch import Effort


def test_a_robot_that_is_still_braking_is_not_stuck_but_one_that_is_held_is():
    effort = Effort(least=0.1, acceleration=0.5, lag=0.2)
    speeds = [max(-0.15, 1.0 - 0.05 * step) for step in range(40)]
    assert not any(effort.is_futile(-0.15, speed, 0.1) for speed in speeds)
    assert any(effort.is_futile(-0.15, 0.0, 0.1) for _ in range(10))
