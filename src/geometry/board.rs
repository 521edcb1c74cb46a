//! A circuit board's stack-up.

use std::fmt;

use super::{Coating, Layer};
use crate::error::{Error, Result, at_most};
use crate::limits::MAX_BOARD_LAYERS;
use crate::units::Length;

/// A layer of copper on a [`Board`].
#[derive(Clone, Debug, PartialEq)]
pub struct CopperLayer {
    name: String,
    user_name: Option<String>,
    thickness: Length,
}

impl CopperLayer {
    /// A layer called `name`, such as `In1.Cu`.
    ///
    /// # Errors
    /// `thickness` is not positive and finite.
    pub fn new(name: impl Into<String>, thickness: Length) -> Result<Self> {
        Ok(Self { name: name.into(), user_name: None, thickness: thickness.size("thickness")? })
    }

    /// The same layer with the name that the board's designer gave it.
    #[must_use]
    pub fn with_user_name(self, name: impl Into<String>) -> Self {
        Self { user_name: Some(name.into()), ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The designer's name for it.
    pub fn user_name(&self) -> Option<&str> {
        self.user_name.as_deref()
    }

    /// Its thickness.
    pub const fn thickness(&self) -> Length {
        self.thickness
    }
}

/// One entry of a stack-up. A dielectric's thickness counts between the faces of the copper, as in KiCad.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BoardLayer {
    /// Solder mask, as the first or the last entry.
    Mask(Coating),
    /// Copper.
    Copper(CopperLayer),
    /// A cured dielectric. Inner traces are etched on it.
    Core(Layer),
    /// A dielectric whose resin flows between the traces.
    Prepreg(Layer),
}

impl BoardLayer {
    pub(crate) const fn dielectric(&self) -> Option<Layer> {
        match self {
            Self::Core(layer) | Self::Prepreg(layer) => Some(*layer),
            _ => None,
        }
    }

    pub(crate) const fn copper(&self) -> Option<&CopperLayer> {
        if let Self::Copper(copper) = self { Some(copper) } else { None }
    }
}

/// Something that the input did not say, and what was taken for it. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assumption(pub(crate) String);

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The stack-up of a circuit board, from [`Board::read_kicad`] or from its layers.
/// [`Board::impedance_table`] has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct Board {
    layers: Vec<BoardLayer>,
    pub(crate) assumptions: Vec<Assumption>,
}

impl Board {
    /// A board of `layers`, from the top down.
    ///
    /// # Errors
    /// They are not two or more layers of copper of different names, with dielectric between each two and nothing but
    /// mask outside them; or they are more than [`MAX_BOARD_LAYERS`].
    pub fn from_top_down(layers: impl IntoIterator<Item = BoardLayer>) -> Result<Self> {
        let board = Self { layers: at_most("layers", layers, MAX_BOARD_LAYERS)?, assumptions: Vec::new() };
        let names: Vec<&str> = board.copper_layers().map(CopperLayer::name).collect();
        if names.len() < 2 {
            let allowed = "a trace needs a plane, so there must be at least 2";
            return Err(Error::invalid("layers", format!("{} of copper", names.len()), allowed));
        }
        if let Some(name) = (1..names.len()).find_map(|i| names[..i].contains(&names[i]).then_some(names[i])) {
            return Err(Error::invalid(
                "layers",
                format!("{name:?} twice"),
                "each layer of copper must have its own name",
            ));
        }

        let is_mask = |layer: Option<&BoardLayer>| usize::from(matches!(layer, Some(BoardLayer::Mask(_))));
        let inner = &board.layers[is_mask(board.layers.first())..board.layers.len() - is_mask(board.layers.last())];
        if [inner.first(), inner.last()].iter().any(|outer| outer.and_then(BoardLayer::copper).is_none()) {
            let allowed = "only one solder mask may lie beyond the outer copper";
            return Err(Error::invalid("layers", "an outer layer that is not copper", allowed));
        }
        for pair in inner.windows(2) {
            let fault = match pair {
                [BoardLayer::Mask(_), _] => "a mask inside the board".to_owned(),
                [BoardLayer::Copper(upper), BoardLayer::Copper(lower)] => {
                    format!("{:?} on {:?}", upper.name, lower.name)
                }
                _ => continue,
            };
            return Err(Error::invalid("layers", fault, "between two layers of copper there must be dielectric alone"));
        }
        Ok(board)
    }

    /// Its layers, from the top down.
    pub fn layers(&self) -> &[BoardLayer] {
        &self.layers
    }

    /// Those of copper.
    pub fn copper_layers(&self) -> impl Iterator<Item = &CopperLayer> {
        self.layers.iter().filter_map(BoardLayer::copper)
    }

    /// What its file left open.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }
}
