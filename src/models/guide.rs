//! The guides that stepped lines are made of, and what one section of them is at a frequency.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::kompa::EffectiveWidth;
use super::shape::Drive;
use super::{Dispersion, Line, Model};
use crate::constants::{SPEED_OF_LIGHT, VACUUM_IMPEDANCE};
use crate::error::{Error, Number, Result};
use crate::geometry::{Layer, Material, Metal, Section, Trace};
use crate::network::{Warning, WaveValues};
use crate::units::{Frequencies, Frequency, Length};

/// What the [`Section`]s of a stepped or periodic line are sections of.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a line has one guide, and a box would cost it Copy")]
pub enum Guide {
    /// Strips on a substrate; a section's size is its strip's width.
    Microstrip(MicrostripGuide),
    /// Two plates between magnetic side walls; a section's size is the width between the walls.
    #[non_exhaustive]
    MagneticWalls {
        /// The distance between the plates. It only scales the impedances in ohms.
        height: Length,
    },
    /// Two plates; a section's size is the height between them.
    #[non_exhaustive]
    ParallelPlate {
        /// The width of the plates, which have no fringing field. It only scales the impedances in ohms.
        width: Length,
    },
}

impl Guide {
    /// [`Guide::MagneticWalls`]. The line that takes it checks the `height`.
    pub const fn magnetic_walls(height: Length) -> Self {
        Self::MagneticWalls { height }
    }

    /// [`Guide::ParallelPlate`]. The line that takes it checks the `width`.
    pub const fn parallel_plate(width: Length) -> Self {
        Self::ParallelPlate { width }
    }
}

/// Microstrip as a [`Guide`]: each strip is taken as its [`PlanarWaveguide`](super::PlanarWaveguide).
///
/// ```
/// use planar_em::{Layer, Material, Metal, MicrostripGuide, mm, ounces};
///
/// let board = MicrostripGuide::new(Layer::new(mm(1.6), Material::FR4)?)?;
/// let copper = board.with_thickness(ounces(1.0))?.with_metal(Metal::COPPER);
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MicrostripGuide {
    /// Of any width.
    line: Line,
    metal: Metal,
    end_correction: bool,
}

impl From<MicrostripGuide> for Guide {
    fn from(guide: MicrostripGuide) -> Self {
        Self::Microstrip(guide)
    }
}

impl MicrostripGuide {
    /// Perfect sheets on `substrate`, with the default models of a [`Line`] and with the end correction.
    ///
    /// # Errors
    /// The substrate is uniaxial.
    pub fn new(substrate: Layer) -> Result<Self> {
        let line = Line::microstrip(substrate, Trace::sheet(substrate.thickness())?)?;
        Ok(Self { line, metal: Metal::PERFECT, end_correction: true })
    }

    /// The same with strips of this `thickness`.
    ///
    /// # Errors
    /// It is negative or not finite.
    pub fn with_thickness(self, thickness: Length) -> Result<Self> {
        Ok(Self { line: Line { trace: Trace::rectangle(self.line.trace.width(), thickness)?, ..self.line }, ..self })
    }

    /// The same with strips and ground of `metal`.
    pub const fn with_metal(self, metal: Metal) -> Self {
        Self { metal, ..self }
    }

    /// The same by another static `model`.
    ///
    /// # Errors
    /// As for [`Line::with_model`].
    pub fn with_model(self, model: Model) -> Result<Self> {
        Ok(Self { line: self.line.with_model(model)?, ..self })
    }

    /// The same with another model of `dispersion`.
    ///
    /// # Errors
    /// As for [`Line::with_dispersion`].
    pub fn with_dispersion(self, dispersion: Dispersion) -> Result<Self> {
        Ok(Self { line: self.line.with_dispersion(dispersion)?, ..self })
    }

    /// The same with or without the end correction, which stands for the fringing field at the face of a step. It
    /// moves each step into the narrower strip by (W_eff − W)·(1 − w/W)/2.
    pub const fn with_end_correction(self, end_correction: bool) -> Self {
        Self { end_correction, ..self }
    }

    /// Its strip of that `width`, to find an impedance or a wavelength, or to synthesise another width.
    ///
    /// # Errors
    /// `width` is not positive or not finite.
    pub fn line(&self, width: Length) -> Result<Line> {
        self.line.resized(width, None)
    }

    /// Its substrate.
    pub const fn substrate(&self) -> Layer {
        self.line.substrate
    }

    /// Its metal.
    pub const fn metal(&self) -> Metal {
        self.metal
    }

    /// Whether it has the end correction.
    pub const fn has_end_correction(&self) -> bool {
        self.end_correction
    }
}

