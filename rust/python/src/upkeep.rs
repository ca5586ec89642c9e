//! Keeping a saved map up to date. Long work releases Python's interpreter lock.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Point, Pose};
use sidestep_mapping::{self as mapping, View};

use crate::arrays::{Floats, pair};
use crate::mapping::{Grid, GridFields, grid_fields};

/// A cell's votes are packed as its column, its row and their number, each a little-endian `i32`.
const VOTE_BYTES: usize = 12;

/// Holds a map, and what has been seen against it. `eye` is the scanner's place on the robot.
#[pyclass(module = "sidestep._core")]
pub struct Keeper {
    keeper: mapping::Keeper,
    frame: Pose,
    eye: Point,
}

#[pymethods]
impl Keeper {
    #[new]
    fn new(grid: Grid, eye: Point, votes: &[u8]) -> Self {
        let unpacked = |vote: &[u8; VOTE_BYTES]| {
            let part = |at: usize| i32::from_le_bytes(vote.as_chunks().0[at]);
            ([part(0), part(1)], part(2) as i8)
        };
        let votes = votes.as_chunks().0.iter().map(unpacked).collect();
        Self { keeper: mapping::Keeper::new(grid.floor(), votes), frame: grid.origin.into(), eye }
    }

    /// Takes in a scan from a pose in the map, which may be `spread` metres off.
    fn observe(&mut self, x: Floats, y: Floats, pose: [f64; 3], spread: f64) -> PyResult<()> {
        let pose = self.frame.to(pose.into());
        if self.keeper.wants(pose, spread) {
            self.keeper.add(pose, View::new(pair(&x, &y, "x and y")?, self.eye));
        }
        Ok(())
    }

    fn retract(&mut self) {
        self.keeper.retract();
    }

    fn start_afresh(&mut self) {
        self.keeper.start_afresh();
    }

    fn vote(&mut self, py: Python) -> bool {
        py.detach(|| self.keeper.vote())
    }

    fn accept(&mut self, py: Python) -> bool {
        py.detach(|| self.keeper.accept())
    }

    fn votes<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let votes = self.keeper.votes().iter();
        let parts = votes.flat_map(|(&[column, row], &votes)| [column, row, votes.into()]);
        PyBytes::new(py, &parts.flat_map(i32::to_le_bytes).collect::<Vec<_>>())
    }

    fn grid<'py>(&self, py: Python<'py>) -> GridFields<'py> {
        grid_fields(py, self.keeper.floor(), self.frame)
    }

    fn seen<'py>(&mut self, py: Python<'py>) -> GridFields<'py> {
        grid_fields(py, &py.detach(|| self.keeper.seen()), self.frame)
    }

    fn revised<'py>(&mut self, py: Python<'py>) -> Option<GridFields<'py>> {
        py.detach(|| self.keeper.revised()).map(|floor| grid_fields(py, &floor, self.frame))
    }
}
