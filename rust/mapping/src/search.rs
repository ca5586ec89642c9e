//! Finds every pose in a window at which some spots fit well, by branch and bound.
//!
//! Each level of a pyramid holds the best score over ever larger squares, so one sum bounds a whole
//! square of poses. The method is that of Hess, Kohler, Rapp and Andor (2016).

use std::cmp::Reverse;

use sidestep_geometry::{Pose, apart, dot, length, minus, rotation, wrap_angle};

use crate::floor::{Cell, Floor};
use crate::lattice::Lattice;
use crate::surface::Surface;
use crate::view::Spot;

const CELL: f64 = 0.1;
const LEVELS: usize = 5;
/// A spot's score falls off from a wall with this deviation, in metres.
const BLUR: f64 = 0.12;
/// What a spot scores on ground that has not been seen, out of 255.
const UNSEEN: u8 = 70;
/// Two peaks that are nearer together than this are the same one.
const SAME_METRES: f64 = 0.5;
const SAME_RADIANS: f64 = 0.3;
/// Only this many peaks are kept.
const MOST_PEAKS: usize = 8;
/// No peak is kept that is worse than the best by this share of a perfect score.
const RIVALRY: f64 = 0.15;

/// The poses to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub(crate) centre: Pose,
    pub(crate) metres: f64,
    pub(crate) radians: f64,
}

#[derive(Debug)]
pub(crate) struct Pyramid {
    lattice: Lattice,
    levels: [Vec<u8>; LEVELS],
}

/// The poses of one heading, over a square of cells whose side is 2 to the power of `level`.
#[derive(Clone, Copy, Debug)]
struct Square {
    score: u32,
    turn: u32,
    place: [i32; 2],
    level: usize,
}

pub(crate) fn are_alike(a: Pose, b: Pose) -> bool {
    apart(a.position(), b.position()) < SAME_METRES
        && wrap_angle(a.heading - b.heading).abs() < SAME_RADIANS
}

impl Pyramid {
    pub(crate) fn new(surface: &Surface, floor: &Floor) -> Self {
        // The border lets a square that starts off the floor reach on to it.
        let lattice = Lattice::over(floor.corners(), CELL * f64::from(1 << LEVELS) / 2.0, CELL);
        let [columns, rows] = [0, 1].map(|axis| {
            let on_floor = |at| floor.lattice.place(lattice.centre([at as i32; 2]))[axis];
            (0..lattice.size[axis]).map(on_floor).collect::<Vec<_>>()
        });
        let ground = |place| if floor.at(place) == Cell::Free { 0 } else { UNSEEN };
        let mut scores = Vec::with_capacity(lattice.len());
        for row in rows {
            scores.extend(columns.iter().map(|&column| ground([column, row])));
        }
        for spot in &surface.spots {
            let [x, y] = lattice.place(spot.point);
            for place in (-2..=2).flat_map(|dy| [-2, -1, 0, 1, 2].map(|dx| [x + dx, y + dy])) {
                let Some(index) = lattice.index(place) else { continue };
                let offset = minus(lattice.centre(place), spot.point);
                let nearness = (1.0 - dot(offset, offset) / (4.0 * BLUR * BLUR)).max(0.0);
                scores[index] = scores[index].max((255.0 * nearness * nearness) as u8);
            }
        }
        let levels = std::array::from_fn(|level| {
            let half = (1 << level) / 2;
            for stride in [half, half * lattice.size[0]] {
                let further = scores[stride..].to_vec();
                scores.iter_mut().zip(further).for_each(|(own, other)| *own = other.max(*own));
            }
            scores.clone()
        });
        Self { lattice, levels }
    }

    /// The window that holds every pose.
    pub(crate) fn everywhere(&self) -> Window {
        let [x, y] = self.lattice.centre(self.lattice.size.map(|size| size as i32 / 2));
        let metres = CELL * self.lattice.size[0].max(self.lattice.size[1]) as f64 / 2.0;
        Window { centre: Pose { x, y, heading: 0.0 }, metres, radians: std::f64::consts::PI }
    }

