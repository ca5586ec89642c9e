//! Spot's and SPIN's spellings, and the names that look like them.

use sidestep_logic::{Automaton, Buchi, Formula, Graph, Lasso, Letter, Monitor, Search, Sets};

/// Whether some finite trace over three propositions tells them apart, and some endless one.
fn differ(a: &str, b: &str) -> [bool; 2] {
    let formula = Formula::parse(&format!("X (({a}) xor ({b}))"), None).unwrap();
    // Every state is one letter and leads to all the others, so this graph has every trace.
    let graph = Graph::new(8, 0, (0..64).map(|pair| (pair / 8, (), pair % 8)));
    let endless = Lasso::find(&graph, &Buchi::compile(&formula).unwrap(), Letter::from).unwrap();
    let mut finite = Search::new(graph, Automaton::compile(&formula).unwrap()).unwrap();
    [finite.first(Letter::from).is_some(), endless.is_some()]
}

#[test]
fn each_spelling_means_what_ours_does() {
    for (theirs, ours) in [
        ("[](a -> <>b)", "G (a -> F b)"),
        ("always eventually a", "G F a"),
        ("always (a implies next b)", "G (a -> X b)"),
        ("a until b stronguntil c", "a U (b U c)"),
        ("a weakuntil b", "(a U b) | G a"),
        ("a release b", "!(!a U !b)"),
        ("a V b", "b W (a & b)"),
        ("a M b", "(a R b) & F a"),
        ("a equivalent b", "a <-> b"),
        ("a | b ^ c & a", "a | (b xor (c & a))"),
        ("a & b W c R a", "a & (b W (c R a))"),
        ("GF!a", "G F !a"),
        ("XFG(a & b)", "X F G (a & b)"),
        ("F[]a", "F G a"),
        ("GF[0:1] a", "G (a | X a)"),
        ("GF R & FG W", "G F R & F G W"),
        ("G[1:2] a", "!X !a & !X X !a"),
        ("a U[2:] b", "a & X (a & X (a U b))"),
        ("a W[:1] b", "b | a & !X !(a | b)"),
        ("F[0:0] a", "a"),
    ] {
        assert_eq!(differ(theirs, ours), [false; 2], "{theirs}");
    }
    assert_eq!(differ("a W b", "a U b"), [true; 2]);
    assert_eq!(differ("G F a", "F G a"), [false, true]);
}

#[test]
fn words_that_were_names_still_are() {
    for (text, names) in [
        ("W & R | M -> V U xor", &["W", "R", "M", "V", "xor"][..]),
        ("W W W", &["W"]),
        ("GF U (FG) & X XX", &["GF", "FG", "XX"]),
        ("GFa & Fb", &["GFa", "Fb"]),
        ("always(x) & GF(a, \"b c\")", &["always(x)", "GF(a,b c)"]),
        ("next.door U eventually", &["next.door", "eventually"]),
        ("next U until and release", &["next", "until", "release"]),
        ("forall P in {a}. next(P)", &["next(a)"]),
        ("1 U 0", &["1", "0"]),
    ] {
        assert_eq!(Formula::parse(text, None).unwrap().propositions(), names);
    }
    let signed = ["next+", "next-lane-", "GF-"];
    Formula::parse("next+ U next-lane- & GF-->next+", Some(&signed)).unwrap();
    Monitor::new("W > R since always(x) & next", None, &Sets::new()).unwrap();
}
