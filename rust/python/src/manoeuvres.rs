//! Manoeuvre automata, built from the classes of `sidestep.manoeuvres.description`.

use std::ops::ControlFlow;

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use sidestep_geometry::{Point, length};
use sidestep_manoeuvres::{
    self as manoeuvres, Drive, Error, Frame, Outcome, Query, Range, Region, Shape,
};

use crate::arrays::{Floats, Triple, pair};
use crate::errors::{InputError, refusal};

/// So many neighbouring points of a scan share a bounding box.
const BUNCH: usize = 12;

fn numbers<const N: usize>(table: &Bound<PyAny>, names: [&str; N]) -> PyResult<[f64; N]> {
    let values =
        names.iter().map(|name| table.getattr(name)?.extract()).collect::<PyResult<Vec<f64>>>()?;
    Ok(values.try_into().expect("there is one for each name"))
}

fn errors(table: &Bound<PyAny>) -> PyResult<manoeuvres::Errors> {
    numbers(table, ["speed", "turn_rate", "heading", "x", "y"])
}

fn model(description: &Bound<PyAny>) -> PyResult<manoeuvres::Model> {
    let (vehicle, pushes) = (description.getattr("model")?, description.getattr("disturbance")?);
    let [period, delay, radius, axle] = numbers(&vehicle, ["period", "delay", "radius", "axle"])?;
    let [acceleration, turn_rate, curvature, slip, gain] =
        numbers(&pushes, ["acceleration", "turn_rate", "curvature", "slip", "gain"])?;
    Ok(manoeuvres::Model {
        drive: match vehicle.getattr("drive")?.extract::<String>()?.as_str() {
            "speed" => Drive::Speed { delay, rates: vehicle.getattr("rates")?.extract()? },
            "steering" => Drive::Steering { axle },
            _ => Drive::Acceleration,
        },
        period,
        limits: vehicle.getattr("limits")?.extract()?,
        disturbance: manoeuvres::Disturbance { acceleration, turn_rate, curvature, slip, gain },
        sensing: errors(&description.getattr("sensing")?)?,
        size: vehicle.getattr("size")?.extract()?,
        radius,
    })
}

/// A name, a first speed, an initial box, gains, and each phase's periods, speed, turn and curvature.
type Given<'py> = (String, f64, Bound<'py, PyAny>, Bound<'py, PyAny>, Vec<(usize, f64, f64, f64)>);

fn manoeuvre(
    (name, first_speed, initial, gains, phases): Given,
) -> PyResult<manoeuvres::Manoeuvre> {
    let [speed, along, heading, across] = numbers(&gains, ["speed", "along", "heading", "across"])?;
    let phases = phases.into_iter().map(|(periods, speed, turn, curvature)| manoeuvres::Phase {
        periods,
        speed,
        turn,
        curvature,
    });
    let (initial, gains) = (errors(&initial)?, manoeuvres::Gains { speed, along, heading, across });
    Ok(manoeuvres::Manoeuvre { name, speed: first_speed, initial, gains, phases: phases.collect() })
}

/// Whether any two sides of the polygon with these corners pass through each other.
#[pyfunction]
pub fn crosses_itself(corners: Vec<Point>) -> bool {
    sidestep_geometry::crosses_itself(&corners)
}

/// What a proposition stands for.
#[pyclass(module = "sidestep._core")]
pub struct Area(Region);

impl Area {
    fn add(&mut self, shape: Shape, during: Option<Range>) {
        self.0.shapes.push(shape.only_during(during));
    }
}

#[pymethods]
impl Area {
    #[new]
    #[pyo3(signature = (heading=None, speed=None))]
    fn new(heading: Option<Range>, speed: Option<Range>) -> Self {
        Self(Region { shapes: Vec::new(), heading, speed, sight: None })
    }

    fn add_rectangle(&mut self, pose: [f64; 3], size: [f64; 2], during: Option<Range>) {
        let [along, across] = size.map(|side| [-side / 2.0, side / 2.0]);
        self.add(Shape::rectangle(Frame::new(pose.into()).rectangle(along, across)), during);
    }

    fn add_disc(&mut self, centre: Point, radius: f64, during: Option<Range>) {
        self.add(Shape::discs(&[centre], radius), during);
    }

    fn add_polygon(&mut self, rings: Vec<Vec<Point>>, during: Option<Range>) {
        self.add(Shape::polygon(&rings), during);
    }

    /// A disc round each point of a scan. No body may go further off than `sight`.
    fn add_scan(&mut self, x: Floats, y: Floats, radius: f64, sight: f64) -> PyResult<()> {
        let points = pair(&x, &y, "x and y")?.iter().map(|point| point.map(f64::from));
        let near = Vec::from_iter(points.filter(|&point| length(point) < sight + radius));
        self.0.shapes.extend(near.chunks(BUNCH).map(|bunch| Shape::discs(bunch, radius)));
        self.0.sight = Some(sight);
        Ok(())
    }
}

/// The corners of a period's set of reference points and of its body, how much further the body
/// reaches, and its ranges of heading and speed.
type Sets = ([Point; 4], [Point; 4], f64, Range, Range);
/// A period's reference pose and speed, its inputs, and its gains.
type Law = ([f64; 3], f64, [f64; 2], [f64; 4]);
/// The fields of an outcome: `plan`, `labelled`, `furthest`, `negated` and `gave_up`.
type Found = (Option<Vec<usize>>, usize, (f64, Vec<String>), Vec<String>, bool);

