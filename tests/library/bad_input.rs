//! Bad input gets an error that names the field and its value.

use planar_em::limits::{MAX_CONDUCTORS, MAX_LAYERS};
use planar_em::{Boundary, Conductor, CoplanarGround, CrossSection, Error, Layer, Material, Method, Stack, Tolerance};
use planar_em::{Trace, meters, mm};

use crate::{ground, layer, signal, trace};

#[track_caller]
fn refused<T: std::fmt::Debug>(result: planar_em::Result<T>, name: &str, words: &str) {
    let error = result.unwrap_err();
    assert!(matches!(&error, Error::InvalidInput { field, .. } if field == name), "not about {name}: {error}");
    assert!(error.to_string().contains(words), "no {words:?} in: {error}");
}

#[test]
fn sizes_must_be_positive_and_finite() {
    let (good, substrate, strip) = (mm(1.0), layer(1.0, 4.0), trace(1.0, 0.0));
    let values = [
        (0.0, "= 0 m"),
        (-0.002, "-0.002 m"),
        (f64::NAN, "NaN"),
        (f64::INFINITY, "inf"),
        (1e-300, "1e-300"),
        (1e300, "1e300"),
    ];
    for (value, shown) in values {
        let bad = meters(value);
        refused(Layer::new(bad, Material::AIR), "thickness", shown);
        refused(Trace::sheet(bad), "width", shown);
        refused(Trace::trapezoid(good, bad, good), "top_width", shown);
        refused(CoplanarGround::new(good, bad), "opening", shown);
        refused(
            CrossSection::microstrip(substrate, strip).unwrap().to_builder().enclosure_width(bad).build(),
            "enclosure_width",
            shown,
        );
        refused(CrossSection::coupled_microstrip(substrate, strip, bad), "gap", shown);
        refused(CrossSection::coplanar_waveguide(substrate, strip, bad), "gap", shown);
        refused(CrossSection::broadside_coupled_stripline(substrate, strip, bad), "gap", shown);
        refused(CrossSection::suspended_microstrip(substrate, bad, strip), "air_gap", shown);
        refused(CrossSection::trapped_inverted_microstrip(substrate, good, bad, strip), "channel_width", shown);
        if value != 0.0 {
            refused(Trace::rectangle(good, bad), "thickness", shown);
            refused(CoplanarGround::new(good, good).unwrap().with_thickness(bad), "thickness", shown);
        }
    }
    for (value, shown) in [(f64::NAN, "NaN"), (f64::NEG_INFINITY, "-inf"), (1e300, "1e300")] {
        refused(Conductor::signal(strip, meters(value), good), "x", shown);
        refused(Conductor::ground(strip, good, meters(value)), "z", shown);
        refused(Material::new(value), "er", shown);
        refused(Material::uniaxial(2.0, value), "er_z", shown);
        refused(Material::AIR.with_tan_delta(value), "tan_delta", shown);
        refused(Tolerance::new(value), "tolerance", shown);
    }
    refused(Trace::trapezoid(good, mm(0.9), mm(0.0)), "top_width", "thickness");
    refused(CrossSection::stripline(substrate, trace(1.0, 1.0)), "thickness", "thinner");
}

#[test]
fn metal_must_not_overlap_or_short_a_signal() {
    let build = |conductors: [Conductor; 2]| CrossSection::new(Stack::grounded([layer(1.0, 4.0)]).unwrap(), conductors);
    let bar = signal(0.0, 1.0, 1.0, 0.2);
    let leaning = Conductor::signal(Trace::trapezoid(mm(0.2), mm(1.0), mm(0.2)).unwrap(), mm(0.9), mm(1.0)).unwrap();
    for inside in [bar, ground(0.3, 1.1, 0.1, 0.0), signal(0.0, 0.5, 0.1, 2.0), signal(0.0, 1.05, 0.1, 0.1), leaning] {
        refused(build([bar, inside]), "conductors[1]", "overlaps conductors[0]");
    }
    for beside in [signal(1.0, 1.0, 1.0, 0.2), ground(0.0, 1.2, 0.3, 0.0), signal(0.6, 1.2, 0.2, 0.1)] {
        refused(build([bar, beside]), "conductors[1]", "touches conductors[0]");
    }
    refused(build([signal(0.0, 1.0, 1.0, 0.0), signal(0.2, 1.0, 1.0, 0.0)]), "conductors[1]", "overlaps");
    refused(build([bar, signal(1.0 + 1e-9, 1.0, 1.0, 0.2)]), "conductors[1]", "a gap must be at least");
    let narrow = CoplanarGround::new(mm(1.0), mm(0.8)).unwrap();
    refused(
        build([bar, signal(0.0, 2.0, 1.0, 0.0)]).unwrap().to_builder().coplanar_ground(narrow).build(),
        "coplanar_ground",
        "0.8 mm",
    );
}

