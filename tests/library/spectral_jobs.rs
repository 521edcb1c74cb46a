//! The job kinds `green`, `surface_waves`, `strip_mode`, `pair_mode` and `slot_mode`.

use planar_em::job::Job;
use planar_em::num_complex::Complex64;
use planar_em::{
    Dyadic, Green, GuidedLine, LayeredMedium, Observer, Parity, Plane, Potentials, Source, Stack, Tolerance, ghz, mm,
};
use serde_json::{Value, json};

use crate::jobs::run;
use crate::layer;

fn medium() -> LayeredMedium {
    LayeredMedium::new(Stack::in_air([layer(1.0, 10.0), layer(2.0, 2.2)]).unwrap()).with_ground(1).unwrap()
}

fn job(kind: &str, changes: Value) -> Value {
    let mut job = match kind {
        "green" => json!({"frequency": "10 GHz", "source": 2, "observer": 2, "spatial": [["3 mm", "4 mm"]]}),
        "surface_waves" => json!({"frequency": "10 GHz"}),
        _ => json!({"frequencies": ["10 GHz"], "interface": 0, "width": "1 mm"}),
    };
    job["kind"] = json!(kind);
    job["stack"] = json!({"below": "air", "layers": [{"thickness": 1e-3, "er": 10}, {"thickness": 2e-3, "er": 2.2}]});
    job["grounds"] = json!([1]);
    changes.as_object().unwrap().iter().for_each(|(field, value)| job[field] = value.clone());
    job
}

fn complex(value: &Value) -> Complex64 {
    Complex64::new(value[0].as_f64().unwrap(), value[1].as_f64().unwrap())
}

#[test]
fn every_field_of_a_greens_function_reaches_the_library() {
    let (point, tolerance) = ([[mm(3.0), mm(4.0)]], Tolerance::default());
    let changes = json!({"current": "aperture", "source": 1, "field": "magnetic", "observer": {"z": "-1 mm"},
        "components": "all", "spectral": [[100, 50]]});
    let found = run(&job("green", changes));
    let green: Green<Dyadic> =
        Green::new(&medium(), ghz(10.0), Source::Aperture(1), Observer::Magnetic(mm(-1.0).into())).unwrap();
    assert_eq!(
        complex(&found["spatial"][0]["dyadic"][2][0]),
        green.spatial(&point, tolerance).unwrap().values()[0].0[2][0]
    );
    assert_eq!(
        complex(&found["spectral"][0]["dyadic"][0][1]),
        green.spectral(&[[100.0, 50.0]], tolerance).unwrap().values()[0].0[0][1]
    );

    let found =
        run(&job("green", json!({"current": "magnetic", "observer": {"below": 2}, "components": "potentials"})));
    let (source, observer) = (Source::Magnetic(2.into()), Observer::Magnetic(Plane::BelowInterface(2)));
    let green: Green<Potentials> = Green::new(&medium(), ghz(10.0), source, observer).unwrap();
    assert_eq!(complex(&found["spatial"][0]["scalar"]), green.spatial(&point, tolerance).unwrap().values()[0].scalar);
}

#[test]
fn many_points_are_as_few_within_the_tolerance() {
    let points: Vec<Value> = (1..=5000).map(|step| json!([1e-5 * f64::from(step), 1e-3])).collect();
    let many = run(&job("green", json!({"spatial": points, "tolerance": 1e-6})));
    for index in [0, 1234, 4999] {
        let one = run(&job("green", json!({"spatial": [points[index]], "tolerance": 1e-10})));
        let entries = |dyadic: &Value| [[0, 0], [0, 1], [1, 1]].map(|[i, j]| complex(&dyadic[i][j]));
        let (found, right) = (entries(&many["spatial"][index]["dyadic"]), entries(&one["spatial"][0]["dyadic"]));
        let allowed =
            many["error_estimate"].as_f64().unwrap() * right.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
        assert!(found.iter().zip(right).all(|(found, right)| (found - right).norm() <= allowed));
    }
}

#[test]
fn surface_waves_come_with_curves_cutoffs_and_residues() {
    let found = run(&job("surface_waves", json!({"frequencies": ["10 GHz", "30 GHz"], "source": 2})));
    let right = medium().surface_waves(ghz(30.0), Tolerance::default()).unwrap();
    assert_eq!(found["tm"], found["sweep"][0]["tm"]);
    let modes = found["sweep"][1]["modes"].as_array().unwrap();
    assert_eq!(modes.len(), 3);
    for (mode, wave) in modes.iter().zip(right.all()) {
        assert_eq!((complex(&mode["k_over_k0"]), mode["cutoff"].as_f64()), (wave.index(), Some(wave.cutoff().as_hz())));
        assert_eq!(complex(&mode["residue"][0][0]) == Complex64::ZERO, wave.region() == 0);
    }
}

