//! Gathers the nodes that can be trusted into whole turns.

use std::collections::VecDeque;

use crate::Node;

/// A lost byte spoils a node before it breaks the framing. So each node is held back until this
/// many good ones have followed it.
const HELD_BACK: usize = 6;
/// An angle above this is damaged.
const WIDEST: f32 = 370.0;
/// A stream that starts or ends within this many degrees of the seam has all of that turn.
const NEARLY: f32 = 4.0;
/// A head that sends this many nodes without a turn is only trembling.
const MOST_NODES: usize = 100_000;

/// One turn of the head, in the order measured and evenly spread in time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Turn {
    /// Radians, anticlockwise.
    pub angles: Vec<f32>,
    /// Metres. 0 is no return, and NaN stands in for a node that was lost.
    pub ranges: Vec<f32>,
}

impl Turn {
    fn push(&mut self, degrees: f32, metres: f32) {
        self.angles.push(-degrees.to_radians());
        self.ranges.push(metres);
    }

    fn clear(&mut self) {
        self.angles.clear();
        self.ranges.clear();
    }
}

/// Ends each turn at a chosen angle, the seam, so that the freshest samples can be those that
/// matter most.
#[derive(Debug)]
pub struct Turns {
    seam: f32,
    waiting: VecDeque<Node>,
    /// Whether nodes have been thrown away since the last one taken.
    broken: bool,
    last: Option<Node>,
    /// How far past the seam that last node is.
    degrees: f32,
    /// The usual degrees from one node to the next.
    spacing: f32,
    growing: Turn,
    /// Whether `growing` began at the seam.
    whole: bool,
    finished: Turn,
}

impl Turns {
    /// `seam` is in the scanner's clockwise degrees.
    pub fn new(seam: f32) -> Self {
        Self {
            seam,
            waiting: VecDeque::with_capacity(HELD_BACK + 1),
            broken: false,
            last: None,
            degrees: 0.0,
            spacing: 1.0,
            growing: Turn::default(),
            whole: false,
            finished: Turn::default(),
        }
    }

    /// The latest whole turn. It is empty if the stream began in the middle of that turn.
    pub fn finished(&self) -> &Turn {
        &self.finished
    }

    /// The share of a turn that the head has made past the seam, `lag` samples after the latest.
    pub fn progress(&self, lag: usize) -> f32 {
        (self.degrees + (self.waiting.len() + lag) as f32 * self.spacing).max(0.0) / 360.0
    }

    /// Takes the next node, and tells whether the head has passed the seam.
    pub fn push(&mut self, node: Node) -> bool {
        let follows = self.waiting.back().map_or(!node.after_loss, |last| last.leads_to(node));
        let stands_still = self.waiting.len() >= 2
            && self.waiting.iter().rev().take(2).all(|last| last.is_level_with(node));
        if !follows || stands_still || node.degrees > WIDEST {
            // The damage could be in the nodes on either side of the break.
            self.waiting.clear();
            self.broken = true;
            return false;
        }
        self.waiting.push_back(node);
        self.waiting.len() > HELD_BACK && self.waiting.pop_front().is_some_and(|old| self.take(old))
    }

    /// Takes the nodes that are held back, at the end of a stream. Tells whether that ends a turn.
    pub fn close(&mut self) -> bool {
        let mut passed = false;
        while let Some(node) = self.waiting.pop_front() {
            passed |= self.take(node);
        }
        if !passed && self.degrees > 360.0 - NEARLY {
            self.finish();
            passed = true;
        }
        passed
    }

    fn take(&mut self, node: Node) -> bool {
        let Some(last) = self.last.replace(node) else {
            self.degrees = (node.degrees - self.seam).rem_euclid(360.0);
            self.whole = self.degrees < NEARLY;
            self.growing.push(node.degrees + node.parallax, node.millimetres / 1000.0);
            return false;
        };
        let (advance, unbroken) = (last.advance(node), !std::mem::take(&mut self.broken));
        // Stand-ins for lost nodes keep the rest of the turn in its place in time.
        let steps = if unbroken { 1.0 } else { (advance / self.spacing).round().max(1.0) };
        let mut passed = false;
        for left in (0..steps as usize).rev() {
            self.degrees += advance / steps;
            if self.degrees >= 360.0 {
                self.finish();
                passed = true;
            }
            let metres = if left == 0 { node.millimetres / 1000.0 } else { f32::NAN };
            self.growing.push(node.degrees + node.parallax - left as f32 * advance / steps, metres);
        }
        if self.growing.angles.len() > MOST_NODES {
            self.growing.clear();
            self.whole = false;
        }
        passed
    }

    fn finish(&mut self) {
        self.degrees -= 360.0;
        if std::mem::replace(&mut self.whole, true) {
            self.spacing = 360.0 / self.growing.angles.len() as f32;
            std::mem::swap(&mut self.growing, &mut self.finished);
        } else {
            self.finished.clear();
        }
        self.growing.clear();
    }
}
