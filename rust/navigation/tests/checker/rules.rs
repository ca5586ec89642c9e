//! The pace at which rules hold, and robots of every size.

use proptest::prelude::*;
use sidestep_geometry::{Footprint, Twist};
use sidestep_logic::{Monitor, Sets};
use sidestep_navigation::Region;
use sidestep_navigation::checker::{Area, Hull, Room, Settings, Signal};

use crate::robot::*;

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn it_drives_just_under_a_speed_limit_however_low(limit in 0.011..0.99_f64) {
        let monitor = Monitor::new(&format!("z -> v <= {limit}"), Some(&["z", "v"]), &Sets::new());
        let rules = vec![(monitor.unwrap(), vec![Signal::Inside(0), Signal::Speed])];
        let slow = Region::rectangle([3.0, 2.0], [1.0, 5.0]);
        let areas = vec![Area::new(slow, BAND), goal_area([5.0, 2.0])];
        let property = property("& F goal & G kept", &["z", "goal", "kept"], areas);
        let settings = Settings { top_speed: Twist { v: 1.0, omega: 1.5 }, ..settings() };
        let walls = room(&[block([4.0, 1.0], [4.2, 3.0])]);
        let steps = Robot::with(settings, rules, walls, [1.0, 2.0, 0.0], property).plan().unwrap();
        let slowest = steps.iter().map(|step| step.pace).fold(1.0, f64::min);
        prop_assert!((limit - 0.011..=limit).contains(&slowest), "{slowest}");
        prop_assert_eq!(steps[0].pace, 1.0);
    }

    #[test]
    fn no_room_that_a_planner_asks_for_makes_it_panic(
        radius in 0.005..0.6_f64, spare in prop_oneof![Just(0.016), 0.016..1.0],
        others in [0.001..3.0, 0.001..3.0], is_ordered: bool, roams: bool,
    ) {
        let least = radius + spare;
        let [easy, ample] = if is_ordered { [least; 2] } else { others };
        let hull = Hull { half_width: least, nose: 0.0 };
        let room_kept = Room { least, easy, ample };
        let footprint = Footprint::Disc(radius);
        let settings = Settings { footprint, hull, roaming_hull: hull, room: room_kept, ..settings() };
        let property = if roams { roaming() } else { reaching([5.0, 2.0]) };
        let walls = room(&[block([3.5, 1.8], [4.0, 2.2])]);
        let mut robot = Robot::with(settings, vec![], walls, [1.7, 2.0, 0.0], property);
        robot.checker.set_keep_out(vec![Region::disc([3.0, 3.0], 0.2)], BAND);
        for _ in 0..5 {
            robot.drive();
            robot.checker.beside([3.55, 2.0], TOLERANCE);
            prop_assert!(robot.walls.iter().all(|wall| wall.distance(robot.place()) > radius));
        }
    }
}
