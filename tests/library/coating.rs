//! Solder mask that follows the copper.

use approx::assert_relative_eq;
use planar_em::{
    Boundary, Coating, Conductor, CoplanarGround, CrossSection, CrossSectionBuilder, Deviation, Layer, Material, Metal,
    Method, Parameter, Quantity, Stack, Target, Trace, ghz, mm, um,
};

use crate::random::{self, Ranges};
use crate::{assert_agree, at_ghz, compare, ground, layer, signal, solve, solve_by, tolerance};

// Sizes here are in micrometres.

fn etched(x: f64, width: f64, top: f64, thickness: f64) -> Conductor {
    Conductor::signal(Trace::trapezoid(um(width), um(top), um(thickness)).unwrap(), um(x), um(100.0)).unwrap()
}

fn pair() -> [Conductor; 2] {
    [-150.0, 150.0].map(|x| etched(x, 150.0, 125.0, 35.0))
}

fn mask(between: f64, on_traces: f64, er: f64) -> Coating {
    Coating::new(um(between), Material::new(er).unwrap()).unwrap().with_thickness_on_traces(um(on_traces)).unwrap()
}

fn between(below: Boundary, above: Boundary, conductors: impl IntoIterator<Item = Conductor>) -> CrossSectionBuilder {
    CrossSection::builder(Stack::new(below, [layer(0.1, 4.1)], above).unwrap()).conductors(conductors)
}

fn on_board(conductors: impl IntoIterator<Item = Conductor>) -> CrossSectionBuilder {
    between(Boundary::Ground, Boundary::AIR, conductors)
}

fn filled(er: f64) -> Boundary {
    Boundary::HalfSpace(Material::new(er).unwrap())
}

#[test]
fn finite_elements_agree_at_every_tolerance() {
    let plane = |opening: f64| CoplanarGround::new(um(100.0), um(opening)).unwrap().with_thickness(um(35.0)).unwrap();
    let (centre, block) = (etched(0.0, 150.0, 130.0, 35.0), etched(0.0, 150.0, 150.0, 35.0));
    let sunk =
        Conductor::signal(Trace::trapezoid(um(150.0), um(120.0), um(50.0)).unwrap(), um(-60.0), um(85.0)).unwrap();
    let close = [-100.0, 100.0].map(|x| etched(x, 150.0, 110.0, 35.0));
    let touching = [sunk, ground(0.15, 0.1, 0.1, 0.018), ground(0.25, 0.1, 0.1, 0.06)];
    // z0, or z_even and z_odd, from benches/peers/fem_peer.py 4 17 10000 1. It is good to 1e-7.
    let cases: [(CrossSectionBuilder, Coating, &[f64]); 13] = [
        (on_board([etched(0.0, 180.0, 180.0, 35.0)]), mask(20.0, 20.0, 3.5), &[47.148_110]),
        (on_board(pair()), mask(25.0, 12.0, 3.5), &[58.965_438, 45.893_377]),
        (on_board(pair()), mask(35.0, 35.0, 3.5), &[58.201_612, 44.581_347]),
        (on_board(pair()), mask(50.0, 50.0, 3.5), &[57.691_814, 43.622_157]),
        (on_board(pair()), mask(80.0, 80.0, 3.5), &[57.056_123, 42.338_787]),
        (on_board(close), mask(10.0, 24.0, 3.5), &[66.358_456, 36.603_405]),
        (on_board([signal(0.0, 0.1, 0.18, 0.0)]), mask(10.0, 30.0, 3.5), &[51.575_887]),
        (between(Boundary::Ground, filled(9.0), pair()), mask(20.0, 20.0, 2.5), &[51.042_935, 36.734_450]),
        (on_board([centre]).coplanar_ground(plane(400.0)), mask(15.0, 15.0, 3.5), &[49.415_156]),
        (
            between(Boundary::AIR, Boundary::AIR, [centre]).coplanar_ground(plane(190.0)),
            mask(15.0, 15.0, 3.5),
            &[29.578_852],
        ),
        (
            on_board([block]).coplanar_ground(plane(400.0)).enclosure_width(um(900.0)),
            mask(15.0, 15.0, 3.5),
            &[47.927_305],
        ),
        (on_board([block]).enclosure_width(um(190.0)), mask(30.0, 30.0, 3.5), &[20.061_396]),
        (on_board(touching), mask(12.0, 12.0, 8.0), &[42.569_166]),
    ];
    for (case, (bare, coating, right)) in cases.into_iter().enumerate() {
        let section = bare.coating(coating).build().unwrap();
        for asked in [1e-2, 1e-4, 1e-6] {
            let lines = solve(&section, asked);
            let names = if right.len() == 1 { &[Quantity::Z0][..] } else { &[Quantity::ZEven, Quantity::ZOdd] };
            for (&name, right) in names.iter().zip(right) {
                let error = (lines.quantity(name).unwrap() / right - 1.0).abs();
                assert!(error <= lines.error_estimate() + 1e-7, "case {case} at {asked:e}: {error:e}");
            }
        }
    }
}

#[test]
fn a_coating_of_air_is_none() {
    let bare = solve(&on_board(pair()).build().unwrap(), 1e-7);
    for er in [1.0, 1.0 + 1e-9] {
        assert_agree(&solve(&on_board(pair()).coating(mask(20.0, 12.0, er)).build().unwrap(), 1e-7), &bare, er);
    }
}

