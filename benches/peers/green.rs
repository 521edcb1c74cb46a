//! Green's functions and guided modes beside the NumPy baseline and empymod, and what a table costs.

use std::hint::black_box;

use planar_em::job::{GreenList, Job, Outcome};
use planar_em::num_complex::Complex64;
use planar_em::{Dyadic, Green, GreenValue, Potentials, Tangential, Tolerance, mm};
use serde_json::{Value, json};

use crate::{Result, best_seconds, milliseconds, peers, program_seconds, seconds, solve, with};

/// Four lossy uniaxial layers at 10 GHz, with `count` points from 1 to 300 mm on the middle interface.
pub fn four_layers(count: u32, tolerance: f64) -> Value {
    let layers = [[0.635, 13.0, 10.2, 2e-3], [0.5, 2.2, 2.4, 1e-3], [0.4, 9.4, 11.6, 1e-4], [0.8, 3.4, 3.2, 4e-3]]
        .map(|[d, er, er_z, tan_delta]| json!({"thickness": 1e-3 * d, "er": er, "er_z": er_z, "tan_delta": tan_delta}));
    let distances = (0..count).map(|index| 1e-3 * 300f64.powf(f64::from(index) / f64::from(count - 1)));
    json!({"kind": "green", "stack": {"below": "ground", "layers": layers, "above": "air"}, "frequency": 1e10,
        "source": 2, "observer": 2, "tolerance": tolerance,
        "spatial": distances.map(|distance| json!([0.8 * distance, 0.6 * distance])).collect::<Value>()})
}

pub fn microstrip() -> Value {
    json!({"kind": "strip_mode", "interface": 1, "width": 6.35e-4, "tolerance": 1e-6,
        "stack": {"below": "ground", "layers": [{"thickness": 6.35e-4, "er": 9.8}], "above": "air"},
        "frequencies": [1e8, 1e9, 1e10, 2e10, 4e10]})
}

pub fn races() -> Result<()> {
    println!("\n| Work | Tolerance | Time | NumPy baseline | Ratio | Target |\n|---|---|---|---|---|---|");
    let (few, many) = (four_layers(20, 1e-8), four_layers(100_000, 1e-6));
    // The baseline's time is in proportion to the points.
    let races = [
        ("20 points", &few, seconds(&few, 1)?, few.clone(), 1.0, 20),
        ("100 000 points, the whole program", &many, program_seconds(&many)?, four_layers(100, 1e-6), 1e3, 1000),
        ("Microstrip mode, 5 frequencies", &microstrip(), seconds(&microstrip(), 1)?, microstrip(), 1.0, 20),
    ];
    for (name, job, own, sample, factor, target) in races {
        let peer = peers::baseline(&sample).inspect_err(|error| eprintln!("{name}: the peer did not run: {error}"));
        let against = peer.map_or(" | ".to_owned(), |peer| {
            format!("{} | {:.0}×", milliseconds(factor * peer.seconds), factor * peer.seconds / own)
        });
        let tolerance = job["tolerance"].as_f64().unwrap_or_default();
        println!("| {name} | {tolerance:e} | {} | {against} | {target}× |", milliseconds(own));
    }
    Ok(())
}

pub fn empymod() -> Result<()> {
    println!("\n| empymod, G_xx at the 20 points | Its time | Its error, median | worst |\n|---|---|---|---|");
    for (place, observer) in [("on one interface", 2), ("to the top interface", 4)] {
        let job = with(&four_layers(20, 1e-8), "observer", json!(observer));
        let Outcome::Green(outcome) = solve(&job)? else { return Err("not a Green's function".into()) };
        let GreenList::Tangential(right) = &outcome.spatial else { return Err("not tangential".into()) };
        let runs = peers::empymod(&job).inspect_err(|error| eprintln!("empymod did not run: {error}"));
        for peers::Fields { method, seconds, xx } in runs.unwrap_or_default() {
            let error =
                |(&[re, im], right): (&[f64; 2], &Tangential)| (Complex64::new(re, im) / right.0[0][0] - 1.0).norm();
            let mut errors: Vec<f64> = xx.iter().zip(right).map(error).collect();
            errors.sort_by(f64::total_cmp);
            println!("| {method}, {place} | {} | {:.0e} | {:.0e} |", milliseconds(seconds), errors[10], errors[19]);
        }
    }
    Ok(())
}

fn table_row<T: GreenValue>(name: &str, tolerance: f64) -> Result<()> {
    let Job::Green(job) = Job::from_json(&four_layers(10_000, tolerance).to_string())? else {
        return Err("not a Green's function".into());
    };
    let green: Green<T> = Green::new(&job.medium, job.frequency, job.source, job.observer)?;
    let (asked, pool) = (Tolerance::new(tolerance)?, rayon::ThreadPoolBuilder::new().num_threads(1).build()?);
    let build = || green.table(mm(1.0)..=mm(300.0), asked);
    let (building, table) = (pool.install(|| best_seconds(|| Ok(build().map(drop)?)))?, build()?);

    // In order, the search for a point's piece would always be foreseen.
    let mut points = job.spatial;
    fastrand::Rng::with_seed(1).shuffle(&mut points);
    let values = std::cell::RefCell::new(vec![T::default(); points.len()]);
    let batch = best_seconds(|| Ok(table.fill(&points, black_box(&mut values.borrow_mut()))?))?;
    let single = best_seconds(|| points.iter().try_for_each(|&point| Ok(table.at(point).map(black_box).map(drop)?)))?;
    let [batch, single] = [batch, single].map(|seconds| 1e9 * seconds / points.len() as f64);
    let (building, kilobytes) = (milliseconds(building), table.bytes() / 1000);
    println!("| {name} | {tolerance:e} | {building} | {kilobytes} kB | {batch:.0} ns | {single:.0} ns |");
    Ok(())
}

pub fn tables() -> Result<()> {
    println!("\n| Table | Tolerance | To build | Size | A point of a batch | One point |\n|---|---|---|---|---|---|");
    for tolerance in [1e-4, 1e-6, 1e-9] {
        table_row::<Tangential>("Tangential", tolerance)?;
    }
    table_row::<Dyadic>("All components", 1e-6)?;
    table_row::<Potentials>("Potentials", 1e-6)?;

    let arguments: Vec<Complex64> = (1..=10_000).map(|step| Complex64::new(0.02 * f64::from(step), 0.5)).collect();
    let each = |work: fn(Complex64) -> Complex64| -> Result<f64> {
        let sum = || black_box(black_box(&arguments).iter().map(|&z| work(z)).sum::<Complex64>());
        Ok(1e5 * best_seconds(|| sum().is_finite().then_some(()).ok_or_else(|| "not finite".into()))?)
    };
    println!("\nOne complex exponential takes {:.0} ns.", each(|z| (Complex64::I * z).exp())?);
    let general = each(|z| complex_bessel::besselj(0.0, z).unwrap_or_default())?;
    println!("One Bessel function from complex-bessel takes {general:.0} ns.");
    Ok(())
}
