//! Turns raw sweeps into clean points in the robot's frame, and tracks the pose by scan matching.
//!
//! The wheels or the commands predict where the robot was during each beam. Point-to-line matching
//! against a recent keyframe then corrects both the pose and that motion. The prediction enters as a
//! prior, so it decides whatever the scan leaves open, such as progress along a bare corridor. One
//! account keeps the [`Doubt`] that each step adds. Things that move are followed as tracks.

mod integrity;
mod matching;
mod odometry;
mod scan;
mod tracking;

pub use integrity::account::Doubt;
pub use matching::keyframe::Keyframe;
pub use matching::motion::Command;
pub use odometry::{Estimate, Odometry};
pub use scan::beams::{Scanner, Sweep};
pub use scan::front::Scene;
