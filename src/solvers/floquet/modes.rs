//! The forward modes at each frequency, at one level.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex64;

use super::cell::{Cell, CellPlan, Demand};
use super::pencil::{Solution, Spectrum, terms};
use super::period::Period;
use crate::error::{Error, Number, Result};
use crate::limits::{MAX_MODES, MAX_SWEEP_ENTRIES};
use crate::solvers::mode_matching::level::{Level, Refined, above_dc};
use crate::solvers::mode_matching::plan::Symmetry;
use crate::solvers::mode_matching::stretch::Stretch;
use crate::solvers::mode_matching::walk::Walk;
use crate::units::{Frequencies, Frequency};

/// Modes are kept that are damped by this many Np more than those that are listed, so that the levels can be compared
/// where one crosses the limit.
const SPARE_ATTENUATION: f64 = 1.0;
/// In radians a period. Below it the forward and the backward mode differ by little more than rounding, and the
/// solution is scaled down from there.
const LEAST_PHASE: f64 = 1e-7;
/// An eigenvector has more only if as many modes are listed, or propagate.
const FEW_COMPONENTS: usize = 32;

pub struct Modes<'a> {
    pub period: &'a Period,
    max_attenuation: f64,
    /// The guide's modes in an eigenvector.
    components: usize,
    radian_frequency: Frequency,
    rounding_error: f64,
}

/// One forward mode.
#[derive(Clone)]
pub struct Found {
    pub symmetry: Symmetry,
    pub exponent: Complex64,
    pub is_propagating: bool,
    pub group_velocity: Option<f64>,
    pub voltages: Vec<Complex64>,
    /// Times the `impedance`.
    pub currents: Vec<Complex64>,
    /// Of the guide at the start of a period.
    pub impedance: f64,
    /// Its eigenvector is its own: neither any mixture with the backward mode's, nor a lossy one's from higher up.
    pub is_definite: bool,
    /// The error of the multiplier that no comparison of levels shows.
    doubt: f64,
}

/// A cell with the modes that are kept of it.
struct Solved {
    cell: Cell,
    spectrum: Spectrum,
    found: Vec<Found>,
}

impl<'a> Modes<'a> {
    pub fn new(period: &'a Period, max_attenuation: f64, frequencies: &Frequencies) -> Result<Self> {
        let (layout, highest) = (&period.layout, above_dc(frequencies.highest()));
        let (rounding_error, radian_frequency) =
            (period.rounding_error("frequencies", highest)?, period.radian_frequency()?);
        let mut modes = Self { period, max_attenuation, components: 0, radian_frequency, rounding_error };

        let origin = layout.channel(period.cycle.origin);
        let openings = layout.joints[period.cycle.pieces.clone()].iter().map(|joint| layout.drawn_opening(joint));
        let (opening, finest) = (openings.fold(0.0, f64::max) + origin.fringe(highest), modes.finest(highest)?);
        let expected = (finest * opening / PI).ceil();
        if expected > MAX_MODES as f64 {
            let allowed = format!(
                "must be lower: about {} modes are damped less in so short a period, and the limit is {MAX_MODES}",
                Number(expected)
            );
            return Err(Error::invalid("max_attenuation", Number(max_attenuation), allowed));
        }
        let below = |wavenumber: f64| (wavenumber * origin.extent(highest) / PI).ceil() as usize;
        let propagating = below(layout.wavenumber(period.cycle.origin, highest)?);
        modes.components = below(finest).min(FEW_COMPONENTS.max(expected as usize)).max(propagating).max(2);
        let (points, entries) = (frequencies.as_slice().len(), modes.components * (expected as usize).max(1));
        if points * entries > MAX_SWEEP_ENTRIES {
            let allowed = format!(
                "the limit for about {expected} Floquet modes is {} points; a lower max_attenuation lists fewer",
                MAX_SWEEP_ENTRIES / entries
            );
            return Err(Error::invalid("frequencies", format!("{points} points"), allowed));
        }
        Ok(modes)
    }

    /// The wavenumber across the guide of the most damped mode that is listed.
    fn finest(&self, frequency: Frequency) -> Result<f64> {
        Ok(self.period.wavenumber(frequency)?.hypot(self.max_attenuation / self.period.length.as_meters()))
    }

    /// Those of `found`, which has the least damped first, that a user sees. If all are damped more than is asked
    /// for, that is the first with the fundamental mode's symmetry.
    pub fn listed(&self, found: &[Found]) -> Range<usize> {
        match found.partition_point(|mode| mode.exponent.re <= self.max_attenuation) {
            0 => found.iter().position(|mode| mode.symmetry != Symmetry::Odd).map_or(0..0, |first| first..first + 1),
            count => 0..count,
        }
    }

