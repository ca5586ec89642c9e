//! How fast a robot's velocity can change.

use crate::Twist;

/// A robot's accelerations, all positive.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Speeding up, in m/s².
    pub acceleration: f64,
    /// Slowing down, in m/s².
    pub braking: f64,
    /// Changing the turn rate either way, in rad/s².
    pub turn_acceleration: f64,
}

impl Limits {
    /// The velocity after `seconds` of changing from `from` towards `target`.
    #[inline]
    pub fn approach(self, from: Twist, target: Twist, seconds: f64) -> Twist {
        let toward = |from: f64, to: f64, most: f64| to.clamp(from - most, from + most);
        // Brake to the target, or to rest if it lies the other way; speed up in any time left.
        let slowest = target.v.clamp(from.v.min(0.0), from.v.max(0.0));
        let left = (seconds - (from.v - slowest).abs() / self.braking).max(0.0);
        let braked = toward(from.v, slowest, self.braking * seconds);
        Twist {
            v: toward(braked, target.v, self.acceleration * left),
            omega: toward(from.omega, target.omega, self.turn_acceleration * seconds),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reversing_brakes_first_and_then_accelerates() {
        let limits = Limits { acceleration: 1.0, braking: 4.0, turn_acceleration: 2.0 };
        let (from, target) = (Twist { v: 2.0, omega: 1.0 }, Twist { v: -1.0, omega: -0.5 });
        assert_eq!(limits.approach(from, target, 0.25), Twist { v: 1.0, omega: 0.5 });
        assert_eq!(limits.approach(from, target, 1.0), Twist { v: -0.5, omega: -0.5 });
        assert_eq!(limits.approach(from, target, 9.0), target);
        assert_eq!(limits.approach(Twist::REST, from, 0.5), Twist { v: 0.5, omega: 1.0 });
    }
}
