//! Crosstalk between the lines of a bus.

use ndarray::{Array2, ArrayView2};

use super::LineParameters;

/// The coefficients of crosstalk between lossless lines that are matched at both ends, indexed `[victim, aggressor]`.
///
/// They are of the first order in the coupling: with each line's own Z = √(L/C) and delay τ = √(L·C), and the mutual
/// Lm and Cm, the near end has (Cm·Zv + Lm/Za)/(2·(τv + τa)) and the far end (Cm·Zv − Lm/Za)/2. What reaches a victim
/// by way of a third line is left out, and is of the size of the product of the two coefficients.
///
/// ```
/// use planar_em::{CrossSection, Layer, Material, Tolerance, Trace, mm};
///
/// let pair = CrossSection::coupled_microstrip(Layer::new(mm(0.2), Material::FR4)?, Trace::sheet(mm(0.37))?, mm(0.4))?;
/// let crosstalk = pair.solve(Tolerance::default())?.crosstalk();
/// // 100 mm of it, and an edge of 1 V in 200 ps.
/// let (near, far) = (crosstalk.near_end()[[1, 0]], crosstalk.far_end()[[1, 0]] * 0.1 / 200e-12);
/// assert!((0.01..0.04).contains(&near) && (-0.12..-0.05).contains(&far));
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Crosstalk {
    near_end: Array2<f64>,
    far_end: Array2<f64>,
}

impl Crosstalk {
    /// The victim's voltage at the near end over the aggressor's step, where the round trip outlasts the edge.
    pub fn near_end(&self) -> ArrayView2<'_, f64> {
        self.near_end.view()
    }

    /// In s/m: the victim's voltage at the far end, over the coupled length and the aggressor's dV/dt.
    pub fn far_end(&self) -> ArrayView2<'_, f64> {
        self.far_end.view()
    }
}

impl LineParameters {
    /// The crosstalk between each two of the lines. The diagonals are zero.
    pub fn crosstalk(&self) -> Crosstalk {
        let (inductance, capacitance) = (self.inductance(), self.capacitance());
        let impedance = |line: usize| (inductance[[line, line]] / capacitance[[line, line]]).sqrt();
        let delay = |line: usize| (inductance[[line, line]] * capacitance[[line, line]]).sqrt();
        let coupling = |sign: f64, (victim, aggressor): (usize, usize)| {
            let (mutual_l, mutual_c) = (inductance[[victim, aggressor]], -capacitance[[victim, aggressor]]);
            if victim == aggressor {
                0.0
            } else {
                0.5 * (mutual_c * impedance(victim) + sign * mutual_l / impedance(aggressor))
            }
        };
        Crosstalk {
            near_end: Array2::from_shape_fn(inductance.dim(), |at| coupling(1.0, at) / (delay(at.0) + delay(at.1))),
            far_end: Array2::from_shape_fn(inductance.dim(), |at| coupling(-1.0, at)),
        }
    }
}
