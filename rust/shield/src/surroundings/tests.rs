use sidestep_geometry::Footprint;

use super::*;
use crate::fixtures::{Sample, assert_near, settings};

fn after(settings: Settings, samples: impl IntoIterator<Item = Sample>) -> Surroundings {
    let mut surroundings = Surroundings::new(settings);
    samples.into_iter().for_each(|sample| surroundings.observe(&sample.scan()));
    surroundings
}

fn nothing() -> Sample {
    Sample::of(&[])
}

/// Whether `point`, seen at time 8, is still held after `later`.
fn remembers(settings: Settings, point: [f32; 2], later: impl IntoIterator<Item = Sample>) -> bool {
    after(settings, [Sample::of(&[point])].into_iter().chain(later)).seen().iter().count() == 1
}

fn small() -> Settings {
    Settings { footprint: Footprint::Disc(0.0625), ..settings() }
}

#[test]
fn a_point_out_of_view_moves_with_the_robot_until_its_time_is_up() {
    let later = |stamp| nothing().dark(90..270).at(stamp, [1.0, 0.25, 0.0]);
    let surroundings = after(settings(), [Sample::of(&[[0.5, 0.5]]), later(9.0)]);
    assert_eq!(surroundings.seen().iter().collect::<Vec<_>>(), [[-0.5, 0.25]]);
    assert!(remembers(settings(), [0.5, 0.5], [later(10.0), later(13.0)]));
    assert!(!remembers(settings(), [0.5, 0.5], [later(10.0), later(13.25)]));
    assert!(!remembers(settings(), [0.5, 0.5], [later(2.0)]));
}

#[test]
fn a_lone_return_at_the_brink_of_the_blind_zone_is_heeded_but_not_remembered() {
    let kept = |beyond: f64, unconfirmed| {
        let sample = Sample::of(&[[(settings().min_range + beyond) as f32, 0.001]]);
        let mut surroundings = Surroundings::new(settings());
        surroundings.observe(&Scan { unconfirmed, ..sample.scan() });
        assert_eq!(surroundings.seen().iter().count(), 1);
        surroundings.observe(&nothing().dark(0..1).scan());
        surroundings.seen().iter().count() == 1
    };
    assert_eq!([kept(0.07, 1), kept(0.09, 1), kept(0.07, 0)], [false, true, true]);
}

#[test]
fn the_view_bridges_dropouts_and_keeps_dark_sectors() {
    let mut surroundings = Surroundings::new(settings());
    surroundings.observe(&nothing().dark(0..2).dark(90..170).scan());
    assert_eq!([180, 200, 300].map(|bin| surroundings.view()[bin]), [4.0, 4.0, 0.0]);
}

#[test]
fn a_point_survives_a_dropout_but_not_a_beam_that_passes_it() {
    assert!(remembers(settings(), [0.5, 0.001], [nothing().dark(0..1)]));
    assert!(!remembers(settings(), [0.5, 0.001], [nothing().dark(1..9)]));
    // Bearings are the scanner's, not the centre's.
    assert!(remembers(
        Settings { scanner: [0.0, 0.25], ..settings() },
        [0.251, 0.0],
        [nothing().dark(-45..-44)]
    ));
}

#[test]
fn only_near_points_are_remembered() {
    let dark = || [nothing().dark(-5..5)];
    assert_eq!([0.749, 0.75].map(|x| remembers(settings(), [x, 0.0], dark())), [true, false]);
    let far_scanner = Settings { scanner: [0.25, 0.0], ..settings() };
    assert_eq!(
        [0.874, 0.875].map(|x| remembers(far_scanner.clone(), [x, 0.0], dark())),
        [true, false]
    );
}

#[test]
fn what_the_robot_could_touch_is_kept_for_as_long_as_it_is_dark() {
    let much_later = || [nothing().dark(-5..5).at(99.0, [0.0; 3])];
    assert_eq!(
        [0.28, 0.28125].map(|x| remembers(settings(), [x, 0.0], much_later())),
        [true, false]
    );
    assert_eq!([0.12, 0.125].map(|x| remembers(small(), [x, 0.0], much_later())), [true, false]);
}

#[test]
fn in_the_blind_zone_only_time_or_a_new_reading_of_it_removes_a_point() {
    let open = |stamp| [nothing().at(stamp, [0.0; 3])];
    assert_eq!(
        [13.0, 13.25].map(|stamp| remembers(small(), [0.1, 0.0], open(stamp))),
        [true, false]
    );
    assert!(!remembers(small(), [0.1, 0.0], [Sample { view: [0.125; BEARINGS], ..nothing() }]));
}

#[test]
fn a_point_in_the_blind_zone_is_taken_to_be_nearer_than_remembered() {
    let held = |x| after(small(), [Sample::of(&[[x, 0.0]]), nothing().dark(-5..5)]).seen().x()[0];
    assert_eq!([0.125, 0.0625, 0.015625].map(held), [0.125, 0.03125, 0.0]);
}

