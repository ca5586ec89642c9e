//! Directions, sorted into bins.

use std::f64::consts::{PI, SQRT_2, TAU};

use crate::Point;

/// How many equal bins a turn has. They run anticlockwise from straight behind.
pub const BEARINGS: usize = 360;

/// The bin of a direction given as an angle.
#[inline]
pub fn angle_bin(angle: f64) -> usize {
    bin(crate::wrap_angle(angle))
}

/// The bin of a direction given as a vector.
#[inline]
pub fn bearing_bin([x, y]: Point) -> usize {
    // A third of the time of `atan2`. The series is within 2e-7 for a sixteenth of a turn either way.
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
    bin(half.copysign(y))
}

#[inline]
fn bin(wrapped: f64) -> usize {
    (((wrapped + PI) / TAU * BEARINGS as f64) as usize).min(BEARINGS - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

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
