//! The layered Green's function as a short sum of images.
//!
//! Each amplitude A(k) of the spectrum is fitted by Σ weight·exp(−k·depth), which in space is
//! −Σ weight·ln|ω + depth|, with ω = (distance in z by way of the faces) + i·(distance in x). Between two
//! grounds A has a pole at k = 0; residue·exp(−k·depth)/k takes it, and becomes residue·Re(ω·ln ω − ω).
//! Values are 2π·ε0 times the potential of a unit charge, times the medium's largest permittivity.

use std::sync::Arc;

use super::medium::Medium;
use super::spectrum::{Face, Spectrum, Term};
use crate::numerics::exponential_fit::{ExponentialFit, decay};
use crate::numerics::plane::{Point, Segment, Span};

/// An image whose weight is below this share of the accuracy is left out.
const NEGLIGIBLE: f64 = 1e-8;

pub(super) type Image = crate::numerics::log_sum::LogTerm;

/// Images whose distance in z is `target_sign`·z + `source_sign`·z′ + `offset` + depth.
#[derive(Clone, Debug)]
pub(super) struct Family {
    pub target_sign: f64,
    pub source_sign: f64,
    pub offset: f64,
    /// By ascending depth.
    pub images: Vec<Image>,
    /// The term of the pole, whose weight is the residue.
    pub pole: Option<Image>,
}

impl Family {
    /// Where `image` puts the source's `side`.
    pub fn image_of(&self, side: Segment, image: &Image) -> Segment {
        let height = |z: f64| -self.target_sign * (self.source_sign * z + self.offset + image.depth);
        side.map(|point| Point::new(point.re, height(point.im)))
    }

    fn swapped(&self) -> Self {
        Self { target_sign: self.source_sign, source_sign: self.target_sign, ..self.clone() }
    }

    fn total_weight(&self) -> f64 {
        let pole = self.pole.map_or(0.0, |pole| (pole.weight * pole.depth).abs());
        pole + self.images.iter().map(|image| image.weight.abs()).sum::<f64>()
    }
}

pub(super) struct Kernel {
    pub medium: Medium,
    design: Arc<Design>,
    /// By target slab, then source slab; empty where no metal lies.
    families: Vec<Vec<Family>>,
    /// Without a ground plane the potential is fixed only up to a constant. This one keeps energies positive.
    pub constant: f64,
    /// The largest sum of the errors of the fitted amplitudes between two slabs.
    pub fit_error: f64,
    /// The largest sum of the weights' magnitudes, by which errors in the logarithms are multiplied.
    pub total_weight: f64,
}

struct Design {
    demand: Demand,
    ladder: Option<Ladder>,
}

/// What a kernel must serve.
#[derive(Clone)]
pub(super) struct Demand {
    /// The slabs that hold metal, ascending.
    pub slabs: Vec<usize>,
    pub accuracy: f64,
    /// A depth at which an image is smooth over any panel.
    pub smooth_depth: f64,
    /// No two points of the metal are farther apart.
    pub diameter: f64,
}

impl Kernel {
    pub fn new(medium: &Medium, demand: Demand) -> Self {
        let attempt = |density: f64| {
            let ladder = Ladder::new(medium, &demand, density);
            Self::fitted(medium.clone(), Arc::new(Design { demand: demand.clone(), ladder }), NEGLIGIBLE)
        };
        let mut best = attempt(1.0);
        for density in [1.25, 1.6] {
            if best.fit_error <= demand.accuracy {
                break;
            }
            best = std::cmp::min_by(best, attempt(density), |a, b| a.fit_error.total_cmp(&b.fit_error));
        }
        best
    }

    /// The kernel with the same depths for a `medium` that differs only in its permittivities.
    pub fn varied(&self, medium: Medium) -> Self {
        Self::fitted(medium, Arc::clone(&self.design), NEGLIGIBLE)
    }

    /// The same for any nearby `medium`, with every image, so that all such kernels match term by term.
    pub fn complete(&self, medium: Medium) -> Self {
        Self::fitted(medium, Arc::clone(&self.design), 0.0)
    }

    /// By target slab, then source slab.
    pub fn all_families(&self) -> &[Vec<Family>] {
        &self.families
    }

    pub fn families(&self, target_slab: usize, source_slab: usize) -> &[Family] {
        &self.families[target_slab * self.medium.slabs.len() + source_slab]
    }

