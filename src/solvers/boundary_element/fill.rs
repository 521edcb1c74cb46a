//! Fills the Galerkin matrices of all media and parities in one pass over the pairs of elements.

use ndarray::Array2;

use super::block::Block;
use super::element::Element;
use super::far::SampledPanel;
use super::interaction::{Integrator, MAX_MEDIA, PlacedPanel};
use super::kernel::Kernel;
use super::kernels::Kernels;
use super::numbering::Numbering;
use crate::numerics::lanes::Vectorized;
use crate::numerics::parallel;

/// With fewer elements, starting threads costs more than they gain.
const PARALLEL_ELEMENTS: usize = 24;

/// The upper triangles, by medium and then by numbering.
///
/// With a mirror line, an unknown stands for a charge and its image, and the entries are half their energy.
pub(super) fn fill(
    kernels: &Kernels,
    elements: &[Element],
    numberings: &[Numbering],
    mirrored: bool,
) -> Vec<Array2<f64>> {
    let (kernels, log_accuracy) = (&kernels.each[..], kernels.log_accuracy);
    let place = |element: &Element| PlacedPanel {
        sampled: SampledPanel::new(element.panel, log_accuracy),
        slabs: std::array::from_fn(|index| {
            kernels.get(index).map_or(0, |kernel| kernel.medium.slab_of(&element.panel))
        }),
    };
    let panels: Vec<PlacedPanel> = elements.iter().map(place).collect();
    let mirror = |panel: &PlacedPanel| PlacedPanel { sampled: panel.sampled.mirrored(), slabs: panel.slabs };
    let images: Vec<PlacedPanel> = if mirrored { panels.iter().map(mirror).collect() } else { Vec::new() };

    let sizes = kernels.iter().flat_map(|_| numberings).map(|numbering| numbering.unknowns.len());
    let mut matrices: Vec<Array2<f64>> = sizes.map(|size| Array2::zeros((size, size))).collect();
    let mut rows: Vec<Vec<Row<'_>>> = elements.iter().map(|_| Vec::new()).collect();
    for (index, matrix) in matrices.iter_mut().enumerate() {
        let (medium, numbering) = (index / numberings.len(), &numberings[index % numberings.len()]);
        for (unknown, entries) in
            numbering.unknowns.iter().zip(matrix.rows_mut()).filter(|(unknown, _)| !unknown.is_hidden)
        {
            let entries = entries.into_slice().expect("a new array is in standard layout");
            rows[unknown.element].push(Row { medium, numbering, order: unknown.order, entries });
        }
    }
    let shared = Shared { kernels, log_accuracy, elements, panels: &panels, images: &images };
    let tasks = rows.into_iter().enumerate().map(|(target, rows)| RowFill { shared: &shared, target, rows }).collect();
    let threaded = elements.len() >= PARALLEL_ELEMENTS;
    parallel::map(tasks, threaded, RowFill::dispatch);
    parallel::map(matrices.iter_mut().collect(), threaded, fold_into_upper_triangle);
    matrices
}

struct Shared<'a> {
    kernels: &'a [Kernel],
    log_accuracy: f64,
    elements: &'a [Element],
    panels: &'a [PlacedPanel],
    /// The panels' images in the mirror line, if there is one.
    images: &'a [PlacedPanel],
}

/// The row of one unknown in one matrix.
struct Row<'a> {
    medium: usize,
    numbering: &'a Numbering,
    order: usize,
    entries: &'a mut [f64],
}

/// Writes the entries between one element and those from it on into that element's rows.
struct RowFill<'a> {
    shared: &'a Shared<'a>,
    target: usize,
    rows: Vec<Row<'a>>,
}

impl Vectorized for RowFill<'_> {
    type Output = ();

    #[inline(always)]
    fn run(mut self) {
        let Shared { kernels, log_accuracy, elements, panels, images } = *self.shared;
        let mut integrator = Integrator::new(kernels, log_accuracy);
        let mut blocks = [[Block::ZERO; MAX_MEDIA], [Block::ZERO; MAX_MEDIA]];
        for source in self.target..elements.len() {
            // The image of a centred charge is that charge again, times the parity.
            let centred = elements[self.target].centred || elements[source].centred;
            let image = images.get(source).filter(|_| !centred);
            for (panel, blocks) in [Some(&panels[source]), image].into_iter().flatten().zip(&mut blocks) {
                integrator.integrate(&panels[self.target], panel, blocks);
            }
            // The fold adds each entry to its transpose, and an element's own block holds both.
            let share = if source == self.target { 0.5 } else { 1.0 };
            let direct = if centred { 2.0 * share } else { share };
            for row in &mut self.rows {
                let reflected = if image.is_some() { share * row.numbering.parity.sign() } else { 0.0 };
                let [own, of_image] = [&blocks[0][row.medium], &blocks[1][row.medium]];
                let columns = &row.numbering.indices[source][..elements[source].panel.order];
                for (order, column) in columns.iter().enumerate() {
                    if let Some(column) = *column {
                        row.entries[column as usize] =
                            direct * own[[row.order, order]] + reflected * of_image[[row.order, order]];
                    }
                }
            }
        }
    }
}

fn fold_into_upper_triangle(matrix: &mut Array2<f64>) {
    const TILE: usize = 32;
    let size = matrix.nrows();
    let entries = matrix.as_slice_mut().expect("a new array is in standard layout");
    for first_row in (0..size).step_by(TILE) {
        for first_column in (first_row..size).step_by(TILE) {
            for row in first_row..size.min(first_row + TILE) {
                for column in first_column.max(row)..size.min(first_column + TILE) {
                    entries[row * size + column] += entries[column * size + row];
                }
            }
        }
    }
}
