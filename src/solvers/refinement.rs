//! The loop that turns ever finer solutions into one that meets a tolerance.

use crate::error::{Error, Result};
use crate::tolerance::Tolerance;

/// A result and the bound on its error.
pub(crate) struct Estimated<T> {
    pub value: T,
    pub error: f64,
}

/// The first attempt that meets `tolerance`. `attempt` gives `None` when it can refine no further.
pub(super) fn converge<T>(
    tolerance: Tolerance,
    mut attempt: impl FnMut() -> Result<Option<Estimated<T>>>,
) -> Result<Estimated<T>> {
    let mut reached = f64::INFINITY;
    loop {
        match attempt() {
            Ok(Some(solved)) if solved.error <= tolerance.value() => return Ok(solved),
            Ok(Some(solved)) => reached = reached.min(solved.error),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Ok(None) | Err(_) if reached.is_finite() => {
                return Err(Error::ToleranceNotReached { requested: tolerance.value(), reached });
            }
            Ok(None) => return Err(Error::Breakdown { step: "the error estimate" }),
            Err(error) => return Err(error),
        }
    }
}

/// Restates the failure to reach a share of `tolerance` as one to reach `tolerance` itself.
pub(crate) fn in_terms_of(tolerance: Tolerance) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::ToleranceNotReached { requested, reached } => Error::ToleranceNotReached {
            requested: tolerance.value(),
            reached: reached * tolerance.value() / requested,
        },
        other => other,
    }
}
