//! Finding the robot in a saved map. Long work releases Python's interpreter lock.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Point, Pose};
use sidestep_mapping as mapping;

use crate::arrays::{Floats, to_bytes};
use crate::mapping::{Fix, Grid, StepDoubt, plain, scan};

/// The x and y in turn of points along the rim of a map's free floor, about `pitch` apart, or
/// further if there would be more than `most`.
#[pyfunction]
pub fn rim<'py>(py: Python<'py>, grid: Grid, pitch: f64, most: usize) -> Bound<'py, PyBytes> {
    let points = grid.floor().rim(pitch, most).into_iter().map(Pose::from(grid.origin).transform());
    to_bytes(py, &points.flatten().map(|part| part as f32).collect::<Vec<_>>())
}

/// Follows a robot through a finished map. `eye` is the scanner's place on the robot.
#[pyclass(module = "sidestep._core")]
pub struct Localiser {
    localiser: mapping::Localiser,
    frame: Pose,
    eye: Point,
}

#[pymethods]
impl Localiser {
    #[new]
    fn new(grid: Grid, eye: Point, start: Option<[f64; 3]>, hint: Option<[f64; 3]>) -> Self {
        let frame = Pose::from(grid.origin);
        let [start, hint] = [start, hint].map(|pose| pose.map(|pose| frame.to(pose.into())));
        Self { localiser: mapping::Localiser::new(grid.floor(), start, hint), frame, eye }
    }

    /// Carries on in a newer map. Its image may have grown, but its frame is the same.
    fn adopt(&mut self, py: Python, grid: Grid) {
        let corner = self.frame.to(grid.origin.into());
        let floor = grid.floor().at_corner([corner.x, corner.y]);
        py.detach(|| self.localiser.adopt(floor));
    }

    /// Whether it is sure enough for what it sees to be written into the map.
    #[getter]
    fn is_proven(&self) -> bool {
        self.localiser.is_proven()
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
        Ok(plain(self.frame, py.detach(|| self.localiser.update(scan))))
    }
}
