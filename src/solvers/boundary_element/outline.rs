//! The straight sides of the metal that carry unknown charge, and the corners at which it is singular.
//!
//! Ground planes are part of the kernel. Side walls and coplanar grounds carry unknowns; where they have no
//! end they are cut off so far out that the energy beyond is a stated share of the whole.

use super::medium::{Frame, Medium};
use super::rim::{Rim, Rims};
use crate::geometry::{Body, Layout, Net};
use crate::numerics::plane::{Point, Segment, Span, magnitude};

/// A stretch of surface within one slab.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub segment: Segment,
    pub net: Net,
    /// How its ends move when all the metal recedes by 1; zero for a sheet.
    pub retreat: Segment,
    /// Whether it is its own image in the mirror line.
    pub centred: bool,
    /// Its place around a ridge of the coating. Unless it is metal there, it carries only bound charge and has no
    /// voltage, as a ground has none.
    pub rim: Option<Rim>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub point: Point,
    /// The distance to the nearest metal or interface that it does not touch.
    pub clearance: f64,
    /// The edge of a sheet is singular as the basis is; the powers at a wedge are only near those of the basis.
    pub is_wedge: bool,
}

pub(super) struct Outline {
    /// With a mirror line, only those on it and to its right.
    pub sides: Vec<Side>,
    pub corners: Vec<Corner>,
    /// Points that are closer than this coincide.
    pub rounding: f64,
    /// The smallest width of a signal, or gap beside one.
    pub feature: f64,
    /// A gap of air beside a layer acts like one that is this many times wider.
    pub contrast: f64,
    /// The diagonal of the box around the signals and their nearest return.
    pub signals: Segment,
}

impl Outline {
    /// Endless metal is cut off where less than `truncation` of the energy lies beyond.
    pub fn new(frame: &Frame<'_>, media: &[Medium], mirrored: bool, truncation: f64) -> Self {
        let layout = frame.layout;
        let mut sides = Vec::new();
        let mut corners = Vec::new();
        let distances = distances_along_endless_ground(frame, media, truncation);
        for body in &layout.bodies {
            let heights = heights(layout, body.z);
            add_faces(body, &distances, &mut sides);
            for end in 0..2 {
                let wall: Vec<Point> = heights.iter().map(|&z| Point::new(body.x_at(z).ends()[end], z)).collect();
                if wall[0].re.is_finite() {
                    sides.extend(along(body, &wall));
                    corners.extend(singular_points(layout, body, &wall));
                }
            }
        }
        if layout.x.width().is_finite() {
            let heights = heights(layout, wall_span(frame, media, truncation));
            for x in layout.x.ends() {
                let wall: Vec<Point> = heights.iter().map(|&z| Point::new(x, z)).collect();
                sides.extend(chain(&wall, Net::Ground, |_| Point::new(x.signum(), 0.0)));
            }
        }
        let rims = Rims::new(frame, &distances, truncation);
        let mut sides = without_shared_faces(layout, &sides, rims.vertices());
        sides.extend(
            rims.bare_segments().flat_map(|ends| chain(&ends, Net::Ground, |_| Point::ZERO).collect::<Vec<Side>>()),
        );
        corners.extend(rims.wedges().map(|point| Corner { point, clearance: 0.0, is_wedge: true }));

        let rounding = layout.rounding() / layout.size;
        sides.iter_mut().for_each(|side| side.segment = side.segment.map(|point| frame.point(point)));
        let levels: Vec<f64> = layout.levels().map(|z| frame.z(z)).collect();
        for corner in &mut corners {
            corner.point = frame.point(corner.point);
            let to_levels = levels.iter().map(|z| (z - corner.point.im).abs());
            let to_sides = sides.iter().map(|side| side.segment.distance_to(corner.point));
            corner.clearance = to_levels.chain(to_sides).filter(|&gap| gap > rounding).fold(f64::INFINITY, f64::min);
        }
        if mirrored {
            sides = sides.into_iter().filter_map(|side| right_half(side, rounding)).collect();
        }
        sides.iter_mut().for_each(|side| side.rim = rims.place_of(side.segment, mirrored));
        let gap = layout.signals().map(|body| layout.clearance(body)).fold(f64::INFINITY, f64::min);
        let feature = layout.signals().map(|body| body.x().width()).fold(gap, f64::min) / layout.size;
        let x = Span::around(layout.signals().flat_map(|body| body.x().ends()));
        let z = Span::around(layout.signals().flat_map(|body| body.z.ends()));
        let signals =
            Segment { start: Point::new(x.low - gap, z.low - gap), end: Point::new(x.high + gap, z.high + gap) };
        let contrast = media.iter().map(Medium::contrast).fold(1.0, f64::max);
        Self { sides, corners, rounding, feature, contrast, signals: signals.map(|point| frame.point(point)) }
    }

