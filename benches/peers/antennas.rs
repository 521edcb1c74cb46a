//! The patch beside the NumPy baseline, slots beside openEMS, and what harder antennas cost.

use planar_em::job::Outcome;
use serde_json::{Value, json};

use crate::{Result, milliseconds, peak_megabytes, peers, seconds, solve, with};

/// The baseline's time is in proportion to the frequencies.
const BASELINE_POINTS: u32 = 20;

fn layer(thickness: f64, er: f64) -> Value {
    json!({"thickness": 1e-3 * thickness, "er": er})
}

fn swept(job: &Value, points: u32) -> Value {
    with(job, "frequencies", json!({"start": job["band"][0], "stop": job["band"][1], "points": points}))
}

fn epsilam_patch() -> Value {
    json!({"kind": "patch", "stack": {"layers": [{"thickness": 1.27e-3, "er": 13.0, "er_z": 10.2, "tan_delta": 0.002}]},
        "interface": 1, "length": 0.02, "width": 0.03, "feed": {"x": 3.5e-3, "y": 0, "radius": 6.35e-4},
        "band": [2.13e9, 2.34e9]})
}

fn microstrip_slot() -> Value {
    json!({"kind": "slot_antenna", "stack": {"below": "air", "layers": [layer(1.6, 2.2)]}, "interface": 1,
        "length": 0.04, "width": 1.5e-3, "feed": {"interface": 0, "width": 4.9e-3, "stub": 0.017, "offset": 0.014},
        "band": [2.5e9, 3.7e9]})
}

fn stripline_slot() -> Value {
    json!({"kind": "slot_antenna", "interface": 2, "length": 0.036, "width": 2e-3, "band": [2.4e9, 3.8e9],
        "stack": {"below": "ground", "layers": [layer(1.6, 2.2), layer(1.6, 2.2), layer(0.8, 3.5)]},
        "feed": {"interface": 1, "width": 2.6e-3, "stub": 0.015}})
}

pub fn patch_race() -> Result<()> {
    println!("\n| 201 frequencies | Time | Peak memory | Peer | Its time | Ratio | Target | Its resonance |");
    println!("|---|---|---|---|---|---|---|---|");
    let job = swept(&epsilam_patch(), 201);
    let peer = peers::baseline(&swept(&job, BASELINE_POINTS))
        .inspect_err(|error| eprintln!("the baseline did not run: {error}"));
    let own = seconds(&job, 1)?;
    let whole = peer.map(|peer| peer.seconds * 201.0 / f64::from(BASELINE_POINTS));
    let against = whole.map_or(" | ".to_owned(), |whole| format!("{whole:.0} s | {:.0}×", whole / own));
    println!(
        "| Patch on Epsilam-10 | {} | {} | NumPy baseline | {against} | 50× | |",
        milliseconds(own),
        peak_megabytes(&job)?
    );
    Ok(())
}

pub fn slot_races() -> Result<()> {
    for (name, job) in
        [("Slot, microstrip off its centre", microstrip_slot()), ("Covered slot, stripline", stripline_slot())]
    {
        let job = swept(&job, 201);
        let Outcome::Antenna(outcome) = solve(&job)? else { return Err("not an antenna".into()) };
        let (own, peak) = (seconds(&job, 1)?, outcome.resonance.ok_or("no resonance")?.peak().frequency().as_hz());
        let against = match peers::openems(&job) {
            Ok(peer) => {
                let (cells, shift) = (peer.cells / 1000, 100.0 * (peer.peak_resistance_frequency / peak - 1.0));
                format!(
                    "openEMS, {cells}k cells | {:.0} s | {:.0}× | 100× | {shift:+.1} %",
                    peer.seconds,
                    peer.seconds / own
                )
            }
            Err(error) => {
                eprintln!("{name}: openEMS did not run: {error}");
                " | | | 100× | ".to_owned()
            }
        };
        println!("| {name} | {} | {} | {against} |", milliseconds(own), peak_megabytes(&job)?);
    }
    Ok(())
}

pub fn sizes() -> Result<()> {
    println!("\n| Work | One thread | Two threads | Peak memory |\n|---|---|---|---|");
    let near_edge = json!({"kind": "patch", "stack": {"layers": [layer(3.0, 2.2)]}, "interface": 1, "length": 0.057,
        "width": 0.038, "feed": {"x": 0.027, "radius": 6.35e-4}, "band": [1.6e9, 1.9e9]});
    let stacked = json!({"kind": "patch", "stack": {"layers": [layer(1.5, 2.2), layer(5.0, 1.0), layer(0.8, 2.2)]},
        "interface": 1, "length": 0.03, "width": 0.034, "feed": {"x": 0.011, "radius": 5e-4}, "band": [2.9e9, 3.9e9],
        "parasitic": {"interface": 2, "length": 0.035, "width": 0.035}});
    let end = json!({"kind": "open_end", "stack": {"layers": [layer(0.635, 9.8)]}, "interface": 1, "width": 6e-4,
        "frequencies": [1e10]});
    let unsized_patch = with(&with(&epsilam_patch(), "length", Value::Null), "feed", json!({"radius": 6.35e-4}));
    let work = [
        ("The patch at a tolerance of 1e-6", with(&epsilam_patch(), "tolerance", json!(1e-6))),
        ("The patch, with its radiation", with(&epsilam_patch(), "radiation", json!({}))),
        ("Its synthesis", with(&with(&unsized_patch, "band", Value::Null), "target", json!({"frequency": 2.4e9}))),
        ("A probe 1.5 mm from the edge of 57 × 38 mm", near_edge),
        ("Two stacked patches", stacked),
        ("An open end, one frequency", end),
    ];
    for (name, job) in work {
        let (one, two) = (milliseconds(seconds(&job, 1)?), milliseconds(seconds(&job, 2)?));
        println!("| {name} | {one} | {two} | {} |", peak_megabytes(&job)?);
    }
    Ok(())
}
