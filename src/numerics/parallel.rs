//! Threads for work that is large enough to repay them.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// Maps `items` in order: in the current rayon pool if `worthwhile`, and otherwise without touching it.
pub(crate) fn map<T: Send, U: Send>(items: Vec<T>, worthwhile: bool, f: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
    if worthwhile { items.into_par_iter().map(f).collect() } else { items.into_iter().map(f).collect() }
}

/// The same for work that may fail. Items after a failure are skipped, and the error is that of the first item that has
/// one, whatever the threads do.
pub(crate) fn try_map<T: Send, U: Send, E: Send>(
    items: Vec<T>,
    worthwhile: bool,
    f: impl Fn(T) -> Result<U, E> + Send + Sync,
) -> Result<Vec<U>, E> {
    let first_failure = AtomicUsize::new(usize::MAX);
    let attempt = |(index, item): (usize, T)| {
        let done = (index < first_failure.load(Ordering::Relaxed)).then(|| f(item))?;
        if done.is_err() {
            first_failure.fetch_min(index, Ordering::Relaxed);
        }
        Some(done)
    };
    map(items.into_iter().enumerate().collect(), worthwhile, attempt).into_iter().flatten().collect()
}
