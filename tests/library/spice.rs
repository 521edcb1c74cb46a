//! SPICE subcircuits, and what ngspice makes of them.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use planar_em::io::Spice;
use planar_em::num_complex::Complex64;
use planar_em::{
    CrossSection, Frequencies, Layer, Line, Material, Metal, Stack, Sweep, Tolerance, Warning, ghz, hz, mhz, mm,
};

use crate::{layer, signal, trace};

fn fr4() -> Layer {
    Layer::new(mm(0.2), Material::FR4).unwrap()
}

fn band() -> Frequencies {
    Frequencies::logarithmic(mhz(1.0), ghz(10.0), 41).unwrap()
}

fn swept(section: planar_em::Result<CrossSection>, metal: Metal) -> Sweep {
    section.unwrap().sweep(&band(), metal, Tolerance::default()).unwrap()
}

fn bus(stack: planar_em::Result<Stack>) -> planar_em::Result<CrossSection> {
    CrossSection::new(
        stack?,
        [signal(-0.4, 0.2, 0.2, 0.035), signal(0.0, 0.2, 0.3, 0.035), signal(0.5, 0.2, 0.15, 0.018)],
    )
}

/// Each with the deviation that it must stay within.
fn cases() -> [(Sweep, f64); 7] {
    [
        (swept(CrossSection::microstrip(fr4(), trace(0.35, 0.035)), Metal::COPPER), 2e-3),
        (swept(CrossSection::coupled_microstrip(fr4(), trace(0.2, 0.035), mm(0.15)), Metal::COPPER), 2e-3),
        (swept(bus(Stack::grounded([fr4()])), Metal::COPPER), 3e-3),
        (swept(bus(Stack::shielded([fr4(), fr4()])), Metal::COPPER), 3e-3),
        (swept(bus(Stack::grounded([layer(0.2, 4.4)])), Metal::PERFECT), 1e-10),
        (swept(bus(Stack::grounded([fr4()])), Metal::PERFECT), 3e-3),
        (Line::stripline(layer(0.5, 3.0), trace(0.3, 0.0)).unwrap().sweep(&band(), Metal::PERFECT).unwrap(), 1e-10),
    ]
}

#[test]
fn causal_lines_are_followed_closely() {
    for (case, (sweep, most)) in cases().into_iter().enumerate() {
        let spice = Spice::new(&sweep, mm(80.0)).unwrap();
        assert!(spice.deviation() <= most, "case {case}: {:e}", spice.deviation());
        let text = spice.to_string();
        assert!(
            text.lines()
                .filter(|line| line.starts_with(['R', 'L', 'C', 'T']))
                .all(|line| !line.contains(" -") && !line.contains("=-"))
        );
    }
}

#[test]
fn a_constant_loss_tangent_gets_a_warning() {
    let constant = Layer::new(mm(0.2), Material::new(4.4).unwrap().with_tan_delta(0.02).unwrap()).unwrap();
    let spice =
        Spice::new(&swept(CrossSection::microstrip(constant, trace(0.35, 0.035)), Metal::COPPER), mm(200.0)).unwrap();
    assert!(
        spice.warnings().iter().any(|warning| matches!(warning, Warning::NoCircuit { .. })),
        "{}",
        spice.deviation()
    );
}

#[test]
fn odd_sweeps_and_texts_are_safe() {
    let section = CrossSection::microstrip(fr4(), trace(0.35, 0.035)).unwrap();
    for frequencies in [vec![hz(0.0)], vec![ghz(1.0)], vec![ghz(2.0), hz(0.0), ghz(2.0)]] {
        let sweep =
            section.sweep(&Frequencies::new(frequencies).unwrap(), Metal::COPPER, Tolerance::default()).unwrap();
        let spice = Spice::new(&sweep, mm(50.0)).unwrap().with_comment("a\n.control\r\nshell x\\\\\u{2028}\rb");
        assert!(spice.deviation() < 2e-3, "{}", spice.deviation());
        assert!(spice.to_string().lines().all(|line| line.is_ascii()
            && !line.contains('\r')
            && !line.starts_with(".control")
            && !line.ends_with('\\')));
        assert!(["", "1a", "a b", "a\n.end", "é"].iter().all(|name| spice.clone().with_name(name).is_err()));
        assert!(Spice::new(&sweep, mm(0.0)).is_err());
    }
    assert!(Spice::new(&cases()[0].0, mm(1e6)).unwrap_err().to_string().contains("cells"));
}

