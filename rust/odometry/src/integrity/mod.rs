//! Detects slip, and keeps count of how far off the pose may be.

pub(crate) mod audit;
pub(crate) mod doubt;
pub(crate) mod wall_slip;
