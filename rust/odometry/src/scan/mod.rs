//! Reads one sweep: which readings are real, and what they show.

pub(crate) mod beams;
pub(crate) mod bulk;
pub(crate) mod classes;
pub(crate) mod front;
pub(crate) mod gaps;
pub(crate) mod polar;
