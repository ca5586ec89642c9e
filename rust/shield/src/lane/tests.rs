use proptest::prelude::*;
use sidestep_geometry::Pose;

use super::*;
use crate::fixtures::{Sample, assert_near, long, seeded, settings, twist};
use crate::{Level, Limit, Shield, Verdict};

const FORWARD: Twist = Twist { v: 0.5, omega: 0.0 };
const BACKWARD: Twist = Twist { v: -0.5, omega: 0.0 };
const SPIN: Twist = Twist { v: 0.0, omega: 2.0 };
const OBSTACLE_SPEED: f64 = 0.75;

fn ahead(settings: Settings) -> Settings {
    Settings { level: Level::Ahead { obstacle_speed: OBSTACLE_SPEED }, ..settings }
}

fn check_later(settings: Settings, sample: &Sample, command: Twist, age: f64) -> Verdict {
    let mut shield = Shield::new(settings);
    shield.observe(&sample.scan());
    shield.check(command, sample.stamp + age)
}

fn check(settings: Settings, sample: &Sample, command: Twist) -> Verdict {
    check_later(settings, sample, command, 0.0)
}

fn is_limited(settings: Settings, point: [f32; 2], command: Twist) -> bool {
    check(ahead(settings), &Sample::of(&[point]), command).limit.is_some()
}

#[test]
fn the_lane_is_as_wide_as_the_robot_and_the_position_error_and_spreads() {
    let lopsided = Footprint::Polygon(vec![[0.5, 0.0625], [-0.125, 0.0], [0.25, -0.1875]]);
    let lopsided = Settings { footprint: lopsided, ..settings() };
    for (settings, half_width) in [(settings(), 0.25), (long(), 0.125), (lopsided, 0.1875)] {
        let edge = (half_width + 0.03125) / 0.05_f32.cos() + 0.05_f32.tan();
        for (command, x) in [(FORWARD, 1.0), (BACKWARD, -1.0)] {
            let limited = |y| is_limited(settings.clone(), [x, y], command);
            assert_eq!([edge - 1e-4, 1e-4 - edge].map(limited), [true; 2]);
            assert_eq!([edge + 1e-4, -1e-4 - edge].map(limited), [false; 2]);
            assert!(!is_limited(settings.clone(), [-x, 0.0], command));
        }
    }
}

#[test]
fn the_lane_swings_through_the_turn_that_is_asked_for_or_is_under_way() {
    let (left, right) = ([0.75, 0.625], [0.75, -0.625]);
    let limited = |command| move |point| is_limited(settings(), point, command);
    assert_eq!([left, right, [1.0, 0.0]].map(limited(twist(0.5, 1.0))), [true, false, true]);
    // In reverse, the same turn takes the tail to the right.
    let behind = [[-0.75, 0.625], [-0.75, -0.625]];
    assert_eq!(behind.map(limited(twist(-0.5, 1.0))), [false, true]);
    let turning = Sample { velocity: twist(0.5, -1.0), ..Sample::of(&[right]) };
    assert!(check(ahead(settings()), &turning, FORWARD).limit.is_some());

    let turns = [twist(0.5, 2.0), twist(0.0, -1.0), twist(0.5, 1.0)];
    assert_eq!(settings().headings(turns, 0.25), [-0.75 - 0.0625, 1.5 + 0.25]);
    assert_eq!(settings().headings([SPIN; 3], 0.0), [0.0, 1.25]);
    assert_eq!(settings().headings([SPIN.scaled(-1.0); 3], 0.0), [-1.25, 0.0]);
}

