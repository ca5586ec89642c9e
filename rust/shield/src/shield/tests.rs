use proptest::prelude::*;
use sidestep_geometry::Footprint;

use super::*;
use crate::distance::padded;
use crate::fixtures::{Sample, assert_near, long, seeded, settings, twist};

const FORWARD: Twist = Twist { v: 0.5, omega: 0.0 };
const BACKWARD: Twist = Twist { v: -0.5, omega: 0.0 };
const SPIN: Twist = Twist { v: 0.0, omega: 2.0 };

fn watching(settings: Settings, sample: &Sample) -> Shield {
    let mut shield = Shield::new(settings);
    shield.observe(&sample.scan());
    shield
}

fn check(settings: Settings, sample: &Sample, command: Twist) -> Verdict {
    watching(settings, sample).check(command, sample.stamp)
}

fn verdict(twist: Twist, limit: Limit) -> Verdict {
    Verdict { twist, limit: Some(limit) }
}

fn trusting(settings: Settings) -> Settings {
    Settings { trust_blind_spots: true, ..settings }
}

fn passive() -> Settings {
    Settings { level: Level::Passive { obstacle_speed: 0.5 }, ..settings() }
}

#[test]
fn nothing_passes_without_a_fresh_scan_from_an_uncovered_scanner() {
    assert_eq!(Shield::new(settings()).check(SPIN, 0.0), verdict(Twist::REST, Limit::Stale));
    let at = |now| watching(settings(), &Sample::of(&[])).check(FORWARD, now).limit;
    assert_eq!(
        [7.9, 8.375, 8.376, f64::NAN].map(at),
        [Some(Limit::Stale), None, Some(Limit::Stale), Some(Limit::Stale)]
    );
    assert_eq!(
        check(settings(), &Sample::of(&[]).dark(0..360), SPIN),
        verdict(Twist::REST, Limit::Covered)
    );
}

#[test]
fn nothing_passes_on_a_scan_whose_duration_or_velocity_makes_no_sense() {
    let limit = |duration, velocity| {
        watching(passive(), &Sample { duration, velocity, ..Sample::of(&[]) }).situation(8.0).err()
    };
    assert_eq!([limit(0.0, twist(1e4, -1e4)), limit(10.0, Twist::REST)], [None; 2]);
    for duration in [-0.001, 10.001, f64::NAN] {
        assert_eq!(limit(duration, Twist::REST), Some(Limit::Stale));
    }
    for wild in [-10_001.0, f64::INFINITY, f64::NAN] {
        assert_eq!(
            [twist(wild, 0.0), twist(0.0, wild)].map(|it| limit(0.0, it)),
            [Some(Limit::Speed); 2]
        );
    }
    let touching = Sample { duration: f64::NAN, ..Sample::of(&[[0.25, 0.0]]) };
    assert_eq!(check(passive(), &touching, FORWARD), verdict(Twist::REST, Limit::Stale));
}

#[test]
fn a_free_distance_that_makes_no_sense_is_dark() {
    for wild in [-1.0, f32::NAN] {
        let mut sample = Sample::of(&[]);
        sample.view[140..220].fill(wild);
        assert_eq!(check(settings(), &sample, FORWARD), verdict(Twist::REST, Limit::Dark));
    }
}

#[test]
fn distances_are_padded_by_a_micrometre_and_a_millionth() {
    assert_eq!([0.0, 3.0].map(padded), [0.5_f64.powi(20), 3.0 + 0.5_f64.powi(18)]);
}

#[test]
fn a_point_that_single_precision_takes_for_a_further_one_still_stops_the_robot() {
    // Their squared distances are equal in single precision, so the first counts as the nearest.
    let (further, nearer) = ([1.0, 2e-4], [1.0, 0.0]);
    let exact = 0.28125 + 0.5625 * 0.5 + 0.5625 * 0.5625 / 4.0 + 0.5 * (0.5 + 0.5625 / 2.0);
    // This radius makes the exact safe distance 10 nm more than a metre, between the two.
    let footprint = Footprint::Disc(0.25 + (1.0 + 1e-8) - exact);
    let settings = Settings { footprint, ..passive() };
    assert!(check(settings, &Sample::of(&[further, nearer]), FORWARD).limit.is_some());
}

