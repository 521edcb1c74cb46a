//! What a result offers, and what it withholds.

use approx::assert_relative_eq;
use planar_em::ndarray::array;
use planar_em::{Conductor, CrossSection, Error, GridSolution, LineParameters, Stack, Trace, mm};

use crate::compare::matrix_error;
use crate::{METHODS, ground, layer, signal, solve, solve_by, trace};

#[test]
fn the_values_of_a_pair_follow_from_its_matrices() {
    let lines = solve(&CrossSection::coupled_microstrip(layer(0.635, 9.8), trace(0.6, 0.0), mm(0.2)).unwrap(), 1e-6);
    let (pair, z) = (lines.pair().unwrap(), lines.characteristic_impedance());
    assert_relative_eq!(pair.z_diff(), z[[0, 0]] + z[[1, 1]] - 2.0 * z[[0, 1]], max_relative = 1e-12);
    assert_relative_eq!(pair.z_common(), z.sum() / 4.0, max_relative = 1e-12);
    assert_relative_eq!(pair.coupling(), z[[0, 1]] / z[[0, 0]], max_relative = 1e-12);
    let [even, odd] = lines.modes() else { panic!("a pair has two modes") };
    assert_eq!((even.eps_eff(), even.voltages().to_vec()), (pair.eps_even(), vec![1.0, 1.0]));
    assert_eq!((odd.eps_eff(), odd.voltages().to_vec()), (pair.eps_odd(), vec![1.0, -1.0]));
    assert!(matches!(lines.z0(), Err(Error::NotDefined { .. })) && lines.eps_eff().is_err());
}

#[test]
fn only_a_symmetry_of_the_geometry_makes_a_pair() {
    let even = Stack::shielded([layer(0.2, 3.0), layer(0.3, 4.0), layer(0.2, 3.0)]).unwrap();
    let uneven = Stack::shielded([layer(0.2, 3.0), layer(0.3, 4.0), layer(0.2, 3.001)]).unwrap();
    let etched = |z| Conductor::signal(Trace::trapezoid(mm(0.2), mm(0.18), mm(0.02)).unwrap(), mm(0.0), mm(z)).unwrap();
    let cases = [
        (true, &uneven, vec![signal(0.1, 0.2, 0.2, 0.02), signal(0.1 + 0.2 + 0.1, 0.2, 0.2, 0.02)]),
        (true, &even, vec![signal(0.0, 0.18, 0.2, 0.02), signal(0.0, 0.5, 0.2, 0.02)]),
        (true, &even, vec![signal(-0.07, 0.18, 0.2, 0.02), signal(0.07, 0.5, 0.2, 0.02)]),
        (false, &uneven, vec![signal(0.0, 0.18, 0.2, 0.02), signal(0.0, 0.5, 0.2, 0.02)]),
        (false, &even, vec![etched(0.18), etched(0.5)]),
        (false, &even, vec![signal(-0.2, 0.2, 0.2, 0.02), signal(0.2, 0.2, 0.200_001, 0.02)]),
        (false, &even, vec![signal(-0.2, 0.2, 0.2, 0.02), signal(0.2, 0.2, 0.2, 0.02), ground(3.0, 0.2, 0.2, 0.02)]),
    ];
    for (case, (symmetric, stack, conductors)) in cases.into_iter().enumerate() {
        let lines = solve(&CrossSection::new(stack.clone(), conductors).unwrap(), 1e-6);
        assert_eq!(lines.pair().is_ok(), symmetric, "case {case}");
        if symmetric {
            assert_relative_eq!(lines.capacitance()[[0, 0]], lines.capacitance()[[1, 1]], max_relative = 2e-6);
        }
    }
    let off_centre = CrossSection::builder(even).conductors([signal(0.0, 0.2, 0.2, 0.0), signal(0.4, 0.2, 0.2, 0.0)]);
    assert!(!off_centre.enclosure_width(mm(2.0)).build().unwrap().is_symmetric_pair());
}

#[test]
fn a_bus_of_unequal_lines() {
    let bus = [signal(-0.3, 0.15, 0.2, 0.035), signal(-0.025, 0.15, 0.15, 0.035), signal(0.4, 0.15, 0.3, 0.035)];
    let section = CrossSection::new(Stack::grounded([layer(0.15, 4.3)]).unwrap(), bus).unwrap();
    // From an independent hp boundary-element program, in pF/m and nH/m.
    let c = array![
        [104.720_228, -17.044_465, -1.096_918],
        [-17.044_465, 91.768_094, -7.758_923],
        [-1.096_918, -7.758_923, 127.977_717]
    ];
    let l = array![
        [325.831_49, 102.008_23, 23.768_55],
        [102.008_23, 359.353_52, 52.807_35],
        [23.768_55, 52.807_35, 273.545_47]
    ];
    for lines in METHODS.map(|method| solve_by(&section, method, 1e-5)) {
        assert!(matrix_error(lines.capacitance(), (&c * 1e-12).view()) <= lines.error_estimate());
        assert!(matrix_error(lines.inductance(), (&l * 1e-9).view()) <= lines.error_estimate());
        assert!(lines.modes().is_sorted_by_key(|mode| mode.phase_velocity()) && lines.modes().len() == 3);
        assert!(lines.pair().is_err() && lines.warnings().is_empty());
    }
}

#[test]
fn types_cross_threads() {
    fn shared<T: Send + Sync + Clone + std::fmt::Debug>() -> usize {
        size_of::<T>()
    }
    assert!(
        [shared::<CrossSection>(), shared::<LineParameters>(), shared::<GridSolution>(), shared::<Error>()]
            .iter()
            .all(|&size| size > 0)
    );
}
