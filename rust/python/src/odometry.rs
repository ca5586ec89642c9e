//! De-skewing and scan matching.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Pose, Twist};
use sidestep_odometry::{self as odometry, Command, Scanner, Sweep};

use crate::arrays::{Floats, pair, to_bytes};
use crate::settings::{Lidar, Robot};

type Bytes<'py> = Bound<'py, PyBytes>;
/// `x`, `y`, the view, the pose and the velocity.
type Estimate<'py> = (Bytes<'py>, Bytes<'py>, Bytes<'py>, (f64, f64, f64), (f64, f64));

/// Turns sweeps into points in the robot's frame, and tracks the pose.
#[pyclass(module = "sidestep._core")]
pub struct Odometry(odometry::Odometry);

#[pymethods]
impl Odometry {
    #[new]
    fn new(robot: Robot, lidar: Lidar) -> Self {
        let Lidar { min_range, max_range, mount, mask, .. } = lidar;
        let scanner = Scanner {
            mount: mount.into(),
            min_range,
            max_range,
            footprint: robot.footprint(),
            mask,
        };
        Self(odometry::Odometry::new(scanner, robot.limits()))
    }

    /// Notes that the wheels are to run, or were measured to run, at this velocity between two times.
    #[pyo3(signature = (start, end, v, omega, *, is_measured=false))]
    fn hear(&mut self, start: f64, end: f64, v: f64, omega: f64, is_measured: bool) {
        self.0.hear(Command { from: start, until: end, twist: Twist { v, omega }, is_measured });
    }

    /// Takes over from an earlier odometry, given its last sweep and what it made of that.
    fn resume(
        &mut self,
        angles: Floats,
        ranges: Floats,
        stamp: f64,
        duration: f64,
        pose: [f64; 3],
        velocity: (f64, f64),
    ) -> PyResult<()> {
        let beams = pair(&angles, &ranges, "angles and ranges")?;
        let sweep = Sweep { angles: beams.x(), ranges: beams.y(), stamp, duration };
        self.0.resume(&sweep, pose.into(), Twist { v: velocity.0, omega: velocity.1 });
        Ok(())
    }

    fn update<'py>(
        &mut self,
        py: Python<'py>,
        angles: Floats,
        ranges: Floats,
        stamp: f64,
        duration: f64,
        pose: Option<[f64; 3]>,
    ) -> PyResult<Estimate<'py>> {
        let beams = pair(&angles, &ranges, "angles and ranges")?;
        let sweep = Sweep { angles: beams.x(), ranges: beams.y(), stamp, duration };
        let estimate = self.0.update(&sweep, pose.map(Pose::from));
        let (points, Pose { x, y, heading }) = (estimate.cloud.points(), estimate.pose);
        let velocity = (estimate.velocity.v, estimate.velocity.omega);
        Ok((
            to_bytes(py, points.x()),
            to_bytes(py, points.y()),
            to_bytes(py, &estimate.view),
            (x, y, heading),
            velocity,
        ))
    }
}
