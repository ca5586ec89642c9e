//! Directions, sorted into bins.

use std::f64::consts::{PI, SQRT_2, TAU};

use crate::Point;

/// How many equal bins a turn has. They run anticlockwise from straight behind.
pub const BEARINGS: usize = 360;

/// The bin of a direction given as an angle of up to seven turns either way.
#[inline]
pub fn angle_bin(angle: f64) -> usize {
    let bins = BEARINGS as f64;
    ((angle * (bins / TAU) + 7.5 * bins) as i32 as u32 % BEARINGS as u32) as usize
}

/// The bin of a direction given as a vector.
#[inline]
pub fn bearing_bin(way: Point) -> usize {
    (((bearing(way) + PI) * (BEARINGS as f64 / TAU)) as i32 as usize).min(BEARINGS - 1)
}

/// A number from -2 to 2 that grows with a vector's angle, without the cost of an arctangent.
#[inline]
pub fn pseudo_angle([x, y]: Point) -> f64 {
    (1.0 - x / (x.abs() + y.abs())).copysign(y)
}

/// The angle of a vector, within 2e-7. It takes a third of the time of `atan2`.
#[inline]
pub fn bearing([x, y]: Point) -> f64 {
    // The series is that good for a sixteenth of a turn either way.
    let (low, high) = (x.abs().min(y.abs()), x.abs().max(y.abs()).max(f64::MIN_POSITIVE));
    let (base, tangent) = if low > (SQRT_2 - 1.0) * high {
        (PI / 4.0, (low - high) / (low + high))
    } else {
        (0.0, low / high)
    };
    let terms = [13.0_f64, -11.0, 9.0, -7.0, 5.0, -3.0, 1.0].map(f64::recip);
    let eighth =
        base + tangent * terms.iter().fold(0.0, |sum, term| sum * (tangent * tangent) + term);
    let quarter = if y.abs() > x.abs() { PI / 2.0 - eighth } else { eighth };
    let half = if x < 0.0 { PI - quarter } else { quarter };
    half.copysign(y)
}

/// The cosine and the sine of an angle of up to a few turns, within 2e-6.
///
/// A loop over these is vectorised, as one over `sin_cos` is not.
#[inline]
pub fn direction(angle: f32) -> [f32; 2] {
    // Adding this rounds to a whole number, and leaves that number in the low bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let half_turns = angle * std::f32::consts::FRAC_1_PI + ROUNDER;
    let rest = angle - (half_turns - ROUNDER) * std::f32::consts::PI;
    let series = |steps: [f32; 5]| {
        steps.iter().fold(1.0, |sum, step| 1.0 - sum * (rest * rest) * step.recip())
    };
    let (cos, sin) =
        (series([90.0, 56.0, 30.0, 12.0, 2.0]), rest * series([110.0, 72.0, 42.0, 20.0, 6.0]));
    [cos, sin].map(|part| f32::from_bits(part.to_bits() ^ (half_turns.to_bits() << 31)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_direction_is_that_of_its_angle() {
        for angle in (-13_000..=13_000).map(|step| step as f32 / 1000.0) {
            let [cos, sin] = direction(angle);
            assert!((cos - angle.cos()).abs().max((sin - angle.sin()).abs()) < 2e-6, "{angle}");
        }
    }

    #[test]
    fn a_vector_falls_in_the_bin_of_its_angle() {
        for bin in 0..BEARINGS {
            for (share, length) in [(2e-5, 1e-3), (0.5, 1.0), (1.0 - 2e-5, 1e3)] {
                let angle = (bin as f64 + share) * TAU / BEARINGS as f64 - PI;
                let vector = [length * angle.cos(), length * angle.sin()];
                assert_eq!([angle_bin(angle), bearing_bin(vector)], [bin; 2], "{angle}");
            }
        }
        assert_eq!(bearing_bin([0.0; 2]), BEARINGS / 2);
    }
}