    pub fn corner_at(&self, point: Point) -> Option<&Corner> {
        self.corners.iter().find(|corner| self.coincide(corner.point, point))
    }

    /// The least of its corners'.
    pub fn clearance(&self) -> f64 {
        self.corners.iter().map(|corner| corner.clearance).fold(f64::INFINITY, f64::min)
    }

    /// How far the metal can recede, or grow, before a side vanishes or a gap closes.
    pub fn retreat_range(&self) -> f64 {
        let shrinking = self.sides.iter().map(|side| side.segment.length() / side.retreat.length());
        let fastest = self
            .sides
            .iter()
            .map(|side| magnitude(side.retreat.start).max(magnitude(side.retreat.end)))
            .fold(1.0, f64::max);
        shrinking
            .chain(self.corners.iter().map(|corner| 0.5 * corner.clearance / fastest))
            .fold(f64::INFINITY, f64::min)
    }

    pub fn coincide(&self, a: Point, b: Point) -> bool {
        (a - b).norm_sqr() <= 4.0 * self.rounding * self.rounding
    }
}

/// The ends of `span` and the interfaces between them, ascending.
fn heights(layout: &Layout, span: Span) -> Vec<f64> {
    let inside = layout.levels().filter(|&z| span.low < z && z < span.high);
    [span.low].into_iter().chain(inside).chain((span.high > span.low).then_some(span.high)).collect()
}

fn chain(points: &[Point], net: Net, retreat: impl Fn(Point) -> Point) -> impl Iterator<Item = Side> {
    let segments = points.windows(2).map(|pair| Segment { start: pair[0], end: pair[1] });
    segments.map(move |segment| Side { segment, net, retreat: segment.map(&retreat), centred: false, rim: None })
}

fn along(body: &Body, points: &[Point]) -> impl Iterator<Item = Side> {
    chain(points, body.net, |point| if body.is_sheet() { Point::ZERO } else { body.retreat(point) })
}

fn add_faces(body: &Body, distances: &[f64], sides: &mut Vec<Side>) {
    let faces = [(body.bottom, body.z.low), (body.top, body.z.high)];
    for &(x, z) in &faces[..if body.is_sheet() { 1 } else { 2 }] {
        let stops: Vec<f64> = match x.ends().map(f64::is_finite) {
            [true, true] => x.ends().to_vec(),
            [true, false] => distances.iter().map(|distance| x.low + distance).collect(),
            _ => distances.iter().map(|distance| x.high - distance).collect(),
        };
        sides.extend(along(body, &stops.into_iter().map(|x| Point::new(x, z)).collect::<Vec<Point>>()));
    }
}

/// The field is smooth where an upright wall crosses an interface, or stands on a plane or side wall.
fn singular_points(layout: &Layout, body: &Body, wall: &[Point]) -> impl Iterator<Item = Corner> {
    let is_singular = move |point: &&Point| {
        let on_box = layout.z().ends().contains(&point.im) || layout.x.ends().contains(&point.re);
        !body.is_upright() || (body.z.ends().contains(&point.im) && !on_box)
    };
    wall.iter().filter(is_singular).map(|&point| Corner { point, clearance: 0.0, is_wedge: !body.is_sheet() })
}

