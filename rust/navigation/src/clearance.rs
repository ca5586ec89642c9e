//! A grid of distances to the nearest of some points.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use sidestep_geometry::Point;

use crate::row::{LANES, Row};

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
    /// The column and row of each point of the last fill.
    sites: Vec<[usize; 2]>,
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
            sites: Vec::new(),
        }
    }

    /// Makes it right between two corners. Cells keep their places as the corners change.
    pub(crate) fn fill(&mut self, [low, high]: [Point; 2], points: impl Iterator<Item = Point>) {
        let Self { cell, radius, .. } = *self;
        let border = (2 * radius + 1) as f64;
        self.origin = low.map(|least| ((least / cell).floor() - border) * cell);
        let [width, height] =
            [0, 1].map(|axis| ((high[axis] - self.origin[axis]) / cell + border) as usize + 1);
        // With an odd number of pieces to a row, a column is spread over all of the cache's sets.
        self.width = ((width.div_ceil(PIECE) + 2) | 1) * PIECE;
        self.cells.clear();
        self.cells.resize(self.width * height, u8::MAX);

        let Self { origin, cells_a_metre, ref mut sites, .. } = *self;
        sites.clear();
        for point in points {
            let [x, y] = [0, 1].map(|axis| (point[axis] - origin[axis]) * cells_a_metre);
            let fits =
                |at: f64, size: usize| at >= (radius + 1) as f64 && at < (size - radius - 1) as f64;
            let site = [x as u32 as usize, y as u32 as usize];
            if fits(x, width) && fits(y, height) && sites.last() != Some(&site) {
                sites.push(site);
            }
        }

        let skew = self.cells.as_ptr().addr().wrapping_neg() % PIECE;
        Arch::new().dispatch(Stamping { grid: self, skew });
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
    pub(crate) fn level(&self, point: Point) -> u8 {
        self.cells.get(self.index(point)).copied().unwrap_or(u8::MAX)
    }

    /// [`Self::index`] for a row of points at once.
    #[inline(always)]
    pub(crate) fn locator(&self) -> impl Fn(&Row) -> [u32; LANES] {
        const ROUNDER: f32 = (1 << 23) as f32;
        let (scale, width) = (self.cells_a_metre as f32, self.width as u32);
        let [left, bottom] = self.origin.map(|at| (-at * self.cells_a_metre - 0.5) as f32);
        let whole = |at: f32| (at + ROUNDER).to_bits() & 0xffff;
        #[inline(always)]
        move |[xs, ys]| {
            let mut cells = [0; LANES];
            for lane in 0..LANES {
                cells[lane] = whole(ys[lane] * scale + bottom)
                    .wrapping_mul(width)
                    .wrapping_add(whole(xs[lane] * scale + left));
            }
            cells
        }
    }

    /// Fetches the level of each cell in some rows.
    ///
    /// Bytes can only be fetched one at a time. If this were inlined, the compiler would no longer
    /// work out the cells side by side. The same goes for [`Self::least`].
    #[inline(never)]
    pub(crate) fn read(&self, cells: &[[u32; LANES]], levels: &mut [[u8; LANES]]) {
        let all = &self.cells[..];
        for (cells, levels) in cells.iter().zip(levels) {
            for lane in 0..LANES {
                levels[lane] = all.get(cells[lane] as usize).copied().unwrap_or(u8::MAX);
            }
        }
    }

    /// The least level in a row of cells.
    #[inline(never)]
    pub(crate) fn least(&self, cells: &[u32; LANES]) -> u8 {
        cells
            .iter()
            .filter_map(|&cell| self.cells.get(cell as usize))
            .fold(u8::MAX, |a, &b| a.min(b))
    }

    #[inline]
    pub(crate) fn at(&self, point: Point) -> f64 {
        self.metres(self.level(point))
    }
}

/// Presses the stamp on every site. It is compiled for each instruction set.
struct Stamping<'a> {
    grid: &'a mut Clearance,
    /// The first cell whose address is a whole number of pieces.
    skew: usize,
}

impl WithSimd for Stamping<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Clearance { radius, span, width, ref stamp, ref sites, ref mut cells, .. } = *self.grid;
        let cells = &mut cells[self.skew..];
        for (at, &[x, y]) in sites.iter().enumerate() {
            let middle = y * width + x - self.skew;
            if cells[middle] == 0 {
                continue;
            }
            let neighbours = &sites[at.saturating_sub(1)..sites.len().min(at + 2)];
            let [columns, rows] = nearest_part([x, y], neighbours, radius);
            let corner = middle + rows.start * width + columns.start - radius * (width + 1);
            let shift = corner % PIECE;
            let part = &stamp[rows.start * span + columns.start + PIECE - shift..];
            let size = [shift + columns.len(), rows.len()];
            press(&mut cells[corner - shift..], width, part, span, size);
        }
    }
}

/// The columns and rows of the stamp at `site` in which none of the `others` need be nearer.
///
/// Along a wall, a point often shares a row or a column with the points before and after it. Only a
/// thin strip of its stamp is then left.
#[inline(always)]
fn nearest_part(site: [usize; 2], others: &[[usize; 2]], radius: usize) -> [Range<usize>; 2] {
    let mut part = [0..2 * radius + 1, 0..2 * radius + 1];
    for other in others.iter().filter(|&&other| other != site) {
        for axis in (0..2).filter(|axis| other[1 - axis] == site[1 - axis]) {
            let (range, half_way) = (&mut part[axis], site[axis].abs_diff(other[axis]) / 2);
            if other[axis] < site[axis] {
                range.start = range.start.max(radius.saturating_sub(half_way));
            } else {
                range.end = range.end.min(radius + half_way + 1);
            }
        }
    }
    part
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
        fn the_order_of_the_points_makes_no_difference(
            cells in prop::collection::vec([-30..30, -2..2], 0..40),
            is_upright: bool,
        ) {
            let points = cells.iter().map(|&[a, b]| if is_upright { [b, a] } else { [a, b] });
            let points = points.map(|cell| cell.map(|at| 0.03 * (f64::from(at) + 0.5)));
            let levels = |points: Vec<Point>| {
                let mut grid = Clearance::new(0.03, 0.5);
                grid.fill([[-1.0; 2], [1.0; 2]], points.into_iter());
                grid.levels().to_vec()
            };
            let alone = points.clone().map(|point| levels(vec![point]));
            let least = alone.fold(levels(vec![]), |a, b| a.iter().zip(b).map(|(&a, b)| a.min(b)).collect());
            prop_assert!(levels(points.collect()) == least);
        }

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
