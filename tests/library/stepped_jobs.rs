//! The job kinds `steps` and `periodic`.

use planar_em::job::Job;
use planar_em::{
    Dispersion, Guide, Layer, Material, Metal, MicrostripGuide, Model, Resolution, Roughness, Section, Steps,
};
use planar_em::{ghz, mm, um};
use serde_json::{Value, json};

use crate::jobs::run;

fn job(kind: &str, changes: Value) -> Value {
    let sections = json!([{"size": "4 mm", "length": "8 mm"}, {"size": "12 mm", "length": "10 mm", "er": 2.2}]);
    let mut job =
        json!({"kind": kind, "guide": {"type": "magnetic_walls"}, "sections": sections, "frequencies": [2e9, 5e9]});
    changes.as_object().unwrap().iter().for_each(|(field, value)| job[field] = value.clone());
    job
}

#[test]
fn every_field_reaches_the_library() {
    let toml = r#"
        kind = "steps"
        frequencies = ["1 GHz"]
        periods = 7
        reference = 75
        modes = 12
        sections = [{ size = "1 mm", length = "2 mm", offset = "0.1 mm", end_size = "3 mm", end_offset = 0, steps = 5 }]
        [guide]
        type = "microstrip"
        height = "0.5 mm"
        er = 4.4
        tan_delta = 0.02
        measured_at = "1 GHz"
        thickness = "35 um"
        conductivity = 5.8e7
        roughness = "1 um"
        model = "wheeler"
        dispersion = "kobayashi"
        end_correction = false
    "#;
    let material = Material::new(4.4).unwrap().with_tan_delta(0.02).unwrap().measured_at(ghz(1.0)).unwrap();
    let metal = Metal::new(5.8e7).unwrap().with_roughness(Roughness::hammerstad(um(1.0)).unwrap()).unwrap();
    let guide = MicrostripGuide::new(Layer::new(mm(0.5), material).unwrap()).unwrap().with_thickness(um(35.0)).unwrap();
    let guide =
        guide.with_metal(metal).with_model(Model::Wheeler).unwrap().with_dispersion(Dispersion::Kobayashi).unwrap();
    let taper =
        Section::new(mm(1.0), mm(2.0)).unwrap().with_offset(mm(0.1)).unwrap().tapered_to(mm(3.0), mm(0.0), 5).unwrap();
    let steps = Steps::new(guide.with_end_correction(false), [taper])
        .unwrap()
        .repeated(7)
        .unwrap()
        .with_reference(75.0)
        .unwrap();
    let Job::Steps(read) = Job::from_toml(toml).unwrap() else { panic!() };
    assert_eq!((read.steps, read.resolution), (steps, Resolution::Modes(12)));

    let plates = job("periodic", json!({"guide": {"type": "parallel_plate", "width": "3 cm"}, "max_attenuation": 2}));
    let Job::Periodic(read) = Job::from_json(&plates.to_string()).unwrap() else { panic!() };
    assert_eq!((read.periodic.guide(), read.periodic.max_attenuation()), (Guide::parallel_plate(mm(30.0)), 2.0));
}

#[test]
fn results_have_their_names() {
    let steps = run(&job("steps", json!({"reference": 50})));
    assert_eq!(steps["sweep"][1]["s12"], steps["sweep"][1]["s21"]);
    assert_eq!(steps["sweep"][0]["references"], json!([[50.0, 0.0], [50.0, 0.0]]));

    let periodic = run(&job("periodic", json!({"band": [0, "6 GHz"], "harmonics": 1})));
    assert_eq!(periodic["stop_bands"], json!([[periodic["band_edges"][0], 6e9]]));
    let [passed, stopped] = [0, 1].map(|point| &periodic["sweep"][point]["modes"][0]);
    assert!(
        passed["alpha"] == 0.0 && passed["group_velocity"].is_f64() && passed["harmonics"][1]["beta"] == passed["beta"]
    );
    assert!(stopped["propagating"] == false && stopped["group_velocity"].is_null() && stopped["branch"] == 0);

    let edges = run(&job("periodic", json!({"band": [0, "6 GHz"], "harmonics": 1, "frequencies": null})));
    assert_eq!(edges["warnings"], json!(["harmonics has no effect without frequencies"]));
}

