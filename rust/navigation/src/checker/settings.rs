//! What the checker is told of the robot.

use sidestep_geometry::{Footprint, Twist};

use super::room::Room;

/// An old witness stands until it passes this many metres nearer to something than a new one may.
/// Otherwise noise would overturn it at every scan.
pub(super) const SLACK: f64 = 0.012;

/// The ground that a robot needs clear as it drives straight.
#[derive(Clone, Copy, Debug)]
pub struct Hull {
    /// To each side of its way. The front is rounded with this radius.
    pub half_width: f64,
    /// How far ahead of the centre a flat front is. Where that is beyond the round front, it
    /// counts.
    pub nose: f64,
}

impl Hull {
    pub(super) fn less(self, metres: f64) -> Self {
        Self { half_width: self.half_width - metres, nose: (self.nose - metres).max(0.0) }
    }
}

/// The robot, and the room that it needs.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Its outline.
    pub footprint: Footprint,
    /// Its greatest speed and turn rate.
    pub top_speed: Twist,
    /// The time from one scan to the next.
    pub period: f64,
    /// What its shield assumes and asks for.
    pub shield: sidestep_shield::Settings,
    /// The ground that a straight needs clear, on the way to a goal.
    pub hull: Hull,
    /// What it needs when the robot roams, with no reason to squeeze through anywhere.
    pub roaming_hull: Hull,
    /// How many metres short of an obstacle's limit a straight towards it ends.
    pub stop_short: f64,
    /// The clearance that is worth a longer way.
    pub room: Room,
}

impl Settings {
    /// Half the robot's width.
    pub(super) fn inner_radius(&self) -> f64 {
        let sides = self.footprint.sides().map(|side| side.0[1].abs());
        sides.reduce(f64::max).unwrap_or_else(|| self.footprint.reach())
    }

    /// The room that a new witness keeps round the outline.
    pub(super) fn margin(&self) -> f64 {
        self.hull.half_width - self.inner_radius()
    }

    /// The room that an old one must still have.
    pub(super) fn least_margin(&self) -> f64 {
        self.margin() - SLACK
    }

    /// A hull for the robot's body alone, with no room ahead for the shield's lane.
    pub(super) fn without_lane(&self, hull: Hull) -> Hull {
        let front = self.footprint.sides().map(|side| side.0[0] + self.least_margin());
        Hull { nose: hull.nose.min(front.fold(0.0, f64::max)), ..hull }
    }

    /// How far from a place its obstacles suggest where to go next.
    pub(super) fn horizon(&self) -> f64 {
        f64::max(3.0, 5.0 * self.room.ample)
    }
}
