"""Trains a linear policy to reach goals in cluttered rooms, by the cross-entropy method.

Run `python examples/train_policy.py`. It needs the `gym` extra. With `--no-shield`, it trains
without the shield. Either way, it then tries the policy in new rooms, with the shield and without.
"""

import argparse
import functools
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor

import gymnasium
import numpy as np
from numpy.typing import NDArray

import sidestep.gym  # noqa: F401

Array = NDArray[np.float64]
CANDIDATES, ELITE, EPISODES, STEPS = 24, 6, 4, 250
# The half of the scan that is ahead is seen as this many sectors.
SECTORS = 6
SHAPE = 2, 3 + SECTORS
NEW_ROOMS = 1_000_000


def act(weights: Array, seen: Array) -> Array:
    """A share of the top speed and of the top turn rate."""
    bearing, ahead = seen[1], seen[4 + 90 : 4 + 270]
    nearness = np.maximum(0, 1 - ahead.reshape(SECTORS, -1).min(axis=1) / 0.5)
    shares: Array = np.tanh(weights @ [1, np.cos(bearing), bearing, *(2 * nearness)])
    return shares


def play(weights: Array, seeds: Iterable[int], shield: bool) -> Array:
    """The reward, the arrivals and the collisions of some episodes, added up."""
    env = gymnasium.make("sidestep/Navigate-v0", STEPS, world="room", shield=shield)
    assert isinstance(env.action_space, gymnasium.spaces.Box)
    totals = np.zeros(3)
    for seed in seeds:
        (seen, _), arrived, is_late = env.reset(seed=seed), False, False
        while not (arrived or is_late):
            action = act(weights, seen) * env.action_space.high
            seen, reward, arrived, is_late, info = env.step(action)
            totals[0] += float(reward)
        totals[1:] += arrived, info["collisions"]
    return totals


def train(generations: int, shield: bool, seed: int) -> Array:
    random, mean, spread = np.random.default_rng(seed), np.zeros(SHAPE), np.ones(SHAPE)
    with ProcessPoolExecutor() as pool:
        for generation in range(1, generations + 1):
            candidates = random.normal(mean, spread, (CANDIDATES, *SHAPE))
            # All meet the same rooms, so that luck does not rank them.
            rooms = random.integers(NEW_ROOMS, size=EPISODES).tolist()
            trial = functools.partial(play, seeds=rooms, shield=shield)
            rewards, arrivals, collisions = np.transpose(list(pool.map(trial, candidates)))
            elite = candidates[np.argsort(rewards)[-ELITE:]]
            mean, spread = elite.mean(axis=0), elite.std(axis=0) + 0.3 / generation
            print(
                f"generation {generation}: {arrivals.sum():.0f} of {CANDIDATES * EPISODES} "
                f"goals reached, {collisions.sum():.0f} collisions",
                flush=True,
            )
    return mean


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=15)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-shield", action="store_true")
    options = parser.parse_args()
    weights = train(options.generations, not options.no_shield, options.seed)
    for shield in True, False:
        _, arrivals, collisions = play(
            weights, range(NEW_ROOMS, NEW_ROOMS + options.trials), shield
        )
        print(
            f"in new rooms, with the shield {'on' if shield else 'off'}: "
            f"{arrivals:.0f} of {options.trials} goals reached, {collisions:.0f} collisions"
        )


if __name__ == "__main__":
    main()
