//! Every number of every kind of job, in turn, as zero, negative, NaN, infinite, tiny and huge.

use planar_em::job::Job;
use serde_json::{Value, json};

const EXTREMES: [&str; 9] = ["0", "-1", "nan", "inf", "-inf", "5e-324", "1e-300", "1e300", "9223372036854775807"];

/// Those that are null where they do not exist.
const MAY_BE_NULL: [&str; 8] = [
    "peak_resistance_frequency",
    "peak_resistance",
    "zero_reactance_frequency",
    "best_match_frequency",
    "best_match",
    "q",
    "matched_band",
    "bandwidth",
];

/// TOML, which unlike JSON has NaN and infinity. The number at `target` becomes `extreme`; `count` counts them.
fn written(value: &Value, count: &mut usize, target: usize, extreme: &str) -> String {
    match value {
        Value::Number(number) => {
            *count += 1;
            if *count - 1 == target { extreme.to_owned() } else { number.to_string() }
        }
        Value::Array(list) => format!(
            "[{}]",
            list.iter().map(|entry| written(entry, count, target, extreme)).collect::<Vec<_>>().join(", ")
        ),
        Value::Object(table) => format!("{{{}}}", fields(table, count, target, extreme).join(", ")),
        other => other.to_string(),
    }
}

fn fields(table: &serde_json::Map<String, Value>, count: &mut usize, target: usize, extreme: &str) -> Vec<String> {
    table.iter().map(|(name, value)| format!("{name:?} = {}", written(value, count, target, extreme))).collect()
}

/// serde_json writes what is not finite as null.
fn has_null(value: &Value) -> bool {
    match value {
        Value::Array(list) => list.iter().any(has_null),
        Value::Object(table) => table.iter().any(|(name, value)| !MAY_BE_NULL.contains(&&**name) && has_null(value)),
        other => other.is_null(),
    }
}

fn try_all(job: Value) {
    let (table, mut numbers) = (job.as_object().unwrap(), 0);
    Job::from_toml(&fields(table, &mut numbers, usize::MAX, "").join("\n")).unwrap().run().unwrap();
    for (target, extreme) in (0..numbers).flat_map(|target| EXTREMES.map(|extreme| (target, extreme))) {
        let text = fields(table, &mut 0, target, extreme).join("\n");
        let result = std::panic::catch_unwind(|| Job::from_toml(&text).and_then(|job| job.run()));
        if let Ok(outcome) = result.unwrap_or_else(|_| panic!("it panics on\n{text}")) {
            assert!(!extreme.contains("nan") && !extreme.contains("inf"), "it takes\n{text}");
            assert!(
                !has_null(&serde_json::from_str(&outcome.to_json()).unwrap()),
                "{}\nfrom\n{text}",
                outcome.to_json()
            );
        }
    }
}

fn stack() -> Value {
    json!({"layers": [{"thickness": 1e-3, "er": 3.0, "er_z": 2.8, "tan_delta": 0.01, "measured_at": 1e9}]})
}

#[test]
fn cross_sections() {
    try_all(json!({"kind": "cross_section", "stack": stack(), "tolerance": 1e-2, "enclosure_width": 9e-3,
        "conductors": [{"x": 1e-4, "z": 1e-3, "width": 1e-3, "top_width": 9e-4, "thickness": 1e-4}],
        "coplanar_ground": {"z": 1e-3, "opening": 4e-3, "thickness": 1e-4},
        "coating": {"thickness": 5e-5, "thickness_on_traces": 4e-5, "er": 3.5, "tan_delta": 0.01}}));
    try_all(json!({"kind": "cross_section", "stack": stack(), "tolerance": 1e-2, "target": {"z0": 50},
        "conductors": [{"z": 1e-3, "width": 1e-3, "thickness": 1e-4}], "conductivity": 5e7, "angle": 90,
        "frequencies": {"start": 1e8, "stop": 1e9, "points": 2}, "roughness": {"radius": 1e-6, "surface_ratio": 1},
        "length": 0.1, "reference": 40, "sensitivities": true,
        "process": {"deviations": {"etch": 1e-5, "layers[0].er": 0.1}, "limits": [45, 55], "samples": 3, "seed": 1}}));
    try_all(json!({"kind": "cross_section", "stack": {"layers": [{"thickness": 1e-3, "er": 3}], "above": {"er": 2}},
        "conductors": [{"z": 1e-3, "width": 1e-3}], "method": "finite_difference", "tolerance": 1e-2}));
}

#[test]
fn closed_forms() {
    for &kind in planar_em::LineKind::ALL {
        let mut job = json!({"kind": "line", "type": kind.name(), "height": 1e-3, "width": 5e-4, "thickness": 2e-5, "er": 4,
            "tan_delta": 0.01, "conductivity": 5e7, "roughness": 1e-6, "frequencies": [1e9], "angle": 90, "length": 0.1, "reference": 40});
        if !["microstrip", "stripline"].contains(&kind.name()) {
            job["gap"] = json!(3e-4);
        }
        try_all(job);
    }
    try_all(
        json!({"kind": "line", "type": "coupled_microstrip", "height": 1e-3, "er": 4, "target": {"z_even": 70, "z_odd": 40}}),
    );
}

