//! Past-time monitors.

use std::collections::HashMap;
use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyLookupError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyString, PyTuple};
use sidestep_logic::{self as logic, Atom, Sets};

use crate::errors::{InputError, refusal};

const BLOCK: usize = logic::Monitor::BLOCK;

/// Gives the truth of a past-time formula at each step, from a state of fixed size.
///
/// `sets` gives the values of each variable of a `forall` that does not list them itself.
#[pyclass(module = "sidestep")]
pub struct Monitor {
    pub monitor: logic::Monitor,
    /// Interned, so that a dictionary finds them by their address.
    names: Arc<[Py<PyString>]>,
    values: Box<[f64]>,
}

#[pymethods]
impl Monitor {
    #[new]
    #[pyo3(signature = (formula, sets=None))]
    fn new(py: Python, formula: &str, sets: Option<Sets>) -> PyResult<Self> {
        let monitor = logic::Monitor::new(formula, None, &sets.unwrap_or_default())
            .map_err(|error| refusal(formula, &error))?;
        let names: Arc<[_]> =
            monitor.signals().iter().map(|name| PyString::intern(py, name).unbind()).collect();
        Ok(Self { values: vec![0.0; names.len()].into(), names, monitor })
    }

    /// The names that each step must give a value for.
    #[getter]
    fn signals<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.names.iter())
    }

    /// Takes one step, given a mapping from each signal to a bool or a number. Returns the verdict.
    #[pyo3(signature = (values, /))]
    fn step(&mut self, values: &Bound<PyAny>) -> PyResult<bool> {
        for (slot, name) in self.values.iter_mut().zip(self.names.iter()) {
            let name = name.bind(values.py());
            let value = look_up(values, name)?;
            *slot = as_number(&value).ok_or_else(|| unusable(name, &value))?;
        }
        Ok(self.monitor.step(&self.values))
    }

    /// Takes many steps, given an array for each signal. Returns an array of the verdicts.
    fn run<'py>(&mut self, trace: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let names = self.names.iter().map(|name| name.bind(trace.py()));
        let arrays = names.map(|name| array(trace, name)).collect::<PyResult<Vec<_>>>()?;
        let columns = arrays.iter().map(Array::column).collect::<PyResult<Vec<_>>>()?;
        let length = self.common_length(&columns)?;

        let mut verdicts = vec![false; length];
        for (block, verdicts) in verdicts.chunks_mut(BLOCK).enumerate() {
            let (start, count) = (block * BLOCK, verdicts.len());
            let word = self.monitor.advance(count, |atom| {
                if let Atom::Signal(signal) = atom
                    && let Column::Flags(flags) = columns[signal]
                {
                    return pack(&flags[start..start + count]);
                }
                atom.word(count, |signal, step| columns[signal].at(start + step))
            });
            verdicts.iter_mut().enumerate().for_each(|(bit, truth)| *truth = word >> bit & 1 == 1);
        }
        Ok(PyArray1::from_vec(trace.py(), verdicts))
    }

    /// The constants that the formula compares things with.
    #[getter(_numbers)]
    fn numbers(&self) -> Vec<f64> {
        self.monitor.numbers().collect()
    }

    /// The verdict, if it is sure for these ranges of some signals, whatever else is or was so.
    #[pyo3(name = "_certain_verdict")]
    fn certain_verdict(&self, ranges: HashMap<String, [f64; 2]>) -> Option<bool> {
        let range = |name| *ranges.get(name).unwrap_or(&[f64::NEG_INFINITY, f64::INFINITY]);
        self.monitor.certain_verdict(&Vec::from_iter(self.monitor.signals().iter().map(range)))
    }

    #[pyo3(name = "_save")]
    fn save(&self) -> Vec<u8> {
        self.monitor.save()
    }

    #[pyo3(name = "_restore")]
    fn restore(&mut self, saved: &[u8]) -> PyResult<()> {
        self.monitor
            .restore(saved)
            .ok_or_else(|| InputError::new_err("that is another formula's past"))
    }

    /// Another monitor with the same past, to try a future on.
    fn copy(&self) -> Self {
        Self {
            monitor: self.monitor.clone(),
            names: self.names.clone(),
            values: self.values.clone(),
        }
    }

    fn __copy__(&self) -> Self {
        self.copy()
    }

    fn __deepcopy__(&self, _memo: &Bound<PyAny>) -> Self {
        self.copy()
    }

    /// Forgets the past.
    fn reset(&mut self) {
        self.monitor.reset();
    }
}

