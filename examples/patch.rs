//! Three measured patches by the cavity's sines and converged, and a patch designed for 2.45 GHz.

use planar_em::{Antenna, Layer, Material, Patch, PatchBasis, Probe, Result, Stack, Tolerance, ghz, mhz, mm};

fn patch(material: Material, height: f64, [length, width]: [f64; 2], x: f64) -> Result<Patch> {
    let stack = Stack::grounded([Layer::new(mm(height), material)?])?;
    Patch::new(stack, 1, mm(length), mm(width), Probe::new(mm(x), mm(0.0), mm(0.635))?)
}

fn main() -> Result<()> {
    let lossy = |er: f64, er_z: f64, tan_delta: f64| Material::uniaxial(er, er_z)?.with_tan_delta(tan_delta);
    let patches = [
        ("Epsilam-10", patch(lossy(13.0, 10.2, 0.002)?, 1.27, [20.0, 30.0], 3.5)?, 2260.0),
        ("isotropic 10.2", patch(lossy(10.2, 10.2, 0.002)?, 1.27, [20.0, 30.0], 3.5)?, 2270.0),
        ("er = 2.35", patch(lossy(2.35, 2.35, 0.0012)?, 1.57, [64.5, 78.2], 11.25)?, 1480.0),
    ];
    println!("{:16}{:16}{:>10}{:>10}{:>10}{:>8}", "MHz", "basis", "peak R", "X = 0", "match", "Q");
    for (name, patch, about) in patches {
        for (label, basis) in [("four sines", PatchBasis::CavitySines(4)), ("converged", PatchBasis::Converged)] {
            let band = mhz(0.96 * about)..=mhz(1.04 * about);
            let found = patch.clone().with_basis(basis)?.response(band, Tolerance::default())?.resonance(50.0)?;
            let frequencies = [
                Some(found.peak().frequency()),
                found.zero_reactance(),
                found.best_match().map(|best| best.frequency()),
            ];
            let cells = frequencies
                .map(|frequency| frequency.map_or(String::new(), |frequency| format!("{:.1}", frequency.as_mhz())));
            println!("{name:16}{label:16}{:>10}{:>10}{:>10}{:8.1}", cells[0], cells[1], cells[2], found.q());
        }
    }

    let any = patch(lossy(3.55, 3.55, 0.0027)?, 1.524, [30.0, 40.0], 0.0)?;
    let designed = any.synthesize(ghz(2.45), 50.0, Tolerance::default())?.patch().clone();
    println!("\n50 Ω at 2.45 GHz: length {:.5}, probe at {:.4}", designed.length(), designed.probe().x());
    let radiation = designed.excite(ghz(2.45), Tolerance::default())?.radiation()?;
    let powers = radiation.powers();
    let [radiated, guided, dissipated] =
        [powers.radiated, powers.guided, powers.dissipated].map(|power| 100.0 * power / powers.accepted);
    println!(
        "{radiated:.1} % is radiated, {guided:.1} % guided and {dissipated:.1} % dissipated\n\n   θ  E plane  H plane, dBi"
    );
    for theta in [0.0, 20.0, 40.0, 60.0, 80.0] {
        let gain = |phi: f64| radiation.far_field(theta, phi).map(|field| 10.0 * field.gain.log10());
        println!("{theta:4} {:8.2} {:8.2}", gain(0.0)?, gain(90.0)?);
    }
    Ok(())
}
