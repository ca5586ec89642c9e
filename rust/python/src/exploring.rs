//! Finding what is left to explore.

use pyo3::prelude::*;
use sidestep_geometry::Point;
use sidestep_mapping as mapping;

use crate::arrays::Pair;
use crate::mapping::Grid;

/// Leads one exploration, for a robot that reaches `radius` metres to each side.
#[pyclass(module = "sidestep._core")]
pub struct Explorer(mapping::Explorer);

#[pymethods]
impl Explorer {
    #[new]
    fn new(radius: f64) -> Self {
        Self(mapping::Explorer::new(radius))
    }

    /// Where the robot would see more than the grid shows, the way's length, and whether it is tight.
    fn aim(&mut self, py: Python, grid: Grid, here: Point) -> Option<(Pair, f64, bool)> {
        let (floor, frame) = (grid.floor(), grid.origin.into());
        let aim = py.detach(|| self.0.aim(&floor, frame, here));
        aim.map(|aim| (aim.point.into(), aim.metres, aim.is_tight))
    }

    /// Offers the last of those places no more.
    fn write_off(&mut self) {
        self.0.write_off();
    }
}