impl Monitor {
    fn common_length(&self, columns: &[Column]) -> PyResult<usize> {
        let first =
            columns.first().ok_or_else(|| InputError::new_err("the formula has no signal"))?;
        for (name, column) in self.monitor.signals().iter().zip(columns) {
            let problem = if column.len() != first.len() {
                format!("has {} steps, but the first has {}", column.len(), first.len())
            } else if let Column::Numbers(numbers) = column
                && let Some(step) = numbers.iter().position(|number| number.is_nan())
            {
                format!("is NaN at step {step}")
            } else {
                continue;
            };
            return Err(InputError::new_err(format!("the signal '{name}' {problem}")));
        }
        Ok(first.len())
    }
}

#[inline]
fn look_up<'py>(
    table: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = table.py();
    let found = match table.cast_exact::<PyDict>() {
        Ok(dict) => dict.get_item(name)?,
        Err(_) => match table.get_item(name) {
            // A structured array raises the second.
            Err(e)
                if e.is_instance_of::<PyLookupError>(py)
                    || e.is_instance_of::<PyValueError>(py) =>
            {
                None
            }
            other => Some(other?),
        },
    };
    found.ok_or_else(|| InputError::new_err(format!("the signal '{name}' is missing")))
}

/// NaN is refused, since every comparison with it would be a silent false.
#[inline]
fn as_number(value: &Bound<PyAny>) -> Option<f64> {
    if let Ok(flag) = value.cast_exact::<PyBool>() {
        return Some(f64::from(u8::from(flag.is_true())));
    }
    let number = match value.cast_exact::<PyFloat>() {
        Ok(float) => float.value(),
        // NumPy's strings would convert themselves.
        Err(_) if value.is_instance_of::<PyString>() => return None,
        Err(_) => value.extract().ok()?,
    };
    (!number.is_nan()).then_some(number)
}

#[cold]
fn unusable(name: &Bound<PyString>, value: &Bound<PyAny>) -> PyErr {
    let shown = format!("{value:?}");
    InputError::new_err(format!("the signal '{name}' must be a bool or a number, not {shown:.60}"))
}

/// NumPy's bools are read as bytes, since a view can make them hold anything.
enum Array<'py> {
    Flags(PyReadonlyArray1<'py, u8>),
    Numbers(PyReadonlyArray1<'py, f64>),
}

#[derive(Clone, Copy)]
enum Column<'a> {
    Flags(&'a [u8]),
    Numbers(&'a [f64]),
}

fn array<'py>(trace: &Bound<'py, PyAny>, name: &Bound<'py, PyString>) -> PyResult<Array<'py>> {
    let (numpy, given) = (trace.py().import("numpy")?, look_up(trace, name)?);
    let array = numpy.call_method1("asarray", (&given,))?;
    let kind: char = array.getattr("dtype")?.getattr("kind")?.extract()?;
    let masked =
        given.hasattr("_mask")? && given.getattr("_mask")?.call_method0("any")?.is_truthy()?;
    if masked || !"biuf".contains(kind) || array.getattr("ndim")?.extract::<usize>()? != 1 {
        return Err(InputError::new_err(format!(
            "the signal '{name}' must be a flat array of bools or numbers, with none missing"
        )));
    }
    let plain = |dtype| numpy.call_method1("require", (&array, dtype, ["C", "A"]));
    Ok(match kind {
        'b' => Array::Flags(plain("bool")?.call_method1("view", ("uint8",))?.extract()?),
        _ => Array::Numbers(plain("float64")?.extract()?),
    })
}

impl Array<'_> {
    fn column(&self) -> PyResult<Column<'_>> {
        Ok(match self {
            Self::Flags(flags) => Column::Flags(flags.as_slice()?),
            Self::Numbers(numbers) => Column::Numbers(numbers.as_slice()?),
        })
    }
}

impl Column<'_> {
    fn len(self) -> usize {
        match self {
            Self::Flags(flags) => flags.len(),
            Self::Numbers(numbers) => numbers.len(),
        }
    }

    #[inline]
    fn at(self, step: usize) -> f64 {
        match self {
            Self::Flags(flags) => f64::from(flags[step].min(1)),
            Self::Numbers(numbers) => numbers[step],
        }
    }
}

/// A bit for each of up to 64 flags.
#[inline]
fn pack(flags: &[u8]) -> u64 {
    let mut bytes = [0; BLOCK];
    bytes.iter_mut().zip(flags).for_each(|(byte, &flag)| *byte = flag.min(1));
    // The product gathers the lowest bit of each of eight bytes into its top byte.
    let gather =
        |eight| (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    u64::from_le_bytes(std::array::from_fn(|index| gather(bytes.as_chunks().0[index])))
}
