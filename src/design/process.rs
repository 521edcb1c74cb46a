//! Manufacturing tolerances, and the spread of an impedance that they cause.

use std::fmt;

use crate::error::{Error, Number, Result};
use crate::geometry::{CrossSection, Parameter};
use crate::names::named;
use crate::network::{Quantity, Sensitivities};
use crate::tolerance::Tolerance;
use crate::units::Length;

/// How far a process may miss a [`Parameter`], to either side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Deviation {
    /// For a size.
    Length(Length),
    /// For a relative permittivity.
    Permittivity(f64),
    /// For either, in per cent of its value.
    Percent(f64),
}

impl fmt::Display for Deviation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Length(length) => length.fmt(f),
            Self::Permittivity(er) => Number(er).fmt(f),
            Self::Percent(percent) => write!(f, "{} %", Number(percent)),
        }
    }
}

named! {
    /// How the misses of a [`Process`] are distributed.
    #[derive(Default)]
    Distribution as "distribution" {
        /// Normally, with each [`Deviation`] as three standard deviations.
        #[default]
        Normal = "normal",
        /// Evenly, up to each deviation.
        Uniform = "uniform",
    }
}

/// The tolerances of a manufacturer. Each parameter misses independently of the others.
///
/// ```
/// use planar_em::{CrossSection, Deviation, Layer, Material, Parameter, Process, Quantity, Tolerance, Trace, mm, um};
///
/// let prepreg = Layer::new(mm(0.21), Material::new(4.4)?)?;
/// let line = CrossSection::microstrip(prepreg, Trace::rectangle(mm(0.37), um(35.0))?)?;
/// let process = Process::default()
///     .with(Parameter::Etch, Deviation::Length(um(25.0)))?
///     .with(Parameter::LayerThickness(0), Deviation::Percent(10.0))?
///     .with(Parameter::LayerPermittivity(0), Deviation::Permittivity(0.2))?;
///
/// let spread = process.spread(&line, Quantity::Z0, Tolerance::default())?;
/// println!("{:.1} to {:.1} Ω at worst, σ = {:.2} Ω", spread.lowest, spread.highest, spread.standard_deviation);
/// let boards = process.sample(&line, Quantity::Z0, 200, 1, Tolerance::new(1e-3)?)?;
/// assert!(boards.yield_within(45.0..=55.0)?.fraction > 0.99);
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Process {
    deviations: Vec<(Parameter, Deviation)>,
    pub(super) distribution: Distribution,
}

/// The range of a [`Quantity`] under a [`Process`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// What it is of.
    pub quantity: Quantity,
    /// Its value as designed.
    pub nominal: f64,
    /// Its solved value with every parameter at the limit that lowers it, going by the derivatives.
    pub lowest: f64,
    /// The same with every parameter at its other limit.
    pub highest: f64,
    /// To the first order in the deviations.
    pub standard_deviation: f64,
    /// The derivatives.
    pub sensitivities: Sensitivities,
}

/// A parameter's deviation in metres, or as a permittivity.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub parameter: Parameter,
    pub size: f64,
}

impl Process {
    /// The same process, which also misses `parameter` by up to `deviation`.
    ///
    /// # Errors
    /// `deviation` is negative, not finite or of the wrong kind, or `parameter` has one already.
    pub fn with(mut self, parameter: Parameter, deviation: Deviation) -> Result<Self> {
        let (size, suits) = match deviation {
            Deviation::Length(length) => (length.as_meters(), parameter.is_length()),
            Deviation::Permittivity(er) => (er, !parameter.is_length()),
            Deviation::Percent(percent) => (percent, parameter != Parameter::Etch),
        };
        let fault = match parameter {
            _ if !(size.is_finite() && size >= 0.0) => "must be finite and not negative; it counts to either side",
            Parameter::Etch if !suits => "must be a length",
            _ if !suits && parameter.is_length() => "must be a length, or in per cent",
            _ if !suits => "must be a plain number, or in per cent",
            _ if self.deviations.iter().any(|(known, _)| *known == parameter) => "it has a deviation already",
            _ => {
                self.deviations.push((parameter, deviation));
                return Ok(self);
            }
        };
        Err(Error::invalid(parameter, deviation, fault))
    }

    /// The same process with another distribution.
    #[must_use]
    pub fn with_distribution(self, distribution: Distribution) -> Self {
        Self { distribution, ..self }
    }

    /// The worst cases and the standard deviation of `quantity`, from its derivatives and two more solutions.
    ///
    /// # Errors
    /// As for [`CrossSection::sensitivities`]; `section` lacks the quantity or one of the parameters; or a worst case is
    /// no valid cross-section, as when a gap closes.
    pub fn spread(&self, section: &CrossSection, quantity: Quantity, tolerance: Tolerance) -> Result<Spread> {
        let (limits, sensitivities) = (self.limits(section)?, section.sensitivities(tolerance)?);
        let nominal = sensitivities.line_parameters().quantity(quantity)?;
        let effect = |limit: &Limit| Ok(sensitivities.derivative(quantity, limit.parameter)? * limit.size);
        let effects = limits.iter().map(effect).collect::<Result<Vec<f64>>>()?;
        let corner = |side: f64| {
            let built = built(section, &limits, effects.iter().map(|effect| side * effect.signum()));
            let built = built.map_err(|fault| Error::invalid("deviations", "all at their limits", fault))?;
            Ok(quantity.measure(&built.solve(tolerance)?))
        };
        let limit_in_sigmas = if self.distribution == Distribution::Normal { 3.0 } else { 3f64.sqrt() };
        Ok(Spread {
            quantity,
            nominal,
            lowest: corner(-1.0)?,
            highest: corner(1.0)?,
            standard_deviation: effects.iter().map(|effect| effect * effect).sum::<f64>().sqrt() / limit_in_sigmas,
            sensitivities,
        })
    }

    pub(super) fn limits(&self, section: &CrossSection) -> Result<Vec<Limit>> {
        if self.deviations.is_empty() {
            return Err(Error::invalid("deviations", "none", "give at least one"));
        }
        let limit = |&(parameter, deviation): &(Parameter, Deviation)| {
            let value = section.parameter(parameter)?;
            let size = match deviation {
                Deviation::Length(length) => length.as_meters(),
                Deviation::Permittivity(er) => er,
                Deviation::Percent(percent) => 0.01 * percent * value,
            };
            Ok(Limit { parameter, size })
        };
        self.deviations.iter().map(limit).collect()
    }
}

/// `section` with each parameter off by its share of its limit.
pub(super) fn built(
    section: &CrossSection,
    limits: &[Limit],
    shares: impl Iterator<Item = f64>,
) -> Result<CrossSection> {
    limits
        .iter()
        .zip(shares)
        .try_fold(section.clone(), |built, (limit, share)| built.varied(limit.parameter, limit.size * share))
}
