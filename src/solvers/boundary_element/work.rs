//! The virtual work of the solved charges in one medium: the change of xᵀ·A·x with every side and every image.
//!
//! The Galerkin energy is stationary in the charges x, so that is all of its derivative. One pass over the pairs of
//! elements finds the forces, and any parameter then costs a sum over them.

use ndarray::Array2;
use num_complex::Complex64;

use super::element::Element;
use super::far::{SampledPanel, Sight, Tier};
use super::forces::{Charged, FarForces, Force, Interaction, MODES, NearForces, Terms};
use super::kernel::{Family, Kernel};
use super::numbering::Numbering;
use super::panel::Panel;
use super::problem::Problem;
use super::ridge::RidgeEnergy;
use crate::error::Result;
use crate::numerics::lanes::vectorized;
use crate::numerics::legendre::MAX_ORDER;
use crate::numerics::plane::{Point, Segment};

/// The solution for one pattern of voltages.
pub(super) struct ModeCharges {
    pub numbering: Numbering,
    /// One row.
    pub unknowns: Array2<f64>,
}

/// The derivatives by what a [`Family`] holds, for each mode.
#[derive(Clone)]
struct FamilyWork {
    weights: Vec<[f64; MODES]>,
    residue: [[f64; MODES]; 1],
    offset: [f64; MODES],
}

pub(super) struct Work {
    sides: Vec<[Force; MODES]>,
    /// By target slab and source slab, as in the kernel.
    families: Vec<Vec<FamilyWork>>,
    /// The ridges' part of the energy, times their excess permittivity.
    ridges: [f64; MODES],
}

/// An element or its image in the mirror line.
struct Source {
    charged: Charged,
    sampled: SampledPanel,
    side: usize,
    slab: usize,
    is_image: bool,
}

#[derive(Default)]
struct Integrators {
    near: NearForces,
    far: FarForces,
}

impl Work {
    /// `kernel` must be [complete](Kernel::complete), and `accuracy` is that of each logarithm.
    pub fn new(problem: &Problem, kernel: &Kernel, accuracy: f64, modes: &[ModeCharges]) -> Result<Self> {
        let idle = |family: &Family| FamilyWork {
            weights: vec![[0.0; MODES]; family.images.len()],
            residue: [[0.0; MODES]],
            offset: [0.0; MODES],
        };
        let mut work = Self {
            sides: vec![[Force::default(); MODES]; problem.outline.sides.len()],
            families: kernel.all_families().iter().map(|families| families.iter().map(idle).collect()).collect(),
            ridges: [0.0; MODES],
        };
        vectorized(
            #[inline(always)]
            || work.add_layered(problem, kernel, accuracy, modes),
        );
        for ridge in problem.ridges()? {
            work.add_ridge(problem, ridge, kernel.medium.coating_excess(), accuracy, modes)?;
        }
        Ok(work)
    }

    /// From the sides moving by `shifts`, to the first order.
    pub fn of_motion(&self, shifts: &[Segment]) -> [f64; MODES] {
        std::array::from_fn(|mode| self.sides.iter().zip(shifts).map(|(forces, &shift)| forces[mode].work(shift)).sum())
    }

    /// From the kernel changing, to the first order.
    pub fn of_kernel(&self, from: &Kernel, to: &Kernel) -> [f64; MODES] {
        // The slope of 1/excess, since a step need not be small against the excess of a coating that is nearly air.
        let excess = from.medium.coating_excess();
        let ridges = (excess - to.medium.coating_excess()) / (excess * excess);
        let mut change = self.ridges.map(|energy| energy * ridges);
        let mut add =
            |slopes: &[f64; MODES], step: f64| (0..MODES).for_each(|mode| change[mode] += slopes[mode] * step);
        let families = from.all_families().iter().flatten().zip(to.all_families().iter().flatten());
        for (work, (from, to)) in self.families.iter().flatten().zip(families) {
            add(&work.offset, to.offset - from.offset);
            let terms = from.images.iter().chain(&from.pole).zip(to.images.iter().chain(&to.pole));
            for (slopes, (from, to)) in work.weights.iter().chain(&work.residue).zip(terms) {
                add(slopes, to.weight - from.weight);
            }
        }
        change
    }

    /// The pairs and their shares are those of the fill.
    #[inline(always)]
    fn add_layered(&mut self, problem: &Problem, kernel: &Kernel, accuracy: f64, modes: &[ModeCharges]) {
        let elements = &problem.mesh.elements;
        let source = |index: usize, is_image: bool| {
            let Element { panel, side, .. } = elements[index];
            let panel = if is_image { panel.mirrored() } else { panel };
            let series = series_of(modes, |mode, order| {
                let ModeCharges { numbering, unknowns } = &modes[mode];
                let sign = if is_image { numbering.parity.sign() } else { 1.0 };
                numbering.indices[index][order].map_or(0.0, |at| sign * unknowns[[0, at as usize]]).into()
            });
            let (sampled, slab) = (SampledPanel::new(panel, accuracy), kernel.medium.slab_of(&panel));
            Source { charged: Charged { panel, series }, sampled, side, slab, is_image }
        };
        let own: Vec<Source> = (0..elements.len()).map(|index| source(index, false)).collect();
        let images: Vec<Source> = (0..elements.len()).filter(|_| problem.mirrored).map(|i| source(i, true)).collect();

        let mut integrators = Integrators::default();
        for (i, target) in own.iter().enumerate() {
            for j in i..own.len() {
                let centred = elements[i].centred || elements[j].centred;
                let factor = if i == j { 1.0 } else { 2.0 } * if centred { 2.0 } else { 1.0 };
                for source in [Some(&own[j]), images.get(j).filter(|_| !centred)].into_iter().flatten() {
                    self.add_pair(&mut integrators, kernel, [target, source], factor, accuracy);
                }
            }
        }
    }

