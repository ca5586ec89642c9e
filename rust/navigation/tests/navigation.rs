//! The window and the route, against exact geometry.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sidestep_geometry::{
    BEARINGS, Cloud, Footprint, Limits, Point, Pose, Segment, Twist, length, minus,
};
use sidestep_logic::{Monitor, Sets};
use sidestep_navigation::{
    Goal, Region, Room, Route, Rule, Settings, Shape, Sight, Signal, Window,
};

const AHEAD: [Point; 2] = [[0.0, 0.0], [9.0, 0.0]];
const ROOM: Room = Room { tightest: 0.2, least: 0.2, easy: 0.25, ample: 0.4 };

fn settings(footprint: Footprint) -> Settings {
    Settings {
        footprint,
        top_speed: Twist { v: 1.0, omega: 2.0 },
        limits: Limits { acceleration: 2.0, braking: 2.0, turn_acceleration: 6.0 },
        period: 0.05,
        steps: 20,
        samples: [16, 25],
        margin: 0.06,
        sight: 0.0,
    }
}

fn rule(formula: &str, signals: &[Signal]) -> Rule {
    Rule::new(Monitor::new(formula, None, &Sets::new()).unwrap(), signals.to_vec())
}

fn wall(Segment(a, b): Segment) -> impl Iterator<Item = [f32; 2]> {
    (0..=200).map(move |i| [0, 1].map(|at| (a[at] + (b[at] - a[at]) * f64::from(i) / 200.0) as f32))
}

fn sight<'a>(cloud: &'a Cloud, view: &'a [f32; BEARINGS], stamp: f64) -> Sight<'a> {
    Sight { points: cloud.points(), view, scanner: [0.0; 2], pose: Pose::ORIGIN, stamp }
}

fn goal(point: Point) -> Goal {
    Goal { point, radius: 0.2, longest: f64::INFINITY }
}

fn span(way: &[Point]) -> f64 {
    way.windows(2).map(|ends| length(minus(ends[1], ends[0]))).sum()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_chosen_trajectory_touches_nothing(
        points in prop::collection::vec([-1.5..1.5_f32, -1.5..1.5], 1..40),
        v in 0.0..1.0, omega in -2.0..2.0, is_disc: bool,
    ) {
        let corners = vec![[0.3, 0.15], [-0.2, 0.15], [-0.2, -0.15], [0.3, -0.15]];
        let footprint = if is_disc { Footprint::Disc(0.2) } else { Footprint::Polygon(corners) };
        let is_clear = |point: &[f32; 2]| footprint.distance(point.map(f64::from)) > 0.1;
        let cloud: Cloud = points.into_iter().filter(is_clear).collect();
        let (settings, mut velocity) = (settings(footprint.clone()), Twist { v, omega });
        let mut window = Window::new(settings.clone(), vec![]);
        let choice = window.choose(cloud.points(), Pose::ORIGIN, velocity, &AHEAD, false);
        prop_assert_eq!(choice.twist.is_none(), choice.rejected == [400]);
        let mut pose = Pose::ORIGIN;
        for target in choice.twist.into_iter().cycle().take(200) {
            velocity = settings.limits.approach(velocity, target, 0.005);
            pose = pose.then(velocity.arc(0.005));
            for point in cloud.points().iter().map(|point| point.map(f64::from)) {
                prop_assert!(footprint.distance(pose.inverse().transform()(point)) > 0.0);
            }
        }
    }

    #[test]
    fn a_way_keeps_its_room_and_ends_at_the_goal(
        walls in prop::collection::vec(([0.6..3.4, -2.0..2.0], [0.6..3.4, -2.0..2.0]), 0..5),
    ) {
        let walls: Vec<_> = walls.into_iter().map(|(a, b)| Segment(a, b)).collect();
        let cloud: Cloud = walls.iter().copied().flat_map(wall).collect();
        let mut route = Route::new(ROOM, 1.0, &[]);
        let way = route.update(&sight(&cloud, &[0.0; BEARINGS], 0.0), goal([4.0, 0.0]));
        prop_assert!(length(minus(way[way.len() - 1], [4.0, 0.0])) <= 0.2);
        for place in way.windows(2).flat_map(|ends| wall(Segment(ends[0], ends[1]))) {
            let room = walls.iter().map(|wall| wall.distance(place.map(f64::from)));
            prop_assert!(room.fold(1.0, f64::min) > ROOM.least - 0.08);
        }
    }
}