#[test]
fn bad_jobs_name_their_cause() {
    let sections = |second: Value| json!({"sections": [{"size": 1e-3, "length": 1e-3, "end_size": 2e-3}, second]});
    let strips = json!({"type": "microstrip", "height": 1e-3, "er": 4.4});
    let cases = [
        (
            sections(json!({"size": 1e-3, "length": 0, "offset": 1.5e-3})),
            "sections[1].offset = 0.0015 m (1.5 mm): must be between -1.5 mm and 1.5 mm, or it does not touch sections[0]",
        ),
        (sections(json!({"size": 1e-3, "length": -1e-3})), "sections[1].length = -0.001 m"),
        (sections(json!({"size": 0, "length": 1e-3})), "sections[1].size = 0 m"),
        (sections(json!({"size": 1e-9, "length": 1e-3})), "sections[1].size = 1e-9 m"),
        (sections(json!({"size": 1e-3, "length": 1e-3, "steps": 4})), "sections[1].steps = 4"),
        (sections(json!({"size": 1e-3, "length": 1e-3, "end_offset": 1, "steps": 4})), "sections[1].steps = 4"),
        (sections(json!({"size": 1e-3, "length": 1e-3, "end_size": 2e-3, "steps": 9999})), "the limit is 10000"),
        (sections(json!({"size": 1e-3, "length": 1e-3, "tan_delta": 0.1})), "sections[1].tan_delta = 0.1"),
        (sections(json!({"size": 3, "length": 1e-3})), "101 modes propagate in sections[1], and the limit is 64"),
        (json!({"sections": []}), "at least one section"),
        (json!({"guide": strips}), "sections[1].er = 2.2"),
        (json!({"guide": {"type": "microstrip", "er": 4.4}}), "guide.height = none"),
        (json!({"guide": {"type": "parallel_plate", "height": 1e-3}}), "guide.height = 1 mm"),
        (json!({"guide": {"type": "magnetic_walls", "conductivity": 1e7}}), "guide.conductivity = 1e7"),
        (json!({"guide": {"type": "coax"}}), "parallel_plate"),
        (json!({"guide": {"type": "microstrip", "model": "x"}}), "guide.model = "),
        (json!({"modes": 0}), "modes = 0"),
        (json!({"modes": 20, "tolerance": 1e-3}), "give only one"),
        (json!({"tolerance": 1e-15}), "not reached"),
    ];
    let own = [
        ("steps", json!({"periods": 0}), "periods = 0"),
        ("steps", json!({"reference": -50}), "reference = -50"),
        ("periodic", json!({"sections": [{"size": 1e-3, "length": 0}, {"size": 2e-3, "length": 0}]}), "period = 0 m"),
        ("periodic", json!({"sections": [{"size": 1e-3, "length": 1e-6}]}), "max_attenuation = 7"),
        ("periodic", json!({"band": [2e9, 1e9]}), "band = [2 GHz, 1 GHz]"),
        ("periodic", json!({"band": [1e9]}), "band = 1 entries"),
        ("periodic", json!({"band": [0, 1e13]}), "band[1] = "),
        (
            "periodic",
            json!({"band": [0, 1e10], "sections": [{"size": 1e-3, "length": 1e3}]}),
            "pass bands, and the limit",
        ),
        ("periodic", json!({"frequencies": null}), "frequencies = none"),
        ("periodic", json!({"harmonics": 101}), "harmonics = 101"),
    ];
    let shared =
        cases.into_iter().flat_map(|(changes, words)| ["steps", "periodic"].map(|kind| (kind, changes.clone(), words)));
    for (kind, changes, words) in shared.chain(own) {
        let error = Job::from_json(&job(kind, changes).to_string())
            .and_then(|job| job.run())
            .map(drop)
            .unwrap_err()
            .to_string();
        assert!(error.contains(words), "{kind}: no {words:?} in: {error}");
    }
}
