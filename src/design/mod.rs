//! What is built on any model or solver.

mod patch;
mod process;
mod resizing;
mod routing;
mod samples;
mod synthesis;
mod table;
mod table_request;
mod target;

pub use patch::PatchSynthesis;
pub use process::{Distribution, Process, Spread};
#[cfg(feature = "serde")]
pub(crate) use samples::check_limits;
pub use samples::{Samples, Yield};
pub use synthesis::Synthesis;
pub use table::{ImpedanceTable, SizedLine, TableRow};
pub use table_request::TableRequest;
pub use target::Target;
