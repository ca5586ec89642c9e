//! Keep-out regions: the way round them, the way out of them, and which is to blame.

use std::f64::consts::TAU;

use proptest::prelude::*;
use sidestep_geometry::{Footprint, Point, length, minus};
use sidestep_navigation::Region;
use sidestep_navigation::checker::{ForcedMove, Hull, Settings, Task};

use crate::robot::*;

const START: [f64; 3] = [1.0, 2.0, 0.0];
const GOAL: Point = [5.0, 2.0];

/// Discs, rectangles and stars, up to `most` metres across.
fn regions(centre: impl Strategy<Value = Point>, most: f64) -> impl Strategy<Value = Region> {
    let star = prop::collection::vec(0.2..1.0, 3..10);
    (centre, [0.005..most, 0.005..most], star, 0..3).prop_map(|(centre, size, star, kind)| {
        let corner = |(at, share): (usize, &f64)| {
            let (sin, cos) = (size[1] + TAU * at as f64 / star.len() as f64).sin_cos();
            [centre[0] + cos * share * size[0] / 2.0, centre[1] + sin * share * size[0] / 2.0]
        };
        match kind {
            0 => Region::disc(centre, size[0] / 2.0),
            1 => Region::rectangle(centre, size),
            _ => polygon(&star.iter().enumerate().map(corner).collect::<Vec<_>>()),
        }
    })
}

/// A room that is cut in two at x = 3, but for a door from y = 1.6 to 2.4.
fn two_rooms(regions: &[Region]) -> Robot {
    let partition = [walls(&[[3.0, 0.0], [3.0, 1.6]]), walls(&[[3.0, 2.4], [3.0, 4.0]])];
    let mut robot = Robot::new(room(&partition), START, reaching(GOAL)).mapped();
    robot.checker.set_keep_out(regions.into(), BAND);
    robot
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn no_witness_comes_near_a_region_or_leads_deeper_into_one(
        regions in prop::collection::vec(regions([0.0..6.0, 0.0..4.0], 0.9), 1..30),
        heading in -3.0..3.0, roams: bool, forced in prop::option::of(-0.5..0.5),
    ) {
        let property = if roams { roaming() } else { reaching(GOAL) };
        let mut robot = Robot::new(room(&[block([2.5, 1.5], [3.0, 2.2])]), [1.0, 2.0, heading], property);
        robot.checker.set_keep_out(regions.clone(), BAND);
        for scan in 0..60 {
            robot.request.forced = forced.filter(|_| scan % 20 < 5).map(ForcedMove::Drive);
            let Some(steps) = robot.plan() else { continue };
            for (pair, region) in robot.along(&steps).windows(2).flat_map(|pair| regions.iter().map(move |each| (pair, each))) {
                let [before, after] = [0, 1].map(|at| region.depth(pair[at]));
                prop_assert!(after < -0.03 || after <= before + 1e-6, "{pair:?} in {region:?}");
            }
            robot.drive();
        }
    }

    #[test]
    fn it_finds_its_way_among_fifty_regions(
        regions in prop::collection::vec(regions([1.5..4.5, 0.8..3.2], 0.2), 50),
    ) {
        let mut robot = Robot::new(room(&[]), START, reaching(GOAL));
        robot.checker.set_keep_out(regions, BAND);
        prop_assert!(robot.reaches(GOAL));
    }

    #[test]
    fn it_leaves_by_the_nearest_edge(
        region in regions(Just([3.0, 2.0]), 2.0), share in [-0.35..0.35, -0.35..0.35],
        heading in -3.0..3.0,
    ) {
        let across = region.depth(region.centre);
        let [x, y] = [0, 1].map(|axis| region.centre[axis] + 2.0 * across * share[axis]);
        let mut robot = Robot::new(room(&[]), [x, y, heading], only_safety());
        robot.checker.set_keep_out(vec![region.clone()], BAND);
        let mut driven = 0.0;
        for _ in 0..60 {
            let before = robot.place();
            if region.contains(before) {
                prop_assert!(robot.drive().is_some());
                prop_assert!(region.depth(robot.place()) <= region.depth(before) + 1e-6);
                driven += robot.distance_to(before);
            }
        }
        prop_assert!(!region.contains(robot.place()));
        prop_assert!(driven + region.depth(robot.place()) < region.depth([x, y]) + 0.03);
    }

    #[test]
    fn the_region_that_cuts_the_goal_off_is_blamed(
        mut regions in prop::collection::vec(regions([1.4..2.4, 1.2..2.8], 0.15), 0..8),
        thickness in 0.001..0.8, x in 2.9..3.1_f64,
    ) {
        regions.push(Region::rectangle([x, 2.0], [thickness, 1.2]));
        let mut robot = two_rooms(&regions);
        prop_assert!(robot.plan().is_none());
        prop_assert_eq!(robot.checker.failure().unwrap().barrier, Some(regions.len() - 1));
        prop_assert!(robot.checker.explored().count() == 1, "the terrain must be watertight");
    }
}

