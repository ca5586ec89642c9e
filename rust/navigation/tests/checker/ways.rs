//! Ways to a goal, against exact geometry.

use proptest::prelude::*;
use sidestep_geometry::{Footprint, Segment, length, minus};
use sidestep_logic::{Monitor, Sets};
use sidestep_navigation::Region;
use sidestep_navigation::checker::{Area, Hull, Settings, Signal, Task};

use crate::robot::*;

const START: [f64; 3] = [0.0; 3];

/// The length of the next witness.
fn metres(robot: &mut Robot) -> f64 {
    let steps = robot.plan().unwrap();
    robot.along(&steps).windows(2).map(|ends| length(minus(ends[1], ends[0]))).sum()
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn a_way_keeps_its_room_and_ends_at_the_goal(
        walls in prop::collection::vec(([0.6..3.4, -2.0..2.0], [0.6..3.4, -2.0..2.0]), 0..5),
    ) {
        let walls: Vec<_> = walls.into_iter().map(|(a, b)| Segment(a, b)).collect();
        let mut robot = Robot::new(walls.clone(), START, reaching([4.0, 0.0])).mapped();
        let steps = robot.plan().unwrap();
        prop_assert!(length(minus(end(steps.last().unwrap()), [4.0, 0.0])) <= TOLERANCE);
        // The memory keeps one point in each cell, so it may lack the very end of a wall.
        let least = settings().hull.half_width - 0.04 * 2_f64.sqrt();
        for place in robot.along(&steps) {
            prop_assert!(walls.iter().all(|wall| wall.distance(place) > least));
        }
    }
}

#[test]
fn a_dead_end_is_remembered_out_of_sight_and_forgotten_once_it_is_seen_to_have_gone() {
    let cup = walls(&[[1.0, 1.0], [2.0, 1.0], [2.0, -1.0], [1.0, -1.0]]);
    let mut robot = Robot::new(cup, START, reaching([3.0, 0.0]));
    assert!(metres(&mut robot) > 4.0);
    robot.walls = walls(&[[0.5, -0.6], [0.5, 0.6]]);
    assert!((0..20).all(|_| metres(&mut robot) > 4.0));
    robot.walls.clear();
    assert!((0..20).any(|_| metres(&mut robot) < 3.1));
}

#[test]
fn a_way_goes_with_a_lane_but_round_one_that_is_against_it() {
    for (heading, is_direct) in [(0.0, true), (3.0, false)] {
        let lane = Region { heading, spread: 0.3, ..Region::rectangle([1.5, 0.0], [1.0, 1.0]) };
        let monitor = Monitor::new("inside -> going", Some(&["inside", "going"]), &Sets::new());
        let rules = vec![(monitor.unwrap(), vec![Signal::Inside(0), Signal::Going(lane.clone())])];
        let areas = vec![Area::new(lane, BAND), goal_area([3.0, 0.0])];
        let property = property("& F goal & G kept", &["lane", "goal", "kept"], areas);
        let mut robot = Robot::with(settings(), rules, vec![], START, property);
        assert_eq!(metres(&mut robot) < 3.05, is_direct);
    }
}

#[test]
fn there_is_no_way_out_of_a_closed_room_until_that_is_forgotten_however_far_the_goal() {
    let mut robot = Robot::new(block([-1.0, -1.0], [1.0, 1.0]), START, reaching([-900.0, 0.0]));
    assert!(robot.plan().is_none());
    robot.walls.clear();
    robot.checker.forget(f64::INFINITY);
    assert!(robot.plan().unwrap().last().unwrap().pose.x < -899.0);
}

#[test]
fn a_long_robot_backs_away_past_something_that_it_remembers_close_by_its_tail() {
    let footprint =
        Footprint::Polygon(vec![[0.3, 0.14], [-0.3, 0.14], [-0.3, -0.14], [0.3, -0.14]]);
    let hull = Hull { half_width: 0.175, nose: 0.335 };
    let settings = Settings { footprint, hull, roaming_hull: hull, ..settings() };
    let slot = walls(&[[-0.5, 0.22], [0.4, 0.22], [0.4, -0.22], [-0.5, -0.22]]);
    let mut robot = Robot::with(settings, vec![], slot, START, reaching([-2.0, 0.0]));
    robot.checker.learn(&[[-0.25, 0.16]], 0.0);
    assert_eq!(robot.plan().unwrap()[0].task, Task::Back);
}
