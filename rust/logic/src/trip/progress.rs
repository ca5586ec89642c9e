//! How far a real trip has got with its formula, and how sure that is.

use super::doubt::{Belief, Rivals};
use super::duties::{Duty, Kind, Promise, Residue, Time};
use super::reader::{Instant, Reader};
use crate::formula::{Formula, Node, NodeId};
use crate::{Automaton, Letter};

/// This begins what is saved. Earlier releases saved the numbers of an automaton's states.
const FORMAT: i64 = -1;
const KINDS: [Kind; 4] = [Kind::Next, Kind::WeakNext, Kind::Until, Kind::Release];

/// One instant of a trip, as the traveller believes it to be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sighting {
    /// All that holds, but for the outputs.
    pub letter: Letter,
    /// The places of which it may truly be on the other side.
    pub doubt: Letter,
    /// Those that are too small for it ever to be sure that it is inside.
    pub hopeless: Letter,
    /// Since the last instant.
    pub elapsed: Time,
}

/// What an instant has done to what is owed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct News {
    pub(super) has_changed: bool,
    pub(super) has_lapped: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Progress {
    pub(super) residue: Residue,
    /// There is none before the first instant.
    pub(super) letter: Option<Letter>,
    pub(super) revision: usize,
    is_endless: bool,
    rivals: Rivals,
    /// The places whose doubt has been made good once in this lap, by taking the worst case, and twice.
    made_good: [Letter; 2],
    /// Those whose doubt could not be.
    doubted: Letter,
}

impl Progress {
    pub(super) fn new(formula: &Formula, is_endless: bool) -> Self {
        let (mut duties, mut left) = (Vec::new(), vec![formula.root]);
        while let Some(id) = left.pop() {
            match formula.nodes.get(id) {
                Node::And(a, b) => left.extend([a, b]),
                _ => duties.push(Duty::new(id, Kind::Next)),
            }
        }
        let residue = Residue::from_iter([Promise::new(duties)]);
        let (letter, revision, rivals, made_good, doubted) = Default::default();
        Self { residue, letter, revision, is_endless, rivals, made_good, doubted }
    }

    /// What is left of a residue when the last letter has held for a while longer.
    pub(super) fn wait(&self, reader: &mut Reader, residue: Residue, elapsed: Time) -> Residue {
        let elapsed = self.letter.map_or(0, |_| elapsed);
        reader.wait(residue, self.letter.unwrap_or(0), 0, elapsed)
    }

    /// Takes in an instant, with its outputs, or else gives the subformulas that it breaks.
    ///
    /// Once some doubt is over, it owes whatever any rival owes, as long as it `may_keep` that. So a
    /// place that it may only have grazed is still to be visited.
    pub(super) fn advance(
        &mut self,
        reader: &mut Reader,
        waited: Residue,
        sighting: Sighting,
        may_keep: impl FnOnce(&mut Reader, &Residue) -> bool,
    ) -> Result<News, Vec<NodeId>> {
        let Sighting { letter, elapsed, .. } = sighting;
        let mut residue = self.stepped(reader, waited, letter);
        if residue.is_broken() {
            return Err(self.broken(reader, sighting));
        }
        let (before, doubt) = ((&self.residue, self.letter), sighting.doubt & reader.named);
        let worst = self.rivals.observe(reader, Belief { before, letter, doubt, elapsed });
        if let Some(worst) = worst.filter(|worst| !worst.is_as_easy_as(&residue)) {
            let (worst, about, [once, twice]) =
                (worst.and(&residue), self.rivals.about, self.made_good);
            // A trip that ends has a verdict to gain by trying. A patrol would try again on every lap.
            let futile = twice | if self.is_endless { sighting.hopeless } else { 0 };
            if about & futile == 0 && may_keep(reader, &worst) {
                (residue, self.made_good) = (worst, [once | about, twice | once & about]);
            } else {
                self.doubted |= about;
            }
        }
        let is_over = |promise: &Promise| !promise.has_old();
        let has_lapped = self.is_endless && residue.promises().iter().any(is_over);
        if has_lapped {
            residue = residue.promises().iter().map(Promise::aged).collect();
            self.made_good = [0; 2];
        }
        let has_changed = !subjects(&residue).eq(subjects(&self.residue));
        self.revision += usize::from(has_changed);
        (self.residue, self.letter) = (residue, Some(letter));
        Ok(News { has_changed, has_lapped })
    }

    pub(super) fn is_satisfied(&self) -> bool {
        !self.is_endless && self.residue.may_end()
    }

    pub(super) fn doubted(&self) -> Letter {
        self.doubted | if self.rivals.may_end() { 0 } else { self.rivals.about }
    }