#[test]
fn a_command_is_held_to_top_speed_along_its_curve() {
    let open = |command| check(settings(), &Sample::of(&[]), command);
    assert_eq!(open(twist(0.5, -2.0)), Verdict { twist: twist(0.5, -2.0), limit: None });
    assert_eq!(open(twist(-2.0, 1.0)), verdict(twist(-0.5, 0.25), Limit::Speed));
    assert_eq!(open(twist(0.25, -8.0)), verdict(twist(0.0625, -2.0), Limit::Speed));
    for wild in [twist(f64::NAN, 0.0), twist(0.0, f64::INFINITY)] {
        assert_eq!(open(wild), verdict(Twist::REST, Limit::Speed));
    }
    let no_brakes = Settings { braking_share: 1e-6, ..settings() };
    assert_eq!(check(no_brakes, &Sample::of(&[]), FORWARD), verdict(Twist::REST, Limit::Speed));
}

#[test]
fn the_answer_is_the_fastest_sixteenth_that_passes_and_names_the_point() {
    let mut shares = Vec::new();
    for step in 0..=70u8 {
        let point = [0.28 + f32::from(step) / 128.0, 0.0];
        let (sample, command) = (Sample::of(&[[0.0, 3.0], point]), twist(0.5, 0.125));
        let passes = |&share: &u8| {
            check(settings(), &sample, command.scaled(f64::from(share) / 16.0)).limit.is_none()
        };
        let share = (0..=16).rfind(passes).unwrap();
        let expected =
            if share == 0 { twist(0.0, 0.125) } else { command.scaled(f64::from(share) / 16.0) };
        let limit = (share < 16).then_some(Limit::Obstacle(point.map(f64::from)));
        assert_eq!(check(settings(), &sample, command), Verdict { twist: expected, limit });
        shares.push(share);
    }
    shares.dedup();
    assert_eq!(shares, (0..=16).collect::<Vec<_>>());
}

#[test]
fn the_point_named_is_the_one_that_limits_the_answer() {
    let sample = Sample::of(&[[0.625, 0.0], [0.375, 0.0]]);
    assert_eq!(check(settings(), &sample, FORWARD).limit, Some(Limit::Obstacle([0.375, 0.0])));
    // Of those that rule out any motion, it is the first: finding the nearest would cost a pass.
    let sample = Sample::of(&[[0.28125, 0.0], [0.25, 0.0]]);
    assert_eq!(check(settings(), &sample, FORWARD).limit, Some(Limit::Obstacle([0.28125, 0.0])));
}

/// The greatest distance along `bearing` at which a point limits `command`.
fn threshold(bearing: f32, limited: impl Fn([f32; 2]) -> bool) -> f64 {
    let (mut near, mut far) = (0.25, 4.0);
    for _ in 0..18 {
        let middle = (near + far) / 2.0;
        if limited([middle * bearing.cos(), middle * bearing.sin()]) {
            near = middle
        } else {
            far = middle
        }
    }
    near.into()
}

#[test]
fn the_end_of_the_scanners_range_counts_as_a_wall() {
    for base in [settings(), passive()] {
        let moving = |points| Sample { duration: 0.25, velocity: FORWARD, ..Sample::of(points) };
        let wall = threshold(0.0, |point| {
            let sample = Sample { cloud: [point].into_iter().collect(), ..moving(&[]) };
            check(base.clone(), &sample, FORWARD).limit.is_some()
        });
        // The scanner is an eighth of a metre back, and was as far back again at its first beam.
        let seeing = |range: f64| {
            let max_range = range + 0.125 + 0.125;
            let settings = Settings { max_range, scanner: [-0.125, 0.0], ..base.clone() };
            check(settings, &moving(&[]), FORWARD)
        };
        assert_eq!(seeing(wall + 0.001).limit, None);
        assert_eq!(seeing(wall - 0.001), verdict(FORWARD.scaled(15.0 / 16.0), Limit::Range));
    }
}

#[test]
fn the_sweep_covers_the_scans_age_the_delay_the_lifetime_and_the_brakes() {
    let limited =
        |point| watching(settings(), &Sample::of(&[point])).check(FORWARD, 8.25).limit.is_some();
    let travel = 0.5625 * (0.25 + 0.125 + 0.375) + 0.5625 * 0.5625 / 4.0;
    assert_near(
        threshold(0.0, limited),
        0.28125 + travel + 0.05 * travel + 0.125 * travel * travel,
        0.005,
    );
}