fn found(formula: &str, outcome: Result<Outcome, Error>) -> PyResult<Found> {
    match outcome {
        Ok(it) => Ok((it.plan, it.labelled, it.furthest, it.negated, it.gave_up)),
        Err(Error::Formula(error)) => Err(refusal(formula, &error)),
        Err(error) => Err(InputError::new_err(error.to_string())),
    }
}

/// Manoeuvres, known by their places in the list that they came in.
#[pyclass(frozen, module = "sidestep._core")]
pub struct Automaton(manoeuvres::Automaton);

impl Automaton {
    fn tube(&self, manoeuvre: usize) -> PyResult<&manoeuvres::Tube> {
        self.0.tubes.get(manoeuvre).ok_or_else(|| PyIndexError::new_err("no such manoeuvre"))
    }

    fn law(&self, manoeuvre: usize, period: usize) -> PyResult<&manoeuvres::Law> {
        self.tube(manoeuvre)?
            .laws
            .get(period)
            .ok_or_else(|| PyIndexError::new_err("no such period"))
    }
}

#[pymethods]
impl Automaton {
    #[new]
    fn new(description: &Bound<PyAny>, given: Vec<Given>) -> PyResult<Self> {
        let manoeuvres = given.into_iter().map(manoeuvre).collect::<PyResult<Vec<_>>>()?;
        let built = manoeuvres::Automaton::new(model(description)?, &manoeuvres);
        built.map(Self).map_err(|error| InputError::new_err(error.to_string()))
    }

    #[getter]
    fn jumps(&self) -> Vec<Vec<usize>> {
        self.0.jumps.clone()
    }

    /// Where a manoeuvre's reference ends, and the range of each part of the state, seen from there.
    fn ending(&self, manoeuvre: usize) -> PyResult<(Triple, [Range; 5])> {
        self.tube(manoeuvre).map(|tube| (tube.end.into(), tube.last))
    }

    fn laws(&self, manoeuvre: usize) -> PyResult<Vec<Law>> {
        let parts = |law: &manoeuvres::Law| {
            let manoeuvres::Gains { speed, along, heading, across } = law.gains;
            (Triple::from(law.pose).into(), law.speed, law.inputs, [speed, along, heading, across])
        };
        Ok(self.tube(manoeuvre)?.laws.iter().map(parts).collect())
    }

    /// Those of each period, for a manoeuvre that starts at `start`.
    fn sets(&self, manoeuvre: usize, start: [f64; 3]) -> PyResult<Vec<Sets>> {
        let frame = Frame::new(start.into());
        let placed = |step: &manoeuvres::Step| {
            let [point, body] = [&step.point, &step.body].map(|set| frame.place(set));
            (
                point.corners(),
                body.corners(),
                body.doubt,
                step.heading.map(|h| h + start[2]),
                step.speed,
            )
        };
        Ok(self.tube(manoeuvre)?.steps[1..].iter().map(placed).collect())
    }

    /// The inputs for a speed and a pose in the manoeuvre's frame, and whether the analysis covers
    /// a vehicle that senses that pose at the start of that period.
    fn command(
        &self,
        manoeuvre: usize,
        period: usize,
        speed: f64,
        pose: [f64; 3],
    ) -> PyResult<([f64; 2], bool)> {
        let law = self.law(manoeuvre, period)?;
        Ok((law.command(speed, pose.into()), self.tube(manoeuvre)?.expects(period, pose.into())))
    }

    /// Looks for a quickest plan.
    #[pyo3(signature = (formula, areas, start, first, depth, script=None, past=0))]
    #[expect(clippy::too_many_arguments, reason = "they are the fields of a query")]
    fn search(
        &self,
        formula: &str,
        areas: Vec<(String, PyRef<Area>)>,
        start: [f64; 3],
        first: Vec<usize>,
        depth: usize,
        script: Option<Vec<usize>>,
        past: usize,
    ) -> PyResult<Found> {
        first.iter().try_for_each(|&first| self.law(first, past).map(drop))?;
        let regions = &Vec::from_iter(areas.iter().map(|(name, area)| (name.as_str(), &area.0)));
        let (start, first, script) = (start.into(), &first, script.as_deref());
        found(formula, self.0.search(Query { formula, regions, start, first, depth, script, past }))
    }

    /// Looks for any plan, within a budget of work. `report` is told how that is going.
    #[expect(clippy::too_many_arguments, reason = "most are the fields of a query")]
    fn search_guided(
        &self,
        formula: &str,
        areas: Vec<(String, PyRef<Area>)>,
        start: [f64; 3],
        first: Vec<usize>,
        depth: usize,
        budget: usize,
        report: &Bound<PyAny>,
    ) -> PyResult<Found> {
        first.iter().try_for_each(|&first| self.tube(first).map(drop))?;
        let regions = &Vec::from_iter(areas.iter().map(|(name, area)| (name.as_str(), &area.0)));
        let (start, first, mut failure) = (start.into(), &first, None);
        let query = Query { formula, regions, start, first, depth, script: None, past: 0 };
        let outcome = self.0.search_guided(query, budget, |spent, seconds| {
            failure =
                report.py().check_signals().and_then(|()| report.call1((spent, seconds))).err();
            if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        failure.map_or_else(|| found(formula, outcome), Err)
    }
}
