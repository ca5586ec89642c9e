//! The simulator is as unkind as it claims, and its score is right.

use std::f64::consts::{PI, TAU};

use sidestep_geometry::{Footprint, Limits, Pose, Segment, Twist};
use sidestep_sim::{Drive, Post, Robot, Scanner, Simulator, World};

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
