//! Least squares with no negative unknown.

use ndarray::{Array1, Array2, Axis};

use super::linalg::Cholesky;

/// The x ≥ 0 that brings `columns`·x nearest to `values`, by the active sets of Lawson and Hanson. A slight ridge
/// settles columns that are nearly dependent.
pub(crate) fn nonnegative_fit(columns: &Array2<f64>, values: &Array1<f64>) -> Array1<f64> {
    let norms = columns.pow2().sum_axis(Axis(0)).mapv(|square| square.sqrt().max(f64::MIN_POSITIVE));
    let (unit, count) = (columns / &norms, columns.ncols());
    let (normal, projections) = (unit.t().dot(&unit) + Array2::<f64>::eye(count) * 1e-12, unit.t().dot(values));
    let solve = |active: &[usize]| {
        let factor =
            Cholesky::new(normal.select(Axis(0), active).select(Axis(1), active).as_standard_layout().into_owned())?;
        factor.backward(factor.forward(projections.select(Axis(0), active).insert_axis(Axis(0)))?)
    };

    let (mut x, mut active) = (Array1::<f64>::zeros(count), Vec::new());
    for _ in 0..3 * count {
        let descent = &projections - &normal.dot(&x);
        let best = (0..count).filter(|k| !active.contains(k)).max_by(|&a, &b| descent[a].total_cmp(&descent[b]));
        let Some(best) = best.filter(|&k| descent[k] > 1e-10 * values.dot(values).sqrt()) else { break };
        active.push(best);
        while let Some(free) = (!active.is_empty()).then(|| solve(&active)).flatten() {
            // As far towards the free solution as leaves every unknown at or above zero.
            let reaches = active.iter().zip(&free).filter(|(_, free)| **free <= 0.0);
            let stop = reaches
                .map(|(&k, free)| (k, x[k] / (x[k] - free).max(f64::MIN_POSITIVE)))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let share = stop.map_or(1.0, |(_, share)| share);
            active.iter().zip(&free).for_each(|(&k, free)| x[k] = (x[k] + share * (free - x[k])).max(0.0));
            let Some((blocked, _)) = stop else { break };
            x[blocked] = 0.0;
            active.retain(|&k| k != blocked);
        }
    }
    x / norms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_result_meets_the_conditions_of_kuhn_and_tucker() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..50 {
            let columns = Array2::from_shape_simple_fn((12, 7), || random.f64() - 0.3);
            let values = Array1::from_shape_simple_fn(12, || random.f64() - 0.4);
            let x = nonnegative_fit(&columns, &values);
            for (&x, descent) in x.iter().zip(columns.t().dot(&(&values - &columns.dot(&x)))) {
                assert!(x >= 0.0 && descent < 1e-9 && (x * descent).abs() < 1e-9);
            }
        }
    }
}
