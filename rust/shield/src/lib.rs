//! The safety layer. It takes a command from any planner and returns the fastest safe version of
//! it.
//!
//! [`Surroundings`] keeps what is known, and not known, of the ground around the robot. [`Shield`]
//! holds a command against that: at [`Level::Static`] by sweeping the footprint along the path to a
//! standstill, and at the other levels by the distance condition of Mitsch, Ghorbal and Platzer.
//! [`Level::Ahead`] does both, but asks that distance only of what is in the robot's lane.
//! It does no input or output, and trusts nothing but the scan and its settings.

mod bounds;
mod distance;
#[cfg(test)]
mod fixtures;
mod ground;
mod lane;
mod path;
mod settings;
mod shield;
mod surroundings;
mod view;

pub use path::MISALIGNMENT;
pub use settings::{Level, Settings};
pub use shield::{Limit, Shield, Verdict};
pub use surroundings::{Scan, Surroundings};
