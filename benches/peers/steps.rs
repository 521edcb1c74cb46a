//! Stepped and periodic lines beside the NumPy baseline, and how their cost grows.

use planar_em::job::Outcome;
use serde_json::{Value, json};

use crate::{Result, milliseconds, peak_megabytes, peers, seconds, solve, with};

/// Sizes and lengths in mm, on the substrate and by the models of Gomes Neto's dissertation (1989).
pub fn job(kind: &str, sections: impl IntoIterator<Item = [f64; 2]>, points: usize) -> Value {
    let guide = json!({"type": "microstrip", "height": 7.9e-4, "er": 2.32, "model": "wheeler", "dispersion": "carlin",
        "end_correction": false});
    let section = |[size, length]: [f64; 2]| json!({"size": 1e-3 * size, "length": 1e-3 * length});
    json!({"kind": kind, "guide": guide, "sections": sections.into_iter().map(section).collect::<Value>(),
        "frequencies": {"start": 1e9, "stop": 12e9, "points": points}})
}

/// No two of its sections are alike.
pub fn long_line(sections: u32, points: usize) -> Value {
    let section = |index: f64| [2.3 + 0.8 * (1.7 * index).sin(), 2.0 + (2.3 * index).cos()];
    job("steps", (0..sections).map(f64::from).map(section), points)
}

pub fn numbers(outcome: &Outcome) -> Vec<planar_em::num_complex::Complex64> {
    match outcome {
        Outcome::Steps(sweep) => sweep.s_parameters().matrices().into_iter().copied().collect(),
        Outcome::Periodic(periodic) => {
            periodic.sweep.iter().flat_map(|sweep| sweep.modes()).map(|modes| modes[0].multiplier()).collect()
        }
        _ => Vec::new(),
    }
}

pub fn races() -> Result<()> {
    println!(
        "\n| 1001 frequencies | Estimate | Error | Time | NumPy baseline | Ratio | Target |\n|---|---|---|---|---|---|---|"
    );
    let races = [
        ("Double step", job("steps", [[2.303, 0.0], [6.0, 5.0], [2.303, 0.0]], 1001)),
        ("Floquet modes", job("periodic", [[2.303, 5.0], [10.0, 10.0], [2.303, 5.0]], 1001)),
    ];
    for (name, job) in races {
        let (found, right) = (solve(&job)?, solve(&with(&job, "tolerance", json!(1e-8)))?);
        let error = numbers(&found)
            .iter()
            .zip(numbers(&right))
            .map(|(found, right)| (found - right).norm())
            .fold(0.0, f64::max);
        let peer = peers::baseline(&job).inspect_err(|error| eprintln!("{name}: the peer did not run: {error}"));
        let own = seconds(&job, 1)?;
        let against = peer
            .map_or(" | ".to_owned(), |peer| format!("{} | {:.0}×", milliseconds(peer.seconds), peer.seconds / own));
        println!("| {name} | {:.0e} | {error:.0e} | {} | {against} | 10× |", found.error_estimate(), milliseconds(own));
    }
    Ok(())
}

pub fn sizes() -> Result<()> {
    println!("\n| Work | One thread | Two threads | Peak memory |\n|---|---|---|---|");
    let period = [[2.303, 5.0], [2.4, 10.0], [2.303, 5.0]];
    let repeated = |periods: u32| with(&job("steps", period, 1001), "periods", json!(periods));
    let edges = with(&job("periodic", [[2.303, 10.0], [10.0, 10.0]], 2), "frequencies", Value::Null);
    let work = [
        ("7 sections, 1 frequency", with(&long_line(7, 2), "frequencies", json!([5e9]))),
        ("20 sections, 1001 frequencies", long_line(20, 1001)),
        ("200 sections, 1001 frequencies", long_line(200, 1001)),
        ("200 sections, 10 001 frequencies", long_line(200, 10_001)),
        ("10 periods, 1001 frequencies", repeated(10)),
        ("1000 periods, 1001 frequencies", repeated(1000)),
        ("Band edges up to 12 GHz", with(&edges, "band", json!([0, 12e9]))),
    ];
    for (name, job) in work {
        let (one, two) = (milliseconds(seconds(&job, 1)?), milliseconds(seconds(&job, 2)?));
        println!("| {name} | {one} | {two} | {} |", peak_megabytes(&job)?);
    }
    Ok(())
}
