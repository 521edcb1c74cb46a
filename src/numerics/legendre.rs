//! Legendre polynomials, and their exact integrals against a logarithm.

use super::complex_lanes::ComplexLanes;
use super::lanes::{Lanes, WIDTH, lanes};

/// The most polynomials that are ever wanted at once.
pub(crate) const MAX_ORDER: usize = 16;

/// k/(k + 1): both Pₖ and Qₖ obey fₖ₊₁ = (1 + r)·x·fₖ − r·fₖ₋₁ with this r.
const RECURRENCE: [f64; MAX_ORDER + 1] = {
    let mut ratios = [0.0; MAX_ORDER + 1];
    let mut k = 0;
    while k <= MAX_ORDER {
        ratios[k] = k as f64 / (k + 1) as f64;
        k += 1;
    }
    ratios
};

/// Writes `scale`·Pₖ(x) into `values[k]`.
#[inline(always)]
pub(crate) fn polynomials(x: Lanes, scale: Lanes, values: &mut [Lanes]) {
    let (mut previous, mut current) = (Lanes::ZERO, scale);
    for (value, ratio) in values.iter_mut().zip(RECURRENCE) {
        *value = current;
        (previous, current) = (current, x * current * (1.0 + ratio) - previous * ratio);
    }
}

/// Integrates ½·Pₖ(x)·ln|z − x| over −1 < x < 1 through the Legendre functions of the second kind:
/// it is Re(Qₖ₊₁ − Qₖ₋₁)/(2k + 1), and Re Q₁ + ½·ln|z² − 1| for k = 0.
#[derive(Clone, Copy)]
pub(crate) struct LogMoments {
    order: usize,
    /// The forward recurrence magnifies rounding by ρᵏ; it serves inside the ellipse of this major axis.
    forward_axis: f64,
    log_accuracy: f64,
}

impl LogMoments {
    /// For k below `order`, to an absolute error of about `accuracy`.
    pub fn new(order: usize, accuracy: f64) -> Self {
        let radius = (0.1 * accuracy / f64::EPSILON).max(8.0).powf(1.0 / order as f64);
        Self { order, forward_axis: radius + 1.0 / radius, log_accuracy: -accuracy.ln() }
    }

    /// Adds the integral for each k to `sums[k]`.
    #[inline(always)]
    pub fn add(&self, z: ComplexLanes, sums: &mut [Lanes; MAX_ORDER]) {
        let mut q = [Lanes::ZERO; MAX_ORDER + 1];
        let mean_log = self.second_kind(
            z,
            #[inline(always)]
            |k, value, wanted| q[k] = chosen(wanted, value.re, q[k]),
        );
        sums[0] += q[1] + mean_log;
        for k in 1..self.order {
            sums[k] += (q[k + 1] - q[k - 1]) * (1.0 / (2 * k + 1) as f64);
        }
    }

    /// The same integrals of the complex logarithm, and those of 1/(z − x).
    #[inline(always)]
    pub fn complex(&self, z: ComplexLanes) -> ComplexMoments {
        let mut q = [ComplexLanes::ZERO; MAX_ORDER + 1];
        let mean_log = self.second_kind(
            z,
            #[inline(always)]
            |k, value, wanted| {
                q[k] = ComplexLanes { re: chosen(wanted, value.re, q[k].re), im: chosen(wanted, value.im, q[k].im) }
            },
        );
        ComplexMoments { q, mean_log }
    }

