//! What is left of a formula, once some of a trace has been read.
//!
//! A promise is a state of the formula's automaton: duties that must all be met. A residue is all
//! the promises that the trace so far may have led to, of which one must be kept.

use crate::formula::NodeId;

/// In milliseconds.
pub type Time = i64;
pub(super) const NEVER: Time = Time::MAX;
/// Longer than any bound, but short enough to add up.
pub(super) const AGES: Time = Time::MAX >> 16;
/// A residue keeps no more promises than this. With fewer it asks for more, and never for less.
const MOST_PROMISES: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// There is a next step, and the subformula holds there.
    Next,
    /// If there is a next step, it holds there.
    WeakNext,
    /// Something must yet happen within the window.
    Until,
    /// Something must last through the window.
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Duty {
    pub(super) node: NodeId,
    pub(super) kind: Kind,
    /// Its window, counted from now.
    pub(super) opens: Time,
    pub(super) closes: Time,
    /// Whether it dates from before this lap. An endless run must end every lap, by meeting those.
    pub(super) is_old: bool,
}

impl Duty {
    pub(super) fn new(node: NodeId, kind: Kind) -> Self {
        Self { node, kind, opens: 0, closes: NEVER, is_old: false }
    }

    pub(super) fn after(self, elapsed: Time) -> Self {
        let closes = if self.closes == NEVER { NEVER } else { self.closes - elapsed };
        Self { opens: (self.opens - elapsed).max(0), closes, ..self }
    }

    /// Whether a finite trace may end while this is owed.
    pub(super) fn may_end(self) -> bool {
        self.kind == Kind::WeakNext || (self.kind == Kind::Release && self.closes == NEVER)
    }

    /// Whether to meet `other`, which is of the same subformula, is to meet this.
    fn follows_from(self, other: Self) -> bool {
        let (wide, narrow) = if self.kind == Kind::Release { (other, self) } else { (self, other) };
        wide.opens <= narrow.opens && narrow.closes <= wide.closes
    }

    fn subject(&self) -> (NodeId, Kind) {
        (self.node, self.kind)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Promise(Vec<Duty>);

impl Promise {
    pub(super) fn new(mut duties: Vec<Duty>) -> Self {
        duties.sort_unstable();
        duties.dedup_by(|later, kept| {
            let overlaps = kept.kind == Kind::Release && later.opens <= kept.closes;
            let window = match () {
                _ if later.subject() != kept.subject() => return false,
                _ if overlaps => (kept.opens, kept.closes.max(later.closes)),
                _ if later.follows_from(*kept) => (kept.opens, kept.closes),
                _ if kept.follows_from(*later) => (later.opens, later.closes),
                _ => return false,
            };
            (kept.opens, kept.closes) = window;
            kept.is_old |= later.is_old;
            true
        });
        Self(duties)
    }

    pub(super) fn duties(&self) -> &[Duty] {
        &self.0
    }

    pub(super) fn may_end(&self) -> bool {
        self.0.iter().all(|duty| duty.may_end())
    }

    pub(super) fn has_old(&self) -> bool {
        self.0.iter().any(|duty| duty.is_old)
    }

    /// The same, at the start of a lap.
    pub(super) fn aged(&self) -> Self {
        let age = |&duty: &Duty| Duty { is_old: duty.kind != Kind::Release, ..duty };
        Self(self.0.iter().map(age).collect())
    }

    /// The duties that whatever keeps `other` may leave unmet, or may meet a lap later.
    pub(super) fn beyond<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Duty> {
        let mut rest = other.duties();
        self.0.iter().filter(move |duty| {
            rest = &rest[rest.iter().take_while(|each| each.subject() < duty.subject()).count()..];
            let mut alike = rest.iter().take_while(|each| each.subject() == duty.subject());
            !alike.any(|&each| duty.follows_from(each) && duty.is_old <= each.is_old)
        })
    }

    pub(super) fn is_as_easy_as(&self, other: &Self) -> bool {
        self.beyond(other).next().is_none()
    }

    /// How long it is until a window opens, or a lasting duty is over.
    pub(super) fn next_edge(&self) -> Option<Time> {
        let edge = |duty: &Duty| match duty.opens {
            0 if duty.kind == Kind::Release && duty.closes != NEVER => Some(duty.closes + 1),
            0 => None,
            opens => Some(opens),
        };
        self.0.iter().filter_map(edge).min()
    }
}

/// It is empty if the formula is broken.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Residue(Vec<Promise>);

impl Residue {
    pub(super) fn promises(&self) -> &[Promise] {
        &self.0
    }

    pub(super) fn is_broken(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn may_end(&self) -> bool {
        self.0.iter().any(Promise::may_end)
    }

    /// Adds a promise, unless it has one that is as easy.
    pub(super) fn add(&mut self, promise: Promise) {
        if !self.0.iter().any(|known| known.is_as_easy_as(&promise)) {
            self.0.retain(|known| !promise.is_as_easy_as(known));
            self.0.extend((self.0.len() < MOST_PROMISES).then_some(promise));
        }
    }

    pub(super) fn is_as_easy_as(&self, other: &Self) -> bool {
        other.0.iter().all(|theirs| self.0.iter().any(|ours| ours.is_as_easy_as(theirs)))
    }

    /// What it takes to keep this and the other.
    pub(super) fn and(&self, other: &Self) -> Self {
        let pairs = self.0.iter().flat_map(|ours| other.0.iter().map(move |theirs| (ours, theirs)));
        pairs
            .map(|(ours, theirs)| Promise::new([ours.duties(), theirs.duties()].concat()))
            .collect()
    }
}

impl FromIterator<Promise> for Residue {
    fn from_iter<All: IntoIterator<Item = Promise>>(promises: All) -> Self {
        let mut residue = Self::default();
        promises.into_iter().for_each(|promise| residue.add(promise));
        residue
    }
}
