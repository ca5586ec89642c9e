//! Moves the robot through the world, one sweep at a time, and keeps the score.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use sidestep_geometry::{Footprint, Point, Pose, Twist, minus, moved, wrap_angle};

use crate::drive::{Drive, Wheels};
use crate::movers::{Mover, Sight};
use crate::scanner::{Scanner, Sweep};
use crate::tiles::Tiles;
use crate::{Post, Resident, World};

/// The longest step of the motion. A robot at 2 m/s moves 1 cm in it.
const TICK: f64 = 0.005;
/// A contact is over once the robot is this far clear, so that scraping along a wall counts once.
const RELEASED: f64 = 0.01;
/// Under this speed the outline covers no new ground. Unequal wheels make a spinning disc wobble.
const STILL: f64 = 0.002;

/// The simulated machine.
#[derive(Clone, Debug)]
pub struct Robot {
    /// Its outline.
    pub footprint: Footprint,
    /// Its wheels.
    pub drive: Drive,
    /// Its scanner.
    pub scanner: Scanner,
}

/// What really happened so far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truth {
    /// The simulated time.
    pub time: f64,
    /// Where the robot is in the world.
    pub pose: Pose,
    /// How far it has driven.
    pub distance: f64,
    /// How often it has touched something while it was moving.
    pub collisions: u32,
    /// How often something has come to touch it while it stood still.
    pub bumps: u32,
    /// The least distance that there has been from its centre to any fixed surface.
    pub clearance: f64,
}

/// One robot in one world.
#[derive(Debug)]
pub struct Simulator {
    tiles: Tiles,
    movers: Vec<Mover>,
    residents: Vec<Resident>,
    /// Other robots, each with its velocity.
    others: Vec<(Post, Point)>,
    robot: Robot,
    wheels: Wheels,
    random: Pcg64Mcg,
    truth: Truth,
    touching: bool,
    /// The movers, legs and other robots that are there now.
    bodies: Vec<Post>,
    /// While a mover touches the robot: whether that has counted as a collision.
    mover_contact: Option<bool>,
    sweep: Sweep,
}

impl Simulator {
    /// Puts `robot` at `start`, at rest, at time 0.
    pub fn new(world: World, robot: Robot, start: Pose, seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let clearance = world.clearance(start.position());
        Self {
            wheels: Wheels::new(robot.drive, &mut random),
            truth: Truth {
                time: 0.0,
                pose: start,
                distance: 0.0,
                collisions: 0,
                bumps: 0,
                clearance,
            },
            touching: false,
            bodies: Vec::new(),
            mover_contact: None,
            sweep: Sweep::default(),
            tiles: Tiles::new(&world),
            movers: world.movers,
            residents: world.residents,
            others: Vec::new(),
            robot,
            random,
        }
    }

    /// What really happened so far.
    pub fn truth(&self) -> Truth {
        self.truth
    }

    /// The gap between the robot's outline and the nearest thing.
    pub fn gap(&self) -> f64 {
        self.tiles.gap(&self.robot.footprint, self.truth.pose, f64::INFINITY)
    }

    /// The seconds for which residents have waited for the robot, added up.
    pub fn held_up(&self) -> f64 {
        self.residents.iter().fold(0.0, |sum, resident| sum + resident.held_up())
    }

    /// How other robots see this one: as a disc that holds it, with its velocity.
    pub fn body(&self) -> (Post, Point) {
        let Pose { x, y, heading } = self.truth.pose;
        let velocity = [heading.cos(), heading.sin()].map(|part| part * self.wheels.velocity.v);
        (Post { centre: [x, y], radius: self.robot.footprint.reach() }, velocity)
    }

    /// Shows it the other robots as they are now. They keep their velocities until the next call.
    pub fn meet(&mut self, robots: impl IntoIterator<Item = (Post, Point)>) {
        self.others.clear();
        self.others.extend(robots);
    }

    /// Commands a velocity from `time` on. Times must not go back.
    pub fn drive(&mut self, time: f64, twist: Twist) {
        self.wheels.command(time, twist);
    }

