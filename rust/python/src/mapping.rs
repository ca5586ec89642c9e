//! Making a map. Long work releases Python's interpreter lock.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Point, Pose};
use sidestep_mapping::{self as mapping, Cell, FixState, Flaw, FlawKind, Floor, Scan, View};

use crate::arrays::{Floats, Pair, Triple, pair};

/// The odometry's frame in the map, the spread, and the state as the wire names it.
pub type Fix = (Triple, f64, &'static str);
/// A `sidestep.protocol.doubt.StepDoubt`.
pub type StepDoubt = ([f64; 6], f64, bool);

pub fn plain(frame: Pose, fix: mapping::Fix) -> Fix {
    let state = match fix.state {
        FixState::Sure => "sure",
        FixState::Mismatch => "shaken",
        FixState::Ambiguous => "torn",
        FixState::Lost => "lost",
    };
    (frame.then(fix.origin).into(), fix.spread, state)
}

pub fn scan(
    x: &Floats,
    y: &Floats,
    eye: Point,
    pose: [f64; 3],
    ([xx, xy, xh, yy, yh, hh], guessed, was_carried): StepDoubt,
) -> PyResult<Scan> {
    Ok(Scan {
        view: View::new(pair(x, y, "x and y")?, eye),
        pose: pose.into(),
        covariance: [[xx, xy, xh], [xy, yy, yh], [xh, yh, hh]].into(),
        guessed,
        was_carried,
    })
}

/// A `sidestep.home.grid.Grid`.
#[derive(FromPyObject)]
pub struct Grid<'py> {
    cells: Bound<'py, PyBytes>,
    columns: usize,
    resolution: f64,
    pub origin: [f64; 3],
}

impl Grid<'_> {
    pub fn floor(&self) -> Floor {
        let cell = |&grey: &u8| {
            [Cell::Wall, Cell::Free]
                .into_iter()
                .find(|&cell| cell as u8 == grey)
                .unwrap_or(Cell::Unknown)
        };
        Floor::new(self.cells.as_bytes().iter().map(cell).collect(), self.columns, self.resolution)
    }
}

/// The fields of a `Grid`.
pub type GridFields<'py> = (Bound<'py, PyBytes>, usize, f64, Triple);

/// For a floor that lies at `frame`.
pub fn grid_fields<'py>(py: Python<'py>, floor: &Floor, frame: Pose) -> GridFields<'py> {
    let greys: Vec<_> = floor.cells.iter().map(|&cell| cell as u8).collect();
    let [x, y] = floor.corner();
    let origin = frame.then(Pose { x, y, heading: 0.0 }).into();
    (PyBytes::new(py, &greys), floor.columns(), floor.resolution(), origin)
}

/// Makes a map. `eye` is the scanner's place on the robot.
#[pyclass(module = "sidestep._core")]
pub struct Mapper {
    mapper: mapping::Mapper,
    eye: Point,
}

#[pymethods]
impl Mapper {
    #[new]
    fn new(eye: Point, start: [f64; 3]) -> Self {
        Self { mapper: mapping::Mapper::new(start.into()), eye }
    }

    fn update(
        &mut self,
        py: Python,
        x: Floats,
        y: Floats,
        pose: [f64; 3],
        doubt: StepDoubt,
    ) -> PyResult<Fix> {
        let scan = scan(&x, &y, self.eye, pose, doubt)?;
        Ok(plain(Pose::ORIGIN, py.detach(|| self.mapper.update(scan))))
    }

    /// The newest submap's number, and the robot's pose in it.
    fn place(&self) -> (usize, Triple) {
        let (number, pose) = self.mapper.place();
        (number, pose.into())
    }

    fn submap_poses(&self) -> Vec<Triple> {
        self.mapper.submap_poses().iter().copied().map(Triple::from).collect()
    }

    #[getter]
    fn loops(&self) -> usize {
        self.mapper.loops()
    }

    #[getter]
    fn step(&self) -> Triple {
        self.mapper.step().into()
    }

    #[getter]
    fn fit(&self) -> f64 {
        self.mapper.fit()
    }

    /// The fields of each `sidestep.home.flaws.Flaw`.
    fn flaws(&mut self, py: Python) -> Vec<(&'static str, Pair, Pair, f64)> {
        let plain = |Flaw { kind, ends: [start, end], size }: Flaw| {
            let kind = match kind {
                FlawKind::Slip => "slip",
                FlawKind::Skid => "skid",
                FlawKind::Guess => "guess",
                FlawKind::Clash => "clash",
                FlawKind::Beyond => "beyond",
            };
            (kind, start.into(), end.into(), size)
        };
        py.detach(|| self.mapper.flaws()).into_iter().map(plain).collect()
    }

    fn finish(&mut self, py: Python) {
        py.detach(|| self.mapper.finish());
    }

    fn grid<'py>(&mut self, py: Python<'py>) -> GridFields<'py> {
        grid_fields(py, &py.detach(|| self.mapper.floor()), Pose::ORIGIN)
    }
}