#[test]
fn a_sector_is_dark_if_it_is_wide_and_in_the_way_if_it_is_ahead() {
    let dark = |degrees| after(settings(), [nothing().dark(degrees)]).is_dark_ahead();
    assert_eq!([dark(-28..29), dark(-29..29)], [false, true]);
    assert_eq!(
        [dark(29..120), dark(30..120), dark(-120..-29), dark(-120..-30)],
        [true, false, true, false]
    );
    // Across the seam behind the robot.
    assert_eq!([dark(150..207), dark(20..207)], [false, true]);
    let quarter = Settings { dark_sector: std::f64::consts::FRAC_PI_2, ..settings() };
    assert_eq!(
        [89, 90].map(|to| after(quarter.clone(), [nothing().dark(0..to)]).is_dark_ahead()),
        [false, true]
    );
}

#[test]
fn dropouts_take_the_nearer_range_beside_them() {
    let mut view = View(nothing().dark(175..183).dark(0..2).view);
    (view.0[354], view.0[3], view.0[179], view.0[182]) = (3.0, 2.0, 1.0, 1.5);
    let bridged = view.bridged(1.0).0;
    assert_eq!(
        [354, 355, 359, 0, 2, 3, 180, 181, 182].map(|bin| bridged[bin]),
        [3.0, 2.0, 2.0, 2.0, 2.0, 2.0, 1.0, 1.0, 1.5]
    );
}

#[test]
fn planners_see_a_dark_sector_ahead_as_a_wall_against_the_robot() {
    let surroundings = after(settings(), [Sample::of(&[[3.0, 3.0]]).dark(10..100)]);
    let obstacles: Vec<_> = surroundings.obstacles().iter().collect();
    assert_eq!(
        (obstacles.len(), obstacles[0], surroundings.seen().iter().count()),
        (21, [3.0, 3.0], 1)
    );
    assert_near(obstacles[1][0].into(), 0.25 * 10.5f64.to_radians().cos(), 1e-6);
    assert_near(obstacles[20][1].into(), 0.25 * 29.5f64.to_radians().sin(), 1e-6);
}

#[test]
fn a_scanner_with_hardly_a_reading_is_covered_unless_darkness_is_allowed() {
    let covered = |dark_sector, readings| {
        after(Settings { dark_sector, ..settings() }, [nothing().dark(readings..360)]).is_covered()
    };
    assert_eq!([covered(1.0, 17), covered(1.0, 18)], [true, false]);
    assert_eq!([covered(std::f64::consts::TAU, 0), covered(7.0, 0)], [true, false]);
    let ahead = |dark_sector| {
        after(Settings { dark_sector, ..settings() }, [nothing().dark(0..360)]).is_dark_ahead()
    };
    assert_eq!([ahead(std::f64::consts::TAU), ahead(7.0)], [true, false]);
    assert_eq!(View(nothing().dark(0..1).view).bridged(7.0).0[179..181], [4.0, f32::INFINITY]);
}

#[test]
fn ground_counts_as_seen_while_a_remembered_view_reached_past_it() {
    let off_centre = Settings { scanner: [0.5, 0.0], ..settings() };
    let seen = |point, stamp| {
        let front = || nothing().dark(90..270);
        after(off_centre.clone(), [front(), front().at(stamp, [5.0, 0.0, 0.0])])
            .has_seen(point, 5.0)
    };
    assert_eq!(
        [-4.4, -4.6, -0.6, -0.5, 9.0].map(|x| seen([x, 0.0], 9.0)),
        [true, false, true, false, true]
    );
    assert_eq!([13.0, 13.25, 2.0].map(|stamp| seen([-1.0, 0.0], stamp)), [true, false, false]);
}

#[test]
fn ground_counts_as_stood_on_only_under_the_robot_and_only_for_so_long() {
    let stood = |x, stamp| {
        after(settings(), [nothing(), nothing().at(stamp, [1.0, 0.0, 0.0])])
            .has_stood_on([x, 0.0], 5.0)
    };
    assert_eq!([-1.25, -1.3, -0.5, 0.25].map(|x| stood(x, 9.0)), [true, false, false, true]);
    assert_eq!([13.0, 13.25, 2.0].map(|stamp| stood(-1.0, stamp)), [true, false, false]);
}

#[test]
fn a_fixed_number_of_old_views_is_kept_and_only_from_new_viewpoints() {
    let kept = |[x, heading]: [f64; 2], scans| {
        let samples = (0..scans).map(f64::from).map(|n| nothing().at(n, [n * x, 0.0, n * heading]));
        after(settings(), samples).old_views.len()
    };
    assert_eq!([kept([0.0, 0.0], 5), kept([0.0625, 0.0], 5), kept([0.0, -0.25], 5)], [1, 3, 3]);
    assert_eq!(kept([1.0, 0.0], 100), OLD_VIEWS);
}
