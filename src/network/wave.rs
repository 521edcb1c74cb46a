//! One mode at one frequency.

use std::f64::consts::{LOG10_E, TAU};

use num_complex::Complex64;

use super::WaveValues;
use crate::constants::SPEED_OF_LIGHT;
use crate::error::{Error, Result, within};
use crate::units::{Frequency, Length, meters};

const DB_PER_NEPER: f64 = 20.0 * LOG10_E;

/// A wave on one line, or the even or odd wave of a pair, at one frequency. It goes as exp(jωt − γ·distance).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wave {
    frequency: Frequency,
    impedance: Complex64,
    eps_eff: f64,
    alpha_conductor: f64,
    alpha_dielectric: f64,
}

/// The constants of one line, or of one mode of a pair, for each metre.
#[derive(Clone, Copy, Debug)]
pub(super) struct LineConstants {
    pub resistance: f64,
    pub inductance: f64,
    pub conductance: f64,
    pub capacitance: f64,
}

impl Wave {
    #[inline]
    pub(crate) fn from_values(
        frequency: Frequency,
        [z0, eps_eff, alpha_conductor, alpha_dielectric]: WaveValues,
    ) -> Self {
        Self { frequency, impedance: z0.into(), eps_eff, alpha_conductor, alpha_dielectric }
    }

    pub(super) fn from_constants(frequency: Frequency, line: LineConstants) -> Result<Self> {
        let omega = TAU * frequency.as_hz();
        let complex =
            |reactive: f64, loss: f64| Complex64::new(reactive, if loss == 0.0 { 0.0 } else { -loss / omega });
        let (inductance, capacitance) =
            (complex(line.inductance, line.resistance), complex(line.capacitance, line.conductance));
        let impedance = right_half_root(inductance / capacitance);
        let eps_eff = ((impedance * capacitance).re * SPEED_OF_LIGHT).powi(2);
        if !(impedance.is_finite() && eps_eff.is_finite()) {
            let reason =
                "a line with resistance carries no wave at DC; its RLGC matrices and S-parameters hold".to_owned();
            return Err(Error::NotDefined { quantity: "a wave", reason });
        }
        // The power that each loss takes, over twice the power that is carried.
        let alpha_conductor = 0.5 * line.resistance / impedance.re;
        let alpha_dielectric = 0.5 * line.conductance * impedance.norm_sqr() / impedance.re;
        Ok(Self { frequency, impedance, eps_eff, alpha_conductor, alpha_dielectric })
    }

    /// For small loss and a real impedance, as the closed forms have.
    pub(super) fn constants(&self) -> LineConstants {
        LineConstants {
            resistance: 2.0 * self.alpha_conductor * self.z0(),
            inductance: self.z0() * self.delay(),
            conductance: 2.0 * self.alpha_dielectric / self.z0(),
            capacitance: self.delay() / self.z0(),
        }
    }

    /// Its frequency.
    pub const fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// The real part of the characteristic impedance, in Ω.
    pub const fn z0(&self) -> f64 {
        self.impedance.re
    }

    /// The characteristic impedance in Ω. The closed forms give a real one.
    pub const fn characteristic_impedance(&self) -> Complex64 {
        self.impedance
    }

    /// The effective permittivity, (β/k0)².
    pub const fn eps_eff(&self) -> f64 {
        self.eps_eff
    }

    /// The propagation constant α + jβ, in 1/m.
    pub fn gamma(&self) -> Complex64 {
        Complex64::new(self.alpha(), TAU * self.frequency.as_hz() * self.delay())
    }

    /// The phase delay in s/m.
    pub fn delay(&self) -> f64 {
        self.eps_eff.sqrt() / SPEED_OF_LIGHT
    }

    /// The attenuation in Np/m: the sum of its two parts.
    pub const fn alpha(&self) -> f64 {
        self.alpha_conductor + self.alpha_dielectric
    }

    /// The attenuation by the metal, in Np/m.
    pub const fn alpha_conductor(&self) -> f64 {
        self.alpha_conductor
    }

    /// The attenuation by the dielectrics, in Np/m.
    pub const fn alpha_dielectric(&self) -> f64 {
        self.alpha_dielectric
    }

    /// The attenuation in dB/m.
    pub const fn db_per_meter(&self) -> f64 {
        DB_PER_NEPER * self.alpha()
    }

    /// The attenuation in dB over one wavelength on the line.
    ///
    /// # Errors
    /// [`Error::NotDefined`] at DC.
    pub fn db_per_wavelength(&self) -> Result<f64> {
        Ok(self.db_per_meter() * self.wavelength()?.as_meters())
    }

    /// The wavelength on the line.
    ///
    /// # Errors
    /// [`Error::NotDefined`] at DC.
    pub fn wavelength(&self) -> Result<Length> {
        let wavelength = (self.frequency.as_hz() * self.delay()).recip();
        if wavelength < 1e100 {
            return Ok(meters(wavelength));
        }
        Err(Error::NotDefined { quantity: "the wavelength", reason: "the frequency is zero".to_owned() })
    }

    /// The length of line that delays the phase by `degrees`.
    ///
    /// # Errors
    /// `degrees` is negative or not finite; [`Error::NotDefined`] at DC.
    pub fn length_for_angle(&self, degrees: f64) -> Result<Length> {
        Ok(self.wavelength()? * (within("angle", degrees, 0.0..=1e12)? / 360.0))
    }
}

/// The square root of a number with a positive real part, without the trigonometry of the general one.
fn right_half_root(z: Complex64) -> Complex64 {
    let re = (0.5 * (z.norm_sqr().sqrt() + z.re)).sqrt();
    Complex64::new(re, 0.5 * z.im / re)
}
