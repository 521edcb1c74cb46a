//! Long lists of numbers that are dear to compute and smooth in one variable, at many points.

use std::f64::consts::PI;

use super::lanes::Vectorized;
use super::parallel;
use super::plane::Span;
use crate::error::Result;

/// Chebyshev series of a function over runs of points, wherever those repay their nodes.
#[derive(Default)]
pub(crate) struct Table {
    pieces: Vec<Piece>,
}

struct Piece {
    span: Span,
    /// For each degree, the coefficient of every component.
    series: Vec<Vec<f64>>,
}

/// How closely a [`Table`] follows its function.
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    /// The first degree to try; it is doubled twice before a run is split.
    pub degree: usize,
    /// Relative to the largest component.
    pub accuracy: f64,
}

impl Table {
    /// For `points` in ascending order.
    pub fn new(points: &[f64], fit: Fit, function: impl Fn(f64) -> Result<Vec<f64>> + Sync) -> Result<Self> {
        let mut table = Self::default();
        table.cover(points, fit, &function)?;
        Ok(table)
    }

    /// At `x`, by the series that holds the nearby `point`, so that differences between the two are smooth.
    pub fn at(&self, x: f64, point: f64) -> Option<Vec<f64>> {
        let index = self.pieces.partition_point(|piece| piece.span.high < point);
        self.pieces.get(index).filter(|piece| piece.span.low <= point).map(|piece| Evaluation { piece, x }.dispatch())
    }

    fn cover(&mut self, points: &[f64], fit: Fit, function: &(impl Fn(f64) -> Result<Vec<f64>> + Sync)) -> Result<()> {
        let repays = |degree: usize| points.len() > 3 * degree;
        if !repays(fit.degree) || points[0] == points[points.len() - 1] {
            return Ok(());
        }
        let span = Span { low: points[0], high: points[points.len() - 1] };
        let mut values: Vec<Vec<f64>> = Vec::new();
        for degree in [1, 2, 4].map(|factor| factor * fit.degree).into_iter().filter(|&degree| repays(degree)) {
            let node = |index: usize| span.at((PI * index as f64 / degree as f64).cos()).clamp(span.low, span.high);
            // Every other node is one of the last degree's.
            let mut known = values.into_iter();
            let nodes = (0..=degree).map(|index| (index, if index % 2 == 0 { known.next() } else { None })).collect();
            let evaluate = |(index, known): (usize, Option<Vec<f64>>)| known.map_or_else(|| function(node(index)), Ok);
            values = parallel::try_map(nodes, true, evaluate)?;

            let series = chebyshev_series(&values);
            let largest = |terms: &[Vec<f64>]| terms.iter().flatten().fold(0.0, |most: f64, term| most.max(term.abs()));
            if largest(&series[degree - 1..]) <= fit.accuracy * largest(&series[..1]) {
                self.pieces.push(Piece { span, series });
                return Ok(());
            }
        }
        let (first, second) = points.split_at(points.len() / 2);
        self.cover(first, fit, function)?;
        self.cover(second, fit, function)
    }
}

/// From the values at the extrema of the last polynomial, in descending order.
fn chebyshev_series(values: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let last = values.len() - 1;
    let half_at_ends = |index: usize| if index.is_multiple_of(last) { 0.5 } else { 1.0 };
    let coefficients = |degree: usize| {
        let mut sums = vec![0.0; values[0].len()];
        for (node, values) in values.iter().enumerate() {
            let polynomial = (PI * (degree * node % (2 * last)) as f64 / last as f64).cos();
            let weight = polynomial * half_at_ends(node) * half_at_ends(degree) * 2.0 / last as f64;
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        }
        sums
    };
    (0..=last).map(coefficients).collect()
}

struct Evaluation<'a> {
    piece: &'a Piece,
    x: f64,
}

impl Vectorized for Evaluation<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run(self) -> Vec<f64> {
        let Piece { span, series } = self.piece;
        let x = 2.0 * (self.x - span.middle()) / span.width();
        let (mut sums, mut previous, mut polynomial) = (series[0].clone(), 1.0, x);
        for coefficients in &series[1..] {
            for (sum, coefficient) in sums.iter_mut().zip(coefficients) {
                *sum += polynomial * coefficient;
            }
            (previous, polynomial) = (polynomial, 2.0 * x * polynomial - previous);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn a_kink_costs_evaluations_and_no_accuracy() {
        let points: Vec<f64> = (0..5000).map(|index| f64::from(index) / 2500.0).collect();
        for (kink, most) in [(-1.0, 30), (0.7, 400)] {
            let exact = |x: f64| vec![1.0 / (3.0 - x), (x - kink).abs()];
            let calls = AtomicUsize::new(0);
            let counted = |x: f64| {
                calls.fetch_add(1, Ordering::Relaxed);
                Ok(exact(x))
            };
            let table = Table::new(&points, Fit { degree: 6, accuracy: 1e-10 }, counted).unwrap();
            for &x in &points {
                let values = table.at(x, x).unwrap_or_else(|| counted(x).unwrap());
                approx::assert_abs_diff_eq!(&values[..], &exact(x)[..], epsilon = 1e-9);
            }
            assert!(calls.load(Ordering::Relaxed) < most, "{calls:?}");
        }
    }
}
