//! Regions and the dynamic window.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use sidestep_geometry::{Point, Twist};
use sidestep_navigation::{self as navigation, Past, Polygon, Rule, Signal};

use crate::arrays::{Floats, pair};
use crate::errors::InputError;
use crate::monitor::Monitor;
use crate::settings::Robot;

/// A part of the floor.
#[pyclass(frozen, module = "sidestep._core")]
pub struct Region(pub navigation::Region);

#[pymethods]
impl Region {
    #[staticmethod]
    fn disc(centre: Point, radius: f64) -> Self {
        Self(navigation::Region::disc(centre, radius))
    }

    #[staticmethod]
    fn rectangle(centre: Point, size: Point) -> Self {
        Self(navigation::Region::rectangle(centre, size))
    }

    /// Corners that make no polygon are refused, with the cause.
    #[staticmethod]
    fn polygon(corners: Vec<Point>) -> PyResult<Self> {
        let polygon =
            Polygon::new(&corners).map_err(|flaw| InputError::new_err(flaw.to_string()))?;
        Ok(Self(navigation::Region::polygon(polygon.middle(), polygon)))
    }

    /// The same region, `rim` metres larger on every side, and with a direction.
    fn adapted(&self, rim: f64, heading: f64, spread: f64) -> Self {
        Self(navigation::Region { radius: self.0.radius + rim, heading, spread, ..self.0.clone() })
    }

    /// A point well inside it.
    #[getter]
    fn centre(&self) -> (f64, f64) {
        self.0.centre.into()
    }

    /// How far that is from its border, without the error of rounding a rectangle's corners.
    #[getter]
    fn inradius(&self) -> f64 {
        (self.0.depth(self.0.centre) * 1e9).round() / 1e9
    }

    fn contains(&self, x: f64, y: f64) -> bool {
        self.0.contains([x, y])
    }

    fn covers(&self, other: &Self) -> bool {
        self.0.covers(&other.0)
    }

    /// How far inside a point is. That is negative outside.
    fn depth(&self, x: f64, y: f64) -> f64 {
        self.0.depth([x, y])
    }

    fn is_along(&self, heading: f64) -> bool {
        self.0.is_along(heading)
    }
}

type Velocity = (f64, f64);
/// A signal's kind, and its region if it has one.
type Meaning<'py> = (String, Option<PyRef<'py, Region>>);

/// The dynamic window approach, under rules.
#[pyclass(module = "sidestep._core")]
pub struct Window(navigation::Window);

#[pymethods]
impl Window {
    #[new]
    fn new(
        robot: Robot,
        period: f64,
        steps: usize,
        samples: [usize; 2],
        margin: f64,
        sight: f64,
        rules: Vec<(PyRef<Monitor>, Vec<Meaning>)>,
    ) -> PyResult<Self> {
        let (footprint, top_speed, limits) = (robot.footprint(), robot.top_speed(), robot.limits());
        let settings = navigation::Settings {
            footprint,
            top_speed,
            limits,
            period,
            steps,
            samples,
            margin,
            sight,
        };
        let rules = rules.iter().map(|(monitor, meanings)| {
            let signals = meanings.iter().map(signal).collect::<PyResult<_>>()?;
            Ok(Rule::new(monitor.monitor.clone(), signals))
        });
        Ok(Self(navigation::Window::new(settings, rules.collect::<PyResult<_>>()?)))
    }

    /// The best surviving velocity, if any, and how many candidates each rule rejected.
    fn choose(
        &mut self,
        x: Floats,
        y: Floats,
        pose: [f64; 3],
        velocity: Velocity,
        way: Vec<Point>,
    ) -> PyResult<(Option<Velocity>, Vec<usize>)> {
        let (points, (v, omega)) = (pair(&x, &y, "x and y")?, velocity);
        let choice = self.0.choose(points, pose.into(), Twist { v, omega }, &way);
        Ok((choice.twist.map(|Twist { v, omega }| (v, omega)), choice.rejected.into()))
    }

    /// What each rule remembers.
    fn pasts(&self) -> Vec<Past> {
        self.0.pasts()
    }

    fn resume(&mut self, rule: usize, past: Past) -> PyResult<()> {
        self.0.resume(rule, past).ok_or_else(|| InputError::new_err("that is another rule's past"))
    }

    /// Where the last step's survivors end, where the rest end, and all of the chosen trajectory.
    fn candidates(&self) -> (Vec<Point>, Vec<Point>, Vec<Point>) {
        let (mut kept, mut rejected, mut chosen) = (Vec::new(), Vec::new(), Vec::new());
        for candidate in self.0.candidates() {
            if candidate.survived { &mut kept } else { &mut rejected }
                .extend(candidate.places.last());
            if candidate.chosen {
                chosen = candidate.places;
            }
        }
        (kept, rejected, chosen)
    }
}

fn signal((kind, region): &Meaning) -> PyResult<Signal> {
    Ok(match (kind.as_str(), region.as_ref().map(|region| region.0.clone())) {
        ("nearest", None) => Signal::Nearest,
        ("v", None) => Signal::AskedSpeed,
        ("omega", None) => Signal::AskedTurnRate,
        ("speed", None) => Signal::Speed,
        ("turn_rate", None) => Signal::TurnRate,
        ("x", None) => Signal::X,
        ("y", None) => Signal::Y,
        ("heading", None) => Signal::Heading,
        ("inside", Some(region)) => Signal::Inside(region),
        ("entered", Some(region)) => Signal::Entered(region),
        ("going", Some(region)) => Signal::Going(region),
        _ => return Err(PyValueError::new_err(format!("a trajectory has no signal {kind}"))),
    })
}