#[test]
fn boards() {
    try_all(
        json!({"kind": "stackup", "kicad_pcb": include_str!("../../examples/four_layers.kicad_pcb"), "planes": ["F.Cu", "GND", "In2.Cu"],
        "z0": 50, "z_diff": 100, "gap": 2e-4, "etch_factor": 3, "mask_on_traces": 1e-5, "frequency": 1e9,
        "conductivity": 5e7, "roughness": 1e-6, "tolerance": 1e-2}),
    );
}

#[test]
fn stepped_and_periodic_lines() {
    let guide = json!({"type": "microstrip", "height": 1e-3, "er": 3, "tan_delta": 0.01, "thickness": 2e-5, "conductivity": 5e7, "roughness": 1e-6});
    let taper = json!({"size": 4e-3, "length": 6e-3, "offset": 2e-4, "end_size": 3e-3, "end_offset": 1e-4, "steps": 2});
    let filled = json!([{"size": 2e-3, "length": 5e-3, "er": 2, "tan_delta": 0.01}, {"size": 4e-3, "length": 6e-3}]);
    try_all(
        json!({"kind": "steps", "guide": guide, "sections": [{"size": 2e-3, "length": 5e-3}, taper], "frequencies": [3e9],
        "reference": 50, "periods": 2, "tolerance": 1e-2}),
    );
    try_all(
        json!({"kind": "steps", "guide": {"type": "parallel_plate", "width": 0.01}, "sections": filled, "frequencies": [3e9], "modes": 4}),
    );
    try_all(
        json!({"kind": "periodic", "guide": {"type": "magnetic_walls", "height": 1e-3}, "sections": filled, "frequencies": [3e9],
        "band": [1e9, 1.2e10], "harmonics": 1, "max_attenuation": 3, "tolerance": 1e-2}),
    );
}

#[test]
fn layered_media() {
    try_all(json!({"kind": "green", "stack": stack(), "frequency": 1e10, "source": 1, "observer": {"z": 2e-3},
        "spatial": [[0.01, 0.02]], "spectral": [[30, 40]], "tolerance": 1e-3}));
    // Across a ground, where a table has nothing to follow.
    let parted = json!({"below": "air", "layers": [{"thickness": 1e-3, "er": 2}, {"thickness": 1e-3, "er": 3}]});
    try_all(
        json!({"kind": "green", "stack": parted, "grounds": [1], "frequency": 1e10, "source": 0, "observer": 2, "spatial": [[0, 0], [0.01, 0]]}),
    );
    try_all(
        json!({"kind": "surface_waves", "stack": stack(), "frequency": 1e10, "frequencies": [8e10], "source": 1, "observer": 1, "tolerance": 1e-3}),
    );
    try_all(
        json!({"kind": "pair_mode", "stack": stack(), "interface": 1, "width": 1e-3, "gap": 5e-4, "frequencies": [1e10], "profile": 2, "tolerance": 1e-2}),
    );
    try_all(
        json!({"kind": "slot_mode", "stack": {"below": "air", "layers": [{"thickness": 1e-3, "er": 10}]}, "interface": 1, "width": 3e-4,
        "frequencies": [1e10], "tolerance": 1e-2}),
    );
}

#[test]
fn antennas() {
    let two = json!({"layers": [{"thickness": 1.5e-3, "er": 3}, {"thickness": 3e-3, "er": 1}]});
    try_all(
        json!({"kind": "patch", "stack": two, "interface": 1, "length": 0.03, "width": 0.04, "feed": {"x": 7e-3, "y": 1e-3, "radius": 6e-4},
        "parasitic": {"interface": 2, "length": 0.03, "width": 0.04}, "frequencies": [2.7e9], "reference": 50, "tolerance": 0.05,
        "radiation": {"frequency": 2.7e9, "phi": [0], "points": 3}, "current": {"frequency": 2.7e9, "points": 2}}),
    );
    try_all(json!({"kind": "patch", "stack": stack(), "interface": 1, "width": 0.04, "feed": {"radius": 6e-4},
        "target": {"frequency": 2.4e9, "resistance": 50}, "cavity_sines": 2, "tolerance": 0.05}));
    try_all(
        json!({"kind": "slot_antenna", "stack": {"below": "air", "layers": [{"thickness": 1e-3, "er": 2.2}]}, "interface": 1, "length": 0.04,
        "width": 1e-3, "feed": {"interface": 0, "width": 3e-3, "stub": 0.018, "offset": 0.01}, "band": [2.9e9, 3e9], "tolerance": 0.05}),
    );
    try_all(
        json!({"kind": "open_end", "stack": stack(), "interface": 1, "width": 2e-3, "frequencies": [5e9], "current": {"points": 2, "length": 0.01}, "tolerance": 0.05}),
    );
}
