//! The layout of one period, and what follows from its size alone.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::constants::SPEED_OF_LIGHT;
use crate::error::Result;
use crate::solvers::mode_matching::layout::{Cycle, Layout};
use crate::units::{Frequency, Length, hz};

#[derive(Clone, Debug, PartialEq)]
pub struct Period {
    pub layout: Layout,
    pub cycle: Cycle,
    pub length: Length,
    /// The piece through which the fewest modes reach.
    pub cut: usize,
}

impl Period {
    pub fn new(layout: Layout, length: Length) -> Result<Self> {
        let Some(cycle) = layout.cycle.clone().filter(|cycle| layout.pieces[cycle.origin].length > 0.0) else {
            let allowed = "the sections' lengths must add up to more than 1e-9 of their size";
            return Err(length.refuse("period", allowed));
        };
        let slenderness =
            |piece: &usize| layout.length(*piece, Frequency::ZERO) / layout.channel(*piece).extent(Frequency::ZERO);
        let cut = cycle.pieces.clone().max_by(|a, b| slenderness(a).total_cmp(&slenderness(b))).unwrap_or(cycle.origin);
        Ok(Self { layout, cycle, length, cut })
    }

    pub fn without_loss(&self) -> Self {
        Self { layout: self.layout.without_loss(), ..self.clone() }
    }

    pub fn has_loss(&self) -> bool {
        self.cycle.pieces.clone().any(|piece| self.layout.channel(piece).has_loss())
    }

    /// All but the cut piece, in the order in which they follow it.
    pub fn others(&self) -> impl Iterator<Item = usize> + use<> {
        (self.cut + 1..self.cycle.pieces.end).chain(self.cycle.pieces.start..self.cut)
    }

    /// At each of `frequencies`, the fundamental mode's βL − jαL summed over the pieces.
    pub fn phases(&self, frequencies: &[Frequency]) -> Result<Vec<Complex64>> {
        let mut phases = vec![Complex64::ZERO; frequencies.len()];
        for piece in self.cycle.pieces.clone() {
            let fillings = self.layout.channel(piece).fillings(frequencies)?;
            for ((phase, filling), frequency) in phases.iter_mut().zip(fillings).zip(frequencies) {
                let index = filling.permittivity.sqrt() * filling.permeability.sqrt();
                *phase += index * (frequency.wavenumber() * self.layout.pieces[piece].length);
            }
        }
        Ok(phases)
    }

    /// A bound from below on αd of the odd modes of a centred line. Where no piece lets one through, a field decays
    /// at least as fast as in each piece alone.
    pub fn least_odd_attenuation(&self, frequency: Frequency) -> Result<f64> {
        let mut sum = 0.0;
        for piece in self.cycle.pieces.clone() {
            let cutoff = PI / self.layout.channel(piece).extent(frequency);
            let square = cutoff.powi(2) - self.layout.wavenumber(piece, frequency)?.powi(2);
            if square <= 0.0 {
                return Ok(0.0);
            }
            sum += square.sqrt() * self.layout.length(piece, frequency);
        }
        Ok(sum)
    }

    /// No more Floquet modes propagate than any piece has modes with a cutoff below twice the `frequency`.
    pub fn most_propagating(&self, frequency: Frequency) -> Result<usize> {
        self.cycle.pieces.clone().try_fold(1, |most: usize, piece| {
            let half_waves =
                self.layout.wavenumber(piece, frequency)? * self.layout.channel(piece).extent(frequency) / PI;
            Ok(most.max(1 + (2.0 * half_waves) as usize))
        })
    }

    /// About where a period is one radian long.
    pub fn radian_frequency(&self) -> Result<Frequency> {
        let in_vacuum = SPEED_OF_LIGHT / (TAU * self.length.as_meters());
        let probe = hz(in_vacuum.min(1e9));
        Ok(probe / self.phases(&[probe])?[0].re)
    }

    /// The largest in any piece, in 1/m.
    pub fn wavenumber(&self, frequency: Frequency) -> Result<f64> {
        self.cycle
            .pieces
            .clone()
            .try_fold(0.0, |most: f64, piece| Ok(most.max(self.layout.wavenumber(piece, frequency)?)))
    }

    /// As [`Layout::rounding_error`].
    pub fn rounding_error(&self, field: &str, frequency: Frequency) -> Result<f64> {
        self.layout.rounding_error(self.cycle.pieces.clone(), field, frequency)
    }
}
