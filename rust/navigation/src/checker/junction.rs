//! A place that the search has come to, and the kinds of straight that behaviours propose from it.

use std::f64::consts::TAU;

use sidestep_geometry::{Point, apart, moved};

use super::estimate::{Estimate, Ground};
use super::headings::Headings;
use super::leg::direction;
use super::moves::Scene;
use super::obstacles::Obstacles;
use super::suggestions::{Lattice, Suggestions};

/// In how many directions the robot tries driving up to whatever is in the way.
const FAN: u32 = 24;
/// The lengths of the short moves straight ahead and straight back, in multiples of the robot's
/// reach.
const NUDGES: [f64; 3] = [1.0, 3.0, 7.0];

pub(super) struct Junction<'a> {
    pub(super) place: Point,
    /// Whether it is where the robot stands.
    pub(super) is_first: bool,
    /// Whether to leave out the short steps over open floor, so that the budget reaches further.
    pub(super) is_sparse: bool,
    pub(super) scene: &'a Scene<'a>,
    /// The obstacles within the horizon.
    pub(super) near: &'a Obstacles,
    pub(super) ground: Ground<'a>,
    pub(super) estimate: &'a mut Estimate,
    pub(super) suggestions: &'a mut Suggestions,
}

impl Junction<'_> {
    /// How far the robot could drive along a unit vector.
    pub(super) fn free_distance(&self, way: Point) -> f64 {
        let Self { place, is_first, scene: Scene { view, keep_out, margins, .. }, .. } = *self;
        let hull = margins.hulls[usize::from(!is_first)];
        let run = self.near.free_distance(place, way, hull);
        let run = run.min(keep_out.free_distance(place, way, margins.band));
        if is_first { run.min(view.scan.free_distance(place, way, hull)) } else { run }
    }

    pub(super) fn is_cramped(&self) -> bool {
        self.near.clearance(self.place) < self.scene.settings.room.easy + 0.03
    }

    /// Just so far, at just that heading.
    pub(super) fn straight(&mut self, heading: f64, metres: f64) {
        self.suggestions
            .places
            .push((moved(self.place, direction(heading), metres), Lattice::Exact));
    }

    /// To the best place in each patch that is to be visited, and to the nearest good one.
    pub(super) fn towards_targets(&mut self) {
        for targets in &self.estimate.targets {
            let nearest = targets.iter().min_by_key(|&&at| apart(at, self.place).to_bits());
            let ends = targets.first().into_iter().chain(nearest);
            self.suggestions.places.extend(ends.map(|&end| (end, Lattice::Exact)));
        }
    }

    /// Past each edge, and through each gap.
    pub(super) fn past_obstacles(&mut self) {
        self.suggestions.among(self.near, self.place, self.scene.settings.room);
    }

    /// A short way in each direction, for wherever nothing else leads.
    pub(super) fn short_steps(&mut self) {
        self.suggestions.round(self.place, self.scene.settings.room);
    }

    /// Round the property's regions and the nearest keep-out regions, and through each lane.
    pub(super) fn past_regions(&mut self) {
        let Self { place, is_sparse, scene, ground, ref mut suggestions, .. } = *self;
        for area in scene.areas.banded() {
            suggestions.outside(&area.region, (scene.margins.band + 0.2) * area.band + 0.01, place);
            suggestions.places.extend(is_sparse.then_some((area.region.centre, Lattice::Exact)));
        }
        for region in scene.keep_out.nearest(place, scene.settings.horizon()) {
            suggestions.past(region, scene.keep_out.rim(scene.margins.band) + 0.02, place);
        }
        for (lane, way) in ground.lanes {
            suggestions.through(lane, *way, place, scene.settings.room);
        }
    }

    /// Along the estimate's own way. Among many keep-out regions, it knows best where that leads.
    pub(super) fn along_estimate(&mut self) {
        if self.scene.keep_out.is_near(self.place, self.scene.settings.horizon()) {
            let way = self.estimate.way(self.ground, self.place, 33);
            let ahead = [2, 4, 8, 16, 32].into_iter().filter_map(|at| way.get(at));
            self.suggestions.places.extend(ahead.map(|&end| (end, Lattice::Exact)));
        }
    }

    /// Up to whatever is in the way, in every `nth` direction of the fan.
    pub(super) fn fan(&mut self, nth: usize) {
        let Scene { settings, view, .. } = self.scene;
        let lattice = if self.is_first { Lattice::Exact } else { Lattice::Fine };
        for at in (0..FAN).step_by(nth) {
            let way = direction(view.pose.heading + f64::from(at) * TAU / f64::from(FAN));
            let run = self.free_distance(way) - settings.stop_short;
            if run > settings.stop_short.max(0.03) {
                let end = moved(self.place, way, run.min(settings.horizon()));
                self.suggestions.places.push((end, lattice));
            }
        }
    }

    /// A robot that cannot turn where it stands may need only a little way to bring its tail clear.
    pub(super) fn nudge_forwards(&mut self) {
        let Scene { settings, view, .. } = self.scene;
        let shortest = (view.headings != Headings::FREE).then_some(1.0 / 3.0);
        for reaches in NUDGES.into_iter().chain(shortest) {
            self.straight(view.pose.heading, reaches * settings.footprint.reach());
        }
    }

    pub(super) fn nudge_backwards(&mut self) {
        let (Scene { settings, view, .. }, place) = (self.scene, self.place);
        let (facing, reach) = (direction(view.pose.heading), settings.footprint.reach());
        self.suggestions
            .behind
            .extend(NUDGES.map(|reaches| moved(place, facing, -reaches * reach)));
    }
}
