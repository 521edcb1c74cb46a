//! The numbers of a cross-section that a process can miss.

use std::fmt;
use std::str::FromStr;

use super::{Boundary, Coating, CrossSection, Deviation};
use crate::error::{Error, Result};
use crate::names::list;
use crate::units::{Length, meters};

/// A size or a permittivity of a [`CrossSection`]. It prints as, and parses from, its name in a job.
///
/// A parameter of the signals changes all of them alike. A permittivity is `er`, with `er_z` in proportion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Parameter {
    /// `width`: the signals' undersides, with their tops. They keep their centres, but a pair side by side its gap.
    Width,
    /// `top_width`: the signals' tops alone.
    TopWidth,
    /// `gap`: between a pair side by side, which keeps its width.
    Gap,
    /// `etch`: what is taken off the width of all the metal, so that every gap grows by as much. Its value is 0.
    Etch,
    /// `thickness`: of the signals, and of the grounds that are as thick. The face that lies on an interface stays.
    Thickness,
    /// `ground_width`: of the grounded strips, which keep their centres.
    GroundWidth,
    /// `opening`: in the coplanar ground.
    Opening,
    /// `enclosure_width`.
    EnclosureWidth,
    /// `layers[i].thickness`. What lies above the layer rises with it, and metal within it keeps its share of it.
    LayerThickness(usize),
    /// `layers[i].er`.
    LayerPermittivity(usize),
    /// `below.er`: of the half-space under the stack.
    PermittivityBelow,
    /// `above.er`: of the half-space over it.
    PermittivityAbove,
    /// `coating.thickness`; also that on the traces, unless the coating has one of its own there.
    CoatingThickness,
    /// `coating.thickness_on_traces`.
    CoatingThicknessOnTraces,
    /// `coating.er`.
    CoatingPermittivity,
}

use Parameter::*;

const NAMES: [(Parameter, &str); 13] = [
    (Width, "width"),
    (TopWidth, "top_width"),
    (Gap, "gap"),
    (Etch, "etch"),
    (Thickness, "thickness"),
    (GroundWidth, "ground_width"),
    (Opening, "opening"),
    (EnclosureWidth, "enclosure_width"),
    (PermittivityBelow, "below.er"),
    (PermittivityAbove, "above.er"),
    (CoatingThickness, "coating.thickness"),
    (CoatingThicknessOnTraces, "coating.thickness_on_traces"),
    (CoatingPermittivity, "coating.er"),
];

impl Parameter {
    /// Whether it is a size, whose values are in metres, and not a permittivity.
    pub const fn is_length(self) -> bool {
        !matches!(self, LayerPermittivity(_) | PermittivityBelow | PermittivityAbove | CoatingPermittivity)
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            LayerThickness(layer) => f.pad(&format!("layers[{layer}].thickness")),
            LayerPermittivity(layer) => f.pad(&format!("layers[{layer}].er")),
            _ => f.pad(NAMES.iter().find(|(known, _)| known == self).map_or("", |(_, name)| name)),
        }
    }
}

impl FromStr for Parameter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().trim_start_matches("stack.");
        let of_layer = || match name.strip_prefix("layers[")?.split_once("].")? {
            (layer, "thickness") => layer.parse().ok().map(LayerThickness),
            (layer, "er") => layer.parse().ok().map(LayerPermittivity),
            _ => None,
        };
        NAMES.iter().find(|(_, known)| *known == name).map(|&(known, _)| known).or_else(of_layer).ok_or_else(|| {
            let allowed = format!("must be one of {}, layers[i].thickness, layers[i].er", list(&NAMES.map(|n| n.1)));
            Error::invalid("parameter", format!("{text:?}"), allowed)
        })
    }
}

