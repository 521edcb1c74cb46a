//! Integrals of smooth images between two panels, on the coarsest Gauss grid that is accurate enough.

use std::sync::LazyLock;

use super::block::{Block, Row};
use super::kernel::{Family, Image};
use super::panel::{Panel, cubic};
use crate::numerics::lanes::{self, Lanes, WIDTH};
use crate::numerics::legendre::{self, MAX_ORDER};
use crate::numerics::log_sum::add_log_terms;
use crate::numerics::plane::Span;
use crate::numerics::quadrature::gauss_legendre;

/// The nodes along each panel, for each tier of grid.
const NODE_COUNTS: [usize; TIERS] = [4, 8, 12, 16, 24];
const TIERS: usize = 5;
pub(super) const MAX_NODES: usize = NODE_COUNTS[TIERS - 1];

/// The finest tier is exact to rounding for an image this many panel lengths deep.
pub(super) const SMOOTH_DEPTH: f64 = 1.5;

/// A grid of Gauss nodes, from the coarsest up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tier(usize);

impl Tier {
    pub const FINEST: Self = Self(TIERS - 1);
    #[cfg(feature = "plot")]
    pub const FOR_PICTURES: Self = Self(1);
}

struct Rule {
    x: Vec<f64>,
    /// weight·Pₖ(x)/2 at each node; zero for the orders that the rule cannot tell apart.
    charges: Vec<Row>,
}

static RULES: LazyLock<[Rule; TIERS]> = LazyLock::new(|| {
    NODE_COUNTS.map(|count| {
        let nodes = gauss_legendre(count);
        let charges = nodes.iter().map(|node| {
            let mut values = [Lanes::ZERO; MAX_ORDER];
            legendre::polynomials(
                Lanes::splat(node.x),
                Lanes::splat(0.5 * node.weight),
                &mut values[..count.min(MAX_ORDER)],
            );
            std::array::from_fn(|chunk| Lanes(std::array::from_fn(|i| values[chunk * WIDTH + i].0[0])))
        });
        Rule { x: nodes.iter().map(|node| node.x).collect(), charges: charges.collect() }
    })
});

/// A panel with its Gauss nodes and its bounding box.
#[derive(Clone)]
pub(super) struct SampledPanel {
    pub panel: Panel,
    pub x: Span,
    pub z: Span,
    node_x: [[f64; MAX_NODES]; TIERS],
    node_z: [[f64; MAX_NODES]; TIERS],
    /// The square of the distance from which each tier is accurate.
    ranges: [f64; TIERS],
}

impl SampledPanel {
    pub fn new(panel: Panel, accuracy: f64) -> Self {
        let segment = panel.segment();
        let (mut node_x, mut node_z) = ([[0.0; MAX_NODES]; TIERS], [[0.0; MAX_NODES]; TIERS]);
        for (tier, rule) in RULES.iter().enumerate() {
            for (node, &x) in rule.x.iter().enumerate() {
                let point = panel.point(panel.t.at(x));
                (node_x[tier][node], node_z[tier][node]) = (point.re, point.im);
            }
        }
        let ranges = NODE_COUNTS.map(|count| {
            // The logarithm's coefficient of degree d is about ρ⁻ᵈ/d.
            let first_wrong_degree = count.max((2 * count + 1).saturating_sub(panel.order)) as f64;
            panel.distance_for_radius((accuracy * first_wrong_degree).powf(-first_wrong_degree.recip())).powi(2)
        });
        let (x, z) = (Span::between(segment.start.re, segment.end.re), Span::between(segment.start.im, segment.end.im));
        Self { panel, x, z, node_x, node_z, ranges }
    }

    /// Its image in x = 0.
    pub fn mirrored(&self) -> Self {
        Self {
            panel: self.panel.mirrored(),
            x: Span { low: -self.x.high, high: -self.x.low },
            node_x: self.node_x.map(|nodes| nodes.map(|x| -x)),
            ..*self
        }
    }
}

/// Two panels, seen through one family of images.
pub(super) struct Sight<'a> {
    target: &'a SampledPanel,
    source: &'a SampledPanel,
    pub family: &'a Family,
    x_gap: f64,
    /// The range of the distance in z, at depth 0.
    z_distance: Span,
}

impl<'a> Sight<'a> {
    #[inline(always)]
    pub fn new(target: &'a SampledPanel, source: &'a SampledPanel, family: &'a Family) -> Self {
        let signed = |span: Span, sign: f64| Span::between(sign * span.low, sign * span.high);
        let (own, other) = (signed(target.z, family.target_sign), signed(source.z, family.source_sign));
        let z_distance = Span { low: own.low + other.low + family.offset, high: own.high + other.high + family.offset };
        Self { target, source, family, x_gap: target.x.gap_to(source.x).max(0.0), z_distance }
    }

