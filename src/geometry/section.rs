//! The stretches of a stepped line.

use super::Material;
use crate::error::{Error, Number, Result};
use crate::limits::MAX_SECTIONS;
use crate::units::Length;

/// One stretch of a stepped or periodic line, uniform or tapered.
///
/// ```
/// use planar_em::{Material, Section, mm};
///
/// let strip = Section::new(mm(3.0), mm(10.0))?;
/// let groove = Section::new(mm(10.0), mm(3.0))?.with_offset(mm(5.0))?.with_filling(Material::new(2.2)?)?;
/// let taper = Section::taper(mm(3.0), mm(0.5), mm(20.0), 40)?;
/// assert_eq!(taper.stairs().len(), 41);
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    size: Length,
    length: Length,
    offset: Length,
    filling: Option<Material>,
    taper: Option<Taper>,
}

/// The far end of a tapered section.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Taper {
    size: Length,
    offset: Length,
    steps: usize,
}

impl Section {
    /// A centred section. `size` is the strip's width, or the distance between the walls or plates.
    ///
    /// A `length` of zero puts a port's reference plane on its step. Between two others such a section is a thin
    /// diaphragm where it is narrower than they are, and nothing elsewhere.
    ///
    /// # Errors
    /// `size` is not positive, `length` is negative, or either is not finite.
    pub fn new(size: Length, length: Length) -> Result<Self> {
        Ok(Self {
            size: size.size("size")?,
            length: length.size_or_zero("length")?,
            offset: Length::ZERO,
            filling: None,
            taper: None,
        })
    }

    /// A centred, straight taper from the size `start` to `end`. It is solved as a staircase of equal `steps`, with a
    /// stair of half the length at each end. An error estimate is that of the staircase.
    ///
    /// # Errors
    /// As for [`Section::new`], or `steps` is not from 1 to [`MAX_SECTIONS`].
    pub fn taper(start: Length, end: Length, length: Length, steps: usize) -> Result<Self> {
        Self::new(start, length)?.tapered_to(end, Length::ZERO, steps)
    }

    /// This section as a [taper](Section::taper), whose size and offset run from its own to `end_size` and
    /// `end_offset`.
    ///
    /// # Errors
    /// As for [`Section::taper`] and [`Section::with_offset`].
    pub fn tapered_to(self, end_size: Length, end_offset: Length, steps: usize) -> Result<Self> {
        let (size, offset) = (end_size.size("end_size")?, end_offset.position("end_offset")?);
        if !(1..=MAX_SECTIONS).contains(&steps) {
            return Err(Error::invalid("steps", steps, format!("must be from 1 to {MAX_SECTIONS}")));
        }
        Ok(Self { taper: Some(Taper { size, offset, steps }), ..self })
    }

    /// The uniform sections that it is solved as: itself, unless it is a taper.
    pub fn stairs(self) -> impl ExactSizeIterator<Item = Self> {
        let stair = move |index: usize| {
            let Some(Taper { size, offset, steps }) = self.taper else { return self };
            let share = index as f64 / steps as f64;
            let along = |start: Length, end: Length| if index == steps { end } else { start + (end - start) * share };
            let length = self.length / steps as f64 * if index.is_multiple_of(steps) { 0.5 } else { 1.0 };
            Self { size: along(self.size, size), offset: along(self.offset, offset), length, taper: None, ..self }
        };
        (0..self.taper.map_or(1, |taper| taper.steps + 1)).map(stair)
    }

    /// The same section with its centre at `offset` from the line's axis.
    ///
    /// # Errors
    /// `offset` is not finite.
    pub fn with_offset(self, offset: Length) -> Result<Self> {
        Ok(Self { offset: offset.position("offset")?, ..self })
    }

    /// The same section of an ideal guide, filled with `material` instead of air.
    ///
    /// # Errors
    /// `material` is uniaxial.
    pub fn with_filling(self, material: Material) -> Result<Self> {
        if material.er_z() != material.er() {
            return Err(Error::invalid("er_z", Number(material.er_z()), "must equal er in a section"));
        }
        Ok(Self { filling: Some(material), ..self })
    }

    /// Its width or height; that at its start, if it is a taper.
    pub const fn size(&self) -> Length {
        self.size
    }

    /// Its length along the line.
    pub const fn length(&self) -> Length {
        self.length
    }

    /// Where its centre is; at its start, if it is a taper.
    pub const fn offset(&self) -> Length {
        self.offset
    }

    /// What it was filled with, if anything.
    pub const fn filling(&self) -> Option<Material> {
        self.filling
    }
}