    fn walk(&self, plan: &CellPlan<'_>, walk: Walk<'_>, in_full: bool) -> Result<Vec<Vec<Found>>> {
        let is_lossless = !self.period.has_loss();
        let solved = walk.map(self.period.cut, plan.cells(walk, in_full)?, |cell| self.solved(plan, cell, is_lossless));
        let mut solved = solved.into_iter().collect::<Result<Vec<Solved>>>()?;
        if in_full && solved.iter().any(|solved| solved.found.iter().any(|mode| mode.is_propagating)) {
            self.add_group_velocities(plan, walk, &mut solved)?;
        }
        if in_full {
            let (origin, depth) = (self.period.cycle.origin, self.period.cycle.origin_depth);
            let depths =
                walk.frequencies.iter().map(|&frequency| depth - self.period.layout.shift(origin - 1, frequency));
            solved =
                walk.over_lines(origin, solved.into_iter().zip(depths).collect(), |(mut solved, depth), stretch| {
                    self.add_fields(plan, &stretch, depth, &mut solved);
                    solved
                })?;
        }
        Ok(solved.into_iter().map(|solved| solved.found).collect())
    }

    fn solved(&self, plan: &CellPlan<'_>, cell: Cell, is_lossless: bool) -> Result<Solved> {
        let spectrum = Spectrum::new(&cell)?;
        let least = spectrum.forward().first().map_or(0.0, |solution| solution.exponent.re);
        let is_kept = |solution: &&Solution| solution.exponent.re < self.max_attenuation.max(least) + SPARE_ATTENUATION;
        let mode = |solution: &Solution| {
            spectrum.check(&cell, solution)?;
            let (mut exponent, is_propagating) = (solution.exponent, solution.is_propagating());
            let doubt = solution.sensitivity(self.rounding_error);
            exponent.re = if is_lossless && is_propagating { 0.0 } else { exponent.re.max(0.0) };
            if is_lossless && !is_propagating && exponent.im.sin().abs() < 1e-6 {
                exponent.im = if exponent.im.cos() > 0.0 { 0.0 } else { PI };
            }
            let (symmetry, [voltages, currents]) = (plan.plan.symmetry, Default::default());
            Ok(Found {
                symmetry,
                exponent,
                is_propagating,
                group_velocity: None,
                voltages,
                currents,
                impedance: 1.0,
                is_definite: solution.exponent.sinh().norm() > 1e-9,
                doubt,
            })
        };
        let found = spectrum.forward().iter().take_while(is_kept).map(mode).collect::<Result<_>>()?;
        Ok(Solved { cell, spectrum, found })
    }

    fn add_group_velocities(&self, plan: &CellPlan<'_>, walk: Walk<'_>, solved: &mut [Solved]) -> Result<()> {
        // Towards DC a cell changes ever less with the frequency, and its rounding stays.
        let share = 0.1 * self.rounding_error.sqrt();
        let nudge = |frequency: Frequency| frequency * (share * (self.radian_frequency / frequency).max(1.0)).min(1e-3);
        let nudged: Vec<Frequency> = walk.frequencies.iter().map(|&frequency| frequency - nudge(frequency)).collect();
        let cells = plan.cells(Walk { solved_at: &nudged, ..walk }, false)?;
        for (index, Solved { cell, spectrum, found }) in solved.iter_mut().enumerate() {
            let step = TAU * (nudged[index] - walk.frequencies[index]).as_hz() * self.period.length.as_meters();
            for (mode, solution) in found.iter_mut().zip(spectrum.forward()).filter(|(mode, _)| mode.is_propagating) {
                let change = spectrum.change(solution, cell, &cells[index]);
                mode.group_velocity = change.map(|change| step / change.im).filter(|velocity| velocity.is_finite());
            }
        }
        Ok(())
    }

