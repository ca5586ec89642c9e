//! The obstacles that the model is built on: what is remembered, and what is only suspected.

use sidestep_geometry::{Point, length, minus};

use super::obstacles::Obstacles;
use super::outlook::Outlook;
use super::settings::Settings;
use crate::Sight;
use crate::memory::{Belief, Memory};

/// Within so many of the robot's reaches, the scan's own points count too, down to so many metres apart.
const CLOSE: [f64; 2] = [5.0, 0.015];

#[derive(Debug)]
pub(super) struct Knowledge {
    pub(super) memory: Memory,
    /// As of the last search, with all that has been seen since.
    pub(super) obstacles: Obstacles,
    /// Places that the robot has been asked to keep away from.
    pub(super) avoided: Vec<Point>,
    /// Gaps that the terrain shows as open, but through which the search has found no way.
    pub(super) plugs: Vec<Point>,
}

impl Knowledge {
    pub(super) fn new(settings: &Settings) -> Self {
        let (obstacles, avoided, plugs) = Default::default();
        Self { memory: Memory::new(settings.room.cell()), obstacles, avoided, plugs }
    }

    pub(super) fn observe(&mut self, sight: &Sight) {
        self.memory.observe(sight, |point| self.obstacles.push(point));
    }

    /// Takes the obstacles afresh from the memory.
    pub(super) fn recall(&mut self, belief: Belief, settings: &Settings, outlook: &Outlook) {
        let (here, reach) = (outlook.place(), settings.footprint.reach());
        let to_robot = outlook.pose.inverse().transform();
        // Whatever is thought to be where the robot stands is not there.
        let is_beside = |point: &Point| {
            length(minus(*point, here)) > reach + 0.01
                || settings.footprint.distance(to_robot(*point)) > 0.01
        };
        self.obstacles.clear(here);
        let remembered = self.memory.points(belief).chain(self.avoided.iter().copied());
        remembered.filter(is_beside).for_each(|point| self.obstacles.push(point));
        let mut last = here;
        for point in outlook.scan.points() {
            if length(minus(point, here)) < CLOSE[0] * reach
                && length(minus(point, last)) > CLOSE[1]
            {
                self.obstacles.push(point);
                last = point;
            }
        }
    }

    pub(super) fn forget(&mut self, stamp: f64) {
        self.memory.forget(stamp);
        self.avoided.clear();
        self.plugs.clear();
    }
}
