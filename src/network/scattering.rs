//! The S-parameters of any network against frequency.

use ndarray::{Array2, Array3, ArrayView1, ArrayView2, ArrayView3, Axis, concatenate, s};
use num_complex::Complex64;

use crate::error::{Error, Number, Result, within};
use crate::limits::{MAX_PORTS, MAX_SWEEP_ENTRIES};
use crate::numerics::linalg::inverse;
use crate::units::{Frequencies, Frequency};

/// An inverse with larger entries than this is rounding's, and the matrix singular.
const SINGULAR: f64 = 1e13;

/// The S-matrices of a network at some frequencies, with the impedances to which they are referred.
///
/// Ports count from 0. A port's voltage is √Z·(a + b) and its current (a − b)/√Z, where Z is its reference. For a
/// real Z these are power waves; for a lossy guide's complex Z they are its travelling waves.
///
/// ```
/// use planar_em::{Frequencies, Layer, Line, Material, Metal, Trace, ghz, mm};
///
/// let line = Line::microstrip(Layer::new(mm(1.6), Material::FR4)?, Trace::sheet(mm(1.0))?)?;
/// let sweep = line.sweep(&Frequencies::linear(ghz(1.0), ghz(3.0), 21)?, Metal::COPPER)?;
/// let half = sweep.s_parameters(mm(20.0), 50.0)?;
///
/// let whole = half.cascade(&half)?.renormalized(75.0)?;
/// let direct = sweep.s_parameters(mm(40.0), 75.0)?;
/// assert!((whole.entry(1, 0)?[7] - direct.entry(1, 0)?[7]).norm() < 1e-12);
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SParameters {
    frequencies: Frequencies,
    matrices: Array3<Complex64>,
    references: Array2<Complex64>,
}

pub(crate) fn checked_reference(reference: f64) -> Result<f64> {
    within("reference", reference, 1e-6..=1e9)
}

impl SParameters {
    /// From `matrices` by frequency, row and column, with every port referred to `reference` ohms.
    ///
    /// # Errors
    /// The matrices are not square, not one for each frequency, not finite, or of more than [`MAX_PORTS`]; or
    /// `reference` is not positive or not finite.
    pub fn new(frequencies: Frequencies, matrices: Array3<Complex64>, reference: f64) -> Result<Self> {
        let references = vec![reference; matrices.dim().1.min(MAX_PORTS)];
        Self::from_references(frequencies, matrices, &references)
    }

    /// The same with a reference for each port.
    ///
    /// # Errors
    /// As for [`SParameters::new`], or there is not one reference for each port.
    pub fn from_references(frequencies: Frequencies, matrices: Array3<Complex64>, references: &[f64]) -> Result<Self> {
        let (count, (points, ports, columns)) = (frequencies.as_slice().len(), matrices.dim());
        if points != count || ports != columns || !(1..=MAX_PORTS).contains(&ports) {
            let allowed = format!("must be {count} × N × N, with N from 1 to {MAX_PORTS}");
            return Err(Error::invalid("matrices", format!("{points} × {ports} × {columns}"), allowed));
        }
        if let Some(((point, row, column), entry)) = matrices.indexed_iter().find(|(_, entry)| !entry.is_finite()) {
            return Err(Error::invalid(format!("matrices[{point}, {row}, {column}]"), entry, "must be finite"));
        }
        Ok(Self { frequencies, matrices, references: real_references(points, ports, references)? })
    }

    pub(crate) const fn from_checked(
        frequencies: Frequencies,
        matrices: Array3<Complex64>,
        references: Array2<Complex64>,
    ) -> Self {
        Self { frequencies, matrices, references }
    }

