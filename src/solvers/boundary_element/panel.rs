//! The singular basis.
//!
//! A side is traversed as (3t − t³)/2 for −1 ≤ t ≤ 1, and the charge per unit of t is a Legendre series.
//! The map stands still at both ends, so the charge per unit of length goes as r^(−1/2) there: exactly the
//! singularity at the edge of a sheet, and at least as strong as that at any corner.

use crate::numerics::complex_lanes::ComplexLanes;
use crate::numerics::lanes::{Lanes, WIDTH, lanes};
use crate::numerics::plane::{Point, Segment, Span, magnitude};

/// A range of t on a side, with the charges Pₖ(x)·dx/2 for k below `order`; x runs from −1 to 1 over it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Panel {
    pub side: Segment,
    pub t: Span,
    pub order: usize,
}

#[inline(always)]
pub(super) fn cubic(t: f64) -> f64 {
    t * (1.5 - 0.5 * t * t)
}

impl Panel {
    #[inline(always)]
    pub fn point(&self, t: f64) -> Point {
        self.side.middle() + self.side.half() * cubic(t)
    }

    /// Where each `x` lies along the side, from −1 to 1.
    #[inline(always)]
    pub fn along(&self, x: Lanes) -> Lanes {
        let t = x * (0.5 * self.t.width()) + self.t.middle();
        lanes!(i => cubic(t.0[i]))
    }

    #[inline(always)]
    pub fn points_at(&self, x: Lanes) -> ComplexLanes {
        let (middle, half, along) = (self.side.middle(), self.side.half(), self.along(x));
        ComplexLanes { re: along * half.re + middle.re, im: along * half.im + middle.im }
    }

    /// The three complex x at which it reaches each of `points`. The distance to one is a constant times those to them.
    #[inline(always)]
    pub fn roots(&self, points: ComplexLanes) -> [ComplexLanes; 3] {
        let (shift, scale) = (-self.t.middle(), 2.0 / self.t.width());
        let [a, b, c] = preimages(self.side, points);
        [(a + shift) * scale, (b + shift) * scale, (c + shift) * scale]
    }

    /// The logarithm of that constant.
    pub fn log_of_leading_coefficient(&self) -> f64 {
        (0.25 * self.side.length() * (0.5 * self.t.width()).powi(3)).ln()
    }

    /// Its image in x = 0.
    pub fn mirrored(&self) -> Self {
        Self { side: self.side.map(|point| -point.conj()), ..*self }
    }

    pub fn segment(&self) -> Segment {
        Segment { start: self.point(self.t.low), end: self.point(self.t.high) }
    }

    /// How far a singularity must be for the kernel to be analytic within the Bernstein ellipse of `radius`.
    pub fn distance_for_radius(&self, radius: f64) -> f64 {
        let step = 0.25 * self.t.width() * (radius - radius.recip());
        let fastest = 0f64.clamp(self.t.low, self.t.high).abs();
        magnitude(self.side.half()) * step * (1.5 * (1.0 - fastest * fastest) + step * (1.5 * fastest + 0.5 * step))
    }
}

/// The three complex t at which the map of `side` reaches each of `points`.
#[inline(always)]
pub(super) fn preimages(side: Segment, points: ComplexLanes) -> [ComplexLanes; 3] {
    let (middle, scale) = (side.middle(), -side.half().inv());
    let value = (points - ComplexLanes::splat(middle.re, middle.im)) * ComplexLanes::splat(scale.re, scale.im);
    // Cardano: t = u + 1/u turns t³ − 3t = 2v into u³ = v + √(v² − 1). The equation is odd, so take Re v ≥ 0.
    let sign = lanes!(i => 1f64.copysign(value.re.0[i]));
    let v = value * sign;
    let cube = v + ComplexLanes { re: (v.re - 1.0) * (v.re + 1.0) - v.im * v.im, im: v.re * v.im * 2.0 }.sqrt();
    let mut u = ComplexLanes::splat(1.0, 0.0);
    // Halley's iteration doubles u while it is too small, and then triples the correct digits.
    for _ in 0..64 {
        let cubed = u * u * u;
        let step = (cube - cubed) * (cubed + cubed + cube).recip();
        u = u + u * step;
        if step.norm_sqr().sum() < 1e-11 {
            break;
        }
    }
    let inverse = u.recip();
    let (first, difference) = ((u + inverse) * sign, (u - inverse) * (sign * (0.5 * 3f64.sqrt())));
    let (centre, turned) = (first * -0.5, ComplexLanes { re: -difference.im, im: difference.re });
    [first, centre + turned, centre - turned]
}

/// [`preimages`] of any number of points, three for each, in order.
pub(super) fn all_preimages(side: Segment, points: &[Point]) -> Vec<Point> {
    let mut roots = Vec::with_capacity(3 * points.len());
    for chunk in points.chunks(WIDTH) {
        let point = |i: usize| chunk[i.min(chunk.len() - 1)];
        let found = preimages(side, ComplexLanes { re: lanes!(i => point(i).re), im: lanes!(i => point(i).im) });
        roots.extend((0..chunk.len()).flat_map(|i| found.map(|root| Point::new(root.re.0[i], root.im.0[i]))));
    }
    roots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn preimages_are_all_three_roots() {
        let side = Segment { start: Point::new(-1.0, 0.0), end: Point::new(1.0, 0.0) };
        let mut random = fastrand::Rng::with_seed(2);
        let mut points = vec![side.start, side.end, side.middle(), Point::new(0.0, -3.0), Point::new(0.4, 0.0)];
        points.extend((0..500).map(|_| Point::from_polar(10f64.powf(random.f64() * 12.0 - 3.0), random.f64() * 7.0)));
        for (point, t) in points.iter().zip(all_preimages(side, &points).chunks(3)) {
            // Vieta's formulas for t³ − 3t + 2·point.
            let scale = 1.0 + point.norm();
            assert!((t[0] * t[1] + t[1] * t[2] + t[2] * t[0] + 3.0).norm() < 1e-14 * scale, "{point}");
            assert!((t[0] * t[1] * t[2] + point * 2.0).norm() < 1e-14 * scale, "{point}");
        }
    }
}