#[test]
fn a_robot_at_a_wall_may_turn_and_leave_but_only_once_it_has_stopped() {
    let (wall, limit) = (Sample::of(&[[0.5, 0.0]]), Some(Limit::Obstacle([0.5, 0.0])));
    let answer = |sample: &Sample, command| check(ahead(settings()), sample, command);
    assert_eq!(answer(&wall, twist(0.5, 2.0)), Verdict { twist: SPIN, limit });
    assert_eq!([SPIN, BACKWARD].map(|command| answer(&wall, command).limit), [None; 2]);

    let stop = Verdict { twist: Twist::REST, limit };
    let rolling = Sample { velocity: twist(0.125, 0.0), ..wall.clone() };
    assert_eq!([SPIN, BACKWARD].map(|command| answer(&rolling, command)), [stop; 2]);
    // A command that was passed may be moving the wheels before any scan shows it.
    let mut shield = Shield::new(ahead(settings()));
    shield.observe(&Sample::of(&[]).at(7.875, [0.0; 3]).scan());
    shield.check(twist(0.125, 0.0), 7.875);
    shield.observe(&wall.scan());
    assert_eq!(shield.check(SPIN, 8.0), stop);
}

#[test]
fn the_robot_is_never_slowed_to_a_crawl_but_may_ask_for_one() {
    let speed = |x, command| check(ahead(settings()), &Sample::of(&[[x, 0.0]]), command).twist.v;
    let mut speeds: Vec<_> =
        (128..350u16).map(|at| speed(f32::from(at) / 256.0, FORWARD)).collect();
    speeds.dedup();
    assert_eq!(speeds[..3], [0.0, 0.09375, 0.125]);
    assert_eq!(speed(2.0, twist(0.01, 0.0)), 0.01);
}

#[test]
fn a_dark_sector_stops_the_robot_if_it_hides_any_of_the_lane() {
    let limit =
        |dark, command| check(ahead(settings()), &Sample::of(&[]).dark(dark), command).limit;
    let dark = Some(Limit::Dark);
    assert_eq!([limit(45..135, FORWARD), limit(-135..-45, FORWARD)], [dark; 2]);
    assert_eq!([limit(90..270, FORWARD), limit(45..135, SPIN), limit(45..55, FORWARD)], [None; 3]);
    assert_eq!(limit(90..270, twist(0.5, 2.0)), dark);

    // Ground behind that was free a second ago will do for the static level only.
    let reversing = |settings| {
        let mut shield = Shield::new(settings);
        shield.observe(&Sample::of(&[]).scan());
        shield.observe(&Sample::of(&[]).dark(90..270).at(9.0, [0.0; 3]).scan());
        shield.check(BACKWARD, 9.0).limit
    };
    let trusting = Settings { trust_blind_spots: true, ..ahead(settings()) };
    assert_eq!([settings(), ahead(settings()), trusting].map(reversing), [None, dark, None]);
}

#[test]
fn darkness_is_followed_outwards_from_wherever_the_scanner_sits() {
    let is_dark = |scanner, degrees, range| {
        let mut surroundings = Surroundings::new(Settings { scanner, ..ahead(settings()) });
        surroundings.observe(&Sample::of(&[]).dark(degrees).scan());
        Lane::ahead(&Footprint::Disc(0.25), [0.0; 2]).is_dark(&surroundings, range)
    };
    // From ahead and to the left of the lane, only bearings that point well to the right reach it.
    assert!(is_dark([0.5, 0.5], -80..-20, 0.01));
    assert!(!is_dark([0.5, 0.5], -5..55, 0.01));
    // The outline and its position error end at 0.28125 m.
    assert_eq!([0.25, 0.3125].map(|range| is_dark([0.0; 2], -30..30, range)), [false, true]);
}

#[test]
fn the_lane_must_end_within_the_scanners_range() {
    let needed = ahead(settings()).safe_distance(twist(0.5625, 0.0), 0.0);
    let limit = |max_range, command| {
        check(Settings { max_range, ..ahead(settings()) }, &Sample::of(&[]), command).limit
    };
    assert_eq!([limit(needed, FORWARD), limit(needed + 1e-6, FORWARD)], [Some(Limit::Range), None]);
    assert_eq!(limit(0.5, SPIN), None);
}

