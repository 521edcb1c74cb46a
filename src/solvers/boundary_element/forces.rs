//! How the energy between the solved charges of two panels changes as their sides move.

use num_complex::Complex64;

use super::far::{Grid, Sight, Tier};
use super::graded::{GradedRule, Integrand};
use super::kernel::Image;
use super::panel::Panel;
use crate::numerics::complex_lanes::ComplexLanes;
use crate::numerics::lanes::{self, Lanes, WIDTH, lanes};
use crate::numerics::legendre::{self, LogMoments, MAX_ORDER};
use crate::numerics::plane::{Segment, magnitude};

/// The patterns of voltage that one pass serves: the two modes of a pair.
pub(super) const MODES: usize = 2;

/// A panel with its Legendre series for each mode. On a ridge the conjugate charge is the imaginary part.
#[derive(Clone, Copy)]
pub(super) struct Charged {
    pub panel: Panel,
    pub series: [[Complex64; MAX_ORDER]; MODES],
}

/// The energy changes by the real part of these times the velocities of a side's middle and of its half.
#[derive(Clone, Copy, Default)]
pub(super) struct Force {
    pub middle: Complex64,
    pub half: Complex64,
}

impl Force {
    pub fn add_scaled(&mut self, other: Self, factor: f64) {
        self.middle += other.middle * factor;
        self.half += other.half * factor;
    }

    pub fn map(self, f: impl Fn(Complex64) -> Complex64) -> Self {
        Self { middle: f(self.middle), half: f(self.half) }
    }

    pub fn work(self, velocity: Segment) -> f64 {
        (self.middle * velocity.middle() + self.half * velocity.half()).re
    }
}

/// For one mode.
#[derive(Clone, Copy, Default)]
pub(super) struct Interaction {
    /// Of real charges alone.
    pub energy: f64,
    pub target: Force,
    pub source: Force,
}

/// For panels at any distance, with the kernel −ln(distance).
#[derive(Default)]
pub(super) struct NearForces {
    rule: GradedRule,
}

impl NearForces {
    /// With the source's field Φ and its velocity continued to the target's points, the complex energy changes by
    /// ∫ charge·(difference of the velocities)·Φ, and by the product of the totals times the source's rate of growth.
    /// The difference vanishes where the two meet, and so takes out the singularity.
    #[inline(always)]
    pub fn integrate(&mut self, target: &Charged, source: &Charged, accuracy: f64) -> [Interaction; MODES] {
        let swapped = target.panel.segment().length() > source.panel.segment().length();
        let (outer, inner) = if swapped { (source, target) } else { (target, source) };
        let (own, other) = (outer.panel.side, inner.panel.side);
        let apart = !coincide(own, other);
        self.rule.fit(
            &outer.panel,
            &inner.panel,
            if apart { Integrand::Force } else { Integrand::Potential },
            accuracy,
        );

        let moments = LogMoments::new(inner.panel.order, accuracy);
        let (t, constant) = (inner.panel.t, inner.panel.log_of_leading_coefficient());
        let mut sums = [(Lanes::ZERO, [ComplexLanes::ZERO; 2]); MODES];
        for nodes in &self.rule.nodes {
            let (mut logs, mut fields) = ([Lanes::ZERO; MAX_ORDER], [ComplexLanes::ZERO; MAX_ORDER]);
            logs[0] = Lanes::splat(constant);
            for root in inner.panel.roots(outer.panel.points_at(nodes.x)) {
                let (own, at) = (moments.complex(root), root * (0.5 * t.width()) + t.middle());
                let speed = (-at + 1.0) * (at + 1.0);
                // A node that rounds to a corner has no weight to speak of.
                let residue = speed.conj() * lanes!(i => (speed.norm_sqr().0[i] + 1e-28).recip());
                for k in 0..inner.panel.order {
                    logs[k] += own.log(k).re;
                    fields[k] += own.pole(k) * residue;
                }
            }
            let mut weights = [Lanes::ZERO; MAX_ORDER];
            legendre::polynomials(nodes.x, nodes.weight * 0.5, &mut weights[..outer.panel.order]);
            let along = outer.panel.along(nodes.x);
            for (mode, (energy, [plain, first])) in sums.iter_mut().enumerate() {
                let (mut charge, mut log, mut field) = (ComplexLanes::ZERO, Lanes::ZERO, ComplexLanes::ZERO);
                for (&weight, &term) in weights.iter().zip(&outer.series[mode][..outer.panel.order]) {
                    charge += ComplexLanes::of(term) * weight;
                }
                for (k, &term) in inner.series[mode][..inner.panel.order].iter().enumerate() {
                    log += logs[k] * term.re;
                    field += fields[k] * term;
                }
                *energy += charge.re * log;
                *plain += charge * field;
                *first += charge * field * along;
            }
        }

        let scale = if apart { (other.half() * (0.75 * t.width())).inv() } else { Complex64::ZERO };
        std::array::from_fn(|mode| {
            let (energy, [plain, first]) = (-sums[mode].0.sum(), sums[mode].1.map(|sum| sum.sum() * scale));
            let totals = outer.series[mode][0] * inner.series[mode][0];
            let growth = (totals - (own.middle() - other.middle()) * plain - own.half() * first) / other.half();
            let (on_outer, on_inner) = (Force { middle: -plain, half: -first }, Force { middle: plain, half: -growth });
            let (target, source) = if swapped { (on_inner, on_outer) } else { (on_outer, on_inner) };
            Interaction { energy, target, source }
        })
    }
}

