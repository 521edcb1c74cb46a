//! KiCad's boards and their impedance tables.

use std::io::Read;

use approx::assert_relative_eq;
use planar_em::{
    Board, BoardLayer, Coating, Conductor, CrossSection, Error, ImpedanceTable, Length, Material, Stack, TableRequest,
    Tolerance, Trace, ghz, mm, um,
};

use crate::{layer, solve};

const FOUR_LAYERS: &str = include_str!("../../examples/four_layers.kicad_pcb");

fn read(text: &str) -> Board {
    Board::read_kicad(text.as_bytes()).unwrap()
}

fn refusal(text: &str) -> String {
    let error = Board::read_kicad(text.as_bytes()).unwrap_err();
    assert!(matches!(error, Error::InvalidBoard { .. }), "{error:?}");
    error.to_string()
}

fn both() -> TableRequest {
    TableRequest::default().with_z0(50.0).unwrap().with_pair(100.0, mm(0.15)).unwrap()
}

fn table(board: &Board, request: &TableRequest) -> ImpedanceTable {
    board.impedance_table(request, Tolerance::default()).unwrap()
}

fn trace_on(table: &ImpedanceTable, layer: usize) -> Trace {
    table.rows()[layer].lines().next().unwrap().trace()
}

fn assert_is_50_ohms(stack: Stack, trace: Trace, z: Length, coating: Option<Coating>) {
    let bare = CrossSection::builder(stack).conductor(Conductor::signal(trace, mm(0.0), z).unwrap());
    let section = coating.into_iter().fold(bare, |bare, coating| bare.coating(coating)).build().unwrap();
    assert_relative_eq!(solve(&section, 1e-6).z0().unwrap(), 50.0, max_relative = 1.5e-4);
}

#[test]
fn each_width_gives_the_target_in_a_section_built_by_hand() {
    let found = table(&read(FOUR_LAYERS), &both().with_etch_factor(2.5).unwrap());
    let mask = Coating::new(um(20.0), Material::new(3.3).unwrap()).unwrap();
    for outer in [0, 3] {
        assert_relative_eq!(
            (trace_on(&found, outer).width() - trace_on(&found, outer).top_width()).as_um(),
            28.0,
            max_relative = 1e-9
        );
        assert_is_50_ohms(Stack::grounded([layer(0.2, 4.4)]).unwrap(), trace_on(&found, outer), mm(0.2), Some(mask));
    }
    // As it lies in the board: In2.Cu hangs under the core, in the resin of the prepreg.
    let inner = || Stack::shielded([layer(0.2175, 4.4), layer(1.055, 4.6)]).unwrap();
    assert_is_50_ohms(inner(), trace_on(&found, 2).flipped(), mm(0.2), None);
    assert_eq!(found.rows()[1].single(), found.rows()[2].single());
    assert_eq!(found.rows()[1].layer().user_name(), Some("GND"));
    for line in found.rows().iter().map(|row| row.pair().unwrap().unwrap()) {
        assert_relative_eq!(solve(line.cross_section(), 1e-6).pair().unwrap().z_diff(), 100.0, max_relative = 1.5e-4);
    }
}

#[test]
fn chosen_planes_clear_the_copper_between() {
    let found = table(&read(FOUR_LAYERS), &TableRequest::default().with_planes(["in2.cu"]).without_mask());
    assert!(found.rows()[2].single().is_none() && found.rows()[0].plane_below().unwrap().name() == "In2.Cu");
    let stack = || Stack::grounded([layer(1.055, 4.6), layer(0.2175, 4.4)]).unwrap();
    assert_is_50_ohms(stack(), trace_on(&found, 0), mm(1.2725), None);
    // The resin that would lie beside F.Cu is not there, since that is an outer layer.
    assert_is_50_ohms(stack(), trace_on(&found, 1), mm(1.055), None);

    let by_user_name = table(&read(FOUR_LAYERS), &TableRequest::default().with_planes(["GND"]));
    assert!(by_user_name.rows()[1].single().is_none());
    let twice = read(&FOUR_LAYERS.replace("\"In2.Cu\" signal", "\"In2.Cu\" power \"GND\""));
    assert_eq!(
        table(&twice, &TableRequest::default().with_planes(["GND"])).rows()[3].plane_above().unwrap().name(),
        "In2.Cu"
    );
    for planes in [&["In7.Cu"][..], &[], &["F.Cu", "GND", "In2.Cu", "B.Cu"]] {
        let request = TableRequest::default().with_planes(planes.iter().copied());
        assert!(
            read(FOUR_LAYERS)
                .impedance_table(&request, Tolerance::default())
                .unwrap_err()
                .to_string()
                .starts_with("planes = ")
        );
    }
}

