//! Finds the things that move, and follows them from sweep to sweep.
//!
//! Hits on fixed things are set aside (`background`), and the rest are shared among things (`tracker`),
//! whose centres feed a `filter`. A thing is published only on `proof` that it moves.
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
