//! What must hold for every cross-section, on seeded random ones.

use planar_em::constants::{SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY};
use planar_em::ndarray::{Array2, s};
use planar_em::{Boundary, Conductor, CoplanarGround, CrossSection, CrossSectionBuilder, Layer, Length, Material};
use planar_em::{Method, Stack, Trace, mm};
use rayon::prelude::*;

use crate::compare::matrix_error;
use crate::random::{self, Ranges};
use crate::{METHODS, assert_agree, layer, signal, solve, solve_by, trace};

const TOLERANCE: f64 = 1e-5;

fn for_random(law: impl Fn(u64, &CrossSection) + Sync) {
    let ranges = Ranges { feature_ratio: 100.0, trapezoids: true, lossy: false };
    (30_000..30_040u64).into_par_iter().for_each(|seed| law(seed, &random::section(seed, ranges)));
}

fn unchanged_by(change: impl Fn(&CrossSection) -> CrossSection + Sync) {
    for_random(|seed, section| assert_agree(&solve(section, TOLERANCE), &solve(&change(section), TOLERANCE), seed));
}

fn rebuilt(section: &CrossSection, stack: Stack, conductors: Vec<Conductor>) -> CrossSectionBuilder {
    let mut builder = CrossSection::builder(stack).conductors(conductors);
    if let Some(plane) = section.coplanar_ground() {
        builder = builder.coplanar_ground(plane);
    }
    if let Some(width) = section.enclosure_width() {
        builder = builder.enclosure_width(width);
    }
    builder
}

fn moved(conductor: &Conductor, trace: Trace, x: Length, z: Length) -> Conductor {
    if conductor.is_ground() { Conductor::ground(trace, x, z) } else { Conductor::signal(trace, x, z) }.unwrap()
}

/// Multiplies x and z by the two factors, and maps the materials.
fn transformed(section: &CrossSection, across: f64, up: f64, material: impl Fn(Material) -> Material) -> CrossSection {
    let boundary = |boundary| match boundary {
        Boundary::HalfSpace(old) => Boundary::HalfSpace(material(old)),
        other => other,
    };
    let old = section.stack();
    let layers = old.layers().iter().map(|old| Layer::new(old.thickness() * up, material(old.material())).unwrap());
    let conductors = section.conductors().iter().map(|old| {
        let (shape, wider) = (old.trace(), across.abs());
        let shape = Trace::trapezoid(shape.width() * wider, shape.top_width() * wider, shape.thickness() * up).unwrap();
        moved(old, shape, old.x() * across, old.z() * up)
    });
    let mut builder = CrossSection::builder(Stack::new(boundary(old.below()), layers, boundary(old.above())).unwrap());
    if let Some(old) = section.coplanar_ground() {
        let plane = CoplanarGround::new(old.z() * up, old.opening() * across.abs()).unwrap();
        builder = builder.coplanar_ground(plane.with_thickness(old.thickness() * up).unwrap());
    }
    if let Some(width) = section.enclosure_width() {
        builder = builder.enclosure_width(width * across.abs());
    }
    builder.conductors(conductors).build().unwrap()
}

#[test]
fn size_and_handedness_do_not_matter() {
    unchanged_by(|section| transformed(section, -3.7e4, 3.7e4, |material| material));
}

#[test]
fn turning_upside_down_changes_nothing() {
    unchanged_by(|section| {
        let (old, height) = (section.stack(), section.stack().height());
        let stack = Stack::new(old.above(), old.layers().iter().rev().copied(), old.below()).unwrap();
        let flip = |c: &Conductor| moved(c, c.trace().flipped(), c.x(), height - c.z() - c.trace().thickness());
        let mut builder = rebuilt(section, stack, section.conductors().iter().map(flip).collect());
        if let Some(old) = section.coplanar_ground() {
            let plane = CoplanarGround::new(height - old.z() - old.thickness(), old.opening()).unwrap();
            builder = builder.coplanar_ground(plane.with_thickness(old.thickness()).unwrap());
        }
        builder.build().unwrap()
    });
}

#[test]
fn splitting_the_layers_changes_nothing() {
    unchanged_by(|section| {
        // A loss tangent keeps the two parts from being merged, and has no static effect.
        let split = |old: &Layer| {
            [(0.3, 0.0), (0.7, 0.01)].map(|(share, loss)| {
                Layer::new(old.thickness() * share, old.material().with_tan_delta(loss).unwrap()).unwrap()
            })
        };
        let old = section.stack();
        let stack = Stack::new(old.below(), old.layers().iter().flat_map(split), old.above()).unwrap();
        rebuilt(section, stack, section.conductors().to_vec()).build().unwrap()
    });
}

#[test]
fn stretching_space_and_permittivity_together_keeps_the_capacitance() {
    for_random(|seed, section| {
        // Twice the height turns er into er/2 and er_z into 2·er_z; doubling both keeps er above 1.
        let stretched = transformed(section, 1.0, 2.0, |old| Material::uniaxial(old.er(), 4.0 * old.er_z()).unwrap());
        let (plain, stretched) = (solve(section, TOLERANCE), solve(&stretched, TOLERANCE));
        let error = matrix_error((&stretched.capacitance() / 2.0).view(), plain.capacitance());
        assert!(error <= plain.error_estimate() + stretched.error_estimate(), "seed {seed}: {error:e}");
    });
}

#[test]
fn reversing_the_signals_reverses_the_matrices() {
    for_random(|seed, section| {
        let reversed = rebuilt(section, section.stack().clone(), section.conductors().iter().rev().copied().collect());
        let (forward, backward) = (solve(section, TOLERANCE), solve(&reversed.build().unwrap(), TOLERANCE));
        let error = matrix_error(backward.capacitance().slice(s![..;-1, ..;-1]), forward.capacitance());
        assert!(error <= forward.error_estimate() + backward.error_estimate(), "seed {seed}: {error:e}");
    });
}

