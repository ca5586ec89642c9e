//! The task planner of Chandler, Porr, Lafratta and Miller: avoidance plans by model checking.
//!
//! A scan is cut into [`corridor`]s, which label the states of a 15-state [`model`] of what the
//! robot could do next. A plan is a shortest path of that model that satisfies [`PROPERTY`].

pub mod corridor;
mod escape;
mod labels;
pub mod model;
mod partitions;
mod plan;
mod planner;
mod verdicts;

pub use escape::clear_heading;
pub use partitions::{Area, Settings};
pub use plan::{Plan, Rejection};
pub use planner::{PROPERTY, Planner, Ties};
