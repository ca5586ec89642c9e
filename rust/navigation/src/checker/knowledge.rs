//! The obstacles that the model is built on: what is remembered, and what is only supposed.

use sidestep_geometry::{Point, length, minus};

use super::obstacles::Obstacles;
use super::settings::Settings;
use super::view::View;
use crate::Sight;
use crate::memory::{Belief, Memory};

/// The memory is coarse, so near the robot the scan's own points are added to it. Near is within
/// this many times the robot's reach.
const CLOSE_REACHES: f64 = 5.0;
/// Those points are thinned to this many metres apart.
const CLOSE_SPACING: f64 = 0.015;

/// Why the robot supposes that there is an obstacle where it has seen none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    /// It was asked to keep away, as after a bump.
    Asked,
    /// Something black is there, and there was no room to edge towards it.
    Dark,
    /// The terrain shows a gap, but the search found no way through. This only steers the estimate.
    ShutGap,
}

/// What brings a supposed obstacle to an end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Expiry {
    NewProperty,
    /// No way is left but through it.
    NoWay,
    NewKeepOut,
}

impl Source {
    fn ends_with(self, expiry: Expiry) -> bool {
        match self {
            Self::Asked | Self::Dark => matches!(expiry, Expiry::NewProperty | Expiry::NoWay),
            Self::ShutGap => expiry == Expiry::NewKeepOut,
        }
    }
}

#[derive(Debug)]
pub(super) struct Knowledge {
    pub(super) memory: Memory,
    /// As of the last search, with all that has been seen since.
    pub(super) obstacles: Obstacles,
    supposed: Vec<(Point, Source)>,
}

impl Knowledge {
    pub(super) fn new(settings: &Settings) -> Self {
        let (obstacles, supposed) = Default::default();
        Self { memory: Memory::new(settings.room.cell()), obstacles, supposed }
    }

    /// Takes a point for an obstacle, from the next [`Self::recall`] on.
    pub(super) fn suppose(&mut self, point: Point, source: Source) {
        self.supposed.push((point, source));
    }

    /// Drops the supposed obstacles that end with this, and says whether there were any.
    pub(super) fn expire(&mut self, expiry: Expiry) -> bool {
        self.supposed.extract_if(.., |(_, source)| source.ends_with(expiry)).count() > 0
    }

    /// The points that the terrain is laid over.
    pub(super) fn for_terrain(&self) -> impl Iterator<Item = Point> + Clone {
        let gaps = self.supposed.iter().filter(|(_, source)| *source == Source::ShutGap);
        self.obstacles.points().chain(gaps.map(|&(point, _)| point))
    }

    pub(super) fn observe(&mut self, sight: &Sight) {
        self.memory.observe(sight, |point| self.obstacles.push(point));
    }

    /// Rebuilds the obstacles from as much of the memory as `belief` says.
    pub(super) fn recall(&mut self, belief: Belief, settings: &Settings, view: &View) {
        let (here, reach) = (view.place(), settings.footprint.reach());
        let to_robot = view.pose.inverse().transform();
        // Whatever is thought to be where the robot stands is not there.
        let is_beside = |point: &Point| {
            length(minus(*point, here)) > reach + 0.01
                || settings.footprint.distance(to_robot(*point)) > 0.01
        };
        self.obstacles.clear(here);
        let solid = self.supposed.iter().filter(|(_, source)| *source != Source::ShutGap);
        let remembered = self.memory.points(belief).chain(solid.map(|&(point, _)| point));
        remembered.filter(is_beside).for_each(|point| self.obstacles.push(point));
        let mut last = here;
        for point in view.scan.points() {
            if length(minus(point, here)) < CLOSE_REACHES * reach
                && length(minus(point, last)) > CLOSE_SPACING
            {
                self.obstacles.push(point);
                last = point;
            }
        }
    }

    pub(super) fn forget(&mut self, stamp: f64) {
        self.memory.forget(stamp);
        self.supposed.clear();
    }
}
