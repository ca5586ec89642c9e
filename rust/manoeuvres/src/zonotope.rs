//! Zonotopes in the plane, with tests that never say yes wrongly.

use sidestep_geometry::{Point, length, minus};

use crate::affine::Ledger;

/// A centre, plus any share from -1 to 1 of each generator.
#[derive(Clone, Copy, Debug)]
pub struct Zonotope<const N: usize> {
    /// Its middle.
    pub centre: Point,
    /// Half of each pair of sides.
    pub generators: [Point; N],
    /// The true set may be this much larger or smaller all round. It counts against every test.
    pub doubt: f64,
}

impl Ledger {
    /// How far the generators reach along `axis`, times its length.
    fn reach(&mut self, axis: Point, generators: &[Point]) -> f64 {
        generators.iter().map(|&generator| self.dot(axis, generator).abs()).sum()
    }

    /// Whether a sum of these products is surely over `doubt` times the length of `axis`.
    fn exceeds(&self, sum: f64, doubt: f64, axis: Point) -> bool {
        // A length under 1e-150 is lost when its squares underflow, so that much is added.
        let allowance = doubt * (length(axis) + 1e-150);
        let error =
            (self.count + 8) as f64 * (f64::EPSILON * (self.sizes + allowance) + f64::MIN_POSITIVE);
        sum > allowance + error
    }
}

fn normal([x, y]: Point) -> Point {
    [-y, x]
}

impl<const N: usize> Zonotope<N> {
    /// Whether it surely shares no point with `other`.
    pub fn is_apart_from<const M: usize>(&self, other: &Zonotope<M>) -> bool {
        let sides = self.generators.iter().chain(&other.generators).copied().map(normal);
        [minus(self.centre, other.centre)]
            .into_iter()
            .chain(sides)
            .any(|axis| self.is_apart_along(axis, other))
    }

    /// Whether there is surely a gap between the two along `axis`, which may be any vector.
    pub(crate) fn is_apart_along<const M: usize>(&self, axis: Point, other: &Zonotope<M>) -> bool {
        let mut ledger = Ledger::default();
        let distance = (ledger.dot(axis, self.centre) - ledger.dot(axis, other.centre)).abs();
        let gap =
            distance - ledger.reach(axis, &self.generators) - ledger.reach(axis, &other.generators);
        ledger.exceeds(gap, self.doubt + other.doubt, axis)
    }

    /// Whether it surely lies within `outer`. Nothing does if that has no area.
    pub fn is_inside<const M: usize>(&self, outer: &Zonotope<M>) -> bool {
        let mut sides = outer.generators.iter().filter(|&&side| side != [0.0; 2]).peekable();
        sides.peek().is_some()
            && sides.copied().map(normal).all(|axis| {
                let mut ledger = Ledger::default();
                let distance =
                    (ledger.dot(axis, self.centre) - ledger.dot(axis, outer.centre)).abs();
                let room =
                    ledger.reach(axis, &outer.generators) - ledger.reach(axis, &self.generators);
                ledger.exceeds(room - distance, self.doubt + outer.doubt, axis)
            })
    }
}

impl Zonotope<2> {
    /// Its corners, in order round it. They leave out its doubt.
    pub fn corners(&self) -> [Point; 4] {
        let [a, b] = self.generators;
        [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
            .map(|[i, j]| [0, 1].map(|axis| self.centre[axis] + i * a[axis] + j * b[axis]))
    }
}
