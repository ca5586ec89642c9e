//! Tries past-time rules on the model's steps, after what the robot has really done.

use sidestep_geometry::{Pose, wrap_angle};
use sidestep_logic::{Label, Letter, Monitor};

use super::labels::region_bit;
use crate::Region;

/// No step is followed for more scans than this.
const MOST_SCANS: usize = 16 * Monitor::BLOCK;

/// What a rule's signal stands for. Regions are named by their places among the property's.
#[derive(Clone, Copy, Debug)]
pub enum Reading {
    /// The speed, as asked for or as measured.
    Speed,
    /// The first coordinate.
    X,
    /// The second.
    Y,
    /// The heading, between -π and π.
    Heading,
    /// The centre is in the region.
    Inside(usize),
    /// It is, and a scan ago it was not.
    Entered(usize),
    /// The heading goes the region's way.
    Going(Region),
}

/// A stretch of steady motion in one zone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spell {
    /// The poses at its ends. The heading goes evenly from one to the other, however far that is.
    pub(super) ends: [Pose; 2],
    pub(super) speed: f64,
    pub(super) scans: usize,
    /// The share of each lane's spread that counts as going its way.
    pub(super) spread: f64,
}

/// What the rules remember.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct History {
    pub(super) monitors: Vec<Monitor>,
    /// The zone at the last step.
    pub(super) letter: Letter,
}

impl History {
    /// As `clone_from`, which a derived `Clone` would not do without allocating.
    pub(super) fn copy(&mut self, other: &Self) {
        self.monitors.clone_from(&other.monitors);
        self.letter = other.letter;
    }

    /// The rules that a spell would break, however its doubts turn out. `after` is what would follow.
    pub(super) fn foresee(
        &self,
        readings: &[Vec<Reading>],
        spell: Spell,
        label: Label,
        after: &mut Self,
    ) -> u64 {
        let regions = label.letter & !(region_bit(0) - 1);
        let letters =
            (label.doubt != 0).then_some(regions ^ label.doubt).into_iter().chain([regions]);
        letters.fold(0, |broken, letter| {
            after.copy(self);
            broken | after.live(readings, spell, letter)
        })
    }

    /// Lives through a spell, and gives a bit for each rule that it breaks. Such a rule starts afresh.
    pub(super) fn live(&mut self, readings: &[Vec<Reading>], spell: Spell, letter: Letter) -> u64 {
        let before = std::mem::replace(&mut self.letter, letter);
        let (scans, [from, to]) = (spell.scans.clamp(1, MOST_SCANS), spell.ends);
        let value = |reading, scan: usize| {
            let between = |a: f64, b: f64| a + (b - a) * (scan + 1) as f64 / scans as f64;
            let flag = |letter: Letter, region| f64::from(letter & region_bit(region) != 0);
            match reading {
                Reading::Speed => spell.speed,
                Reading::X => between(from.x, to.x),
                Reading::Y => between(from.y, to.y),
                Reading::Heading => wrap_angle(between(from.heading, to.heading)),
                Reading::Inside(region) => flag(letter, region),
                Reading::Entered(region) => {
                    flag(if scan == 0 { letter & !before } else { 0 }, region)
                }
                Reading::Going(lane) => {
                    let lane = Region { spread: spell.spread * lane.spread, ..lane };
                    lane.is_along(between(from.heading, to.heading)).into()
                }
            }
        };
        let mut broken = 0;
        for (rule, (monitor, readings)) in self.monitors.iter_mut().zip(readings).enumerate() {
            let holds = (0..scans).step_by(Monitor::BLOCK).all(|first| {
                let count = (scans - first).min(Monitor::BLOCK);
                let read = |signal: usize, scan| value(readings[signal], first + scan);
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
