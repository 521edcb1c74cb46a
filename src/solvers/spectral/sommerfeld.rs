//! The Hankel transforms of the [`Kernels`], for all distances in a range from one set of their values.
//!
//! The path passes over the poles and branch points, and then follows each Hankel function down its own ray. Every
//! panel keeps a known distance from the singularities, so its last Legendre coefficients give its error.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex64;

use super::kernels::{COUNT, Five, Kernels};
use crate::error::{Error, Result};
use crate::numerics::bessel::{Hankel, LEAST_FOR_HANKEL, bessel};
use crate::numerics::complex_lanes::ComplexLanes;
use crate::numerics::lanes::{Lanes, WIDTH, lanes, vectorized};
use crate::numerics::parallel;
use crate::numerics::plane::Span;
use crate::numerics::quadrature::{Node, gauss_legendre};
use crate::tolerance::Tolerance;

/// The largest distance over the smallest that share a path.
const SHARED_RATIO: f64 = 2.5;
/// The path's height times the largest distance. Bessel functions grow by e to this.
const HEIGHT: f64 = 2.5;
/// A panel's length over its distance from the singularities.
const PANEL: f64 = 3.0;
/// The least factor by which its Legendre coefficients then fall.
const FALL: f64 = 1.85;
/// What has decayed by e to this is left out.
const DECAYED: f64 = 46.0;
const MOST_NODES: usize = 5 * WIDTH;
/// A field that rounding hides is held to the tolerance of this share of that in vacuum.
const FAINT: f64 = 1e-3;

/// The five at one distance.
#[derive(Clone, Copy, Default)]
pub struct Integral {
    pub five: Five,
    /// Absolute, with the `noise`.
    pub error: f64,
    noise: f64,
    /// What the error is relative to: their size, unless they are faint.
    pub scale: f64,
    pub is_faint: bool,
}

impl Integral {
    pub fn relative_error(&self) -> f64 {
        if self.error == 0.0 { 0.0 } else { self.error / self.scale }
    }
}

struct Panel {
    /// `None` for Bessel's function.
    hankel: Option<Hankel>,
    nodes: Vec<ComplexLanes>,
    /// The kernels times the weights.
    terms: Vec<Five<ComplexLanes>>,
    /// Its error over its last coefficients.
    trust: f64,
}

struct Path<'a> {
    kernels: &'a Kernels,
    rule: Vec<RuleNodes>,
    panels: Vec<Panel>,
}

struct RuleNodes {
    x: Lanes,
    weight: Lanes,
    /// The two highest Legendre polynomials that the rule resolves, scaled to give coefficients.
    last: [Lanes; 2],
}

/// Of one panel: each kernel's sum, the size of their last Legendre coefficients, and that of all terms.
struct Sums {
    five: Five,
    tail: f64,
    size: f64,
}

/// At ascending `distances`, each to `aim` if rounding allows it. Faint is what rounding keeps from `tolerance`.
pub fn integrals(kernels: &Kernels, distances: &[f64], aim: f64, tolerance: Tolerance) -> Result<Vec<Integral>> {
    let (separation, mut groups, mut rest) = (kernels.circuit.separation(), Vec::new(), distances);
    while let Some(&first) = rest.first() {
        let most = if first <= separation { separation } else { SHARED_RATIO * first };
        let (group, others) = rest.split_at(rest.partition_point(|&distance| distance <= most));
        groups.push(group);
        rest = others;
    }
    let solved = parallel::map(groups, distances.len() > 8, |group| refine(kernels, group, aim, tolerance));
    let integrals: Vec<Integral> = solved.into_iter().flatten().collect();
    let is_finite =
        |integral: &Integral| integral.error.is_finite() && integral.five.iter().all(|entry| entry.is_finite());
    if integrals.iter().all(is_finite) {
        Ok(integrals)
    } else {
        Err(Error::Breakdown { step: "a Sommerfeld integral" })
    }
}

