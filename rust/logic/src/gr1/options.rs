//! The choices and limits of a synthesis.

use std::time::Duration;

/// How to play, and when to give up.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether each output must be chosen before the same step's input is seen.
    pub moore: bool,
    /// Whether to look for wins that rest on broken assumptions.
    pub audit: bool,
    /// The most BDD nodes.
    pub nodes: usize,
    /// The most time.
    pub time: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { moore: false, audit: true, nodes: 10_000_000, time: Duration::from_secs(60) }
    }
}