#[test]
fn the_sweeps_are_from_the_command_from_what_was_passed_and_from_what_was_measured() {
    // What was last passed, what is measured, what is asked, and the widest change of turn rate.
    for (passed, measured, command, change) in [
        (twist(0.5, -2.0), twist(0.25, 1.5), twist(0.125, -1.0), 2.625),
        (twist(0.5, 2.0), twist(0.25, 1.0), twist(0.125, -1.0), 3.375),
        (twist(-0.5, 1.0), twist(0.5, 1.0), twist(-0.125, 1.0), 0.125),
        (twist(0.5, 0.0), twist(0.5, 0.0), twist(0.0, 1.0), 1.125),
        (twist(0.0, 0.0), twist(0.0, 0.0), twist(0.5, 1.0), 1.125),
    ] {
        let (target, present) = (command.scaled(1.125), passed.scaled(1.125));
        let opposed = passed.v * measured.v < 0.0 || passed.omega * measured.omega < 0.0;
        let paths = [target, present, if opposed { measured } else { present }].map(|start| {
            let mut path = Path::default();
            path.trace(
                &settings(),
                [(start, 0.375), (target, 0.375)],
                change * 0.375 + 1.125 * 0.1875,
            );
            path
        });
        for bearing in [-2.5, -1.2, -0.4, 0.4, 1.2, 2.5] {
            let limited = |point| {
                let mut shield =
                    watching(settings(), &Sample { velocity: measured, ..Sample::of(&[point]) });
                shield.passed.push_back((7.75, passed));
                shield.check(command, 8.25).limit.is_some()
            };
            let met = |point: [f32; 2]| {
                paths.iter().any(|path| path.meets(&settings(), point.map(f64::from)))
            };
            assert_eq!(
                threshold(bearing, limited),
                threshold(bearing, met),
                "{passed:?} at {bearing}"
            );
        }
    }
}

#[test]
fn the_present_velocity_covers_every_command_that_may_be_in_force() {
    let present = |commands: &[(f64, f64)], measured: Twist| {
        let mut shield = Shield::new(settings());
        for &(stamp, v) in commands {
            shield.observe(&Sample::of(&[]).at(stamp, [0.0; 3]).scan());
            shield.check(twist(v, 4.0 * v), stamp);
        }
        shield.observe(&Sample { velocity: measured, ..Sample::of(&[]) }.scan());
        shield.situation(8.0).unwrap().present
    };
    let (fast, slow) = (twist(0.5625, 2.25), twist(0.140625, 0.5625));
    assert_eq!(present(&[(7.625, 0.5), (7.875, 0.125)], Twist::REST), slow);
    assert_eq!(present(&[(7.5, 0.5), (7.9375, 0.125)], Twist::REST), fast);
    assert_eq!(present(&[(7.4375, 0.5), (7.9375, 0.125)], Twist::REST), slow, "it has expired");
    assert_eq!(
        present(&[(7.9375, 0.5), (7.9375, 0.125)], Twist::REST),
        slow,
        "it was replaced at once"
    );
    assert_eq!(present(&[(7.875, 0.125)], twist(-0.25, 1.0)), twist(-0.25, 1.0));
    // A small measured velocity is noise, but only if nothing was commanded.
    assert_eq!(present(&[], twist(0.07, -0.29)), Twist::REST);
    assert_eq!(present(&[], twist(-0.075, 0.3)), twist(-0.075, 0.3));
    assert_eq!(present(&[(7.875, 0.001)], twist(0.07, -0.29)), twist(0.07, -0.29));
}

#[test]
fn a_robot_that_is_too_near_may_turn_and_leave_at_static_and_waits_otherwise() {
    let (sample, limit) = (Sample::of(&[[0.265625, 0.0]]), Limit::Obstacle([0.265625, 0.0]));
    assert_eq!(check(settings(), &sample, twist(0.5, 2.0)), verdict(SPIN, limit));
    assert_eq!(
        [SPIN, BACKWARD].map(|command| check(settings(), &sample, command).limit),
        [None; 2]
    );
    assert_eq!(
        [SPIN, BACKWARD].map(|command| check(passive(), &sample, command)),
        [verdict(Twist::REST, limit); 2]
    );
    assert_eq!(check(passive(), &sample, Twist::REST).limit, None);
}

