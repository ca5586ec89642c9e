//! A formula's automaton, made deterministic as far as it is used.
//!
//! A stage is a state of the deterministic automaton: the set of states that a trace can have led
//! to. A state is left out of it if its obligations include all those of another.

use rustc_hash::FxHashMap;

use crate::formula::{Formula, NodeId};
use crate::{Automaton, Error, Letter};

const MAX_STAGES: usize = 20_000;

/// How far a trace has got with a formula.
pub type Stage = u32;

#[derive(Debug)]
struct Entry {
    states: Vec<u32>,
    accepts: bool,
    /// The letters that have been read here so far. A model has few.
    moves: Vec<(Letter, Option<Stage>)>,
}

/// Follows traces through a formula.
#[derive(Debug)]
pub struct Stages {
    automaton: Automaton,
    obligations: Vec<Vec<NodeId>>,
    /// The propositions that the formula looks at.
    mask: Letter,
    entries: Vec<Entry>,
    ids: FxHashMap<Vec<u32>, Stage>,
}

impl Stages {
    /// The stage before the first letter.
    pub const START: Stage = 0;

    /// Compiles `formula`.
    pub fn new(formula: Formula) -> Result<Self, Error> {
        let (automaton, obligations) = Automaton::with_obligations(&formula)?;
        let mask = automaton.mask();
        let (entries, ids) = Default::default();
        let mut stages = Self { automaton, obligations, mask, entries, ids };
        stages.intern(vec![Automaton::INITIAL]);
        Ok(stages)
    }

    /// The propositions that can make a difference.
    pub fn mask(&self) -> Letter {
        self.mask
    }

    /// Whether a trace that ends at this stage satisfies the formula.
    #[inline]
    pub fn accepts(&self, stage: Stage) -> bool {
        self.entries[stage as usize].accepts
    }

    /// The stage after `letter`, or `None` if that breaks the formula.
    #[inline]
    pub fn step(&mut self, stage: Stage, letter: Letter) -> Option<Stage> {
        let letter = letter & self.mask;
        match self.entries[stage as usize].moves.iter().find(|known| known.0 == letter) {
            Some(&(_, next)) => next,
            None => self.work_out(stage, letter),
        }
    }

    /// For each stage, whether some word of these letters leads on from it to satisfy the formula.
    ///
    /// It first makes every stage that such words lead to.
    pub fn live_stages(&mut self, letters: &[Letter]) -> Result<Vec<bool>, Error> {
        let (mut sources, mut stage) = (Vec::<Vec<Stage>>::new(), 0);
        while (stage as usize) < self.entries.len() {
            Error::check_size(self.entries.len(), MAX_STAGES, "stages")?;
            for &letter in letters {
                let next = self.step(stage, letter);
                sources.resize(self.entries.len(), Vec::new());
                next.inspect(|&next| sources[next as usize].push(stage));
            }
            stage += 1;
        }
        let mut can_accept: Vec<_> = self.entries.iter().map(|entry| entry.accepts).collect();
        let mut fresh: Vec<_> = (0..sources.len()).filter(|&stage| can_accept[stage]).collect();
        while let Some(stage) = fresh.pop() {
            let earlier = sources[stage].iter().map(|&source| source as usize);
            fresh.extend(
                earlier.filter(|&source| !std::mem::replace(&mut can_accept[source], true)),
            );
        }
        Ok(can_accept)
    }

    #[cold]
    fn work_out(&mut self, stage: Stage, letter: Letter) -> Option<Stage> {
        let Self { automaton, obligations, entries, .. } = &*self;
        let sources = entries[stage as usize].states.iter();
        let mut reached: Vec<_> =
            sources.flat_map(|&state| automaton.step(state, letter)).collect();
        reached.sort_unstable_by_key(|&at| {
            (obligations[at as usize].len(), !automaton.accepts(at), at)
        });
        let is_easier = |a: u32, b: u32| {
            automaton.accepts(a) >= automaton.accepts(b)
                && obligations[a as usize]
                    .iter()
                    .all(|obligation| obligations[b as usize].contains(obligation))
        };
        let mut states = Vec::new();
        for state in reached {
            if !states.iter().any(|&kept| is_easier(kept, state)) {
                states.push(state);
            }
        }
        let next = (!states.is_empty()).then(|| self.intern(states));
        self.entries[stage as usize].moves.push((letter, next));
        next
    }

    fn intern(&mut self, states: Vec<u32>) -> Stage {
        *self.ids.entry(states).or_insert_with_key(|states| {
            let accepts = states.iter().any(|&state| self.automaton.accepts(state));
            self.entries.push(Entry { states: states.clone(), accepts, moves: Vec::new() });
            self.entries.len() as Stage - 1
        })
    }
}
