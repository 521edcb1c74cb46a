//! A stepped-impedance low-pass filter: the textbook's lengths, and then lengths that allow for the steps.
//!
//! `cargo run --release --example low_pass [-- FILE.s2p]`

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use planar_em::io::{Touchstone, TouchstoneVersion};
use planar_em::{
    Frequencies, Frequency, Layer, Length, Material, Metal, MicrostripGuide, Result, Section, Steps, Target, Tolerance,
    ghz, mm, ounces,
};

const CUTOFF: Frequency = ghz(2.5);
const ORDER: u32 = 5;
const REFERENCE: f64 = 50.0;

/// Short lines of low and high impedance stand for the capacitors and inductors of a Butterworth ladder.
fn filter(guide: MicrostripGuide, scale: f64) -> Result<Steps> {
    let line_of = |ohms: f64| guide.line(mm(1.0))?.synthesize(Target::Z0(ohms));
    let feed = Section::new(line_of(REFERENCE)?.width(), Length::ZERO)?;
    let mut sections = vec![feed];
    for index in 0..ORDER {
        let element = 2.0 * (f64::from(2 * index + 1) * PI / f64::from(2 * ORDER)).sin();
        let ohms: f64 = if index % 2 == 0 { 17.0 } else { 110.0 };
        let (line, radians) = (line_of(ohms)?, element * (ohms / REFERENCE).min(REFERENCE / ohms));
        let sweep = line.geometry().sweep(&Frequencies::new([CUTOFF])?, guide.metal())?;
        for point in sweep.points() {
            sections.push(Section::new(line.width(), point.wave()?.length_for_angle(radians.to_degrees())? * scale)?);
        }
    }
    sections.push(feed);
    Steps::new(guide, sections)?.with_reference(REFERENCE)
}

fn passed_at_cutoff(filter: &Steps) -> Result<f64> {
    Ok(filter.sweep(&Frequencies::new([CUTOFF])?, Tolerance::default())?.s_parameters().entry(1, 0)?[0].norm())
}

fn main() -> Result<()> {
    let substrate = Layer::new(mm(0.508), Material::new(3.66)?.with_tan_delta(0.0037)?)?;
    let guide = MicrostripGuide::new(substrate)?.with_thickness(ounces(1.0))?.with_metal(Metal::COPPER);

    let (mut short, mut long) = (0.5, 1.2);
    while long - short > 1e-4 {
        let scale = 0.5 * (short + long);
        *(if passed_at_cutoff(&filter(guide, scale)?)? > FRAC_1_SQRT_2 { &mut short } else { &mut long }) = scale;
    }
    println!("The textbook's lengths times {short:.3} put −3 dB at {CUTOFF}:");
    let tuned = filter(guide, short)?;
    for section in tuned.sections() {
        println!("  {:6.3} mm wide, {:6.3} mm long", section.size().as_mm(), section.length().as_mm());
    }

    let frequencies = Frequencies::linear(ghz(0.5), ghz(7.0), 14)?;
    let before = filter(guide, 1.0)?.sweep(&frequencies, Tolerance::default())?;
    let after = tuned.sweep(&frequencies, Tolerance::default())?;
    let (old, new) = (before.s_parameters().entry(1, 0)?, after.s_parameters().entry(1, 0)?);
    println!("\n  GHz  S21 in dB: textbook   tuned");
    for (index, frequency) in frequencies.as_slice().iter().enumerate() {
        let [old, new] = [old[index], new[index]].map(|entry| 20.0 * entry.norm().log10());
        println!("{:5.1} {old:20.2} {new:7.2}", frequency.as_ghz());
    }
    println!("error estimate {:.0e}", after.error_estimate());
    after.warnings().iter().for_each(|warning| println!("warning: {warning}"));

    let save = |path| Touchstone::new(after.s_parameters(), TouchstoneVersion::V1_1)?.save(path);
    std::env::args_os().nth(1).map_or(Ok(()), save)
}
