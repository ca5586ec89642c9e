//! A grid of distances to the nearest of some points.

use pulp::Arch;
use sidestep_geometry::Point;

use crate::row::{self, Row};

/// Rows are stamped in pieces of this many bytes. The pieces never overlap, which would stall the
/// processor, so it is the stamp that is read from an odd place.
const PIECE: usize = 32;

/// Distances are right to within about a cell, and stop growing at `far`.
#[derive(Debug)]
pub(crate) struct Clearance {
    cell: f64,
    cells_a_metre: f64,
    far: f64,
    /// The distances round one point, in 255ths of `far`. It is `2 * radius + 1` rows of `span`,
    /// with a spare piece before each and a spare row after all.
    stamp: Vec<u8>,
    radius: usize,
    span: usize,
    /// The first cell's corner.
    origin: Point,
    width: usize,
    cells: Vec<u8>,
}

impl Clearance {
    pub(crate) fn new(cell: f64, far: f64) -> Self {
        let radius = (far / cell).ceil() as usize;
        let span = (2 * radius + PIECE).next_multiple_of(PIECE) + PIECE;
        let distance = |index: usize| {
            let [x, y] =
                [index % span, index / span + PIECE].map(|at| at.abs_diff(radius + PIECE) as f64);
            (255.0 * cell * x.hypot(y) / far).round() as u8
        };
        let stamp = (0..span * (2 * radius + 2)).map(distance).collect();
        Self {
            cell,
            cells_a_metre: cell.recip(),
            far,
            stamp,
            radius,
            span,
            origin: [0.0; 2],
            width: 0,
            cells: Vec::new(),
        }
    }

    /// Makes it right between two corners. Cells keep their places as the corners change.
    pub(crate) fn fill(&mut self, [low, high]: [Point; 2], points: impl Iterator<Item = Point>) {
        let Self { cell, radius, span, .. } = *self;
        let border = (2 * radius + 1) as f64;
        self.origin = low.map(|least| ((least / cell).floor() - border) * cell);
        let [width, height] =
            [0, 1].map(|axis| ((high[axis] - self.origin[axis]) / cell + border) as usize + 1);
        // With an odd number of pieces to a row, a column is spread over all of the cache's sets.
        self.width = ((width.div_ceil(PIECE) + 2) | 1) * PIECE;
        self.cells.clear();
        self.cells.resize(self.width * height, u8::MAX);

        let Self { origin, cells_a_metre, width: row_length, ref stamp, ref mut cells, .. } = *self;
        let skew = cells.as_ptr().addr().wrapping_neg() % PIECE;
        let (cells, stamp) = (&mut cells[skew..], &stamp[..]);
        Arch::new().dispatch(
            #[inline(always)]
            move || {
                for point in points {
                    let [x, y] = [0, 1].map(|axis| (point[axis] - origin[axis]) * cells_a_metre);
                    let fits = |at: f64, size: usize| {
                        at >= (radius + 1) as f64 && at < (size - radius - 1) as f64
                    };
                    if !(fits(x, width) && fits(y, height)) {
                        continue;
                    }
                    let middle = y as usize * row_length + x as usize - skew;
                    if cells[middle] != 0 {
                        let corner = middle - radius * row_length - radius;
                        let (rows, shift) = (&mut cells[corner - corner % PIECE..], corner % PIECE);
                        press(
                            rows,
                            row_length,
                            &stamp[PIECE - shift..],
                            span,
                            [shift + 2 * radius + 1, 2 * radius + 1],
                        );
                    }
                }
            },
        );
    }

    /// No distance is given as more than this.
    pub(crate) fn far(&self) -> f64 {
        self.far
    }

