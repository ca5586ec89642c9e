//! What the robot does at black furniture, along a bare wall, and with nowhere to go.

use std::collections::HashSet;
use std::f64::consts::PI;

use sidestep_geometry::{length, minus, wrap_angle};
use sidestep_navigation::checker::{ForcedMove, Task};

use crate::robot::*;

const START: [f64; 3] = [1.0, 2.0, 0.0];

#[test]
fn it_edges_towards_something_black_and_never_drives_at_it() {
    let (goal, black) = ([4.0, 2.0], [5.9, 2.0]);
    let mut robot = Robot::new(room(&[]), START, reaching(goal));
    robot.black = walls(&[[5.9, 1.6], [5.9, 2.4]]);
    let mut has_edged = false;
    for _ in 0..400 {
        if robot.distance_to(goal) > TOLERANCE {
            let (before, [x, y]) = (robot.place(), minus(black, robot.place()));
            robot.drive();
            has_edged |= robot.is_edging;
            let off = wrap_angle(robot.pose.heading - y.atan2(x)).abs();
            assert!(robot.distance_to(before) == 0.0 || off > PI / 6.0);
        }
    }
    assert!(has_edged && robot.distance_to(goal) <= TOLERANCE);
}

#[test]
fn it_weaves_along_a_bare_wall_only_while_asked_to() {
    for wall in [None, Some(0.0)] {
        let mut robot = Robot::new(room(&[]), START, reaching([5.0, 2.0]));
        robot.request.wall = wall;
        let headings: Vec<_> = (0..40).map(|_| robot.drive().unwrap()[0].pose.heading).collect();
        let slanted = headings.iter().filter(|heading| heading.sin().abs() > 0.2).count();
        assert!(if wall.is_some() { slanted > 30 } else { slanted == 0 }, "{headings:?}");
        assert!(robot.reaches([5.0, 2.0]));
    }
}

#[test]
fn it_roams_straight_on_and_then_over_fresh_ground() {
    let mut robot = Robot::new(room(&[]), START, roaming());
    let first = robot.plan().unwrap()[0];
    assert_eq!((first.task, first.pose.heading), (Task::Onward, 0.0));
    let mut squares = HashSet::new();
    for _ in 0..1000 {
        robot.drive().unwrap();
        squares.insert(robot.place().map(|at| at as i32));
    }
    assert!(squares.len() >= 20, "{} of 24 square metres", squares.len());
}

#[test]
fn it_roams_on_where_no_ground_is_fresh() {
    let mut robot = Robot::new(block([0.0, 0.0], [1.5, 0.8]), [0.4, 0.4, 0.0], roaming());
    let stops = (0..400).filter(|_| robot.drive().is_none()).count();
    assert!(stops < 20, "{stops}");
}

#[test]
fn a_forced_move_is_made_only_if_it_is_clear() {
    for (x, is_clear) in [(1.0, true), (0.25, false)] {
        let mut robot = Robot::new(room(&[]), [x, 2.0, 0.0], reaching([5.0, 2.0]));
        robot.request.forced = Some(ForcedMove::Drive(-0.3));
        let first = robot.plan().unwrap()[0];
        assert_eq!((robot.is_forced, first.task == Task::Back), (is_clear, is_clear));
    }
}

#[test]
fn it_keeps_off_an_avoided_point_unless_that_shuts_the_only_way() {
    for (width, is_avoided) in [(2.0, true), (0.3, false)] {
        let corridor = block([0.0, 2.0 - width], [6.0, 2.0 + width]);
        let mut robot = Robot::new(corridor, START, reaching([5.0, 2.0])).mapped();
        robot.checker.avoid([3.0, 2.0]);
        let steps = robot.plan().unwrap();
        let is_clear = |at| length(minus(at, [3.0, 2.0])) > 0.17;
        assert_eq!(robot.along(&steps).into_iter().all(is_clear), is_avoided);
    }
}
