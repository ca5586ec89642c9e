//! Affine forms and zonotopes, so that tests can hold them against exact arithmetic.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use sidestep_geometry::Point;
use sidestep_manoeuvres::{self as manoeuvres, Range, Zonotope};

const GENERATORS: usize = 6;

/// An affine form.
#[pyclass(frozen, module = "sidestep._core")]
pub struct Affine(manoeuvres::Affine);

#[pymethods]
impl Affine {
    /// `centre`, plus `radius` times a noise symbol.
    #[new]
    fn new(centre: f64, radius: f64, symbol: u8) -> Self {
        Self(manoeuvres::Affine::around(centre, radius).named(symbol.into()))
    }

    fn __add__(&self, other: &Self) -> Self {
        Self(&self.0 + &other.0)
    }

    fn __sub__(&self, other: &Self) -> Self {
        Self(&self.0 - &other.0)
    }

    fn __mul__(&self, other: &Self) -> Self {
        Self(&self.0 * &other.0)
    }

    fn __neg__(&self) -> Self {
        Self(-self.0.clone())
    }

    fn sin(&self) -> Self {
        Self(self.0.sin())
    }

    fn cos(&self) -> Self {
        Self(self.0.cos())
    }

    /// Its centre, terms and slack.
    #[getter]
    fn parts(&self) -> (f64, Vec<f64>, f64) {
        (self.0.centre(), self.0.terms().into(), self.0.slack())
    }

    #[getter]
    fn range(&self) -> Range {
        self.0.range()
    }
}

fn zonotope((centre, given): (Point, Vec<Point>)) -> PyResult<Zonotope<GENERATORS>> {
    let mut generators = [[0.0; 2]; GENERATORS];
    let room = generators.get_mut(..given.len());
    room.ok_or_else(|| PyValueError::new_err("too many generators"))?.copy_from_slice(&given);
    Ok(Zonotope { centre, generators, doubt: 0.0 })
}

/// Whether two zonotopes, each a centre and its generators, surely share no point.
#[pyfunction]
pub fn zonotopes_apart(one: (Point, Vec<Point>), other: (Point, Vec<Point>)) -> PyResult<bool> {
    Ok(zonotope(one)?.is_apart_from(&zonotope(other)?))
}

/// Whether the first surely lies within the second.
#[pyfunction]
pub fn zonotope_inside(inner: (Point, Vec<Point>), outer: (Point, Vec<Point>)) -> PyResult<bool> {
    Ok(zonotope(inner)?.is_inside(&zonotope(outer)?))
}
