//! Finds the things that move, and follows them from sweep to sweep.
//!
//! All places here are in the frame of scan matching, and all times are stamps.

mod background;
mod filter;
mod haunts;
mod journey;
pub(crate) mod movers;
mod outline;
mod proof;
mod snapshot;
pub(crate) mod spots;
mod thing;
