"""Importing this registers the Gymnasium environment. `docs/how-to/gym.md` describes it."""

from sidestep.common.errors import needing

with needing("gym", "sidestep.gym"):
    import gymnasium

ID = "sidestep/Navigate-v0"
EPISODE_STEPS = 1000

gymnasium.register(ID, "sidestep.gym.environment:NavigateEnv", max_episode_steps=EPISODE_STEPS)
