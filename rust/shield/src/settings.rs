//! What the shield assumes of the robot and of the world.

use sidestep_geometry::{Footprint, Limits, Point, Twist};

/// What the robot is kept safe from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// Things that stand still: it never touches one.
    Static,
    /// As `Static`, and things in its lane may move: it is at rest before one can touch it.
    Ahead {
        /// The fastest that they move.
        obstacle_speed: f64,
    },
    /// Things that move: it is at rest before one can touch it.
    Passive {
        /// The fastest that they move.
        obstacle_speed: f64,
    },
    /// As `Passive`, and it leaves them the room to stop short.
    Friendly {
        /// The fastest that they move.
        obstacle_speed: f64,
        /// The longest that they take to start braking.
        obstacle_reaction: f64,
        /// The weakest that they brake.
        obstacle_braking: f64,
    },
}

/// Bounds on the robot's behaviour. A robot that is outside them is not protected.
#[derive(Clone, Debug)]
pub struct Settings {
    /// What the robot is kept safe from.
    pub level: Level,
    /// The robot's outline.
    pub footprint: Footprint,
    /// No command may ask for more than this, either way.
    pub top_speed: Twist,
    /// The nominal accelerations.
    pub limits: Limits,
    /// The least share of its nominal braking that the robot really has.
    pub braking_share: f64,
    /// The share by which speed and turn rate can be off.
    pub speed_error: f64,
    /// The most that unequal wheels bend a straight, in radians a metre.
    pub veer: f64,
    /// The most that a point can be nearer than the scan says.
    pub position_error: f64,
    /// The longest that a command takes to reach the wheels.
    pub delay: f64,
    /// A command's lifetime, and the age at which a scan is stale.
    pub ttl: f64,
    /// Where the scanner is on the robot.
    pub scanner: Point,
    /// The scanner is blind to anything nearer than this.
    pub min_range: f64,
    /// And to anything further than this.
    pub max_range: f64,
    /// An angle with no reading is dark, not just a dropout, once it is this wide.
    pub dark_sector: f64,
    /// Whether dark sectors are taken to hold nothing that comes at the robot, or that it swings
    /// into.
    pub trust_blind_spots: bool,
    /// How many seconds things are remembered for once they are out of sight.
    pub memory: f64,
}

impl Settings {
    /// The accelerations that can be counted on.
    pub fn weakest(&self) -> Limits {
        Limits {
            braking: self.limits.braking * self.braking_share,
            turn_acceleration: self.limits.turn_acceleration * self.braking_share,
            ..self.limits
        }
    }

    /// The fastest that the robot may really go when it is asked for `command`.
    pub fn fastest(&self, command: Twist) -> Twist {
        command.scaled(1.0 + self.speed_error)
    }
}
