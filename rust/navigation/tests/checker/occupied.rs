//! Goals that lie in or on something, against those that are only hidden or shut off.

use proptest::prelude::*;
use sidestep_geometry::{Point, Segment, length, minus};
use sidestep_navigation::Region;

use crate::robot::*;

const START: [f64; 3] = [1.0, 2.0, 0.0];

/// Drives until there is no witness, and gives the place beside the goal.
fn beside(robot: &mut Robot, goal: Point) -> Option<Point> {
    assert!((0..600).any(|_| robot.drive().is_none()), "it must run out of ways");
    robot.checker.beside(goal, TOLERANCE)
}

fn clearance(walls: &[Segment], place: Point) -> f64 {
    walls.iter().map(|wall| wall.distance(place)).fold(f64::INFINITY, f64::min)
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn a_goal_just_inside_a_box_is_covered_at_first_sight(depth in 0.01..0.14, y in 1.7..2.3) {
        let goal = [3.0 + depth, y];
        let mut robot = Robot::new(room(&[block([3.0, 1.4], [4.0, 2.6])]), START, reaching(goal));
        robot.plan();
        prop_assert!(robot.checker.is_covered(goal, TOLERANCE));
        let place = robot.checker.beside(goal, TOLERANCE).unwrap();
        prop_assert!((2.69..2.79).contains(&place[0]) && (place[1] - y).abs() < 0.1, "{place:?}");
        robot.checker.set_property(reaching(place));
        prop_assert!(robot.reaches(place));
    }

    #[test]
    fn a_goal_with_room_round_it_is_never_occupied(goal in [2.0..5.7, 0.3..3.7]) {
        let trap = walls(&[[4.0, 1.4], [3.0, 1.4], [3.0, 2.6], [4.0, 2.6]]);
        let walls = room(&[trap, block([2.0, 0.8], [2.05, 0.85])]);
        prop_assume!(clearance(&walls, goal) > 0.19);
        let mut robot = Robot::new(walls, START, reaching(goal));
        for _ in 0..400 {
            if robot.distance_to(goal) > TOLERANCE {
                robot.drive();
                prop_assert!(!robot.checker.is_covered(goal, TOLERANCE));
            }
        }
        prop_assert!(robot.distance_to(goal) <= TOLERANCE);
        prop_assert_eq!(robot.checker.beside(goal, TOLERANCE), None);
    }
}

#[test]
fn it_stops_beside_furniture_wherever_that_stands() {
    let sofas = [([2.5, 1.5], [4.0, 2.5]), ([2.5, 3.1], [4.5, 4.0]), ([4.5, 3.1], [6.0, 4.0])];
    for ((low, high), is_mapped) in sofas.into_iter().flat_map(|at| [(at, false), (at, true)]) {
        let (walls, goal) =
            (room(&[block(low, high)]), [0, 1].map(|at| f64::midpoint(low[at], high[at]) + 0.05));
        let robot = Robot::new(walls.clone(), START, reaching(goal));
        let place = beside(&mut if is_mapped { robot.mapped() } else { robot }, goal);
        let place = place.unwrap_or_else(|| panic!("{low:?} {is_mapped}"));
        assert!(clearance(&walls, place) > 0.21 && length(minus(place, goal)) < 0.85, "{place:?}");
        assert!((0..2).any(|axis| !(low[axis]..high[axis]).contains(&place[axis])));
    }
}

#[test]
fn a_shut_room_is_not_furniture() {
    let rooms = [walls(&[[3.5, 0.0], [3.5, 4.0]]), walls(&[[3.5, 4.0], [3.5, 1.8], [6.0, 1.8]])];
    for (shut, is_mapped) in rooms.iter().flat_map(|at| [(at.clone(), false), (at.clone(), true)]) {
        let robot = Robot::new(room(&[shut]), START, reaching([4.0, 2.3]));
        assert_eq!(beside(&mut if is_mapped { robot.mapped() } else { robot }, [4.0, 2.3]), None);
    }
}

#[test]
fn a_goal_is_not_occupied_because_the_robot_is_shut_in() {
    let mut robot = Robot::new(room(&[block([0.5, 1.5], [1.5, 2.5])]), START, reaching([2.0, 2.0]));
    assert_eq!(beside(&mut robot, [2.0, 2.0]), None);
    assert_eq!(beside(&mut robot.mapped(), [2.0, 2.0]), None);
}

#[test]
fn nor_because_a_keep_out_region_bars_its_alcove() {
    let alcove = walls(&[[3.0, 1.5], [4.0, 1.5], [4.0, 2.5], [3.0, 2.5]]);
    let mut robot = Robot::new(room(&[alcove]), START, reaching([3.6, 2.0]));
    robot.checker.set_keep_out(vec![Region::rectangle([3.0, 2.0], [0.2, 1.0])], BAND);
    assert_eq!(beside(&mut robot, [3.6, 2.0]), None);
    assert_eq!(robot.checker.failure().unwrap().barrier, Some(0));
}