#[test]
fn a_check_of_the_lane_does_not_allocate() {
    let mut shield = Shield::new(ahead(long()));
    shield.observe(&Sample::of(&[[1.25, 0.0]; 100]).dark(100..200).scan());
    shield.check(FORWARD, 8.0);
    assert_eq!(allocation_counter::measure(|| _ = shield.check(FORWARD, 8.0)).count_total, 0);
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_distance_from_the_lane_is_that_from_the_nearest_of_its_strips(
        [right, left] in [-4.0..0.0f64, 0.0..4.0],
        share in 0.0..1.0f64,
        point in [-1.0..1.0, -1.0..1.0],
    ) {
        let [right, left] = [right * share * share, left * share * share];
        let from_strip = |index: u16| {
            let heading = right - 0.05 + (left - right + 0.1) * f64::from(index) / 4000.0;
            let [x, y] = Pose::from([0.0, 0.0, -heading]).transform()(point);
            length([x.min(0.0), (y.abs() - 0.25).max(0.0)])
        };
        let nearest = (0..=4000).map(from_strip).fold(f64::INFINITY, f64::min);
        let lane = Lane::ahead(&Footprint::Disc(0.25), [right, left]);
        assert_near(lane.distance(point), nearest, 1e-6);
        assert_near(lane.reversed().distance(point.map(|part| -part)), nearest, 1e-6);
    }

    #[test]
    fn the_static_level_passes_whatever_the_ahead_level_does(
        polygon: bool,
        [v, omega, now_v, now_omega] in [-0.5..0.5, -2.0..2.0, -0.5..0.5, -2.0..2.0],
        at_rest: bool,
        (from, width) in (-180..180, 0..120),
        points in prop::collection::vec([-1.0f32..1.0, -1.0f32..1.0], 0..6),
    ) {
        let settings = if polygon { long() } else { settings() };
        let velocity = if at_rest { Twist::REST } else { twist(now_v, now_omega) };
        let sample = Sample { velocity, ..Sample::of(&points).dark(from..from + width) };
        let passed = check(ahead(settings.clone()), &sample, twist(v, omega)).twist;
        prop_assert_eq!(check(settings, &sample, passed), Verdict { twist: passed, limit: None });
    }

    /// Drives what was passed with the worst wheels. Someone starts anywhere on the line that the
    /// robot faces at some moment of that, as near as the shield allows, and heads straight for it.
    #[test]
    fn the_robot_is_at_rest_before_anything_that_it_will_face_can_reach_it(
        polygon: bool,
        [v, omega, age, duration] in [-0.5..0.5f64, -2.0..2.0, 0.0..0.3, 0.0..0.2],
        [moment, side, error] in [0.0..1.0, -1.0..1.0, -PI..PI],
    ) {
        let (settings, half_width) = if polygon { (long(), 0.125) } else { (settings(), 0.25) };
        let (command, tick) = (twist(v, omega), 0.001);
        let (mut poses, mut velocity) = (vec![Pose::ORIGIN], settings.fastest(command));
        let moving = Sample { velocity, duration, ..Sample::of(&[]) };
        while velocity != Twist::REST {
            poses.push(poses[poses.len() - 1].then(velocity.arc(tick)));
            if poses.len() as f64 * tick > age + settings.delay + settings.ttl {
                velocity = settings.weakest().approach(velocity, Twist::REST, tick);
            }
        }
        let facing = poses[(moment * poses.len() as f64) as usize].transform();
        let place = |out: u16| facing([v.signum() * f64::from(out) / 50.0, side * half_width]);
        let passes = |&[x, y]: &Point| {
            let off = settings.position_error;
            let seen = [(x + off * error.cos()) as f32, (y + off * error.sin()) as f32];
            let sample = Sample { cloud: [seen].into_iter().collect(), ..moving.clone() };
            check_later(ahead(settings.clone()), &sample, command, age).limit.is_none()
        };
        let start = (1..200).map(place).find(passes).unwrap();
        for (ticks, pose) in poses.iter().enumerate() {
            let gap = settings.footprint.distance(pose.inverse().transform()(start));
            prop_assert!(gap > OBSTACLE_SPEED * (duration + ticks as f64 * tick) - 0.002);
        }
    }
}