#[test]
fn where_a_wall_shuts_the_nearest_edge_it_leaves_along_that() {
    let region = Region::rectangle([3.0, 0.6], [2.0, 1.2]);
    let mut robot = Robot::new(room(&[]), [3.4, 0.2, 2.0], only_safety());
    robot.checker.set_keep_out(vec![region], BAND);
    let [x, y] = end(robot.plan().unwrap().last().unwrap());
    // Between two of the wall's points, the hull may come a millimetre nearer to it.
    assert!(x > 4.0 && (0.174..=0.2 + 1e-6).contains(&y), "{x} {y}");
}

#[test]
fn the_way_out_enters_no_other_region() {
    let regions =
        vec![Region::rectangle([3.0, 2.0], [1.0, 1.0]), Region::rectangle([3.7, 2.0], [0.4, 3.0])];
    let mut robot = Robot::new(room(&[]), [3.3, 2.1, 0.0], only_safety());
    robot.checker.set_keep_out(regions.clone(), BAND);
    let steps = robot.plan().unwrap();
    assert!(robot.along(&steps).into_iter().all(|place| !regions[1].contains(place)));
    assert!(!regions[0].contains(end(steps.last().unwrap())));
}

#[test]
fn a_robot_that_cannot_turn_backs_out() {
    let footprint =
        Footprint::Polygon(vec![[0.3, 0.14], [-0.3, 0.14], [-0.3, -0.14], [0.3, -0.14]]);
    let hull = Hull { half_width: 0.175, nose: 0.335 };
    let settings = Settings { footprint, hull, roaming_hull: hull, ..settings() };
    let corridor = block([0.0, -0.22], [6.0, 0.22]);
    let mut robot = Robot::with(settings, vec![], corridor, [2.1, 0.0, 0.0], only_safety());
    robot.checker.set_keep_out(vec![Region::rectangle([3.0, 0.0], [2.0, 2.0])], BAND);
    let steps = robot.plan().unwrap();
    assert!(steps.iter().all(|step| step.task == Task::Back));
    assert!(steps.last().unwrap().pose.x < 2.0);
}

#[test]
fn with_no_way_out_it_stays_and_blames_the_region() {
    let mut robot = Robot::new(room(&[]), START, only_safety());
    robot.checker.set_keep_out(
        vec![Region::disc(GOAL, 0.1), Region::rectangle([3.0, 2.0], [7.0, 5.0])],
        BAND,
    );
    assert!(robot.plan().is_none());
    assert_eq!(robot.checker.failure().unwrap().barrier, Some(1));
}

#[test]
fn the_region_that_covers_the_goal_is_blamed() {
    let mut robot = two_rooms(&[Region::disc([2.0, 2.0], 0.2), Region::disc(GOAL, 0.5)]);
    assert!(robot.plan().is_none());
    assert_eq!(robot.checker.failure().unwrap().barrier, Some(1));
}

