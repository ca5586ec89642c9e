//! Detects slip, and keeps count of how far off the pose may be.

pub(crate) mod account;
pub(crate) mod carry;
pub(crate) mod outside;
mod push;
pub(crate) mod wall_slip;
