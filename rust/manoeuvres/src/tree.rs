//! The tree of sequences of manoeuvres, as a model for the product search.
//!
//! A state is one period of one manoeuvre of one sequence. It is made, and labelled, only when the
//! search gets there and the formula is not yet broken.

use sidestep_geometry::Pose;
use sidestep_logic::{self as logic, Edge, Letter, StateId, System};

use crate::labels::{DONE, Names, REST, judge, negated};
use crate::{Automaton, Error, Frame, Range, Region, Step};

const MAX_STATES: usize = 4_000_000;
const MAX_PAIRS: usize = 100_000_000;

/// What to look for.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    /// Over `name+`, for the reference point being in a region, and `name-`, for the body being out.
    pub formula: &'a str,
    /// With their names.
    pub regions: &'a [(&'a str, &'a Region)],
    /// The first manoeuvre's frame.
    pub start: Pose,
    /// The manoeuvres that may come first. The vehicle must be within the initial box of each.
    pub first: &'a [usize],
    /// The most manoeuvres in a plan.
    pub depth: usize,
    /// If it is given, only this plan is tried, whole.
    pub script: Option<&'a [usize]>,
    /// So many periods at the start are already past, and are not judged.
    pub past: usize,
}

/// What a search came to.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The manoeuvres, in order.
    pub plan: Option<Vec<usize>>,
    /// Whether the search stopped with sequences untried, so that there may be a plan after all.
    pub gave_up: bool,
    /// How many sets were labelled.
    pub labelled: usize,
    /// When the last of those sets ends, and which of the formula's propositions hold on it.
    /// A guided search gives only the length of the longest sequence that broke nothing.
    pub furthest: (f64, Vec<String>),
    /// The signed propositions that the formula wants false somewhere. False means only "not sure".
    pub negated: Vec<String>,
}

struct Leg {
    manoeuvre: usize,
    frame: Frame,
    /// How many periods and manoeuvres come before it.
    periods: usize,
    depth: usize,
}

struct Node {
    leg: u32,
    /// Its place in its tube's steps. Only the root has 0.
    step: u32,
    label: Option<Letter>,
    edges: Option<[u32; 2]>,
}

struct Tree<'a> {
    automaton: &'a Automaton,
    query: Query<'a>,
    /// The propositions that the formula looks at.
    wanted: Letter,
    legs: Vec<Leg>,
    nodes: Vec<Node>,
    /// An action is the manoeuvre that the edge starts, if it starts one.
    edges: Vec<Edge<Option<u32>>>,
    limit: usize,
    labelled: usize,
    latest: (f64, Letter),
}

impl Automaton {
    /// Looks for a quickest plan whose sets, period by period, satisfy the formula.
    pub fn search(&self, query: Query) -> Result<Outcome, Error> {
        let names = Names::new(query.regions);
        let property = logic::Automaton::compile(&names.parse(query.formula)?)?;

        let mut tree = Tree {
            automaton: self,
            query,
            wanted: property.mask(),
            legs: Vec::new(),
            nodes: vec![Node { leg: 0, step: 0, label: None, edges: None }],
            edges: Vec::new(),
            limit: MAX_STATES.min(MAX_PAIRS / property.states()),
            labelled: 0,
            latest: (0.0, 0),
        };
        let path = logic::explore(&mut tree, &property);
        if path.is_none() && tree.nodes.len() >= tree.limit {
            return Err(Error::TooLarge(tree.limit));
        }
        let plan =
            path.map(|path| path.iter().filter_map(|edge| Some(edge.action? as usize)).collect());
        let (time, letter) = tree.latest;
        Ok(Outcome {
            plan,
            gave_up: false,
            labelled: tree.labelled,
            furthest: (time, names.of(letter & tree.wanted & !DONE)),
            negated: names.of(negated(&property)),
        })
    }
}

impl Tree<'_> {
    fn judge(&self, frame: &Frame, step: &Step, times: Range) -> Letter {
        let regions = self.query.regions.iter().map(|(_, region)| (*region, region.shapes.iter()));
        judge(regions, self.wanted, frame, step, times)
    }

    /// When a node's period ends, and what holds in it.
    fn work_out(&self, node: &Node) -> (f64, Letter) {
        let (Automaton { tubes, model, .. }, Query { start, first, past, script, .. }) =
            (self.automaton, self.query);
        if node.step == 0 {
            let time = past as f64 * model.period;
            let opening = |&first: &usize| {
                let step = &tubes[first].steps[if past > 0 { past + 1 } else { 0 }];
                self.judge(&Frame::new(start), step, [time; 2])
            };
            return (time, first.iter().map(opening).reduce(|all, one| all & one).unwrap_or(0));
        }
        let (leg, step) = (&self.legs[node.leg as usize], node.step as usize);
        let (tube, periods) = (&tubes[leg.manoeuvre], leg.periods + step);
        let times = [periods - 1, periods].map(|count| count as f64 * model.period);
        let mut letter = self.judge(&leg.frame, &tube.steps[step], times);
        if step == tube.laws.len() {
            letter |=
                DONE * Letter::from(script.is_none_or(|script| script.len() == leg.depth + 1));
            letter |= REST * Letter::from(tube.ends_at_rest());
        }
        (times[1], letter)
    }

    fn add(&mut self, action: Option<u32>, leg: usize, step: usize) {
        if self.nodes.len() < self.limit {
            self.edges.push(Edge { action, to: self.nodes.len() as StateId });
            self.nodes.push(Node { leg: leg as u32, step: step as u32, label: None, edges: None });
        }
    }

    fn branch(&mut self, choices: &[usize], frame: Frame, periods: usize, depth: usize) {
        let Query { script, past, .. } = self.query;
        for &manoeuvre in choices {
            if script
                .map_or(depth < self.query.depth, |script| script.get(depth) == Some(&manoeuvre))
            {
                self.legs.push(Leg { manoeuvre, frame, periods, depth });
                self.add(
                    Some(manoeuvre as u32),
                    self.legs.len() - 1,
                    1 + past * usize::from(depth == 0),
                );
            }
        }
    }
}

impl System<Option<u32>> for Tree<'_> {
    fn initial(&self) -> StateId {
        0
    }

    fn states(&self) -> usize {
        self.nodes.len()
    }

    fn label(&mut self, state: StateId) -> Letter {
        if let Some(label) = self.nodes[state as usize].label {
            return label;
        }
        (self.latest, self.labelled) =
            (self.work_out(&self.nodes[state as usize]), self.labelled + 1);
        *self.nodes[state as usize].label.insert(self.latest.1)
    }

    fn expand(&mut self, state: StateId) {
        let (&Node { leg, step, edges, .. }, before) =
            (&self.nodes[state as usize], self.edges.len());
        if edges.is_some() {
            return;
        }
        if step == 0 {
            self.branch(self.query.first, Frame::new(self.query.start), 0, 0);
        } else {
            let Leg { manoeuvre, frame, periods, depth } = self.legs[leg as usize];
            let Automaton { tubes, jumps, .. } = self.automaton;
            match (&tubes[manoeuvre], step as usize) {
                (tube, step) if step < tube.laws.len() => self.add(None, leg as usize, step + 1),
                (tube, step) => {
                    self.branch(&jumps[manoeuvre], frame.then(tube.end), periods + step, depth + 1)
                }
            }
        }
        self.nodes[state as usize].edges = Some([before as u32, self.edges.len() as u32]);
    }

    fn edges(&self, state: StateId) -> &[Edge<Option<u32>>] {
        let [start, end] = self.nodes[state as usize].edges.unwrap_or_default();
        &self.edges[start as usize..end as usize]
    }
}
