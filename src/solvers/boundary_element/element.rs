//! A panel in its place in the mesh: how it is divided, and what its last orders say of its error.

use super::panel::Panel;
use super::rim::Rim;
use crate::geometry::Net;
use crate::numerics::legendre::MAX_ORDER;
use crate::numerics::plane::{Segment, Span};

/// The two pairs of orders that the estimate reads. An element whose whole charge matters needs a third.
pub(super) const MIN_ORDER: usize = 4;
/// The weight of the pair of orders before the last, which guards against a last pair that is small by chance.
pub(super) const GUARD: f64 = 0.02;
/// At a wedge, more orders gain less than a smaller panel does.
pub(super) const MAX_WEDGE_ORDER: usize = 12;
/// The share of a panel's t that is cut off at a corner; the share of its length is the square.
pub(super) const CORNER_SHARE: f64 = 0.2;
/// The least range of t. At a corner, its square is near the rounding of the positions.
const MIN_SPAN: f64 = 2e-6;

/// A panel and what it is part of.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub panel: Panel,
    pub net: Net,
    /// The index of its side in the outline.
    pub side: usize,
    pub rim: Option<Rim>,
    /// Whether it is its own image in the mirror line.
    pub centred: bool,
    /// Whether the start and the end of its side are wedges.
    pub wedges: [bool; 2],
}

/// What the two last pairs of an element's orders add to the energy, relative to the whole.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tail {
    pub last: f64,
    pub before_last: f64,
}

impl Element {
    /// By how much each part of the [`Tail`] is multiplied to bound what the orders beyond it would add.
    ///
    /// At a wedge that falls only as order⁻⁴, or a little faster.
    pub fn tail_weights(&self) -> Tail {
        let algebraic = self.wedge_decay() / (1.0 - self.wedge_decay());
        Tail { last: if self.at_wedge() { (2.5 * algebraic).max(1.0) } else { 1.0 }, before_last: GUARD }
    }

    /// Its error, from its `tail`.
    pub fn error(&self, tail: Tail) -> f64 {
        let weights = self.tail_weights();
        weights.last * tail.last + weights.before_last * tail.before_last
    }

    /// The same element when all the metal has receded by `depth`; `retreat` is that of its side.
    pub fn receded(self, retreat: Segment, depth: f64) -> Self {
        let side = self.panel.side;
        let side = Segment { start: side.start + retreat.start * depth, end: side.end + retreat.end * depth };
        Self { panel: Panel { side, ..self.panel }, ..self }
    }

    pub fn at_wedge(&self) -> bool {
        self.wedge_ends().contains(&true)
    }

    pub fn wedge_ends(&self) -> [bool; 2] {
        [self.wedges[0] && self.panel.t.low == -1.0, self.wedges[1] && self.panel.t.high == 1.0]
    }

    pub fn wedge_decay(&self) -> f64 {
        (1.0 - 2.0 / self.panel.order as f64).powi(4)
    }

    pub fn max_order(&self) -> usize {
        if self.at_wedge() { MAX_WEDGE_ORDER } else { MAX_ORDER }
    }

    pub fn with_order(self, order: usize) -> Self {
        Self { panel: Panel { order: order.clamp(MIN_ORDER, self.max_order()), ..self.panel }, ..self }
    }

    /// The parts on both sides of `cut`. A centred element is cut on its mirror image too, and stays centred.
    pub fn split(self, cut: f64) -> [Self; 2] {
        let part = |t: Span, centred: bool| Self { panel: Panel { t, ..self.panel }, centred, ..self };
        if self.centred {
            let cut = cut.abs().max(0.3 * self.panel.t.high);
            return [part(Span { low: -cut, high: cut }, true), part(Span { low: cut, ..self.panel.t }, false)];
        }
        self.panel.t.split_at(cut).map(|t| part(t, false))
    }

    /// Cuts near `t`, but leaves neither part too small.
    pub fn split_near(self, t: f64) -> [Self; 2] {
        let (span, limit) = (self.panel.t, 1.0 - 2.0 * CORNER_SHARE);
        let limit = if self.centred { 1.0 - CORNER_SHARE } else { limit };
        self.split(t.clamp(span.at(-limit), span.at(limit)))
    }

    pub fn can_split(&self) -> bool {
        self.panel.t.width() > MIN_SPAN
    }
}
