//! Time against the error that is achieved.

use planar_em::job::Outcome;
use planar_em::num_complex::Complex64;
use serde_json::{Value, json};

use crate::{Result, green, jobs, milliseconds, peers, seconds, solve, steps, with};

const ERRORS: [f64; 4] = [1e-2, 1e-4, 1e-6, 1e-8];

/// Those whose errors are compared, each relative to 1 or to itself.
fn numbers(outcome: &Outcome) -> Vec<Complex64> {
    match outcome {
        Outcome::Lines(lines) => lines
            .parameters
            .pair()
            .iter()
            .flat_map(|pair| [pair.z_even(), pair.z_odd()])
            .map(|z| z.ln().into())
            .collect(),
        Outcome::Guided(guided) => {
            guided.modes.iter().flat_map(|mode| [mode.index().ln(), mode.characteristic_impedance().ln()]).collect()
        }
        Outcome::Antenna(antenna) => {
            antenna.resonance.iter().map(|found| found.peak().frequency().as_hz().ln().into()).collect()
        }
        Outcome::Green(green) => match &green.spatial {
            planar_em::job::GreenList::Tangential(values) => values.iter().map(|value| value.0[0][0].ln()).collect(),
            _ => Vec::new(),
        },
        other => steps::numbers(other),
    }
}

/// The time and the error at `tolerance`, against `right`.
fn timed(job: &Value, tolerance: f64, right: &[Complex64]) -> Result<[f64; 2]> {
    let job = with(job, "tolerance", json!(tolerance));
    let error =
        numbers(&solve(&job)?).iter().zip(right).map(|(found, right)| (found - right).norm()).fold(0.0, f64::max);
    Ok([seconds(&job, 1)?, error])
}

/// We are asked for the error as a tolerance, and so achieve far less. A peer is tuned until it just achieves it.
pub fn sections() -> Result<()> {
    println!(
        "\n| Pair | Asked | Time, error | NumPy baseline | scikit-fem | Ratio to scikit-fem |\n|---|---|---|---|---|---|"
    );
    let work = [
        ("Coupled microstrip", jobs::coupled_microstrip()),
        ("Etched, under a cover", jobs::etched_pair()),
        ("Etched stripline", jobs::etched_stripline_pair()),
        ("Etched, under solder mask", jobs::masked_pair()),
    ];
    for (name, job) in work {
        let right = numbers(&solve(&with(&job, "tolerance", json!(1e-9)))?);
        let values = json!({"z_even": right[0].re.exp(), "z_odd": right[1].re.exp()});
        let posed = with(&job, "right", values);
        // Second-order elements do not reach the last within minutes.
        let raced = [peers::baseline_orders(&posed, &ERRORS), peers::scikit_fem(&posed, &ERRORS[..3])].map(|raced| {
            raced.inspect_err(|error| eprintln!("{name}: a peer did not run: {error}")).unwrap_or_default()
        });
        for (index, asked) in ERRORS.into_iter().enumerate() {
            let [own, error] = timed(&job, asked, &right)?;
            let peers = raced.each_ref().map(|raced| raced.get(index).and_then(Option::as_ref));
            let ratio = peers[1].map(|peer| format!("{:.0}×", peer.seconds / own)).unwrap_or_default();
            let cell = |seconds: f64, error: f64| format!("{}, {error:.0e}", milliseconds(seconds));
            let [baseline, elements] =
                peers.map(|peer| peer.map(|peer| cell(peer.seconds, peer.error)).unwrap_or_default());
            println!("| {name} | {asked:e} | {} | {baseline} | {elements} | {ratio} |", cell(own, error));
        }
    }
    Ok(())
}

pub fn others() -> Result<()> {
    println!("\n| Time and error when asked for | 1e-2 | 1e-4 | 1e-6 | 1e-8 |\n|---|---|---|---|---|");
    let patch = json!({"kind": "patch", "stack": {"layers": [{"thickness": 1.27e-3, "er": 13, "er_z": 10.2}]}, "interface": 1,
        "length": 0.02, "width": 0.03, "feed": {"x": 3.5e-3, "radius": 6.35e-4}, "band": [2.2e9, 2.3e9]});
    let work = [
        (
            "Coupled microstrip, finite differences",
            with(&jobs::coupled_microstrip(), "method", json!("finite_difference")),
            2e-8,
        ),
        ("Double step, 101 frequencies", steps::job("steps", [[2.303, 0.0], [6.0, 5.0], [2.303, 0.0]], 101), 1e-9),
        (
            "Floquet modes, 101 frequencies",
            steps::job("periodic", [[2.303, 5.0], [10.0, 10.0], [2.303, 5.0]], 101),
            1e-9,
        ),
        ("Green's function, 20 points", green::four_layers(20, 1e-4), 1e-10),
        ("Microstrip mode, 5 frequencies", green::microstrip(), 1e-9),
        ("Resonance of a patch", patch, 1e-6),
    ];
    for (name, job, tightest) in work {
        let right = numbers(&solve(&with(&job, "tolerance", json!(tightest)))?);
        print!("| {name} |");
        for asked in ERRORS {
            match (asked >= tightest).then(|| timed(&job, asked, &right)).transpose()? {
                Some([own, error]) if asked > tightest => print!(" {}, {error:.0e} |", milliseconds(own)),
                Some([own, _]) => print!(" {} |", milliseconds(own)),
                None => print!(" |"),
            }
        }
        println!();
    }
    Ok(())
}
