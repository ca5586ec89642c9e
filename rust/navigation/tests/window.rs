//! The window, against exact geometry.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sidestep_geometry::{Cloud, Footprint, Limits, Point, Pose, Twist};
use sidestep_logic::{Monitor, Sets};
use sidestep_navigation::{Polygon, Region, Rule, Settings, Signal, Window};

const AHEAD: [Point; 2] = [[0.0, 0.0], [9.0, 0.0]];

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
        let choice = window.choose(cloud.points(), Pose::ORIGIN, velocity, &AHEAD);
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
}

#[test]
fn each_rule_filters_the_candidates_and_counts_what_it_rejected_without_allocating() {
    let lane = Region { spread: 0.3, ..Region::rectangle([0.0; 2], [9.0, 9.0]) };
    let one_way =
        [Signal::Inside, Signal::Going, Signal::Entered].map(|signal| signal(lane.clone()));
    let rules = vec![rule("v <= 0.4", &[Signal::AskedSpeed]), rule("i -> (g since e)", &one_way)];
    let (mut window, cloud) =
        (Window::new(settings(Footprint::Disc(0.2)), rules), Cloud::default());
    let mut step = || {
        let left = [[0.0, 0.0], [3.0, 1.5]];
        let choice = window.choose(cloud.points(), Pose::ORIGIN, Twist::REST, &left);
        let Twist { v, omega } = choice.twist.unwrap();
        assert!((0.3..=0.4).contains(&v) && (0.1..0.32).contains(&omega), "{v} {omega}");
        assert!(matches!(choice.rejected, [0, 100..=300, 200..=350]), "{:?}", choice.rejected);
    };
    step();
    assert_eq!(allocation_counter::measure(step).count_total, 0);
}

#[test]
fn a_robot_that_has_broken_a_rule_may_get_clear() {
    let pit = Region::disc([0.1, 0.0], 0.2);
    let rules = vec![rule("historically !inside", &[Signal::Inside(pit)])];
    let (mut window, cloud) =
        (Window::new(settings(Footprint::Disc(0.2)), rules), Cloud::default());
    let mut at = |x| {
        let pose = Pose { x, ..Pose::ORIGIN };
        let choice = window.choose(cloud.points(), pose, Twist::REST, &[[x, 0.0], [9.0, 0.0]]);
        (choice.twist.map_or(0.0, |twist| twist.v), choice.rejected[1])
    };
    assert_eq!([at(0.0), at(0.0)], [(0.0, 400), (1.0, 0)]);
    assert!((0..21).map(|_| at(-0.2)).last().is_some_and(|(v, rejected)| v < 0.5 && rejected > 0));
}

#[test]
fn a_rule_about_a_concave_polygon_leaves_its_notch_open_but_for_the_rim() {
    let corners = [[0.3, 0.1], [5.0, 0.1], [5.0, -0.1], [0.3, -0.1], [0.3, -5.0], [6.0, -5.0]];
    let fork = Polygon::new(&[&corners[..], &[[6.0, 5.0], [0.3, 5.0]]].concat()).unwrap();
    let speed = |radius, y| {
        let fork = Region { radius, ..Region::polygon([3.0, 2.0], fork.clone()) };
        let rules = vec![rule("!inside", &[Signal::Inside(fork)])];
        let mut window = Window::new(settings(Footprint::Disc(0.2)), rules);
        let (pose, way) = (Pose { y, ..Pose::ORIGIN }, [[0.0, y], [4.0, y]]);
        window.choose(Cloud::default().points(), pose, Twist::REST, &way).twist.unwrap().v
    };
    assert_eq!(speed(0.02, 0.0), 1.0);
    assert!(speed(0.02, 1.0) < 0.5 && speed(0.12, 0.0) < 0.5);
}
