//! Tries the user's `avoid` rules on the model's steps.
//!
//! The rules are about the past, so each is tried as if the step followed what the robot has really
//! done.

use sidestep_geometry::{Pose, wrap_angle};
use sidestep_logic::{Atom, Label, Letter, Monitor, Operand};

use super::labels::region_bit;
use crate::Region;

/// No step is followed for more scans than this.
const MOST_SCANS: usize = 16 * Monitor::BLOCK;

/// What a rule's signal stands for. A region is given by its index among the property's regions.
#[derive(Clone, Debug)]
pub enum Signal {
    /// The speed, as asked for or as measured.
    Speed,
    /// The robot's x.
    X,
    /// Its y.
    Y,
    /// The heading, between -π and π.
    Heading,
    /// The distance from the centre to the nearest thing.
    Nearest,
    /// The same for the nearest thing that moves.
    Person,
    /// The centre is in the region.
    Inside(usize),
    /// It is, and a scan ago it was not.
    Entered(usize),
    /// The heading goes the region's way.
    Going(Region),
}

/// The shares of `top` speed at which a straight is worth trying, the fastest first.
///
/// There is one just under each speed that a rule names, as a whole percentage. A half and a quarter
/// are for rules that ask the robot to take its time.
pub(super) fn paces(rules: &[(Monitor, Vec<Signal>)], top: f64) -> Vec<f64> {
    let mut percentages = vec![100, 50, 25];
    for (monitor, signals) in rules {
        monitor.clone().advance(1, |atom| {
            if let Atom::Compare(Operand::Signal(signal), _, Operand::Number(limit))
            | Atom::Compare(Operand::Number(limit), _, Operand::Signal(signal)) = atom
                && matches!(signals[signal], Signal::Speed)
                && limit != 0.0
            {
                percentages.push(((100.0 * limit.abs() / top - 1e-3) as u8).clamp(1, 100));
            }
            0
        });
    }
    percentages.sort_unstable();
    percentages.dedup();
    percentages.into_iter().rev().map(|percentage| f64::from(percentage) / 100.0).collect()
}

/// A stretch of steady motion in one patch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    /// The poses at its ends. The heading goes evenly from one to the other, however far that is.
    pub(super) ends: [Pose; 2],
    pub(super) speed: f64,
    pub(super) scans: usize,
    /// The share of each lane's spread that counts as going its way.
    pub(super) spread: f64,
    /// The least distances to anything, and to anything that moves.
    pub(super) nearest: f64,
    pub(super) person: f64,
}

/// What the rules remember.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct History {
    pub(super) monitors: Vec<Monitor>,
    /// The labels of the regions that the robot was in at the last step.
    pub(super) letter: Letter,
}

impl History {
    /// As `clone_from`, which a derived `Clone` would not do without allocating.
    pub(super) fn copy(&mut self, other: &Self) {
        self.monitors.clone_from(&other.monitors);
        self.letter = other.letter;
    }

    /// A bit for each rule that a motion would break, on whichever side of a doubtful border it is.
    ///
    /// `after` is set to the history that would follow.
    pub(super) fn predict(
        &self,
        signals: &[Vec<Signal>],
        motion: Motion,
        label: Label,
        after: &mut Self,
    ) -> u64 {
        let regions = label.letter & !(region_bit(0) - 1);
        let letters =
            (label.doubt != 0).then_some(regions ^ label.doubt).into_iter().chain([regions]);
        letters.fold(0, |broken, letter| {
            after.copy(self);
            broken | after.advance(signals, motion, letter)
        })
    }

    /// Adds a motion to the history, and gives a bit for each rule that it breaks. A broken rule
    /// starts afresh.
    pub(super) fn advance(
        &mut self,
        signals: &[Vec<Signal>],
        motion: Motion,
        letter: Letter,
    ) -> u64 {
        let before = std::mem::replace(&mut self.letter, letter);
        let (scans, [from, to]) = (motion.scans.clamp(1, MOST_SCANS), motion.ends);
        let value = |signal: &Signal, scan: usize| {
            let between = |a: f64, b: f64| a + (b - a) * (scan + 1) as f64 / scans as f64;
            let flag = |letter: Letter, region| f64::from(letter & region_bit(region) != 0);
            match *signal {
                Signal::Speed => motion.speed,
                Signal::Nearest => motion.nearest,
                Signal::Person => motion.person,
                Signal::X => between(from.x, to.x),
                Signal::Y => between(from.y, to.y),
                Signal::Heading => wrap_angle(between(from.heading, to.heading)),
                Signal::Inside(region) => flag(letter, region),
                Signal::Entered(region) => {
                    flag(if scan == 0 { letter & !before } else { 0 }, region)
                }
                Signal::Going(ref lane) => {
                    let deviation = lane.deviation(between(from.heading, to.heading));
                    (deviation < motion.spread * lane.spread).into()
                }
            }
        };
        let mut broken = 0;
        for (rule, (monitor, signals)) in self.monitors.iter_mut().zip(signals).enumerate() {
            let holds = (0..scans).step_by(Monitor::BLOCK).all(|first| {
                let count = (scans - first).min(Monitor::BLOCK);
                let read = |number: usize, scan| value(&signals[number], first + scan);
                monitor.advance(count, |atom| atom.word(count, read)).count_ones() == count as u32
            });
            if !holds {
                monitor.reset();
                broken |= 1 << rule;
            }
        }
        broken
    }
}
