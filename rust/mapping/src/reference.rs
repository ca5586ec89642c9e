//! A map, or part of one, made ready for finding where some spots belong in it.

use std::sync::OnceLock;

use sidestep_geometry::{Point, Pose, dot, length, minus};

use crate::align::{Match, ON, align};
use crate::beam_counts::BeamCounts;
use crate::doubt::covariance;
use crate::floor::{Cell, Floor};
use crate::search::{Pyramid, Window, are_alike};
use crate::surface::Surface;
use crate::view::{Spot, View, sample};

/// A search uses at most this many spots. What it finds is then judged on them all.
const SEARCHED: usize = 128;

#[derive(Debug)]
pub(crate) struct Reference {
    pub(crate) surface: Surface,
    pub(crate) floor: Floor,
    /// It is made for the first search, since following the robot needs none.
    pyramid: OnceLock<Pyramid>,
}

/// How some spots lie at one pose, as shares of them all. The rest are on unknown ground.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overlap {
    pub(crate) on_walls: f64,
    /// The share that lies where the map has free floor.
    pub(crate) on_floor: f64,
}

impl Overlap {
    /// From 0 to 1. What the map has never seen speaks only half as much against the pose.
    pub(crate) fn agreement(self) -> f64 {
        2.0 * self.on_walls / (1.0 + self.on_walls + self.on_floor)
    }
}

impl Reference {
    pub(crate) fn of_floor(floor: Floor) -> Self {
        Self::new(floor.surface(), floor)
    }

    pub(crate) fn of_views<'a>(views: impl Iterator<Item = (Pose, &'a View)> + Clone) -> Self {
        Self::new(
            Surface::of(views.clone()),
            BeamCounts::new(views, 0.1, 0.0, f64::INFINITY).floor(),
        )
    }

    fn new(surface: Surface, floor: Floor) -> Self {
        Self { surface, floor, pyramid: OnceLock::new() }
    }

    /// The distinct poses at which the spots may belong, the best first. With no window, it looks
    /// everywhere. `least` is the lowest score to look at, as a share of a perfect one.
    pub(crate) fn find(
        &self,
        spots: &[Spot],
        window: Option<Window>,
        least: f64,
    ) -> Vec<(Match, Overlap)> {
        let pyramid = self.pyramid.get_or_init(|| Pyramid::new(&self.surface, &self.floor));
        let window = window.unwrap_or_else(|| pyramid.everywhere());
        let peaks = pyramid.peaks(&sample(spots, SEARCHED), window, least);
        let aligned =
            peaks.iter().map(|&peak| align(&self.surface, spots, peak, &covariance(0.3, 0.05)));
        let mut found: Vec<_> =
            aligned.map(|each| (each, self.overlap(spots, each.pose))).collect();
        found.sort_by(|a, b| b.1.agreement().total_cmp(&a.1.agreement()));
        let mut distinct: Vec<(Match, Overlap)> = Vec::new();
        for each in found {
            if !distinct.iter().any(|(other, _)| are_alike(other.pose, each.0.pose)) {
                distinct.push(each);
            }
        }
        distinct
    }

    fn overlap(&self, spots: &[Spot], pose: Pose) -> Overlap {
        let (mut on_walls, mut on_floor) = (0.0, 0.0);
        for spot in spots.iter().map(Spot::placer(pose)) {
            if self.is_on_surface(&spot, 0.0) {
                on_walls += 1.0;
            } else if self.floor.under(spot.point) == Cell::Free {
                on_floor += 1.0;
            }
        }
        let count = spots.len().max(1) as f64;
        Overlap { on_walls: on_walls / count, on_floor: on_floor / count }
    }

    /// Whether the map has a surface where the spot is, or within `slack` metres more than usual.
    pub(crate) fn is_on_surface(&self, spot: &Spot, slack: f64) -> bool {
        let tolerance = ON.max(self.floor.resolution()).hypot(slack);
        self.surface.nearest(spot, 2.0 * tolerance).is_some_and(|wall| {
            let offset = minus(spot.point, wall.point);
            tolerance > if wall.is_flat() { dot(offset, wall.normal).abs() } else { length(offset) }
        })
    }

    /// The first flat wall that faces a beam from `eye`, and that it would have to pass through to
    /// reach `end`.
    pub(crate) fn first_wall(&self, eye: Point, end: Point) -> Option<Spot> {
        let cell = self.floor.resolution();
        self.wall_cells_between(eye, end).find_map(|point| {
            let wall = *self.surface.nearest(&Spot { point, normal: [0.0; 2] }, 1.5 * cell)?;
            let depth = |of| dot(minus(wall.point, of), wall.normal);
            (depth(eye) < 0.0 && depth(end) > ON).then_some(wall)
        })
    }

    /// Whether a straight line meets no wall at all, even end on or at a corner.
    pub(crate) fn is_open_between(&self, start: Point, end: Point) -> bool {
        self.wall_cells_between(start, end).next().is_none()
    }

    fn wall_cells_between(&self, start: Point, end: Point) -> impl Iterator<Item = Point> {
        let way = minus(end, start);
        let steps = (1.5 * length(way) / self.floor.resolution()).ceil();
        (0..=steps as u32)
            .map(move |step| [0, 1].map(|at| start[at] + way[at] * f64::from(step) / steps))
            .filter(|&point| self.floor.under(point) == Cell::Wall)
    }
}
