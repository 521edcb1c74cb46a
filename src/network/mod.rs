//! What results are made of.

mod antenna;
mod crosstalk;
mod floquet;
mod green;
mod guided;
mod line;
mod pair;
mod quantity;
mod rlgc;
mod scattering;
mod steps;
mod sweep;
mod warning;
mod wave;

pub use antenna::{FarField, FeedLine, FeedPoint, FeedSweep, Powers, Resonance};
pub use crosstalk::Crosstalk;
pub use floquet::{BandEdges, FloquetMode, FloquetSweep, SpaceHarmonic};
pub use green::{Dyadic, GreenValues, Potentials, Tangential};
pub(crate) use guided::ProfileTerm;
pub use guided::{Confinement, CurrentDensity, GuidedMode, GuidedSweep, Polarization, SurfaceWave, SurfaceWaves};
pub(crate) use line::Lossless;
pub use line::{LineParameters, Mode};
pub use pair::SymmetricPair;
pub(crate) use quantity::Rates;
pub use quantity::{Quantity, Sensitivities};
pub use rlgc::Rlgc;
pub use scattering::SParameters;
pub(crate) use scattering::checked_reference;
pub use steps::{ModalScattering, StepsSweep};
pub use sweep::{Sweep, SweepPoint};
pub(crate) use sweep::{SweepValues, WaveValues};
pub use warning::Warning;
pub use wave::Wave;
