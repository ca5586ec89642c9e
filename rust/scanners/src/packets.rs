//! Finds the packets of any format that has a header and a checksum.

use crate::Node;

/// No head turns further than this many degrees from one sample to the next.
const WIDEST_STEP: f32 = 3.0;

/// Why some bytes do not start with a good packet.
pub(crate) enum Flaw {
    /// It takes more bytes to tell.
    Short,
    Damaged,
}

/// Hands on the nodes of the packet that starts the bytes, and gives its size; or hands on none.
pub(crate) type Unpack = fn(&[u8], &mut dyn FnMut(Node)) -> Result<usize, Flaw>;

#[derive(Debug)]
pub(crate) struct Packets {
    unpack: Unpack,
    after_loss: bool,
}

impl Packets {
    pub(crate) fn new(unpack: Unpack) -> Self {
        Self { unpack, after_loss: false }
    }

    /// Hands on each node in `bytes`. Returns how many bytes are done with, and how many of those
    /// were no part of any packet.
    pub(crate) fn read(&mut self, bytes: &[u8], mut found: impl FnMut(Node)) -> (usize, usize) {
        let (mut start, mut skipped) = (0, 0);
        loop {
            let mut mark =
                |node| found(Node { after_loss: std::mem::take(&mut self.after_loss), ..node });
            match (self.unpack)(&bytes[start..], &mut mark) {
                Ok(size) => start += size,
                Err(Flaw::Short) => return (start, skipped),
                // A good packet may start inside a damaged one, so only one byte is given up.
                Err(Flaw::Damaged) => {
                    (self.after_loss, skipped, start) = (true, skipped + 1, start + 1);
                }
            }
        }
    }
}

pub(crate) fn take(bytes: &[u8], size: usize) -> Result<&[u8], Flaw> {
    bytes.get(..size).ok_or(Flaw::Short)
}

pub(crate) fn require(condition: bool) -> Result<(), Flaw> {
    if condition { Ok(()) } else { Err(Flaw::Damaged) }
}

/// The little-endian number at `at`.
pub(crate) fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

/// The head's angle at each sample, if it goes from `from` to `to` in that many even steps.
pub(crate) fn fan(from: f32, to: f32, steps: usize) -> Result<impl Fn(usize) -> f32, Flaw> {
    let step = (to - from).rem_euclid(360.0) / steps.max(1) as f32;
    require(from.max(to) < 365.0 && step <= WIDEST_STEP)?;
    Ok(move |sample| (from + step * sample as f32) % 360.0)
}
