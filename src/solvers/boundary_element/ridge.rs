//! The energy of polarising a ridge of the coating, in terms of the bound charge τ on its rim.
//!
//! The kernel holds only the flat layers. By the principle of Hashin and Shtrikman a ridge whose permittivity is Δε
//! above theirs adds τᵀ·N·τ/Δε, where N takes a flux through the rim to the potential inside it. With V and A the
//! integrals of −ln(distance) and of the direction, N = V + A·V⁻¹·Aᵀ on charges that add up to zero. It needs free
//! space alone, and keeps the system symmetric. The conjugate charge V⁻¹·Aᵀ·τ is the field along the rim.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView2};

use super::angle::AngleIntegrator;
use super::element::Element;
use super::numbering::{Numbering, Unknown};
use super::panel::Panel;
use super::rim::Rim;
use super::system::INDEFINITE;
use crate::error::{Error, Result};
use crate::numerics::lanes::vectorized;
use crate::numerics::linalg::Cholesky;
use crate::numerics::parallel;
use crate::numerics::plane::{Point, Segment, Span, magnitude};
use crate::solvers::sectors::Parity;

/// With fewer panels in all, starting threads costs more than they gain.
const PARALLEL_PANELS: usize = 48;

/// An element of the mesh, or its image in the mirror line, on the way round a ridge.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub panel: Panel,
    pub element: usize,
    pub is_image: bool,
    /// Whether its t rises on the way round.
    forward: bool,
    /// An unknown of a centred element stands for twice its charge.
    copies: f64,
}

impl Piece {
    /// In the direction of the way round.
    fn segment(&self) -> Segment {
        let Segment { start, end } = self.panel.segment();
        if self.forward { Segment { start, end } } else { Segment { start: end, end: start } }
    }
}

pub(super) struct RidgeEnergy {
    pub pieces: Vec<Piece>,
    /// Of the pieces.
    pub numbering: Numbering,
    pub centred: bool,
    factor: Cholesky,
    /// A·L⁻ᵀ, with V = L·Lᵀ: what each order of the conjugate charge adds to those before it.
    shares: Array2<f64>,
    energy: Array2<f64>,
}

impl RidgeEnergy {
    /// With a mirror line, those on it and to its right.
    pub fn all(elements: &[Element], accuracy: f64) -> Result<Vec<Self>> {
        let mut placed: Vec<(usize, Rim)> =
            elements.iter().enumerate().filter_map(|(index, element)| Some((index, element.rim?))).collect();
        let key = |&(index, rim): &(usize, Rim)| {
            let t = elements[index].panel.t.middle();
            [rim.ridge as f64, rim.position, if rim.forward { t } else { -t }]
        };
        placed.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let rims = placed.chunk_by(|a, b| a.1.ridge == b.1.ridge).collect();
        let ridges = parallel::map(rims, placed.len() >= PARALLEL_PANELS, |rim| Self::new(elements, rim, accuracy));
        ridges.into_iter().collect()
    }

    fn new(elements: &[Element], rim: &[(usize, Rim)], accuracy: f64) -> Result<Self> {
        let (centred, accuracy) = (rim[0].1.centred, accuracy.max(2e-15));
        let piece = |&(element, rim): &(usize, Rim)| {
            let Element { panel, centred, .. } = elements[element];
            Piece { panel, element, is_image: false, forward: rim.forward, copies: 1.0 + f64::from(centred) }
        };
        let mut pieces: Vec<Piece> = rim.iter().map(piece).collect();
        let mirror = |own: Piece| Piece { panel: own.panel.mirrored(), is_image: true, forward: !own.forward, ..own };
        pieces.extend(rim.iter().rev().map(piece).filter(|own| centred && own.copies == 1.0).map(mirror));

        let joins = |(from, to): (&Piece, &Piece)| {
            let (end, start) = (from.segment().end, to.segment().start);
            magnitude(end - start) <= 1e-9 * (1.0 + magnitude(end))
        };
        if !pieces.iter().zip(pieces.iter().cycle().skip(1)).all(joins) {
            return Err(Error::Breakdown { step: "the outline of the coating" });
        }

        let plain = |piece: &Piece| Element { centred: false, rim: None, ..elements[piece.element] };
        let numbering = Numbering::new(&pieces.iter().map(plain).collect::<Vec<Element>>(), Parity::Even);
        let [potential, angle] = vectorized(
            #[inline(always)]
            || fill(&pieces, &numbering, accuracy),
        );
        let shifted = |caution: f64| &potential + &(Array2::<f64>::eye(potential.nrows()) * (caution * accuracy));
        let (factor, potential) = [1.0, 30.0, 1e3, 1e5]
            .into_iter()
            .find_map(|caution| Some((Cholesky::new(shifted(caution))?, shifted(caution))))
            .ok_or(INDEFINITE)?;

        let totals = Array2::from_shape_fn((1, angle.ncols()), |(_, k)| f64::from(numbering.unknowns[k].order == 0));
        let (mut shares, total) = factor.forward(angle).zip(factor.forward(totals)).ok_or(INDEFINITE)?;
        let total = total.row(0);
        for mut row in shares.rows_mut() {
            let along = row.dot(&total) / total.dot(&total);
            row.scaled_add(-along, &total);
        }
        let energy = potential + shares.dot(&shares.t());
        Ok(Self { pieces, numbering, centred, factor, shares, energy })
    }