fn coincide(a: Segment, b: Segment) -> bool {
    let rounding = 16.0 * f64::EPSILON * (1.0 + magnitude(a.start) + magnitude(a.end));
    let halves = magnitude(a.half() - b.half()).min(magnitude(a.half() + b.half()));
    magnitude(a.middle() - b.middle()) + halves <= rounding
}

/// For images that are smooth over both panels, on the Gauss grid of a tier.
#[derive(Default)]
pub(super) struct FarForces {
    x: Vec<f64>,
    z: Vec<f64>,
    /// The products of the charges at the nodes, for each mode.
    products: [Vec<f64>; MODES],
    slopes: Vec<[Lanes; 2]>,
}

#[inline(always)]
fn chunks(values: &[f64]) -> impl Iterator<Item = Lanes> {
    values.as_chunks::<WIDTH>().0.iter().map(|&chunk| Lanes(chunk))
}

impl FarForces {
    /// The forces through the `images` or the `pole`, of which that on the source acts on its image. Adds `factor`
    /// times the energy of each, without its weight, to `energies`.
    #[inline(always)]
    pub fn integrate(
        &mut self,
        sight: &Sight<'_>,
        tier: Tier,
        pair: [&Charged; 2],
        terms: Terms<'_>,
        factor: f64,
        energies: &mut [[f64; MODES]],
    ) -> [Interaction; MODES] {
        let grid = Grid::new(tier);
        self.x.resize(grid.count * grid.count, 0.0);
        self.z.resize(grid.count * grid.count, 0.0);
        sight.measure(tier, &mut self.x, &mut self.z);
        let [own, other] =
            pair.map(|charged| charged.series.each_ref().map(|series| grid.charges(series.iter().map(|term| term.re))));
        for (mode, products) in self.products.iter_mut().enumerate() {
            products.clear();
            for &charge in &own[mode][..grid.count] {
                products.extend(other[mode][..grid.count].iter().map(|other| charge * other));
            }
        }
        self.slopes.clear();
        self.slopes.resize(grid.count * grid.count / WIDTH, [Lanes::ZERO; 2]);

        let (Terms::Images(images) | Terms::Pole(images)) = terms;
        for (image, energies) in images.iter().zip(energies) {
            let mut sums = [Lanes::ZERO; MODES];
            let points =
                chunks(&self.x).zip(chunks(&self.z)).zip(chunks(&self.products[0]).zip(chunks(&self.products[1])));
            for (((x, z), (first, second)), slopes) in points.zip(&mut self.slopes) {
                let z = z + image.depth;
                let square = x * x + z * z;
                let log = square.ln() * 0.5;
                let (value, by_x, by_z) = if matches!(terms, Terms::Pole(_)) {
                    let angle = lanes!(i => lanes::atan2(x.0[i], z.0[i]));
                    (z * (log - 1.0) - x * angle, -angle, log)
                } else {
                    let inverse = Lanes::splat(-1.0) / square;
                    (-log, x * inverse, z * inverse)
                };
                (slopes[0], slopes[1]) = (slopes[0] + by_x * image.weight, slopes[1] + by_z * image.weight);
                (sums[0], sums[1]) = (sums[0] + first * value, sums[1] + second * value);
            }
            (energies[0], energies[1]) = (energies[0] + factor * sums[0].sum(), energies[1] + factor * sums[1].sum());
        }

        let [own_places, other_places] = pair.map(|charged| grid.places(&charged.panel));
        let upwards = sight.family.target_sign;
        let mut found = [Interaction::default(); MODES];
        for node in 0..grid.count * grid.count {
            let [by_x, by_z] = self.slopes[node / WIDTH].map(|slope| slope.0[node % WIDTH]);
            for (found, products) in found.iter_mut().zip(&self.products) {
                let force = Complex64::new(by_x, -upwards * by_z) * products[node];
                found.target.add_scaled(Force { middle: force, half: force * own_places[node / grid.count] }, 1.0);
                found.source.add_scaled(Force { middle: force, half: force * other_places[node % grid.count] }, -1.0);
            }
        }
        found
    }
}

/// Terms of one family.
#[derive(Clone, Copy)]
pub(super) enum Terms<'a> {
    Images(&'a [Image]),
    Pole(&'a [Image]),
}
