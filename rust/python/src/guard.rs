//! The guard of keep-out regions and speed limits.

use pyo3::prelude::*;
use sidestep_geometry::Twist;
use sidestep_navigation::guard::{self, Cut};

use crate::navigation::Region;
use crate::settings::Config;

/// Stands between any planner and the shield.
#[pyclass(module = "sidestep._core")]
pub struct Guard(guard::Guard);

#[pymethods]
impl Guard {
    #[new]
    fn new(config: Config) -> Self {
        Self(guard::Guard::new(config.shield(), config.lidar.rate.recip()))
    }

    /// Replaces the regions, as of the next `observe`.
    fn set(&mut self, keep_out: Vec<PyRef<Region>>, speed_limits: Vec<(PyRef<Region>, f64)>) {
        let limits = speed_limits.iter().map(|(region, speed)| (region.0.clone(), *speed));
        self.0.set(keep_out.iter().map(|region| region.0.clone()).collect(), limits.collect());
    }

    /// Takes in the pose and the velocity that the scan at `stamp` showed, `age` seconds ago.
    fn observe(&mut self, pose: [f64; 3], velocity: (f64, f64), stamp: f64, age: f64) {
        self.0.observe(pose.into(), Twist { v: velocity.0, omega: velocity.1 }, stamp, age);
    }

    /// What is left of `v` and `omega`, and the number of the region or the limit that cut them.
    fn check(&self, v: f64, omega: f64) -> (f64, f64, Option<usize>, Option<usize>) {
        let (Twist { v, omega }, cut) = self.0.check(Twist { v, omega });
        match cut {
            Some(Cut::KeepOut(region)) => (v, omega, Some(region), None),
            Some(Cut::Speed(limit)) => (v, omega, None, Some(limit)),
            None => (v, omega, None, None),
        }
    }

    /// Is told what was really sent to the wheels, and when.
    fn record(&mut self, v: f64, omega: f64, now: f64) {
        self.0.record(Twist { v, omega }, now);
    }

    /// Each keep-out region that holds the centre, and the least depth at which it could stop.
    fn trespasses(&self) -> Vec<(usize, f64)> {
        self.0.trespasses().collect()
    }

    /// Takes over one of the `trespasses` of a guard that had the same regions.
    fn resume(&mut self, region: usize, shallowest: f64) {
        self.0.resume(region, shallowest);
    }
}
