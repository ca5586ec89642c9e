//! A quick screen, so that only the few points near a path get the exact test.

use pulp::{Arch, Simd, WithSimd};
use sidestep_geometry::{Point, Points};

/// Points are screened in batches of this size, which the compiler turns into vector code.
const BATCH: usize = 32;

/// A rectangle in the robot's frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) low: Point,
    pub(crate) high: Point,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { low: [f64::INFINITY; 2], high: [f64::NEG_INFINITY; 2] };

    /// Grows to hold a disc.
    pub(crate) fn cover(&mut self, centre: Point, radius: f64) {
        self.low = [0, 1].map(|axis| self.low[axis].min(centre[axis] - radius));
        self.high = [0, 1].map(|axis| self.high[axis].max(centre[axis] + radius));
    }

    /// The first of the points inside that passes `test`.
    pub(crate) fn find(self, points: Points, test: impl Fn(Point) -> bool) -> Option<Point> {
        Arch::new().dispatch(Find { screen: Screen::around(self), points, test })
    }
}

/// A rectangle in the single precision that points have.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Screen {
    low: [f32; 2],
    high: [f32; 2],
}

impl Screen {
    /// A cast rounds to the nearest number, which may lie inside, so each side takes one step out.
    fn around(Bounds { low, high }: Bounds) -> Self {
        Self {
            low: low.map(|side| (side as f32).next_down()),
            high: high.map(|side| (side as f32).next_up()),
        }
    }

    #[inline(always)]
    fn holds(self, x: f32, y: f32) -> bool {
        (self.low[0] <= x) & (x <= self.high[0]) & (self.low[1] <= y) & (y <= self.high[1])
    }
}

struct Find<'a, Test> {
    screen: Screen,
    points: Points<'a>,
    test: Test,
}

impl<Test: Fn(Point) -> bool> Find<'_, Test> {
    #[inline(never)]
    fn among(&self, x: &[f32], y: &[f32]) -> Option<Point> {
        let inside = x.iter().zip(y).filter(|&(&x, &y)| self.screen.holds(x, y));
        inside.map(|(&x, &y)| [x.into(), y.into()]).find(|&point| (self.test)(point))
    }
}

impl<Test: Fn(Point) -> bool> WithSimd for Find<'_, Test> {
    type Output = Option<Point>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Option<Point> {
        let (batches_x, rest_x) = self.points.x().as_chunks::<BATCH>();
        let (batches_y, rest_y) = self.points.y().as_chunks::<BATCH>();
        for (x, y) in batches_x.iter().zip(batches_y) {
            let mut any = false;
            for index in 0..BATCH {
                any |= self.screen.holds(x[index], y[index]);
            }
            if any && let Some(point) = self.among(x, y) {
                return Some(point);
            }
        }
        self.among(rest_x, rest_y)
    }
}

#[cfg(test)]
mod tests {
    use sidestep_geometry::Cloud;

    use super::*;

    #[test]
    fn the_screen_is_rounded_outwards() {
        // The nearest single-precision numbers to both sides are 3.7 µm inside, at 100 m.
        let (mut bounds, radius) = (Bounds::EMPTY, 100.0 + 3.7e-6);
        bounds.cover([0.0; 2], radius);
        let side = 100.0_f32.next_up();
        assert!(radius as f32 == 100.0 && f64::from(side) > radius);
        assert_eq!(Screen::around(bounds), Screen { low: [-side; 2], high: [side; 2] });
    }

    #[test]
    fn only_points_inside_are_tested_wherever_they_stand() {
        let mut bounds = Bounds::EMPTY;
        bounds.cover([2.0, 5.0], 0.5);
        let outside = [[1.4, 5.0], [2.6, 5.0], [2.0, 4.4], [2.0, 5.6]];
        for place in 0..=2 * BATCH {
            let inside = [[1.5, 4.5], [2.5, 5.5]];
            let cloud: Cloud =
                outside.into_iter().cycle().take(place).chain(inside).chain(outside).collect();
            assert_eq!(bounds.find(cloud.points(), |_| true), Some([1.5, 4.5]));
            assert_eq!(bounds.find(cloud.points(), |[x, _]| x > 2.0), Some([2.5, 5.5]));
            assert_eq!(bounds.find(cloud.points(), |_| false), None);
        }
    }
}
