//! Turns raw sweeps into clean points in the robot's frame, and tracks the pose by scan matching.
//!
//! The commanded motion predicts where the robot was during each beam. Point-to-line matching against
//! a recent keyframe then corrects both the pose and that motion. The prediction enters as a prior, so
//! it decides whatever the scan leaves open, such as progress along a bare corridor. Such progress is
//! only a guess, and adds to the pose's doubt unless the robot drives at a slant to the walls.

mod integrity;
mod matching;
mod odometry;
mod scan;

pub use integrity::account::Doubt;
pub use matching::motion::Command;
pub use odometry::{Estimate, Odometry};
pub use scan::beams::{Scanner, Sweep};
pub use scan::front::Scene;