/// The rows of time or frequency and the ports' voltages, with a source behind 50 Ω at `driven` and 50 Ω at the others.
fn simulate(name: &str, spice: &Spice, ports: usize, driven: usize, analysis: &str) -> Vec<Vec<f64>> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let each = |form: fn(usize) -> String| (0..ports).map(form).collect::<Vec<String>>().join(" ");
    let mut deck = format!(
        "test\n{spice}X1 {} 0 line\nV1 source 0 dc 0 ac 2 pulse(0 2 0.1n 50p 50p 1)\n",
        each(|port| format!("p{port}"))
    );
    (0..ports)
        .for_each(|port| writeln!(deck, "R{port} p{port} {} 50", if port == driven { "source" } else { "0" }).unwrap());
    let vectors = each(|port| format!("v(p{port})"));
    write!(
        deck,
        ".control\nset wr_singlescale\nset numdgt=12\n{analysis}\nwrdata {name}.txt {vectors}\nquit\n.endc\n.end\n"
    )
    .unwrap();
    std::fs::write(folder.join(format!("{name}.cir")), deck).unwrap();
    let _ = std::fs::remove_file(folder.join(format!("{name}.txt")));
    let run = Command::new("ngspice").args(["-b", &format!("{name}.cir")]).current_dir(folder).output().unwrap();
    let said = String::from_utf8_lossy(&run.stderr).to_lowercase();
    assert!(run.status.success() && !said.contains("singular") && !said.contains("too small"), "{said}");
    let text = std::fs::read_to_string(folder.join(format!("{name}.txt"))).unwrap();
    text.lines().map(|line| line.split_whitespace().map(|number| number.parse().unwrap()).collect()).collect()
}

#[test]
#[ignore = "needs ngspice"]
fn ngspice_gives_the_s_parameters_back() {
    for (case, (sweep, _)) in cases().into_iter().enumerate() {
        let (spice, right) = (Spice::new(&sweep, mm(80.0)).unwrap(), sweep.s_parameters(mm(80.0), 50.0).unwrap());
        let (ports, mut worst) = (right.port_count(), 0.0f64);
        for driven in 0..ports {
            let rows = simulate("ac", &spice, ports, driven, "ac dec 10 1e6 1.0000001e10");
            assert_eq!(rows.len(), 41);
            for (row, matrix) in rows.iter().zip(right.matrices().outer_iter()) {
                for port in 0..ports {
                    let wave = Complex64::new(row[1 + 2 * port], row[2 + 2 * port]) - f64::from(port == driven);
                    worst = worst.max((wave - matrix[[port, driven]]).norm());
                }
            }
        }
        assert!((worst - spice.deviation()).abs() < 2e-5, "case {case}: {worst:e} against {:e}", spice.deviation());
    }
}

#[test]
#[ignore = "needs ngspice"]
fn a_step_arrives_on_time_with_the_predicted_crosstalk() {
    let sweep = swept(CrossSection::coupled_microstrip(fr4(), trace(0.34, 0.035), mm(0.3)), Metal::COPPER);
    let rows = simulate("step", &Spice::new(&sweep, mm(50.0)).unwrap(), 4, 0, "tran 2p 1.5n");
    let lines = sweep.line_parameters();
    let delay = 0.05 * (lines.inductance()[[0, 0]] * lines.capacitance()[[0, 0]]).sqrt();
    let arrival = rows.iter().find(|row| row[3] > 0.5).unwrap()[0] - 0.125e-9;
    let near = rows.iter().find(|row| row[0] > 0.125e-9 + delay).unwrap()[2];
    assert!((arrival / delay - 1.0).abs() < 0.02, "{arrival} against {delay}");
    assert!((near / lines.crosstalk().near_end()[[1, 0]] - 1.0).abs() < 0.1, "{near}");
    assert!((rows.last().unwrap()[3] - 1.0).abs() < 0.02);

    let coarse = simulate("coarse", &Spice::new(&sweep, mm(50.0)).unwrap(), 4, 0, "tran 200p 10n");
    assert!(coarse.iter().all(|row| row[1..].iter().all(|voltage| voltage.abs() < 1.05)));
}
