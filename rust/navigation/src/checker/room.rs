//! How much room the robot needs, and what it is worth to have more.

/// What a metre costs more at the edge of easy room, and where the robot only just fits.
const CRAMPED: f64 = 1.5;
const SQUEEZED: f64 = 12.0;

/// Distances from the robot's centre to obstacles, in rising order.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// With less, it cannot pass.
    pub least: f64,
    /// With less, it can pass only if it is lined up.
    pub easy: f64,
    /// More is worth nothing.
    pub ample: f64,
}

impl Room {
    /// The side of a grid's cells.
    pub(super) fn cell(self) -> f64 {
        (self.easy / 7.5).max(0.04)
    }

    /// What a metre costs with so much clearance.
    pub(super) fn price(self, clearance: f64) -> f64 {
        let short = ((self.ample - clearance) / (self.ample - self.easy)).max(0.0);
        match clearance {
            _ if clearance < self.least => f64::INFINITY,
            _ if clearance < self.easy => {
                let tightness = (self.easy - clearance) / (self.easy - self.least);
                1.0 + CRAMPED + SQUEEZED * tightness
            }
            _ => 1.0 + CRAMPED * short * short,
        }
    }
}
