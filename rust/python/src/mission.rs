//! Missions.

use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};
use sidestep_logic as logic;

use crate::errors::{InputError, refusal};

/// Follows a regular expression over regions, such as `(reach(A); (reach(B) | reach(C)))*`.
#[pyclass(module = "sidestep")]
pub struct Mission(logic::Mission);

#[pymethods]
impl Mission {
    #[new]
    fn new(expression: &str) -> PyResult<Self> {
        logic::Mission::new(expression).map(Self).map_err(|error| refusal(expression, &error))
    }

    /// The regions that it names.
    #[getter]
    fn regions<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.regions())
    }

    /// The regions to head for next. Any one will do. There are none once it is over.
    #[getter]
    fn goals<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.goals().into_iter().map(|region| &self.0.regions()[region]))
    }

    /// Whether the steps so far, taken as a whole, match the expression.
    #[getter]
    fn matched(&self) -> bool {
        self.0.matched()
    }

    /// Takes one step, given the names of the regions that the robot is in. Returns the goals.
    fn step<'py>(&mut self, inside: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
        // `"A" in x` would not mean what its user thinks for either.
        if inside.is_instance_of::<PyString>() || inside.hasattr("keys")? {
            return Err(InputError::new_err(
                "give a set or list of the regions that the robot is in",
            ));
        }
        let names = inside.try_iter()?.map(|name| name?.extract::<String>());
        let names = names.collect::<PyResult<Vec<_>>>()?;
        let flags: Vec<_> = self.0.regions().iter().map(|region| names.contains(region)).collect();
        self.0.step(|region| flags[region]);
        self.goals(inside.py())
    }

    /// The regions that the robot must keep out of just now.
    #[getter(_barred)]
    fn barred(&self) -> Vec<&String> {
        self.0.barred().into_iter().map(|region| &self.0.regions()[region]).collect()
    }

    /// A formula for getting to the next goal, with this proposition for each region.
    #[pyo3(name = "_leg")]
    fn leg(&self, propositions: Vec<String>) -> Option<String> {
        self.0.leg(&|region| propositions[region].clone())
    }

    #[pyo3(name = "_save")]
    fn save(&self) -> Vec<u8> {
        self.0.save()
    }

    #[pyo3(name = "_restore")]
    fn restore(&mut self, saved: &[u8]) -> PyResult<()> {
        self.0.restore(saved).ok_or_else(|| InputError::new_err("that is another mission's past"))
    }

    /// Another mission at the same stage.
    fn copy(&self) -> Self {
        Self(self.0.clone())
    }
}
