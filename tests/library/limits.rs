//! Past the limits the program ends with a message, within 1 GiB of address space.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

fn assert_refused(name: &str, command: &str, text: &str, status: i32, words: &str) {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).unwrap();
    let script = r#"ulimit -v 1048576 && OPENBLAS_NUM_THREADS=1 exec "$0" "$1" "$2" --threads 2"#;
    let done =
        Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_planar-em"), command]).arg(&path).output().unwrap();
    let said = String::from_utf8_lossy(&done.stderr);
    assert!(
        done.status.code() == Some(status) && said.contains(words) && done.stdout.is_empty(),
        "{text:.300}: {:?}: {said}",
        done.status
    );
}

fn jobs() -> [Value; 10] {
    let stack = json!({"layers": [{"thickness": 1e-3, "er": 4}]});
    let (guide, sections) =
        (json!({"type": "magnetic_walls"}), json!([{"size": 2e-3, "length": 5e-3}, {"size": 4e-3, "length": 6e-3}]));
    [
        json!({"kind": "cross_section", "stack": stack, "conductors": [{"z": 1e-3, "width": 1e-3, "thickness": 1e-4}]}),
        json!({"kind": "steps", "guide": guide, "sections": sections, "frequencies": [1e9]}),
        json!({"kind": "surface_waves", "stack": stack, "frequency": 1e10}),
        json!({"kind": "patch", "stack": stack, "interface": 1, "length": 0.03, "width": 0.04, "feed": {"x": 7e-3, "radius": 6e-4}, "band": [2.3e9, 2.6e9]}),
        json!({"kind": "periodic", "guide": guide, "sections": sections, "frequencies": [1e9]}),
        json!({"kind": "green", "stack": stack, "frequency": 1e10, "source": 1, "observer": 1, "spatial": [[0.01, 0]]}),
        json!({"kind": "strip_mode", "stack": stack, "interface": 1, "width": 1e-3, "frequencies": [1e10]}),
        json!({"kind": "pair_mode", "stack": stack, "interface": 1, "width": 1e-3, "gap": 3e-4, "frequencies": [5e9, 1e10]}),
        json!({"kind": "open_end", "stack": stack, "interface": 1, "width": 1e-3, "frequencies": [1e10]}),
        json!({"kind": "stackup", "kicad_pcb": include_str!("../../examples/four_layers.kicad_pcb")}),
    ]
}

fn with(mut job: Value, field: &str, value: Value) -> String {
    job[field] = value;
    job.to_string()
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_too_large_is_invalid() {
    let [section, steps, waves, patch, ..] = jobs();
    let bus: Vec<Value> = (0..100_000).map(|index| json!({"x": index, "z": 1e-3, "width": 0.5})).collect();
    let cases = [
        (with(section, "conductors", bus.into()), "the limit is 256"),
        (with(steps.clone(), "frequencies", json!([1e18])), "must be from 0 to 1e15"),
        (with(steps, "frequencies", json!([1e15])), "limit"),
        (with(waves.clone(), "frequency", json!(1e20)), "frequency = "),
        (with(waves, "frequency", json!(1e15)), "the limit is 500"),
        (with(patch, "length", json!(100)), " = "),
        (format!(r#"{{"kind": "line", "width": {}"#, "[".repeat(200_000)), "not valid JSON"),
    ];
    for (job, words) in cases {
        assert_refused("large.json", "run", &job, 2, words);
    }
    assert_refused("deep.toml", "run", &format!("kind = {}", "[".repeat(200_000)), 2, "column");
    assert_refused("deep.kicad_pcb", "stackup", &format!("(kicad_pcb {}", "(".repeat(200_000)), 2, "limit");
}

#[test]
#[cfg(target_os = "linux")]
fn a_hopeless_tolerance_is_not_reached() {
    for job in jobs() {
        assert_refused("hopeless.json", "run", &with(job, "tolerance", json!(1e-30)), 3, "tolerance 1e-30 not reached");
    }
}
