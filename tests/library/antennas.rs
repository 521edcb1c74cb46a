//! Seeded random antennas, each with a band around its first resonance.

use std::ops::RangeInclusive;

use fastrand::Rng;
use planar_em::num_complex::Complex64;
use planar_em::{
    Antenna, Boundary, FeedPoint, Frequency, Layer, Length, Material, OpenEnd, Patch, Probe, Response, Result,
    SlotAntenna, Stack, StripFeed, Tolerance, ghz, mm,
};

/// At the middle of every band, in mm.
const WAVELENGTH: f64 = 100.0;

#[derive(Clone, Debug)]
pub struct Banded<A> {
    pub antenna: A,
    pub band: RangeInclusive<Frequency>,
}

impl<A: Antenna> Banded<A> {
    pub fn response(&self, tolerance: Tolerance) -> Result<Response> {
        self.antenna.response(self.band.clone(), tolerance)
    }
}

struct Draw(Rng);

impl Draw {
    fn new(seed: u64) -> Self {
        Self(Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)))
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.0.f64())
    }

    fn layer(&mut self, most_er: f64) -> Layer {
        let er = self.between(1.0, most_er);
        let er_z = if self.0.usize(..4) == 0 { (er * self.between(0.75, 1.3)).max(1.0) } else { er };
        let tan_delta = if self.0.bool() { self.between(1e-4, 0.03) } else { 0.0 };
        let material = Material::uniaxial(er, er_z).unwrap().with_tan_delta(tan_delta).unwrap();
        Layer::new(mm(WAVELENGTH * self.between(0.005, 0.05) / er.sqrt()), material).unwrap()
    }

    fn banded<A>(&mut self, antenna: A) -> Banded<A> {
        let reach = 1.0 + self.between(0.1, 0.25);
        Banded { antenna, band: ghz(3.0 / reach)..=ghz(3.0 * reach) }
    }

    fn share(&mut self, of: Length) -> Length {
        of * (2.0 * self.0.f64() - 1.0)
    }
}

/// On one or two layers, at times under a cover or a parasitic patch, and with its probe anywhere.
pub fn patch(seed: u64) -> Banded<Patch> {
    let mut draw = Draw::new(seed);
    let (below, above) = (draw.0.usize(1..=2), usize::from(draw.0.bool()));
    let layers: Vec<Layer> = (0..below + above).map(|_| draw.layer(12.0)).collect();
    let sum = |power: f64| {
        layers[..below].iter().map(|layer| layer.thickness().as_mm() * layer.material().er_z().powf(power)).sum::<f64>()
    };
    let length = mm(0.47 * WAVELENGTH * (sum(-1.0) / sum(0.0)).sqrt());
    let width = length * draw.between(0.5, 2.0);
    let y = if draw.0.bool() { draw.share(width * 0.43) } else { Length::ZERO };
    let probe = Probe::new(draw.share(length * 0.45), y, length * draw.between(0.003, 0.03)).unwrap();
    let mut patch = Patch::new(Stack::grounded(layers).unwrap(), below, length, width, probe).unwrap();
    if above == 1 && draw.0.bool() {
        patch =
            patch.with_parasitic(below + 1, length * draw.between(0.7, 1.3), width * draw.between(0.7, 1.3)).unwrap();
    }
    draw.banded(patch)
}

/// The strip's own layer, and at times a thinner dielectric and a ground behind it. So its mode is bound.
fn feed_layers(draw: &mut Draw) -> (Vec<Layer>, Boundary, Length) {
    let own = draw.layer(12.0);
    let (width, air) = (own.thickness() * draw.between(0.3, 5.0), Boundary::HalfSpace(Material::new(1.0).unwrap()));
    if draw.0.bool() && own.material().er_z() > 2.0 {
        let behind =
            Layer::new(own.thickness() * draw.between(1.5, 4.0), Material::new(draw.between(1.0, 1.3)).unwrap());
        return (vec![behind.unwrap(), own], Boundary::Ground, width);
    }
    (vec![own], air, width)
}

pub fn open_end(seed: u64) -> Banded<OpenEnd> {
    let mut draw = Draw::new(seed);
    let (layers, below, width) = feed_layers(&mut draw);
    let interface = layers.len() - 1;
    draw.banded(OpenEnd::new(Stack::new(below, layers, Boundary::Ground).unwrap(), interface, width).unwrap())
}

/// At times under a cover, and fed off its centre.
pub fn slot(seed: u64) -> Banded<SlotAntenna> {
    let mut draw = Draw::new(seed);
    let (mut layers, below, width) = feed_layers(&mut draw);
    let (interface, index) = (layers.len(), (0.5 + 0.5 * layers[layers.len() - 1].material().er()).sqrt());
    layers.extend(draw.0.bool().then(|| draw.layer(4.0)));
    let length = mm(0.5 * WAVELENGTH / index);
    let offset = if draw.0.bool() { draw.share(length * 0.4) } else { Length::ZERO };
    let feed =
        StripFeed::new(interface - 1, width, length * draw.between(0.1, 0.7)).unwrap().with_offset(offset).unwrap();
    let stack = Stack::new(below, layers, Boundary::HalfSpace(Material::new(1.0).unwrap())).unwrap();
    let antenna = SlotAntenna::new(stack, interface, length, length * draw.between(0.02, 0.25), feed).unwrap();
    draw.banded(antenna)
}

/// As the trait `Antenna` defines it, on a grid and at the resonance.
pub fn response_error(found: &Response, right: &Response) -> f64 {
    let (low, high) = right.band().into_inner();
    let value =
        |point: FeedPoint| -> Complex64 { point.line().map_or(point.impedance() / 50.0, |line| line.reflection()) };
    let error = |frequency: Frequency| {
        let [right, nudged] = [frequency, frequency * (1.0 + 1e-7)].map(|at| value(right.at(at).unwrap()));
        (value(found.at(frequency).unwrap()) - right).norm()
            / ((nudged - right).norm() * 1e7).max(right.norm()).max(1.0)
    };
    let peak = right.resonance(50.0).ok().map(|resonance| resonance.peak().frequency());
    (0..97).map(|step| low + (high - low) * (f64::from(step) / 97.0)).chain(peak).map(error).fold(0.0, f64::max)
}
