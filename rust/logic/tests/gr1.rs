//! Integer arithmetic in specifications, against the machine's own.

use proptest::prelude::*;
use sidestep_logic::gr1::{Options, synthesise};

const SIGNS: [&str; 6] = ["<", "<=", "=", "!=", ">=", ">"];

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_comparison_holds_for_just_the_right_values(
        [a, b, c] in [-9..9_i64, -9..9, -60..60],
        [x_least, y_least] in [-20..20_i64, -20..20],
        [x_span, y_span] in [0..40_i64, 0..40],
        sign in 0..SIGNS.len(),
    ) {
        let (x_most, y_most) = (x_least + x_span, y_least + y_span);
        let text = format!(
            "[OUTPUT]\nx:{x_least}...{x_most}\ny:{y_least}...{y_most}\n\
             [SYS_TRANS]\n{a} * x - {c} {} y * {b}",
            SIGNS[sign]
        );
        let solution = synthesise(&text, Options::default())?;
        for (x, y) in (x_least..=x_most).flat_map(|x| (y_least..=y_most).map(move |y| (x, y))) {
            let over = a * x - c - y * b;
            let holds = [over < 0, over <= 0, over == 0, over != 0, over >= 0, over > 0][sign];
            prop_assert_eq!(solution.diagram.contains(solution.winning, &[x, y]), holds);
        }
    }

    #[test]
    fn no_line_makes_it_panic(line in r"(a|n|'|X|!|&|\||\^|\$|\?|[0-3]|[-+*=<>()\[\]@#é]| | ){0,24}") {
        let text = format!("[INPUT]\na\n[OUTPUT]\nn:0...2\n[SYS_TRANS]\n{line}");
        prop_assert!(synthesise(&text, Options::default()).map_or_else(|e| e.to_string().starts_with("line 6"), |_| true));
    }
}
