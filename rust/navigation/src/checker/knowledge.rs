//! The obstacles that the model is built on: what is remembered, and what is only suspected.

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

#[derive(Debug)]
pub(super) struct Knowledge {
    pub(super) memory: Memory,
    /// As of the last search, with all that has been seen since.
    pub(super) obstacles: Obstacles,
    /// Places that the robot has been asked to keep away from.
    pub(super) avoided: Vec<Point>,
    /// Gaps that the terrain shows as open, but through which the search has found no way.
    pub(super) shut_gaps: Vec<Point>,
}

impl Knowledge {
    pub(super) fn new(settings: &Settings) -> Self {
        let (obstacles, avoided, shut_gaps) = Default::default();
        Self { memory: Memory::new(settings.room.cell()), obstacles, avoided, shut_gaps }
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
        let remembered = self.memory.points(belief).chain(self.avoided.iter().copied());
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
        self.avoided.clear();
        self.shut_gaps.clear();
    }
}
