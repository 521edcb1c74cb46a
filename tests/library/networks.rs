//! The algebra of S-parameters, and their files.

use std::io::Write;

use planar_em::io::{Csv, Touchstone, TouchstoneFormat, TouchstoneVersion, write_whole};
use planar_em::ndarray::{Array2, Array3, ArrayView3, Axis, array};
use planar_em::num_complex::Complex64;
use planar_em::{Error, Frequencies, SParameters};

use crate::at_ghz;

fn random(ports: usize, seed: u64, references: &[f64]) -> SParameters {
    let mut rng = fastrand::Rng::with_seed(seed);
    let matrices = Array3::from_shape_simple_fn((3, ports, ports), || {
        Complex64::from_polar(rng.f64() / ports as f64, 7.0 * rng.f64())
    });
    SParameters::from_references(at_ghz([2.0, 0.0, 1.5]), matrices, &references[..ports]).unwrap()
}

#[track_caller]
fn assert_close(a: ArrayView3<'_, Complex64>, b: ArrayView3<'_, Complex64>) {
    assert!(a.iter().zip(b).all(|(a, b)| (a - b).norm() <= 1e-11 * (1.0 + b.norm())), "{a} is not {b}");
}

fn products(a: &Array3<Complex64>, b: &Array3<Complex64>) -> Array3<Complex64> {
    Array3::from_shape_fn(a.dim(), |(point, row, column)| {
        a.index_axis(Axis(0), point).dot(&b.index_axis(Axis(0), point))[[row, column]]
    })
}

#[test]
fn a_series_and_a_shunt_resistor_have_their_matrices() {
    let network = |matrix: Array2<f64>| {
        SParameters::new(at_ghz([1.0]), matrix.mapv(Complex64::from).insert_axis(Axis(0)), 50.0).unwrap()
    };
    let complex = |matrix: Array2<f64>| matrix.mapv(Complex64::from).insert_axis(Axis(0));
    let (series, shunt) = (network(array![[0.5, 0.5], [0.5, 0.5]]), network(array![[-0.5, 0.5], [0.5, -0.5]]));
    assert_close(series.abcd_parameters().unwrap().view(), complex(array![[1.0, 100.0], [0.0, 1.0]]).view());
    assert_close(series.y_parameters().unwrap().view(), complex(array![[0.01, -0.01], [-0.01, 0.01]]).view());
    assert_close(shunt.z_parameters().unwrap().view(), complex(array![[25.0, 25.0], [25.0, 25.0]]).view());
    assert_close(series.renormalized(200.0).unwrap().matrices(), complex(array![[0.2, 0.8], [0.8, 0.2]]).view());
    assert_close(
        series.cascade(&shunt).unwrap().z_parameters().unwrap().view(),
        complex(array![[125.0, 25.0], [25.0, 25.0]]).view(),
    );
    assert!(matches!(series.z_parameters(), Err(Error::NotDefined { .. })) && shunt.y_parameters().is_err());
    assert!(network(array![[1.0, 0.0], [0.0, 1.0]]).abcd_parameters().is_err());
}

#[test]
fn the_matrices_of_random_networks_agree_with_each_other() {
    for (seed, ports) in [2, 2, 4, 6].into_iter().enumerate() {
        let a = random(ports, seed as u64, &[50.0, 75.0, 10.0, 300.0, 50.0, 1.0]);
        let b = random(ports, 9 + seed as u64, &[20.0, 50.0, 90.0, 50.0, 35.0, 60.0]);
        let (z, y) = (a.z_parameters().unwrap(), a.y_parameters().unwrap());
        assert_close(products(&z, &y).view(), Array2::eye(ports).broadcast(z.dim()).unwrap());
        assert_close(a.renormalized(33.0).unwrap().z_parameters().unwrap().view(), z.view());
        let chain = products(&a.abcd_parameters().unwrap(), &b.abcd_parameters().unwrap());
        let cascade = a.cascade(&b).unwrap().abcd_parameters().unwrap();
        assert!(
            (&cascade - &chain)
                .iter()
                .all(|error| error.norm() < 1e-9 * chain.fold(0.0, |most, entry| entry.norm().max(most)))
        );
    }
}

