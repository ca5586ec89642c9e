//! The parser, automaton and search together, against the definitions of the logic.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sidestep_logic::{
    Automaton, BestFirst, Error, Formula, Graph, Label, Letter, Search, Stage, Stages, StateId,
    Unfolding,
};

const NAMES: [&str; 3] = ["a", "b", "c"];
const STATES: u32 = 5;
const LONGEST: usize = 5;

#[derive(Clone, Debug)]
enum Tree {
    Atom(usize),
    Prefix(&'static str, Box<Tree>),
    Infix(Box<Tree>, &'static str, Box<Tree>),
}

impl Tree {
    fn text(&self) -> String {
        match self {
            Self::Atom(index) => NAMES[*index].into(),
            Self::Prefix(operator, a) => format!("{operator} {}", a.text()),
            Self::Infix(a, operator, b) => format!("({} {operator} {})", a.text(), b.text()),
        }
    }

    fn holds(&self, trace: &[Letter]) -> bool {
        let mut steps = 0..trace.len();
        match self {
            Self::Atom(index) => trace[0] >> index & 1 == 1,
            Self::Prefix("!" | "not", a) => !a.holds(trace),
            Self::Prefix("X", a) => trace.len() > 1 && a.holds(&trace[1..]),
            Self::Prefix("F", a) => steps.any(|i| a.holds(&trace[i..])),
            Self::Prefix("F[0:2]", a) => steps.take(3).any(|i| a.holds(&trace[i..])),
            Self::Prefix("G[1:3]", a) => steps.take(4).skip(1).all(|i| a.holds(&trace[i..])),
            Self::Prefix(_, a) => steps.all(|i| a.holds(&trace[i..])),
            Self::Infix(a, "&" | "&&" | "and", b) => a.holds(trace) && b.holds(trace),
            Self::Infix(a, "|" | "||" | "or", b) => a.holds(trace) || b.holds(trace),
            Self::Infix(a, "->" | "implies", b) => !a.holds(trace) || b.holds(trace),
            Self::Infix(a, "<->", b) => a.holds(trace) == b.holds(trace),
            Self::Infix(a, "xor", b) => a.holds(trace) != b.holds(trace),
            Self::Infix(a, "R", b) => {
                steps.all(|i| b.holds(&trace[i..]) || (0..i).any(|j| a.holds(&trace[j..])))
            }
            Self::Infix(a, "W", b) => {
                steps.all(|i| a.holds(&trace[i..]) || (0..=i).any(|j| b.holds(&trace[j..])))
            }
            Self::Infix(a, _, b) => {
                steps.any(|i| b.holds(&trace[i..]) && (0..i).all(|j| a.holds(&trace[j..])))
            }
        }
    }
}

fn trees() -> impl Strategy<Value = Tree> {
    use prop::sample::select;
    const PREFIX: &[&str] = &["!", "not", "X", "X", "F", "G", "F[0:2]", "G[1:3]"];
    const INFIX: &[&str] =
        &["&", "&&", "and", "|", "||", "or", "->", "implies", "<->", "xor", "U", "U", "W", "R"];
    (0..NAMES.len()).prop_map(Tree::Atom).prop_recursive(4, 14, 2, |tree| {
        prop_oneof![
            (select(PREFIX), tree.clone()).prop_map(|(op, a)| Tree::Prefix(op, a.into())),
            (tree.clone(), select(INFIX), tree).prop_map(|(a, op, b)| Tree::Infix(
                a.into(),
                op,
                b.into()
            )),
        ]
    })
}

fn compile(text: &str) -> Result<Automaton, Error> {
    Automaton::compile(&Formula::parse(text, Some(&NAMES))?)
}

/// The shortest satisfying paths of at most `LONGEST` edges, by trying every path.
fn brute_force(tree: &Tree, graph: &Graph<usize>, labels: &[Letter]) -> BTreeSet<Vec<usize>> {
    let mut paths = vec![(0, Vec::new(), vec![labels[0]])];
    for _ in 0..=LONGEST {
        if paths.iter().any(|(_, _, trace)| tree.holds(trace)) {
            return paths.into_iter().filter(|path| tree.holds(&path.2)).map(|p| p.1).collect();
        }
        let mut longer = Vec::new();
        for (state, actions, trace) in &paths {
            for edge in graph.edges(*state) {
                let trace = [trace, &[labels[edge.to as usize]][..]].concat();
                longer.push((edge.to, [actions, &[edge.action][..]].concat(), trace));
            }
        }
        paths = longer;
    }
    BTreeSet::new()
}

fn shortest(search: &mut Search<usize>, labels: &[Letter]) -> BTreeSet<Vec<usize>> {
    let mut paths = BTreeSet::new();
    search.shortest(
        |state| labels[state as usize],
        |path| _ = paths.insert(path.iter().map(|edge| edge.action).collect()),
    );
    paths
}

/// Edges that only lead to later states, each with its cost and its letters.
struct Weighted(Vec<(u32, u32, f64, Vec<Letter>)>);

impl Weighted {
    /// The cheapest satisfying path from a state, after `trace`, by trying every one.
    fn cheapest(&self, tree: &Tree, state: u32, trace: &[Letter]) -> f64 {
        let ending = if !trace.is_empty() && tree.holds(trace) {
            terminal_cost(state)
        } else {
            f64::INFINITY
        };
        let edges = self.0.iter().filter(|edge| edge.0 == state);
        let onwards = edges
            .map(|(_, to, cost, word)| cost + self.cheapest(tree, *to, &[trace, word].concat()));
        onwards.fold(ending, f64::min)
    }
}

fn terminal_cost(state: u32) -> f64 {
    f64::from(state % 3)
}

impl Unfolding for Weighted {
    type State = u32;

    fn unfold(&mut self, from: u32, mut offer: impl FnMut(u32, f64, &[Label])) -> usize {
        for (_, to, cost, word) in self.0.iter().filter(|edge| edge.0 == from) {
            offer(
                *to,
                *cost,
                &Vec::from_iter(word.iter().map(|&letter| Label { letter, doubt: 0 })),
            );
        }
        1
    }

    /// No way on costs less than its first edge.
    fn estimate(&mut self, state: u32, _: Stage) -> f64 {
        self.0
            .iter()
            .filter(|edge| edge.0 == state)
            .map(|edge| edge.2)
            .fold(f64::INFINITY, f64::min)
    }

    fn terminal_cost(&mut self, state: u32) -> f64 {
        terminal_cost(state)
    }
}

fn stages(text: &str) -> Result<Stages, Error> {
    Stages::new(Formula::parse(text, Some(&NAMES))?)
}

#[test]
fn a_step_is_taken_only_if_its_doubts_make_no_difference() {
    let mut stages = stages("G !a & F b").unwrap();
    let mut read = |letter, doubt| stages.read(Stages::START, [Label { letter, doubt }]).is_some();
    assert_eq!(
        [read(0, 0), read(0, 0b100), read(0, 0b001), read(0b010, 0b010)],
        [true, true, false, false]
    );
}

fn chain(states: u32) -> Graph<usize> {
    Graph::new(states as usize, 0, (1..states).map(|to| (to - 1, 0, to)))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn finds_exactly_the_shortest_satisfying_paths(
        tree in trees(),
        edges in prop::collection::vec((0..STATES, 0..STATES), 3..10),
        labellings in prop::array::uniform3(prop::array::uniform5(0..8u64)),
    ) {
        let edges = edges.into_iter().enumerate().map(|(action, (from, to))| (from, action, to));
        let graph = Graph::new(STATES as usize, 0, edges);
        let mut search = Search::new(graph.clone(), compile(&tree.text())?)?;
        for labels in labellings {
            let mut found = shortest(&mut search, &labels);
            let first = search.first(|state| labels[state as usize]);
            let first = first.map(|path| path.iter().map(|edge| edge.action).collect::<Vec<_>>());
            prop_assert!(first.map_or(found.is_empty(), |path| found.contains(&path)));
            found.retain(|path| path.len() <= LONGEST);
            prop_assert_eq!(found, brute_force(&tree, &graph, &labels));
        }
    }

    #[test]
    fn the_best_first_search_finds_the_cheapest_satisfying_path(
        tree in trees(),
        edges in prop::collection::vec((0..6u32, 1..3u32, 0..9u8, prop::collection::vec(0..8u64, 1..3)), 4..14),
    ) {
        let edges = edges.into_iter().map(|(from, step, cost, word)| (from, from + step, cost.into(), word));
        let mut model = Weighted(edges.collect());
        let found = BestFirst::default().search(&mut model, 0, &mut stages(&tree.text())?, usize::MAX);
        prop_assert_eq!(found.cost.unwrap_or(f64::INFINITY), model.cheapest(&tree, 0, &[]));
    }

    #[test]
    fn no_text_panics(text in "[abcXFGUWR!&|()<>\\[\\]:1 é□-]{0,24}") {
        if let Err(Error::Syntax { column, .. }) = compile(&text) {
            prop_assert!((1..=text.chars().count() + 1).contains(&column));
        }
    }
}

#[test]
fn operators_bind_as_documented() {
    for (bare, bracketed) in [
        ("a | b & c", "a | (b & c)"),
        ("a & b U c", "a & (b U c)"),
        ("!a U b", "(!a) U b"),
        ("a U b U c", "a U (b U c)"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("a | b -> c", "(a | b) -> c"),
        ("a <-> b -> c", "a <-> (b -> c)"),
    ] {
        let differ = compile(&format!("!(({bare}) <-> ({bracketed}))")).unwrap();
        // Every state is one letter and leads to all the others, so this graph has every trace.
        let edges = (0..64).map(|pair: StateId| (pair / 8, 0, pair % 8));
        for initial in 0..8 {
            Search::new(Graph::new(8, initial, edges.clone()), differ.clone())
                .unwrap()
                .shortest(Letter::from, |path| panic!("`{bare}` differs on {path:?}"));
        }
    }
}

#[test]
fn the_planners_property_has_the_papers_two_states() {
    assert_eq!(compile("a U (a & b)").unwrap().states(), 2);
}

#[test]
fn states_beyond_the_shortest_path_are_not_labelled() {
    let mut asked = Vec::new();
    let label = |state| {
        asked.push(state);
        Letter::from(state == 2)
    };
    Search::new(chain(10), compile("F a").unwrap()).unwrap().shortest(label, |_| ());
    assert_eq!(asked, [0, 1, 2]);
}

#[test]
fn a_deep_path_needs_no_call_stack() {
    let mut labels = vec![0; 200_000];
    labels[199_999] = 1;
    let paths =
        shortest(&mut Search::new(chain(200_000), compile("F a").unwrap()).unwrap(), &labels);
    assert_eq!(paths.first().map(Vec::len), Some(199_999));
}

#[test]
fn dead_ends_are_not_walked_twice() {
    // 2^60 paths down the even states lead nowhere; the one down the odd states ends at the goal.
    let edges = (0..120).step_by(2).flat_map(|s| [(s, 0, s + 2), (s, 1, s + 2), (s + 1, 2, s + 3)]);
    let graph = Graph::new(122, 0, edges.chain([(0, 2, 1)]));
    let mut labels = vec![0; 122];
    labels[121] = 1;
    let paths = shortest(&mut Search::new(graph, compile("F a").unwrap()).unwrap(), &labels);
    assert_eq!(paths, BTreeSet::from([vec![2; 61]]));
}

#[test]
fn one_path_of_very_many_is_found_without_allocating_under_any_labels() {
    let edges = (0..999).flat_map(|state| [(state, 0, state + 1), (state, 1, state + 1)]);
    let mut search = Search::new(Graph::new(1000, 0, edges), compile("F a").unwrap()).unwrap();
    let allocations = allocation_counter::measure(|| {
        for goal in [3, 999, 1000, 0] {
            let path = search.first(|state| Letter::from(state == goal));
            assert_eq!(path.map(<[_]>::len), (goal < 1000).then_some(goal as usize));
        }
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn a_tour_of_twelve_places_in_any_order_is_within_the_limits() {
    let tour = Formula::parse("forall P in {a,b,c,d,e,f,g,h,i,j,k,l}. F at(P)", None).unwrap();
    assert_eq!(Automaton::compile(&tour).unwrap().states(), 4097);
}

#[test]
fn errors_name_the_column_and_what_was_expected() {
    let message = |text| compile(text).unwrap_err().to_string();
    assert_eq!(message("a U (b & d)"), "column 10: expected a proposition (a, b, c), found `d`");
    assert_eq!(message("(a"), "column 3: expected an operator or `)`, found the end");
    assert_eq!(message("a b"), "column 3: expected an operator or the end, found `b`");
}

#[test]
fn oversized_formulas_are_refused() {
    let remembers_twenty_steps = format!("G (a -> {} b)", "X ".repeat(20));
    for text in ["(".repeat(5000), "a & ".repeat(500_000), remembers_twenty_steps] {
        assert!(matches!(compile(&text), Err(Error::TooLarge { .. })));
    }
}
