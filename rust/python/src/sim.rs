//! The simulator.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Point, Pose, Segment, Twist};
use sidestep_sim::{self as sim, Drive, Post, Scanner};

use crate::arrays::to_bytes;
use crate::settings::{Lidar, Robot, Sim};

/// True geometry.
#[pyclass(frozen, module = "sidestep._core")]
pub struct World(sim::World);

#[pymethods]
impl World {
    #[new]
    fn new(walls: Vec<(Point, Point)>, posts: Vec<(Point, f64)>) -> Self {
        Self(sim::World {
            walls: walls.into_iter().map(|(a, b)| Segment(a, b)).collect(),
            posts: posts.into_iter().map(|(centre, radius)| Post { centre, radius }).collect(),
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
        let Lidar { rate, min_range, max_range, mount } = lidar;
        let Sim { beams, field_of_view, noise, dropouts, speed_error, veer, dead_band, delay } =
            sim;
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
                noise,
                dropouts,
            },
        };
        Self(sim::Simulator::new(world.0.clone(), robot, start.into(), seed))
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

    /// The time, pose, distance driven, collisions and least clearance (none in an empty world).
    fn truth(&self) -> (f64, (f64, f64, f64), f64, u32, Option<f64>) {
        let sim::Truth { time, pose: Pose { x, y, heading }, distance, collisions, clearance } =
            self.0.truth();
        (time, (x, y, heading), distance, collisions, clearance.is_finite().then_some(clearance))
    }

    /// The gap between the robot's outline and the nearest thing.
    fn gap(&self) -> f64 {
        self.0.gap()
    }
}
