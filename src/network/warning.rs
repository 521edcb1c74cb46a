//! Doubts about a result that its error estimate does not cover.

use std::fmt;

use crate::error::Number;
use crate::geometry::Parameter;
use crate::units::{Frequency, Length};

/// A reason to doubt a result beyond its error estimate. It prints as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// A closed form is used outside the range in which its accuracy is known.
    #[non_exhaustive]
    OutOfRange {
        /// The model's name, as a job spells it.
        model: &'static str,
        /// What is out of range, such as `width/height`.
        quantity: &'static str,
        /// Its value.
        value: f64,
        /// The lower end of the range.
        low: f64,
        /// The upper end of the range.
        high: f64,
    },
    /// The sweep passes the frequency from which a second mode can travel along the line.
    #[non_exhaustive]
    HigherMode {
        /// About where that begins.
        above: Frequency,
    },
    /// The sweep passes the cutoff of the substrate's first TE surface wave, into which the line can leak.
    #[non_exhaustive]
    SurfaceWave {
        /// That cutoff.
        above: Frequency,
    },
    /// The sweep reaches frequencies at which a microstrip's steps radiate, and the result leaves that out.
    #[non_exhaustive]
    Radiation {
        /// About where they may lose some per cents of the power.
        above: Frequency,
    },
    /// A section of microstrip is shorter than the fringing fields beside it. The model has no coupling across a
    /// slit, whose end corrections are cut short, and it overstates a thin stub.
    #[non_exhaustive]
    ShortSection {
        /// The index of the first such section.
        section: usize,
    },
    /// The sweep reaches frequencies at which the line disperses, and the result leaves that out.
    #[non_exhaustive]
    Dispersion {
        /// About where εeff begins to rise by per cents.
        above: Frequency,
    },
    /// The sweep reaches frequencies at which the metal is less than three skin depths thick. A closed form leaves
    /// out the metal's effect on Z0 and εeff, so they and the attenuation go ever further off towards DC.
    #[non_exhaustive]
    ThinMetal {
        /// Where the thickness is three skin depths.
        below: Frequency,
    },
    /// The loss of metal without thickness comes from a rule of thumb, which may be far too high.
    #[non_exhaustive]
    SheetLoss,
    /// A field has died away so far that rounding keeps it from the tolerance. There the error is not relative to
    /// the field, but to at most a thousandth of that of the same dipole in vacuum.
    #[non_exhaustive]
    FaintField {
        /// The least such distance.
        from: Length,
    },
    /// A line's dominant mode is not bound.
    #[non_exhaustive]
    Leaky {
        /// The lowest frequency of the sweep at which it leaks.
        at: Frequency,
    },
    /// A line has no dominant mode at some of a sweep's frequencies, which are left out.
    #[non_exhaustive]
    NoMode {
        /// The first of them.
        at: Frequency,
        /// How many they are.
        points: usize,
    },
    /// The input resistance has more than one peak in a job's band. The Q is that of the highest, and the match may be
    /// another's.
    #[non_exhaustive]
    SeveralResonances {
        /// How many.
        peaks: usize,
    },
    /// A patch's probe is more than a tenth of a wavelength long, and its current is taken as uniform.
    #[non_exhaustive]
    LongProbe {
        /// Where it is that long.
        above: Frequency,
    },
    /// The input resistance has no peak inside a job's band.
    #[non_exhaustive]
    NoResonance,
    /// A result has no one derivative by a parameter, since it moves a face of the metal through an interface, or
    /// parts a coating or two grounds.
    #[non_exhaustive]
    Kink {
        /// That parameter.
        parameter: Parameter,
    },
    /// No passive circuit follows a sweep closely. A loss tangent that is the same at all frequencies is not causal,
    /// and nor are the closed forms' loss and dispersion.
    #[non_exhaustive]
    NoCircuit {
        /// The largest difference of an S-parameter.
        deviation: f64,
    },
    /// On some layers of a board no width reaches a target.
    #[non_exhaustive]
    OutOfReach {
        /// How many.
        layers: usize,
    },
    /// A field of a job had no effect.
    #[non_exhaustive]
    Unused {
        /// Its name.
        field: &'static str,
        /// The field that it needs.
        without: &'static str,
    },
}

impl Warning {
    /// The first of each kind of doubt.
    pub(crate) fn distinct<'a>(all: impl IntoIterator<Item = &'a Self>) -> Vec<Self> {
        let mut kept: Vec<Self> = Vec::new();
        for warning in all {
            kept.extend((!kept.iter().any(|known| known.is_same_doubt(warning))).then(|| warning.clone()));
        }
        kept
    }

    /// Whether the two differ at most in their numbers.
    pub(crate) fn is_same_doubt(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::OutOfRange { model, quantity, .. },
                Self::OutOfRange { model: other_model, quantity: other, .. },
            ) => (model, quantity) == (other_model, other),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::OutOfRange { model, quantity, value, high: 0.0, .. } => {
                write!(f, "{quantity} = {value:.4}, but the impedance by {model} takes it as 0")
            }
            Self::OutOfRange { model, quantity, value, low, high } => {
                let [low, high] = [low, high].map(|end| Number(format!("{end:.3e}").parse().unwrap_or(end)));
                write!(f, "{quantity} = {value:.4} is outside {low} to {high}, where the accuracy of {model} is known")
            }
            Self::HigherMode { above } => write!(f, "a higher mode can travel above about {above:.1}"),
            Self::SurfaceWave { above } => write!(f, "the line can leak into a surface wave above {above:.1}"),
            Self::Radiation { above } => {
                write!(
                    f,
                    "radiation and surface waves are left out, and the steps may lose power to them above about {above:.1}"
                )
            }
            Self::ShortSection { section } => {
                write!(
                    f,
                    "sections[{section}] is shorter than the fringing fields beside it, where the model is doubtful"
                )
            }
            Self::Dispersion { above } => write!(f, "dispersion is left out, and matters above about {above:.1}"),
            Self::ThinMetal { below } => {
                write!(
                    f,
                    "the metal is under three skin depths thick below {below:.1}, where this model's loss and impedance may be far off"
                )
            }
            Self::SheetLoss => {
                f.write_str("without a thickness the conductor loss is a rule of thumb, often far too high")
            }
            Self::FaintField { from } => {
                write!(
                    f,
                    "the field is too faint for the tolerance at some points from {from:.3} on; their error is relative to at most 1e-3 of the field in vacuum"
                )
            }
            Self::LongProbe { above } => {
                write!(
                    f,
                    "the probe is over a tenth of a wavelength long above {above:.3}; its current is taken as uniform"
                )
            }
            Self::NoMode { at, points } => {
                write!(f, "there is no dominant mode at {points} of the frequencies, first at {at}; they are left out")
            }
            Self::SeveralResonances { peaks } => {
                write!(
                    f,
                    "the resistance has {peaks} peaks in the band; the Q is that of the highest, and the match may be another's"
                )
            }
            Self::Kink { parameter } => {
                write!(f, "the slope by {parameter} differs to either side; the mean of those that exist is given")
            }
            Self::NoCircuit { deviation } => write!(
                f,
                "the subcircuit's S-parameters are up to {deviation:.2} off, since the sweep is not causal; use the field solver, and give lossy materials a measured_at"
            ),
            Self::OutOfReach { layers } => write!(f, "on {layers} of the layers no width reaches the target"),
            Self::NoResonance => f.write_str("no resonance: the input resistance has no peak inside the band"),
            Self::Leaky { at } => write!(f, "the mode is not bound but leaks, first at {at}"),
            Self::Unused { field, without } => write!(f, "{field} has no effect without {without}"),
        }
    }
}
