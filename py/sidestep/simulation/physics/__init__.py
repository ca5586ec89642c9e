"""The simulator for `sim.engine = "physics"`. Only `body.py` knows MuJoCo."""