#[test]
fn a_shifted_plane_is_a_matched_line_in_cascade() {
    let network = random(2, 1, &[50.0; 2]);
    let propagation = |frequency: planar_em::Frequency| Complex64::new(0.1, frequency.as_ghz());
    let through = |(point, row, column)| {
        if row == column { Complex64::ZERO } else { (-propagation(network.frequencies().as_slice()[point])).exp() }
    };
    let line =
        SParameters::new(network.frequencies().clone(), Array3::from_shape_fn((3, 2, 2), through), 50.0).unwrap();
    assert_close(network.shifted(1, propagation).unwrap().matrices(), network.cascade(&line).unwrap().matrices());
    assert!(network.shifted(2, propagation).is_err() && network.shifted(0, |_| Complex64::from(-1e3)).is_err());
    assert!(network.cascade(&random(4, 1, &[50.0; 4])).is_err() && random(3, 1, &[50.0; 3]).abcd_parameters().is_err());
}

fn text(file: &Touchstone<'_>) -> String {
    let mut text = Vec::new();
    file.write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Each entry is its own subscripts.
fn numbered(ports: usize, references: &[f64]) -> SParameters {
    let matrices = Array3::from_shape_fn((1, ports, ports), |(_, row, column)| {
        Complex64::new(row as f64 + 1.0, column as f64 + 1.0)
    });
    SParameters::from_references(at_ghz([1.0]), matrices, references).unwrap()
}

#[test]
fn touchstone_has_the_order_and_the_lines_of_its_specification() {
    let [old, new] = [TouchstoneVersion::V1_1, TouchstoneVersion::V2_0];
    let two = "1000000000 1.0 1.0 2.0 1.0 1.0 2.0 2.0 2.0\n";
    assert_eq!(text(&Touchstone::new(&numbered(2, &[50.0; 2]), old).unwrap()), format!("# Hz S RI R 50\n{two}"));
    assert_eq!(
        text(&Touchstone::new(&numbered(2, &[50.0, 7.5]), new).unwrap()),
        format!(
            "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n\
             [Number of Frequencies] 1\n[Reference] 50 7.5\n[Network Data]\n{two}[End]\n"
        )
    );
    let three = text(&Touchstone::new(&numbered(3, &[50.0; 3]), old).unwrap());
    assert_eq!(three.lines().nth(2), Some("  2.0 1.0 2.0 2.0 2.0 3.0"));
    let six = text(&Touchstone::new(&numbered(6, &[50.0; 6]), old).unwrap());
    let numbers: Vec<usize> = six.lines().skip(1).map(|line| line.split_whitespace().count()).collect();
    assert_eq!(numbers, [9, 4, 8, 4, 8, 4, 8, 4, 8, 4, 8, 4]);
    assert_eq!(six.lines().nth(4), Some("  2.0 5.0 2.0 6.0"));
}

#[test]
fn touchstone_sorts_its_frequencies_and_keeps_comments_as_comments() {
    let matrices = array![[[Complex64::new(0.0, -0.1)]], [[Complex64::ZERO]], [[Complex64::new(0.0, -0.1)]]];
    let network = SParameters::new(at_ghz([2.0, 0.0, 2.0]), matrices.clone(), 50.0).unwrap();
    let file = Touchstone::new(&network, TouchstoneVersion::V1_1).unwrap().with_format(TouchstoneFormat::DecibelAngle);
    assert_eq!(
        text(&file.with_comment("5 µm\r# GHz\n[End]")),
        "! 5 \\u{b5}m\\r# GHz\n! [End]\n# Hz S DB R 50\n0 -6000.0 0.0\n2000000000 -20.0 -90.0\n"
    );

    let clashing = SParameters::new(at_ghz([2.0, 2.0, 3.0]), matrices, 50.0).unwrap();
    assert!(
        Touchstone::new(&clashing, TouchstoneVersion::V2_0).unwrap_err().to_string().starts_with("frequencies[1] = ")
    );
    let unequal = Touchstone::new(&numbered(2, &[50.0, 75.0]), TouchstoneVersion::V1_1).unwrap_err();
    assert!(unequal.to_string().starts_with("references[1] = 75"));
}

#[test]
fn csv_names_every_column() {
    let mut text = Vec::new();
    let network =
        SParameters::new(Frequencies::new([planar_em::hz(0.5)]).unwrap(), array![[[Complex64::new(0.0, 0.1)]]], 75.0)
            .unwrap();
    Csv::from(&network).write(&mut text).unwrap();
    assert_eq!(text, b"frequency,s11_re,s11_im,s11_db,s11_deg,reference1_re,reference1_im\n0.5,0,0.1,-20,90,75,0\n");
}

#[test]
fn a_file_that_cannot_be_written_leaves_the_old_one_whole() {
    let directory = tempfile::tempdir().unwrap();
    let (path, network) = (directory.path().join("old.s2p"), numbered(2, &[50.0; 2]));
    let file = Touchstone::new(&network, TouchstoneVersion::V1_1).unwrap();
    file.save(&path).unwrap();

    let failure = write_whole(&path, |writer| {
        writer.write_all(&[b'x'; 1 << 20]).and(Err(std::io::ErrorKind::StorageFull.into()))
    });
    assert!(matches!(failure, Err(Error::NotWritten { kind: std::io::ErrorKind::StorageFull, .. })));
    for name in ["missing/new.s2p", "new.s3p", "new.ts"] {
        assert!(file.save(directory.path().join(name)).unwrap_err().to_string().contains(name));
    }
    assert_eq!(std::fs::read_to_string(&path).unwrap(), text(&file));
    assert_eq!(std::fs::read_dir(directory.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_new_file_takes_the_old_one_s_place_behind_a_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let directory = tempfile::tempdir().unwrap();
    let [path, link] = ["file", "link"].map(|name| directory.path().join(name));
    std::fs::File::create(&path).unwrap().write_all(b"old").unwrap();
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&path, &link).unwrap();
    write_whole(&link, |writer| writer.write_all(b"new")).unwrap();
    assert!(link.is_symlink() && std::fs::read(&path).unwrap() == b"new");
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
#[ignore = "needs python3 with scikit-rf"]
fn scikit_rf_reads_every_form_of_touchstone() {
    let directory = tempfile::tempdir().unwrap();
    let (mut paths, mut networks) = (Vec::new(), Vec::new());
    for ports in [1, 2, 3, 4, 6] {
        for (version, references) in
            [(TouchstoneVersion::V1_1, [37.5; 6]), (TouchstoneVersion::V2_0, [50.0, 75.0, 0.1, 300.0, 1e4, 1.0])]
        {
            for &format in TouchstoneFormat::ALL {
                let (path, network) = (
                    directory.path().join(format!("{}.s{ports}p", paths.len())),
                    random(ports, paths.len() as u64, &references),
                );
                Touchstone::new(&network, version)
                    .unwrap()
                    .with_format(format)
                    .with_comment("5 µm\n# GHz")
                    .save(&path)
                    .unwrap();
                paths.push(path);
                networks.push(network);
            }
        }
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/read_touchstone.py");
    let done = std::process::Command::new("python3").arg(script).args(&paths).output().unwrap();
    let printed = String::from_utf8(done.stdout).unwrap();
    assert_eq!(printed.lines().count(), 30, "{}", String::from_utf8_lossy(&done.stderr));
    for (line, network) in printed.lines().zip(networks) {
        let (references, matrices) = (network.references(), network.matrices().select(Axis(0), &[1, 2, 0]));
        let written =
            [0.0, 1.5e9, 2e9].map(Complex64::from).into_iter().chain(references.iter().chain(&matrices).copied());
        let written: Vec<f64> = written.flat_map(|value| [value.re, value.im]).collect();
        let read: Vec<f64> = line.split(' ').map(|number| number.parse().unwrap()).collect();
        approx::assert_abs_diff_eq!(&read[..], &written[..], epsilon = 1e-14);
    }
}
