//! The places that the surroundings suggest driving to: past each edge, and through each gap.

use std::hint::select_unpredictable;

use sidestep_geometry::{Point, apart, cross, dot, length, minus, moved};

use super::obstacles::Obstacles;
use super::room::Room;
use crate::Region;

/// The directions round a place are cut into this many sectors, and only the nearest point of each
/// counts.
const SECTORS: usize = 128;
/// A straight that passes an edge goes on beyond it by this share of the clearance.
const OVERSHOOT: f64 = 0.6;
/// A place suggests no more than this many of a region's corners.
const MOST_CORNERS: usize = 8;

/// How exactly a place matters. Each is moved onto a lattice, so that ways that meet share a state.
#[derive(Clone, Copy, Debug)]
pub(super) enum Lattice {
    Coarse,
    Fine,
    Exact,
}

impl Lattice {
    pub(super) fn snap(self, place: Point, room: Room) -> Point {
        let pitch = match self {
            Self::Coarse => room.ample / 3.0,
            Self::Fine => 0.01,
            Self::Exact => return place,
        };
        place.map(|at| (at / pitch).round() * pitch)
    }
}

#[derive(Debug, Default)]
pub(super) struct Suggestions {
    pub(super) places: Vec<(Point, Lattice)>,
    /// The places to drive to backwards.
    pub(super) behind: Vec<Point>,
    /// What can be seen from a place, as offsets in anticlockwise order.
    outline: Vec<Point>,
}

impl Suggestions {
    /// Adds the places that the obstacles `near` a place suggest.
    pub(super) fn among(&mut self, near: &Obstacles, place: Point, room: Room) {
        self.trace(near, place, 2.0 * room.least);
        let count = self.outline.len();
        for at in 0..count {
            let [a, b] = [at, (at + 1) % count].map(|at| self.outline[at]);
            let is_wide = cross(a, b) <= 0.0;
            if is_wide || apart(a, b) > 2.0 * room.least {
                // Where one point lies just behind the other, only the nearer is an edge.
                let is_step = !is_wide && dot(a, b) > 0.99 * length(a) * length(b);
                if !is_step || length(a) < length(b) {
                    self.pass(place, at, 1.0, room);
                }
                if !is_step || length(b) < length(a) {
                    self.pass(place, (at + 1) % count, -1.0, room);
                }
            }
        }
    }

    /// Adds a short way in each direction, for wherever nothing else leads.
    pub(super) fn round(&mut self, place: Point, room: Room) {
        let step = 2.0 * room.ample / 3.0;
        let compass = (-1..=1).flat_map(|x| (-1..=1).map(move |y| [x, y].map(f64::from)));
        let ends = compass.filter(|&way| way != [0.0; 2]).map(|way| moved(place, way, step));
        self.places.extend(ends.map(|end| (end, Lattice::Coarse)));
    }

    /// Adds the corners that are `rim` outside a region, or those nearest to `place` if it has many.
    pub(super) fn outside(&mut self, region: &Region, rim: f64, place: Point) {
        let first = self.places.len();
        self.places.extend(region.corners(rim).map(|corner| (corner, Lattice::Fine)));
        if self.places.len() > first + MOST_CORNERS {
            let distance = |&(at, _): &(Point, Lattice)| apart(at, place).to_bits();
            self.places[first..].select_nth_unstable_by_key(MOST_CORNERS, distance);
            self.places.truncate(first + MOST_CORNERS);
        }
    }

    /// Adds the two of those corners by which a way from `place` would pass the region.
    pub(super) fn past(&mut self, region: &Region, rim: f64, place: Point) {
        let towards = minus(region.centre, place);
        for side in [-1.0, 1.0] {
            let offsets = region.corners(rim).map(|corner| (corner, minus(corner, place)));
            let on_side = offsets
                .filter(|&(_, way)| side * cross(towards, way) > 0.0 && length(way) > rim / 2.0);
            let widest = on_side.reduce(|a, b| if side * cross(a.1, b.1) > 0.0 { b } else { a });
            self.places.extend(widest.map(|(corner, _)| (corner, Lattice::Fine)));
        }
    }

