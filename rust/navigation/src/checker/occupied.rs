//! Tells whether a goal lies in or on something, and where to stop beside it.

use std::f64::consts::TAU;

use sidestep_geometry::{Point, apart, cross, minus, moved};

use super::leg::direction;
use super::obstacles::Obstacles;
use super::suggestions::Suggestions;
use super::terrain::Toll;
use super::world::World;

/// Whatever encloses less than this many square metres is furniture, and not a room.
const LARGEST_FURNITURE: f64 = 3.0;
/// A way must end within this share of a goal's tolerance, so a free place further out is no use.
const USABLE: f64 = 0.85;

impl World {
    /// Whether the latest scan shows a point to be just behind a surface, with no free place in
    /// view within `radius` of it.
    pub(super) fn is_covered(&self, point: Point, radius: f64) -> bool {
        let (view, least) = (&self.view, self.settings.hull.half_width);
        let is_free = |at| view.free_beyond(at) > 0.0 && view.scan.clearance(at) > least;
        (-least..=0.0).contains(&view.free_beyond(point))
            && view.scan.clearance(point) < least
            && !places_within(point, USABLE * radius).any(is_free)
    }

    /// If a goal is occupied, the nearest place to it that the robot can reach with easy room.
    ///
    /// The terrain must have been laid. It is left with the keep-out regions shut at `band`.
    pub(super) fn beside(&mut self, point: Point, radius: f64, band: f64) -> Option<Point> {
        let is_covered = self.is_covered(point, radius);
        if !(is_covered || self.is_enclosed(point, radius)) {
            return None;
        }
        self.terrain.mark(&self.keep_out.regions, self.keep_out.rim(band), Toll::Shut);
        let Self { terrain, keep_out, view, knowledge, settings, .. } = &*self;
        let (mut field, range) = (self.field_from_robot(), LARGEST_FURNITURE.sqrt());
        let mut places: Vec<_> = terrain.centres_within(point, range).collect();
        places.sort_by_key(|&at| apart(at, point).to_bits());
        // The inside of a covered goal's box may still seem to be within reach.
        places.into_iter().find(|&at| {
            (!is_covered || view.free_beyond(at) > 0.0)
                && knowledge.obstacles.clearance(at) >= settings.room.easy
                && !keep_out.is_near(at, keep_out.rim(1.0))
                && field.at(terrain, at, &|_, _| 1).is_finite()
        })
    }

    /// Whether the only free places within `radius` of a point are out of reach, inside furniture.
    fn is_enclosed(&mut self, point: Point, radius: f64) -> bool {
        self.terrain.mark(&[], 0.0, Toll::Shut);
        let (obstacles, mut field) = (&self.knowledge.obstacles, self.field_from_robot());
        let is_free = |&at: &Point| obstacles.clearance(at) > self.settings.hull.half_width;
        let free: Vec<_> = places_within(point, USABLE * radius).filter(is_free).collect();
        !free.iter().any(|&at| field.at(&self.terrain, at, &|_, _| 1).is_finite())
            && free.first().is_none_or(|&at| self.is_in_furniture(at))
    }

    /// Whether the obstacles round a place are the outline of something small.
    ///
    /// The sides that stand against walls are never seen. So the outline is closed across its
    /// widest gap, and what is hidden there may be as large as what is seen, as in a corner.
    fn is_in_furniture(&self, place: Point) -> bool {
        let (mut near, mut suggestions) = (Obstacles::default(), Suggestions::default());
        near.gather(&self.knowledge.obstacles, place, self.settings.horizon());
        let outline = suggestions.trace(&near, place, 2.0 * self.settings.room.least);
        let sides = || outline.iter().copied().zip(outline.iter().copied().cycle().skip(1));
        let Some((a, b)) = sides().max_by_key(|&(a, b)| apart(a, b).to_bits()) else {
            return false;
        };
        let seen = sides().map(|(a, b)| cross(a, b) / 2.0).sum::<f64>();
        let boxed = outline.iter().map(|&at| cross(minus(b, a), minus(at, a))).fold(0.0, f64::max);
        // The place is the outline's origin, so `a + b` is its image in the middle of the gap.
        let is_inside = [[0.0; 2], moved(a, b, 1.0)].into_iter().any(|at| {
            let crosses = |&(p, q): &(Point, Point)| {
                (p[1] > at[1]) != (q[1] > at[1])
                    && (cross(minus(p, at), minus(q, at)) > 0.0) == (q[1] > p[1])
            };
            sides().filter(crosses).count() % 2 == 1
        });
        is_inside && seen > 0.0 && seen.max(boxed) < LARGEST_FURNITURE
    }
}

/// A point, and then places on rings round it, out to `radius`.
fn places_within(point: Point, radius: f64) -> impl Iterator<Item = Point> {
    let ring = move |ring: u32| {
        let ways =
            (0..8 * ring).map(move |at| direction(TAU * f64::from(at) / f64::from(8 * ring)));
        ways.map(move |way| moved(point, way, radius * f64::from(ring) / 4.0))
    };
    [point].into_iter().chain((1..=4).flat_map(ring))
}