    /// Runs for one period of the scanner. Each beam is cast from where the robot is at the time.
    pub fn sweep(&mut self) -> &Sweep {
        let scanner = self.robot.scanner;
        let period = 1.0 / scanner.rate;
        let ticks = (period / TICK).ceil();
        let phase = self.random.random();
        // The moment of a beam, in ticks from the start. The last beam ends the period.
        let beam_gap = ticks * scanner.busy_share() / scanner.beams as f64;
        let moment = |beam: usize| ticks - beam_gap * (scanner.beams - 1 - beam) as f64;

        self.sweep.angles.clear();
        self.sweep.ranges.clear();
        let mut beams = (0..scanner.beams).peekable();
        for tick in 0..ticks as usize {
            let before = self.truth.pose.then(scanner.mount);
            self.step(period / ticks);
            self.step_movers(period / ticks);
            let after = self.truth.pose.then(scanner.mount);
            let travel = minus(after.position(), before.position());
            let turn = wrap_angle(after.heading - before.heading);
            while let Some(beam) = beams.next_if(|&beam| moment(beam) <= (tick + 1) as f64) {
                let share = moment(beam) - tick as f64;
                let origin = moved(before.position(), travel, share);
                let angle = scanner.angle(beam, phase);
                let (sin, cos) = (before.heading + share * turn + angle).sin_cos();
                let hits = self.bodies.iter().map(|body| body.hit(origin, [cos, sin]));
                let range = hits.fold(self.tiles.range(origin, [cos, sin]), f64::min);
                self.sweep.angles.push(angle as f32);
                self.sweep.ranges.push(scanner.reading(range, &mut self.random));
            }
        }
        self.sweep.stamp = self.truth.time;
        self.sweep.duration = period * scanner.busy_share();
        &self.sweep
    }

    fn step_movers(&mut self, seconds: f64) {
        let (Truth { time, pose, .. }, footprint) = (self.truth, &self.robot.footprint);
        let Twist { v, omega } = self.wheels.velocity;
        let arm = if matches!(footprint, Footprint::Disc(_)) { 0.0 } else { footprint.reach() };
        let sight = Sight {
            time,
            robot: pose,
            footprint,
            robot_moves: v.abs() + arm * omega.abs() > STILL,
        };
        self.bodies.clear();
        for mover in &mut self.movers {
            mover.step(sight, seconds, &mut self.random);
            self.bodies.extend(mover.body());
        }
        for resident in &mut self.residents {
            resident.step(sight, seconds);
            self.bodies.extend(resident.legs());
        }
        for (other, velocity) in &mut self.others {
            other.centre = moved(other.centre, *velocity, seconds);
            self.bodies.push(*other);
        }

        let gap =
            self.bodies.iter().map(|body| body.gap(footprint, pose)).fold(f64::INFINITY, f64::min);
        if gap <= 0.0 {
            let counted = self.mover_contact == Some(true);
            self.truth.collisions += u32::from(sight.robot_moves && !counted);
            self.truth.bumps += u32::from(!sight.robot_moves && self.mover_contact.is_none());
            self.mover_contact = Some(counted || sight.robot_moves);
        } else if gap >= RELEASED {
            self.mover_contact = None;
        }
    }

    fn step(&mut self, seconds: f64) {
        let step = self.wheels.run(self.truth.time, seconds).arc(seconds);
        let pose = self.truth.pose.then(step);
        self.truth.time += seconds;

        // Anything further off than this is neither touching nor a record.
        let far = self.truth.clearance.max(self.robot.footprint.reach()) + 2.0 * RELEASED;
        let clearance = self.tiles.clearance(pose.position(), far);
        let mut gap = clearance - self.robot.footprint.reach();
        if gap < RELEASED {
            gap = self.tiles.gap(&self.robot.footprint, pose, RELEASED);
        }
        if gap <= 0.0 {
            self.truth.collisions += u32::from(!self.touching);
            self.touching = true;
            self.wheels.velocity = Twist::REST;
            return;
        }
        self.touching &= gap < RELEASED;
        self.truth.pose = pose;
        self.truth.distance += step.distance();
        self.truth.clearance = self.truth.clearance.min(clearance);
    }
}
