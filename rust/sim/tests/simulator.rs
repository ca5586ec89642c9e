//! The simulator is as unkind as it claims, and its score is right.

use std::f64::consts::{PI, TAU};

use sidestep_geometry::{Footprint, Limits, Pose, Segment, Twist};
use sidestep_sim::{Drive, Gait, Mover, Post, Resident, Robot, Scanner, Simulator, World};

fn perfect() -> Robot {
    let limits = Limits { acceleration: 1e6, braking: 1e6, turn_acceleration: 1e6 };
    Robot {
        footprint: Footprint::Disc(0.1),
        drive: Drive {
            limits,
            track: 0.2,
            speed_error: 0.0,
            veer: 0.0,
            dead_band: 0.0,
            delay: 0.0,
        },
        scanner: Scanner {
            mount: Pose::ORIGIN,
            rate: 5.0,
            beams: 1000,
            field_of_view: TAU,
            min_range: 0.15,
            max_range: 12.0,
            noise: 0.0,
            dropouts: 0.0,
            far_reading: f32::INFINITY,
        },
    }
}

fn wall_at(x: f64) -> World {
    World { walls: vec![Segment([x, -50.0], [x, 50.0])], ..World::default() }
}

fn driven(world: World, robot: Robot, [v, omega]: [f64; 2], sweeps: usize, seed: u64) -> Simulator {
    let mut simulator = Simulator::new(world, robot, Pose::ORIGIN, seed);
    simulator.drive(0.0, Twist { v, omega });
    (0..sweeps).for_each(|_| _ = simulator.sweep());
    simulator
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn delay_acceleration_and_dead_band_hold_the_robot_back() {
    let mut robot = perfect();
    (robot.drive.delay, robot.drive.dead_band, robot.drive.limits.acceleration) = (0.1, 0.02, 2.0);
    let after = |command| driven(World::default(), robot.clone(), command, 5, 0).truth();
    assert_near(after([1.0, 0.0]).distance, 0.25 + 0.4, 1e-9);
    assert_eq!(after([0.0, 0.19]).pose, Pose::ORIGIN);
}

#[test]
fn wheels_veer_and_run_off_speed_by_the_seed() {
    let mut robot = perfect();
    (robot.drive.veer, robot.drive.speed_error) = (0.14, 0.1);
    let runs: Vec<_> = (0..40)
        .map(|seed| driven(World::default(), robot.clone(), [1.0, 0.0], 5, seed).truth())
        .collect();
    for run in &runs {
        assert_near(run.distance, 1.0, 0.1);
        assert_near(run.pose.heading.abs(), 0.14, 0.015);
    }
    assert!(runs.iter().any(|run| run.distance > 1.07 && run.pose.heading > 0.0));
    assert!(runs.iter().any(|run| run.distance < 0.93 && run.pose.heading < 0.0));
}

#[test]
fn each_beam_is_cast_from_where_the_robot_then_is() {
    let mut simulator = driven(wall_at(2.0), perfect(), [0.0, 1.0], 1, 0);
    let sweep = simulator.sweep();
    for (beam, (&angle, &range)) in sweep.angles.iter().zip(&sweep.ranges).enumerate() {
        let heading = sweep.stamp - sweep.duration * (999 - beam) as f64 / 1000.0 - 0.0025;
        let expected = 2.0 / (heading + f64::from(angle)).cos();
        if (0.0..11.0).contains(&expected) {
            assert_near(range.into(), expected, 1e-4);
        } else if expected < 0.0 {
            assert_eq!(range, f32::INFINITY);
        }
    }
}

#[test]
fn readings_have_noise_dropouts_and_a_blind_zone() {
    let mut robot = perfect();
    robot.scanner = Scanner {
        noise: 0.01,
        dropouts: 0.1,
        field_of_view: 0.001,
        beams: 20_000,
        ..robot.scanner
    };
    let ranges = |x| driven(wall_at(x), robot.clone(), [0.0, 0.0], 0, 0).sweep().ranges.clone();
    let errors: Vec<_> =
        ranges(2.0).into_iter().filter(|r| *r > 0.0).map(|r| f64::from(r) - 2.0).collect();
    assert_near(errors.len() as f64, 18_000.0, 200.0);
    assert_near(
        (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt(),
        0.02,
        0.001,
    );
    assert!(ranges(0.12).iter().all(|range| *range == 0.0));
}

#[test]
fn a_thin_wall_stops_a_fast_robot_and_counts_once() {
    let truth = driven(wall_at(1.0), perfect(), [3.0, 0.0], 10, 0).truth();
    assert_eq!(truth.collisions, 1);
    assert_near(truth.pose.x, 0.9, 0.016);
    assert_near(truth.clearance, 1.0 - truth.pose.x, 1e-12);
}

#[test]
fn the_corner_of_a_turning_polygon_collides() {
    let footprint = Footprint::Polygon(vec![[0.3, 0.1], [-0.1, 0.1], [-0.1, -0.1], [0.3, -0.1]]);
    let post =
        World { posts: vec![Post { centre: [0.0, 0.25], radius: 0.01 }], ..World::default() };
    for (world, contact) in
        [(post, (0.11f64 / 0.25).acos()), (wall_at(-0.3), PI - 2.0 * (1.0f64 / 3.0).atan())]
    {
        let truth =
            driven(world, Robot { footprint: footprint.clone(), ..perfect() }, [0.0, 1.0], 20, 0)
                .truth();
        assert_eq!(truth.collisions, 1);
        assert_near(truth.pose.heading, contact, 0.01);
    }
}

fn with(gait: Gait) -> World {
    World { movers: vec![Mover::new(0.2, gait)], ..World::default() }
}

fn nearest_reading(simulator: &mut Simulator) -> f64 {
    simulator.sweep().ranges.iter().fold(f32::INFINITY, |a, b| a.min(*b)).into()
}

#[test]
fn a_contact_is_a_collision_only_if_the_robot_is_moving() {
    let chase = Gait::Chase { start: [1.0, 0.0], speed: 1.0, yields: None };
    let score = |command| {
        let truth = driven(with(chase.clone()), perfect(), command, 10, 0).truth();
        (truth.collisions, truth.bumps)
    };
    assert_eq!([[0.1, 0.0], [0.0, 0.0], [0.0, 1.0]].map(score), [(1, 0), (0, 1), (0, 1)]);
}

#[test]
fn a_chaser_that_yields_stops_after_its_reaction_and_braking() {
    let chase = Gait::Chase { start: [5.0, 0.0], speed: 1.0, yields: Some([0.5, 2.0]) };
    let mut simulator = driven(with(chase), perfect(), [0.01, 0.0], 5, 0);
    simulator.drive(1.0, Twist::REST);
    (0..10).for_each(|_| _ = simulator.sweep());
    assert_near(nearest_reading(&mut simulator), 4.8 - 0.01 - (1.0 + 0.5 + 0.25), 0.01);
}

#[test]
fn a_track_is_followed_in_time_and_does_not_appear_too_near() {
    let places = vec![[0.4, 0.5, 0.0], [2.4, 2.5, 0.0]];
    let readings = |repeat, appear_beyond| {
        let world = with(Gait::Track { places: places.clone(), repeat, appear_beyond });
        [0, 2, 9, 14].map(|sweeps| {
            let reading =
                nearest_reading(&mut driven(world.clone(), perfect(), [0.0; 2], sweeps, 0));
            (reading * 10.0).round() / 10.0
        })
    };
    let none = f64::INFINITY;
    assert_eq!(readings(false, 0.0), [none, 0.4, 1.8, none]);
    assert_eq!(readings(true, 0.6), [none, none, 1.8, 0.8]);
}

#[test]
fn a_wanderer_keeps_to_its_area_and_keeps_moving() {
    let wander = Gait::Wander { start: [2.0, 0.0], area: [[2.0, 0.0], [4.0, 0.1]], speed: 1.0 };
    let mut simulator = driven(with(wander), perfect(), [0.0; 2], 0, 0);
    let readings: Vec<_> = (0..200).map(|_| nearest_reading(&mut simulator)).collect();
    assert!(readings.iter().all(|reading| (1.8..3.81).contains(reading)));
    assert!(readings[100..].iter().any(|r| *r < 2.4) && readings[100..].iter().any(|r| *r > 3.2));
}

fn with_resident(route: &[[f64; 2]], patience: Option<f64>) -> World {
    World { residents: vec![Resident::new(route, 1.0, patience)], ..World::default() }
}

#[test]
fn a_resident_waits_for_a_robot_in_the_way_and_then_turns_back() {
    let world = with_resident(&[[3.0, 0.0], [-3.0, 0.0]], Some(2.0));
    let mut simulator = driven(world, perfect(), [0.0; 2], 0, 0);
    let readings: Vec<_> = (0..33).map(|_| nearest_reading(&mut simulator)).collect();
    assert!(readings[13..20].iter().all(|reading| (0.4..0.75).contains(reading)));
    assert!(readings[32] > 2.5);
    assert_near(simulator.held_up(), 2.0, 0.02);
    assert_eq!(simulator.truth().bumps, 0);
}

#[test]
fn a_resident_walks_on_past_a_robot_at_the_side_or_through_one_that_they_ignore() {
    let score = |y, patience| {
        let world = with_resident(&[[3.0, y], [-3.0, y]], patience);
        let simulator = driven(world, perfect(), [0.0; 2], 25, 0);
        (simulator.held_up() > 0.0, simulator.truth().bumps > 0)
    };
    let scores = [score(0.37, Some(9.0)), score(0.33, Some(9.0)), score(0.0, None)];
    assert_eq!(scores, [(false, false), (true, false), (false, true)]);
}

#[test]
fn a_residents_legs_take_turns_to_stand_and_to_swing() {
    let mut robot = perfect();
    (robot.scanner.rate, robot.scanner.beams) = (50.0, 4000);
    let world = with_resident(&[[1.0, 0.0], [9.0, 0.0]], None);
    let mut simulator = driven(world, robot, [0.0; 2], 10, 0);
    let mut nearest_on_each_side = || {
        let sweep = simulator.sweep();
        [1.0, -1.0].map(|side| {
            let beams = sweep.angles.iter().zip(&sweep.ranges);
            let own = beams.filter(|(angle, _)| angle.sin() * side > 0.0);
            own.fold(f64::INFINITY, |nearest, (_, range)| nearest.min(f64::from(*range)))
        })
    };
    let ranges: Vec<_> = (0..70).map(|_| nearest_on_each_side()).collect();
    let speeds: Vec<_> =
        ranges.windows(2).map(|two| [0, 1].map(|leg| 50.0 * (two[1][leg] - two[0][leg]))).collect();
    for [left, right] in &speeds {
        assert_near(left + right, 2.0, 0.15);
    }
    assert!([0, 1].iter().all(|&leg| speeds.iter().any(|both| both[leg].abs() < 0.1)));
}

#[test]
fn a_resident_whose_route_has_no_length_stands_there() {
    let world = with_resident(&[[1.0, 0.0], [1.0, 0.0]], Some(1.0));
    assert_near(nearest_reading(&mut driven(world, perfect(), [0.0; 2], 5, 0)), 0.94, 0.001);
}
