"""The contract tests that every planner, scanner and base must pass, ours and yours alike.

Each takes the class, which need not be installed, and raises `AssertionError` at the first breach.
"""

from sidestep.testing.drivers import check_base, check_scanner
from sidestep.testing.planners import check_planner

__all__ = ["check_base", "check_planner", "check_scanner"]