fn refine(kernels: &Kernels, distances: &[f64], aim: f64, tolerance: Tolerance) -> Vec<Integral> {
    let (mut integrals, mut open) = (vec![Integral::default(); distances.len()], Vec::from_iter(0..distances.len()));
    let mut nodes = ((aim.max(1e-30).recip().ln() / (2.0 * FALL.ln())) as usize)
        .next_multiple_of(WIDTH)
        .clamp(2 * WIDTH, MOST_NODES);
    while let (Some(&first), Some(&last)) = (open.first(), open.last()) {
        let path = Path::new(kernels, Span { low: distances[first], high: distances[last] }, nodes);
        let solved = parallel::map(open.clone(), open.len() > 16, |index| path.integral(distances[index], tolerance));
        open.iter().zip(solved).for_each(|(&index, integral)| integrals[index] = integral);
        let may_gain = |integral: Integral| integral.relative_error() > aim && integral.error > 1.2 * integral.noise;
        open.retain(|&index| nodes < MOST_NODES && may_gain(integrals[index]));
        nodes += WIDTH;
    }
    integrals
}

impl<'a> Path<'a> {
    fn new(kernels: &'a Kernels, distances: Span, count: usize) -> Self {
        let nodes = |gauss: &[Node]| {
            let x = lanes!(i => gauss[i].x);
            let mut last = [Lanes::splat(1.0), x];
            for k in (1..count - 1).map(|k| k as f64) {
                last = [last[1], (x * last[1] * (2.0 * k + 1.0) - last[0] * k) / (k + 1.0)];
            }
            RuleNodes { x, weight: lanes!(i => gauss[i].weight), last: last.map(|value| value * count as f64) }
        };
        let rule = gauss_legendre(count).chunks(WIDTH).map(nodes).collect();
        let mut path = Self { kernels, rule, panels: Vec::new() };

        let (layering, separation) = (&kernels.circuit.layering, kernels.circuit.separation());
        let (largest, has_rays) = (layering.largest_index(), distances.high > separation);
        let height = (HEIGHT / (distances.high + 2.0 * layering.depth())).min(largest);
        let mut at = Complex64::new(height, height);
        path.leave_origin(at);

        let end = if has_rays {
            (largest + 2.0 * height).max(LEAST_FOR_HANKEL / distances.low)
        } else {
            largest + DECAYED / separation
        };
        while at.re < end {
            let beyond = (at.re - largest).max(0.0);
            let length = (PANEL * height.max(beyond))
                .min(PANEL * HEIGHT / (distances.high + separation / (1.0 + 0.15 * separation * beyond)));
            let next = Complex64::new((at.re + length).min(end), height);
            path.panels.push(path.panel(None, std::mem::replace(&mut at, next), next));
        }
        for hankel in [Hankel::First, Hankel::Second].into_iter().filter(|_| has_rays) {
            let (direction, mut along) = (Complex64::new(1.0, hankel.sign()) * FRAC_1_SQRT_2, 0.0);
            while along * FRAC_1_SQRT_2 * distances.low < DECAYED {
                let length = (PANEL * HEIGHT / (distances.high + separation) + 1.3 * along)
                    .min(PANEL * (at.re - largest + along));
                path.panels.push(path.panel(Some(hankel), at + direction * along, at + direction * (along + length)));
                along += length;
            }
        }
        path
    }

    /// A mode near its cutoff has its pole near the origin. The panels shrink until the first is clear of it.
    fn leave_origin(&mut self, mut corner: Complex64) {
        for depth in 1.. {
            let first = self.panel(None, Complex64::ZERO, corner);
            let Sums { tail, size, .. } = self.sums(&first, 0.0, [0; COUNT]);
            let is_clear = tail <= size * (0.01 * first.trust).max(1e-9);
            if is_clear || depth == 12 {
                return self.panels.push(Panel { trust: if is_clear { first.trust } else { 1.0 }, ..first });
            }
            self.panels.push(self.panel(None, corner * 0.25, corner));
            corner *= 0.25;
        }
    }