#[test]
fn delay_and_loss_of_a_buried_line_are_those_of_its_material() {
    let uniform = read(&FOUR_LAYERS.replace("4.6", "4.4"));
    let found = table(&uniform, &both().with_frequency(ghz(5.0)).unwrap());
    let slowness = 4.4f64.sqrt() / planar_em::constants::SPEED_OF_LIGHT;
    for line in found.rows()[1].lines() {
        assert_relative_eq!(line.delay(), slowness, max_relative = 1e-12);
        assert_relative_eq!(
            line.wave().alpha_dielectric(),
            std::f64::consts::PI * 5e9 * slowness * 0.02,
            max_relative = 5e-3
        );
    }
}

#[test]
fn a_target_that_only_some_layers_reach_is_a_result() {
    let found = table(&read(FOUR_LAYERS), &TableRequest::default().with_z0(132.0).unwrap());
    let reached: Vec<bool> = found.rows().iter().map(|row| row.single().unwrap().is_ok()).collect();
    assert!(reached.contains(&true) && reached.contains(&false), "{reached:?}");
    let nowhere =
        read(FOUR_LAYERS).impedance_table(&TableRequest::default().with_z0(900.0).unwrap(), Tolerance::default());
    assert!(nowhere.unwrap_err().to_string().contains("no width reaches it"));
}

