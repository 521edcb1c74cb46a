//! Media that share a mesh: solves them, and refines the mesh or the integrals where the estimate says.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use ndarray::Array2;

use super::element::Element;
use super::fill::fill;
use super::kernels::Kernels;
use super::medium::{Frame, Medium};
use super::mesh::Mesh;
use super::numbering::Numbering;
use super::outline::Outline;
use super::ridge::RidgeEnergy;
use super::solution::Solution;
use super::system::{INDEFINITE, System};
use crate::error::Result;
use crate::geometry::{Layout, Net};
use crate::numerics::parallel;
use crate::solvers::sectors::Sector;

/// The shares of the goal that go to cutting off endless metal, to features that are too faint for the last
/// orders to show, and to the errors of the entries.
const TRUNCATION_SHARE: f64 = 0.02;
const UNSEEN_SHARE: f64 = 0.03;
const NOISE_SHARE: f64 = 0.05;

/// The entries of the ridges are so much finer than the others that their noise need not be counted.
const RIDGE_ACCURACY: f64 = 0.01;
/// With fewer unknowns, starting threads costs more than they gain.
const PARALLEL_UNKNOWNS: usize = 200;

pub(super) struct Problem {
    pub media: Vec<Medium>,
    pub outline: Outline,
    pub sectors: Vec<Sector>,
    pub mirrored: bool,
    pub mesh: Mesh,
    pub goal: f64,
    /// The absolute accuracy that the entries are computed to.
    pub accuracy: f64,
    /// No refinement lowers this part of the error.
    fixed_error: f64,
    /// They depend on the mesh and the accuracy, but not on the permittivities.
    ridges: OnceLock<Result<Vec<RidgeEnergy>>>,
}

impl Problem {
    /// `layouts` have the same metal and the same stretch, and the last has all their interfaces.
    /// The first mesh aims `margin` times lower than the `goal`.
    pub fn new(layouts: &[Layout], goal: f64, margin: f64) -> Self {
        let layout = &layouts[layouts.len() - 1];
        let mirror = layout.mirror_in_x();
        let frame = Frame::of(layouts);
        let media: Vec<Medium> = layouts.iter().map(|layout| Medium::new(layout, &frame)).collect();
        let outline = Outline::new(&frame, &media, mirror.is_some(), TRUNCATION_SHARE * goal);
        let mesh = Mesh::new(&outline, goal / margin);

        let signal_sides = outline.sides.iter().filter(|side| side.net != Net::Ground);
        let longest = signal_sides.map(|side| side.segment.length()).fold(0.0, f64::max);
        let expected_magnification =
            (0.4 + 0.2 * longest / outline.feature) * (3.0 + (mesh.elements.len() as f64).sqrt());
        let endless = layout.bodies.iter().any(|body| body.x().width().is_infinite()) || layout.x.width().is_finite();
        Self {
            sectors: Sector::all(layout.signal_count, mirror.as_ref(), None),
            mirrored: mirror.is_some(),
            accuracy: (NOISE_SHARE * goal / (media.len() as f64 * expected_magnification)).min(1e-5),
            fixed_error: (f64::from(endless) * TRUNCATION_SHARE + UNSEEN_SHARE) * goal,
            outline,
            media,
            mesh,
            goal,
            ridges: OnceLock::new(),
        }
    }

    pub fn unknowns(&self) -> usize {
        self.mesh.unknowns(self.mirrored)
    }

    /// The media of `layouts`, which differ slightly from its own, with permittivities in the units of its own.
    pub fn media_like(&self, layouts: &[Layout]) -> Vec<Medium> {
        let like = |(layout, own): (&Layout, &Medium)| {
            let medium = Medium::new(layout, &Frame::of(layouts));
            medium.scaled(&vec![medium.largest_permittivity / own.largest_permittivity; medium.slabs.len()])
        };
        layouts.iter().zip(&self.media).map(like).collect()
    }

    /// Their outline, made as its own was.
    pub fn outline_like(&self, layouts: &[Layout], media: &[Medium]) -> Outline {
        Outline::new(&Frame::of(layouts), media, self.mirrored, TRUNCATION_SHARE * self.goal)
    }

    /// What turns an energy bᵀ·x in `medium` into a capacitance over ε0.
    pub fn scale(&self, medium: &Medium) -> f64 {
        TAU * medium.largest_permittivity * if self.mirrored { 2.0 } else { 1.0 }
    }