#[test]
fn a_polygon_does_not_swing_into_a_point() {
    let turn = |point, command| check(long(), &Sample::of(&[point]), command).twist;
    assert_eq!([turn([0.3, -0.3], SPIN), turn([0.3, 0.14], SPIN)], [SPIN, Twist::REST]);
    assert!((0.25..1.0).contains(&turn([0.3, 0.3], SPIN).omega));
    // With the way ahead shut, the turn alone is tried, and slowed in its own right.
    let both = Sample::of(&[[0.3, 0.3]]).dark(-40..40);
    assert_eq!(
        check(trusting(long()), &both, twist(0.5, 2.0)),
        verdict(turn([0.3, 0.3], SPIN), Limit::Dark)
    );
}

#[test]
fn darkness_ahead_stops_only_forward_motion() {
    for settings in [settings(), trusting(passive())] {
        let limit =
            |command| check(settings.clone(), &Sample::of(&[]).dark(-40..40), command).limit;
        assert_eq!([FORWARD, SPIN, BACKWARD].map(limit), [Some(Limit::Dark), None, None]);
    }
}

#[test]
fn among_people_darkness_anywhere_stops_the_robot_unless_it_is_trusted() {
    let limit = |settings, dark| check(settings, &Sample::of(&[]).dark(dark), FORWARD).limit;
    assert_eq!([limit(passive(), 90..180), limit(passive(), 90..100)], [Some(Limit::Dark), None]);
    assert_eq!(
        [settings(), trusting(passive())].map(|settings| limit(settings, 90..180)),
        [None; 2]
    );
}

#[test]
fn a_polygon_swings_its_tail_only_over_ground_that_it_has_seen() {
    let front = || Sample::of(&[]).dark(90..270);
    assert_eq!(check(long(), &front(), SPIN), verdict(Twist::REST, Limit::Unseen));
    assert_eq!(check(long(), &front(), twist(0.5, 2.0)), verdict(FORWARD, Limit::Unseen));
    assert_eq!(check(long(), &front(), FORWARD).limit, None);
    assert_eq!(check(trusting(long()), &front(), SPIN).limit, None);

    // A tail that follows in the robot's own track covers no new ground.
    let tapered =
        vec![[0.5, 0.125], [0.0625, 0.125], [-0.125, 0.0], [0.0625, -0.125], [0.5, -0.125]];
    let tapered = Settings { footprint: Footprint::Polygon(tapered), ..settings() };
    let cruising = Sample { velocity: FORWARD, ..front() };
    assert_eq!(check(tapered, &cruising, twist(0.5, 0.125)).limit, None);

    let mut shield = watching(long(), &front());
    shield.observe(&front().at(999.0, [0.25, 0.0, 0.0]).scan());
    assert_eq!(shield.check(SPIN, 999.0).limit, None);
}

#[test]
fn opposed_velocities_differ_in_a_sign() {
    for (a, b, expected) in
        [(2.0, -1.0, true), (-1.0, -1.0, false), (-1.0, 0.0, false), (1.0, 1.0, false)]
    {
        assert_eq!(opposed(twist(a, 1.0), twist(b, 1.0)), expected);
        assert_eq!(opposed(twist(1.0, a), twist(1.0, b)), expected);
    }
}

#[test]
fn the_robot_reverses_only_onto_ground_that_it_has_seen() {
    for settings in [settings(), trusting(passive())] {
        let front = || Sample::of(&[]).dark(90..270);
        let mut shield = watching(settings.clone(), &front());
        assert_eq!(shield.check(BACKWARD, 8.0), verdict(Twist::REST, Limit::Unseen));
        assert_eq!(check(settings.clone(), &front(), SPIN).limit, None);

        // Full speed needs 0.25 m for the robot and 0.36 m for its path.
        let after_driving = |x| {
            let mut shield = watching(settings.clone(), &front());
            shield.observe(&front().at(9.0, [x, 0.0, 0.0]).scan());
            shield.check(BACKWARD, 9.0).twist.v
        };
        assert_eq!([0.62, 0.6, 0.26].map(after_driving), [-0.5, -0.46875, 0.0]);
    }
}

#[test]
fn a_polygon_reverses_along_a_wall_over_its_own_track_and_no_further() {
    let reverse_after = |x, stamp| {
        // The walls are nearer than its corners' reach, so that circle has never been seen free.
        let lane = || {
            let mut sample = Sample::of(&[]);
            for (bin, free) in sample.view.iter_mut().enumerate() {
                *free = 0.3 / (bin as f32 + 0.5).to_radians().sin().abs();
            }
            sample.dark(90..270)
        };
        let mut shield = watching(long(), &lane());
        shield.observe(&lane().at(stamp, [x, 0.0, 0.0]).scan());
        shield.check(BACKWARD, stamp).twist.v
    };
    assert_eq!(reverse_after(1.5, 9.0), BACKWARD.v);
    assert_eq!([reverse_after(0.0, 9.0), reverse_after(1.5, 99.0)], [0.0; 2]);
}

