//! The eigenproblem of a [`Cell`]: w = S₁₁·x + λ·S₁₂·w and λ·x = S₂₁·x + λ·S₂₂·w.

use ndarray::{Array2, ArrayView1};
use num_complex::Complex64;

use super::cell::Cell;
use crate::error::{Error, Result};
use crate::numerics::linalg::GeneralizedEigen;

/// Of an eigenvector, relative to it and to the pencil.
const MOST_RESIDUAL: f64 = 1e-9;
/// A mode's direction is that of its decay, unless that is as small as rounding, and then that of its power.
const WEIGHT_OF_POWER: f64 = 0.1;
/// Between a lossless mode's decay and its power, for the smaller to be surely rounding.
const CLEAR_RATIO: f64 = 1e3;

pub struct Spectrum {
    /// The half that goes forwards comes first.
    solutions: Vec<Solution>,
    /// Columns of x and then w.
    vectors: Array2<Complex64>,
}

#[derive(Clone, Copy)]
pub struct Solution {
    /// −ln λ.
    pub exponent: Complex64,
    /// What it carries forwards, over the power of its waves both ways.
    pub power: f64,
    column: usize,
}

impl Solution {
    pub fn multiplier(&self) -> Complex64 {
        (-self.exponent).exp()
    }

    /// The share of its amplitude that a period takes, about.
    fn loss(&self) -> f64 {
        -0.5 * (-2.0 * self.exponent.re.abs()).exp_m1()
    }

    /// Without loss one of the two is zero but for rounding.
    pub fn is_propagating(&self) -> bool {
        self.loss() < self.power.abs()
    }

    /// Whether rounding may have decided [`Self::is_propagating`].
    pub fn is_in_doubt(&self) -> bool {
        self.loss().max(self.power.abs()) <= CLEAR_RATIO * self.loss().min(self.power.abs())
    }

    /// What an error of `noise` in the cell does to the multiplier. At a band edge two of them meet.
    pub fn sensitivity(&self, noise: f64) -> f64 {
        (noise / (2.0 * self.loss()).max(self.power.abs())).min(noise.sqrt()) * (-self.exponent.re).exp().min(1.0)
    }
}

impl Spectrum {
    /// It is empty if nothing at all passes the cell.
    pub fn new(cell: &Cell) -> Result<Self> {
        let (matrix, count, end) = (&cell.link.matrix, cell.link.start.len(), cell.link.end_index());
        // With λ = passed·μ, even a deep stop band's μ is far above rounding.
        let passed = (0..count * count)
            .map(|index| matrix[[end + index / count, index % count]].l1_norm())
            .fold(0.0, f64::max)
            .min(1.0);
        if passed < 1e-290 {
            return Ok(Self { solutions: Vec::new(), vectors: Array2::zeros((0, 0)) });
        }
        let (mut a, mut b) = (Array2::zeros((2 * count, 2 * count)), Array2::zeros((2 * count, 2 * count)));
        for row in 0..count {
            (a[[count + row, count + row]], b[[row, row]]) = (-Complex64::ONE, Complex64::ONE);
            for column in 0..count {
                a[[row, column]] = matrix[[end + row, column]] / passed;
                a[[count + row, column]] = matrix[[row, column]];
                b[[row, count + column]] = -matrix[[end + row, end + column]];
                b[[count + row, count + column]] = -matrix[[row, end + column]] * passed;
            }
        }
        let GeneralizedEigen { numerators, denominators, vectors } = GeneralizedEigen::new(a, b)?;
        let solution = |column: usize| {
            let (numerator, denominator) = (numerators[column], denominators[column]);
            let attenuation = 0.5 * (denominator.norm_sqr() / numerator.norm_sqr()).ln() - passed.ln();
            let exponent = Complex64::new(attenuation, (denominator * numerator.conj()).arg());
            let power = power(cell, vectors.column(column));
            Solution { exponent, power: if power.is_finite() { power } else { 0.0 }, column }
        };
        let mut solutions: Vec<Solution> = (0..2 * count).map(solution).collect();
        if solutions.iter().any(|solution| solution.exponent.re.is_nan()) {
            return Err(BREAKDOWN);
        }
        let forwardness = |solution: &Solution| solution.exponent.re + WEIGHT_OF_POWER * solution.power;
        solutions.sort_by(|a, b| forwardness(b).total_cmp(&forwardness(a)));
        solutions[..count].sort_by(|a, b| a.exponent.re.total_cmp(&b.exponent.re));
        Ok(Self { solutions, vectors })
    }

