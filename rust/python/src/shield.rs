//! The shield.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{BEARINGS, Points, Twist};
use sidestep_shield::{self as shield, Limit, Scan, Verdict};

use crate::arrays::{Floats, pair, to_bytes};
use crate::settings::Config;

/// A `sidestep.protocol.messages.Cloud`.
#[derive(FromPyObject)]
pub struct Cloud<'py> {
    x: Floats<'py>,
    y: Floats<'py>,
    view: Floats<'py>,
    pub stamp: f64,
    duration: f64,
    pose: (f64, f64, f64),
    pub velocity: (f64, f64),
    pub unconfirmed: usize,
}

impl Cloud<'_> {
    /// The points and the view.
    pub fn arrays(&self) -> PyResult<(Points<'_>, &[f32; BEARINGS])> {
        let view = self.view.values()?.try_into();
        let view =
            view.map_err(|_| PyValueError::new_err(format!("a view has {BEARINGS} bins")))?;
        Ok((pair(&self.x, &self.y, "x and y")?, view))
    }

    pub fn scan(&self) -> PyResult<Scan<'_>> {
        let Self { stamp, duration, pose: (x, y, heading), velocity: (v, omega), .. } = *self;
        let ((points, view), pose) = (self.arrays()?, [x, y, heading].into());
        Ok(Scan {
            points,
            unconfirmed: self.unconfirmed,
            view,
            stamp,
            duration,
            pose,
            velocity: Twist { v, omega },
        })
    }
}

/// The x and y of what a planner should steer round.
type Obstacles<'py> = (Bound<'py, PyBytes>, Bound<'py, PyBytes>);

fn obstacles<'py>(py: Python<'py>, surroundings: &shield::Surroundings) -> Obstacles<'py> {
    let points = surroundings.obstacles();
    (to_bytes(py, points.x()), to_bytes(py, points.y()))
}

/// What the shield knows of the ground around the robot, for a planner to know the same.
#[pyclass(module = "sidestep._core")]
pub struct Surroundings(pub shield::Surroundings);

#[pymethods]
impl Surroundings {
    #[new]
    fn new(config: Config) -> Self {
        Self(shield::Surroundings::new(config.shield()))
    }

    /// Takes in the next scan. Returns its points with those remembered, and any dark sector ahead.
    fn observe<'py>(&mut self, py: Python<'py>, cloud: Cloud) -> PyResult<Obstacles<'py>> {
        self.0.observe(&cloud.scan()?);
        Ok(obstacles(py, &self.0))
    }
}

/// Stands between any planner and the wheels.
#[pyclass(module = "sidestep._core")]
pub struct Shield(pub shield::Shield);

#[pymethods]
impl Shield {
    #[new]
    fn new(config: Config) -> Self {
        Self(shield::Shield::new(config.shield()))
    }

    /// As `Surroundings.observe`.
    fn observe<'py>(&mut self, py: Python<'py>, cloud: Cloud) -> PyResult<Obstacles<'py>> {
        self.0.observe(&cloud.scan()?);
        Ok(obstacles(py, self.0.surroundings()))
    }

    /// For each degree round the scanner, the distance that is free; 0 in a dark sector.
    fn view<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        to_bytes(py, self.0.surroundings().view())
    }

    /// Is told what was sent at `now`, if that was not its own verdict.
    fn record(&mut self, v: f64, omega: f64, now: f64) {
        self.0.record(Twist { v, omega }, now);
    }

    /// The safe `v` and `omega`, the name of any limit, and the point if that is an obstacle.
    fn check(
        &mut self,
        v: f64,
        omega: f64,
        now: f64,
    ) -> (f64, f64, Option<&'static str>, Option<(f64, f64)>) {
        let Verdict { twist, limit } = self.0.check(Twist { v, omega }, now);
        let (name, point) = limit.map_or((None, None), |limit| match limit {
            Limit::Speed => (Some("speed"), None),
            Limit::Stale => (Some("stale"), None),
            Limit::Covered => (Some("covered"), None),
            Limit::Dark => (Some("dark"), None),
            Limit::Unseen => (Some("unseen"), None),
            Limit::Range => (Some("range"), None),
            Limit::Obstacle(point) => (Some("obstacle"), Some(point.into())),
        });
        (twist.v, twist.omega, name, point)
    }
}

/// The distance from the centre at which the shield passes any command, on a scan of this age.
#[pyfunction]
pub fn full_speed_distance(config: Config, age: f64) -> f64 {
    config.shield().full_speed_distance(age)
}