#[test]
fn a_curve_that_only_needs_slowing_for_unseen_ground_is_not_straightened() {
    let front = || Sample::of(&[]).dark(90..270);
    let mut shield = watching(settings(), &front());
    shield.observe(&front().at(9.0, [0.5, 0.0, 0.0]).scan());
    let Verdict { twist: passed, limit } = shield.check(twist(-0.5, 0.125), 9.0);
    assert_eq!((passed.omega / passed.v, limit), (-0.25, Some(Limit::Unseen)));
}

#[test]
fn both_rear_quarters_must_be_in_sight_along_a_curve() {
    let limit =
        |dark, omega| check(settings(), &Sample::of(&[]).dark(dark), twist(-0.5, omega)).limit;
    let unseen = Some(Limit::Unseen);
    assert_eq!(
        [limit(30..90, 0.0), limit(30..92, 0.0), limit(-90..-30, 0.0), limit(-92..-30, 0.0)],
        [None, unseen, None, unseen]
    );

    // Seen from half a metre back: the ground to the left of the robot's axis, but not to the right.
    let from_memory = |y, omega| {
        let mut shield = watching(settings(), &Sample::of(&[]).dark(-180..0));
        shield.observe(&Sample::of(&[]).dark(90..270).at(9.0, [0.0, y, 0.0]).scan());
        shield.check(twist(-0.5, omega), 9.0).limit
    };
    assert_eq!([from_memory(0.26, 0.0), from_memory(0.24, 0.0)], [None, unseen]);
    assert_eq!([from_memory(0.26, -1.0), from_memory(0.26, 1.0)], [None, unseen]);
}

#[test]
fn the_distances_of_the_levels() {
    let friendly =
        Level::Friendly { obstacle_speed: 0.75, obstacle_reaction: 0.25, obstacle_braking: 1.5 };
    let distance = |level, bound| Settings { level, ..settings() }.safe_distance(bound, 0.25);
    let own = 0.28125 + 1.5 * 0.75 + 2.25 / 4.0;
    assert_eq!(distance(Level::Static, twist(-1.5, 0.0)), padded(own));
    assert_eq!(distance(passive().level, twist(1.5, 1.0)), padded(own + 0.5 * (0.75 + 0.75)));
    assert_eq!(distance(passive().level, twist(1.5, -16.0)), padded(own + 0.5 * (0.75 + 2.0)));
    assert_eq!(
        distance(friendly, twist(1.5, 0.0)),
        padded(own + 0.75 * (0.75 + 0.75) + 0.1875 + 0.1875)
    );
    let strong = Settings { braking_share: 1.0, ..settings() };
    assert_eq!(strong.safe_distance(twist(1.5, 0.0), 0.25), padded(own - 2.25 / 8.0));
    assert_eq!(passive().full_speed_distance(0.25), distance(passive().level, twist(0.5625, 2.25)));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn among_people_a_command_passes_exactly_beyond_the_safe_distance(
        bearing in -3.0f32..3.0,
        [v, omega, measured] in [-0.5..0.5, -2.0..2.0, 0.1..0.6],
        [age, duration] in [0.0..0.3, 0.0..0.3],
    ) {
        let limited = |point| {
            let sample = Sample { duration, velocity: twist(measured, 0.0), ..Sample::of(&[[5.0, 0.0], point]) };
            watching(passive(), &sample).check(twist(v, omega), 8.0 + age).limit.is_some()
        };
        let bound = twist(f64::max(measured, 1.125 * v.abs()), 1.125 * omega);
        assert_near(threshold(bearing, limited), passive().safe_distance(bound, age + duration), 1e-4);
    }
}

#[test]
fn a_steady_run_does_not_allocate() {
    let (mut shield, mut sample) =
        (Shield::new(long()), Sample::of(&[[0.7, 0.0]; 100]).dark(100..200));
    let mut run = || {
        for _ in 0..100 {
            sample.stamp += 0.125;
            shield.observe(&sample.scan());
            shield.check(FORWARD, sample.stamp);
        }
    };
    run();
    assert_eq!(allocation_counter::measure(run).count_total, 0);
}
