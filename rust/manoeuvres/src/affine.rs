//! Affine arithmetic, rounded outwards.

use std::ops::{Add, Mul, Neg, Sub};

use sidestep_geometry::Point;

use crate::Range;

/// A centre, plus a multiple of each noise symbol, plus anything within the slack.
///
/// Symbols range over -1 to 1 and are shared between forms, so `x - x` is 0. Whatever their values,
/// the true result of an operation lies within the slack of what the form then gives. A form that
/// has overflowed is not [finite](Self::is_finite), and stands for any number.
#[derive(Clone, Debug)]
pub struct Affine {
    centre: f64,
    terms: Vec<f64>,
    slack: f64,
}

/// No less than the exact sum of two sizes.
pub(crate) fn sum_up(one: f64, other: f64) -> f64 {
    if one == 0.0 || other == 0.0 { one + other } else { (one + other).next_up() }
}

/// No less than the exact product of two sizes.
pub(crate) fn product_up(one: f64, other: f64) -> f64 {
    if one == 0.0 || other == 0.0 { one * other } else { (one * other).next_up() }
}

/// Works out dot products, and keeps what is needed to bound their rounding errors.
#[derive(Default)]
pub(crate) struct Ledger {
    /// The sum of the sizes of all the products.
    pub(crate) sizes: f64,
    /// How many dot products there have been.
    pub(crate) count: usize,
}

impl Ledger {
    pub(crate) fn dot(&mut self, a: Point, b: Point) -> f64 {
        let (x, y) = (a[0] * b[0], a[1] * b[1]);
        self.sizes += x.abs() + y.abs();
        self.count += 1;
        x + y
    }

    /// No less than all their errors together. It is doubled because `sizes` is rounded too.
    fn error(&self) -> f64 {
        let underflow = (2 * self.count + 1) as f64 * f64::MIN_POSITIVE;
        sum_up(product_up(2.0 * self.sizes, f64::EPSILON), underflow)
    }
}

impl Affine {
    /// Anything within `slack` of `centre`, with no tie to any other form.
    pub fn around(centre: f64, slack: f64) -> Self {
        Self { centre, terms: Vec::new(), slack: slack.abs() }
    }

    /// Any number in a range, with no tie to any other form.
    pub fn between([least, most]: Range) -> Self {
        let centre = least / 2.0 + most / 2.0;
        Self::around(centre, (most - centre).abs().max((centre - least).abs()).next_up())
    }

    /// Gives the slack a symbol, so that later operations know it for one value. The symbol must be
    /// later than any that it has.
    pub fn named(mut self, symbol: usize) -> Self {
        assert!(symbol >= self.terms.len(), "symbol {symbol} is in use");
        self.terms.resize(symbol, 0.0);
        self.terms.push(std::mem::take(&mut self.slack));
        self
    }

    /// The same form with more slack.
    pub fn widened(mut self, by: f64) -> Self {
        self.slack = sum_up(self.slack, by.abs());
        self
    }

    /// Its value when all symbols are 0.
    pub fn centre(&self) -> f64 {
        self.centre
    }

    /// The multiple of each symbol.
    pub fn terms(&self) -> &[f64] {
        &self.terms
    }

    /// How far it may be from what its symbols give.
    pub fn slack(&self) -> f64 {
        self.slack
    }

    /// The furthest that it is from its centre.
    pub fn radius(&self) -> f64 {
        self.terms.iter().fold(self.slack, |radius, term| sum_up(radius, term.abs()))
    }

    /// The furthest that it is from 0.
    pub fn magnitude(&self) -> f64 {
        let magnitude = sum_up(self.centre.abs(), self.radius());
        if magnitude.is_nan() { f64::INFINITY } else { magnitude }
    }

    /// Whether nothing in it has overflowed.
    pub fn is_finite(&self) -> bool {
        self.magnitude().is_finite()
    }

    /// Every value that it can have.
    pub fn range(&self) -> Range {
        let radius = self.radius();
        if !self.is_finite() {
            return [f64::NEG_INFINITY, f64::INFINITY];
        }
        [(self.centre - radius).next_down(), (self.centre + radius).next_up()]
    }

    /// `a` times this one's terms and `b` times the other's, about `centre`.
    fn blend(&self, a: f64, other: &Self, b: f64, centre: f64) -> Self {
        // The centre has been rounded once, so its size counts too.
        let mut ledger = Ledger { sizes: centre.abs(), count: 0 };
        let terms = (0..self.terms.len().max(other.terms.len()))
            .map(|symbol| [self, other].map(|form| *form.terms.get(symbol).unwrap_or(&0.0)))
            .map(|pair| ledger.dot([a, b], pair))
            .collect();
        let slack = sum_up(product_up(a.abs(), self.slack), product_up(b.abs(), other.slack));
        Self { centre, terms, slack: sum_up(slack, ledger.error()) }
    }
}

impl From<f64> for Affine {
    fn from(value: f64) -> Self {
        Self::around(value, 0.0)
    }
}

impl Neg for Affine {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.terms.iter_mut().chain([&mut self.centre]).for_each(|value| *value = -*value);
        self
    }
}

impl Add<&Affine> for &Affine {
    type Output = Affine;

    fn add(self, other: &Affine) -> Affine {
        self.blend(1.0, other, 1.0, self.centre + other.centre)
    }
}

impl Sub<&Affine> for &Affine {
    type Output = Affine;

    fn sub(self, other: &Affine) -> Affine {
        self.blend(1.0, other, -1.0, self.centre - other.centre)
    }
}

impl Mul<&Affine> for &Affine {
    type Output = Affine;

    fn mul(self, other: &Affine) -> Affine {
        let linear = self.blend(other.centre, other, self.centre, self.centre * other.centre);
        linear.widened(product_up(self.radius(), other.radius()))
    }
}

/// Lets a sum be written without borrowing each part.
macro_rules! by_value {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator<&Affine> for Affine {
            type Output = Affine;

            fn $method(self, other: &Affine) -> Affine {
                (&self).$method(other)
            }
        }

        impl<T: Into<Affine>> $operator<T> for Affine {
            type Output = Affine;

            fn $method(self, other: T) -> Affine {
                (&self).$method(&other.into())
            }
        }

        impl<T: Into<Affine>> $operator<T> for &Affine {
            type Output = Affine;

            fn $method(self, other: T) -> Affine {
                self.$method(&other.into())
            }
        }
    )*};
}
by_value!(Add add, Sub sub, Mul mul);