/// Where an endless face is divided, in metres from its edge. No piece is so long that its near end is
/// lost to rounding.
fn distances_along_endless_ground(frame: &Frame<'_>, media: &[Medium], truncation: f64) -> Vec<f64> {
    let layout = frame.layout;
    let range = media.iter().map(Medium::range).fold(0.0, f64::max);
    let width = Span::around(layout.x_coordinates()).width() / layout.size;
    let height = Span::around(layout.z_coordinates().chain(layout.peak()).map(|z| frame.z(z))).width();
    let size = width.max(height).max(range);
    let last = match media[0].ground_count() {
        2 => width + range * (1.0 - 0.25 * truncation.ln()),
        // The far field is a dipole's; beside a ground plane, losing the coplanar one moves it only a little.
        1 => size / truncation.cbrt(),
        _ => size / truncation.sqrt(),
    };
    let first = (4.0 * width.max(height)).min(last);
    let pieces = ((last / first).ln() / 30f64.ln()).ceil().max(0.0);
    let growing = (0..pieces as usize).map(|piece| first * (last / first).powf(piece as f64 / pieces));
    [0.0].into_iter().chain(growing).chain([last]).map(|distance| distance * layout.size).collect()
}

/// The part of the side walls that carries charge. Between them the field decays as exp(−π·z/width).
fn wall_span(frame: &Frame<'_>, media: &[Medium], truncation: f64) -> Span {
    let layout = frame.layout;
    let contrast = media.iter().map(Medium::contrast).fold(1.0, f64::max);
    let distance = layout.x.width() / layout.size * (0.25 + (contrast / truncation).ln() / std::f64::consts::TAU);
    let metal = Span::around(layout.bodies.iter().flat_map(|body| body.z.ends()).chain(layout.peak()));
    // Rather a little longer than ending in a sliver beyond an interface or before a plane.
    let end = |from: f64, distance: f64| {
        let (least, most) = (frame.z_beyond(from, distance), frame.z_beyond(from, 1.2 * distance));
        let near = Span::between(least, most);
        layout.levels().find(|z| (near.low..=near.high).contains(z)).unwrap_or(most)
    };
    Span { low: end(metal.low, -distance).max(layout.z().low), high: end(metal.high, distance).min(layout.z().high) }
}

/// Where grounds touch, keeps one copy of what they share, and none of what lies in a ground plane. Their sides are
/// also divided at the `more` vertices.
fn without_shared_faces(layout: &Layout, sides: &[Side], more: impl Iterator<Item = Point>) -> Vec<Side> {
    let rounding = layout.rounding();
    let (grounds, mut kept): (Vec<Side>, Vec<Side>) = sides.iter().partition(|side| side.net == Net::Ground);
    let (vertices, signal_count): (Vec<Point>, usize) =
        (grounds.iter().flat_map(|side| [side.segment.start, side.segment.end]).chain(more).collect(), kept.len());
    let close = |a: Point, b: Point| magnitude(a - b) <= rounding;
    for Side { segment, retreat, .. } in grounds {
        if segment.start.im == segment.end.im && layout.z().ends().contains(&segment.start.im) {
            continue;
        }
        let inside = |vertex: &Point| {
            segment.distance_to(*vertex) <= rounding && !close(*vertex, segment.start) && !close(*vertex, segment.end)
        };
        let mut stops: Vec<Point> =
            vertices.iter().copied().filter(inside).chain([segment.start, segment.end]).collect();
        stops.sort_by(|a, b| segment.nearest_fraction(*a).total_cmp(&segment.nearest_fraction(*b)));
        stops.dedup_by(|a, b| close(*a, *b));
        let retreat = |point: Point| retreat.start + (retreat.end - retreat.start) * segment.nearest_fraction(point);
        for piece in chain(&stops, Net::Ground, retreat) {
            let Segment { start, end } = piece.segment;
            let is_twin = |other: &Side| {
                let other = other.segment;
                (close(start, other.start) && close(end, other.end))
                    || (close(start, other.end) && close(end, other.start))
            };
            if !kept[signal_count..].iter().any(is_twin) {
                kept.push(piece);
            }
        }
    }
    kept
}

fn right_half(side: Side, rounding: f64) -> Option<Side> {
    let (middle, half) = (side.segment.middle(), side.segment.half());
    if middle.re.abs() > rounding {
        return (middle.re > 0.0).then_some(side);
    }
    // An upright side on the mirror line lies between two grounds and has no charge.
    let (z, reach) = (middle.im, half.re.abs());
    let segment = Segment { start: Point::new(-reach, z), end: Point::new(reach, z) };
    (half.im == 0.0).then_some(Side { segment, centred: true, ..side })
}
