//! Odometry against the simulator's true poses.

use std::f64::consts::TAU;

use sidestep_geometry::{Footprint, Limits, Pose, Segment, Twist};
use sidestep_odometry::{Command, Estimate, Odometry, Scanner, Sweep};
use sidestep_sim::{self as sim, Drive, Resident, Robot, Simulator, World};

const LIMITS: Limits = Limits { acceleration: 0.8, braking: 0.8, turn_acceleration: 6.0 };
const MIN_RANGE: f64 = 0.15;
const MAX_RANGE: f64 = 12.0;
const FORWARD: Twist = Twist { v: 0.15, omega: 0.0 };
const SPIN: Twist = Twist { v: 0.0, omega: 1.5 };

fn odometry(mount: Pose) -> Odometry {
    let scanner = Scanner {
        mount,
        min_range: MIN_RANGE,
        max_range: MAX_RANGE,
        footprint: Footprint::Disc(0.14),
        mask: Vec::new(),
        period: 1.0 / 5.5,
        inf_is_failure: false,
        dark_sector: 1.0,
    };
    Odometry::new(scanner, LIMITS)
}

struct Rig {
    world: World,
    simulator: Simulator,
    odometry: Odometry,
    estimate: Estimate,
}

impl Rig {
    fn new(walls: &[[f64; 4]], mount: Pose, seed: u64) -> Self {
        Self::among(Vec::new(), walls, mount, seed)
    }

    fn among(residents: Vec<Resident>, walls: &[[f64; 4]], mount: Pose, seed: u64) -> Self {
        let walls = walls.iter().map(|&[a, b, c, d]| Segment([a, b], [c, d])).collect();
        let world = World { walls, residents, ..World::default() };
        let robot = Robot {
            footprint: Footprint::Disc(0.14),
            drive: Drive {
                limits: LIMITS,
                track: 0.15,
                speed_error: 0.1,
                veer: 0.14,
                dead_band: 0.01,
                delay: 0.08,
            },
            scanner: sim::Scanner {
                mount,
                rate: 5.5,
                beams: 360,
                field_of_view: TAU,
                min_range: MIN_RANGE,
                max_range: MAX_RANGE,
                noise: 0.005,
                dropouts: 0.1,
                far_reading: f32::INFINITY,
            },
        };
        let simulator = Simulator::new(world.clone(), robot, Pose::ORIGIN, seed);
        let odometry = odometry(mount);
        let mut rig = Self { world, simulator, odometry, estimate: Estimate::default() };
        rig.run(Twist::REST, Some(Twist::REST), 1);
        rig
    }

    /// Drives the wheels at one velocity while the odometry hears another, or nothing.
    fn run(&mut self, driven: Twist, heard: Option<Twist>, sweeps: usize) {
        for _ in 0..sweeps {
            let now = self.simulator.truth().time;
            self.simulator.drive(now, driven);
            if let Some(twist) = heard {
                self.odometry.hear(Command {
                    from: now + 0.05,
                    until: now + 0.35,
                    twist,
                    is_measured: false,
                });
            }
            let sim::Sweep { angles, ranges, stamp, duration } = self.simulator.sweep();
            let estimate = self
                .odometry
                .update(&Sweep { angles, ranges, stamp: *stamp, duration: *duration }, None);
            (self.estimate.pose, self.estimate.velocity) = (estimate.pose, estimate.velocity);
            self.estimate.scene.tracks.clone_from(&estimate.scene.tracks);
            self.estimate.scene.cloud.clear();
            estimate
                .scene
                .cloud
                .points()
                .iter()
                .for_each(|point| self.estimate.scene.cloud.push(point));
        }
    }

    #[track_caller]
    fn assert_error_under(&self, metres: f64, radians: f64) {
        let error = self.simulator.truth().pose.to(self.estimate.pose);
        assert!(error.distance() < metres && error.heading.abs() < radians, "{error:?}");
    }
}

const ROOM: [[f64; 4]; 5] = [
    [-2.0, -1.6, 2.4, -1.8],
    [2.4, -1.8, 2.2, 1.9],
    [2.2, 1.9, -2.1, 1.7],
    [-2.1, 1.7, -2.0, -1.6],
    [1.7, 0.5, 1.6, 1.2],
];

