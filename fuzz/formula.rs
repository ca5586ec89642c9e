//! Any text, as a formula of each tense. Whatever is accepted is also run.
#![no_main]

use sidestep_logic::{Automaton, Buchi, Formula, Graph, Lasso, Monitor, Search, Sets};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(mut monitor) = Monitor::new(text, None, &Sets::new()) {
        for count in [1, 64, 7] {
            monitor.advance(count, |atom| atom.word(count, |a, b| ((a + b) % 3) as f64));
        }
    }
    let Ok(formula) = Formula::parse(text, None) else { return };
    let graph = Graph::new(3, 0, [(0, (), 1), (1, (), 2), (2, (), 0), (1, (), 1)]);
    if let Ok(automaton) = Buchi::compile(&formula) {
        let lasso = Lasso::find(&graph, &automaton, |state| 5 << state).expect("it is small");
        assert!(lasso.is_none_or(|lasso| !lasso.edges().cycle.is_empty()));
    }
    if let Ok(automaton) = Automaton::compile(&formula) {
        Search::new(graph, automaton).expect("it is small").first(|state| 5 << state);
    }
});