    /// Sets the distances in x, and in z at depth 0, by the target's node and then the source's.
    #[inline(always)]
    pub fn measure(&self, Tier(tier): Tier, x_distances: &mut [f64], z_distances: &mut [f64]) {
        let (count, Sight { target, source, family, .. }) = (NODE_COUNTS[tier], self);
        let rows = x_distances.chunks_exact_mut(count).zip(z_distances.chunks_exact_mut(count));
        for (node, (x_row, z_row)) in rows.take(count).enumerate() {
            let (x, z) = (target.node_x[tier][node], family.target_sign * target.node_z[tier][node] + family.offset);
            // Four at a time, since the rows are too short for the compiler's own vector loop.
            for (distances, others) in
                x_row.as_chunks_mut::<4>().0.iter_mut().zip(source.node_x[tier].as_chunks::<4>().0)
            {
                *distances = others.map(|other| x - other);
            }
            for (distances, others) in
                z_row.as_chunks_mut::<4>().0.iter_mut().zip(source.node_z[tier].as_chunks::<4>().0)
            {
                *distances = others.map(|other| z + family.source_sign * other);
            }
        }
    }

    /// The coarsest tier for an image at `depth`; `None` if it is too near for any.
    #[inline(always)]
    pub fn tier(&self, depth: f64) -> Option<Tier> {
        let z_gap = (self.z_distance.low + depth).max(-self.z_distance.high - depth).max(0.0);
        let square = self.x_gap * self.x_gap + z_gap * z_gap;
        (0..TIERS).find(|&tier| square >= self.target.ranges[tier] && square >= self.source.ranges[tier]).map(Tier)
    }
}

/// The kernel's values on the grids of one pair of panels, by the target's node and then the source's.
pub(super) struct FarIntegrator {
    grids: [Vec<f64>; TIERS],
    used: [bool; TIERS],
    x_distances: Vec<f64>,
    z_distances: Vec<f64>,
}

impl FarIntegrator {
    pub fn new() -> Self {
        let finest = vec![0.0; MAX_NODES * MAX_NODES];
        let grids = NODE_COUNTS.map(|count| vec![0.0; count * count]);
        Self { grids, used: [false; TIERS], x_distances: finest.clone(), z_distances: finest }
    }

    #[inline(always)]
    pub fn add_images(&mut self, sight: &Sight<'_>, tier: Tier, images: &[Image]) {
        self.measure(sight, tier);
        add_log_terms(&self.x_distances, &self.z_distances, images, &mut self.grids[tier.0]);
    }

    #[inline(always)]
    pub fn add_pole(&mut self, sight: &Sight<'_>, tier: Tier, pole: Image) {
        self.measure(sight, tier);
        for ((value, &x), z) in self.grids[tier.0].iter_mut().zip(&self.x_distances).zip(&self.z_distances) {
            let z = z + pole.depth;
            *value += pole.weight * (z * (0.5 * lanes::ln(x * x + z * z) - 1.0) - x * lanes::atan2(x, z));
        }
    }

    /// Adds the integrals of all that was added to `block`, and starts afresh.
    #[inline(always)]
    pub fn drain_into(&mut self, target_order: usize, source_order: usize, block: &mut Block) {
        for (tier, rule) in RULES.iter().enumerate() {
            if !std::mem::take(&mut self.used[tier]) {
                continue;
            }
            let count = NODE_COUNTS[tier];
            for chunk in 0..source_order.min(count).div_ceil(WIDTH) {
                for (values, own_charges) in self.grids[tier].chunks_exact(count).zip(&rule.charges) {
                    let mut potential = Lanes::ZERO;
                    for (charges, &value) in rule.charges.iter().zip(values) {
                        potential += charges[chunk] * value;
                    }
                    for (order, row) in block.0.iter_mut().enumerate().take(target_order.min(count)) {
                        row[chunk] += potential * own_charges[order / WIDTH].0[order % WIDTH];
                    }
                }
            }
            self.grids[tier].fill(0.0);
        }
    }

    #[inline(always)]
    fn measure(&mut self, sight: &Sight<'_>, tier: Tier) {
        self.used[tier.0] = true;
        sight.measure(tier, &mut self.x_distances, &mut self.z_distances);
    }
}

/// The nodes of one tier along a panel.
pub(super) struct Grid {
    rule: &'static Rule,
    pub count: usize,
}

impl Grid {
    pub fn new(tier: Tier) -> Self {
        Self { rule: &RULES[tier.0], count: NODE_COUNTS[tier.0] }
    }

    /// The charges at the nodes that stand for a Legendre `series`.
    #[inline(always)]
    pub fn charges(&self, series: impl Iterator<Item = f64>) -> [f64; MAX_NODES] {
        let mut terms: Row = [Lanes::ZERO; MAX_ORDER / WIDTH];
        series.enumerate().for_each(|(order, term)| terms[order / WIDTH].0[order % WIDTH] = term);
        let mut charges = [0.0; MAX_NODES];
        for (charge, row) in charges.iter_mut().zip(&self.rule.charges) {
            *charge = (row[0] * terms[0] + row[1] * terms[1]).sum();
        }
        charges
    }

    /// Where the nodes lie along the side of `panel`, from −1 to 1.
    #[inline(always)]
    pub fn places(&self, panel: &Panel) -> [f64; MAX_NODES] {
        let mut places = [0.0; MAX_NODES];
        places.iter_mut().zip(&self.rule.x).for_each(|(place, &x)| *place = cubic(panel.t.at(x)));
        places
    }
}
