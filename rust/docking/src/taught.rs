//! What the robot saw from its dock, and which part of that is the dock itself.

use std::f64::consts::{FRAC_PI_3, PI, TAU};

use sidestep_geometry::{Footprint, Point, apart, bearing, length, minus};

const BINS: usize = 1440;
/// A gap of more radians than this between two points is dark.
const DARK: f64 = 0.07;
/// Two points that are further apart than this are not on one surface.
const BREAK: f64 = 0.04;
/// The dock is the nearest surface beyond the docking end of the robot, if it is within this gap,
const NEAREST: f64 = 0.15;
/// as far as it reaches to each side, up to this.
const WIDEST: f64 = 0.4;
/// A point is taken for a taught one if it is no more than this in front of it, or beside it.
pub(crate) const TOLERANCE: f64 = 0.03;

/// What lay in one direction from the scanner.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Beam {
    /// It is 0 where there was no reading.
    pub(crate) range: f64,
    pub(crate) is_dock: bool,
}

/// The view from the dock.
#[derive(Debug)]
pub struct Taught {
    /// In order of their bearings from the scanner.
    pub(crate) points: Vec<Point>,
    /// Those of them that are on the dock. There are none if the scanner looks over it.
    pub(crate) dock: Vec<Point>,
    /// 1 if the robot drives onto the dock forwards, and -1 if backwards.
    pub(crate) way: f64,
    scanner: Point,
    beams: Vec<Beam>,
}

impl Taught {
    /// `points` are in the robot's frame.
    pub fn new(mut points: Vec<Point>, is_tail_in: bool, body: &Footprint, scanner: Point) -> Self {
        let way = if is_tail_in { -1.0 } else { 1.0 };
        // Bearings are counted from the docking direction, so that the dock is in one piece.
        let polar = |point| polar(minus(point, scanner), way);
        points.sort_by(|&a, &b| polar(a).0.total_cmp(&polar(b).0));
        let on_dock = dock_among(&points, way, body);

        let rays: Vec<_> = points.iter().copied().map(polar).collect();
        let beam = |bin: usize| {
            let bearing = (bin as f64 + 0.5) * TAU / BINS as f64 - PI;
            let next = rays.partition_point(|ray| ray.0 < bearing);
            let last = next.checked_sub(1)?;
            let ((from, near), &(to, far)) = (rays[last], rays.get(next)?);
            let share = (bearing - from) / (to - from);
            let share =
                if apart(points[last], points[next]) > BREAK { share.round() } else { share };
            let is_dock = on_dock.contains(if share < 0.5 { &last } else { &next });
            (to - from < DARK).then_some(Beam { range: near + share * (far - near), is_dock })
        };
        let beams = (0..BINS).map(|bin| beam(bin).unwrap_or_default()).collect();
        Self { dock: points[on_dock].to_vec(), points, way, scanner, beams }
    }

    /// What lay towards a point, and how far that point is from the scanner.
    pub(crate) fn towards(&self, point: Point) -> (Beam, f64) {
        let (bearing, range) = polar(minus(point, self.scanner), self.way);
        (self.beams[(((bearing + PI) / TAU * BINS as f64) as usize).min(BINS - 1)], range)
    }

    /// Whether the dock was too near, or too dark, to be seen in the direction of this point.
    pub(crate) fn was_blind_to(&self, point: Point) -> bool {
        polar(minus(point, self.scanner), self.way).0.abs() < FRAC_PI_3
            && self.towards(point).0.range == 0.0
    }

    /// Whether a point is on the dock, or hidden behind it.
    pub(crate) fn is_dock(&self, point: Point) -> bool {
        let (beam, range) = self.towards(point);
        (beam.is_dock && range >= beam.range)
            || self.dock.iter().any(|&each| apart(each, point) <= TOLERANCE)
    }

    /// Whether a point is on anything that was seen, or hidden behind it.
    pub(crate) fn is_known(&self, point: Point) -> bool {
        let beside = [[0.0, 0.0], [0.0, TOLERANCE], [0.0, -TOLERANCE]];
        let mut sights = beside.into_iter().map(|step| self.towards(minus(point, step)));
        sights.any(|(beam, range)| beam.range > 0.0 && range >= beam.range - TOLERANCE)
    }

    /// Whether there is a face to look for. A lone point is none.
    pub(crate) fn has_face(&self) -> bool {
        self.face() > 0.0
    }

    /// The metres of the dock's face that were in view.
    pub(crate) fn face(&self) -> f64 {
        let steps = self.dock.windows(2).map(|pair| apart(pair[0], pair[1]));
        steps.filter(|&step| step <= BREAK).sum()
    }
}

fn polar([x, y]: Point, way: f64) -> (f64, f64) {
    (bearing([way * x, way * y]), length([x, y]))
}

/// The places of the dock's points among these, which are in order.
fn dock_among(points: &[Point], way: f64, body: &Footprint) -> std::ops::Range<usize> {
    let is_in_the_way = |[x, y]: Point| way * x > 0.0 && body.distance([0.0, y]) < 0.0;
    let gaps = || {
        let ahead = points.iter().enumerate().filter(|(_, point)| is_in_the_way(**point));
        ahead.map(|(at, &point)| (at, body.distance(point))).filter(|&(_, gap)| gap <= NEAREST)
    };
    let least = gaps().map(|(_, gap)| gap).fold(NEAREST, f64::min);
    let mut near = gaps().filter(|&(_, gap)| gap <= least + BREAK).map(|(at, _)| at);
    let Some(mut first) = near.next() else { return 0..0 };
    let mut last = near.next_back().unwrap_or(first);
    let joins = |from: usize, to: usize| {
        points.get(to).is_some_and(|&[x, y]| {
            apart([x, y], points[from]) <= BREAK && y.abs() <= WIDEST && way * x > 0.0
        })
    };
    while first > 0 && joins(first, first - 1) {
        first -= 1;
    }
    while joins(last, last + 1) {
        last += 1;
    }
    first..last + 1
}
