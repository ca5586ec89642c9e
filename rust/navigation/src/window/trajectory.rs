//! One possible future, and the signals that rules read from it.

use sidestep_geometry::{Pose, wrap_angle};
use sidestep_logic::Monitor;

use super::bundle::Bundle;
use super::fan::{Driving, Steps, Turning};
use crate::Region;
use crate::clearance::Clearance;

/// What a formula's signal stands for.
#[derive(Clone, Debug)]
pub enum Signal {
    /// The outline is within the margin of something.
    DangerouslyClose,
    /// From the centre to the nearest obstacle.
    Nearest,
    /// The speed that is commanded.
    AskedSpeed,
    /// The turn rate that is.
    AskedTurnRate,
    /// The speed that the robot has.
    Speed,
    /// The turn rate that it has.
    TurnRate,
    /// The first coordinate.
    X,
    /// The second.
    Y,
    /// The heading, between -π and π.
    Heading,
    /// The centre is in the region.
    Inside(Region),
    /// It is, and a step ago it was not.
    Entered(Region),
    /// The heading goes the region's way.
    Going(Region),
}

/// Up to 64 steps, in the frame of the robot at `pose`. The first is the present.
pub(crate) struct Trajectory<'a> {
    pub(crate) bundle: &'a Bundle,
    pub(crate) lane: usize,
    pub(crate) steps: usize,
    pub(crate) driving: &'a Driving,
    pub(crate) turning: &'a Turning,
    pub(crate) grid: &'a Clearance,
    pub(crate) pose: Pose,
}

impl Signal {
    /// Whether it is true or false at each step, and no number.
    pub(crate) fn is_flag(&self) -> bool {
        matches!(self, Self::DangerouslyClose | Self::Inside(_) | Self::Entered(_) | Self::Going(_))
    }
}

impl Trajectory<'_> {
    /// The value at each step of a signal that is no flag.
    pub(crate) fn numbers(&self, signal: &Signal) -> Steps<f64> {
        let place = |step| self.bundle.place(self.lane, step);
        match signal {
            Signal::AskedSpeed => [self.driving.target; _],
            Signal::AskedTurnRate => [self.turning.target; _],
            Signal::Speed => self.driving.speeds,
            Signal::TurnRate => self.turning.rates,
            Signal::Nearest => self.each(|step| self.grid.at(place(step))),
            Signal::X | Signal::Y => {
                let (to_floor, axis) =
                    (self.pose.transform(), usize::from(matches!(signal, Signal::Y)));
                self.each(|step| to_floor(place(step))[axis])
            }
            Signal::Heading => {
                self.each(|step| wrap_angle(self.pose.heading + self.turning.headings[step]))
            }
            _ => unreachable!("a flag has no numbers"),
        }
    }

    #[inline]
    pub(crate) fn each(&self, value: impl Fn(usize) -> f64) -> Steps<f64> {
        let mut values = [0.0; Monitor::BLOCK];
        for (step, slot) in values[..self.steps].iter_mut().enumerate() {
            *slot = value(step);
        }
        values
    }
}

/// A bit for each step, the first lowest.
#[inline]
pub(crate) fn word<T>(
    steps: impl IntoIterator<Item = T, IntoIter: DoubleEndedIterator>,
    holds: impl Fn(T) -> bool,
) -> u64 {
    steps.into_iter().rfold(0, |word, step| word << 1 | u64::from(holds(step)))
}