#[test]
fn the_region_that_it_has_just_left_is_not_blamed() {
    let mut robot = two_rooms(&[Region::disc([0.79, 2.0], 0.2), Region::disc([3.0, 2.0], 0.5)]);
    assert!(robot.plan().is_none());
    assert_eq!(robot.checker.failure().unwrap().barrier, Some(1));
}

#[test]
fn no_region_is_blamed_for_a_shut_door() {
    let partition = [walls(&[[3.0, 0.0], [3.0, 4.0]])];
    let mut robot = Robot::new(room(&partition), START, reaching(GOAL)).mapped();
    robot.checker.set_keep_out(vec![Region::rectangle([2.0, 2.0], [0.2, 5.0])], BAND);
    assert!(robot.plan().is_none());
    assert_eq!(robot.checker.failure().unwrap().barrier, None);
}

#[test]
fn the_band_is_relaxed_only_where_it_leaves_no_way() {
    for (gap, least) in [(0.6, BAND), (0.2, 0.05)] {
        let regions = [-1.0, 1.0]
            .map(|side| Region::rectangle([2.0, 2.0 + side * (1.5 + gap / 2.0)], [0.3, 3.0]));
        let mut robot = two_rooms(&regions);
        let steps = robot.plan().unwrap();
        assert!(
            robot
                .along(&steps)
                .iter()
                .all(|&at| regions.iter().all(|each| each.depth(at) < -least))
        );
        assert!(robot.reaches(GOAL));
    }
}

#[test]
fn changing_the_regions_forgets_no_obstacle() {
    let hidden = block([3.5, 1.5], [4.0, 2.5]);
    let mut robot =
        Robot::new(room(&[block([2.0, 1.0], [2.2, 3.0]), hidden]), START, reaching(GOAL));
    robot = robot.mapped();
    let before = robot.plan().unwrap();
    robot.checker.set_keep_out(vec![Region::disc([0.3, 0.3], 0.1)], BAND);
    let after = robot.plan().unwrap();
    assert_eq!(before.len(), after.len());
    assert!(robot.along(&after).into_iter().all(|at| length(minus(at, [3.75, 2.0])) > 0.4));
}

/// A horseshoe that is open towards the start, with arms that are 0.3 m thick.
fn horseshoe(gap: f64) -> Region {
    let half = [[3.0, gap / 2.0], [1.5, gap / 2.0], [1.5, gap / 2.0 + 0.3], [3.3, gap / 2.0 + 0.3]];
    let (upper, lower) = (half.map(|[x, y]| [x, 2.0 + y]), half.map(|[x, y]| [x, 2.0 - y]));
    polygon(&upper.into_iter().chain(lower.into_iter().rev()).collect::<Vec<_>>())
}

#[test]
fn it_finds_its_way_into_a_horseshoe_and_out_of_one() {
    for (start, goal) in [([2.7, 2.0, 0.0], GOAL), ([5.0, 2.0, 3.0], [2.6, 2.0])] {
        let mut robot = Robot::new(room(&[]), start, reaching(goal));
        robot.checker.set_keep_out(vec![horseshoe(0.8)], BAND);
        assert!(robot.reaches(goal));
    }
}

#[test]
fn the_way_out_of_one_arm_does_not_lead_into_the_other() {
    for gap in [0.01, 0.1, 0.2] {
        let (region, y) = (horseshoe(gap), 2.1 + gap / 2.0);
        let mut robot = Robot::new(room(&[]), [2.2, y, -1.5], only_safety());
        robot.checker.set_keep_out(vec![region.clone()], BAND);
        assert!((0..60).any(|_| robot.drive().is_some() && !region.contains(robot.place())));
        // A gap with no room to stand in is no way out, so it slides along to the arm's end.
        let [x, y] = robot.place();
        assert!(y > 2.0 && (x < 1.5) == (gap < 0.06), "{gap}: {x} {y}");
    }
}