/// # Parameters
impl CrossSection {
    /// The parameters that this cross-section has. Open air has no permittivity among them.
    pub fn parameters(&self) -> Vec<Parameter> {
        let layers =
            (0..self.stack().layers().len()).flat_map(|layer| [LayerThickness(layer), LayerPermittivity(layer)]);
        let named = NAMES.map(|(parameter, _)| parameter);
        let (metal, rest) = named.split_at(named.iter().take_while(|parameter| parameter.is_length()).count());
        let all = metal.iter().copied().chain(layers).chain(rest.iter().copied());
        all.filter(|&parameter| self.value_of(parameter).is_some()).collect()
    }

    /// The value of `parameter`, in metres or as a relative permittivity; that of the first conductor that it moves.
    ///
    /// # Errors
    /// It is not one of [`CrossSection::parameters`].
    pub fn parameter(&self, parameter: Parameter) -> Result<f64> {
        self.value_of(parameter).ok_or_else(|| {
            Error::invalid("parameter", parameter, format!("this cross-section has {}", list(&self.parameters())))
        })
    }

    /// The cross-section with `change` added to `parameter`.
    ///
    /// ```
    /// use planar_em::{CrossSection, Deviation, Layer, Material, Parameter, Trace, mm};
    ///
    /// let line = CrossSection::microstrip(Layer::new(mm(0.2), Material::FR4)?, Trace::sheet(mm(0.3))?)?;
    /// let thicker = line.varied(Parameter::LayerThickness(0), Deviation::Length(mm(0.05)))?;
    /// assert_eq!(thicker.conductors()[0].z(), thicker.stack().height());
    /// # Ok::<(), planar_em::Error>(())
    /// ```
    ///
    /// # Errors
    /// It has no such parameter, `change` is of the wrong kind for it, or the result is not valid.
    pub fn varied(&self, parameter: Parameter, change: Deviation) -> Result<Self> {
        match change.unsuited_to(parameter) {
            Some(fault) => Err(Error::invalid(parameter, change, fault)),
            None => self.shifted(parameter, change.of(self.parameter(parameter)?)),
        }
    }

    /// The size against which changes of `parameter` count as small.
    pub(crate) fn scale_of(&self, parameter: Parameter) -> Result<f64> {
        self.parameter(if parameter == Etch { Width } else { parameter })
    }

    fn value_of(&self, parameter: Parameter) -> Option<f64> {
        let first = |is_ground: bool| self.conductors().iter().find(|conductor| conductor.is_ground() == is_ground);
        let (signal, layers) = (first(false)?.trace(), self.stack().layers());
        let is_thick = self.layout().signals().all(|body| !body.is_sheet());
        let outside = |boundary: Boundary| match boundary {
            Boundary::HalfSpace(material) if boundary != Boundary::AIR => Some(material.er()),
            _ => None,
        };
        let length = match parameter {
            LayerPermittivity(layer) => return Some(layers.get(layer)?.material().er()),
            PermittivityBelow => return outside(self.stack().below()),
            PermittivityAbove => return outside(self.stack().above()),
            CoatingPermittivity => return Some(self.coating()?.material().er()),
            Width => signal.width(),
            TopWidth => is_thick.then_some(signal.top_width())?,
            Gap => self.pair_pitch()? - signal.width(),
            Etch => Length::ZERO,
            Thickness => is_thick.then_some(signal.thickness())?,
            GroundWidth => first(true)?.trace().width(),
            Opening => self.coplanar_ground()?.opening(),
            EnclosureWidth => self.enclosure_width()?,
            LayerThickness(layer) => layers.get(layer)?.thickness(),
            CoatingThickness => self.coating()?.thickness(),
            CoatingThicknessOnTraces => {
                self.coating().filter(Coating::has_own_thickness_on_traces)?.thickness_on_traces()
            }
        };
        Some(length.as_meters())
    }

    /// From centre to centre of a pair that lies side by side.
    pub(crate) fn pair_pitch(&self) -> Option<Length> {
        self.layout().mirror_in_x().filter(|mirror| mirror.images == [1, 0])?;
        let centres: Vec<f64> = self.layout().signals().map(|body| body.bottom.middle()).collect();
        Some(meters((centres[1] - centres[0]).abs()))
    }
}