#[test]
fn guided_modes_reach_the_library_and_warn_where_they_leak() {
    let right = |line: planar_em::Result<GuidedLine>| line.unwrap().mode(ghz(10.0), Tolerance::default()).unwrap();
    let (found, strip) =
        (run(&job("strip_mode", json!({"profile": 4}))), right(GuidedLine::strip(medium(), 0, mm(1.0))));
    assert_eq!(found["sweep"][0]["z0"], json!(strip.characteristic_impedance().re));
    assert!((complex(&found["sweep"][0]["current_along"][3]) / strip.current(mm(0.375)).along - 1.0).norm() < 1e-12);
    assert_eq!((&found["sweep"][0]["confinement"], &found["warnings"]), (&json!("bound"), &json!([])));

    let odd = right(GuidedLine::strip_pair(medium(), 0, mm(1.0), mm(0.5), Parity::Odd));
    assert_eq!(run(&job("pair_mode", json!({"gap": "0.5 mm"})))["sweep"][0]["odd"]["eps_eff"], json!(odd.eps_eff()));

    let found = run(&job("slot_mode", json!({"interface": 1, "frequencies": ["10 GHz", "60 GHz"]})));
    assert_eq!(found["sweep"][0]["eps_eff"], json!(right(GuidedLine::slot(medium(), 1, mm(1.0))).eps_eff()));
    assert_eq!(found["sweep"][1]["confinement"], "leaks_into_surface_wave");
    assert!(found["warnings"][0].to_string().contains("60 GHz"), "{}", found["warnings"]);
}

#[test]
fn a_parity_gives_one_mode_and_a_sweep_goes_past_a_missing_one() {
    let strips = job("pair_mode", json!({"gap": "0.2 mm", "parity": "odd", "grounds": null}));
    assert!(run(&strips)["sweep"][0]["z0"].is_number());
    let board = json!({"layers": [{"thickness": "1.6 mm", "er": 4.4, "tan_delta": 0.02}]});
    let backed = json!({"stack": board, "grounds": null, "interface": 1, "width": "0.2 mm", "gap": "1 mm", "frequencies": [1e9], "parity": "odd"});
    assert!((run(&job("slot_mode", backed))["sweep"][0]["z0"].as_f64().unwrap() - 108.0).abs() < 3.0);

    let alumina = json!({"below": "air", "layers": [{"thickness": "1.27 mm", "er": 9.8}]});
    let slot = json!({"stack": alumina, "grounds": null, "interface": 1, "width": "0.5 mm", "frequencies": [3e10, 3.3e10, 4.5e10]});
    let found = run(&job("slot_mode", slot));
    assert_eq!(found["sweep"][1]["frequency"], 4.5e10);
    assert!(found["warnings"][1].to_string().contains("at 1 of the frequencies, first at 33 GHz"));
}

#[test]
fn bad_fields_are_named() {
    let gain = json!({"layers": [{"thickness": 1e-3, "er": 2, "tan_delta": -0.1}]});
    for (kind, changes, words) in [
        ("green", json!({"spatial": null}), "spatial = none"),
        ("green", json!({"spatial": [[0, 0]]}), "on the source"),
        ("green", json!({"source": 3}), "source = 3"),
        ("green", json!({"observer": -1}), "observer"),
        ("green", json!({"observer": {"z": 0, "below": 1}}), "either z or below"),
        ("green", json!({"current": "aperture", "source": {"z": 0}}), "ground's interface"),
        ("green", json!({"components": "potentials", "field": "magnetic"}), "field = magnetic"),
        ("green", json!({"grounds": [7]}), "grounds"),
        ("green", json!({"stack": gain}), "tan_delta = -0.1"),
        ("green", json!({"tolerance": 1e-17}), "not reached"),
        ("surface_waves", json!({"frequency": null}), "frequency = none"),
        ("surface_waves", json!({"frequency": 1e15}), "the limit is 500"),
        ("surface_waves", json!({"observer": 1}), "source = none"),
        ("strip_mode", json!({"gap": 1e-3}), "pair_mode"),
        ("strip_mode", json!({"interface": 1}), "ground plane"),
        ("strip_mode", json!({"profile": 1_000_000_000}), "profile = "),
        ("strip_mode", json!({"parity": "odd"}), "belongs to a pair"),
        ("pair_mode", json!({"gap": 1e-3, "parity": "both"}), "even, odd"),
        ("pair_mode", json!({}), "gap = none"),
    ] {
        let error = Job::from_json(&job(kind, changes).to_string()).and_then(|job| job.run()).map(drop).unwrap_err();
        assert!(error.to_string().contains(words), "{kind}: no {words:?} in: {error}");
    }
}
