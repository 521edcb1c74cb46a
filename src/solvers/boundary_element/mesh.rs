//! The first mesh: divides the sides into panels and guesses their orders.

use super::element::{Element, GUARD, MAX_WEDGE_ORDER, MIN_ORDER};
use super::outline::{Outline, Side};
use super::panel::{Panel, all_preimages};
use crate::geometry::Net;
use crate::numerics::plane::{Point, Span};

/// Panels are divided until each order gains at least this factor, so that the last ones show the error.
const MIN_RADIUS: f64 = 1.5;
/// The first guess of an element's error is these times radius^(−2·order) and, at a wedge, order⁻⁵.
/// A poor guess costs another pass, and no accuracy.
const SMOOTH_ERROR: f64 = 0.05;
const WEDGE_ERROR: f64 = 0.03;

pub(super) struct Mesh {
    pub elements: Vec<Element>,
}

impl Mesh {
    /// A mesh that resolves every feature, with the orders that usually bring the error down to `goal`.
    pub fn new(outline: &Outline, goal: f64) -> Self {
        let mut elements = Vec::new();
        for (index, side) in outline.sides.iter().enumerate() {
            let ends = [side.segment.start, side.segment.end];
            let wedges = ends.map(|end| outline.corner_at(end).is_some_and(|corner| corner.is_wedge));
            let panel = Panel { side: side.segment, t: Span::UNIT, order: MIN_ORDER };
            let whole = Element { panel, net: side.net, side: index, rim: side.rim, centred: side.centred, wedges };
            let plan =
                SidePlan { singularities: singularities(outline, side, goal), goal: goal / prominence(outline, side) };
            plan.divide(whole, &mut elements);
        }
        Self { elements }
    }

    /// With a mirror line, those of both parities together.
    pub fn unknowns(&self, mirrored: bool) -> usize {
        let copies = |element: &Element| if mirrored && !element.centred { 2 } else { 1 };
        let charges = |element: &Element| 1 + usize::from(element.rim.is_some_and(|rim| rim.on_metal));
        self.elements.iter().map(|element| element.panel.order * copies(element) * charges(element)).sum()
    }
}

struct SidePlan {
    /// The values of t at which the side's charge, continued analytically, is singular.
    singularities: Vec<Point>,
    goal: f64,
}

impl SidePlan {
    fn divide(&self, element: Element, elements: &mut Vec<Element>) {
        let span = element.panel.t;
        // Its own wedges are singular for the elements that do not reach them; the map itself is at t = ±2.
        let own_ends = (0..2).map(|end| {
            let singular = element.wedges[end] && !element.wedge_ends()[end];
            Point::new(Span::UNIT.ends()[end] * if singular { 1.0 } else { 2.0 }, 0.0)
        });
        let points = self.singularities.iter().copied().chain(own_ends);
        let (mut radius, mut nearest) = (f64::INFINITY, 0.0);
        for t in points {
            let own = span.bernstein_radius(t);
            if own < radius {
                (radius, nearest) = (own, t.re);
            }
        }

        let share = element.panel.segment().length() / element.panel.side.length();
        let goal = self.goal / share.sqrt();
        let smooth_order = 2.0 + (SMOOTH_ERROR / goal).ln() / (2.0 * radius.max(1.01).ln());
        let wedge_order = if element.at_wedge() { 2.0 + (WEDGE_ERROR * share.sqrt() / goal).powf(0.2) } else { 0.0 };
        if element.can_split() && (radius < MIN_RADIUS || smooth_order > element.max_order() as f64) {
            element.split_near(nearest).into_iter().for_each(|part| self.divide(part, elements));
        } else if element.can_split() && wedge_order > MAX_WEDGE_ORDER as f64 {
            let end = if element.wedge_ends()[1] { 1.0 } else { -1.0 };
            element.split_near(end).into_iter().for_each(|part| self.divide(part, elements));
        } else {
            let least = if GUARD * share > 0.1 * self.goal { MIN_ORDER + 2 } else { MIN_ORDER };
            elements.push(element.with_order(least.max(smooth_order.max(wedge_order).ceil() as usize)));
        }
    }
}

/// Other corners, and the images of the side's own in whatever is next to them.
fn singularities(outline: &Outline, side: &Side, goal: f64) -> Vec<Point> {
    let (segment, length) = (side.segment, side.segment.length());
    let normal = segment.half() * Point::i() * (2.0 / length);
    let mut points = Vec::new();
    for corner in &outline.corners {
        let end = [segment.start, segment.end].into_iter().find(|&end| outline.coincide(end, corner.point));
        let point = end.map_or(corner.point, |end| end + normal * (2.0 * corner.clearance.min(2.0 * length)));
        // A sliver beside an end holds too little energy to matter.
        let from_ends = (point - segment.start).norm_sqr().min((point - segment.end).norm_sqr()).sqrt();
        if segment.distance_to(point) < 2.0 * length && from_ends * outline.contrast > 1e-3 * goal * outline.feature {
            points.push(point);
        }
    }
    all_preimages(segment, &points)
}

/// Roughly the share of the energy that depends on this side: far from the signals it falls as a dipole's.
fn prominence(outline: &Outline, side: &Side) -> f64 {
    if side.net != Net::Ground {
        return 1.0;
    }
    let distance = outline.signals.distance_to_segment(side.segment);
    (outline.signals.length() / distance).powi(2).min(1.0)
}
