//! Past-time rules, kept on the robot's real past and tried on its futures.

use sidestep_geometry::{Point, Pose};
use sidestep_logic::{Atom, Monitor, Operand};

use super::bundle::Bundle;
use super::fan::Turning;
use super::trajectory::{Signal, Trajectory, word};
use crate::row::LANES;

/// What a rule remembers: its monitor's past, where the robot last was, and its steps of grace.
pub type Past = (Vec<u8>, Option<Point>, usize);

/// A formula that trajectories must keep.
#[derive(Debug)]
pub struct Rule {
    real: Monitor,
    trial: Monitor,
    signals: Vec<Signal>,
    /// For each signal that is a flag, a bit for each step of each trajectory of the bundle in hand.
    flags: Vec<[u64; LANES]>,
    /// For each signal, whether it is about a region that no trajectory can get to.
    is_remote: Vec<bool>,
    /// Where the robot was at the monitor's last step.
    last: Option<Point>,
    /// For how many more steps it is only a wish, so that a robot that has broken it can get clear.
    grace: usize,
}

impl Rule {
    /// `signals` stand for the monitor's, in their order.
    pub fn new(monitor: Monitor, signals: Vec<Signal>) -> Self {
        assert_eq!(monitor.signals().len(), signals.len());
        let (flags, is_remote) = (vec![[0; LANES]; signals.len()], vec![false; signals.len()]);
        Self {
            trial: monitor.clone(),
            real: monitor,
            signals,
            flags,
            is_remote,
            last: None,
            grace: 0,
        }
    }

    pub(crate) fn past(&self) -> Past {
        (self.real.save(), self.last, self.grace)
    }

    pub(crate) fn resume(&mut self, (history, last, grace): Past) -> Option<()> {
        self.real.restore(&history).map(|()| (self.last, self.grace) = (last, grace))
    }

    pub(crate) fn is_binding(&self) -> bool {
        self.grace == 0
    }

    /// Works out what holds whatever the speed, for a bundle of these turnings.
    pub(crate) fn flag_turnings(
        &mut self,
        pose: Pose,
        travel: f64,
        turnings: &[Turning],
        steps: usize,
    ) {
        for (at, signal) in self.signals.iter().enumerate() {
            match signal {
                Signal::Inside(region) | Signal::Entered(region) => {
                    self.is_remote[at] = !region.is_within(travel, pose.position());
                    self.flags[at] = [0; LANES];
                }
                Signal::Going(region) => {
                    for (flags, turning) in self.flags[at].iter_mut().zip(turnings) {
                        *flags = word(&turning.headings[..steps], |turn| {
                            region.is_along(pose.heading + turn)
                        });
                    }
                }
                _ => {}
            }
        }
    }

    /// Works out the rest of the flags, once the bundle has been driven.
    #[inline(always)]
    pub(crate) fn flag_bundle(
        &mut self,
        bundle: &Bundle,
        danger: [u64; LANES],
        pose: Pose,
        facing: [f32; 2],
    ) {
        // A one-way rule asks about the same region twice.
        let mut known = None;
        for (at, signal) in self.signals.iter().enumerate() {
            match signal {
                Signal::DangerouslyClose => self.flags[at] = danger,
                _ if self.is_remote[at] => {}
                Signal::Inside(region) | Signal::Entered(region) => {
                    let inside = match known {
                        Some((other, inside)) if other == region => inside,
                        _ => bundle.inside(region, pose, facing),
                    };
                    (known, self.flags[at]) = (Some((region, inside)), inside);
                    if matches!(signal, Signal::Entered(_)) {
                        let before = self.last.is_some_and(|place| region.contains(place));
                        self.flags[at] = inside.map(|now| now & !(now << 1 | u64::from(before)));
                    }
                }
                _ => {}
            }
        }
    }

    /// Takes a real step. After a breach it starts afresh, or it might reject everything for good.
    pub(crate) fn step(&mut self, present: &Trajectory, grace: usize) {
        let place = present.pose.position();
        for (flags, signal) in self.flags.iter_mut().zip(&self.signals) {
            flags[present.lane] = u64::from(match signal {
                Signal::Inside(region) => region.contains(place),
                Signal::Entered(region) => {
                    region.contains(place) && !self.last.is_some_and(|last| region.contains(last))
                }
                Signal::Going(region) => region.is_along(present.pose.heading),
                _ => false,
            });
        }
        let holds = self.breaches(present) == 0;
        self.real.clone_from(&self.trial);
        self.last = holds.then_some(place);
        self.grace = if holds { self.grace.saturating_sub(1) } else { grace };
        if !holds {
            self.real.reset();
        }
    }

    /// Whether the trajectories in two lanes are sure to fare alike.
    #[inline(always)]
    pub(crate) fn is_same_for(&self, one: usize, other: usize) -> bool {
        let mut signals = self.signals.iter().zip(&self.flags);
        signals.all(|(signal, flags)| signal.is_flag() && flags[one] == flags[other])
    }

    /// At how many steps of a future it would be false.
    pub(crate) fn breaches(&mut self, future: &Trajectory) -> u32 {
        let (Self { trial, real, signals, flags, .. }, steps) = (self, future.steps);
        let numbers = |operand| match operand {
            Operand::Number(number) => [number; Monitor::BLOCK],
            Operand::Signal(at) if signals[at].is_flag() => {
                future.each(|step| (flags[at][future.lane] >> step & 1) as f64)
            }
            Operand::Signal(at) => future.numbers(&signals[at]),
        };
        trial.clone_from(real);
        let truths = trial.advance(steps, |atom| match atom {
            Atom::Signal(at) if signals[at].is_flag() => flags[at][future.lane],
            Atom::Signal(at) => word(&future.numbers(&signals[at])[..steps], |&value| value != 0.0),
            Atom::Compare(a, relation, b) => {
                let [a, b] = [a, b].map(numbers);
                word(0..steps, |step| relation.holds(a[step], b[step]))
            }
        });
        steps as u32 - truths.count_ones()
    }
}