#[test]
fn metal_must_lie_inside_the_box() {
    let start = |conductor| CrossSection::builder(Stack::shielded([layer(1.0, 4.0)]).unwrap()).conductor(conductor);
    refused(start(signal(0.0, 0.0, 1.0, 0.1)).build(), "conductors[0].z", "touches the ground plane below");
    refused(start(signal(0.0, 0.7, 1.0, 0.3)).build(), "conductors[0].z", "touches the ground plane above");
    let good = || start(signal(0.0, 0.5, 1.0, 0.0));
    refused(good().conductor(ground(2.0, -0.1, 1.0, 0.3)).build(), "conductors[1].z", "-0.1 mm");
    refused(good().enclosure_width(mm(1.0)).build(), "enclosure_width", "touches a side wall");
    refused(good().enclosure_width(mm(0.5)).build(), "enclosure_width", "0.5 mm");
    let plane = |z: f64| CoplanarGround::new(mm(z), mm(3.0)).unwrap();
    refused(good().coplanar_ground(plane(1.5)).build(), "coplanar_ground.z", "1.5 mm");
    refused(good().coplanar_ground(plane(0.5)).enclosure_width(mm(2.0)).build(), "coplanar_ground.opening", "3 mm");
}

#[test]
fn a_line_needs_a_signal_and_a_return() {
    let open = || Stack::in_air([layer(1.0, 4.0)]).unwrap();
    refused(CrossSection::new(open(), []), "conductors", "at least one signal");
    refused(CrossSection::new(open(), [ground(0.0, 1.0, 1.0, 0.0)]), "conductors", "at least one signal");
    refused(
        CrossSection::new(open(), [signal(0.0, 1.0, 1.0, 0.0), signal(2.0, 1.0, 1.0, 0.0)]),
        "conductors",
        "no return path",
    );
    refused(Stack::new(Boundary::Ground, [], Boundary::Ground), "layers", "at least one layer");
    refused(open().interface_z(2), "interface", "from 0 to 1");
}

#[test]
fn limits_are_stated() {
    let stack = Stack::grounded([layer(1.0, 4.0)]).unwrap();
    refused(Stack::grounded(std::iter::repeat(layer(1.0, 2.0))), "layers", &MAX_LAYERS.to_string());
    let endless = (0..).map(|i| signal(f64::from(i), 1.0, 0.5, 0.0));
    refused(CrossSection::new(stack.clone(), endless.clone()), "conductors", &MAX_CONDUCTORS.to_string());
    refused(
        CrossSection::new(stack.clone(), vec![signal(0.0, 1.0, 0.5, 0.0); 100_000]),
        "conductors",
        "100000 entries",
    );
    refused(CrossSection::new(stack.clone(), [signal(0.0, 1.0, 1e-8, 0.0)]), "conductors[0].width", "1e-7 of");

    let bus = CrossSection::new(stack, endless.take(MAX_CONDUCTORS)).unwrap();
    refused(bus.solve_with(Method::FiniteDifference, Tolerance::default()), "method", "grid nodes");
    let laminate = Stack::grounded((0..100).map(|i| layer(0.01, f64::from(2 + i % 2)))).unwrap();
    let posts = CrossSection::new(laminate, (0..200).map(|i| signal(f64::from(i), 0.005, 0.5, 2.0))).unwrap();
    refused(posts.solve(Tolerance::default()), "conductors", "unknowns");
}