    pub(crate) fn cell(&self) -> f64 {
        self.cell
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// Each cell's distance, as a level for [`Self::metres`].
    pub(crate) fn levels(&self) -> &[u8] {
        &self.cells
    }

    /// The least level that stands for at least this distance.
    pub(crate) fn level_of(&self, metres: f64) -> u8 {
        (metres * 255.0 / self.far).ceil() as u8
    }

    #[inline]
    pub(crate) fn metres(&self, level: u8) -> f64 {
        f64::from(level) * (self.far / 255.0)
    }

    /// The cell of a point between the corners.
    #[inline]
    pub(crate) fn index(&self, point: Point) -> usize {
        // Adding this leaves the nearest whole number in the low bits, far sooner than a cast would.
        const ROUNDER: f64 = (1_u64 << 52) as f64;
        let whole = |at: f64| (at - 0.5 + ROUNDER).to_bits() as u32 as usize;
        let [x, y] =
            [0, 1].map(|axis| whole((point[axis] - self.origin[axis]) * self.cells_a_metre));
        y * self.width + x
    }

    #[inline]
    pub(crate) fn centre(&self, index: usize) -> Point {
        let at = [index % self.width, index / self.width];
        [0, 1].map(|axis| self.origin[axis] + (at[axis] as f64 + 0.5) * self.cell)
    }

    #[inline]
    pub(crate) fn level(&self, point: Point) -> u8 {
        self.cells.get(self.index(point)).copied().unwrap_or(u8::MAX)
    }

    /// [`Self::index`] for a row of points at once.
    #[inline(always)]
    pub(crate) fn locator(&self) -> impl Fn(&Row) -> [u32; row::LANES] {
        const ROUNDER: f32 = (1 << 23) as f32;
        let (scale, width) = (self.cells_a_metre as f32, self.width as u32);
        let [left, bottom] = self.origin.map(|at| (-at * self.cells_a_metre - 0.5) as f32);
        let whole = |at: f32| (at + ROUNDER).to_bits() & 0xffff;
        #[inline(always)]
        move |[xs, ys]| {
            let mut cells = [0; row::LANES];
            for lane in 0..row::LANES {
                cells[lane] = whole(ys[lane] * scale + bottom)
                    .wrapping_mul(width)
                    .wrapping_add(whole(xs[lane] * scale + left));
            }
            cells
        }
    }

    /// Fetches the level of each of some cells.
    #[inline(always)]
    pub(crate) fn read(&self, cells: &[u32], levels: &mut [u8]) {
        let all = &self.cells[..];
        for (cells, levels) in cells.as_chunks::<8>().0.iter().zip(levels.as_chunks_mut::<8>().0) {
            for at in 0..8 {
                levels[at] = all.get(cells[at] as usize).copied().unwrap_or(u8::MAX);
            }
        }
    }

    #[inline]
    pub(crate) fn at(&self, point: Point) -> f64 {
        self.metres(self.level(point))
    }
}

/// Lowers a block of `cells` to the levels of `stamp`. Their rows are `stride` and `span` long.
#[inline(always)]
fn press(cells: &mut [u8], stride: usize, stamp: &[u8], span: usize, [columns, rows]: [usize; 2]) {
    for column in (0..columns).step_by(PIECE) {
        let own = cells[column..][..rows * stride].chunks_exact_mut(stride);
        for (own, stamp) in own.zip(stamp[column..].chunks_exact(span)) {
            let mut least: [u8; PIECE] = stamp[..PIECE].try_into().expect("it fits");
            for lane in 0..PIECE {
                least[lane] = least[lane].min(own[lane]);
            }
            own[..PIECE].copy_from_slice(&least);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use sidestep_geometry::{length, minus};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn it_is_within_a_cells_diagonal_of_the_truth(
            points in prop::collection::vec([-2.0..2.0_f64, -2.0..2.0], 0..30),
            places in prop::collection::vec([-1.0..=1.2_f64, -0.7..=1.0], 50),
        ) {
            let mut grid = Clearance::new(0.03, 0.5);
            grid.fill([[-1.0, -0.7], [1.2, 1.0]], points.iter().copied());
            for place in places {
                let truth = points.iter().map(|&point| length(minus(point, place))).fold(0.5, f64::min);
                prop_assert!((grid.at(place) - truth).abs() <= 0.03 * 2f64.sqrt() + 0.001);
            }
        }
    }
}
