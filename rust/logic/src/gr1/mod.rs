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
mod error;
mod game;
mod infix;
mod options;
mod order;
mod parse;
mod prefix;
mod solve;
mod space;
mod spec;

use std::sync::mpsc;
use std::time::Instant;

pub use audit::Doubt;
pub use controller::{Controller, Machine, Refusal};
pub use diagram::Diagram;
pub use error::Error;
pub use options::Options;
pub use solve::Solution;
pub use spec::Variable;

use game::Game;

/// The BDD operations recurse once for each level.
const STACK: usize = 64 << 20;

/// Solves a specification in either format of slugs.
pub fn synthesise(text: &str, options: Options) -> Result<Solution, Error> {
    let deadline = Instant::now() + options.time;
    let spec = parse::parse(text)?;
    let ((verdict, verdicts), (findings, audits)) = (mpsc::channel(), mpsc::channel());
    // A BDD operation cannot be interrupted. So the work runs on its own thread, which is left to
    // finish by itself if the time runs out.
    let work = move || {
        let solved = Game::new(&spec, options, deadline).and_then(|game| {
            let winning = game.winning()?;
            Ok((game.solution(&winning)?, game, winning))
        });
        // Sending fails if the caller has stopped waiting, which is no error.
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
