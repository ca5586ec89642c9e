use proptest::prelude::*;
use sidestep_geometry::{Cloud, Pose};

use super::*;
use crate::fixtures::{assert_near, long, seeded, settings, twist};

fn traced(settings: &Settings, phases: [(Twist, f64); 2], jitter: f64) -> Path {
    let mut path = Path::default();
    assert!(path.trace(settings, phases, jitter));
    path
}

fn steady(settings: &Settings, v: f64, omega: f64) -> Path {
    traced(settings, [(twist(v, omega), 0.25); 2], 0.0)
}

fn pose(step: &Step) -> Pose {
    [step.position[0], step.position[1], step.sin.atan2(step.cos)].into()
}

#[test]
fn a_straight_goes_on_through_both_times_and_the_weakest_braking() {
    for way in [1.0, -1.0] {
        let end =
            *traced(&settings(), [(twist(way, 0.0), 0.5), (twist(way / 2.0, 0.0), 1.0)], 0.125)
                .steps
                .last()
                .unwrap();
        let distance = 0.5 + (0.75 * 0.25 + 0.5 * 0.75) + 0.0625;
        assert_near(end.position[0], way * distance, 1e-6);
        assert_near(end.error, (0.05 + 0.125) * distance + 0.25 * distance * distance / 2.0, 0.005);
        assert_near(end.progress, distance + end.error, 1e-6);
    }
}

#[test]
fn braking_leaves_the_arc() {
    // The turn is over after 0.25 s of braking, and the straight that is left takes as long again.
    let end = *steady(&settings(), 1.0, -2.0).steps.last().unwrap();
    let (mut expected, mut error) = (Pose::ORIGIN, 0.0);
    for tick in 0..1000 {
        let braked = (f64::from(tick) / 1000.0 - 0.4995).max(0.0);
        let velocity = twist(1.0 - 2.0 * braked, -(2.0 - 8.0 * braked).max(0.0));
        expected = expected.then(velocity.arc(0.001));
        let driven = f64::from(tick) / 1000.0 - braked * braked;
        error += velocity.v * 0.001 * (0.05 + 0.25 * expected.heading.abs() + 0.25 * driven);
    }
    assert_near(expected.to(pose(&end)).distance(), 0.0, 1e-3);
    assert_near(pose(&end).heading, -1.25, 1e-4);
    assert_near(end.error, error, 0.01);
}

#[test]
fn a_turning_disc_covers_no_ground_but_a_polygon_does() {
    assert!(steady(&settings(), 0.0, 2.0).steps.is_empty());
    let end = *steady(&long(), 0.0, 2.0).steps.last().unwrap();
    assert_eq!((end.position, end.error), ([0.0; 2], 0.0));
    assert_near(end.progress, 1.25 * long().footprint.reach(), 1e-4);
}

#[test]
fn an_error_in_heading_swings_a_polygons_corners() {
    let error = |settings: &Settings| steady(settings, 1.0, 0.0).steps.last().unwrap().error;
    assert_near(error(&long()) - error(&settings()), long().footprint.reach() * 0.25 * 0.75, 1e-6);
}

#[test]
fn steps_are_as_long_as_they_may_be_and_no_longer() {
    let straight = steady(&settings(), 0.5, 0.0);
    assert_near(straight.steps[0].position[0], 0.003125, 1e-9);
    assert_near(straight.steps[2].position[0], 0.003125 + 0.0625, 1e-9);
    assert_near(pose(&steady(&settings(), 0.01, 2.0).steps[0]).heading, 0.25, 1e-9);
    assert_near(
        pose(&steady(&long(), 0.25, 2.0).steps[0]).heading,
        2.0 * 0.003125 / (0.25 + 2.0 * long().footprint.reach()),
        1e-9,
    );

    // A change that is over within a step ends the step there.
    for (target, seconds) in
        [(twist(0.0625, 0.0), 0.03125), (twist(0.125, 0.5), 0.0625), (twist(0.125, -0.5), 0.0625)]
    {
        let path = traced(&settings(), [(twist(0.125, 0.0), 0.025), (target, 1.0)], 0.0);
        let driven = path.steps[1].progress - path.steps[1].error - 0.003125;
        assert_near(driven, (0.125 + target.v) / 2.0 * seconds, 1e-9);
    }
}

#[test]
fn a_steady_turn_does_not_shorten_the_steps() {
    assert_near(pose(&steady(&settings(), 0.5, 0.125).steps[1]).heading, 0.125 * 0.06875, 1e-9);
}

