//! The simulator.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Point, Segment, Twist};
use sidestep_sim::{self as sim, Drive, Gait, Mover, Post, Resident, Scanner};

use crate::arrays::{Triple, to_bytes};
use crate::settings::{Lidar, Robot, Sim};

/// One of the dataclasses of `sidestep.simulation.movers`, told apart by its fields.
#[derive(FromPyObject)]
enum Moving {
    Walker { radius: f64, track: Vec<[f64; 3]>, repeat: bool, appear_beyond: f64 },
    Wanderer { radius: f64, start: Point, area: [Point; 2], speed: f64 },
    Chaser { radius: f64, start: Point, speed: f64, yields: Option<[f64; 2]> },
}

impl From<Moving> for Mover {
    fn from(moving: Moving) -> Self {
        match moving {
            Moving::Walker { radius, track, repeat, appear_beyond } => {
                Self::new(radius, Gait::Track { places: track, repeat, appear_beyond })
            }
            Moving::Wanderer { radius, start, area, speed } => {
                Self::new(radius, Gait::Wander { start, area, speed })
            }
            Moving::Chaser { radius, start, speed, yields } => {
                Self::new(radius, Gait::Chase { start, speed, yields })
            }
        }
    }
}

/// A `sidestep.simulation.movers.Resident`.
#[derive(FromPyObject)]
struct Person {
    route: Vec<Point>,
    speed: f64,
    patience: f64,
    yields: bool,
}

impl From<Person> for Resident {
    fn from(Person { route, speed, patience, yields }: Person) -> Self {
        Self::new(&route, speed, yields.then_some(patience))
    }
}

/// True geometry.
#[pyclass(frozen, module = "sidestep._core")]
pub struct World(sim::World);

#[pymethods]
impl World {
    #[new]
    fn new(
        walls: Vec<(Point, Point)>,
        posts: Vec<(Point, f64)>,
        movers: Vec<Moving>,
        residents: Vec<Person>,
    ) -> Self {
        Self(sim::World {
            walls: walls.into_iter().map(|(a, b)| Segment(a, b)).collect(),
            posts: posts.into_iter().map(|(centre, radius)| Post { centre, radius }).collect(),
            movers: movers.into_iter().map(Mover::from).collect(),
            residents: residents.into_iter().map(Resident::from).collect(),
        })
    }

    /// The distance from a point to the nearest surface.
    fn clearance(&self, x: f64, y: f64) -> f64 {
        self.0.clearance([x, y])
    }
}

/// One robot in one world.
#[pyclass(module = "sidestep._core")]
pub struct Simulator(sim::Simulator);

#[pymethods]
impl Simulator {
    #[new]
    fn new(
        world: &World,
        start: [f64; 3],
        robot: Robot,
        lidar: Lidar,
        sim: Sim,
        seed: u64,
    ) -> Self {
        let Lidar { rate, min_range, max_range, mount, .. } = lidar;
        let Sim {
            beams,
            field_of_view,
            noise,
            dropouts,
            speed_error,
            veer,
            dead_band,
            delay,
            far_zeros,
        } = sim;
        let robot = sim::Robot {
            footprint: robot.footprint(),
            drive: Drive {
                limits: robot.limits(),
                track: robot.track,
                speed_error,
                veer,
                dead_band,
                delay,
            },
            scanner: Scanner {
                mount: mount.into(),
                rate,
                beams,
                field_of_view,
                min_range,
                max_range,
                far_reading: if far_zeros { 0.0 } else { f32::INFINITY },
                noise,
                dropouts,
            },
        };
        Self(sim::Simulator::new(world.0.clone(), robot, start.into(), seed))
    }

    /// Shows it the other robots as they are now.
    fn meet(&mut self, others: Vec<PyRef<Self>>) {
        self.0.meet(others.iter().map(|other| other.0.body()));
    }

    /// Commands a velocity from `time` on.
    fn drive(&mut self, time: f64, v: f64, omega: f64) {
        self.0.drive(time, Twist { v, omega });
    }

    /// Runs for one period of the scanner, and returns the angles, ranges, stamp and duration.
    fn sweep<'py>(
        &mut self,
        py: Python<'py>,
    ) -> (Bound<'py, PyBytes>, Bound<'py, PyBytes>, f64, f64) {
        let sweep = self.0.sweep();
        (to_bytes(py, &sweep.angles), to_bytes(py, &sweep.ranges), sweep.stamp, sweep.duration)
    }

    /// The time, pose, distance driven, collisions, bumps and least clearance (none in an empty world).
    fn truth(&self) -> (f64, Triple, f64, u32, u32, Option<f64>) {
        let sim::Truth { time, pose, distance, collisions, bumps, clearance } = self.0.truth();
        (time, pose.into(), distance, collisions, bumps, clearance.is_finite().then_some(clearance))
    }

    /// The seconds for which residents have waited for the robot, added up.
    fn held_up(&self) -> f64 {
        self.0.held_up()
    }

    /// The gap between the robot's outline and the nearest thing.
    fn gap(&self) -> f64 {
        self.0.gap()
    }
}
