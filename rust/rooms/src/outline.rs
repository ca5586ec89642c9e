//! Draws a polygon with few corners round a patch of cells.
//!
//! The patch's rim is broken into straight stretches, most of them along the rows and columns. Of
//! all the polygons whose sides are some of those, extended until they meet, it takes the cheapest.
//! Each corner has a price, and so has each cell that ends up on the wrong side.

use std::iter::successors;

use sidestep_geometry::{Point, Segment, cross, dot, length, minus, moved};

use crate::raster::{AROUND, Place, Raster, plus};

/// A stretch is straight to within this many metres, or a cell and a half.
const TOLERANCE: f64 = 0.08;
/// A stretch that is shorter, in metres, is too ragged to have a direction of its own.
const SHORTEST_SLANT: f64 = 0.7;
/// A side that slants costs as much as this many corners.
const SLANT_PRICE: f64 = 3.0;
/// One turn stands for at most this many stretches, and is given up at this many corners' price.
const MOST_SKIPPED: usize = 40;
const DEAREST_TURN: f64 = 30.0;

pub(crate) struct Prices {
    /// The sum of the prices of the cells to the left of each, in its row.
    before: Raster<f32>,
    corner: f64,
}

impl Prices {
    /// `cell` gives the price of having that one on the wrong side.
    pub(crate) fn new(size: Place, corner: f64, cell: impl Fn(Place) -> f32) -> Self {
        let mut sum = 0.0;
        let before = Raster::new(size, |[x, y]| {
            sum = if x == 0 { 0.0 } else { sum + cell([x - 1, y]) };
            sum
        });
        Self { before, corner }
    }

    /// The price of all the cells within a closed path, which may cross itself.
    fn within(&self, path: &[Point]) -> f64 {
        let mut crossings = Vec::new();
        for (a, b) in path.iter().zip(path.iter().cycle().skip(1)) {
            let [first, end] = [a[1].min(b[1]), a[1].max(b[1])].map(|y| (y + 0.5) as i32);
            let slope = (b[0] - a[0]) / (b[1] - a[1]);
            let column = |row: i32| a[0] + (f64::from(row) + 0.5 - a[1]) * slope;
            crossings.extend((first..end).map(|row| (row, (column(row) + 0.5) as i32)));
        }
        crossings.sort_unstable();
        let before = |(row, column): (i32, i32)| f64::from(self.before.at([column, row]));
        crossings.chunks_exact(2).map(|pair| before(pair[1]) - before(pair[0])).sum()
    }

    fn covers(&self, points: &[Point]) -> bool {
        let [xs, ys] = self.before.size.map(|size| 0.0..f64::from(size - 1));
        points.iter().all(|[x, y]| xs.contains(x) && ys.contains(y))
    }
}

/// The polygon round the `patch` whose first cell, row by row, is `first`. Its corners are in
/// cells, which are `cell` metres wide.
pub(crate) fn outline(
    patch: &Raster<bool>,
    first: Place,
    prices: &Prices,
    cell: f64,
) -> Vec<Point> {
    let rim = rim(patch, first);
    let mut stretches = stretches(&rim, (TOLERANCE / cell).max(1.5), cell);
    let longest = (0..stretches.len()).max_by_key(|&at| stretches[at].rim.len()).unwrap_or(0);
    stretches.rotate_left(longest);
    stretches.push(stretches[0]);

    let mut ways = vec![Way::default()];
    for to in 1..stretches.len() {
        ways.push(cheapest_way(&stretches[..=to], &ways, prices));
    }
    let back = successors(ways.last(), |way| (!way.turn.is_empty()).then(|| &ways[way.from]));
    let mut corners: Vec<_> = back.flat_map(|way| way.turn.iter().rev()).copied().collect();
    corners.reverse();
    corners
}

/// A way to have some stretch as a side: from which earlier side, and by which corners.
#[derive(Default)]
struct Way {
    /// For all of the outline so far.
    price: f64,
    from: usize,
    turn: Vec<Point>,
}

/// The cheapest way to the last of the stretches, given the `ways` to all the others.
fn cheapest_way(stretches: &[Stretch], ways: &[Way], prices: &Prices) -> Way {
    let last = &stretches[ways.len()];
    let slant = if last.is_square() { 0.0 } else { SLANT_PRICE };
    let mut cheapest = Way { price: f64::INFINITY, ..Way::default() };
    for (from, way) in ways.iter().enumerate().rev().take(MOST_SKIPPED + 1) {
        let mut least_error = f64::INFINITY;
        for turn in turns(&stretches[from], last).filter(|turn| prices.covers(turn)) {
            let error = prices.within(&detour(&stretches[from..], &turn));
            let price = way.price + error + (turn.len() as f64 + slant) * prices.corner;
            least_error = least_error.min(error);
            if price < cheapest.price {
                cheapest = Way { price, from, turn };
            }
        }
        if least_error > DEAREST_TURN * prices.corner {
            break;
        }
    }
    cheapest
}

