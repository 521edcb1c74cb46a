//! A synthesised line, analysed again, meets its target.

use approx::assert_relative_eq;
use planar_em::{
    Conductor, CoplanarGround, CrossSection, Line, LineKind, LineParameters, Method, Stack, Target, Tolerance, Trace,
    mm,
};
use rayon::prelude::*;

use crate::random::{self, Ranges};
use crate::{exact, layer, signal, solve, trace};

/// The targets that `lines` meet.
fn targets(lines: &LineParameters) -> Vec<Target> {
    match (lines.z0(), lines.pair()) {
        (Ok(z0), _) => vec![Target::Z0(z0)],
        (_, Ok(pair)) => {
            vec![Target::ZDiff(pair.z_diff()), Target::EvenOdd { z_even: pair.z_even(), z_odd: pair.z_odd() }]
        }
        _ => Vec::new(),
    }
}

#[track_caller]
fn assert_meets(lines: &LineParameters, target: Target, within: f64) {
    match target {
        Target::Z0(z0) => assert_relative_eq!(lines.z0().unwrap(), z0, max_relative = within),
        Target::ZDiff(z_diff) => assert_relative_eq!(lines.pair().unwrap().z_diff(), z_diff, max_relative = within),
        Target::EvenOdd { z_even, z_odd } => {
            let pair = lines.pair().unwrap();
            assert_relative_eq!(&[pair.z_even(), pair.z_odd()][..], &[z_even, z_odd][..], max_relative = within);
        }
        other => panic!("{other}"),
    }
}

#[test]
fn every_closed_form_is_inverted_from_any_start() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..150 {
        let mut log_uniform = |low: f64, high: f64| low * (high / low).powf(random.f64());
        let (substrate, thickness) = (layer(1.0, log_uniform(1.0, 13.0)), (log_uniform(0.005, 0.05) - 0.015).max(0.0));
        let (width, gap, start, start_gap) =
            (log_uniform(0.1, 5.0), log_uniform(0.1, 2.0), log_uniform(1e-3, 1e2), log_uniform(0.02, 30.0));
        for (&kind, &model) in
            LineKind::ALL.iter().flat_map(|kind| kind.models().iter().map(move |model| (kind, model)))
        {
            let line = |width, gap: f64| {
                Line::new(kind, substrate, trace(width, thickness), kind.has_gap().then_some(mm(gap)))
                    .unwrap()
                    .with_model(model)
                    .unwrap()
            };
            for target in targets(&line(width, gap).solve().unwrap()) {
                let start = line(start, if matches!(target, Target::EvenOdd { .. }) { start_gap } else { gap });
                let found = start.synthesize(target).unwrap_or_else(|error| panic!("{error}: {width} {gap} {start:?}"));
                assert_meets(&found.geometry().solve().unwrap(), target, 1e-10);
                assert_relative_eq!(found.width().as_mm(), width, max_relative = 1e-6);
                assert_relative_eq!(found.geometry().gap().map_or(gap, |gap| gap.as_mm()), gap, max_relative = 1e-6);
            }
        }
    }
}

#[test]
fn the_field_solver_finds_cohns_width_and_gap() {
    let [z_even, z_odd] = exact::coupled_stripline(0.37, 0.06);
    let start = CrossSection::edge_coupled_stripline(layer(1.0, 1.0), trace(2.0, 0.0), mm(5.0)).unwrap();
    for (method, tolerance) in [(Method::BoundaryElement, 1e-8), (Method::FiniteDifference, 1e-4)] {
        let found = start
            .synthesize_with(method, Target::EvenOdd { z_even, z_odd }, Tolerance::new(tolerance).unwrap())
            .unwrap();
        assert_relative_eq!(
            &[found.width().as_mm(), found.gap().unwrap().as_mm()][..],
            &[0.37, 0.06][..],
            max_relative = 20.0 * tolerance
        );
    }
}

#[test]
fn random_cross_sections_reach_a_nearby_target_or_say_what_they_reach() {
    let reached = (50_000..50_150u64).into_par_iter().filter(|&seed| {
        let section = random::section(seed, Ranges { feature_ratio: 30.0, trapezoids: true, lossy: false });
        let factor = [0.6, 0.9, 1.25][seed as usize % 3];
        let target = match targets(&solve(&section, 1e-3))[..] {
            [Target::Z0(z0)] => Target::Z0(factor * z0),
            [Target::ZDiff(z_diff), _] => Target::ZDiff(factor * z_diff),
            _ => return false,
        };
        match section.synthesize(target, Tolerance::default()) {
            Ok(found) => assert_meets(&solve(found.geometry(), 1e-6), target, 1.5e-4),
            Err(error) => {
                assert!(error.to_string().contains("no width reaches it"), "seed {seed}: {error}");
                return false;
            }
        }
        true
    });
    assert!(reached.count() > 50);
}

