//! Finds the things that move, and follows them from sweep to sweep.
//!
//! All places here are in the frame of scan matching, and all times are stamps.

mod background;
mod clutter;
mod filter;
mod journey;
mod outline;
mod proof;
mod snapshot;
pub(crate) mod spots;
mod thing;
pub(crate) mod tracker;