#[test]
fn a_very_thick_coating_is_a_half_space() {
    let immersed = solve(&between(Boundary::Ground, filled(3.5), pair()).build().unwrap(), 1e-6);
    for coating in [mask(3e5, 3e5, 3.5), mask(10.0, 3e5, 3.5)] {
        assert_agree(&solve(&on_board(pair()).coating(coating).build().unwrap(), 1e-6), &immersed, coating);
    }
}

#[test]
fn a_coating_that_buries_the_metal_is_a_layer() {
    let trace = signal(0.0, 0.1, 0.2, 0.018);
    let layered = CrossSection::new(Stack::grounded([layer(0.1, 4.1), layer(0.04, 3.5)]).unwrap(), [trace]).unwrap();
    let right = solve_by(&layered, Method::FiniteDifference, 1e-6);
    // The second has a ridge, of a millionth of the layer's height.
    for on_traces in [10.0, 22.000_04] {
        assert_agree(
            &solve(&on_board([trace]).coating(mask(40.0, on_traces, 3.5)).build().unwrap(), 1e-6),
            &right,
            on_traces,
        );
    }
}

#[test]
fn the_estimate_holds_on_random_coatings_and_more_of_a_denser_one_adds_capacitance() {
    for seed in 0..24 {
        let section = random::coated(seed, Ranges { feature_ratio: 30.0, trapezoids: true, lossy: false });
        let tight = solve(&section, 1e-6);
        for asked in [1e-2, 1e-4] {
            assert_agree(&solve(&section, asked), &tight, (seed, asked));
        }
        let denser =
            solve(&section.varied(Parameter::CoatingPermittivity, Deviation::Permittivity(0.5)).unwrap(), 1e-6);
        let gain = &denser.capacitance() - &tight.capacitance();
        assert!(gain.diag().iter().all(|&gain| gain > -2e-6 * tight.capacitance().diag().sum()), "{seed}");
    }
}

#[test]
fn sleeves_that_cross_an_endless_one_change_smoothly() {
    // The crossing of a short, steep line with a very long one is where rounding could leave a stray corner.
    let plane = CoplanarGround::new(um(100.0), um(200.0)).unwrap();
    let z0 = |step: f64| {
        let bare = on_board([etched(0.0, 150.0, 150.0 - 1e-4 * step, 35.0)]).coplanar_ground(plane);
        solve(&bare.coating(mask(10.0, 60.0, 3.5)).build().unwrap(), 1e-6).z0().unwrap()
    };
    let upright = z0(0.0);
    assert!([1e-4, 0.01, 1.0, 3.0].iter().all(|&step| (z0(step) / upright - 1.0).abs() < 2e-6));
}

#[test]
fn its_loss_is_the_derivative_by_its_permittivity() {
    let lossy = Material::new(3.5).unwrap().with_tan_delta(0.001).unwrap();
    let section = on_board(pair()).coating(Coating::new(um(20.0), lossy).unwrap()).build().unwrap();
    let sweep = section.sweep(&at_ghz([1.0]), Metal::PERFECT, tolerance(1e-5)).unwrap();
    let [less, more] = [-0.01, 0.01].map(|step| {
        solve(&section.varied(Parameter::CoatingPermittivity, Deviation::Permittivity(step)).unwrap(), 1e-9)
    });
    let right =
        (&more.capacitance() - &less.capacitance()) * (std::f64::consts::TAU * ghz(1.0).as_hz() * 0.0035 / 0.02);
    assert!(compare::matrix_error(sweep.point(0).unwrap().rlgc().conductance(), right.view()) < 2e-5);
}

#[test]
fn synthesis_keeps_the_coating() {
    let start = on_board(pair()).coating(mask(25.0, 12.0, 3.5)).build().unwrap();
    let found = start.synthesize(Target::ZDiff(2.0 * 45.893_377), tolerance(1e-6)).unwrap();
    assert_relative_eq!(found.width().as_um(), 150.0, max_relative = 1e-5);
    let found = start.synthesize(Target::ZDiff(100.0), tolerance(1e-5)).unwrap();
    assert_eq!(found.geometry().coating(), start.coating());
    assert_relative_eq!(solve(found.geometry(), 1e-7).pair().unwrap().z_diff(), 100.0, max_relative = 1.5e-5);
}

#[test]
fn what_cannot_be_coated_is_refused() {
    let coating = mask(20.0, 20.0, 3.5);
    let refusal = |builder: CrossSectionBuilder| builder.coating(coating).build().unwrap_err().to_string();
    assert!(
        refusal(between(Boundary::Ground, Boundary::Ground, [signal(0.0, 0.04, 0.1, 0.0)]))
            .starts_with("stack.above = ground")
    );
    assert!(refusal(on_board([signal(0.0, 0.11, 0.1, 0.0)])).starts_with("conductors[0].z"));
    assert!(
        refusal(between(Boundary::Ground, Boundary::HalfSpace(Material::SAPPHIRE), pair()))
            .starts_with("stack.above.er_z")
    );
    assert!(Coating::new(mm(0.0), Material::FR4).is_err() && Coating::new(mm(1.0), Material::SAPPHIRE).is_err());

    let trace = Trace::rectangle(mm(0.2), um(35.0)).unwrap();
    let section = CrossSection::microstrip(Layer::new(mm(0.1), Material::FR4).unwrap(), trace).unwrap().to_builder();
    let by_grid = section.coating(coating).build().unwrap().solve_with(Method::FiniteDifference, tolerance(1e-3));
    assert!(by_grid.unwrap_err().to_string().contains("use boundary_element"));
}
