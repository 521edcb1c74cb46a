//! The largest problems that the crate accepts. Anything beyond them is refused before memory is taken.
//! A later release may widen a limit, and will not narrow one.

/// Conductors in a cross-section, signals and grounds together.
pub const MAX_CONDUCTORS: usize = 256;

/// Layers in a stack.
pub const MAX_LAYERS: usize = 128;

/// Relative permittivity of a material.
pub const MAX_PERMITTIVITY: f64 = 1e5;

/// The smallest width, thickness or gap, in metres.
pub const MIN_SIZE: f64 = 1e-12;

/// The largest size, and the farthest position, in metres.
pub const MAX_SIZE: f64 = 1e6;

/// A cross-section's overall size divided by its smallest width, thickness or gap.
pub const MAX_FEATURE_RATIO: f64 = 1e7;

/// Unknowns of the boundary-element solver. A typical trace takes 30 at the default tolerance.
pub const MAX_UNKNOWNS: usize = 12_000;

/// Nodes in one grid of the finite-difference solver. A typical trace takes 5000 at the default tolerance.
pub const MAX_GRID_NODES: usize = 4_000_000;

/// Nodes in one grid of the finite-difference solver, times the number of signals.
pub const MAX_GRID_VALUES: usize = 32_000_000;

/// The highest frequency, in hertz.
pub const MAX_FREQUENCY: f64 = 1e15;

/// Frequencies in a sweep.
pub const MAX_POINTS: usize = 1_000_000;

/// Frequencies in a sweep, times the square of its number of signals, ports or Floquet modes.
pub const MAX_SWEEP_ENTRIES: usize = 8_000_000;

/// Sections in a stepped line, or in one period. Each stair of a taper counts.
pub const MAX_SECTIONS: usize = 10_000;

/// Repetitions of a stepped line's sections.
pub const MAX_PERIODS: usize = 1_000_000_000;

/// The largest size of a section divided by the smallest, or by the smallest opening between two.
pub const MAX_STEP_RATIO: f64 = 1e5;

/// Modes that propagate in one section at the highest frequency.
pub const MAX_PROPAGATING_MODES: usize = 64;

/// Modes of a guide that are asked for: as a fixed count, at a port, or as Floquet modes at one frequency.
pub const MAX_MODES: usize = 256;

/// Pass bands in the range that is searched for band edges.
pub const MAX_BANDS: usize = 2000;

/// Ports of a network.
pub const MAX_PORTS: usize = 1024;

/// Surface waves or parallel-plate modes of one polarization between two grounds or half-spaces.
pub const MAX_SURFACE_WAVES: usize = 500;

/// The phase in a Green's function's densest medium over the distance, and twice through the layers and the heights.
pub const MAX_RADIANS: f64 = 1e5;

/// An antenna's largest side, its stub, and the layers that it radiates into, in wavelengths in the densest of them.
pub const MAX_ANTENNA_WAVELENGTHS: f64 = 4.0;

/// The least size of a patch or a slot, in those wavelengths.
pub const MIN_ANTENNA_WAVELENGTHS: f64 = 1e-3;

/// The least size of an open end, in those wavelengths. Below it the phase of the reflection is lost in the error.
pub const MIN_OPEN_END_WAVELENGTHS: f64 = 1e-5;

/// A side of a patch or a slot, or the width of a strip that feeds, over a layer between it and a ground. Any other
/// layer beside it may be four times as thin.
pub const MAX_ASPECT: f64 = 1000.0;

/// From a probe's axis to the nearest edge of its patch, over the patch's longer side.
pub const MIN_FEED_INSET: f64 = 0.01;

/// From an antenna's reference plane to a place at which its strip's current is asked for.
pub const MAX_LINE_WAVELENGTHS: f64 = 20.0;

/// Samples of a manufacturing process.
pub const MAX_SAMPLES: usize = 1_000_000;

/// Layers in a board's stack-up, of all kinds.
pub const MAX_BOARD_LAYERS: usize = 1024;

/// Bytes in a board's file.
pub const MAX_BOARD_BYTES: u64 = 2 << 30;

/// Depth of the brackets in a board's file. KiCad's own reach about 10.
pub const MAX_BOARD_DEPTH: usize = 100;

/// Bytes in a board file's list of layers and its stack-up, without the spaces.
pub const MAX_STACKUP_BYTES: usize = 1 << 20;

/// Lines in a SPICE subcircuit.
pub const MAX_SPICE_LINES: usize = 32;

/// Cells in which a SPICE subcircuit's loss is lumped. A wavelength takes about 3.
pub const MAX_SPICE_CELLS: usize = 10_000;

/// Combinations of values in a study of one job.
pub const MAX_STUDY_JOBS: usize = 10_000_000;