/// The corners of the cells along the patch's outer edge, anticlockwise, and back to the first.
fn rim(patch: &Raster<bool>, first: Place) -> Vec<Point> {
    // The cell ahead and to the left of a corner, for each heading.
    const LEFT: [Place; 4] = [[0, 0], [-1, 0], [-1, -1], [0, -1]];
    let (mut rim, mut corner, mut heading) = (vec![first.map(f64::from)], first, 0);
    loop {
        corner = plus(corner, AROUND[heading]);
        rim.push(corner.map(f64::from));
        if corner == first {
            return rim;
        }
        if !patch.at(plus(corner, LEFT[heading])) {
            heading = (heading + 1) % 4;
        } else if patch.at(plus(corner, LEFT[(heading + 3) % 4])) {
            heading = (heading + 3) % 4;
        }
    }
}

#[derive(Clone, Copy)]
struct Stretch<'a> {
    rim: &'a [Point],
    middle: Point,
    /// A unit vector.
    way: Point,
}

impl<'a> Stretch<'a> {
    fn new(rim: &'a [Point], tolerance: f64, cell: f64) -> Self {
        let run = minus(rim[rim.len() - 1], rim[0]);
        let (along, across) = if run[0].abs() > run[1].abs() { (0, 1) } else { (1, 0) };
        let mean = |at: usize| rim.iter().map(|point| point[at]).sum::<f64>() / rim.len() as f64;
        let (mut middle, mut way) = ([0, 1].map(mean), run.map(|part| part / length(run)));
        if run[across].abs() <= 2.0 * tolerance || length(run) * cell < SHORTEST_SLANT {
            (way[along], way[across]) = (run[along].signum(), 0.0);
            middle[across] = middle[across].round();
        }
        Self { rim, middle, way }
    }

    fn is_square(&self) -> bool {
        self.way.contains(&0.0)
    }

    fn ahead(&self, distance: f64) -> Point {
        moved(self.middle, self.way, distance)
    }

    fn nearest(&self, point: Point) -> Point {
        self.ahead(dot(minus(point, self.middle), self.way))
    }
}

/// Splits the rim where it strays most from a straight line, as Douglas and Peucker do.
fn stretches(rim: &[Point], tolerance: f64, cell: f64) -> Vec<Stretch<'_>> {
    let (mut left, mut straight) = (vec![rim], Vec::new());
    while let Some(part) = left.pop() {
        let chord = Segment(part[0], part[part.len() - 1]);
        let strays = part.iter().map(|&point| chord.distance(point)).zip(0..);
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((by, at)) if by > tolerance || chord.0 == chord.1 => {
                left.extend([&part[at..], &part[..=at]]);
            }
            _ => straight.push(Stretch::new(part, tolerance, cell)),
        }
    }
    straight
}

/// The ways from one side to the next: a corner where they meet, or a step from one to the other.
fn turns(from: &Stretch, to: &Stretch) -> impl Iterator<Item = Vec<Point>> {
    let (gap, sine) = (minus(to.middle, from.middle), cross(from.way, to.way));
    let (onwards, backwards) = (cross(gap, to.way) / sine, cross(from.way, gap) / sine);
    let meeting = (onwards > 0.0 && backwards > 0.0).then(|| vec![from.ahead(onwards)]);
    let steps = [from.rim[from.rim.len() - 1], to.rim[0]].map(|end| {
        let step = [from.nearest(end), to.nearest(end)];
        if step[0] == step[1] { vec![step[0]] } else { step.to_vec() }
    });
    meeting.into_iter().chain(steps)
}

/// Along the rim from the middle of the first stretch to that of the last, and back by `corners`.
fn detour(span: &[Stretch], corners: &[Point]) -> Vec<Point> {
    let (first, last) = (span[0], span[span.len() - 1]);
    let mut path = [&[first.middle], &first.rim[first.rim.len() / 2..]].concat();
    path.extend(span[1..span.len() - 1].iter().flat_map(|stretch| stretch.rim));
    path.extend(&last.rim[..=last.rim.len() / 2]);
    path.push(last.middle);
    path.extend(corners.iter().rev());
    path
}