#[test]
fn a_path_too_long_to_check_is_refused() {
    let lasting =
        |seconds| Path::default().trace(&settings(), [(twist(1.0, 0.0), seconds); 2], 0.0);
    assert_eq!([lasting(30.0), lasting(32.0)], [true, false]);
}

#[test]
fn a_point_must_stay_the_position_error_away_unless_the_path_leads_off_it() {
    let path = steady(&settings(), 0.5, 0.0);
    let end = path.steps.last().unwrap();
    let edge = end.position[0] + end.error + 0.25 + settings().clearance();
    let meets = |point| path.meets(&settings(), point);
    assert_eq!([meets([edge - 1e-9, 0.0]), meets([edge + 1e-9, 0.0])], [true, false]);
    // Already too near: behind, beside, ahead, and inside where one whole step would jump it.
    assert_eq!(
        [[-0.26, 0.0], [0.0, 0.26], [0.26, 0.0], [0.01, 0.0]].map(meets),
        [false, true, true, true]
    );
}

#[test]
fn a_point_exactly_at_the_limit_is_not_met() {
    let step = Step { position: [0.5, 0.0], cos: 1.0, sin: 0.0, error: 0.0, progress: 9.0 };
    assert!(!Path { steps: vec![step] }.meets(&settings(), [0.75 + settings().clearance(), 0.0]));
}

#[test]
fn steps_are_skipped_only_as_far_as_the_room_to_spare() {
    let step = |x, progress| Step { position: [x, 0.0], cos: 1.0, sin: 0.0, error: 0.0, progress };
    let there_and_back = Path { steps: vec![step(-1.0, 3.0), step(1.25, 5.25)] };
    assert!(there_and_back.meets(&settings(), [1.28125, 0.0]));
}

proptest! {
    #![proptest_config(seeded(300))]

    /// The rectangle and the skipping of steps are only there for speed, so they must change nothing.
    #[test]
    fn the_quick_test_agrees_with_trying_every_step(
        polygon: bool,
        velocities in [-1.0..1.0, -3.0..3.0, -1.0..1.0, -3.0..3.0],
        points in prop::collection::vec([-1.0f32..1.0, -1.0f32..1.0], 60),
    ) {
        let settings = if polygon { long() } else { settings() };
        let [v, omega, then_v, then_omega] = velocities;
        let path = traced(&settings, [(twist(v, omega), 0.125), (twist(then_v, then_omega), 0.25)], 0.1);
        for point in points {
            let exact = point.map(f64::from);
            let needed = settings.footprint.distance(exact).min(settings.clearance());
            let expected = path.steps.iter().any(|step| {
                settings.footprint.distance(pose(step).inverse().transform()(exact)) - step.error < needed
            });
            let cloud: Cloud = [point].into_iter().collect();
            prop_assert_eq!(path.obstacle(&settings, cloud.points()), expected.then_some(exact));
        }
    }
}

#[test]
fn the_bounds_are_tight() {
    let error = 0.125 - settings().clearance();
    let step = Step { position: [1.0, 2.0], cos: 0.6, sin: 0.8, error, progress: 0.0 };
    let lopsided = Settings {
        footprint: Footprint::Polygon(vec![[0.5, 0.25], [-0.5, 0.0], [0.0, -0.25]]),
        ..settings()
    };
    let path = Path { steps: vec![step] };
    assert_eq!(path.bounds(&settings()), Bounds { low: [0.625, 1.625], high: [1.375, 2.375] });
    let Bounds { low, high } = path.bounds(&lopsided);
    for (side, expected) in [low, high].concat().into_iter().zip([0.575, 1.475, 1.325, 2.675]) {
        assert_near(side, expected, 1e-12);
    }
}

#[test]
fn the_series_is_as_good_as_the_library_for_any_step() {
    for angle in (-8..=8).map(|eighths| f64::from(eighths) / 8.0 * MAX_TURN / 2.0) {
        let (sin, cos) = small_sin_cos(angle);
        assert_near(sin, angle.sin(), 1e-13);
        assert_near(cos, angle.cos(), 1e-11);
    }
}

#[test]
fn a_path_stays_within_a_distance_only_with_room_to_spare() {
    let path = steady(&settings(), 0.5, 0.0);
    let end = path.steps.last().unwrap();
    let furthest = end.progress + 0.25 + settings().clearance();
    assert_near(end.progress, end.position[0] + end.error, 1e-12);
    let stays = |distance| path.stays_within(&settings(), distance);
    assert_eq!([furthest - 1e-9, furthest + 1e-9].map(stays), [false, true]);
    let touching = Path { steps: vec![Step { progress: 0.5, ..*end }] };
    assert!(!touching.stays_within(&settings(), 0.75 + settings().clearance()));
}
