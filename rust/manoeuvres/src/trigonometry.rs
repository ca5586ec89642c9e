//! Sine and cosine of affine forms, by min-range approximation.

use crate::{Affine, Range};

/// No result of `libm`'s sine or cosine is further off. They are within a unit in the last place.
const LIBM_ERROR: f64 = 2.0 * f64::EPSILON;
/// A stretch shorter than this has at most one crest or trough.
const UNDER_PI: f64 = 3.0;

/// A function and its derivative, which are sine and cosine in some order and with some signs.
type Wave = [fn(f64) -> f64; 2];
const SINE: Wave = [libm::sin, libm::cos];
const COSINE: Wave = [libm::cos, |x| -libm::sin(x)];
const MINUS_SINE: Wave = [COSINE[1], |x| -libm::cos(x)];

impl Affine {
    /// Encloses the sine.
    pub fn sin(&self) -> Self {
        self.wave(SINE, COSINE)
    }

    /// Encloses the cosine.
    pub fn cos(&self) -> Self {
        self.wave(COSINE, MINUS_SINE)
    }

    fn wave(&self, wave: Wave, derivative: Wave) -> Self {
        let range = self.range();
        let [least, most] = bounds(derivative, range);
        // With the gentlest slope taken out, what is left is monotonic, so its ends bound it.
        let slope = 0.0_f64.clamp(least, most);
        if slope == 0.0 {
            return Self::between(bounds(wave, range));
        }
        let [one, other] = range.map(|x| {
            (Self::around(wave[0](x), LIBM_ERROR) - (Self::from(x) - self.centre()) * slope).range()
        });
        (self - self.centre()) * slope + Self::between([one[0].min(other[0]), one[1].max(other[1])])
    }
}

/// The least and the greatest value that a wave can have from one angle to another.
fn bounds(wave @ [value, slope]: Wave, [from, to]: Range) -> Range {
    let middle = from / 2.0 + to / 2.0;
    if to - from < UNDER_PI {
        let (ends, slopes) = ([from, to].map(value), [from, to].map(slope));
        let has_crest = slopes[0] >= -LIBM_ERROR && slopes[1] <= LIBM_ERROR;
        let has_trough = slopes[0] <= LIBM_ERROR && slopes[1] >= -LIBM_ERROR;
        // On a very short stretch both may seem so, but only one is anywhere near.
        let is_short = to - from < 1.0;
        let least = if has_trough && !(is_short && ends[0] > 0.0) {
            -1.0
        } else {
            ends[0].min(ends[1]) - 2.0 * LIBM_ERROR
        };
        let most = if has_crest && !(is_short && ends[0] < 0.0) {
            1.0
        } else {
            ends[0].max(ends[1]) + 2.0 * LIBM_ERROR
        };
        [least.max(-1.0), most.min(1.0)]
    } else if to - from < 2.0 * UNDER_PI && from < middle && middle < to {
        let [one, other] = [[from, middle], [middle, to]].map(|half| bounds(wave, half));
        [one[0].min(other[0]), one[1].max(other[1])]
    } else {
        [-1.0, 1.0]
    }
}
