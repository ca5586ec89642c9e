//! Finds some plan, a little at a time. `plan` then makes it short.
//!
//! It takes first whatever leaves least to do, and drops a course once it has been through one that
//! is as easy. For an endless run, it marks the end of a lap as an *anchor*, at which a loop may
//! begin, and looks for a way back to that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::chart::{Course, Move, Product, closes};
use super::duties::Time;
use super::plan::Plan;
use super::reader::Reader;
use crate::Letter;

/// A unit of what is left to do outweighs any time, and an anchor outweighs them all.
const WEIGHT: Time = 1 << 32;
const ANCHORED: Time = 1 << 60;

#[derive(Debug)]
struct Node {
    course: Course,
    /// The node before it, and the move from there. There is no move to an anchor.
    parent: Option<(usize, Option<Move>)>,
    anchor: Option<usize>,
    time: Time,
}

pub(super) enum Finding {
    /// With the letter of the course from which it starts.
    Plan(Plan, Letter),
    Nothing,
    Unfinished,
}

#[derive(Debug, Default)]
pub(super) struct Search {
    nodes: Vec<Node>,
    open: BinaryHeap<Reverse<(Time, usize)>>,
    expanded: FxHashMap<(usize, Letter, Option<usize>), Vec<usize>>,
    anchors: Vec<usize>,
    /// All that it has done so far.
    pub(super) work: usize,
}

impl Search {
    pub(super) fn new(reader: &Reader, product: Product, starts: Vec<Course>) -> Self {
        let mut search = Self::default();
        for course in starts {
            search.push(reader, product, Node { course, parent: None, anchor: None, time: 0 });
        }
        search
    }

    /// Goes on for about so much work.
    pub(super) fn run(&mut self, reader: &mut Reader, product: Product, budget: usize) -> Finding {
        let start = reader.work;
        let finding = loop {
            if reader.work - start > budget {
                break Finding::Unfinished;
            }
            let Some(Reverse((_, at))) = self.open.pop() else { break Finding::Nothing };
            let Node { course, parent, anchor, .. } = &self.nodes[at];
            let is_back = |anchor: &usize| {
                let start = &self.nodes[*anchor].course;
                (start.letter, start.row) == (course.letter, course.row)
                    && closes(&start.promise, &course.promise)
            };
            let anchor = anchor.filter(|_| matches!(parent, Some((_, Some(_))))).filter(is_back);
            if product.may_stop(reader, course) {
                break self.plan(at, None);
            } else if anchor.is_some() {
                break self.plan(at, anchor);
            }
            self.expand(reader, product, at);
        };
        self.work += reader.work - start;
        finding
    }

    fn expand(&mut self, reader: &mut Reader, product: Product, at: usize) {
        let Node { anchor, time, .. } = self.nodes[at];
        let course = self.nodes[at].course.clone();
        let known = self.expanded.entry((course.row, course.letter, anchor)).or_default();
        reader.work += 1 + known.len();
        if known.iter().any(|&each| self.nodes[each].course.is_as_easy_as(&course)) {
            return;
        }
        known.push(at);
        if product.is_endless && !course.promise.has_old() && anchor != Some(at) {
            let course = Course { promise: course.promise.aged(), ..course };
            reader.work += self.anchors.len();
            if !self.anchors.iter().any(|&each| self.nodes[each].course == course) {
                let anchor = Some(self.nodes.len());
                self.anchors.extend(anchor);
                self.push(reader, product, Node { course, parent: Some((at, None)), anchor, time });
            }
            if anchor.is_none() {
                return;
            }
        }
        for made in product.moves(reader, &course) {
            let time = time + product.chart.time(course.row, [made].into_iter());
            for course in product.make(reader, &course, made) {
                self.push(
                    reader,
                    product,
                    Node { course, parent: Some((at, Some(made))), anchor, time },
                );
            }
        }
    }

    fn push(&mut self, reader: &Reader, product: Product, node: Node) {
        let (promise, at) = (&node.course.promise, self.nodes.len());
        let duties = promise.duties().iter();
        let left = match node.anchor.filter(|&anchor| anchor != at) {
            _ if !product.is_endless => reader.weight(duties.filter(|duty| !duty.may_end())),
            None => reader.old_weight(promise),
            Some(anchor) => {
                let extra = promise.beyond(&self.nodes[anchor].course.promise);
                reader.old_weight(promise) + reader.weight(extra)
            }
        };
        let outputs = (node.course.letter & reader.alphabet.outputs).count_ones();
        let rank = WEIGHT * left + node.time + Time::from(outputs);
        self.open.push(Reverse((rank - node.anchor.map_or(0, |_| ANCHORED), at)));
        self.nodes.push(node);
    }

    fn plan(&self, mut at: usize, anchor: Option<usize>) -> Finding {
        let (mut stem, mut round) = (Vec::new(), Vec::new());
        while let Some((parent, made)) = self.nodes[at].parent {
            if Some(at) == anchor {
                round = std::mem::take(&mut stem);
            }
            stem.extend(made);
            at = parent;
        }
        stem.reverse();
        round.reverse();
        Finding::Plan(Plan::new(stem, round), self.nodes[at].course.letter)
    }
}
