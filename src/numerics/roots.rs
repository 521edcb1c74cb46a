//! Real roots: by bisection, and of functions that are dear to evaluate and nearly linear, with slopes near 1.

use super::plane::Span;
use crate::error::Result;

const MAX_EVALUATIONS: usize = 60;

/// What a function says at one point.
pub(crate) struct Trial<const N: usize> {
    pub residuals: [f64; N],
    pub accepted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    /// The last point that was evaluated was accepted.
    Found,
    /// The root lies beyond the bounds.
    OutOfBounds,
    /// The function is too noisy for any point to be accepted.
    Stalled,
}

#[derive(Clone, Copy)]
struct Sample {
    x: f64,
    residual: f64,
}

/// The last point from `inside` towards `outside` at which `holds`, to `width` or to rounding.
pub(crate) fn bisect<E>(
    [mut inside, mut outside]: [f64; 2],
    width: f64,
    mut holds: impl FnMut(f64) -> Result<bool, E>,
) -> Result<f64, E> {
    for _ in 0..120 {
        let middle = 0.5 * (inside + outside);
        if (outside - inside).abs() <= width || middle == inside || middle == outside {
            break;
        }
        *(if holds(middle)? { &mut inside } else { &mut outside }) = middle;
    }
    Ok(inside)
}

/// The same for a test that cannot fail.
pub(crate) fn last_where(ends: [f64; 2], width: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let Ok(last) = bisect::<std::convert::Infallible>(ends, width, |x| Ok(holds(x)));
    last
}

/// The root of a rising function, by inverse interpolation through the last three points, kept to a bracket.
pub(crate) fn find_root(start: f64, bounds: Span, mut f: impl FnMut(f64) -> Result<Trial<1>>) -> Result<Search> {
    let mut samples: Vec<Sample> = Vec::new();
    let mut bracket = Span { low: f64::NEG_INFINITY, high: f64::INFINITY };
    let mut x = start.clamp(bounds.low, bounds.high);
    for _ in 0..MAX_EVALUATIONS {
        let Trial { residuals: [residual], accepted } = f(x)?;
        if accepted {
            return Ok(Search::Found);
        }
        if (x == bounds.low && residual > 0.0) || (x == bounds.high && residual < 0.0) {
            return Ok(Search::OutOfBounds);
        }
        *(if residual < 0.0 { &mut bracket.low } else { &mut bracket.high }) = x;
        let slow = samples.len() >= 3 && residual.abs() > 0.5 * samples[samples.len() - 2].residual.abs();
        samples.push(Sample { x, residual });

        let guess = inverse_interpolation(&samples[samples.len().saturating_sub(3)..]);
        let next = match (bracket.low < guess && guess < bracket.high && !slow, bracket.width().is_finite()) {
            (true, _) => guess,
            (false, true) => bracket.middle(),
            (false, false) => x - residual * 4f64.powi(samples.len() as i32),
        };
        x = next.clamp(bounds.low, bounds.high);
    }
    Ok(Search::Stalled)
}

fn inverse_interpolation(samples: &[Sample]) -> f64 {
    if let [only] = samples {
        return only.x - only.residual;
    }
    let term = |(index, own): (usize, &Sample)| {
        let others = samples.iter().enumerate().filter(|&(other, _)| other != index);
        own.x * others.map(|(_, other)| other.residual / (other.residual - own.residual)).product::<f64>()
    };
    samples.iter().enumerate().map(term).sum()
}

/// The root of two functions, each rising mostly with its own variable, by Broyden's method from the usual `slopes`.
/// `f` gives `None` where it has no value. The result is never [`Search::Stalled`].
pub(crate) fn find_root_pair(
    start: [f64; 2],
    bounds: [Span; 2],
    mut slopes: [[f64; 2]; 2],
    mut f: impl FnMut([f64; 2]) -> Result<Option<Trial<2>>>,
) -> Result<Search> {
    let clamp = |x: [f64; 2]| [0, 1].map(|i| x[i].clamp(bounds[i].low, bounds[i].high));
    let mut x = clamp(start);
    let Some(mut trial) = f(x)? else { return Ok(Search::OutOfBounds) };
    let mut reach = 1.0;
    for _ in 0..MAX_EVALUATIONS {
        if trial.accepted {
            return Ok(Search::Found);
        }
        let ([[a, b], [c, d]], [r, s]) = (slopes, trial.residuals);
        let determinant: f64 = a * d - b * c;
        let newton =
            if determinant > 1e-6 { [(b * s - d * r) / determinant, (c * r - a * s) / determinant] } else { [-r, -s] };
        let scale = (reach / newton[0].hypot(newton[1])).min(1.0);
        let next = clamp([0, 1].map(|i| x[i] + scale * newton[i]));
        let step = [0, 1].map(|i| next[i] - x[i]);
        let length = step[0].hypot(step[1]);
        if length < 1e-14 {
            break;
        }
        let Some(new) = f(next)? else {
            reach = 0.5 * length;
            continue;
        };
        for (row, (new, old)) in slopes.iter_mut().zip(new.residuals.into_iter().zip(trial.residuals)) {
            let surprise = (new - old - row[0] * step[0] - row[1] * step[1]) / (length * length);
            *row = [row[0] + surprise * step[0], row[1] + surprise * step[1]];
        }
        let worse = new.residuals[0].hypot(new.residuals[1]) > r.hypot(s);
        reach = if worse { 0.7 * length } else { (2.0 * reach).min(1.0) };
        (x, trial) = (next, new);
    }
    Ok(if trial.accepted { Search::Found } else { Search::OutOfBounds })
}
