//! Properties that need no exact arithmetic. The Python tests have those that do.

use proptest::prelude::*;
use sidestep_geometry::Pose;
use sidestep_manoeuvres::{Affine, Frame};

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_wave_is_enclosed_at_each_value_of_its_symbol(centre in -20.0..20.0, radius in 0.0..4.0, noise in -1.0..=1.0_f64) {
        let form = Affine::around(centre, radius).named(0);
        let (sin, cos) = (centre + radius * noise).sin_cos();
        for (wave, value) in [(form.sin(), sin), (form.cos(), cos)] {
            let given = wave.centre() + wave.terms().first().unwrap_or(&0.0) * noise;
            prop_assert!((given - value).abs() <= wave.slack() + 1e-14);
            prop_assert!(wave.magnitude() <= 1.0 + 1e-12);
        }
    }

    #[test]
    fn rectangles_that_share_a_side_are_neither_apart_nor_inside(
        [x, y, heading] in [-1e6..1e6, -1e6..1e6, -7.0..7.0],
        [length, width] in [0.01..9.0, 0.01..9.0],
    ) {
        let frame = Frame::new(Pose { x, y, heading });
        let next = frame.then(Pose { x: length, y: 0.0, heading: 0.0 });
        let [one, other] = [frame, next].map(|frame| frame.rectangle([0.0, length], [0.0, width]));
        prop_assert!(!one.is_apart_from(&other) && !one.is_inside(&one));
        prop_assert!(one.is_apart_from(&next.rectangle([1e-6, length], [0.0, width])));
        prop_assert!(one.is_inside(&next.rectangle([-length - 1e-6, 1e-6], [-1e-6, width + 1e-6])));
    }
}

#[test]
fn an_overflow_stands_for_any_number() {
    let huge = Affine::from(1e300) * 1e300;
    assert_eq!((&huge - &huge).range(), [f64::NEG_INFINITY, f64::INFINITY]);
    assert!(huge.sin().magnitude() >= 1.0);
}