    fn add_fields(&self, plan: &CellPlan<'_>, origin: &Stretch, depth: f64, solved: &mut Solved) {
        for (mode, solution) in solved.found.iter_mut().zip(solved.spectrum.forward()) {
            let inputs = solved.spectrum.inputs(solution);
            let read = |end: usize, wave: usize| terms(&solved.cell, plan.probe(end, wave), &inputs).sum::<Complex64>();
            // The cut piece's start is met a period later than its end.
            let back =
                if self.period.cycle.origin == self.period.cut { solution.exponent.exp() } else { Complex64::ONE };
            let [mut voltages, mut currents] = [(); 2].map(|()| vec![Complex64::ZERO; self.components]);
            for wave in 0..plan.probed {
                let [voltage, current] =
                    origin.voltage_and_current(wave, depth / origin.unit, [read(0, wave) * back, read(1, wave)]);
                let (order, sign) = (mode.symmetry.order(wave), mode.symmetry.sign(wave));
                (voltages[order], currents[order]) = (voltage * sign, current * (sign * origin.impedance));
            }
            let largest = voltages.iter().chain(&currents).fold(Complex64::ZERO, |most, &entry| {
                if entry.norm_sqr() > most.norm_sqr() * (1.0 + 2e-6) { entry } else { most }
            });
            if largest != Complex64::ZERO {
                voltages.iter_mut().chain(&mut currents).for_each(|entry| *entry = entry.fdiv(largest));
            }
            (mode.voltages, mode.currents, mode.impedance) = (voltages, currents, origin.impedance);
        }
    }

    /// Takes modes that were solved at `floor` to a lower `frequency`. Only the first has no cutoff.
    fn scale_down(&self, found: &mut [Found], floor: Frequency, frequency: Frequency) -> Result<()> {
        let phases = self.period.phases(&[frequency, floor])?;
        if let Some(mode) = found.first_mut().filter(|mode| mode.is_propagating) {
            mode.exponent *= phases[0] / phases[1];
            if self.period.has_loss() {
                (mode.doubt, mode.is_definite) = (mode.doubt + mode.exponent.norm(), false);
            } else {
                mode.exponent.re = 0.0;
            }
        }
        Ok(())
    }
}

impl Refined for Modes<'_> {
    type Value = Vec<Found>;

    fn solve(&self, level: Level, frequencies: &[Frequency], may_be_kept: bool) -> Result<Vec<Vec<Found>>> {
        let floor = self.radian_frequency * LEAST_PHASE;
        let raised: Vec<Frequency> =
            frequencies.iter().map(|&frequency| if frequency < floor { floor } else { frequency }).collect();
        let highest = raised[raised.len() - 1];
        let reach = 3.0 + self.max_attenuation.max(level.exponent());
        let mut points: Vec<Vec<Found>> = vec![Vec::new(); frequencies.len()];
        for &symmetry in Symmetry::classes(&self.period.layout, level) {
            let is_damped_out = |&frequency: &Frequency| {
                let least = self.period.least_odd_attenuation(frequency).unwrap_or(0.0);
                least > self.max_attenuation + SPARE_ATTENUATION
            };
            let skipped = if symmetry == Symmetry::Odd { raised.partition_point(is_damped_out) } else { 0 };
            if skipped == raised.len() {
                continue;
            }
            let demand = Demand { reach, finest: self.finest(highest)?, probed: symmetry.share(self.components) };
            let plan = CellPlan::new(self.period, symmetry, level, raised[skipped]..=highest, demand)?;
            let found = plan.each(&raised[skipped..], |walk| self.walk(&plan, walk, may_be_kept))?;
            points[skipped..].iter_mut().zip(found).for_each(|(point, found)| point.extend(found));
        }
        for (found, &frequency) in points.iter_mut().zip(frequencies) {
            found.sort_by(|a, b| a.exponent.re.total_cmp(&b.exponent.re));
            if self.period.has_loss() {
                // A mode far below its cutoff carries power too, which the metal's resistance takes.
                for mode in found.iter_mut().skip(self.period.most_propagating(frequency)?) {
                    (mode.is_propagating, mode.group_velocity) = (false, None);
                }
            }
            if frequency < floor {
                self.scale_down(found, floor, frequency)?;
            }
        }
        Ok(points)
    }

    fn distance(&self, coarse: &Vec<Found>, fine: &Vec<Found>) -> f64 {
        let one_way = |from: &[Found], to: &[Found]| {
            let nearest = |mode: &Found| {
                let multiplier = (-mode.exponent).exp();
                let is_alike = |other: &&Found| {
                    other.symmetry == mode.symmetry
                        || other.symmetry == Symmetry::None
                        || mode.symmetry == Symmetry::None
                };
                let distances = to.iter().filter(is_alike).map(|other| ((-other.exponent).exp() - multiplier).norm());
                distances.reduce(f64::min).unwrap_or_else(|| multiplier.norm()) + mode.doubt
            };
            from[self.listed(from)].iter().map(nearest).fold(0.0, f64::max)
        };
        one_way(coarse, fine).max(one_way(fine, coarse))
    }

    fn rounding_error(&self) -> f64 {
        self.rounding_error
    }
}
