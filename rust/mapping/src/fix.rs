//! Where the robot is in a map, and how sure that is.

use sidestep_geometry::Pose;

/// Whether a fix can be relied on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FixState {
    /// The latest scan fits the map there, and nowhere else has been as likely.
    Sure,
    /// It was sure a moment ago, but the latest scan does not fit.
    Mismatch,
    /// What the robot sees fits several places, or fits one only roughly.
    Ambiguous,
    /// It fits nowhere.
    Lost,
}

/// Where the odometry's frame lies in the map.
#[derive(Clone, Copy, Debug)]
pub struct Fix {
    /// The odometry's origin in the map. Unless the fix is sure, this is the last one that was.
    pub origin: Pose,
    /// The metres by which the robot's place may be off.
    pub spread: f64,
    /// Whether it can be relied on.
    pub state: FixState,
}
