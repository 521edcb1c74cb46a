//! Capacitances with their errors, by cause.

use ndarray::Array2;

use super::element::Tail;

#[derive(Default)]
pub(super) struct Solution {
    /// The Maxwell matrix of each medium, divided by ε0.
    pub capacitances: Vec<Array2<f64>>,
    /// By medium and then by sector: the unknowns for each pattern, as rows.
    pub charges: Vec<Array2<f64>>,
    /// The errors of the basis all have one sign, so in a ratio of two media they do not add up.
    pub basis_error: f64,
    /// From the errors of the entries.
    pub noise: f64,
    /// The part of the noise that does not change smoothly with the permittivities.
    pub jitter: f64,
    /// From the rounding of the positions.
    pub rounding: f64,
    pub fixed_error: f64,
    pub tails: Vec<Tail>,
}

impl Solution {
    /// The matrices of all the `parts`, with the worst of their errors; `add_noise` says how noise combines.
    pub fn joined(parts: Vec<Self>, add_noise: fn(f64, f64) -> f64) -> Self {
        let join = |mut whole: Self, part: Self| {
            whole.capacitances.extend(part.capacitances);
            whole.charges.extend(part.charges);
            for (tail, own) in whole.tails.iter_mut().zip(part.tails) {
                *tail = Tail { last: tail.last.max(own.last), before_last: tail.before_last.max(own.before_last) };
            }
            Self {
                basis_error: whole.basis_error.max(part.basis_error),
                noise: add_noise(whole.noise, part.noise),
                jitter: add_noise(whole.jitter, part.jitter),
                rounding: whole.rounding.max(part.rounding),
                ..whole
            }
        };
        parts.into_iter().reduce(join).unwrap_or_default()
    }

    pub fn other_error(&self) -> f64 {
        self.noise + self.rounding + self.fixed_error
    }
}
