//! The dielectrics in the solver's coordinates, where each is isotropic and the overall size is about 1.

use super::panel::Panel;
use crate::geometry::Layout;
use crate::numerics::plane::{Point, Span};

/// Maps metres to the solver's coordinates. Stretching z by √(er/er_z) makes a uniaxial layer isotropic.
pub(super) struct Frame<'a> {
    pub layout: &'a Layout,
    /// The x that becomes 0.
    pub axis: f64,
}

impl<'a> Frame<'a> {
    /// For `layouts` that have the same metal and the same stretch; the last has all their interfaces.
    pub fn of(layouts: &'a [Layout]) -> Self {
        let layout = &layouts[layouts.len() - 1];
        Self { layout, axis: layout.x_centre() }
    }

    pub fn point(&self, point: Point) -> Point {
        Point::new((point.re - self.axis) / self.layout.size, self.z(point.im))
    }

    pub fn z(&self, z: f64) -> f64 {
        if z.is_infinite() {
            return z;
        }
        let share = |span: Span| z.clamp(span.low, span.high) - 0f64.clamp(span.low, span.high);
        let stretched: f64 = self.layout.regions.iter().map(|region| region.material.stretch() * share(region.z)).sum();
        stretched / self.layout.size
    }

    /// A height in metres that is at least `distance`, in the solver's units, up or down from `from`.
    pub fn z_beyond(&self, from: f64, distance: f64) -> f64 {
        let least_stretch = self.layout.regions.iter().map(|region| region.material.stretch()).fold(f64::MAX, f64::min);
        from + distance * self.layout.size / least_stretch
    }
}

/// An isotropic layer or half-space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slab {
    pub z: Span,
    /// Relative to the medium's largest permittivity.
    pub permittivity: f64,
}

/// Slabs from the bottom up. A finite outer end is a ground plane.
#[derive(Clone, Debug)]
pub(super) struct Medium {
    pub slabs: Vec<Slab>,
    pub largest_permittivity: f64,
}

impl Medium {
    /// The dielectrics of `layout`, which has the stretch of `frame`'s own.
    pub fn new(layout: &Layout, frame: &Frame<'_>) -> Self {
        let largest_permittivity = layout.regions.iter().map(|region| region.material.mean_er()).fold(0.0, f64::max);
        let slabs = layout.regions.iter().map(|region| Slab {
            z: Span { low: frame.z(region.z.low), high: frame.z(region.z.high) },
            permittivity: region.material.mean_er() / largest_permittivity,
        });
        Self { slabs: slabs.collect(), largest_permittivity }
    }

    /// With its ground planes `depth` farther out.
    pub fn receded(&self, depth: f64) -> Self {
        let (mut medium, last) = (self.clone(), self.slabs.len() - 1);
        medium.slabs[0].z.low -= depth;
        medium.slabs[last].z.high += depth;
        medium
    }

    /// With each slab's permittivity multiplied by its factor.
    pub fn scaled(&self, factors: &[f64]) -> Self {
        let scale = |(slab, factor): (&Slab, &f64)| Slab { permittivity: slab.permittivity * factor, ..*slab };
        Self { slabs: self.slabs.iter().zip(factors).map(scale).collect(), ..*self }
    }

    /// The slab that holds `panel`. On an interface either would do, and a half-space has the fewest images.
    pub fn slab_of(&self, panel: &Panel) -> usize {
        self.slab_at(panel.side.middle().im)
    }

    pub fn slab_at(&self, z: f64) -> usize {
        let lowest = self.slabs[0].z;
        if z == lowest.high && lowest.low.is_infinite() {
            return 0;
        }
        self.slabs.partition_point(|slab| slab.z.high <= z).min(self.slabs.len() - 1)
    }

    /// By how much a coating's permittivity exceeds that above it. It is never quite zero.
    pub fn coating_excess(&self) -> f64 {
        match self.slabs[..] {
            [.., flat, above] if flat.permittivity != above.permittivity => flat.permittivity - above.permittivity,
            _ => 1e-30,
        }
    }

    pub fn ground_count(&self) -> usize {
        2 - self.half_spaces().count()
    }

    /// The largest permittivity divided by the smallest.
    pub fn contrast(&self) -> f64 {
        self.slabs.iter().map(|slab| slab.permittivity.recip()).fold(1.0, f64::max)
    }

    /// Σ thickness/ε of the layers.
    pub fn elastance(&self) -> f64 {
        self.layers().map(|slab| slab.z.width() / slab.permittivity).sum()
    }

    /// The permittivity that a charge sees from far away, if there is no ground plane.
    pub fn distant_permittivity(&self) -> f64 {
        0.5 * self.half_spaces().sum::<f64>()
    }

    /// How far sideways the layers shape the field. Between two grounds it decays at least as
    /// exp(−2·distance/range), by Rayleigh's quotient.
    pub fn range(&self) -> f64 {
        let (across, along) =
            (self.elastance(), self.layers().map(|slab| slab.z.width() * slab.permittivity).sum::<f64>());
        let outer = match self.half_spaces().collect::<Vec<_>>()[..] {
            [open] => open * across,
            [below, above] => along.max(below * above * across) / (below + above),
            _ => 0.0,
        };
        (across * along).sqrt().max(outer)
    }

    fn layers(&self) -> impl Iterator<Item = &Slab> {
        self.slabs.iter().filter(|slab| slab.z.width().is_finite())
    }

    fn half_spaces(&self) -> impl Iterator<Item = f64> {
        let (first, last) = (self.slabs[0], self.slabs[self.slabs.len() - 1]);
        let open = |end: f64, slab: Slab| end.is_infinite().then_some(slab.permittivity);
        open(first.z.low, first).into_iter().chain(open(last.z.high, last))
    }
}
