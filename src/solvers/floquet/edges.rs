//! Finds the band edges by bisection between [`Census`]es that differ.

use std::ops::Range;

use super::cell::{CellPlan, Demand};
use super::census::{Census, Sample};
use super::period::Period;
use crate::error::{Error, Result};
use crate::limits::MAX_BANDS;
use crate::numerics::parallel;
use crate::solvers::mode_matching::level::{Level, Refined};
use crate::solvers::mode_matching::plan::Symmetry;
use crate::solvers::mode_matching::walk::Tables;
use crate::units::{Frequency, hz};

/// The search goes this much past both ends, so that the levels can be compared where an edge is near one.
const OVERHANG: f64 = 0.02;
/// In radians a period. No stop band begins lower.
const LEAST_PHASE: f64 = 1e-5;
/// In Np. Modes that reach through the cut so weakly still make narrow bands.
const REACH: f64 = 25.0;
/// The first look takes so many steps, and so many more for each resonance. It is only needed for the edges at
/// which βd is no multiple of π.
const STEPS: [usize; 2] = [32, 8];
/// About so many are taken in a search, which decides whether interpolation repays.
const USUAL_SAMPLES: usize = 256;
/// Within one step of the first look. More are rounding, of which there would be no end.
const MOST_CHANGES: usize = 1000;

#[derive(Clone)]
pub struct EdgeSearch<'a> {
    period: &'a Period,
    band: Range<Frequency>,
    searched: Range<Frequency>,
    /// Relative. A stop band that is narrower is taken as closed.
    resolution: f64,
}

pub struct Edges {
    /// For each symmetry; the first is the fundamental mode's.
    classes: Vec<Class>,
}

struct Class {
    /// The modes that propagate where the search begins.
    propagating: usize,
    edges: Vec<Edge>,
    /// Wherever the census changes, as it also does at a closed stop band.
    marks: Vec<Frequency>,
}

#[derive(Clone, Copy)]
struct Edge {
    frequency: Frequency,
    propagating_above: usize,
}

struct Change {
    frequency: Frequency,
    below: Census,
    above: Census,
}

impl<'a> EdgeSearch<'a> {
    pub fn new(period: &'a Period, band: Range<Frequency>) -> Result<Self> {
        let floor = period.radian_frequency()? * LEAST_PHASE;
        let [low, high] = [band.start * (1.0 - OVERHANG), band.end * (1.0 + OVERHANG)]
            .map(|end| if end < floor { floor } else { end });
        let resolution = 10.0 * period.rounding_error("band[1]", if band.end < floor { floor } else { band.end })?;
        Ok(Self { period, band, searched: low..high, resolution })
    }

    pub fn edges_within(&self, found: &Edges) -> Vec<Frequency> {
        let all = found.classes.iter().flat_map(|class| &class.edges).map(|edge| edge.frequency);
        let mut within: Vec<Frequency> =
            all.filter(|frequency| (self.band.start..=self.band.end).contains(frequency)).collect();
        within.sort_by(|a, b| a.as_hz().total_cmp(&b.as_hz()));
        within
    }

    pub fn stop_bands(&self, found: &Edges) -> Vec<Range<Frequency>> {
        let Class { propagating, edges, .. } = &found.classes[0];
        let first = Edge { frequency: self.band.start, propagating_above: *propagating };
        let ends = edges.iter().map(|edge| edge.frequency).chain([self.band.end]);
        let stopped =
            [first].into_iter().chain(edges.iter().copied()).zip(ends).filter(|(edge, _)| edge.propagating_above == 0);
        let within = |frequency: Frequency| hz(frequency.as_hz().clamp(self.band.start.as_hz(), self.band.end.as_hz()));
        stopped.map(|(edge, end)| within(edge.frequency)..within(end)).filter(|band| !band.is_empty()).collect()
    }

    fn class(&self, symmetry: Symmetry, level: Level) -> Result<Class> {
        let Range { start: low, end: high } = self.searched;
        let mut plan =
            CellPlan::new(self.period, symmetry, level, low..=high, Demand { reach: REACH, finest: 0.0, probed: 0 })?;
        plan.plan.sum_accuracy = plan.plan.sum_accuracy.min(1e-15);
        let grid = |steps: usize| {
            (0..=steps).map(|step| low + (high - low) * (step as f64 / steps as f64)).collect::<Vec<Frequency>>()
        };
        let tables = Tables::new(&plan.plan, self.period.cycle.pieces.clone(), &grid(USUAL_SAMPLES))?;
        let sample = |frequency: Frequency| Sample::new(&plan, tables.as_ref(), frequency);

        let [first, last] = [sample(low)?, sample(high)?].map(|sample: Sample| sample.census);
        let bands = (last.resonances[0] - first.resonances[0]).unsigned_abs();
        if bands > MAX_BANDS {
            let band = format!("[{}, {}]", self.band.start, self.band.end);
            return Err(Error::invalid(
                "band",
                band,
                format!("holds about {bands} pass bands, and the limit is {MAX_BANDS}"),
            ));
        }
        let samples = parallel::try_map(grid(STEPS[0] + STEPS[1] * bands), true, sample)?;
        let changes = parallel::try_map(samples.windows(2).collect(), true, |pair| {
            self.changes(&pair[0], &pair[1], true, &sample)
        })?;
        let changes: Vec<Change> = changes.into_iter().flatten().collect();

        let nearby = clusters(&changes, (-level.exponent()).exp().max(self.resolution));
        Ok(Class {
            propagating: first.propagating(),
            edges: nearby.flat_map(|changes| self.edges(changes)).collect(),
            marks: changes.iter().map(|change| change.frequency).collect(),
        })
    }