#[test]
fn matrices_are_reciprocal_passive_and_consistent() {
    for_random(|seed, section| {
        let lines = solve(section, TOLERANCE);
        let (c, l, z) = (lines.capacitance(), lines.inductance(), lines.characteristic_impedance());
        assert!(c == c.t() && l == l.t() && z == z.t(), "seed {seed}");
        let slack = TOLERANCE * c.fold(0.0, |a: f64, &b| a.max(b));
        assert!(
            c.indexed_iter().all(|((i, j), &entry)| if i == j { entry > 0.0 } else { entry < slack }),
            "seed {seed}"
        );
        assert!(c.rows().into_iter().all(|row| row.sum() > -slack), "seed {seed}");
        assert!(matrix_error(z.dot(&c).dot(&z).view(), l) < 1e-10, "seed {seed}");

        let stack = section.stack();
        let outside = [stack.below(), stack.above()]
            .into_iter()
            .filter_map(|b| if let Boundary::HalfSpace(m) = b { Some(m) } else { None });
        let all: Vec<f64> =
            stack.layers().iter().map(Layer::material).chain(outside).flat_map(|m| [m.er(), m.er_z()]).collect();
        for mode in lines.modes() {
            assert!(all.iter().any(|er| *er <= mode.eps_eff() * (1.0 + TOLERANCE)), "seed {seed}");
            assert!(all.iter().any(|er| *er >= mode.eps_eff() * (1.0 - TOLERANCE)), "seed {seed}");
            let residual = l.dot(&c).dot(&mode.voltages()) * mode.phase_velocity().powi(2) - mode.voltages();
            assert!(residual.iter().all(|entry| entry.abs() < 1e-8), "seed {seed}: {residual}");
        }
    });
}

#[test]
fn in_one_dielectric_all_modes_have_its_velocity() {
    let conductors = [signal(0.0, 0.2, 0.2, 0.02), signal(0.3, 0.4, 0.1, 0.0), signal(-0.5, 0.3, 0.3, 0.05)];
    let section = CrossSection::new(Stack::shielded([layer(0.3, 4.0), layer(0.4, 4.0)]).unwrap(), conductors).unwrap();
    for lines in METHODS.map(|method| solve_by(&section, method, 1e-3)) {
        let product = lines.inductance().dot(&lines.capacitance()) / (VACUUM_PERMEABILITY * VACUUM_PERMITTIVITY);
        approx::assert_abs_diff_eq!(product, Array2::eye(3) * 4.0, epsilon = 1e-12);
        lines.modes().iter().for_each(|mode| {
            approx::assert_relative_eq!(mode.phase_velocity(), SPEED_OF_LIGHT / 2.0, max_relative = 1e-12)
        });
    }
}

#[test]
fn symmetry_only_saves_work() {
    let stack = Stack::shielded([layer(0.2, 3.0), layer(0.3, 5.0), layer(0.2, 3.0)]).unwrap();
    let section = |nudge: f64| {
        let corners = [(-0.3, 0.15), (0.3, 0.15), (-0.3, 0.5), (0.3, 0.5)].map(|(x, z)| signal(x, z, 0.2, 0.05));
        let middle = signal(nudge, 0.35 + nudge, 0.15, 0.0);
        CrossSection::builder(stack.clone())
            .conductors(corners)
            .conductor(middle)
            .enclosure_width(mm(1.5))
            .build()
            .unwrap()
    };
    for (method, tolerance) in [(Method::BoundaryElement, 1e-6), (Method::FiniteDifference, 1e-4)] {
        assert_agree(&solve_by(&section(0.0), method, tolerance), &solve_by(&section(1e-9), method, tolerance), method);
    }
}

#[test]
fn a_sliver_beside_an_interface_is_continuous() {
    let stack = Stack::grounded([layer(0.2, 9.8)]).unwrap();
    for thickness in [0.0, 0.02] {
        let at = |z: f64| CrossSection::new(stack.clone(), [signal(0.0, z, 0.3, thickness)]).unwrap();
        let on_it = solve(&at(0.2), 1e-8);
        for sliver in [1e-15, -1e-12, 1e-12, -1e-10, 1e-10] {
            assert_agree(&solve(&at(0.2 + sliver), 1e-5), &on_it, sliver);
            assert_agree(&solve_by(&at(0.2 + sliver), Method::FiniteDifference, 1e-3), &on_it, sliver);
        }
    }
}

#[test]
fn limits_of_thin_metal_far_walls_and_wide_openings() {
    let sheet = CrossSection::microstrip(layer(0.2, 4.4), trace(0.3, 0.0)).unwrap();
    let thin = CrossSection::microstrip(layer(0.2, 4.4), trace(0.3, 1e-7)).unwrap();
    let walled = sheet.to_builder().enclosure_width(mm(3000.0)).build().unwrap();
    let coplanar = CrossSection::grounded_coplanar_waveguide(layer(0.2, 4.4), trace(0.3, 0.0), mm(500.0)).unwrap();
    for (case, section) in [thin, walled, coplanar].iter().enumerate() {
        let error = crate::compare::error(&solve(section, 1e-7), &solve(&sheet, 1e-7));
        assert!(error < 2e-6, "case {case}: {error:e}");
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let bus = (0..12).map(|i| signal(0.3 * f64::from(i), 0.1, 0.1 + 0.005 * f64::from(i), 0.018));
    let section = CrossSection::new(Stack::grounded([layer(0.1, 4.1)]).unwrap(), bus).unwrap();
    for method in METHODS {
        let [one, three] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| solve_by(&section, method, 1e-3))
        });
        assert_eq!(one, three);
    }
}
