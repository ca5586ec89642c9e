//! Chooses where to wait, when someone stands in the robot's only way and it may be in theirs.

use sidestep_geometry::{Point, apart};

use super::obstacles::Obstacles;
use super::terrain::Toll;
use super::world::World;

/// The robot goes no further than this many metres to let someone by.
const FURTHEST: f64 = 3.5;
/// So many metres are enough from where people have walked.
const ENOUGH: f64 = 0.8;
/// What each metre of driving there takes off a place's merit, which is at most 2.
const DRIVING: f64 = 0.12;

impl World {
    /// A place with room for someone to pass, which is off their usual path. There is none if the
    /// robot is at the best already.
    ///
    /// The terrain must have been laid. It is left with the keep-out regions shut at `band`.
    pub(super) fn lay_by(&mut self, band: f64) -> Option<Point> {
        self.terrain.mark(&self.keep_out.regions, self.keep_out.rim(band), Toll::Shut);
        let Self { terrain, keep_out, settings, view, crowd, knowledge, .. } = &*self;
        let (here, room) = (view.place(), settings.room);
        let [mut paths, mut near] = <[Obstacles; 2]>::default();
        let mut field = self.field_from_robot();
        near.gather(&knowledge.obstacles, here, FURTHEST + room.ample + ENOUGH);
        paths.clear(here);
        crowd.footprints().for_each(|place| paths.push(place));
        let rated = terrain.centres_within(here, FURTHEST).step_by(3).filter_map(|at| {
            // The terrain cannot tell a passage from a room, since both are ample for the robot.
            let space = near.clearance(at);
            let is_fit = space >= room.easy && !keep_out.is_near(at, keep_out.rim(1.0));
            let metres = is_fit.then(|| field.at(terrain, at, &|_, _| 1))?;
            let shares = [paths.clearance(at) / ENOUGH, space / (room.ample + ENOUGH / 2.0)];
            let merit: f64 = shares.into_iter().map(|share| share.min(1.0)).sum();
            metres.is_finite().then_some((merit - DRIVING * metres, at))
        });
        let (_, best) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (apart(best, here) > room.ample).then_some(best)
    }
}