    fn panel(&self, hankel: Option<Hankel>, start: Complex64, end: Complex64) -> Panel {
        let (middle, half) = ((start + end) * 0.5, (end - start) * 0.5);
        let nodes: Vec<ComplexLanes> = self.rule.iter().map(|node| ComplexLanes::of(half) * node.x + middle).collect();
        let (share, mut terms) =
            (half * (if hankel.is_some() { 0.5 } else { 1.0 } / TAU), Vec::with_capacity(nodes.len()));
        vectorized(
            #[inline(always)]
            || {
                for (&kappa, node) in nodes.iter().zip(&self.rule) {
                    let (weight, mut five) = (kappa * share * node.weight, self.kernels.at(kappa));
                    for kernel in &mut five {
                        *kernel = *kernel * weight;
                    }
                    terms.push(five);
                }
            },
        );
        Panel { hankel, nodes, terms, trust: 4.0 * FALL.powi(-((WIDTH * self.rule.len()) as i32)) }
    }

    fn sums(&self, panel: &Panel, distance: f64, orders: [usize; COUNT]) -> Sums {
        vectorized(
            #[inline(always)]
            || {
                let (mut sums, mut size) = ([[ComplexLanes::ZERO; 3]; COUNT], Lanes::ZERO);
                let (sums, mut cylinders) = (&mut sums[..self.kernels.form.count()], [ComplexLanes::of(1.0); 3]);
                for ((&kappa, terms), node) in panel.nodes.iter().zip(&panel.terms).zip(&self.rule) {
                    let z = kappa * distance;
                    if let Some(hankel) = panel.hankel {
                        hankel.scaled(z, &mut cylinders);
                        let wave = (z.times_j() * hankel.sign()).exp();
                        cylinders = [cylinders[0] * wave, cylinders[1] * wave, cylinders[2] * wave];
                    } else if distance > 0.0 {
                        bessel(z, &mut cylinders);
                    } else {
                        cylinders[1..].fill(ComplexLanes::ZERO);
                    }
                    for ((sums, &term), order) in sums.iter_mut().zip(terms).zip(orders) {
                        let term = term * cylinders[order];
                        *sums = [sums[0] + term, sums[1] + term * node.last[0], sums[2] + term * node.last[1]];
                        size += term.l1_norm();
                    }
                }
                let mut total = Sums { five: Five::default(), tail: 0.0, size: size.sum() };
                for (entry, [sum, first, second]) in total.five.iter_mut().zip(sums) {
                    *entry = sum.sum();
                    total.tail += first.sum().l1_norm() + second.sum().l1_norm();
                }
                total
            },
        )
    }

    fn integral(&self, distance: f64, tolerance: Tolerance) -> Integral {
        let (form, orders) = (self.kernels.form, self.kernels.form.orders());
        let (mut five, mut error, mut size, mut scatter) = ([Complex64::ZERO; COUNT], 0.0, 0.0, 0.0);
        let (separation, first) = (self.kernels.circuit.separation(), |panel: &Panel| panel.nodes[0].lane(0));
        for panel in
            self.panels.iter().filter(|panel| panel.hankel.is_none() || first(panel).im.abs() * distance < DECAYED)
        {
            let own = self.sums(panel, distance, orders);
            five.iter_mut().zip(own.five).for_each(|(total, sum)| *total += sum);
            error += panel.trust * own.tail;
            // The rounding of a node shifts its phase, each by its own amount.
            let phase = first(panel).l1_norm() * (distance + separation);
            scatter += (own.size * (1.0 + phase)).powi(2);
            size += own.size;
        }
        for (entry, order) in five.iter_mut().zip(orders) {
            *entry *= [Complex64::ONE, -Complex64::I, -Complex64::ONE][order];
        }
        let slabs = self.kernels.circuit.layering.slabs.len() as f64;
        let noise = 2e-16 * size * (4.0 + slabs).sqrt() + 6e-17 * f64::sqrt(scatter);
        let in_vacuum = self.kernels.in_vacuum(distance.hypot(separation));
        let (own, floor) = (form.size(&five), (1.25 * noise / tolerance.value()).min(FAINT * in_vacuum));
        Integral { five, error: error + noise, noise, scale: own.max(floor), is_faint: floor > own }
    }
}