#[test]
fn finite_differences_send_trapezoids_to_the_other_method() {
    let etched = Trace::trapezoid(mm(0.2), mm(0.18), mm(0.035)).unwrap();
    let section = CrossSection::microstrip(layer(0.1, 4.0), etched).unwrap();
    refused(
        section.solve_with(Method::FiniteDifference, Tolerance::default()),
        "conductors[0].top_width",
        "boundary_element",
    );
}

/// Those that no job reaches; `extremes.rs` has the others. Each must be refused, or give finite numbers.
#[test]
fn calls_outside_the_jobs_take_extreme_values() {
    use planar_em::models::{pozar, wheeler};
    use planar_em::{
        Band, Deviation, Frequencies, Metal, Parameter, Process, Quantity, SParameters, ghz, hz, io::Spice,
    };

    let section = CrossSection::microstrip(layer(1.0, 4.0), trace(1.0, 0.1)).unwrap();
    let sweep = section.sweep(&crate::at_ghz([1.0]), Metal::COPPER, Tolerance::default()).unwrap();
    let (point, network) = (sweep.point(0).unwrap(), sweep.s_parameters(mm(10.0), 50.0).unwrap());
    let grid = section.solve_on_grid(crate::tolerance(1e-2)).unwrap();
    for x in [0.0, -1.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 5e-324, 1e-300, 1e300, f64::MAX] {
        let process = |deviation| Process::default().with_deviation(Parameter::Width, deviation);
        let shown = |value: &dyn std::fmt::Debug| format!("{value:?}");
        let results = [
            Material::FR4.permittivity(hz(x)).map(|ok| shown(&ok)),
            Metal::COPPER.skin_depth(hz(x)).map(|ok| shown(&ok)),
            Metal::COPPER.surface_impedance(hz(x)).map(|ok| shown(&ok)),
            Frequencies::logarithmic(hz(x), ghz(1.0), 3).map(|ok| shown(&ok)),
            Ok(shown(&Band::of(hz(x)))),
            section.varied(Parameter::Width, Deviation::Length(meters(x))).map(|ok| shown(&ok.conductors())),
            section.varied(Parameter::LayerPermittivity(0), Deviation::Percent(x)).map(|ok| shown(&ok.stack())),
            process(Deviation::Percent(x))
                .and_then(|own| own.sample(&section, Quantity::Z0, 2, 0, Tolerance::default()))
                .map(|ok| shown(&ok)),
            point.wave().unwrap().length_for_angle(x).map(|ok| shown(&ok)),
            point.rlgc().s_parameters(meters(x), 50.0).map(|ok| shown(&ok)),
            point.rlgc().s_parameters(mm(1.0), x).map(|ok| shown(&ok)),
            network.renormalized(x).map(|ok| shown(&ok)),
            network.shifted(0, |_| x.into()).map(|ok| shown(&ok)),
            SParameters::new(crate::at_ghz([1.0]), planar_em::ndarray::Array3::from_elem((1, 1, 1), x.into()), 50.0)
                .map(|ok| shown(&ok)),
            Spice::new(&sweep, meters(x)).map(|ok| shown(&ok.deviation())),
            grid.potential(&[x]).map(|ok| shown(&ok.sum())),
            planar_em::CopperLayer::new("top", meters(x)).map(|ok| shown(&ok)),
            pozar::stripline_width(layer(1.0, 4.0), x).map(|ok| shown(&ok)),
            pozar::microstrip_width(layer(1.0, 4.0), x).map(|ok| shown(&ok)),
            wheeler::microstrip_width(layer(1.0, 4.0), x).map(|ok| shown(&ok)),
        ];
        for (call, text) in results.into_iter().enumerate().filter_map(|(call, result)| Some((call, result.ok()?))) {
            assert!(!text.contains("NaN") && !text.contains("inf"), "call {call} with {x:e}: {text}");
        }
    }
}
