//! The static values of a line or a pair by name, and their derivatives.

use ndarray::aview1;

use super::{LineParameters, Warning};
use crate::constants::SPEED_OF_LIGHT;
use crate::error::{Error, Result};
use crate::geometry::Parameter;
use crate::names::{list, named};

named! {
    /// A static value of one line, or of a symmetric pair.
    Quantity as "quantity" {
        /// The impedance of one line.
        Z0 = "z0",
        /// Its effective permittivity.
        EpsEff = "eps_eff",
        /// A pair's differential impedance.
        ZDiff = "z_diff",
        /// Its common-mode impedance.
        ZCommon = "z_common",
        /// Its odd-mode impedance.
        ZOdd = "z_odd",
        /// Its even-mode impedance.
        ZEven = "z_even",
        /// The effective permittivity of its odd mode.
        EpsOdd = "eps_odd",
        /// That of its even mode.
        EpsEven = "eps_even",
    }
}

const HALF_ROOT: f64 = std::f64::consts::FRAC_1_SQRT_2;

impl Quantity {
    /// Whether it is in Ω.
    pub const fn is_impedance(self) -> bool {
        !matches!(self, Self::EpsEff | Self::EpsOdd | Self::EpsEven)
    }

    /// The voltages of the modes of one line or of a pair, each of unit length.
    pub(crate) const fn modes(signal_count: usize) -> &'static [&'static [f64]] {
        if signal_count == 1 { &[&[1.0]] } else { &[&[HALF_ROOT, HALF_ROOT], &[HALF_ROOT, -HALF_ROOT]] }
    }

    /// Its index among those.
    const fn mode(self) -> usize {
        matches!(self, Self::ZDiff | Self::ZOdd | Self::EpsOdd) as usize
    }

    /// Its value for `lines`, which are of its number but need not be quite symmetric.
    pub(crate) fn measure(self, lines: &LineParameters) -> f64 {
        let voltages = aview1(Self::modes(lines.signal_count())[self.mode()]);
        let [inductance, capacitance] =
            [lines.inductance(), lines.capacitance()].map(|matrix| voltages.dot(&matrix.dot(&voltages)));
        let impedance = (inductance / capacitance).sqrt();
        match self {
            Self::ZDiff => 2.0 * impedance,
            Self::ZCommon => 0.5 * impedance,
            Self::Z0 | Self::ZOdd | Self::ZEven => impedance,
            Self::EpsEff | Self::EpsOdd | Self::EpsEven => inductance * capacitance * SPEED_OF_LIGHT.powi(2),
        }
    }
}

impl LineParameters {
    /// The quantities that these lines have: none, unless they are one line or a symmetric pair.
    pub fn quantities(&self) -> &'static [Quantity] {
        let (single, pair) = Quantity::ALL.split_at(2);
        match self.signal_count() {
            1 => single,
            _ if self.pair().is_ok() => pair,
            _ => &[],
        }
    }

    /// The value of `quantity`.
    ///
    /// # Errors
    /// It is not one of [`LineParameters::quantities`].
    pub fn quantity(&self, quantity: Quantity) -> Result<f64> {
        match self.quantities() {
            own if own.contains(&quantity) => Ok(quantity.measure(self)),
            [] => Err(Error::invalid("quantity", quantity, "needs one line or a symmetric pair")),
            own => Err(Error::invalid("quantity", quantity, format!("these lines have {}", list(own)))),
        }
    }
}

/// How the logarithms of a mode's capacitances change with a parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rates {
    pub vacuum: f64,
    pub filled: f64,
}

/// The derivatives of a line's or a pair's static values, from
/// [`CrossSection::sensitivities`](crate::CrossSection::sensitivities).
#[derive(Clone, Debug, PartialEq)]
pub struct Sensitivities {
    pub(crate) lines: LineParameters,
    pub(crate) parameters: Vec<Parameter>,
    /// By parameter, and then by mode.
    pub(crate) rates: Vec<[Rates; 2]>,
    pub(crate) error_estimate: f64,
    pub(crate) warnings: Vec<Warning>,
}

impl Sensitivities {
    /// The values themselves.
    pub const fn line_parameters(&self) -> &LineParameters {
        &self.lines
    }

    /// All the parameters of the cross-section.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The derivative of `quantity` by `parameter`: for each metre, or for each unit of permittivity.
    ///
    /// # Errors
    /// The lines have no such quantity, or the cross-section no such parameter.
    pub fn derivative(&self, quantity: Quantity, parameter: Parameter) -> Result<f64> {
        let index = self.parameters.iter().position(|&own| own == parameter).ok_or_else(|| {
            Error::invalid("parameter", parameter, format!("this cross-section has {}", list(&self.parameters)))
        })?;
        let Rates { vacuum, filled } = self.rates[index][quantity.mode()];
        Ok(self.lines.quantity(quantity)?
            * if quantity.is_impedance() { -0.5 * (filled + vacuum) } else { filled - vacuum })
    }

    /// The error of a derivative is at most this, times the larger of its own size and the quantity over the
    /// parameter's value. For [`Parameter::Etch`] that value is the width.
    pub const fn error_estimate(&self) -> f64 {
        self.error_estimate
    }

    /// Doubts that the error estimate does not cover.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
