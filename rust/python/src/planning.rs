//! The task planner.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use sidestep_planning::corridor::Kernel;
use sidestep_planning::model::{self, Task};
use sidestep_planning::{self as planning, Settings, Ties};

use crate::arrays::{Floats, pair};
use crate::errors::refusal;
use crate::settings::Tasks;

type NamedEdge = (u32, &'static str, u32);

/// The names of the partition kernels that this processor can run, the default first.
#[pyfunction]
pub fn kernels() -> Vec<&'static str> {
    Kernel::available().into_iter().map(Kernel::name).collect()
}

/// The edges of the task planner's model, and the labels that its states always have.
#[pyfunction]
pub fn task_model() -> (Vec<NamedEdge>, Vec<Vec<&'static str>>) {
    let graph = model::graph();
    let out_of = |from| graph.edges(from).iter().map(move |e| (from, e.action.symbol(), e.to));
    ((0..model::STATES as u32).flat_map(out_of).collect(), model::FIXED_LABELS.map(holding).into())
}

fn holding(label: u64) -> Vec<&'static str> {
    let held = model::PROPOSITIONS.into_iter().zip(0..).filter(|(_, bit)| label >> bit & 1 == 1);
    held.map(|(name, _)| name).collect()
}

/// The task planner, which `sidestep.Planner` builds from the settings.
#[pyclass(frozen, subclass, module = "sidestep._core")]
pub struct Planner(planning::Planner);

#[pymethods]
impl Planner {
    #[new]
    #[pyo3(signature = (tasks, kernel=None))]
    fn new(tasks: Tasks, kernel: Option<&str>) -> PyResult<Self> {
        let kernel = Kernel::available()
            .into_iter()
            .find(|available| kernel.is_none_or(|name| name == available.name()))
            .ok_or_else(|| {
                PyValueError::new_err(format!("the kernels here are {:?}", kernels()))
            })?;
        let ties = if tasks.ties == "random" { Ties::seeded(tasks.seed) } else { Ties::Room };
        planning::Planner::new(tasks.partitions(), &tasks.property, ties, kernel)
            .map(Self)
            .map_err(|error| refusal(&tasks.property, &error))
    }

    /// Whether the property could ever accept a turn to the left, and one to the right.
    #[getter]
    fn _turns(&self) -> (bool, bool) {
        (self.0.allows(Task::Left), self.0.allows(Task::Right))
    }

    #[getter]
    fn _bans_only_turns(&self) -> bool {
        self.0.bans_only_turns()
    }

    #[getter]
    fn _checker_bytes(&self) -> usize {
        self.0.checker_bytes()
    }

    #[getter]
    fn _searches(&self) -> usize {
        self.0.searches()
    }

    /// Plans on points in the robot's frame, in metres. Points that are not finite are ignored.
    ///
    /// Contiguous float32 arrays are read in place; anything else is converted first.
    fn plan(&self, x: Floats, y: Floats) -> PyResult<Plan> {
        Ok(Plan(self.0.plan(pair(&x, &y, "x and y")?)))
    }
}

/// What to do about one scan, and why.
#[pyclass(frozen, module = "sidestep")]
pub struct Plan(planning::Plan);

fn names<'py>(py: Python<'py>, tasks: &[Task]) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(py, tasks.iter().map(|task| task.symbol()))
}

#[pymethods]
impl Plan {
    /// Such as `("L", "S", "R", "0")`; `("0",)` if the way is clear; `()` if no safe plan exists.
    #[getter]
    fn tasks<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        names(py, self.0.tasks())
    }

    /// Every accepted task sequence of that length, the chosen one included.
    #[getter]
    fn alternatives<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let sequences = self.0.alternatives().map(|tasks| names(py, tasks));
        PyTuple::new(py, sequences.collect::<PyResult<Vec<_>>>()?)
    }

    /// For each rejected sequence no longer than the chosen one, the point that blocked it.
    #[getter]
    fn rejected<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let rejected = PyDict::new(py);
        for rejection in self.0.rejections() {
            rejected.set_item(names(py, rejection.tasks)?, <(f32, f32)>::from(rejection.point))?;
        }
        Ok(rejected)
    }

    /// The point ahead that called for the plan, or `None` if the way is clear.
    #[getter]
    fn disturbance(&self) -> Option<(f32, f32)> {
        self.0.disturbance.map(Into::into)
    }

    /// The length of the plan's `S`, or `None` if it has none.
    #[getter]
    fn straight(&self) -> Option<f32> {
        self.0.straight()
    }

    /// All of the above, in a sentence.
    #[getter]
    fn reason(&self) -> String {
        self.0.to_string()
    }

    /// Each partition's name, its ends along x and y, and whether it is empty.
    #[getter]
    fn _areas(&self) -> Vec<(&'static str, [f32; 2], [f32; 2], bool)> {
        self.0.areas().into_iter().map(|area| (area.name, area.x, area.y, area.empty)).collect()
    }

    /// What holds in each state of the model, where that was found out.
    #[getter]
    fn _labels(&self) -> Vec<Option<Vec<&'static str>>> {
        (0..model::STATES as u32).map(|state| self.0.label(state).map(holding)).collect()
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("<Plan {}: {}>", self.tasks(py)?, self.0))
    }
}

/// The corridor queries that running a task needs.
#[pyclass(frozen, module = "sidestep._core")]
pub struct Corridors(Settings);

#[pymethods]
impl Corridors {
    #[new]
    fn new(tasks: Tasks) -> Self {
        Self(tasks.partitions())
    }

    /// The nearest point in the corridor ahead, however far.
    fn ahead(&self, x: Floats, y: Floats) -> PyResult<Option<(f32, f32)>> {
        let end = Kernel::fastest().ahead(pair(&x, &y, "x and y")?, self.0.forward());
        Ok(end.distance.is_finite().then(|| end.point.into()))
    }

    /// An angle to turn by that gives a clear corridor, if there is one.
    fn clear_heading(&self, x: Floats, y: Floats) -> PyResult<Option<f32>> {
        Ok(planning::clear_heading(pair(&x, &y, "x and y")?, &self.0))
    }
}
