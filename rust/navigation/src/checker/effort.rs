//! How much searching one scan may take.
//!
//! Work is counted and not timed, so that a run can be replayed. Its unit is a visit to one node of
//! the estimate's grid, which takes some 25 ns on a laptop.

/// All the searches of one scan share this much,
pub(super) const PER_SCAN: usize = 185_000;
/// but each may have this much, however late it comes.
const LEAST: usize = PER_SCAN / 5;
/// Searches for a way are spaced out so that they do about this much a second.
const PER_SECOND: f64 = 40_000.0;

#[derive(Debug, Default)]
pub(super) struct Effort {
    at_this_scan: usize,
    since_pause: usize,
}

impl Effort {
    pub(super) fn begin_scan(&mut self) {
        self.at_this_scan = 0;
    }

    pub(super) fn spend(&mut self, work: usize) {
        self.at_this_scan += work;
    }

    /// The same for work on a way, which earns a pause.
    pub(super) fn spend_on_way(&mut self, work: usize) {
        self.at_this_scan += work;
        self.since_pause += work;
    }

    pub(super) fn is_spent(&self) -> bool {
        self.at_this_scan + LEAST > PER_SCAN
    }

    /// How much the next search may take.
    pub(super) fn allowance(&self) -> usize {
        PER_SCAN.saturating_sub(self.at_this_scan).max(LEAST)
    }

    /// The seconds of pause that have been earned since this was last asked.
    pub(super) fn take_pause(&mut self) -> f64 {
        std::mem::take(&mut self.since_pause) as f64 / PER_SECOND
    }
}
