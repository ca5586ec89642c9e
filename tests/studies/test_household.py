from sidestep.home.reading import read_grid
from sidestep.studies.household import Household


def test_a_day_begins_even_if_the_robot_is_near_every_place(data):
    household = Household(read_grid(data / "homes/home02.yaml"), 0)
    household._places = [household.start[:2]]
    assert household.world_on(1, household.start).wanderer == ()