#[test]
fn drift_is_small_over_straights_and_turns_with_any_mount() {
    for (seed, mount) in (0..).zip([[0.0; 3], [0.08, 0.02, 3.0], [-0.05, 0.0, -1.0]]) {
        let mut rig = Rig::new(&ROOM, mount.into(), seed);
        for _ in 0..12 {
            rig.run(FORWARD, Some(FORWARD), 25);
            rig.run(SPIN, Some(SPIN), 7);
        }
        rig.run(Twist::REST, Some(Twist::REST), 3);
        rig.assert_error_under(0.03, 0.02);
    }
}

#[test]
fn walls_are_straight_during_a_turn() {
    let mut rig = Rig::new(&ROOM, Pose::ORIGIN, 3);
    for _ in 0..20 {
        rig.run(SPIN, Some(SPIN), 1);
        let to_world = rig.simulator.truth().pose.transform();
        let points = rig.estimate.scene.cloud.points().iter();
        let errors: Vec<_> =
            points.map(|point| rig.world.clearance(to_world(point.map(f64::from)))).collect();
        // Left skewed, they would be off by some 10 cm on average.
        assert!(errors.iter().sum::<f64>() / (errors.len() as f64) < 0.015);
    }
}

#[test]
fn in_a_bare_corridor_progress_comes_from_the_commands() {
    for seed in 0..5 {
        let mut rig =
            Rig::new(&[[-99.0, 0.8, 99.0, 0.8], [-99.0, -0.8, 99.0, -0.8]], Pose::ORIGIN, seed);
        rig.run(FORWARD, Some(FORWARD), 70);
        let (truth, ours) = (rig.simulator.truth().pose, rig.estimate.pose);
        assert!((ours.x / (70.0 * 0.15 / 5.5) - 1.0).abs() < 0.08, "{ours:?}");
        assert!((ours.y - truth.y).abs() < 0.02 && (ours.heading - truth.heading).abs() < 0.01);
    }
}

#[test]
fn stuck_wheels_are_not_taken_for_motion() {
    for command in [FORWARD, SPIN] {
        let mut rig = Rig::new(&ROOM, Pose::ORIGIN, 4);
        rig.run(Twist::REST, Some(command), 30);
        rig.assert_error_under(0.01, 0.01);
        assert!(rig.estimate.velocity.v.abs() < 0.03 && rig.estimate.velocity.omega.abs() < 0.1);
    }
}

#[test]
fn motion_that_nobody_commanded_is_followed() {
    for seed in 0..10 {
        let mut rig = Rig::new(&ROOM, Pose::ORIGIN, seed);
        rig.run(SPIN, None, 10);
        rig.run(FORWARD, None, 30);
        rig.assert_error_under(0.01, 0.03);
    }
}

#[test]
fn a_steady_run_does_not_allocate() {
    let mut rig = Rig::new(&ROOM, Pose::ORIGIN, 6);
    let arc = Twist { v: 0.15, omega: 0.5 };
    rig.run(arc, Some(arc), 100);
    assert_eq!(allocation_counter::measure(|| rig.run(arc, Some(arc), 100)).count_total, 0);
}

#[test]
fn following_people_does_not_allocate() {
    let routes = [[[-1.5, -1.0], [1.5, -1.2]], [[-1.2, 1.3], [-1.4, -0.5]]];
    let people = routes.iter().map(|route| Resident::new(route, 0.9, None)).collect();
    let mut rig = Rig::among(people, &ROOM, Pose::ORIGIN, 6);
    let arc = Twist { v: 0.15, omega: 0.5 };
    rig.run(arc, Some(arc), 100);
    assert_eq!(allocation_counter::measure(|| rig.run(arc, Some(arc), 100)).count_total, 0);
    assert!(!rig.estimate.scene.tracks.is_empty());
}

#[test]
fn a_restart_keeps_the_pose_though_the_wheels_give_none_just_then() {
    let mut rig = Rig::new(&ROOM, Pose::ORIGIN, 0);
    let (pose, matched) = (Pose::from([1.0, 0.0, 0.0]), Pose::from([1.3, 0.1, 0.05]));
    let sim::Sweep { angles, ranges, stamp, duration } = rig.simulator.sweep();
    let sweep = Sweep { angles, ranges, stamp: *stamp, duration: *duration };
    rig.odometry = odometry(Pose::ORIGIN);
    rig.odometry.resume(&sweep, Some(pose), &Estimate { pose, matched, ..Estimate::default() });
    rig.run(Twist::REST, Some(Twist::REST), 2);
    assert!(pose.to(rig.estimate.pose).distance() < 0.01, "{:?}", rig.estimate.pose);
}
