//! GR(1) synthesis with the semantics of the slugs tool: strict realisability, with liveness
//! conditions that may speak of the next step.
//!
//! ```
//! use sidestep_logic::gr1::{Options, synthesise};
//!
//! let text = "[INPUT]\nrequest\n[OUTPUT]\ngrant\n[SYS_TRANS]\ngrant' <-> request'";
//! let mut controller = synthesise(text, Options::default())?.controller.expect("it is realisable");
//! controller.step(&[0])?;
//! assert_eq!(controller.step(&[1])?, [1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Everything is done on BDDs, whose order of variables is fixed at the start. A specification that
//! has no good order runs into the limits in [`Options`].

mod arithmetic;
mod audit;
mod controller;
mod diagram;
mod game;
mod infix;
mod order;
mod prefix;
mod solve;
mod space;
mod spec;

use std::sync::mpsc;
use std::time::{Duration, Instant};

pub use audit::Doubt;
pub use controller::{Controller, Machine, Refusal};
pub use diagram::Diagram;
pub use spec::Variable;

use game::Game;
use spec::Spec;

/// The BDD operations recurse once for each level.
const STACK: usize = 64 << 20;

/// How to play, and when to give up.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether each output must be chosen before the same step's input is seen.
    pub moore: bool,
    /// Whether to look for wins that rest on broken assumptions.
    pub audit: bool,
    /// The most BDD nodes.
    pub nodes: usize,
    /// The most time.
    pub time: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { moore: false, audit: true, nodes: 10_000_000, time: Duration::from_secs(60) }
    }
}

/// Why a specification got no verdict.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It cannot be read.
    #[error("line {line}, column {column}: {problem}")]
    Syntax {
        /// Counted from 1.
        line: usize,
        /// Counted in characters, from 1.
        column: usize,
        /// What is wrong there.
        problem: String,
    },
    /// It is past the limit of nodes.
    #[error("it needs too many BDD nodes")]
    Nodes,
    /// It is past the limit of time.
    #[error("it needs too much time")]
    Time,
}

/// The verdict on a specification.
#[derive(Debug)]
pub struct Solution {
    /// The variables, and the states from which the system wins.
    pub diagram: Diagram,
    /// The root of those states.
    pub winning: u32,
    /// There is one if the specification is realisable.
    pub controller: Option<Controller>,
    /// If it is not, a first value of each input from which the environment wins. For a Moore
    /// machine it may hang on the first outputs, and then their values follow.
    pub losing_start: Option<Vec<i64>>,
    /// What the audit found.
    pub doubts: Vec<Doubt>,
}

/// Solves a specification in either format of slugs.
pub fn synthesise(text: &str, options: Options) -> Result<Solution, Error> {
    let deadline = Instant::now() + options.time;
    let spec = Spec::parse(text)?;
    let ((verdict, verdicts), (findings, audits)) = (mpsc::channel(), mpsc::channel());
    // One operation cannot be cut short. So the work has a thread, which can be left to end alone.
    let work = move || {
        let solved = Game::new(&spec, options, deadline).and_then(|game| {
            let winning = game.winning()?;
            Ok((game.solution(&winning)?, game, winning))
        });
        // Nobody may be waiting any more.
        match solved {
            Err(error) => _ = verdict.send(Err(error)),
            Ok((solution, game, winning)) => {
                let audit = options.audit && solution.controller.is_some();
                _ = verdict.send(Ok(solution));
                _ = findings.send(if audit { game.audit(&winning) } else { Ok(Vec::new()) });
            }
        }
    };
    std::thread::Builder::new().stack_size(STACK).spawn(work).expect("a thread can be started");

    let left = || deadline.saturating_duration_since(Instant::now());
    let mut solution = match verdicts.recv_timeout(left()) {
        Err(mpsc::RecvTimeoutError::Disconnected) => panic!("the solver has panicked"),
        received => received.unwrap_or(Err(Error::Time))?,
    };
    if options.audit {
        let found = audits.recv_timeout(left()).ok().and_then(Result::ok);
        solution.doubts = found.unwrap_or_else(|| vec![Doubt::Unaudited]);
    }
    Ok(solution)
}