    /// The subformulas that every promise owes, and those that each owes besides.
    pub(super) fn owed(&self) -> (Vec<NodeId>, Vec<Vec<NodeId>>) {
        let mut choices: Vec<_> = self.residue.promises().iter().map(nodes_of).collect();
        let mut common = choices[0].clone();
        common.retain(|id| choices.iter().all(|choice| choice.contains(id)));
        choices.iter_mut().for_each(|choice| choice.retain(|id| !common.contains(id)));
        (common, choices)
    }

    /// Of the rivals, it saves only whether one has broken the formula.
    pub(super) fn save(&self, named: Letter) -> Vec<i64> {
        let letter = self.letter.map(|letter| (letter & named) as i64);
        let mut saved = vec![FORMAT, letter.is_some().into(), letter.unwrap_or(0)];
        saved.push((self.doubted | self.rivals.at_odds()) as i64);
        for (number, promise) in (0..).zip(self.residue.promises()) {
            let header = [number, -1, 0, 0, 0, 0];
            saved.extend(header.into_iter().chain(promise.duties().iter().flat_map(|duty| {
                let Duty { node, kind, opens, closes, is_old } = *duty;
                [number, node.index() as i64, kind as i64, opens, closes, is_old.into()]
            })));
        }
        saved
    }

    pub(super) fn restore(
        &mut self,
        saved: &[i64],
        formula: &Formula,
        is_untimed: bool,
    ) -> Option<()> {
        let &[FORMAT, has_begun, letter, doubted, ref rows @ ..] = saved else {
            self.residue = is_untimed.then(|| migrated(saved, formula))??;
            return Some(());
        };
        let duty = |&[_, node, kind, opens, closes, is_old]: &[i64; 6]| {
            let node = formula.nodes.ids().nth(node.try_into().ok()?)?;
            let kind = *KINDS.get(usize::try_from(kind).ok()?)?;
            (opens >= 0 && closes >= 0).then_some(Duty {
                node,
                kind,
                opens,
                closes,
                is_old: is_old != 0,
            })
        };
        let promises = rows.as_chunks::<6>().0.chunk_by(|one, other| one[0] == other[0]);
        let promise = |rows: &[[i64; 6]]| {
            Some(Promise::new(rows[1..].iter().map(duty).collect::<Option<_>>()?))
        };
        let residue: Residue = promises.map(promise).collect::<Option<_>>()?;
        self.residue = Some(residue).filter(|residue| !residue.is_broken())?;
        (self.letter, self.doubted) =
            ((has_begun != 0).then_some(letter as Letter), doubted as Letter);
        self.rivals = Rivals::default();
        Some(())
    }

    fn stepped(&self, reader: &mut Reader, residue: Residue, letter: Letter) -> Residue {
        match self.letter.is_none_or(|before| (before ^ letter) & reader.named != 0) {
            true => reader.read(&residue, Instant { letter, free: 0, elapsed: 0, is_step: true }),
            false => residue,
        }
    }

    /// The first duty that an instant breaks by itself, or else them all.
    fn broken(
        &self,
        reader: &mut Reader,
        Sighting { letter, elapsed, .. }: Sighting,
    ) -> Vec<NodeId> {
        let first = &self.residue.promises()[0];
        let is_broken = |duty: &&Duty| {
            let alone = Residue::from_iter([Promise::new(vec![**duty])]);
            let waited = self.wait(reader, alone, elapsed);
            self.stepped(reader, waited, letter).is_broken()
        };
        first
            .duties()
            .iter()
            .find(is_broken)
            .map_or_else(|| nodes_of(first), |duty| vec![duty.node])
    }
}

pub(super) fn nodes_of(promise: &Promise) -> Vec<NodeId> {
    let mut nodes: Vec<_> = promise.duties().iter().map(|duty| duty.node).collect();
    nodes.dedup();
    nodes
}

fn subjects(residue: &Residue) -> impl Iterator<Item = (NodeId, Kind)> {
    residue.promises().iter().flat_map(Promise::duties).map(|duty| (duty.node, duty.kind))
}

/// What was owed in these states of the formula's whole automaton.
fn migrated(states: &[i64], formula: &Formula) -> Option<Residue> {
    let (automaton, obligations) = Automaton::with_obligations(formula).ok()?;
    let promise = |&state: &i64| {
        let owed = obligations.get(usize::try_from(state).ok()?)?;
        let kind = if automaton.accepts(state as u32) { Kind::WeakNext } else { Kind::Next };
        Some(Promise::new(owed.iter().map(|&node| Duty::new(node, kind)).collect()))
    };
    states.iter().map(promise).collect::<Option<Residue>>().filter(|residue| !residue.is_broken())
}
