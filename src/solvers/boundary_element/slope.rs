//! Refinement for quantities that are differences between solutions on one mesh.
//!
//! Those solutions share most of their error. What remains in a difference is the change of each element's own
//! error, and the noise of the entries, magnified.

use super::element::Tail;
use super::problem::Problem;
use super::solution::Solution;
use super::{MAX_ATTEMPTS, max_unknowns};
use crate::error::Result;
use crate::solvers::refinement::{Estimated, converge};
use crate::tolerance::Tolerance;

/// A quantity, and its errors in the form that refinement reads.
pub(super) struct Derived<T> {
    pub value: T,
    pub errors: Solution,
}

/// The factors by which those errors of the solutions enter a slope.
#[derive(Clone, Copy)]
pub(super) struct Gains {
    pub noise: f64,
    pub jitter: f64,
    pub rounding: f64,
}

/// The errors of a slope, from the solutions at two values of a parameter.
///
/// `change` is the relative change of the capacitance between them.
pub(super) fn slope_errors(problem: &Problem, [first, second]: [&Solution; 2], change: f64, gains: Gains) -> Solution {
    // The slope is also relative to the capacitance, whose own error so enters twice.
    let part = |first: f64, second: f64| 2.0 * first + (second - first).abs() / change;
    let combine =
        |(a, b): (&Tail, &Tail)| Tail { last: part(a.last, b.last), before_last: part(a.before_last, b.before_last) };
    let tails: Vec<Tail> = first.tails.iter().zip(&second.tails).map(combine).collect();
    let total = |tails: &[Tail]| {
        problem.mesh.elements.iter().zip(tails).map(|(element, &tail)| element.error(tail)).sum::<f64>()
    };
    Solution {
        capacitances: Vec::new(),
        charges: Vec::new(),
        basis_error: first.basis_error * total(&tails) / total(&first.tails).max(f64::MIN_POSITIVE),
        noise: first.noise.max(second.noise) * gains.noise,
        jitter: 0.0,
        rounding: first.jitter.max(second.jitter) * gains.jitter + first.rounding * gains.rounding,
        fixed_error: first.fixed_error,
        tails,
    }
}

/// Refines `problem` until what `derive` gives meets `tolerance`.
pub(super) fn converge_derived<T>(
    mut problem: Problem,
    tolerance: Tolerance,
    derive: impl Fn(&Problem) -> Result<Derived<T>>,
) -> Result<Estimated<T>> {
    let (mut last, mut attempts): (Option<Solution>, usize) = (None, 0);
    converge(tolerance, || {
        attempts += 1;
        let mut refine = |last: &Solution| problem.refine(last, last.other_error(), max_unknowns(tolerance));
        if last.as_ref().is_some_and(|last| attempts > MAX_ATTEMPTS || !refine(last)) {
            return Ok(None);
        }
        let Derived { value, errors } = derive(&problem)?;
        let error = errors.basis_error + errors.other_error();
        last = Some(errors);
        Ok(Some(Estimated { value, error }))
    })
}
