//! All about a piece that is smooth in frequency, as one list of numbers.
//!
//! The list has the overlaps of the waves with the functions of both openings. Then comes the lower triangle of the
//! matrix that takes those functions to the field of the other modes; with loss, its imaginary part follows.

use std::f64::consts::{FRAC_1_PI, FRAC_2_PI, PI};

use ndarray::{Array2, s};
use num_complex::Complex64;

use super::basis::{Basis, Functions};
use super::plan::{Plan, Symmetry};
use super::sums::{Terms, Weight};
use crate::error::Result;
use crate::numerics::complex::{exp_m1, root};
use crate::numerics::tail::{NEGLIGIBLE_EXPONENT, Tail};
use crate::units::Frequency;

/// Added to the diagonal, relative to it. The functions are nearly dependent, and rounding must not make the energy
/// of any combination negative.
const STIFFENING: f64 = 3e-15;

/// The sizes of a piece's blocks.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// In the opening at its start and at its end. A port has only one.
    pub functions: [usize; 2],
    pub waves: usize,
    pub is_lossy: bool,
}

pub struct Blocks {
    pub shape: Shape,
    pub values: Vec<f64>,
}

impl Shape {
    pub fn of(plan: &Plan<'_>, piece: usize) -> Self {
        let functions = joints(plan, piece).map(|joint| joint.map_or(0, |joint| plan.functions(joint)));
        Self { functions, waves: plan.waves[piece], is_lossy: plan.layout.channel(piece).has_loss() }
    }

    /// Those of its link.
    pub const fn variables(self) -> usize {
        self.order() + 2 * self.waves
    }

    /// The length of its list.
    pub const fn values(self) -> usize {
        self.order() * self.waves + self.order() * (self.order() + 1) / if self.is_lossy { 1 } else { 2 }
    }

    const fn order(self) -> usize {
        self.functions[0] + self.functions[1]
    }
}

impl Blocks {
    /// Of a wave with the functions at one `end`.
    pub fn overlaps(&self, wave: usize, end: usize) -> &[f64] {
        &self.values[wave * self.shape.order() + end * self.shape.functions[0]..][..self.shape.functions[end]]
    }

    /// A row of the matrix up to the diagonal. The functions at the start come before those at the end.
    pub fn row(&self, row: usize) -> impl Iterator<Item = Complex64> {
        let order = self.shape.order();
        let start = self.shape.waves * order + row * (row + 1) / 2;
        let imaginary = self.shape.is_lossy.then(|| &self.values[start + order * (order + 1) / 2..][..=row]);
        let real = self.values[start..][..=row].iter().enumerate();
        real.map(move |(column, &re)| Complex64::new(re, imaginary.map_or(0.0, |parts| parts[column])))
    }
}

fn joints(plan: &Plan<'_>, piece: usize) -> [Option<usize>; 2] {
    [piece.checked_sub(1), (piece < plan.layout.joints.len()).then_some(piece)]
}

/// The values of a piece's [`Blocks`].
pub fn values(plan: &Plan<'_>, piece: usize, frequency: Frequency) -> Result<Vec<f64>> {
    let (layout, shape, walls) = (plan.layout, Shape::of(plan, piece), plan.walls(piece, frequency));
    let bases = joints(plan, piece).map(|joint| joint.map(|joint| plan.basis(joint, frequency)));
    let on_scale = |basis: &Basis| basis.panels.iter().map(|panel| panel.functions(walls)).collect::<Vec<Functions>>();
    let panels = bases.each_ref().map(|basis| basis.as_ref().map_or_else(Vec::new, on_scale));
    let terms = terms(plan, piece, &panels);

    let (filling, unit) = (layout.channel(piece).filling(frequency)?, walls.width() / PI);
    let square = filling.permittivity * filling.permeability * (frequency.wavenumber() * unit).powi(2);
    let length = if layout.is_port(piece) { f64::INFINITY } else { layout.length(piece, frequency) / unit };
    let [own, across] = terms.weights(shape.is_lossy, |k_squared| responses(root(k_squared - square), length));
    let is_coupled =
        root((terms.singles.first().map_or(0.0, |k| k * k) - square).re.into()).re * length < NEGLIGIBLE_EXPONENT;
    let weights: [Vec<&Weight>; 2] = [own.iter().collect(), across.iter().filter(|_| is_coupled).collect()];
    let mut matrices = matrices(&terms, &panels, bases[0] == bases[1], &weights, shape);

    let mut overlaps = Array2::zeros((shape.waves, shape.order()));
    for (wave, mut row) in overlaps.rows_mut().into_iter().enumerate() {
        let k = wave as f64 + plan.symmetry.first_wavenumber();
        let norm = if k == 0.0 { FRAC_1_PI } else { FRAC_2_PI }.sqrt();
        let all = panels.iter().flatten().flat_map(|panel| panel.overlaps(k, terms.is_odd));
        row.iter_mut().zip(all).for_each(|(entry, overlap)| *entry = norm * overlap);
    }
    matrices[0].diag_mut().mapv_inplace(|entry| entry * (1.0 + STIFFENING));
    if !terms.is_odd {
        separate_means(&panels, &mut overlaps, &mut matrices);
    }
    let mut values: Vec<f64> = overlaps.into_iter().collect();
    for matrix in &matrices {
        (0..shape.order()).for_each(|row| values.extend(matrix.row(row).into_iter().take(row + 1)));
    }
    Ok(values)
}