    /// Adds both ends of a one-way region, and the way from `place` to beyond its far end.
    pub(super) fn through(&mut self, lane: &Region, way: Point, place: Point, room: Room) {
        let ends = |from| {
            let chords = lane.chords(room.ample, from, way);
            let next = chords.iter().find(|[_, far]| *far > 0.0).or(chords.last());
            next.map(|ends| ends.map(|at| moved(from, way, at)))
        };
        let onward = ends(place).map(|[_, far]| far);
        let places = ends(lane.centre).into_iter().flatten().chain(onward);
        self.places.extend(places.map(|end| (end, Lattice::Fine)));
    }

    /// Keeps the nearest point of each sector, less those seen through a gap narrower than `gap`.
    pub(super) fn trace(&mut self, near: &Obstacles, place: Point, gap: f64) -> &[Point] {
        let mut nearest = [(f32::INFINITY, [0.0; 2]); SECTORS];
        for offset @ [x, y] in near.offsets(place) {
            let (square, best) = (x * x + y * y, &mut nearest[sector(offset)]);
            *best = select_unpredictable(square < best.0, (square, offset), *best);
        }
        let first = (0..SECTORS).min_by_key(|&at| nearest[at].0.to_bits()).unwrap_or(0);
        let seen =
            |at: usize| Some(nearest[(first + at) % SECTORS]).filter(|each| each.0.is_finite());
        self.outline.clear();
        let mut at = 0;
        while at < SECTORS {
            let Some((square, [x, y])) = seen(at) else {
                at += 1;
                continue;
            };
            self.outline.push([x, y].map(f64::from));
            let is_linked =
                |[u, v]: [f32; 2]| (u - x).powi(2) + (v - y).powi(2) < (gap * gap) as f32;
            let mut later = (at + 1..at + SECTORS / 2).filter_map(|next| Some((next, seen(next)?)));
            at = match later.find(|(_, other)| is_linked(other.1) || other.0 < square) {
                Some((next, other)) if is_linked(other.1) => next,
                _ => at + 1,
            };
        }
        &self.outline
    }

    /// Adds the ways past a point of the outline, which has open floor on one `side`.
    fn pass(&mut self, place: Point, at: usize, side: f64, room: Room) {
        let edge = self.outline[at];
        let across = self.outline.iter().filter(|&&other| side * cross(edge, other) > 0.0);
        let gap =
            across.map(|&other| minus(other, edge)).min_by_key(|&gap| dot(gap, gap).to_bits());
        let width = gap.map_or(f64::INFINITY, length);
        if let Some(gap @ [x, y]) = gap
            && (2.0 * room.least..2.5 * room.ample).contains(&width)
        {
            // To get through, the robot may have to line up before the gap.
            let middle = moved(moved(place, edge, 1.0), gap, 0.5);
            let lattice = if width < 2.0 * room.ample { Lattice::Fine } else { Lattice::Coarse };
            let ends = [-1.0, 0.0, 1.0].map(|way| moved(middle, [-y, x], way * room.ample / width));
            self.places.extend(ends.map(|end| (end, lattice)));
        }
        if width > room.ample + room.easy {
            let (distance, [x, y]) = (length(edge), edge.map(|part| part / length(edge)));
            let sin = side * (room.ample / distance).min(1.0);
            let cos = (1.0 - sin * sin).sqrt();
            let direction = [cos * x - sin * y, sin * x + cos * y];
            let end = moved(place, direction, distance * cos + OVERSHOOT * room.ample);
            self.places.push((end, Lattice::Coarse));
        }
    }
}

/// The sectors are in anticlockwise order, and within a factor of two of the same width.
#[inline]
fn sector([x, y]: [f32; 2]) -> usize {
    let fall = 1.0 - x / (x.abs() + y.abs() + f32::MIN_POSITIVE);
    ((2.0 + fall.copysign(y)) * (SECTORS / 4) as f32) as i32 as usize % SECTORS
}