    /// Passes Qₖ(z) to `store` for k up to the order, with the lanes in which it holds; for all of them, or again for
    /// some. Gives ½·ln|z² − 1|.
    #[inline(always)]
    fn second_kind(&self, z: ComplexLanes, mut store: impl FnMut(usize, ComplexLanes, Option<Lanes>)) -> Lanes {
        let (from_left, from_right) = (z + 1.0, z + -1.0);
        let (left_square, right_square) = (from_left.norm_sqr(), from_right.norm_sqr());
        let axis = left_square.sqrt() + right_square.sqrt();
        let (log_left, log_right) = (left_square.ln(), right_square.ln());

        let mut outside = 0;
        let mut nearest_outside = f64::INFINITY;
        for axis in axis.0.into_iter().filter(|&axis| axis > self.forward_axis) {
            outside += 1;
            nearest_outside = nearest_outside.min(axis);
        }
        if outside < WIDTH {
            let first =
                ComplexLanes { re: (log_left - log_right) * 0.25, im: (from_left * from_right.conj()).arg() * 0.5 };
            let (mut previous, mut current) = (first, z * first + -1.0);
            store(0, first, None);
            for (k, &ratio) in RECURRENCE.iter().enumerate().take(self.order + 1).skip(1) {
                store(k, current, None);
                (previous, current) = (current, z * current * (1.0 + ratio) - previous * ratio);
            }
        }
        if outside > 0 {
            // Outside the forward ellipse, from the continued fraction for Qₖ/Qₖ₋₁.
            let log_radius = (0.5 * nearest_outside).acosh();
            let start = (0.5 * (self.log_accuracy / log_radius + self.order as f64)) as usize + 2;
            let mut ratios = [ComplexLanes::ZERO; MAX_ORDER + 1];
            let mut ratio = ComplexLanes::ZERO;
            for k in (1..=start.max(self.order)).rev() {
                let n = k as f64;
                ratio = (z * (2.0 * n + 1.0) - ratio * (n + 1.0)).recip() * n;
                if k <= self.order {
                    ratios[k] = ratio;
                }
            }
            let mut current = (z - ratio).recip();
            for (k, &ratio) in ratios.iter().enumerate().take(self.order + 1) {
                if k > 0 {
                    current = current * ratio;
                }
                store(k, current, Some(axis - self.forward_axis));
            }
        }
        (log_left + log_right) * 0.25
    }
}

/// `new` in the lanes in which `wanted` is positive, or in all.
#[inline(always)]
fn chosen(wanted: Option<Lanes>, new: Lanes, old: Lanes) -> Lanes {
    match wanted {
        Some(wanted) => lanes!(i => if wanted.0[i] > 0.0 { new.0[i] } else { old.0[i] }),
        None => new,
    }
}

/// Integrals of ½·Pₖ(x) over −1 < x < 1.
pub(crate) struct ComplexMoments {
    q: [ComplexLanes; MAX_ORDER + 1],
    mean_log: Lanes,
}

impl ComplexMoments {
    /// Against ln(z − x). That for k = 0 lacks the mean of the angles from the two ends, whose branch is the caller's.
    #[inline(always)]
    pub fn log(&self, k: usize) -> ComplexLanes {
        match k {
            0 => ComplexLanes { re: self.q[1].re + self.mean_log, im: self.q[1].im },
            _ => (self.q[k + 1] - self.q[k - 1]) * (1.0 / (2 * k + 1) as f64),
        }
    }

    /// Against 1/(z − x).
    #[inline(always)]
    pub fn pole(&self, k: usize) -> ComplexLanes {
        self.q[k]
    }
}

#[cfg(test)]
mod tests {
    use super::super::quadrature::gauss_legendre;
    use super::*;

    #[test]
    fn log_moments_agree_with_brute_force_near_and_far() {
        let z = ComplexLanes {
            re: Lanes([0.3, -1.02, 0.0, 1.3, -4.0, 30.0, 0.9, 1e7]),
            im: Lanes([0.01, 0.0, -0.4, 0.2, 0.0, -20.0, -0.02, 1e6]),
        };
        let mut expected = [Lanes::ZERO; MAX_ORDER];
        let mut values = [Lanes::ZERO; MAX_ORDER];
        for piece in 0..100 {
            for node in gauss_legendre(24) {
                let x = -1.0 + (f64::from(piece) + 0.5 + 0.5 * node.x) / 50.0;
                polynomials(Lanes::splat(x), (z + -x).norm_sqr().ln() * (node.weight / 400.0), &mut values);
                expected.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            }
        }
        for (order, accuracy) in [(4, 1e-6), (9, 1e-9), (MAX_ORDER, 1e-7), (MAX_ORDER, 1e-13)] {
            let mut sums = [Lanes::ZERO; MAX_ORDER];
            LogMoments::new(order, accuracy).add(z, &mut sums);
            for k in 0..order {
                let errors = (sums[k] - expected[k]).0;
                assert!(errors.iter().all(|error| error.abs() < accuracy), "order {order}, k = {k}: {errors:?}");
            }
        }
    }
}