fn terms(plan: &Plan<'_>, piece: usize, panels: &[Vec<Functions>; 2]) -> Terms {
    let curvatures = || panels.iter().flatten().flat_map(|panel| &panel.list).map(|function| function.curvature);
    let [finest_cosine, fastest_decay] =
        [-1.0, 1.0].map(|sign| curvatures().fold(0.0, |most: f64, c| most.max(sign * c)).sqrt());
    // The contour passes right of the cutoffs, and of the cosines' wavenumbers, where its integrand has poles.
    let count = plan.all_modes(piece).unwrap_or(plan.waves[piece].max(finest_cosine.ceil() as usize) + 1);
    let wavenumber = |mode: usize| mode as f64 + plan.symmetry.first_wavenumber();
    let reach = 10.0 * fastest_decay.max(count as f64);
    Terms {
        is_odd: plan.symmetry == Symmetry::Odd,
        singles: (plan.waves[piece]..count).map(wavenumber).collect(),
        // Without a corner the cosines are the guide's own modes.
        tail: (fastest_decay > 0.0).then(|| Tail::new(wavenumber(count), reach, plan.sum_accuracy)),
    }
}

/// coth(γL)/γ and −csch(γL)/γ: the field at the same and at the other end, for a normal derivative at one.
pub fn responses(gamma: Complex64, length: f64) -> [Complex64; 2] {
    if gamma.re * length > NEGLIGIBLE_EXPONENT {
        return [gamma.inv(), Complex64::ZERO];
    }
    let fall = exp_m1(-gamma * length);
    let (passed, scale) = (fall + 1.0, (gamma * fall * (fall + 2.0)).inv());
    [-(passed * passed + 1.0) * scale, passed * scale * 2.0]
}

/// The real part, and with loss the imaginary part, from the `weights` within an opening and between the two.
fn matrices(
    terms: &Terms,
    panels: &[Vec<Functions>; 2],
    are_equal: bool,
    weights: &[Vec<&Weight>; 2],
    shape: Shape,
) -> Vec<Array2<f64>> {
    let (parts, first) = (weights[0].len(), shape.functions[0]);
    let start = terms.side(&panels[0]);
    let [at_start, at_end, between] = if are_equal {
        let mut sums = terms.sums(&start, &start, &weights.concat());
        let between = sums.split_off(parts);
        [sums.clone(), sums, between]
    } else {
        let end = terms.side(&panels[1]);
        let between = if weights[1].is_empty() { Vec::new() } else { terms.sums(&end, &start, &weights[1]) };
        [terms.sums(&start, &start, &weights[0]), terms.sums(&end, &end, &weights[0]), between]
    };
    let whole = |part: usize| {
        let mut matrix = Array2::zeros((shape.order(), shape.order()));
        matrix.slice_mut(s![..first, ..first]).assign(&at_start[part]);
        matrix.slice_mut(s![first.., first..]).assign(&at_end[part]);
        if let Some(between) = between.get(part) {
            matrix.slice_mut(s![first.., ..first]).assign(between);
            matrix.slice_mut(s![..first, first..]).assign(&between.t());
        }
        matrix
    };
    (0..parts).map(whole).collect()
}

/// Subtracts an opening's first function from its others until only that has a mean. Towards DC the fundamental
/// mode outweighs the rest without bound, and would drown them.
fn separate_means(panels: &[Vec<Functions>; 2], overlaps: &mut Array2<f64>, matrices: &mut [Array2<f64>]) {
    let mut first = 0;
    for opening in panels {
        let functions = || opening.iter().flat_map(|panel| &panel.list);
        for (index, function) in (first..).zip(functions()).skip(1) {
            if function.has_mean {
                for matrix in matrices.iter_mut() {
                    (0..matrix.nrows()).for_each(|other| matrix[[index, other]] -= matrix[[first, other]]);
                }
                for matrix in matrices.iter_mut().chain([&mut *overlaps]) {
                    (0..matrix.nrows()).for_each(|other| matrix[[other, index]] -= matrix[[other, first]]);
                }
            }
            overlaps[[0, index]] = 0.0;
        }
        first += functions().count();
    }
}
