//! Pictures: that they are well formed, and show the right numbers in the right places.

use planar_em::io::Plot;
use planar_em::ndarray::Array3;
use planar_em::num_complex::Complex64;
use planar_em::{CrossSection, SParameters, Stack, mm};

use crate::random::{self, Ranges};
use crate::{at_ghz, layer, signal, trace};

/// The points of each line of `color`.
fn curves(plot: &Plot, color: &str) -> Vec<Vec<Complex64>> {
    let svg = plot.to_string();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let point = |pair: &str| {
        pair.split_once(',').map(|(x, y)| Complex64::new(x.parse().unwrap(), -y.parse::<f64>().unwrap())).unwrap()
    };
    let lines =
        document.descendants().filter(|node| node.has_tag_name("polyline") && node.attribute("stroke") == Some(color));
    lines.map(|line| line.attribute("points").unwrap().split_whitespace().map(point).collect()).collect()
}

const BLUE: &str = "#0072B2";
const ORANGE: &str = "#D55E00";

fn one_port(values: [Complex64; 3]) -> SParameters {
    SParameters::new(at_ghz([1.0, 2.0, 4.0]), Array3::from_shape_vec((3, 1, 1), values.to_vec()).unwrap(), 50.0)
        .unwrap()
}

#[test]
fn the_smith_chart_is_round_and_the_right_way_up() {
    let plot = Plot::smith(&one_port([Complex64::ZERO, Complex64::ONE, Complex64::new(0.0, 0.5)]));
    let points = &curves(&plot, BLUE)[0];
    assert!(((points[2] - points[0]) / (points[1] - points[0]) - Complex64::new(0.0, 0.5)).norm() < 2e-3);
}

#[test]
fn magnitudes_are_in_decibels() {
    let points = &curves(&Plot::magnitudes(&one_port([1.0, 0.1, 0.01].map(Complex64::from))), BLUE)[0];
    let (first, second) = (points[1] - points[0], points[2] - points[1]);
    assert!((second.re / first.re - 2.0).abs() < 2e-3 && (second.im / first.im - 1.0).abs() < 2e-3 && first.im < 0.0);
}

#[test]
fn a_stripline_has_ten_closed_equipotentials_and_a_pair_twenty() {
    let single =
        Plot::cross_section(&CrossSection::stripline(layer(1.0, 2.2), trace(0.5, 0.05)).unwrap(), &[1.0]).unwrap();
    let rings = curves(&single, ORANGE);
    assert!(rings.len() == 10 && rings.iter().all(|ring| ring.first() == ring.last()));
    let pair = CrossSection::edge_coupled_stripline(layer(1.0, 2.2), trace(0.5, 0.05), mm(0.3)).unwrap();
    let odd = Plot::cross_section(&pair, &[1.0, -1.0]).unwrap();
    assert_eq!([BLUE, ORANGE].map(|color| curves(&odd, color).len()), [10, 10]);
}

#[test]
fn any_section_can_be_drawn() {
    for seed in 0..12 {
        let ranges = Ranges { feature_ratio: 100.0, trapezoids: true, lossy: false };
        let section = if seed % 2 == 0 { random::section(seed, ranges) } else { random::coated(seed, ranges) };
        let plot = Plot::cross_section(&section, &vec![1.0; section.signal_count()]).unwrap();
        assert!(!curves(&plot, ORANGE).is_empty(), "{seed}");
    }
    let line = CrossSection::new(Stack::grounded([]).unwrap(), [signal(0.0, 1.0, 1.0, 0.0)]).unwrap();
    assert!([&[][..], &[0.0], &[f64::NAN]].iter().all(|voltages| Plot::cross_section(&line, voltages).is_err()));
}

#[test]
fn a_title_stays_text() {
    let title = "</text><script>alert(\"&\")</script>\u{0}\u{1b}";
    let svg = Plot::magnitudes(&one_port([Complex64::ZERO; 3])).with_title(title).to_string();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.descendants().all(|node| !node.has_tag_name("script")));
    assert!(document.descendants().any(|node| node.text().is_some_and(|text| text.contains(&title[..34]))));
}
