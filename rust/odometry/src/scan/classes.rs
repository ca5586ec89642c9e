//! Groups a sweep's hits into surfaces, to tell walls from things and both from lone returns.

use crate::scan::beams::{Beams, Hit, HitClass};

/// The least length of a wall, in metres.
pub(crate) const WALL: f64 = 0.8;
/// The same in the open, where people who walk abreast make longer surfaces.
const OUTDOOR_WALL: f64 = 1.9;
/// A surface has more hits than this.
const LONE: usize = 2;
/// Hits that are further apart than this many radians are never on one surface.
const WIDEST_GAP: f64 = 0.2;

pub(crate) fn classify_hits(Beams { hits, misses, .. }: &mut Beams) {
    let wall = if hits.len() < misses.len() { OUTDOOR_WALL } else { WALL };
    let mut start = 0;
    for end in 1..=hits.len() {
        if end < hits.len() && are_joined(&hits[end - 1], &hits[end]) {
            continue;
        }
        let class = judge(hits, start, end, wall);
        if class != HitClass::Thing {
            hits[start..end].iter_mut().for_each(|hit| hit.class = class);
        }
        start = end;
    }
}

fn angle_between(one: &Hit, other: &Hit) -> f64 {
    let angle = (one.angle - other.angle).abs();
    angle.min((angle - std::f32::consts::TAU).abs()).into()
}

/// Allows for noise, and for a surface that slants away by up to 70 degrees.
#[inline]
fn are_joined(one: &Hit, next: &Hit) -> bool {
    let gap = angle_between(one, next);
    let slack = 0.02 + one.range.min(next.range) * (0.04 + 3.0 * gap);
    (gap < WIDEST_GAP) & ((one.range - next.range).abs() < slack)
}

fn judge(hits: &[Hit], start: usize, end: usize, wall: f64) -> HitClass {
    let (first, last, middle) = (&hits[start], &hits[end - 1], &hits[start.midpoint(end)]);
    if end - start > LONE {
        let span = 2.0 * angle_between(first, middle).max(angle_between(middle, last));
        return if span * middle.range >= wall { HitClass::Wall } else { HitClass::Thing };
    }
    let (Some(before), Some(after)) = (hits.get(start.wrapping_sub(1)), hits.get(end)) else {
        return HitClass::Lone;
    };
    // Along a wall that slants away more sharply, the inverse of the range changes evenly.
    let gaps = [angle_between(before, first), angle_between(first, after)];
    let even = (gaps[1] / before.range + gaps[0] / after.range) / (gaps[0] + gaps[1]);
    if (even * first.range - 1.0).abs() < 0.04 { HitClass::Thing } else { HitClass::Lone }
}
