//! The few combinations of functions among which a band's solutions are sought.

use ndarray::{Array1, Array2, Axis, concatenate, s};
use num_complex::Complex64;

use super::structure::Block;
use crate::numerics::linalg::product;

/// The span of one block's solutions. Its basis is real, which keeps a passive system passive.
pub struct Subspace {
    /// Under which the basis is orthonormal.
    weights: Array1<f64>,
    basis: Vec<Array1<f64>>,
    /// For each node, the rows of the basis so far times its matrix.
    products: Vec<Array2<Complex64>>,
}

impl Subspace {
    pub fn new(block: &Block) -> Self {
        Self { weights: block.matrix.diag().mapv(Complex64::norm), basis: Vec::new(), products: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.basis.is_empty()
    }

    pub fn extend(&mut self, solution: &Array1<Complex64>) {
        let dot = |a: &Array1<f64>, b: &Array1<f64>| (a * b).dot(&self.weights);
        let parts = [solution.mapv(|entry| entry.re), solution.mapv(|entry| entry.im)];
        let whole: f64 = parts.iter().map(|part| dot(part, part)).sum();
        for mut part in parts {
            for other in self.basis.iter().chain(&self.basis) {
                let overlap = dot(&part, other);
                part.scaled_add(-overlap, other);
            }
            let size = dot(&part, &part);
            self.basis.extend((size > 1e-20 * whole).then(|| part / size.sqrt()));
        }
    }

    /// The `block` of a `node`, times `scale`.
    pub fn project(&mut self, node: usize, block: &Block, scale: f64) -> Block {
        let order = block.border.len();
        let rows =
            Array2::from_shape_fn((self.basis.len(), order), |(row, column)| Complex64::from(self.basis[row][column]));
        self.products.resize_with(self.products.len().max(node + 1), || Array2::zeros((0, order)));
        let known = &mut self.products[node];
        let new = product(rows.slice(s![known.nrows().., ..]), block.matrix.view());
        *known = concatenate![Axis(0), *known, new];
        Block { matrix: product(known.view(), rows.t()) * scale, border: rows.dot(&block.border) * scale }
    }
}