    /// It halves the range unless it `may_guess`, which it may while guesses do better than that.
    fn changes(
        &self,
        low: &Sample,
        high: &Sample,
        may_guess: bool,
        sample: &impl Fn(Frequency) -> Result<Sample>,
    ) -> Result<Vec<Change>> {
        let (at, width) = (
            |share: f64| low.frequency + (high.frequency - low.frequency) * share,
            high.frequency / low.frequency - 1.0,
        );
        if low.census == high.census {
            return Ok(Vec::new());
        } else if width <= 0.25 * self.resolution {
            return Ok(vec![Change { frequency: at(0.5), below: low.census.clone(), above: high.census.clone() }]);
        }
        // A little past the edge, so that the longer part is cut off.
        let past = (10.0 * width).clamp(1e-3, 0.1).max(0.1 * self.resolution / width);
        let share =
            low.share_to_edge(high).filter(|_| may_guess).map_or(0.5, |guess| guess + (0.5 - guess).clamp(-past, past));
        let middle = sample(at(share))?;
        let mut changes = self.changes(low, &middle, share <= 0.5, sample)?;
        changes.extend(self.changes(&middle, high, share >= 0.5, sample)?);
        if changes.len() > MOST_CHANGES {
            return Err(Error::Breakdown { step: "the count of the pass bands" });
        }
        Ok(changes)
    }

    /// Among `changes` that lie within the level's accuracy of each other.
    fn edges(&self, changes: &[Change]) -> Vec<Edge> {
        let net = |changes: &[Change]| {
            let (first, last) = (&changes[0], &changes[changes.len() - 1]);
            let frequency = first.frequency + (last.frequency - first.frequency) * 0.5;
            (first.below.propagating() != last.above.propagating())
                .then_some(Edge { frequency, propagating_above: last.above.propagating() })
        };
        let edges: Vec<Edge> = clusters(changes, self.resolution).filter_map(net).collect();
        let (first, last) = (&changes[0], &changes[changes.len() - 1]);
        let hides_a_band = (0..2).all(|kind| last.above.resonances[kind] > first.below.resonances[kind]);
        if !(edges.is_empty() && hides_a_band) {
            return edges;
        }
        let propagating = first.below.propagating();
        vec![
            Edge { frequency: first.frequency, propagating_above: propagating + 1 },
            Edge { frequency: last.frequency, propagating_above: propagating },
        ]
    }
}

/// The runs in which each change is within `distance` of the next, relative to it.
fn clusters(changes: &[Change], distance: f64) -> impl Iterator<Item = &[Change]> {
    changes.chunk_by(move |a, b| b.frequency / a.frequency - 1.0 <= distance)
}

impl Refined for EdgeSearch<'_> {
    type Value = Edges;

    fn solve(&self, level: Level, _: &[Frequency], may_be_kept: bool) -> Result<Vec<Edges>> {
        let enough = if may_be_kept { 0.0 } else { 1e-2 * (-level.exponent()).exp() };
        let search = Self { resolution: self.resolution.max(enough), ..self.clone() };
        let classes =
            Symmetry::classes(&self.period.layout, level).iter().map(|&symmetry| search.class(symmetry, level));
        Ok(vec![Edges { classes: classes.collect::<Result<_>>()? }])
    }

    fn distance(&self, coarse: &Edges, fine: &Edges) -> f64 {
        let one_way = |from: &Edges, to: &Edges| {
            let marks = || to.classes.iter().flat_map(|class| &class.marks);
            let nearest = |edge: Frequency| marks().map(|&mark| (mark / edge - 1.0).abs()).fold(1.0, f64::min);
            self.edges_within(from).into_iter().map(nearest).fold(0.0, f64::max)
        };
        one_way(coarse, fine).max(one_way(fine, coarse))
    }

    fn rounding_error(&self) -> f64 {
        self.resolution
    }
}
