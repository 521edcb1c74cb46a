//! What can be counted about a lossless period at one frequency. A band edge lies wherever two counts differ.

use super::cell::CellPlan;
use super::pencil::{Solution, Spectrum};
use crate::error::Result;
use crate::numerics::symmetric::Symmetric;
use crate::solvers::mode_matching::link::Link;
use crate::solvers::mode_matching::stretch::Stretch;
use crate::solvers::mode_matching::walk::{Tables, Walk};
use crate::units::Frequency;

/// Added to a real link's diagonal, relative to it, so that rounding near a resonance makes no pivot negative. Each
/// join has resonances of its own.
const STIFFENING: f64 = 1e-14;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census {
    /// The frequencies below this one at which λ = 1, and those at which λ = −1. No band is too narrow to raise them.
    pub resonances: [isize; 2],
    /// For each mode that propagates, by ascending |βd| within ±π, whether that is positive. It changes across every
    /// stop band.
    pub directions: Vec<bool>,
}

#[derive(Clone)]
pub struct Sample {
    pub frequency: Frequency,
    pub census: Census,
    /// ±cos βd − 1 of the mode for which it is smallest. It passes smoothly through zero at an edge with λ = ±1.
    misses: [f64; 2],
}

/// A run of pieces, and its resonances with every opening closed.
struct Run {
    link: Link,
    resonances: usize,
}

impl Sample {
    pub fn new(plan: &CellPlan<'_>, tables: Option<&Tables>, frequency: Frequency) -> Result<Self> {
        let frequencies = [frequency];
        let walk = Walk { plan: &plan.plan, tables, frequencies: &frequencies, solved_at: &frequencies };
        let spectrum = Spectrum::new(&plan.cells(walk, false)?[0])?;
        let mut runs = walk.start(plan.period.cut, |stretch| Run::of(&stretch))?;
        for piece in plan.period.others() {
            runs = walk.over(piece, runs, |run, stretch| run.join(&Run::of(&stretch)))?;
        }
        let resonances = [1.0, -1.0].map(|multiplier| runs[0].resonances_in_a_ring(multiplier));
        let misses = [1.0, -1.0].map(|sign| {
            let misses = spectrum.forward().iter().map(|mode| mode.exponent.cosh() * sign - 1.0);
            misses
                .filter(|miss| miss.is_finite())
                .min_by(|a, b| a.l1_norm().total_cmp(&b.l1_norm()))
                .map_or(f64::NAN, |miss| miss.re)
        });
        let directions = directions(spectrum.forward(), resonances);
        Ok(Self { frequency, census: Census { resonances, directions }, misses })
    }

    /// If one edge with λ = ±1 lies between this sample and the `next`, about what share of the way.
    pub fn share_to_edge(&self, next: &Self) -> Option<f64> {
        let kind = match [0, 1].map(|kind| next.census.resonances[kind] - self.census.resonances[kind]) {
            [1, 0] => 0,
            [0, 1] => 1,
            _ => return None,
        };
        Some(self.misses[kind] / (self.misses[kind] - next.misses[kind])).filter(|share| (0.0..=1.0).contains(share))
    }
}

/// An odd number of modes propagates just where the `resonances` add up to an odd number. That decides about a mode in
/// doubt, as next to the edge of a narrow band. A clear mode is the more accurate where a piece resonates too.
fn directions(modes: &[Solution], resonances: [isize; 2]) -> Vec<bool> {
    let seen = modes.iter().filter(|mode| mode.is_propagating()).count();
    let is_miscounted = (seen as isize + resonances[0] + resonances[1]) % 2 != 0;
    let from_edge = |&index: &usize| modes[index].exponent.sinh().l1_norm();
    let doubtful = (0..modes.len())
        .filter(|&index| is_miscounted && modes[index].is_in_doubt())
        .min_by(|a, b| from_edge(a).total_cmp(&from_edge(b)));
    let propagating = (0..modes.len()).filter(|&index| modes[index].is_propagating() != (Some(index) == doubtful));
    let mut phases: Vec<f64> = propagating.map(|index| modes[index].exponent.im).collect();
    phases.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    phases.into_iter().map(|phase| phase > 0.0).collect()
}

impl Census {
    pub const fn propagating(&self) -> usize {
        self.directions.len()
    }
}

impl Run {
    fn new(mut link: Link, resonances: usize) -> Self {
        for index in 0..link.matrix.order() {
            link.matrix[[index, index]].re += STIFFENING * link.matrix[[index, index]].re.abs();
        }
        Self { link, resonances }
    }

    fn of(stretch: &Stretch) -> Self {
        Self::new(stretch.real_link(), stretch.resonances())
    }

    fn join(&self, next: &Self) -> Self {
        Self::new(self.link.join(&next.link), self.resonances + next.resonances)
    }

    /// Opening the joints takes one resonance away for each negative pivot, as in Wittrick and Williams' count.
    fn resonances_in_a_ring(&self, multiplier: f64) -> isize {
        let (matrix, order) = (&self.link.matrix, self.link.start.len());
        let mut ring = Symmetric::zeros(order);
        for row in 0..order {
            for column in 0..=row {
                let across = matrix[[order + row, column]] + matrix[[order + column, row]];
                ring[[row, column]] =
                    matrix[[row, column]] + matrix[[order + row, order + column]] + across * multiplier;
            }
        }
        self.resonances as isize - (self.link.negative_pivots + ring.condense(0)) as isize
    }
}
