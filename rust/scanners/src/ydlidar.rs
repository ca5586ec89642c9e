//! YDLIDAR's X2, X4 and X4 Pro.
//!
//! A packet is made of 16-bit words: the header, a kind and a count, the first and last angles, a
//! checksum, and that many distances in quarters of a millimetre.

use crate::Node;
use crate::packets::{Flaw, fan, require, take, word};

const HEADER: [u8; 2] = [0xAA, 0x55];
const HEAD: usize = 10;
/// The most samples in a packet, as in the maker's SDK. It limits how long a damaged count can
/// stall the stream.
const MOST_SAMPLES: usize = 80;
/// The millimetres from the head's axis to the laser, and to where its beam crosses straight ahead.
const LASER: f32 = 21.8;
const CROSSING: f32 = 155.3;

pub(crate) fn unpack(bytes: &[u8], found: &mut dyn FnMut(Node)) -> Result<usize, Flaw> {
    require(take(bytes, 2)? == HEADER)?;
    let head = take(bytes, HEAD)?;
    let samples = usize::from(head[3]);
    require((1..=MOST_SAMPLES).contains(&samples) && head[4] & head[6] & 1 == 1)?;
    let packet = take(bytes, HEAD + 2 * samples)?;
    require((0..packet.len()).step_by(2).fold(0, |sum, at| sum ^ word(packet, at)) == 0)?;
    let angle = |at| f32::from(word(packet, at) >> 1) / 64.0;
    let degrees = fan(angle(4), angle(if samples == 1 { 4 } else { 6 }), samples - 1)?;
    for sample in 0..samples {
        let millimetres = f32::from(word(packet, HEAD + 2 * sample)) / 4.0;
        let parallax = parallax(millimetres);
        found(Node { degrees: degrees(sample), parallax, millimetres, after_loss: false });
    }
    Ok(packet.len())
}

/// A sample with no return is given the parallax of a far one, since its beam went that way.
fn parallax(millimetres: f32) -> f32 {
    let nearness = if millimetres > 0.0 { 1.0 / millimetres } else { 0.0 };
    (LASER * (nearness - 1.0 / CROSSING)).atan().to_degrees()
}
