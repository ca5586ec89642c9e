//! Arrays and tuples of floats, to and from Python.
//!
//! `bytes` and contiguous float32 arrays are read in place. NumPy is not imported for `bytes`, which
//! is what keeps it out of the actors' processes.

use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Point, Points};

use crate::errors::InputError;

pub type Pair = (f64, f64);
pub type Triple = (f64, f64, f64);

/// A one-dimensional float32 array that Python owns.
pub enum Floats<'py> {
    Bytes(Bound<'py, PyBytes>),
    Array(Bound<'py, PyArray1<f32>>),
}

impl<'py> FromPyObject<'_, 'py> for Floats<'py> {
    type Error = PyErr;

    #[inline]
    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if object.is_exact_instance_of::<PyBytes>() {
            return Ok(Self::Bytes(object.cast::<PyBytes>()?.to_owned()));
        }
        match object.cast::<PyArray1<f32>>() {
            Ok(array) if array.is_c_contiguous() && array.is_aligned() => {
                Ok(Self::Array(array.to_owned()))
            }
            _ => Self::convert(&object),
        }
    }
}

impl<'py> Floats<'py> {
    #[cold]
    fn convert(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let array = object
            .py()
            .import("numpy")?
            .call_method1("require", (object, "float32", ["C", "A", "E"]))?;
        let shape = array.getattr("shape")?;
        array.cast_into().map(Self::Array).map_err(|_| {
            InputError::new_err(format!(
                "expected a flat sequence of numbers, not one of shape {shape}"
            ))
        })
    }

    /// The values. No Python code may run while they are borrowed.
    #[inline(always)]
    #[expect(unsafe_code)]
    pub fn values(&self) -> PyResult<&[f32]> {
        match self {
            Self::Bytes(bytes) => bytemuck::try_cast_slice(bytes.as_bytes()).map_err(|_| {
                InputError::new_err("bytes must hold a whole number of float32 values")
            }),
            // SAFETY: callers hold the GIL and run no Python code until they drop the slice, so the
            // array cannot be resized or freed. Tracking the borrow would cost a fifth of a plan.
            Self::Array(array) => Ok(unsafe { array.as_slice() }?),
        }
    }
}

/// The values of two arrays that must be equally long.
#[inline]
pub fn pair<'a>(a: &'a Floats, b: &'a Floats, names: &str) -> PyResult<Points<'a>> {
    let (a, b) = (a.values()?, b.values()?);
    Points::new(a, b).ok_or_else(|| {
        InputError::new_err(format!(
            "{names} must be equally long, not {} and {}",
            a.len(),
            b.len()
        ))
    })
}

/// The points of an array that holds the x and y of each in turn. Any that is not finite is left out.
pub fn places(array: &Floats) -> PyResult<Vec<Point>> {
    let points = array.values()?.as_chunks().0.iter().map(|point| point.map(f64::from));
    Ok(points.filter(|[x, y]: &Point| (x + y).is_finite()).collect())
}

pub fn to_bytes<'py>(py: Python<'py>, values: &[f32]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, bytemuck::cast_slice(values))
}

/// Any flat sequence of numbers, as the float32 bytes that messages carry.
#[pyfunction]
pub fn float_bytes<'py>(py: Python<'py>, values: Floats<'py>) -> PyResult<Bound<'py, PyBytes>> {
    Ok(to_bytes(py, values.values()?))
}