    /// The least damped first.
    pub fn forward(&self) -> &[Solution] {
        &self.solutions[..self.solutions.len() / 2]
    }

    /// What enters the cell: x, and λ·w.
    pub fn inputs(&self, solution: &Solution) -> Vec<Complex64> {
        let (mut inputs, multiplier) = (self.vectors.column(solution.column).to_vec(), solution.multiplier());
        inputs[self.solutions.len() / 2..].iter_mut().for_each(|input| *input *= multiplier);
        inputs
    }

    /// Fails unless `solution` is one of the `cell`.
    pub fn check(&self, cell: &Cell, solution: &Solution) -> Result<()> {
        let (vector, inputs, count) =
            (self.vectors.column(solution.column), self.inputs(solution), cell.link.start.len());
        let size: f64 = vector.iter().map(|entry| entry.l1_norm()).sum();
        let is_met = |row: usize, output: Complex64| {
            let terms = terms(cell, row, &inputs);
            (terms.clone().sum::<Complex64>() - output).l1_norm()
                <= MOST_RESIDUAL * (size + terms.map(|term| term.l1_norm()).sum::<f64>())
        };
        let multiplier = solution.multiplier();
        let holds = |channel: usize| {
            is_met(channel, vector[count + channel])
                && is_met(cell.link.end_index() + channel, multiplier * vector[channel])
        };
        if size > 0.0 && (0..count).all(holds) { Ok(()) } else { Err(BREAKDOWN) }
    }

    /// The change of a forward solution's exponent from its `cell` to a `nudged` one, to first order. By reciprocity
    /// the left eigenvector is the right one of 1/λ.
    pub fn change(&self, solution: &Solution, cell: &Cell, nudged: &Cell) -> Option<Complex64> {
        let count = self.solutions.len() / 2;
        let mismatch = |other: &&Solution| ((other.exponent + solution.exponent).exp() - 1.0).norm_sqr();
        let partners = self.solutions[count..]
            .iter()
            .filter(|other| (other.exponent.re + solution.exponent.re).abs() < 0.02 && mismatch(other) < 1e-4);
        let own = self.vectors.column(solution.column);
        let pairing = |other: &Solution| {
            let other = self.vectors.column(other.column);
            (0..count)
                .map(|channel| other[count + channel] * own[channel] - other[channel] * own[count + channel])
                .sum::<Complex64>()
        };
        // Of two modes with one λ, the other's partner pairs to zero.
        let merit = |other: &&Solution| pairing(other).norm_sqr() / (mismatch(other) + 1e-20);
        let partner = partners.max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        let inputs = self.inputs(solution);
        let output = |cell: &Cell, index: usize| terms(cell, place(cell, index), &inputs).sum::<Complex64>();
        let changes = self
            .inputs(partner)
            .into_iter()
            .enumerate()
            .map(|(index, left)| left * (output(nudged, index) - output(cell, index)));
        Some(-changes.sum::<Complex64>() / pairing(partner))
    }
}

const BREAKDOWN: Error = Error::Breakdown { step: "the eigenvalue problem of a period" };

/// Of an input among a cell's variables.
const fn place(cell: &Cell, input: usize) -> usize {
    if input < cell.link.start.len() { input } else { input + cell.link.probes }
}

/// What each of the `inputs` adds to a `row` of the cell.
pub fn terms(cell: &Cell, row: usize, inputs: &[Complex64]) -> impl Iterator<Item = Complex64> + Clone {
    inputs.iter().enumerate().map(move |(index, input)| cell.link.matrix[[row, place(cell, index)]] * input)
}

fn power(cell: &Cell, vector: ArrayView1<'_, Complex64>) -> f64 {
    let (count, mut net, mut gross) = (vector.len() / 2, 0.0, 0.0);
    for channel in 0..count {
        let (x, w) = (vector[channel], vector[count + channel]);
        let returning = cell.reflections.get(channel).map(|reflection| reflection * x + w);
        net += returning.map_or(2.0 * (w * x.conj()).re, |returning| x.norm_sqr() - returning.norm_sqr());
        gross += x.norm_sqr() + returning.unwrap_or(w).norm_sqr();
    }
    net / gross
}