    /// The distinct poses whose score is near to the best, and at least the share `least` of a
    /// perfect one.
    pub(crate) fn peaks(&self, spots: &[Spot], window: Window, least: f64) -> Vec<Pose> {
        if spots.is_empty() {
            return Vec::new();
        }
        let search = Search::new(self, spots, window);
        let full = 255.0 * spots.len() as f64;
        let (mut threshold, mut peaks) = ((least * full) as u32, Vec::<(u32, Pose)>::new());
        let mut stack = search.roots(threshold);
        while let Some(square) = stack.pop() {
            if square.score <= threshold {
                continue;
            }
            if square.level > 0 {
                let first = stack.len();
                stack.extend(search.quarters(square, threshold));
                stack[first..].sort_unstable_by_key(|quarter| quarter.score);
                continue;
            }
            let pose = search.pose(square);
            if !peaks.iter().any(|&(score, peak)| score >= square.score && are_alike(peak, pose)) {
                peaks.retain(|&(_, peak)| !are_alike(peak, pose));
                peaks.push((square.score, pose));
                peaks.sort_by_key(|&(score, _)| Reverse(score));
                peaks.truncate(MOST_PEAKS);
                let last = peaks.get(MOST_PEAKS - 1).map_or(0, |&(score, _)| score);
                threshold =
                    threshold.max(peaks[0].0.saturating_sub((RIVALRY * full) as u32)).max(last);
            }
        }
        peaks.into_iter().filter(|&(score, _)| score >= threshold).map(|(_, pose)| pose).collect()
    }
}

struct Search<'a> {
    pyramid: &'a Pyramid,
    /// Each heading, with the cells of the spots as seen from the robot's.
    turns: Vec<(f64, Vec<[i32; 2]>)>,
    /// The robot's least cell, and its greatest.
    bounds: [[i32; 2]; 2],
}

impl<'a> Search<'a> {
    fn new(pyramid: &'a Pyramid, spots: &[Spot], window: Window) -> Self {
        let mut ranges: Vec<_> = spots.iter().map(|spot| length(spot.point)).collect();
        ranges.sort_by(f64::total_cmp);
        // From one heading to the next, most spots move by at most a cell and a half.
        let step = (1.5 * CELL / ranges[ranges.len() * 4 / 5]).min(0.06);
        let steps = (window.radians / step).ceil() as i32;
        let turns = (-steps..=steps).map(|count| {
            let heading = window.centre.heading + f64::from(count) * step;
            let turn = rotation(heading);
            let cells =
                spots.iter().map(|spot| turn(spot.point).map(|at| (at / CELL).round() as i32));
            (heading, cells.collect())
        });
        let (lattice, Pose { x, y, .. }) = (pyramid.lattice, window.centre);
        let bounds = [-window.metres, window.metres].map(|by| {
            let place = lattice.place([x + by, y + by]);
            [0, 1].map(|at| place[at].clamp(0, lattice.size[at] as i32 - 1))
        });
        Self { pyramid, turns: turns.collect(), bounds }
    }

    /// The largest squares, with the best last.
    fn roots(&self, threshold: u32) -> Vec<Square> {
        let ([low, high], level) = (self.bounds, LEVELS - 1);
        let along = |at: usize| (low[at]..=high[at]).step_by(1 << level);
        let places = along(0).flat_map(|x| along(1).map(move |y| [x, y]));
        let squares = (0..self.turns.len() as u32).flat_map(|turn| {
            places.clone().filter_map(move |place| self.square(turn, place, level, threshold))
        });
        let mut roots: Vec<_> = squares.collect();
        roots.sort_unstable_by_key(|root| root.score);
        roots
    }

    fn quarters(&self, square: Square, threshold: u32) -> impl Iterator<Item = Square> {
        let (Square { turn, place: [x, y], level, .. }, high) = (square, self.bounds[1]);
        let half = 1 << (level - 1);
        let places = [[x, y], [x + half, y], [x, y + half], [x + half, y + half]].into_iter();
        let inside = places.filter(move |place| place[0] <= high[0] && place[1] <= high[1]);
        inside.filter_map(move |place| self.square(turn, place, level - 1, threshold))
    }

    /// A square with its score, unless that cannot be over `threshold`.
    #[inline]
    fn square(&self, turn: u32, place: [i32; 2], level: usize, threshold: u32) -> Option<Square> {
        let (cells, scores) = (&self.turns[turn as usize].1, &self.pyramid.levels[level]);
        let mut score = 255 * cells.len() as u32;
        for some in cells.chunks(16) {
            for [x, y] in some {
                let index = self.pyramid.lattice.index([place[0] + x, place[1] + y]);
                score -= u32::from(255 - index.map_or(UNSEEN, |index| scores[index]));
            }
            if score <= threshold {
                return None;
            }
        }
        Some(Square { score, turn, place, level })
    }

    fn pose(&self, square: Square) -> Pose {
        let [x, y] = self.pyramid.lattice.centre(square.place);
        Pose { x, y, heading: wrap_angle(self.turns[square.turn as usize].0) }
    }
}
