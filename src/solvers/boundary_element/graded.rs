//! Gauss rules along one panel, graded towards the ends of another.

use std::sync::LazyLock;

use super::panel::{Panel, preimages};
use crate::numerics::complex_lanes::ComplexLanes;
use crate::numerics::lanes::{Lanes, WIDTH, lanes};
use crate::numerics::plane::{Point, Span, magnitude};
use crate::numerics::quadrature::gauss_legendre;

#[derive(Clone, Copy)]
pub(super) struct Nodes {
    pub x: Lanes,
    pub weight: Lanes,
}

const MAX_CHUNKS: usize = 4;

/// The rules of 8, 16, 24 and 32 nodes.
static RULES: LazyLock<[Vec<Nodes>; MAX_CHUNKS]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let rule = gauss_legendre((index + 1) * WIDTH);
        rule.chunks(WIDTH)
            .map(|nodes| Nodes { x: lanes!(i => nodes[i].x), weight: lanes!(i => nodes[i].weight) })
            .collect()
    })
});

/// An end of the inner panel, as the outer panel's x sees it.
#[derive(Clone, Copy)]
struct Singularity {
    positions: [Point; 3],
    /// Twice the power of distance that the potential's integral from it has. A rule of m nodes that ends
    /// on it errs as m to minus this.
    smoothness: i32,
}

/// What the inner panel's charge is seen through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Integrand {
    Potential,
    /// The field, times a difference of velocities that vanishes at a shared corner.
    Force,
}

#[derive(Default)]
pub(super) struct GradedRule {
    pending: Vec<Span>,
    pub nodes: Vec<Nodes>,
}

impl GradedRule {
    /// Makes this the rule for the x of `outer`.
    #[inline(always)]
    pub fn fit(&mut self, outer: &Panel, inner: &Panel, integrand: Integrand, accuracy: f64) {
        self.grade(&singularities(outer, inner, integrand), outer.order + inner.order, accuracy);
    }

    /// Builds a composite rule on −1..1 for an integrand that is otherwise a polynomial of `degree`.
    fn grade(&mut self, singularities: &[Singularity; 2], degree: usize, accuracy: f64) {
        self.nodes.clear();
        self.pending.push(Span::UNIT);
        while let Some(span) = self.pending.pop() {
            let needs = singularities.map(|singularity| singularity.need(span, degree, accuracy));
            let worst = if needs[0].nodes > needs[1].nodes { needs[0] } else { needs[1] };
            let chunks = (worst.nodes / WIDTH as f64).ceil().max(1.0) as usize;
            if chunks <= MAX_CHUNKS || span.width() < 1e-13 {
                let (middle, half) = (span.middle(), 0.5 * span.width());
                let place = |nodes: &Nodes| Nodes { x: nodes.x * half + middle, weight: nodes.weight * half };
                self.nodes.extend(RULES[chunks.min(MAX_CHUNKS) - 1].iter().map(place));
            } else {
                self.pending.extend(span.split_at(worst.nearest.clamp(span.at(-0.8), span.at(0.8))));
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Need {
    nodes: f64,
    /// Where to cut if that is too many.
    nearest: f64,
}

impl Singularity {
    fn need(&self, span: Span, degree: usize, accuracy: f64) -> Need {
        let (mut radius, mut nearest) = (f64::INFINITY, 0.0);
        for position in self.positions {
            let own = span.bernstein_radius(position);
            if own < radius {
                (radius, nearest) = (own, position.re);
            }
        }
        let share = 0.5 * span.width();
        let steepness = if self.smoothness == 6 { 1.5 * degree as f64 } else { 1.0 };
        let degree = degree as f64 * (1.5 * share.sqrt()).min(1.0);
        let analytic = 0.5 * (degree + (share / accuracy).ln().max(2.0) / (radius.ln() + 1e-9));
        // Gauss nodes crowd only at the ends, so a singularity inside costs twice the digits.
        let at_end = (nearest - span.middle()).abs() > 0.4999 * span.width();
        let power = f64::from(self.smoothness);
        let crowded = share.sqrt() * (steepness / accuracy).powf(power.recip());
        let algebraic = 0.3 * degree + if at_end { crowded } else { crowded * crowded / share.sqrt().max(1e-2) };
        Need { nodes: analytic.min(algebraic.max(0.6 * degree)), nearest }
    }
}

#[inline(always)]
fn singularities(outer: &Panel, inner: &Panel, integrand: Integrand) -> [Singularity; 2] {
    let ends = [inner.point(inner.t.low), inner.point(inner.t.high)];
    let roots =
        preimages(outer.side, ComplexLanes { re: lanes!(i => ends[i % 2].re), im: lanes!(i => ends[i % 2].im) });
    let (middle, scale) = (outer.t.middle(), 2.0 / outer.t.width());
    let rounding = 8.0 * f64::EPSILON * (1.0 + magnitude(outer.side.start) + magnitude(outer.side.end));
    let lost = if integrand == Integrand::Force { 2 } else { 0 };
    std::array::from_fn(|end| {
        let shared = [outer.side.start, outer.side.end].iter().any(|&point| magnitude(point - ends[end]) < rounding);
        let smoothness = match (inner.t.ends()[end].abs() == 1.0, shared) {
            (true, true) => 6,
            (true, false) => 3 - lost,
            (false, _) => 4 - lost,
        };
        let positions = roots.map(|root| Point::new(root.re.0[end] - middle, root.im.0[end]) * scale);
        Singularity { positions, smoothness }
    })
}