    #[inline(always)]
    fn add_pair(&mut self, with: &mut Integrators, kernel: &Kernel, pair: [&Source; 2], factor: f64, accuracy: f64) {
        let ([target, source], charged) = (pair, pair.map(|own| &own.charged));
        let works = &mut self.families[target.slab * kernel.medium.slabs.len() + source.slab];
        for (family, work) in kernel.families(target.slab, source.slab).iter().zip(works) {
            let sight = Sight::new(&target.sampled, &source.sampled, family);
            let mut sum = [Interaction::default(); MODES];
            let mut add = |found: [Interaction; MODES], weight: f64| {
                for (sum, found) in sum.iter_mut().zip(found) {
                    sum.target.add_scaled(found.target, weight);
                    sum.source.add_scaled(found.source, weight);
                }
            };
            let mut energies = &mut work.weights[..];
            for alike in family.images.chunk_by(|a, b| sight.tier(a.depth) == sight.tier(b.depth)) {
                let Some(own) = energies.split_off_mut(..alike.len()) else { break };
                if let Some(tier) = sight.tier(alike[0].depth) {
                    add(with.far.integrate(&sight, tier, charged, Terms::Images(alike), factor, own), 1.0);
                    continue;
                }
                for (image, energies) in alike.iter().zip(own) {
                    let panel = Panel { side: family.image_of(charged[1].panel.side, image), ..charged[1].panel };
                    let found = with.near.integrate(charged[0], &Charged { panel, ..*charged[1] }, accuracy);
                    (0..MODES).for_each(|mode| energies[mode] += factor * found[mode].energy);
                    add(found, image.weight);
                }
            }
            if let Some(pole) = family.pole {
                let tier = sight.tier(pole.depth).unwrap_or(Tier::FINEST);
                add(with.far.integrate(&sight, tier, charged, Terms::Pole(&[pole]), factor, &mut work.residue), 1.0);
            }

            let flip = -family.target_sign * family.source_sign;
            for (mode, found) in sum.into_iter().enumerate() {
                work.offset[mode] += factor * family.target_sign * found.source.middle.im;
                let on_source = found.source.map(|force| Point::new(force.re, flip * force.im));
                self.sides[target.side][mode].add_scaled(found.target, factor);
                self.sides[source.side][mode].add_scaled(unmirrored(on_source, source.is_image), factor);
            }
        }
    }

    /// With the conjugate charge as the imaginary part, τᵀ·N·τ is the energy of complex charges in free space.
    fn add_ridge(
        &mut self,
        problem: &Problem,
        ridge: &RidgeEnergy,
        excess: f64,
        accuracy: f64,
        modes: &[ModeCharges],
    ) -> Result<()> {
        let mut parts = Vec::new();
        for (mode, ModeCharges { numbering, unknowns }) in modes.iter().enumerate() {
            let charges = ridge.charges(unknowns.view(), numbering);
            self.ridges[mode] += ridge.weight(1.0) * ridge.energies(&charges)[0];
            parts.push([ridge.conjugate_charges(&charges)?, charges]);
        }
        let charge = |piece: usize, mode: usize, order: usize| {
            let part = |at: u32| Complex64::new(parts[mode][1][[0, at as usize]], parts[mode][0][[0, at as usize]]);
            ridge.numbering.indices[piece][order].map_or(Complex64::ZERO, part)
        };
        let pieces = ridge.pieces.iter().enumerate();
        let charged: Vec<Charged> = pieces
            .map(|(index, piece)| Charged {
                panel: piece.panel,
                series: series_of(modes, |mode, order| charge(index, mode, order)),
            })
            .collect();

        let mut near = NearForces::default();
        for (i, target) in ridge.pieces.iter().enumerate() {
            for (j, source) in ridge.pieces.iter().enumerate().skip(i) {
                // The pairs of two images do the same work as those of their originals.
                let [own, other] = [target, source].map(|piece| problem.mesh.elements[piece.element].centred);
                if source.is_image && (target.is_image || own) {
                    continue;
                }
                let copies = if ridge.centred && !source.is_image && !(own && other) { 2.0 } else { 1.0 };
                let factor = copies * ridge.weight(excess) * if i == j { 1.0 } else { 2.0 };
                let found = vectorized(
                    #[inline(always)]
                    || near.integrate(&charged[i], &charged[j], accuracy),
                );
                for (mode, found) in found.into_iter().enumerate() {
                    for (piece, force) in [(target, found.target), (source, found.source)] {
                        let side = problem.mesh.elements[piece.element].side;
                        self.sides[side][mode].add_scaled(unmirrored(force, piece.is_image), factor);
                    }
                }
            }
        }
        Ok(())
    }
}

/// Zero for a mode that there is not.
fn series_of(modes: &[ModeCharges], term: impl Fn(usize, usize) -> Complex64) -> [[Complex64; MAX_ORDER]; MODES] {
    std::array::from_fn(|mode| {
        std::array::from_fn(|order| if mode < modes.len() { term(mode, order) } else { Complex64::ZERO })
    })
}

/// The force on a side, from that on its image.
fn unmirrored(force: Force, is_image: bool) -> Force {
    if is_image { force.map(|force| -force.conj()) } else { force }
}
