//! Solves one medium in one sector, and estimates the error.
//!
//! With A = L·Lᵀ and y = L⁻¹·b, the energy is yᵀ·y, and y² of an unknown is what it adds to those before it.
//! A Galerkin energy only grows towards the true one, so the last orders' share bounds what is missing. A coating's
//! conjugate charges take energy away, and their share counts too.

use ndarray::{Array1, Array2, ArrayView1, Axis, s};

use super::element::{Element, Tail};
use super::numbering::{Numbering, Rank, Unknown};
use super::ridge::RidgeEnergy;
use crate::error::{Error, Result};
use crate::numerics::linalg::{Cholesky, inverse_root, spectral_norm};
use crate::solvers::sectors::{Parity, Sector};

pub(super) struct System<'a> {
    pub matrix: Array2<f64>,
    pub shift: f64,
    pub elements: &'a [Element],
    pub numbering: &'a Numbering,
    pub sector: &'a Sector,
    /// Whether no ground plane takes up the total charge, so that it must be zero.
    pub floating: bool,
    pub ridges: &'a [RidgeEnergy],
    /// Of their permittivity over that around them.
    pub excess: f64,
}

pub(super) struct SystemSolution {
    /// bᵀ·A⁻¹·b between the sector's patterns.
    pub energy: Array2<f64>,
    /// A⁻¹·b for each pattern, as rows.
    pub charges: Array2<f64>,
    /// The relative error from the finite basis, for the worst voltages.
    pub basis_error: f64,
    /// The same for a unit error of the entries.
    pub sensitivity: f64,
    /// For each element, scaled so that their weighted sum is `basis_error`.
    pub tails: Vec<Tail>,
}

pub(super) const INDEFINITE: Error = Error::Breakdown { step: "the factorisation of the boundary-element matrix" };

impl System<'_> {
    pub fn solve(mut self) -> Result<SystemSolution> {
        let (factor, signs) = self.factor().ok_or(INDEFINITE)?;
        let shares = self.shares(&factor, &signs).ok_or(INDEFINITE)?;
        let signed = (&shares * &signs).as_standard_layout().into_owned();
        let energy = signed.dot(&shares.t());
        let whitening = inverse_root(energy.view())?;
        let charges = factor.backward(signed).ok_or(INDEFINITE)?;
        let relative_charges = whitening.dot(&charges);

        let mut tails = Tails::new(self.elements, energy.nrows());
        tails.add(&whitening.dot(&shares), &self.numbering.unknowns, |element| element);
        for ridge in self.ridges {
            let own = ridge.charges(relative_charges.view(), self.numbering) * ridge.weight(self.excess).abs().sqrt();
            tails.add(&ridge.conjugate_shares(&own), &ridge.numbering.unknowns, |piece| ridge.pieces[piece].element);
        }
        let basis_error = spectral_norm(tails.matrix.view())?;

        // An error δ in the entries changes the energy by about δ·|charges|², and more where errors align.
        let alignment = 3.0 + (self.elements.len() as f64).sqrt();
        let sensitivity = alignment * spectral_norm(relative_charges.dot(&relative_charges.t()).view())?;
        Ok(SystemSolution { energy, charges, basis_error, sensitivity, tails: tails.scaled_to(basis_error) })
    }

    /// L and S of A = L·S·Lᵀ. Only a coating that is less dense than what lies above it gives negative signs.
    fn factor(&mut self) -> Option<(Cholesky, Array1<f64>)> {
        let mut matrix = std::mem::take(&mut self.matrix);
        for (entry, unknown) in matrix.diag_mut().iter_mut().zip(&self.numbering.unknowns) {
            *entry += if unknown.is_hidden { 0.0 } else { self.shift };
        }
        self.ridges.iter().for_each(|ridge| ridge.add_to(&mut matrix, self.numbering, self.excess));
        if self.excess < 0.0 && !self.ridges.is_empty() {
            return Cholesky::signed(matrix);
        }
        Some((Cholesky::new(matrix)?, Array1::ones(self.numbering.unknowns.len())))
    }

    /// y for each pattern, as rows, with every sum of charges that must be zero held so.
    fn shares(&self, factor: &Cholesky, signs: &Array1<f64>) -> Option<Array2<f64>> {
        let (unknowns, patterns) = (&self.numbering.unknowns, self.sector.pattern_count());
        let mut rows = Array2::from_shape_fn((patterns, unknowns.len()), |(pattern, index)| match unknowns[index] {
            Unknown { order: 1.., .. } => 0.0,
            // The free charge is the whole less the coating's.
            Unknown { element, is_hidden, .. } => {
                self.sector.voltage(pattern, self.elements[element].net) * if is_hidden { -1.0 } else { 1.0 }
            }
        });
        // All the metal rises together to the potential at which its total charge is zero.
        let whole = (self.floating && self.numbering.parity == Parity::Even)
            .then(|| unknowns.iter().map(|unknown| f64::from(unknown.order == 0 && !unknown.is_hidden)).collect());
        for total in self.ridges.iter().filter_map(|ridge| ridge.total(self.numbering)).chain(whole) {
            rows.push_row(total.view()).ok()?;
        }

        let mut shares = factor.forward(rows)?;
        for last in (patterns..shares.nrows()).rev() {
            let (mut others, held) = shares.view_mut().split_at(Axis(0), last);
            let (held, signed): (ArrayView1<'_, f64>, Array1<f64>) = (held.row(0), &held.row(0) * signs);
            for mut row in others.rows_mut() {
                let along = row.dot(&signed) / held.dot(&signed);
                row.scaled_add(-along, &held);
            }
        }
        shares.slice_collapse(s![..patterns, ..]);
        Some(shares)
    }
}

/// What the last orders add to the energy, relative to it.
struct Tails<'a> {
    elements: &'a [Element],
    each: Vec<Tail>,
    /// Their weighted sum, between the patterns.
    matrix: Array2<f64>,
}

impl<'a> Tails<'a> {
    fn new(elements: &'a [Element], patterns: usize) -> Self {
        Self { elements, each: vec![Tail::default(); elements.len()], matrix: Array2::zeros((patterns, patterns)) }
    }

    /// `shares` has a column for each of the `unknowns`, whose elements `in_mesh` finds.
    fn add(&mut self, shares: &Array2<f64>, unknowns: &[Unknown], in_mesh: impl Fn(usize) -> usize) {
        let first = unknowns.partition_point(|unknown| unknown.rank == Rank::Base);
        let mut weighted = shares.slice(s![.., first..]).to_owned();
        for (unknown, mut column) in unknowns[first..].iter().zip(weighted.axis_iter_mut(Axis(1))) {
            let element = in_mesh(unknown.element);
            let (tail, weights) = (&mut self.each[element], self.elements[element].tail_weights());
            let (part, weight) = match unknown.rank {
                Rank::Last => (&mut tail.last, weights.last),
                _ => (&mut tail.before_last, weights.before_last),
            };
            *part += column.iter().map(|y| y * y).sum::<f64>();
            column *= weight.sqrt();
        }
        self.matrix += &weighted.dot(&weighted.t());
    }

    fn scaled_to(self, error: f64) -> Vec<Tail> {
        let scale = error / self.matrix.diag().sum().max(f64::MIN_POSITIVE);
        self.each.iter().map(|tail| Tail { last: tail.last * scale, before_last: tail.before_last * scale }).collect()
    }
}