#[test]
fn a_width_and_a_gap_are_found_again_where_no_closed_form_is_alike() {
    let pair = |width: f64, gap: f64| {
        [-0.5, 0.5].map(|side| Conductor::signal(trace(width, 0.02), mm(side * (width + gap)), mm(0.5)).unwrap())
    };
    let coplanar = CoplanarGround::new(mm(0.5), mm(0.9)).unwrap();
    let surroundings = [
        CrossSection::builder(Stack::in_air([layer(0.5, 10.0)]).unwrap()).coplanar_ground(coplanar),
        CrossSection::builder(Stack::grounded([layer(0.5, 4.0)]).unwrap()).enclosure_width(mm(0.9)),
        CrossSection::builder(Stack::grounded([layer(0.45, 1.0), layer(0.05, 12.0)]).unwrap()),
        CrossSection::builder(Stack::shielded([layer(0.5, 3.0), layer(8.0, 1.0)]).unwrap()),
    ];
    for builder in surroundings {
        let right = solve(&builder.clone().conductors(pair(0.3, 0.12)).build().unwrap(), 1e-6).pair().unwrap();
        let target = Target::EvenOdd { z_even: right.z_even(), z_odd: right.z_odd() };
        let found = builder.conductors(pair(0.1, 0.3)).build().unwrap().synthesize(target, Tolerance::default());
        let found = found.unwrap();
        assert_relative_eq!(
            &[found.width().as_mm(), found.gap().unwrap().as_mm()][..],
            &[0.3, 0.12][..],
            max_relative = 1e-3
        );
    }
}

#[test]
fn a_pair_keeps_its_gap_and_its_etch() {
    let etched = Trace::trapezoid(mm(0.3), mm(0.275), mm(0.035)).unwrap();
    let pair = [1.225, 0.775].map(|x| Conductor::signal(etched, mm(x), mm(0.1)).unwrap());
    let start = CrossSection::new(Stack::grounded([layer(0.1, 4.1)]).unwrap(), pair).unwrap();
    let found = start.synthesize(Target::ZDiff(100.0), Tolerance::default()).unwrap();
    let [right, left] = found.geometry().conductors() else { panic!("two conductors") };
    assert_relative_eq!((right.x() - left.x() - found.width()).as_mm(), 0.15, max_relative = 1e-12);
    assert_relative_eq!((left.trace().width() - left.trace().top_width()).as_mm(), 0.025, max_relative = 1e-12);
    assert_meets(found.line_parameters(), Target::ZDiff(100.0), 5e-5);

    let coplanar = Line::grounded_coplanar_waveguide(layer(0.5, 3.66), trace(3.0, 0.035), mm(0.15)).unwrap();
    let found = coplanar.synthesize_with(Method::BoundaryElement, Target::Z0(50.0), Tolerance::default()).unwrap();
    assert_eq!(found.geometry().gap(), Some(mm(0.15)));
    assert_meets(&solve(&found.geometry().to_cross_section().unwrap(), 1e-6), Target::Z0(50.0), 1.5e-4);
}

#[test]
fn an_impossible_target_is_refused_with_what_can_be_had() {
    let single = CrossSection::microstrip(layer(0.2, 4.4), trace(0.3, 0.035)).unwrap();
    let pair = Line::coupled_microstrip(layer(0.2, 4.4), trace(0.3, 0.035), mm(0.2)).unwrap();
    let unequal =
        CrossSection::new(single.stack().clone(), [signal(0.0, 0.2, 0.2, 0.0), signal(0.5, 0.2, 0.3, 0.0)]).unwrap();
    let broadside = CrossSection::broadside_coupled_stripline(layer(1.0, 3.0), trace(0.3, 0.0), mm(0.2)).unwrap();
    let solved = |section: &CrossSection, target| section.synthesize(target, Tolerance::default()).map(drop);
    let cases = [
        (solved(&single, Target::Z0(900.0)), "give 161.3 to 0.18 Ω"),
        (solved(&single, Target::Z0(0.01)), "give 161.3 to 0.18 Ω"),
        (solved(&single, Target::Z0(f64::NAN)), "positive and finite"),
        (solved(&single, Target::Z0(-50.0)), "positive and finite"),
        (solved(&single, Target::ZDiff(100.0)), "needs a symmetric pair"),
        (solved(&unequal, Target::ZDiff(100.0)), "needs a symmetric pair"),
        (solved(&broadside, Target::EvenOdd { z_even: 70.0, z_odd: 40.0 }), "side by side"),
        (pair.synthesize(Target::Z0(50.0)).map(drop), "needs a single signal"),
        (pair.synthesize(Target::EvenOdd { z_even: 40.0, z_odd: 70.0 }).map(drop), "must be above z_odd"),
        (pair.synthesize(Target::EvenOdd { z_even: 900.0, z_odd: 800.0 }).map(drop), "the nearest found"),
    ];
    for (result, words) in cases {
        let message = result.unwrap_err().to_string();
        assert!(message.starts_with("target = ") && message.contains(words), "{message}");
    }
}
