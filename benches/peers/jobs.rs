//! The work that is timed, in SI numbers so that the baseline reads it too.

use serde_json::{Value, json};

pub fn coupled_microstrip() -> Value {
    let conductors = [-4e-4, 4e-4].map(|x| json!({"x": x, "z": 6.35e-4, "width": 6e-4}));
    json!({"kind": "cross_section", "stack": {"layers": [{"thickness": 6.35e-4, "er": 9.8}]}, "conductors": conductors})
}

pub fn etched_pair() -> Value {
    let layers = json!([{"thickness": 1e-4, "er": 4.1}, {"thickness": 5.5e-5, "er": 3.5}]);
    let conductors = [-1.5e-4, 1.5e-4]
        .map(|x| json!({"x": x, "z": 1e-4, "width": 1.5e-4, "top_width": 1.25e-4, "thickness": 3.5e-5}));
    json!({"kind": "cross_section", "stack": {"layers": layers}, "conductors": conductors})
}

/// Each line is wider than the one before by the share `taper`.
pub fn bus(count: u32, taper: f64) -> Value {
    let line = |index: f64| {
        let x = 3e-4 * (index - 0.5 * f64::from(count - 1));
        json!({"x": x, "z": 1e-4, "width": 1.5e-4 * (1.0 + taper * index), "thickness": 1.8e-5})
    };
    let conductors: Vec<Value> = (0..count).map(f64::from).map(line).collect();
    json!({"kind": "cross_section", "stack": {"layers": [{"thickness": 1e-4, "er": 4.1}]}, "conductors": conductors})
}

/// The same as [`peers::atlc`](crate::peers::atlc) draws.
pub fn coupled_stripline() -> Value {
    let conductors = [-6e-4, 6e-4].map(|x| json!({"x": x, "z": 1e-3, "width": 1e-3}));
    json!({"kind": "cross_section", "stack": {"layers": [{"thickness": 2e-3, "er": 1.0}], "above": "ground"}, "conductors": conductors})
}

pub fn thick_pair() -> Value {
    let conductors = [-2e-4, 2e-4].map(|x| json!({"x": x, "z": 2e-4, "width": 2.5e-4, "thickness": 3.5e-5}));
    json!({"kind": "cross_section", "stack": {"layers": [{"thickness": 2e-4, "er": 4.4}]}, "conductors": conductors})
}

pub fn etched_stripline_pair() -> Value {
    let layers = json!([{"thickness": 1.25e-4, "er": 3.9}, {"thickness": 1.75e-4, "er": 3.5}]);
    let conductors = [-1.25e-4, 1.25e-4]
        .map(|x| json!({"x": x, "z": 1.25e-4, "width": 1e-4, "top_width": 8.8e-5, "thickness": 1.8e-5}));
    json!({"kind": "cross_section", "stack": {"layers": layers, "above": "ground"}, "conductors": conductors})
}

pub fn lossy_microstrip() -> Value {
    json!({"kind": "line", "type": "microstrip", "width": 3.5e-4, "height": 2e-4, "thickness": 3.5e-5, "er": 4.4,
        "tan_delta": 0.02, "conductivity": 5.8e7, "roughness": 1e-6,
        "frequencies": {"start": 1e7, "stop": 4e10, "points": 100_000}})
}

/// The etched pair with solder mask in place of its flat cover.
pub fn masked_pair() -> Value {
    let mut job = etched_pair();
    job["stack"]["layers"] = json!([job["stack"]["layers"][0]]);
    job["coating"] = json!({"thickness": 2.5e-5, "thickness_on_traces": 1.2e-5, "er": 3.5});
    job
}
