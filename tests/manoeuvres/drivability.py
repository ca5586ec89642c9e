"""CommonRoad's own verdicts on solutions: `python drivability.py SCENARIO SOLUTION ...`.

It runs in an environment of its own, since the checker needs an older commonroad-io than we do.
For each pair of files it prints a line of JSON, with the names of the checks that failed.
`python drivability.py --convert SCENARIO FILE.pb` writes the protobuf format of that older release.
"""

import json
import sys

from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.file_writer import CommonRoadFileWriter
from commonroad.common.solution import CommonRoadSolutionReader
from commonroad.common.util import FileFormat
from commonroad_dc.feasibility import solution_checker as checker


def failures(scenario, saved):
    world, problems = CommonRoadFileReader(scenario).open()
    solution = CommonRoadSolutionReader.open(saved)
    given = world, problems, solution
    checks = {
        "start": lambda: checker.starts_at_correct_state(solution, problems),
        "goal": lambda: checker.goal_reached(*given),
        "obstacles": lambda: not checker.obstacle_collision(*given),
        "road": lambda: not checker.boundary_collision(*given),
        "feasible": lambda: all(
            result[0] for result in checker.solution_feasible(solution, world.dt, problems).values()
        ),
    }
    for name, check in checks.items():
        try:
            if not check():
                yield name
        except checker.SolutionCheckerException:
            yield name
        except IndexError:  # As when there is no lanelet to make a road of.
            yield f"{name} (no verdict)"


def convert(scenario, saved):
    world, problems = CommonRoadFileReader(scenario).open()
    CommonRoadFileWriter(world, problems, file_format=FileFormat.PROTOBUF).write_to_file(saved)


if sys.argv[1] == "--convert":
    convert(*sys.argv[2:])
else:
    for pair in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        print(json.dumps(list(failures(*pair))), flush=True)