    /// From what `matrix` gives for the index of each frequency.
    pub(crate) fn from_fn(
        frequencies: &Frequencies,
        ports: usize,
        reference: f64,
        matrix: impl Fn(usize) -> Result<Array2<Complex64>>,
    ) -> Result<Self> {
        let points = frequencies.as_slice().len();
        if points * ports * ports > MAX_SWEEP_ENTRIES {
            let allowed = format!(
                "the limit for the S-parameters of {ports} ports is {} points",
                MAX_SWEEP_ENTRIES / (ports * ports)
            );
            return Err(Error::invalid("frequencies", format!("{points} points"), allowed));
        }
        let references = real_references(points, ports, &vec![reference; ports])?;
        Ok(Self { frequencies: frequencies.clone(), matrices: stacked(points, ports, matrix)?, references })
    }

    /// Its frequencies.
    pub const fn frequencies(&self) -> &Frequencies {
        &self.frequencies
    }

    /// The number of its ports.
    pub fn port_count(&self) -> usize {
        self.references.ncols()
    }

    /// By frequency, row and column.
    pub fn matrices(&self) -> ArrayView3<'_, Complex64> {
        self.matrices.view()
    }

    /// In Ω, by frequency and port.
    pub fn references(&self) -> ArrayView2<'_, Complex64> {
        self.references.view()
    }

    /// At each frequency, the wave out of the port `to` for a wave into the port `from`. S21 is `entry(1, 0)`.
    ///
    /// # Errors
    /// There is no such port.
    pub fn entry(&self, to: usize, from: usize) -> Result<ArrayView1<'_, Complex64>> {
        Ok(self.matrices.slice(s![.., self.checked_port(to)?, self.checked_port(from)?]))
    }

    /// The same network with every port referred to `reference` ohms.
    ///
    /// # Errors
    /// `reference` is not positive or not finite; [`Error::NotDefined`] if an active network oscillates with it.
    pub fn renormalized(&self, reference: f64) -> Result<Self> {
        self.renormalized_each(&vec![reference; self.port_count()])
    }

    /// The same network with each port referred to its own of the `references`.
    ///
    /// # Errors
    /// As for [`SParameters::renormalized`], or there is not one reference for each port.
    pub fn renormalized_each(&self, references: &[f64]) -> Result<Self> {
        let references = real_references(self.references.nrows(), self.port_count(), references)?;
        let matrices = self.each(|point| self.referred_to(point, references.row(point)))?;
        Ok(Self { frequencies: self.frequencies.clone(), matrices, references })
    }

    /// The same network with the reference plane of a `port` moved outwards along a matched line. `propagation` gives
    /// that line's γ·length at a frequency; with a negative length the plane moves inwards.
    ///
    /// # Errors
    /// There is no such port, or the result is not finite.
    pub fn shifted(&self, port: usize, propagation: impl Fn(Frequency) -> Complex64) -> Result<Self> {
        let (port, mut shifted) = (self.checked_port(port)?, self.clone());
        for (mut matrix, &frequency) in shifted.matrices.outer_iter_mut().zip(self.frequencies.as_slice()) {
            let exponent = propagation(frequency);
            let factor = (-exponent).exp();
            matrix.row_mut(port).mapv_inplace(|entry| entry * factor);
            matrix.column_mut(port).mapv_inplace(|entry| entry * factor);
            if !(exponent.is_finite() && matrix.iter().all(|entry| entry.is_finite())) {
                return Err(Error::invalid(
                    "propagation",
                    exponent,
                    format!("must give a finite result at {frequency}"),
                ));
            }
        }
        Ok(shifted)
    }

    /// This network followed by `next`: the second half of its ports is joined to the first half of those of `next`,
    /// in order. Their references need not agree.
    ///
    /// # Errors
    /// The two differ in their frequencies or their number of ports, or that is odd; [`Error::NotDefined`] if a wave
    /// is trapped between them without loss.
    pub fn cascade(&self, next: &Self) -> Result<Self> {
        let half = self.half("a cascade")?;
        if next.port_count() != self.port_count() {
            return Err(Error::invalid(
                "next",
                format!("{} ports", next.port_count()),
                format!("must have {}", 2 * half),
            ));
        }
        if next.frequencies != self.frequencies {
            return Err(Error::invalid("next", "other frequencies", "must have the same, in the same order"));
        }
        let (near, far) = (s![.., ..half], s![.., half..]);
        let inner = concatenate![Axis(1), self.references.slice(far), next.references.slice(far)];
        let matrices = self.each(|point| {
            let [a11, a12, a21, a22] = quarters(self.matrix(point));
            let [b11, b12, b21, b22] = quarters(next.referred_to(point, inner.row(point))?.view());
            let bounces = self.inverted(Array2::<Complex64>::eye(half) - a22.dot(&b11), point, "the cascade")?;
            let (forward, backward) = (bounces.dot(&a21), bounces.dot(&a22).dot(&b12));
            Ok(whole([
                a11 + a12.dot(&b11).dot(&forward),
                a12.dot(&(b12 + b11.dot(&backward))),
                b21.dot(&forward),
                b22 + b21.dot(&backward),
            ]))
        })?;
        let references = concatenate![Axis(1), self.references.slice(near), next.references.slice(far)];
        Ok(Self { frequencies: self.frequencies.clone(), matrices, references })
    }

    /// The impedance matrices in Ω, by frequency, row and column.
    ///
    /// # Errors
    /// [`Error::NotDefined`] where they are infinite, as for a plain connection.
    pub fn z_parameters(&self) -> Result<Array3<Complex64>> {
        self.each(|point| {
            let [voltages, currents] = self.voltages_and_currents(point);
            Ok(voltages.dot(&self.inverted_rows(currents, point, "the impedance matrix")?))
        })
    }

    /// The admittance matrices in S, by frequency, row and column.
    ///
    /// # Errors
    /// [`Error::NotDefined`] where they are infinite, as for a plain connection.
    pub fn y_parameters(&self) -> Result<Array3<Complex64>> {
        self.each(|point| {
            let [voltages, currents] = self.voltages_and_currents(point);
            Ok(currents.dot(&self.inverted_rows(voltages, point, "the admittance matrix")?))
        })
    }

    /// The chain matrices [[A, B], [C, D]], by frequency, row and column. They give the voltages and the currents
    /// into the first half of the ports from the voltages and the currents out of the second half.
    ///
    /// # Errors
    /// [`Error::NotDefined`] for an odd number of ports, or where nothing is transmitted.
    pub fn abcd_parameters(&self) -> Result<Array3<Complex64>> {
        let half = self.half("the ABCD matrix")?;
        self.each(|point| {
            // In terms of waves only S21 is inverted, so that a deep stop band keeps its digits.
            let [s11, s12, s21, s22] = quarters(self.matrix(point));
            let largest = s21.iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.l1_norm()));
            let back = self.inverted(s21.mapv(|entry| entry / largest), point, "the ABCD matrix")? / largest;
            let roots = self.references.row(point).mapv(Complex64::sqrt);
            let (near, far) = (roots.slice(s![..half]).insert_axis(Axis(1)), roots.slice(s![half..]));
            let unit = Array2::<Complex64>::eye(half);
            let quarter = |row: f64, column: f64| {
                let incident = back.dot(&(&unit - &s22 * column));
                ((&unit + &s11 * row).dot(&incident) + &s12 * (row * column)) * 0.5
            };
            let matrix = whole([
                quarter(1.0, 1.0) * near / far,
                quarter(1.0, -1.0) * near * far,
                quarter(-1.0, 1.0) / near / far,
                quarter(-1.0, -1.0) / near * far,
            ]);
            if matrix.iter().all(|entry| entry.is_finite()) {
                Ok(matrix)
            } else {
                Err(self.infinite(point, "the ABCD matrix"))
            }
        })
    }

    fn matrix(&self, point: usize) -> ArrayView2<'_, Complex64> {
        self.matrices.index_axis(Axis(0), point)
    }

    fn each(&self, matrix: impl Fn(usize) -> Result<Array2<Complex64>>) -> Result<Array3<Complex64>> {
        stacked(self.references.nrows(), self.port_count(), matrix)
    }

    /// At the ports, for a wave into each.
    fn voltages_and_currents(&self, point: usize) -> [Array2<Complex64>; 2] {
        let roots = self.references.row(point).mapv(Complex64::sqrt).insert_axis(Axis(1));
        let unit = Array2::<Complex64>::eye(self.port_count());
        [(&unit + &self.matrix(point)) * &roots, (&unit - &self.matrix(point)) / &roots]
    }

    fn referred_to(&self, point: usize, references: ArrayView1<'_, Complex64>) -> Result<Array2<Complex64>> {
        if references == self.references.row(point) {
            return Ok(self.matrix(point).to_owned());
        }
        let roots = references.mapv(Complex64::sqrt).insert_axis(Axis(1));
        let [voltages, currents] = self.voltages_and_currents(point);
        let (voltages, currents) = (voltages / &roots, currents * &roots);
        Ok((&voltages - &currents).dot(&self.inverted(voltages + currents, point, "the renormalised S-matrix")?))
    }

    /// Of a matrix whose entries are about 1.
    fn inverted(&self, matrix: Array2<Complex64>, point: usize, quantity: &'static str) -> Result<Array2<Complex64>> {
        let is_regular = |inverse: &Array2<Complex64>| inverse.iter().all(|entry| entry.l1_norm() < SINGULAR);
        inverse(&matrix).ok().filter(is_regular).ok_or_else(|| self.infinite(point, quantity))
    }

    /// Of the voltages or the currents, whose rows have the scales of the references.
    fn inverted_rows(
        &self,
        matrix: Array2<Complex64>,
        point: usize,
        quantity: &'static str,
    ) -> Result<Array2<Complex64>> {
        let scales =
            matrix.map_axis(Axis(1), |row| Complex64::from(row.iter().map(|entry| entry.l1_norm()).sum::<f64>()));
        Ok(self.inverted(matrix / scales.view().insert_axis(Axis(1)), point, quantity)? / scales)
    }

    fn infinite(&self, point: usize, quantity: &'static str) -> Error {
        Error::NotDefined { quantity, reason: format!("it is infinite at {}", self.frequencies.as_slice()[point]) }
    }

    fn half(&self, quantity: &'static str) -> Result<usize> {
        match self.port_count() {
            ports if ports % 2 == 0 => Ok(ports / 2),
            ports => {
                Err(Error::NotDefined { quantity, reason: format!("{ports} ports cannot be split into two ends") })
            }
        }
    }

    fn checked_port(&self, port: usize) -> Result<usize> {
        Ok(within("port", port as f64, 0.0..=(self.port_count() - 1) as f64)? as usize)
    }
}

