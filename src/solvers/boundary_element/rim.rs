//! The outlines of a coating's ridges, and the place of each side around them.

use super::medium::Frame;
use crate::geometry::{Body, Edge, Ridge};
use crate::numerics::plane::{Point, Segment, Span, magnitude};

/// Where a side lies around a ridge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rim {
    pub ridge: usize,
    /// It rises on the way round, which has the ridge on its left.
    pub position: f64,
    /// Whether the side runs that way.
    pub forward: bool,
    pub on_metal: bool,
    /// Whether the ridge is its own image in the mirror line.
    pub centred: bool,
}

pub(super) struct Rims<'a> {
    frame: &'a Frame<'a>,
    /// In metres.
    ridges: Vec<Ridge>,
    /// Where ridges on an endless ground are cut off.
    window: Span,
    /// The x at which that ground's faces are divided.
    stops: Vec<f64>,
}

impl<'a> Rims<'a> {
    /// An endless ground is divided at `distances` from its edge, and less than `truncation` of the energy is left out.
    pub fn new(frame: &'a Frame<'a>, distances: &[f64], truncation: f64) -> Self {
        let layout = frame.layout;
        // The field on such a ground falls at least as 1/distance², and the energy beyond as the cube.
        let enough = distances.partition_point(|&distance| distance < layout.size / truncation.cbrt());
        let distances = &distances[..distances.len().min(enough + 1)];
        let is_coated = |body: &&Body| layout.coat.is_some_and(|coat| coat.covers(body));
        let endless = layout.bodies.iter().filter(is_coated).find(|body| body.bottom.high.is_infinite());
        let stops: Vec<f64> = endless.iter().flat_map(|body| distances.iter().map(|d| body.bottom.low + d)).collect();
        let reach = stops.last().copied().unwrap_or(f64::MAX);
        let window = Span { low: -reach, high: reach };
        Self { frame, ridges: layout.ridges(window), window, stops: stops.into_iter().skip(1).collect() }
    }

    pub fn vertices(&self) -> impl Iterator<Item = Point> {
        self.ridges.iter().flat_map(|ridge| &ridge.edges).map(|edge| edge.segment.start)
    }

    /// The edges that are not metal, each as the points at which it is divided.
    pub fn bare_segments(&self) -> impl Iterator<Item = Vec<Point>> {
        self.ridges.iter().flat_map(|ridge| &ridge.edges).filter(|edge| !edge.on_metal).map(|edge| {
            let Segment { start, end } = edge.segment;
            let span = Span::between(start.re, end.re);
            let margin = 0.1 * self.stops.first().copied().unwrap_or_default();
            let stops = self.stops.iter().flat_map(|&x| [-x, x]);
            let inside = stops.filter(|x| start.im == end.im && span.low + margin < *x && *x < span.high - margin);
            let mut points: Vec<Point> = inside.map(|x| Point::new(x, start.im)).chain([start, end]).collect();
            points.sort_by(|a, b| magnitude(a - start).total_cmp(&magnitude(b - start)));
            points
        })
    }

    /// The corners between bare edges. Where one meets metal the field is as smooth as without the ridge.
    pub fn wedges(&self) -> impl Iterator<Item = Point> {
        let corners = self.ridges.iter().flat_map(|ridge| ridge.edges.iter().zip(ridge.edges.iter().cycle().skip(1)));
        let bare = corners.filter(|(before, after)| !before.on_metal && !after.on_metal);
        bare.map(|(before, _)| before.segment.end).filter(|point| !self.window.ends().contains(&point.re))
    }

    /// `side` is in the solver's coordinates.
    pub fn place_of(&self, side: Segment, mirrored: bool) -> Option<Rim> {
        let (layout, middle) = (self.frame.layout, side.middle());
        let rounding = 2.0 * layout.rounding() / layout.size * (1.0 + magnitude(middle));
        let placed = |edge: &Edge| edge.segment.map(|point| self.frame.point(point));
        let edges = self
            .ridges
            .iter()
            .enumerate()
            .flat_map(|(ridge, own)| own.edges.iter().enumerate().map(move |edge| (ridge, edge)));
        let with_distance = |(ridge, (index, edge)): (usize, (usize, &Edge))| {
            (placed(edge).distance_to(side.start).max(placed(edge).distance_to(side.end)), ridge, index)
        };
        // A side may be as short as the rounding, and then lies that near to several edges.
        let (_, ridge, index) =
            edges.map(with_distance).min_by(|a, b| a.0.total_cmp(&b.0)).filter(|nearest| nearest.0 <= rounding)?;
        let edges = &self.ridges[ridge].edges;
        Some(Rim {
            ridge,
            position: index as f64 + placed(&edges[index]).nearest_fraction(middle),
            forward: (placed(&edges[index]).half().conj() * side.half()).re > 0.0,
            on_metal: edges[index].on_metal,
            centred: mirrored && edges.iter().any(|edge| placed(edge).start.re < -rounding),
        })
    }
}
