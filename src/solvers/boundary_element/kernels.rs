//! The kernels of the media that one fill serves, and the accuracy of its integrals.

use super::element::Element;
use super::far::SMOOTH_DEPTH;
use super::kernel::{Demand, Kernel};
use super::medium::Medium;
use crate::numerics::plane::Span;

/// The integrals of one logarithm are no better than this.
const BEST_LOG_ACCURACY: f64 = 2e-15;

pub(super) struct Kernels {
    pub each: Vec<Kernel>,
    /// Of the integrals of one logarithm.
    pub log_accuracy: f64,
    /// What is added to the diagonal of each medium's matrix. The two faces of thin metal have nearly the same
    /// potential, and a shift as large as the entries' errors keeps the matrix definite all the same.
    pub shifts: Vec<f64>,
}

impl Kernels {
    /// For entries with an absolute error of about `accuracy`.
    pub fn new(media: &[Medium], elements: &[Element], accuracy: f64) -> Self {
        let each: Vec<Kernel> =
            media.iter().map(|medium| Kernel::new(medium, demand(medium, elements, accuracy))).collect();
        let total_weight = each.iter().map(|kernel| kernel.total_weight).fold(1.0, f64::max);
        let log_accuracy = (accuracy / total_weight).max(BEST_LOG_ACCURACY);
        Self { shifts: each.iter().map(|kernel| entry_error(kernel, log_accuracy)).collect(), each, log_accuracy }
    }

    /// For `media` that differ from the first here only in their permittivities. All the integrals are taken in
    /// the same way, so that their errors change smoothly with those.
    pub fn varied(&self, media: Vec<Medium>) -> Self {
        let each: Vec<Kernel> = media.into_iter().map(|medium| self.each[0].varied(medium)).collect();
        Self { shifts: vec![self.shifts[0]; each.len()], each, log_accuracy: self.log_accuracy }
    }

    /// A kernel from the `elements` to a point in any slab, up to about `reach` away from them.
    #[cfg(feature = "plot")]
    pub fn everywhere(medium: &Medium, elements: &[Element], accuracy: f64, reach: f64) -> Kernel {
        let own = demand(medium, elements, accuracy);
        Kernel::new(medium, Demand { slabs: (0..medium.slabs.len()).collect(), diameter: own.diameter + reach, ..own })
    }

    pub fn entry_error(&self, medium: usize) -> f64 {
        entry_error(&self.each[medium], self.log_accuracy).max(self.shifts[medium])
    }

    /// The part of that error which is rounding, and so is not smooth.
    pub fn entry_rounding(&self, medium: usize) -> f64 {
        0.1 * BEST_LOG_ACCURACY * self.each[medium].total_weight
    }
}

fn entry_error(kernel: &Kernel, log_accuracy: f64) -> f64 {
    kernel.fit_error.max(log_accuracy * kernel.total_weight)
}

fn demand(medium: &Medium, elements: &[Element], accuracy: f64) -> Demand {
    let mut slabs: Vec<usize> = elements.iter().map(|element| medium.slab_of(&element.panel)).collect();
    slabs.sort_unstable();
    slabs.dedup();
    let ends = || elements.iter().flat_map(|element| [element.panel.side.start, element.panel.side.end]);
    let width = 2.0 * ends().map(|point| point.re.abs()).fold(0.0, f64::max);
    let longest = elements.iter().map(|element| element.panel.segment().length()).fold(0.0, f64::max);
    let diameter = width + Span::around(ends().map(|point| point.im)).width();
    Demand { slabs, accuracy, smooth_depth: SMOOTH_DEPTH * longest, diameter }
}
