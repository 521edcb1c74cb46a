//! Files as people save and type them, and the commands that make files.

use std::path::Path;

use serde_json::Value;

use crate::cli::{JOB, number, run, run_file};

const BOARD: &str = include_str!("../../examples/four_layers.kicad_pcb");

fn scratch(name: &str) -> String {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).to_str().unwrap().to_owned()
}

fn savings(text: &str) -> [Vec<u8>; 5] {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    let [marked, windows, old_mac] =
        [format!("\u{feff}{text}"), text.replace('\n', "\r\n"), text.replace('\n', "\r")].map(String::into_bytes);
    [marked, windows, old_mac, utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let (toml, batch) = (run(&["example", "line"], "").output, format!("{JOB}\n\n \n{JOB}"));
    for (name, text) in [("My Job.TOML", &toml), ("My Jobs.JSONL", &batch)] {
        let clean = run_file(name, text, &[]).output;
        assert!(
            clean.contains("z0") && savings(text).iter().all(|bytes| run_file(name, bytes, &[]).output == clean),
            "{name}"
        );
    }
    let clean = run(&["stackup", "-"], BOARD).output;
    for bytes in savings(BOARD) {
        std::fs::write(scratch("My Board.KICAD_PCB"), bytes).unwrap();
        assert_eq!(run(&["stackup", &scratch("My Board.KICAD_PCB")], "").output, clean);
    }
}

#[test]
fn quantities_take_any_usual_spelling() {
    let width = |target: &str, height: &str| {
        let job = format!(
            r#"{{"kind": "line", "type": "microstrip", "er": 4.4, "height": "{height}", "target": {{"z0": {target}}}}}"#
        );
        number(&run(&["run", "-", "--format", "json"], &job).output, "width")
    };
    for (target, height) in
        [("\"50 Ω\"", "0,254 mm"), ("\"50ohms\"", "10 Mils"), ("\"50,0\"", "254\u{a0}micrometres"), ("\"50R\"", ".01″")]
    {
        approx::assert_relative_eq!(width(target, height), width("50", "0.254 mm"), max_relative = 1e-9);
    }
}

#[test]
fn a_misspelling_gets_a_suggestion_and_its_place() {
    let job = run(&["example", "process"], "").output;
    for (from, to, advice) in [
        (
            "top_width = \"0.125 mm\", thickness = \"1 oz\" },\n]",
            "topWidth = 1 },\n]",
            "did you mean `top_width`? (line 6, column",
        ),
        ("coating =", "Coatings =", "did you mean `coating`? (line 8, column 1)"),
        ("\"cross_section\"", "\"cross-section\"", "did you mean `cross_section`? (line 2"),
        ("kind =", "knid =", "is \"knid\" meant for it?"),
        ("etch =", "ecth =", "did you mean `etch`?"),
        ("limits", "distribution = \"unifrom\"\nlimits", "did you mean `uniform`?"),
        ("= \"cross_section\"", "= “cross_section”", "curly quote"),
        ("sensitivities =", "sensitivities\u{a0}=", "no-break space"),
        ("\"25 um\"", "\"1,000 mm\"", "group thousands"),
    ] {
        let found = run_file("misspelt.toml", job.replace(from, to), &[]);
        assert!(found.status == 2 && found.errors.contains(advice), "{to}: {}", found.errors);
    }
    assert!(!run_file("misspelt.toml", job.replace("coating =", "banana ="), &[]).errors.contains("did you mean"));
}

#[test]
fn there_is_an_example_of_every_kind_and_it_runs() {
    let kinds = run(&["run", "-"], r#"{"kind": "?"}"#).errors;
    let kinds: Vec<&str> = kinds.split('`').skip(3).step_by(2).collect();
    assert!(kinds.len() >= 13);
    for kind in kinds {
        let job = run(&["example", kind, "--json"], "").output;
        assert_eq!(serde_json::from_str::<Value>(&job).unwrap()["kind"], kind);
        assert_eq!(run(&["run", "-"], &job).status, 0, "{kind}");
    }
}

#[test]
fn the_table_of_a_board_holds_the_jobs_that_give_its_targets_back() {
    let options = [
        "stackup",
        "-",
        "--z0",
        "50",
        "--z-diff",
        "90 ohm",
        "--gap",
        "0,15mm",
        "--etch-factor",
        "3",
        "--mask-on-traces",
        "10um",
    ];
    let table: Value =
        serde_json::from_str(&run(&[&options[..], &["--format", "json"]].concat(), BOARD).output).unwrap();
    let names: Vec<&Value> = table["layers"].as_array().unwrap().iter().map(|layer| &layer["name"]).collect();
    assert_eq!(names, ["F.Cu", "In1.Cu", "In2.Cu", "B.Cu"]);
    for layer in table["layers"].as_array().unwrap() {
        assert_eq!(layer["job"]["conductors"][0]["width"], layer["width"]);
        for (job, name, target) in [("job", "z0", 50.0), ("pair_job", "z_diff", 90.0)] {
            let solved = run(&["run", "-", "--format", "json"], &layer[job].to_string());
            approx::assert_relative_eq!(number(&solved.output, name), target, max_relative = 1e-4);
        }
    }
    let text = run(&options, BOARD).output;
    assert!(text.contains("assumed: F.Mask, B.Mask: no permittivity is given") && text.contains("In1.Cu (GND)"));
    assert_eq!(run(&["stackup", "-"], "(kicad_pcb)").status, 2);
}

#[test]
fn the_process_of_a_job_gives_the_librarys_numbers() {
    let found: Value = serde_json::from_str(
        &run_file("process.toml", run(&["example", "process"], "").output, &["--format", "json"]).output,
    )
    .unwrap();
    let (process, slopes) = (&found["process"], &found["sensitivities"]["z_diff"]);
    let sizes = [("etch", 15e-6), ("thickness", 5e-6), ("layers[0].thickness", 10e-6), ("layers[0].er", 0.2)];
    let variance: f64 = sizes.iter().map(|(name, size)| (slopes[name].as_f64().unwrap() * size / 3.0).powi(2)).sum();
    approx::assert_relative_eq!(process["standard_deviation"].as_f64().unwrap(), variance.sqrt(), max_relative = 1e-9);
    assert!(
        process["lowest"].as_f64().unwrap() < 95.0
            && process["yield"].as_f64().unwrap() > 0.9
            && process["samples"] == 200
    );
}

#[test]
fn pictures_and_subcircuits_are_written_or_nothing_is() {
    for (kind, picture) in [
        ("cross_section", "section"),
        ("stackup", "section"),
        ("steps", "smith"),
        ("steps", "db"),
        ("periodic", "bands"),
        ("patch", "pattern"),
    ] {
        let plot = format!("{picture}={}", scratch("picture.svg"));
        assert_eq!(run(&["run", "-", "--plot", &plot], &run(&["example", kind, "--json"], "").output).status, 0);
        assert!(roxmltree::Document::parse(&std::fs::read_to_string(scratch("picture.svg")).unwrap()).is_ok());
    }
    let (job, circuit) = (run(&["example", "cross_section", "--json"], "").output, scratch("2 lines.CIR"));
    let _ = std::fs::remove_file(&circuit);
    let impossible = run(&["run", "-", "-o", &circuit, "--plot", &format!("bands={}", scratch("none.svg"))], &job);
    assert!(impossible.status == 2 && !Path::new(&circuit).exists());
    assert_eq!(run(&["run", "-", "-o", &circuit], &job).status, 0);
    assert!(std::fs::read_to_string(&circuit).unwrap().contains("\n.subckt line_2_lines near1 near2 far1 far2 ref\n"));
    assert!(run(&["run", "-", "-o", &circuit], JOB).errors.contains("give a length"));
}
