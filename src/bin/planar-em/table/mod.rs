//! Results as tables to read.

mod antenna;
mod board;
mod lines;
mod process;
mod spectral;
mod steps;

use planar_em::job::Outcome;
use planar_em::num_complex::Complex64;

const DB_PER_NEPER: f64 = 20.0 * std::f64::consts::LOG10_E;

pub fn render(outcome: &Outcome) -> String {
    let blocks = match outcome {
        Outcome::Lines(outcome) => lines::blocks(outcome),
        Outcome::Steps(sweep) => vec![steps::scattering(sweep.s_parameters())],
        Outcome::Periodic(outcome) => steps::periodic(outcome),
        Outcome::Green(outcome) => spectral::green(outcome),
        Outcome::SurfaceWaves(outcome) => spectral::surface_waves(outcome),
        Outcome::Guided(outcome) => spectral::guided(outcome),
        Outcome::Antenna(outcome) => antenna::blocks(outcome),
        Outcome::Stackup(table) => board::blocks(table),
        other => vec![other.to_json() + "\n"],
    };
    with_doubts(blocks, outcome)
}

/// What a file of the sweep does not hold.
pub fn summary(outcome: &Outcome) -> String {
    let block = match outcome {
        Outcome::Lines(outcome) => lines::found(outcome),
        Outcome::Periodic(outcome) => outcome.band_edges.as_ref().map(steps::edges),
        Outcome::Antenna(antenna) => return with_doubts(antenna::summary(antenna), outcome),
        Outcome::Stackup(table) => board::blocks(table).pop(),
        _ => None,
    };
    with_doubts(Vec::from_iter(block), outcome)
}

fn with_doubts(mut blocks: Vec<String>, outcome: &Outcome) -> String {
    let warnings = outcome.warnings().iter().map(|warning| format!("warning: {warning}\n"));
    blocks.push(format!("error_estimate  {:.1e}\n", outcome.error_estimate()) + &warnings.collect::<String>());
    blocks.join("\n")
}

/// Prints the digits that the error estimate leaves, and one more.
#[derive(Clone, Copy)]
struct Digits(i32);

impl Digits {
    fn for_error(error: f64) -> Self {
        Self((1.0 - error.log10()).clamp(4.0, 10.0) as i32)
    }

    fn show(self, value: f64) -> String {
        if value == 0.0 { "0".to_owned() } else { self.show_beside(value, value) }
    }

    /// With the decimals that suit `largest`.
    fn show_beside(self, value: f64, largest: f64) -> String {
        let decimals = (self.0 - 1 - largest.abs().log10().floor().max(-12.0) as i32).max(0) as usize;
        let text = format!("{value:.decimals$}");
        let is_zero = text.bytes().all(|byte| matches!(byte, b'-' | b'0' | b'.'));
        if is_zero { text.replace('-', "") } else { text }
    }
}

/// Aligned to the right.
fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:>width$}")).collect::<String>()
    };
    rows.iter().map(|row| line(row) + "\n").collect()
}

fn heads(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn complex(value: Complex64, digits: Digits) -> String {
    let (sign, decimals) = (if value.im < 0.0 { '-' } else { '+' }, digits.0 as usize - 1);
    format!("{:.decimals$e} {sign} j{:.decimals$e}", value.re + 0.0, value.im.abs())
}
