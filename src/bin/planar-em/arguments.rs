//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::example::Example;
use crate::failure::Failure;
use crate::quick::Quick;
use crate::run::Run;
use crate::stackup::Stackup;

const EXAMPLES: &str = "Examples:
  planar-em stackup board.kicad_pcb --z0 50 --z-diff 100 --gap 0.15mm
  planar-em microstrip --height 0.2mm --er 4.4 --z0 50
  planar-em stripline --height 0.5mm --er 3.7 --width 0.2mm --thickness 0.5oz \\
      --tan-delta 0.008 --conductivity 5.8e7 --frequency 10GHz --angle 90
  planar-em example steps > filter.toml     ('planar-em run --help' lists a job's fields)
  planar-em run filter.toml --output filter.s2p --plot filter.svg
  planar-em run filter.toml --vary 'sections[1].length=2mm:3mm:11' --format csv";

const JOB_HELP: &str = include_str!("job_help.txt");

/// Impedances of planar transmission lines, to the accuracy you ask for.
#[derive(Parser)]
#[command(name = "planar-em", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve the job, or the batch of jobs, in a file
    #[command(after_help = JOB_HELP)]
    Run(Run),
    /// Give the trace widths, delays and losses of each copper layer of a KiCad board
    Stackup(Stackup),
    /// Print a job to start from
    Example(Example),
    /// A strip on a grounded substrate
    Microstrip(Quick),
    /// Two equal microstrips side by side
    #[command(alias = "coupled_microstrip")]
    CoupledMicrostrip(Quick),
    /// A strip midway between two grounds
    Stripline(Quick),
    /// Two equal striplines side by side
    #[command(alias = "coupled_stripline")]
    CoupledStripline(Quick),
    /// A strip between two grounds on a substrate with air below
    #[command(alias = "coplanar_waveguide", visible_alias = "cpw")]
    CoplanarWaveguide(Quick),
    /// A coplanar waveguide with a ground under its substrate
    #[command(alias = "grounded_coplanar_waveguide", visible_alias = "gcpw")]
    GroundedCoplanarWaveguide(Quick),
    /// Two strips on a substrate with air below, one the return of the other
    #[command(alias = "coplanar_strips", visible_alias = "cps")]
    CoplanarStrips(Quick),
}

#[derive(Args)]
pub struct Threads {
    /// Threads for many jobs and large problems; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Solver", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn start(&self) -> Result<(), Failure> {
        let start = |threads: u16| {
            rayon::ThreadPoolBuilder::new().num_threads(threads.into()).use_current_thread().build_global()
        };
        self.threads.map_or(Ok(()), start).map_err(Failure::Threads)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Tables to read
    Text,
    /// One line of JSON for each job, in SI units
    Json,
    /// The sweep, or a row for each job and frequency, in SI units
    Csv,
}

/// A plain number, with a decimal point or comma.
pub fn finite(text: &str) -> planar_em::Result<f64> {
    planar_em::job::parse_number("number", text)
}
