//! Compiles a formula about endless traces to a generalised Büchi automaton, by the tableau method.
//!
//! A state is a set of obligations, as in an [`Automaton`](crate::Automaton). What is new is that a
//! trace could put an until off for ever. So each until has a mark, a transition that puts it off
//! lacks that mark, and a run is accepted if it meets every mark again and again.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::automaton::MAX_STATES;
use crate::formula::{Formula, Node, NodeId, Nodes};
use crate::tableau::Tableau;
use crate::{Error, Marks, Transition, recurrence};

/// Accepts exactly the endless traces that satisfy a formula.
#[derive(Clone, Debug)]
pub struct Buchi {
    states: Vec<Vec<(Transition, Marks)>>,
    marks: Marks,
}

impl Buchi {
    /// Builds the automaton, or refuses a formula that needs too large a one.
    pub fn compile(formula: &Formula) -> Result<Self, Error> {
        let (nodes, root) = recurrence::rewritten(formula);
        let untils = marks_of_untils(&nodes, root)?;
        let marks = untils.iter().fold(0, |all, mark| all | mark);
        let mut tableau = Tableau::endless(&nodes, &untils);
        let mut obligations = vec![Rc::<[NodeId]>::from(tableau.state_of(root))];
        let mut ids = FxHashMap::from_iter([(obligations[0].clone(), 0)]);
        let (mut states, mut transitions) = (Vec::new(), Vec::new());

        while let Some(owed) = obligations.get(states.len()).cloned() {
            transitions.clear();
            tableau.expand(&owed, |way, later| {
                let target = ids.get(later).copied().unwrap_or_else(|| {
                    let (id, later) = (obligations.len() as u32, Rc::<[_]>::from(later));
                    ids.insert(later.clone(), id);
                    obligations.push(later);
                    id
                });
                let transition = Transition { mask: way.mask, values: way.values, target };
                transitions.push((transition, marks & !way.put_off));
                Error::check_size(obligations.len(), MAX_STATES, "automaton states")
            })?;
            transitions.sort_unstable();
            transitions.dedup();
            states.push(transitions.clone());
        }
        Ok(Self { states, marks })
    }

    /// The moves out of a state, each with the marks that it meets. The first state is 0.
    pub fn transitions(&self, state: u32) -> &[(Transition, Marks)] {
        &self.states[state as usize]
    }

    /// All the marks, which are the lowest bits. If there are none, every endless run is accepted.
    pub fn marks(&self) -> Marks {
        self.marks
    }

    /// How many states there are.
    pub fn states(&self) -> usize {
        self.states.len()
    }
}

/// Each subformula's mark, or 0 if it is no until.
///
/// Only a release can ask for an until again and again. All other untils are over and done with
/// after some step, so they share one mark.
fn marks_of_untils(nodes: &Nodes, root: NodeId) -> Result<Vec<Marks>, Error> {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Asked {
        Never,
        Finitely,
        Endlessly,
    }
    let (mut asked, mut marks) = (vec![Asked::Never; nodes.len()], vec![0; nodes.len()]);
    let (mut count, mut shared) = (0, None);
    asked[root.index()] = Asked::Finitely;
    for id in nodes.ids().rev() {
        let (node, how) = (nodes.get(id), asked[id.index()]);
        if how == Asked::Never {
            continue;
        }
        for operand in node.operands() {
            asked[operand.index()] = asked[operand.index()].max(how);
        }
        match node {
            Node::Release(_, held) => asked[held.index()] = Asked::Endlessly,
            Node::Until(..) => {
                let bit = if how == Asked::Finitely { *shared.get_or_insert(count) } else { count };
                count = count.max(bit + 1);
                Error::check_size(count, Marks::BITS as usize, "goals that come again and again")?;
                marks[id.index()] = 1 << bit;
            }
            _ => {}
        }
    }
    Ok(marks)
}