    /// For each of its own charges, the unknown of `system` that stands for it, and its weight in that.
    fn links(&self, system: &Numbering) -> Vec<Option<(usize, f64)>> {
        let link = |unknown: &Unknown| {
            let piece = self.pieces[unknown.element];
            let weight = if piece.is_image { system.parity.sign() } else { piece.copies };
            Some((system.bound(piece.element, unknown.order)?, weight))
        };
        self.numbering.unknowns.iter().map(link).collect()
    }

    /// With a mirror line the system has half the energy.
    pub fn weight(&self, excess: f64) -> f64 {
        if self.centred { 0.5 / excess } else { 1.0 / excess }
    }

    /// Adds its entries to the upper triangle of the matrix of `system`.
    pub fn add_to(&self, matrix: &mut Array2<f64>, system: &Numbering, excess: f64) {
        let links = self.links(system);
        for (link, entries) in links.iter().zip(self.energy.rows()) {
            let Some((row, weight)) = *link else { continue };
            let weight = weight * self.weight(excess);
            for (link, entry) in links.iter().zip(entries) {
                if let Some((column, other)) = link.filter(|&(column, _)| column >= row) {
                    matrix[[row, column]] += weight * other * entry;
                }
            }
        }
    }

    /// The sum of its charges in terms of the unknowns of `system`; `None` if their parity makes that zero.
    pub fn total(&self, system: &Numbering) -> Option<Array1<f64>> {
        let mut total = Array1::zeros(system.unknowns.len());
        for (link, unknown) in self.links(system).into_iter().zip(&self.numbering.unknowns) {
            if let (Some((index, weight)), 0) = (link, unknown.order) {
                total[index] += weight;
            }
        }
        (!self.centred || system.parity == Parity::Even).then_some(total)
    }

    /// Its own charges, for each row of the unknowns of `system`.
    pub fn charges(&self, unknowns: ArrayView2<'_, f64>, system: &Numbering) -> Array2<f64> {
        let links = self.links(system);
        Array2::from_shape_fn((unknowns.nrows(), links.len()), |(row, own)| {
            links[own].map_or(0.0, |(index, weight)| weight * unknowns[[row, index]])
        })
    }

    /// What each order of the conjugate charge adds to N, as roots, for each row of `charges`.
    pub fn conjugate_shares(&self, charges: &Array2<f64>) -> Array2<f64> {
        charges.dot(&self.shares)
    }

    pub fn conjugate_charges(&self, charges: &Array2<f64>) -> Result<Array2<f64>> {
        self.factor.backward(self.conjugate_shares(charges).as_standard_layout().into_owned()).ok_or(INDEFINITE)
    }

    /// τᵀ·N·τ for each row of `charges`.
    pub fn energies(&self, charges: &Array2<f64>) -> Array1<f64> {
        (charges.dot(&self.energy) * charges).sum_axis(ndarray::Axis(1))
    }
}

/// V and A.
#[inline(always)]
fn fill(pieces: &[Piece], numbering: &Numbering, accuracy: f64) -> [Array2<f64>; 2] {
    let size = numbering.unknowns.len();
    let (mut potential, mut angle) = (Array2::<f64>::zeros((size, size)), Array2::zeros((size, size)));
    let index = |piece: usize, order: usize| numbering.indices[piece][order].unwrap_or_default() as usize;
    let ends = || pieces.iter().map(|piece| piece.panel.segment()).flat_map(|segment| [segment.start, segment.end]);
    let diameter = Span::around(ends().map(|end| end.re)).width() + Span::around(ends().map(|end| end.im)).width();

    let mut integrator = AngleIntegrator::new();
    for (i, target) in pieces.iter().enumerate() {
        for (j, source) in pieces.iter().enumerate().skip(i) {
            integrator.integrate(&target.panel, &source.panel, accuracy);
            // Any constant would do for charges that add up to zero. This one keeps V definite for the others.
            integrator.potential[[0, 0]] += (4.0 * diameter).ln();
            for k in 0..target.panel.order {
                for l in 0..source.panel.order {
                    let (row, column) = (index(i, k), index(j, l));
                    for place in [[row, column], [column, row]] {
                        (potential[place], angle[place]) = (integrator.potential[[k, l]], integrator.angle[[k, l]]);
                    }
                }
            }
        }
    }

    for (j, source) in pieces.iter().enumerate() {
        // Along the source's own panel the direction turns by π as the target passes it.
        for k in 1..source.panel.order {
            let entry = if source.forward { PI } else { -PI } / (2 * (4 * k * k - 1)) as f64;
            (angle[[index(j, k - 1), index(j, k)]], angle[[index(j, k), index(j, k - 1)]]) = (entry, -entry);
        }
        angle[[index(j, 0), index(j, 0)]] = 0.5 * PI;
        for (i, direction) in directions_from(pieces, j) {
            angle[[index(i, 0), index(j, 0)]] += direction;
        }
    }
    [potential, angle]
}

/// The direction from the middle of one piece to that of each other, followed without a jump on the way round.
fn directions_from(pieces: &[Piece], source: usize) -> impl Iterator<Item = (usize, f64)> {
    let from = pieces[source].panel.segment().middle();
    let exit = move |piece: &Piece| piece.segment().end - from;
    let (mut last, mut turned): (Point, f64) = (exit(&pieces[source]), 0.0);
    (1..pieces.len()).map(move |step| {
        let target = (source + step) % pieces.len();
        let (middle, next) = (pieces[target].panel.segment().middle() - from, exit(&pieces[target]));
        let at_middle = turned + (middle * last.conj()).arg();
        (last, turned) = (next, at_middle + (next * middle.conj()).arg());
        (target, at_middle)
    })
}