#[test]
fn each_rule_filters_the_candidates_and_counts_what_it_rejected_without_allocating() {
    let lane =
        Region { centre: [0.0; 2], shape: Shape::Rectangle([9.0, 9.0]), heading: 0.0, spread: 0.3 };
    let one_way = [Signal::Inside(lane), Signal::Going(lane), Signal::Entered(lane)];
    let rules = vec![rule("v <= 0.4", &[Signal::AskedSpeed]), rule("i -> (g since e)", &one_way)];
    let (mut window, cloud) =
        (Window::new(settings(Footprint::Disc(0.2)), rules), Cloud::default());
    let mut step = || {
        let left = [[0.0, 0.0], [3.0, 1.5]];
        let choice = window.choose(cloud.points(), Pose::ORIGIN, Twist::REST, &left, false);
        let Twist { v, omega } = choice.twist.unwrap();
        assert!((0.3..=0.4).contains(&v) && (0.1..0.32).contains(&omega), "{v} {omega}");
        assert!(matches!(choice.rejected, [0, 100..=300, 200..=350]), "{:?}", choice.rejected);
    };
    step();
    assert_eq!(allocation_counter::measure(step).count_total, 0);
}

#[test]
fn a_robot_that_has_broken_a_rule_may_get_clear() {
    let pit = Region { centre: [0.1, 0.0], shape: Shape::Disc(0.2), heading: 0.0, spread: 1.0 };
    let rules = vec![rule("historically !inside", &[Signal::Inside(pit)])];
    let (mut window, cloud) =
        (Window::new(settings(Footprint::Disc(0.2)), rules), Cloud::default());
    let mut at = |x| {
        let pose = Pose { x, ..Pose::ORIGIN };
        let choice =
            window.choose(cloud.points(), pose, Twist::REST, &[[x, 0.0], [9.0, 0.0]], false);
        (choice.twist.map_or(0.0, |twist| twist.v), choice.rejected[1])
    };
    assert_eq!([at(0.0), at(0.0)], [(0.0, 400), (1.0, 0)]);
    assert!((0..21).map(|_| at(-0.2)).last().is_some_and(|(v, rejected)| v < 0.5 && rejected > 0));
}

#[test]
fn a_dead_end_is_remembered_out_of_sight_and_forgotten_once_it_is_seen_to_have_gone() {
    let cup = [[1.0, 1.0], [2.0, 1.0], [2.0, -1.0], [1.0, -1.0]];
    let cloud: Cloud = cup.windows(2).flat_map(|ends| wall(Segment(ends[0], ends[1]))).collect();
    let (mut route, nothing) = (Route::new(ROOM, 1.0, &[]), Cloud::default());
    for (stamp, cloud, free, direct) in
        [(0.0, &cloud, 0.0, false), (10.0, &nothing, 0.0, false), (20.0, &nothing, 9.0, true)]
    {
        let way = route.update(&sight(cloud, &[free; BEARINGS], stamp), goal([3.0, 0.0]));
        assert!(if direct { span(way) < 3.0 } else { span(way) > 4.0 }, "{way:?}");
    }
}

#[test]
fn a_way_goes_with_a_lane_but_round_one_that_is_against_it() {
    for (heading, direct) in [(0.0, true), (3.0, false)] {
        let shape = Shape::Rectangle([1.0, 1.0]);
        let mut route =
            Route::new(ROOM, 1.0, &[Region { centre: [1.5, 0.0], shape, heading, spread: 0.3 }]);
        let way = route.update(&sight(&Cloud::default(), &[0.0; BEARINGS], 0.0), goal([3.0, 0.0]));
        assert!(!way.is_empty() && (span(way) < 3.05) == direct, "{way:?}");
    }
}

#[test]
fn there_is_no_way_out_of_a_closed_room_and_a_far_goal_gets_a_start() {
    let room = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [1.0, 1.0]];
    let cloud: Cloud = room.windows(2).flat_map(|ends| wall(Segment(ends[0], ends[1]))).collect();
    let (mut route, dark) = (Route::new(ROOM, 1.0, &[]), [0.0; BEARINGS]);
    assert!(route.update(&sight(&cloud, &dark, 0.0), goal([3.0, 0.0])).is_empty());
    route.forget(0.0);
    let way = route.update(&sight(&Cloud::default(), &dark, 1.0), goal([-900.0, 0.0]));
    assert!(way[way.len() - 1][0] < -20.0);
}