fn real_references(points: usize, ports: usize, references: &[f64]) -> Result<Array2<Complex64>> {
    if references.len() != ports {
        return Err(Error::invalid(
            "references",
            format!("{} entries", references.len()),
            format!("must be {}", Number(ports as f64)),
        ));
    }
    references.iter().try_for_each(|&reference| checked_reference(reference).map(drop))?;
    Ok(Array2::from_shape_fn((points, ports), |(_, port)| references[port].into()))
}

fn stacked(
    points: usize,
    ports: usize,
    matrix: impl Fn(usize) -> Result<Array2<Complex64>>,
) -> Result<Array3<Complex64>> {
    let mut matrices = Array3::zeros((points, ports, ports));
    for (point, mut target) in matrices.outer_iter_mut().enumerate() {
        target.assign(&matrix(point)?);
    }
    Ok(matrices)
}

/// The blocks 11, 12, 21 and 22.
fn quarters(matrix: ArrayView2<'_, Complex64>) -> [Array2<Complex64>; 4] {
    let half = matrix.nrows() / 2;
    [[0, 0], [0, half], [half, 0], [half, half]]
        .map(|[row, column]| matrix.slice(s![row..row + half, column..column + half]).to_owned())
}

fn whole([a, b, c, d]: [Array2<Complex64>; 4]) -> Array2<Complex64> {
    concatenate![Axis(0), concatenate![Axis(1), a, b], concatenate![Axis(1), c, d]]
}