#[test]
fn sublayers_defaults_and_odd_names_are_read() {
    let board = read(
        "\u{feff}# a comment (\r\n(kicad_pcb (version 20241229) (title_block (title \"a ) \\\" (stackup\") (stackup))
        (layers (0 \"F.Cu\" signal \"=top \\\"one\\\"\") (2 B.Cu signal) (4 \"In1.Cu\" signal)) () (setup (pad_to_mask_clearance 0) (stackup
          (layer \"F.SilkS\" (type \"Top Silk Screen\")) (layer \"F.Mask\" (type \"Top Solder Mask\") (color \"#80008080\"))
          (layer \"F.Cu\" (type \"copper\"))
          (layer dielectric 1 (type \"prepreg\") (color \"FR4 natural\") (thickness 0.1 locked) (epsilon_r 3.9) (loss_tangent 1e-2)
            addsublayer(thickness 0.2)(spec_frequency 1) addsublayer (thickness 0))
          (layer \"B.Cu\" (type \"copper\") (thickness 0.07)) (layer \"B.Mask\" (type \"Bottom Solder Mask\") (thickness 0)))))",
    );
    let [
        BoardLayer::Mask(mask),
        BoardLayer::Copper(top),
        BoardLayer::Prepreg(first),
        BoardLayer::Prepreg(second),
        BoardLayer::Copper(bottom),
    ] = board.layers()
    else {
        panic!("{board:?}")
    };
    assert_eq!((mask.thickness(), mask.material()), (mm(0.01), Material::new(3.3).unwrap()));
    assert_eq!((top.user_name(), top.thickness(), bottom.thickness()), (Some("=top \"one\""), mm(0.035), mm(0.07)));
    assert_eq!(
        [first, second].map(|layer| (layer.material().er(), layer.material().tan_delta())),
        [(3.9, 0.01), (4.5, 0.02)]
    );
    let said = board.assumptions().iter().map(ToString::to_string).collect::<Vec<String>>().join("\n");
    for part in [
        "F.Mask: no permittivity",
        "dielectric 1: no loss tangent",
        "F.Cu: no thickness",
        "spec_frequency",
        "In1.Cu: the stack-up lacks",
        "B.Mask: its",
    ] {
        assert!(said.contains(part), "{part} is not in {said}");
    }

    let mut csv = Vec::new();
    planar_em::io::Csv::from(&table(&board, &TableRequest::default())).write(&mut csv).unwrap();
    assert!(String::from_utf8(csv).unwrap().contains("\nF.Cu,\"'=top \"\"one\"\"\",,B.Cu,0.000"));
}

#[test]
fn faults_are_named() {
    assert!(refusal("(kicad_pcb (version 20171130) (setup))").contains("Board Setup"));
    assert!(refusal("(kicad_sch (version 1))").contains("schematic"));
    assert!(["", "PK\u{3}\u{4}", "{\"kind\": 1}", ")"].iter().all(|text| refusal(text).contains("not a KiCad board")));
    assert!(refusal(&format!("(kicad_pcb {}", "(".repeat(200_000))).contains("limit of 100"));
    assert!(refusal(&format!("(kicad_pcb (setup (stackup {}", "(a)".repeat(1 << 20))).contains("pass the limit"));
    assert!(refusal(&FOUR_LAYERS.repeat(2)).contains("after the board's last bracket"));
    for (from, to, message) in [
        ("(epsilon_r 4.6)", "(epsilon_r 0)", r#"layer "dielectric 2": er = 0: must be from 1 to 100000 (line 21)"#),
        ("(epsilon_r 4.6)", "(epsilon_r 4,6)", r#"epsilon_r = "4,6": must be a number"#),
        ("(epsilon_r 4.6)", "(epsilon_r nan)", "must be a number"),
        ("(epsilon_r 4.6)", "(epsilon_r 4.6) (epsilon_r 3)", "must have one"),
        ("(thickness 1.055)", "", "thickness = none"),
        ("(thickness 1.055)", "(thickness -1)", "must be positive"),
        ("\"In2.Cu\" (type", "\"In1.Cu\" (type", "\"In1.Cu\" twice"),
        ("(copper_finish", "<<<<<<< HEAD (copper_finish", "outside any bracket"),
    ] {
        assert!(
            refusal(&FOUR_LAYERS.replace(from, to)).contains(message),
            "{}",
            refusal(&FOUR_LAYERS.replace(from, to))
        );
    }
    for end in 11..FOUR_LAYERS.trim_end().len() {
        assert!(refusal(&FOUR_LAYERS[..end]).contains("cut short"), "{end}");
    }
}

#[test]
fn what_is_not_the_stackup_is_passed_over_whatever_its_size() {
    let (start, picture) = (FOUR_LAYERS.trim_end().trim_end_matches(')'), std::io::repeat(b'A').take(3 << 20));
    let file = start.as_bytes().chain(&b"(image (data \""[..]).chain(picture).chain(&b"\")))"[..]);
    assert_eq!(Board::read_kicad(file).unwrap(), read(FOUR_LAYERS));
}

#[test]
#[ignore = "needs Debian's kicad-demos"]
fn all_the_demo_boards_give_a_table() {
    let folders = std::fs::read_dir("/usr/share/kicad/demos")
        .unwrap()
        .filter_map(|folder| std::fs::read_dir(folder.unwrap().path()).ok());
    let mut tables = 0;
    for path in folders
        .flatten()
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "kicad_pcb"))
    {
        match Board::read_kicad(std::fs::File::open(&path).unwrap()) {
            Err(error) => assert!(error.to_string().contains("Physical Stackup"), "{path:?}: {error}"),
            Ok(board) => {
                for row in table(&board, &both()).rows() {
                    let [single, pair] =
                        [row.single(), row.pair()].map(|line| solve(line.unwrap().unwrap().cross_section(), 1e-6));
                    assert_relative_eq!(single.z0().unwrap(), 50.0, max_relative = 1e-4);
                    assert_relative_eq!(pair.pair().unwrap().z_diff(), 100.0, max_relative = 1e-4);
                }
                tables += 1;
            }
        }
    }
    assert!(tables >= 12, "{tables}");
}