    fn fitted(own_medium: Medium, design: Arc<Design>, negligible: f64) -> Self {
        let (medium, Design { demand, ladder }) = (&own_medium, &*design);
        let slab_count = medium.slabs.len();
        let constant = match medium.ground_count() {
            0 => (8.0 * demand.diameter.max(medium.range())).ln() / medium.distant_permittivity(),
            _ => 0.0,
        };
        let limit = Spectrum::new(medium, f64::INFINITY);
        let spectra: Vec<Spectrum> =
            ladder.iter().flat_map(|ladder| &ladder.fit.samples).map(|&k| Spectrum::new(medium, k)).collect();

        let mut table = vec![Vec::new(); slab_count * slab_count];
        let (mut fit_error, mut total_weight): (f64, f64) = (0.0, 0.0);
        for (position, &lower) in demand.slabs.iter().enumerate() {
            for &upper in &demand.slabs[position..] {
                let (mut families, mut errors) = (Vec::with_capacity(5), 0.0);
                if lower == upper {
                    let images = vec![Image { depth: 0.0, weight: medium.slabs[lower].permittivity.recip() }];
                    families.push(Family { target_sign: 1.0, source_sign: -1.0, offset: 0.0, images, pole: None });
                }
                for term in terms(lower, upper).filter(|term| term.faces(medium).iter().all(|z| z.is_finite())) {
                    let mut family = nearest_image(medium, term, limit.amplitude(term));
                    if let Some(ladder) = ladder {
                        errors += ladder.extend(&mut family, medium, &spectra, term);
                    }
                    family.images.retain(|image| image.weight.abs() >= negligible * demand.accuracy);
                    families.push(family);
                }
                fit_error = fit_error.max(errors);
                total_weight = total_weight.max(families.iter().map(Family::total_weight).sum());
                if lower < upper {
                    table[upper * slab_count + lower] = families.iter().map(Family::swapped).collect();
                }
                table[lower * slab_count + upper] = families;
            }
        }
        Self { medium: own_medium, design, families: table, constant, fit_error, total_weight }
    }
}

fn terms(lower: usize, upper: usize) -> impl Iterator<Item = Term> {
    const FACES: [Face; 2] = [Face::Bottom, Face::Top];
    FACES.into_iter().flat_map(move |lower_face| FACES.map(|upper_face| Term { lower, upper, lower_face, upper_face }))
}

/// The family of `term` with only the image that remains as k grows, and the target in the lower slab.
fn nearest_image(medium: &Medium, term: Term, weight: f64) -> Family {
    let inwards = |face: Face| if face == Face::Bottom { 1.0 } else { -1.0 };
    let (target_sign, source_sign) = (inwards(term.lower_face), inwards(term.upper_face));
    let [target_face, source_face] = term.faces(medium);
    let offset = term.path(medium) - target_sign * target_face - source_sign * source_face;
    Family { target_sign, source_sign, offset, images: vec![Image { depth: 0.0, weight }], pole: None }
}

/// The depths that all families share.
struct Ladder {
    fit: ExponentialFit,
    pole_depth: f64,
    /// exp(−k·`pole_depth`)/k at the samples.
    pole_shape: Vec<f64>,
}

impl Ladder {
    /// `None` if the medium has no layer of finite thickness, so that the nearest images are exact.
    fn new(medium: &Medium, demand: &Demand, density: f64) -> Option<Self> {
        let (first, last) = (*demand.slabs.first()?, *demand.slabs.last()?);
        let nearby = &medium.slabs[first.saturating_sub(1)..(last + 2).min(medium.slabs.len())];
        let shallowest = 2.0 * nearby.iter().map(|slab| slab.z.width()).fold(f64::INFINITY, f64::min);
        if shallowest.is_infinite() {
            return None;
        }
        let accuracy = (0.1 * demand.accuracy / medium.contrast().sqrt()).clamp(1e-15, 1e-4);
        let pole_depth = demand.smooth_depth.max(shallowest);
        let beyond_pole = if medium.ground_count() == 2 { 4.0 * pole_depth } else { 0.0 };
        let deepest = (-1.2 * accuracy.ln() * medium.range()).max(beyond_pole);
        let fit = ExponentialFit::new(Span { low: shallowest, high: deepest }, accuracy, density);
        let pole_shape = fit.samples.iter().map(|&k| decay(k * pole_depth) / k).collect();
        Some(Self { fit, pole_depth, pole_shape })
    }

    /// Adds the deeper images to `family`, from the `spectra` at the samples, and gives the error of the fit.
    fn extend(&self, family: &mut Family, medium: &Medium, spectra: &[Spectrum], term: Term) -> f64 {
        let (limit, residue) = (family.images[0].weight, term.residue(medium));
        let rest = |(spectrum, shape): (&Spectrum, &f64)| spectrum.amplitude(term) - limit - residue * shape;
        let fitted = self.fit.fit(&spectra.iter().zip(&self.pole_shape).map(rest).collect::<Vec<f64>>());
        family.images.extend(self.fit.rates.iter().zip(fitted.weights).map(|(&depth, weight)| Image { depth, weight }));
        family.pole = (residue != 0.0).then_some(Image { depth: self.pole_depth, weight: residue });
        fitted.error
    }
}