    pub fn ridges(&self) -> Result<&[RidgeEnergy]> {
        let accuracy = RIDGE_ACCURACY * self.accuracy / self.outline.contrast;
        self.ridges.get_or_init(|| RidgeEnergy::all(&self.mesh.elements, accuracy)).as_deref().map_err(Clone::clone)
    }

    /// All the media together.
    pub fn solve(&self) -> Result<Solution> {
        let solved =
            self.solve_each(&Kernels::new(&self.media, &self.mesh.elements, self.accuracy), &self.mesh.elements)?;
        Ok(Solution::joined(solved, |a, b| a + b))
    }

    /// A solution for each of the `kernels`. They and the `elements` may differ slightly from this problem's own.
    pub fn solve_each(&self, kernels: &Kernels, elements: &[Element]) -> Result<Vec<Solution>> {
        // Should the entries be worse than their estimate, a larger shift still gives a true, if larger, bound.
        let mut solved = self.solve_shifted(kernels, elements, 1.0);
        for caution in [30.0, 1e3, 1e5] {
            if matches!(&solved, Err(error) if *error == INDEFINITE) {
                solved = self.solve_shifted(kernels, elements, caution);
            }
        }
        solved
    }

    fn solve_shifted(&self, kernels: &Kernels, elements: &[Element], caution: f64) -> Result<Vec<Solution>> {
        let numberings: Vec<Numbering> =
            self.sectors.iter().map(|sector| Numbering::new(elements, sector.in_x)).collect();
        let ridges = self.ridges()?;
        let solve = |(index, matrix): (usize, Array2<f64>)| {
            let (medium, sector) = (index / self.sectors.len(), index % self.sectors.len());
            let (numbering, sector, dielectrics) =
                (&numberings[sector], &self.sectors[sector], &kernels.each[medium].medium);
            let (shift, floating) = (caution * kernels.shifts[medium], dielectrics.ground_count() == 0);
            let excess = dielectrics.coating_excess();
            let solved = System { matrix, shift, elements, numbering, sector, floating, ridges, excess }.solve()?;

            Ok(Solution {
                capacitances: vec![sector.expand(&solved.energy) * self.scale(dielectrics)],
                charges: vec![solved.charges],
                basis_error: solved.basis_error,
                noise: solved.sensitivity * caution * kernels.entry_error(medium),
                jitter: solved.sensitivity * (kernels.entry_rounding(medium) + shift - kernels.shifts[medium]),
                rounding: 4.0 * f64::EPSILON / self.outline.feature,
                fixed_error: self.fixed_error,
                tails: solved.tails,
            })
        };
        let matrices = fill(kernels, elements, &numberings, self.mirrored).into_iter().enumerate().collect();
        let mut parts = parallel::map(matrices, self.unknowns() >= PARALLEL_UNKNOWNS, solve).into_iter();
        let of_medium = |_| {
            let mut whole =
                Solution::joined(parts.by_ref().take(self.sectors.len()).collect::<Result<Vec<Solution>>>()?, f64::max);
            whole.capacitances = Vec::from_iter(whole.capacitances.into_iter().reduce(|sum, term| sum + term));
            Ok(whole)
        };
        (0..kernels.each.len()).map(of_medium).collect()
    }

    /// Aims at a basis error that is within the goal together with the `other_errors` of all problems.
    /// False if nothing would gain, or not within `max_unknowns`.
    pub fn refine(&mut self, last: &Solution, other_errors: f64, max_unknowns: usize) -> bool {
        let sharpened = last.noise > 3.0 * NOISE_SHARE * self.goal && self.accuracy > 1e-15;
        if sharpened {
            self.accuracy *= NOISE_SHARE * self.goal / last.noise;
        }
        let others = if sharpened { other_errors.min(0.3 * self.goal) } else { other_errors };
        // Where rounding leaves no room, there is no use in a basis much finer than it.
        let room = if others < 0.95 * self.goal { self.goal - others } else { 0.5 * others };
        let finer = (last.basis_error > room).then(|| self.mesh.refined(&last.tails, 0.4 * room / last.basis_error));
        match finer.flatten().filter(|mesh| mesh.unknowns(self.mirrored) <= max_unknowns) {
            Some(mesh) => self.mesh = mesh,
            None if !sharpened => return false,
            None => {}
        }
        self.ridges = OnceLock::new();
        true
    }
}
