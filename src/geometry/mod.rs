//! What is to be solved. Everything here is validated on construction, and nothing is solved.
//!
//! x runs across the lines and z up through the stack; z = 0 is the stack's bottom face.

mod board;
mod body;
mod coating;
mod conductor;
mod cross_section;
mod deviation;
mod layout;
mod material;
mod medium;
mod metal;
mod parameter;
mod presets;
mod ridges;
mod section;
mod stack;
mod substrates;
mod symmetry;
mod validation;
mod variation;

pub use board::{Assumption, Board, BoardLayer, CopperLayer};
pub(crate) use body::{Body, Net};
pub use coating::Coating;
pub use conductor::{Conductor, CoplanarGround, Trace};
pub use cross_section::{CrossSection, CrossSectionBuilder};
pub use deviation::Deviation;
pub(crate) use layout::Layout;
pub use material::Material;
pub(crate) use material::{Relaxation, relaxation_spread};
pub(crate) use medium::Place;
pub use medium::{LayeredMedium, Plane};
pub use metal::{Metal, Roughness};
pub use parameter::Parameter;
pub(crate) use ridges::{Edge, Ridge};
pub use section::Section;
pub use stack::{Boundary, Layer, Stack};
pub(crate) use symmetry::Mirror;
pub(crate) use validation::check_voltages;