impl Guide {
    /// The guide of `section`, which is the one of that `index`.
    pub(crate) fn channel(&self, section: &Section, index: usize) -> Result<Channel> {
        let material = section.filling().unwrap_or(Material::AIR);
        let medium = match *self {
            Self::MagneticWalls { height } => Medium::Walls { material, height: height.size("height")?.as_meters() },
            Self::ParallelPlate { width } => Medium::Plates { material, width: width.size("width")?.as_meters() },
            Self::Microstrip(_) if section.filling().is_some() => {
                let allowed = "belongs to the ideal guides; a microstrip has its substrate's";
                return Err(Error::invalid(format!("sections[{index}].er"), Number(material.er()), allowed));
            }
            Self::Microstrip(guide) => {
                let line = guide.line(section.size())?;
                let statics = line.statics(Drive::Single, line.substrate.material().er())?;
                let width = EffectiveWidth::new(&statics, section.size().as_meters());
                Medium::Strip { line, metal: guide.metal, width }
            }
        };
        Ok(Channel {
            size: section.size().as_meters(),
            offset: section.offset().as_meters(),
            medium,
            is_lossless: false,
        })
    }

    /// Whether the field that is continuous with its normal derivative, or with that over ε, is magnetic.
    pub(crate) const fn has_height_steps(&self) -> bool {
        matches!(self, Self::ParallelPlate { .. })
    }
}

/// A section without its length. Sizes are in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Channel {
    pub size: f64,
    pub offset: f64,
    medium: Medium,
    /// Any loss is left out.
    is_lossless: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "all channels of a line are of one kind")]
enum Medium {
    Walls { material: Material, height: f64 },
    Plates { material: Material, width: f64 },
    Strip { line: Line, metal: Metal, width: EffectiveWidth },
}

/// The relative constants of the medium that fills a guide. The loss of the metal is a loss of the permeability.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Filling {
    pub permittivity: Complex64,
    pub permeability: Complex64,
}

impl Filling {
    pub fn lossless(self) -> Self {
        Self { permittivity: self.permittivity.re.into(), permeability: self.permeability.re.into() }
    }

    /// The refractive index without the loss.
    pub fn index(self) -> f64 {
        (self.permittivity.re * self.permeability.re).sqrt()
    }

    fn of_wave([_, eps_eff, conductor, dielectric]: WaveValues, frequency: Frequency) -> Self {
        let beta = TAU * frequency.as_hz() * eps_eff.sqrt() / SPEED_OF_LIGHT;
        let factor = |alpha: f64| Complex64::new(1.0, -2.0 * alpha / beta);
        Self { permittivity: factor(dielectric) * eps_eff, permeability: factor(conductor) }
    }
}

impl Channel {
    /// What the distance between its walls has beyond its size.
    pub fn fringe(&self, frequency: Frequency) -> f64 {
        if let Medium::Strip { width, .. } = &self.medium { width.fringe(frequency) } else { 0.0 }
    }

    /// The distance between its walls.
    pub fn extent(&self, frequency: Frequency) -> f64 {
        self.size + self.fringe(frequency)
    }

    /// At each of `frequencies`, which are above zero.
    pub fn fillings(&self, frequencies: &[Frequency]) -> Result<Vec<Filling>> {
        let mut fillings: Vec<Filling> = match &self.medium {
            Medium::Walls { material, .. } | Medium::Plates { material, .. } => {
                let relaxation = material.relaxation();
                let permittivities = frequencies.iter().map(|&frequency| relaxation.factor(frequency) * material.er());
                permittivities.map(|permittivity| Filling { permittivity, permeability: Complex64::ONE }).collect()
            }
            Medium::Strip { line, metal, .. } => {
                let waves = line.waves(frequencies, *metal, Drive::Single)?;
                waves.into_iter().zip(frequencies).map(|(wave, &frequency)| Filling::of_wave(wave, frequency)).collect()
            }
        };
        if self.is_lossless {
            fillings.iter_mut().for_each(|filling| *filling = filling.lossless());
        }
        Ok(fillings)
    }

    pub fn filling(&self, frequency: Frequency) -> Result<Filling> {
        Ok(self.fillings(&[frequency])?[0])
    }

    pub const fn without_loss(&self) -> Self {
        Self { is_lossless: true, ..*self }
    }

    pub fn has_loss(&self) -> bool {
        !self.is_lossless
            && match &self.medium {
                Medium::Walls { material, .. } | Medium::Plates { material, .. } => material.tan_delta() > 0.0,
                Medium::Strip { line, metal, .. } => line.substrate.material().tan_delta() > 0.0 || !metal.is_perfect(),
            }
    }

    /// The impedance in Ω that its fundamental mode would have in vacuum.
    pub fn vacuum_impedance(&self, frequency: Frequency) -> f64 {
        VACUUM_IMPEDANCE
            * match &self.medium {
                Medium::Walls { height, .. } => height / self.size,
                Medium::Plates { width, .. } => self.size / width,
                Medium::Strip { line, width, .. } => line.substrate.thickness().as_meters() / width.at(frequency),
            }
    }

    /// The doubts about a strip's models. Its higher modes are none, since they are solved for.
    pub fn warnings(&self, frequencies: &Frequencies) -> Result<Vec<Warning>> {
        let Medium::Strip { line, metal, .. } = &self.medium else { return Ok(Vec::new()) };
        let metal = if self.is_lossless { Metal::PERFECT } else { *metal };
        let all = line.range_warnings().chain(line.sweep_warnings(frequencies, metal)?);
        Ok(all.filter(|warning| !matches!(warning, Warning::HigherMode { .. })).collect())
    }
}
