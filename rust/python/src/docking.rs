//! Finding the dock, and closing on it.

use pyo3::prelude::*;
use sidestep_docking::{Approach, CRAWL, Finder, Taught};
use sidestep_geometry::Twist;

use crate::arrays::{Floats, Triple, places};
use crate::settings::Config;
use crate::shield::{Cloud, Shield};

/// A `sidestep.protocol.jobs.Dock`.
#[derive(FromPyObject)]
pub struct Dock<'py> {
    points: Floats<'py>,
    is_tail_in: bool,
}

impl Dock<'_> {
    fn finder(&self, config: &Config) -> PyResult<Finder> {
        let (points, robot) = (places(&self.points)?, config.shield());
        Ok(Finder::new(Taught::new(points, self.is_tail_in, &robot.footprint, robot.scanner)))
    }
}

/// The greatest speed and turn rate at which the robot may close on its dock.
#[pyfunction]
pub fn crawl() -> (f64, f64) {
    (CRAWL.v, CRAWL.omega)
}

/// Places the robot in its dock's frame.
#[pyclass(module = "sidestep._core")]
pub struct DockFinder(Finder);

#[pymethods]
impl DockFinder {
    #[new]
    fn new(config: Config, dock: Dock) -> PyResult<Self> {
        dock.finder(&config).map(Self)
    }

    /// The robot's pose, given a `guess` of it, and whether that is by the dock itself or only by
    /// the room. There is none if the scan does not show the room.
    fn observe(&mut self, cloud: Cloud, guess: [f64; 3]) -> PyResult<Option<(Triple, bool)>> {
        let scan = cloud.scan()?;
        Ok(self.0.observe(scan.points, scan.pose, guess.into()).map(|sighting| {
            (sighting.at_dock.unwrap_or(sighting.in_room).into(), sighting.at_dock.is_some())
        }))
    }
}

/// The shield's exception for the dock.
#[pyclass(module = "sidestep._core")]
pub struct DockApproach(Approach);

#[pymethods]
impl DockApproach {
    #[new]
    fn new(config: Config, dock: Dock) -> PyResult<Self> {
        Ok(Self(Approach::new(dock.finder(&config)?, config.shield())))
    }

    fn observe(&mut self, cloud: Cloud, guess: [f64; 3]) -> PyResult<()> {
        self.0.observe(&cloud.scan()?, guess.into());
        Ok(())
    }

    fn allows(&mut self, v: f64, omega: f64, now: f64, own: &Shield) -> bool {
        self.0.allows(Twist { v, omega }, now, &own.0)
    }
}
