//! A board's impedance table.

use super::routing::Routing;
use super::{TableRequest, Target};
use crate::error::{Error, Result};
use crate::geometry::{Assumption, Board, BoardLayer, CopperLayer, CrossSection, Trace};
use crate::network::{LineParameters, Warning, Wave};
use crate::numerics::parallel;
use crate::tolerance::Tolerance;
use crate::units::{Frequencies, Frequency, Length};

/// The widths for some impedances on each copper layer of a board, from [`Board::impedance_table`].
#[derive(Clone, Debug, PartialEq)]
pub struct ImpedanceTable {
    pub(crate) rows: Vec<TableRow>,
    pub(crate) frequency: Frequency,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) error_estimate: f64,
    pub(crate) warnings: Vec<Warning>,
}

impl ImpedanceTable {
    /// One for each copper layer, from the top down.
    pub fn rows(&self) -> &[TableRow] {
        &self.rows
    }

    /// That of the loss.
    pub const fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// All that neither the board nor the request said.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// The largest of the lines'.
    pub const fn error_estimate(&self) -> f64 {
        self.error_estimate
    }

    /// The first of each kind among the lines'.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// One copper layer of an [`ImpedanceTable`].
#[derive(Clone, Debug, PartialEq)]
pub struct TableRow {
    pub(crate) layer: CopperLayer,
    pub(crate) plane_above: Option<CopperLayer>,
    pub(crate) plane_below: Option<CopperLayer>,
    pub(crate) single: Option<Result<SizedLine>>,
    pub(crate) pair: Option<Result<SizedLine>>,
}

impl TableRow {
    /// The layer.
    pub const fn layer(&self) -> &CopperLayer {
        &self.layer
    }

    /// The plane above it, if it has one.
    pub const fn plane_above(&self) -> Option<&CopperLayer> {
        self.plane_above.as_ref()
    }

    /// The plane below it.
    pub const fn plane_below(&self) -> Option<&CopperLayer> {
        self.plane_below.as_ref()
    }

    /// Its single line, or why no width reaches the target. `None` if none was asked for, or the layer is a plane.
    pub fn single(&self) -> Option<Result<&SizedLine, &Error>> {
        self.single.as_ref().map(Result::as_ref)
    }

    /// The same for its pair.
    pub fn pair(&self) -> Option<Result<&SizedLine, &Error>> {
        self.pair.as_ref().map(Result::as_ref)
    }
}

/// A line or a pair that meets its target.
#[derive(Clone, Debug, PartialEq)]
pub struct SizedLine {
    pub(crate) trace: Trace,
    pub(crate) cross_section: CrossSection,
    pub(crate) line_parameters: LineParameters,
    pub(crate) impedance: f64,
    pub(crate) delay: f64,
    pub(crate) wave: Wave,
    pub(crate) error_estimate: f64,
    pub(crate) warnings: Vec<Warning>,
}

impl SizedLine {
    /// The trace, with its foot as its underside.
    pub const fn trace(&self) -> Trace {
        self.trace
    }

    /// The whole geometry, turned so that the traces' feet are down.
    pub const fn cross_section(&self) -> &CrossSection {
        &self.cross_section
    }

    /// Its static values.
    pub const fn line_parameters(&self) -> &LineParameters {
        &self.line_parameters
    }

    /// Its static impedance in Ω; for a pair, the differential one.
    pub const fn impedance(&self) -> f64 {
        self.impedance
    }

    /// Its static delay in s/m; for a pair, of the odd mode.
    pub const fn delay(&self) -> f64 {
        self.delay
    }

    /// That wave with its loss, at the table's frequency.
    pub const fn wave(&self) -> Wave {
        self.wave
    }

    /// The bound on the relative numerical error of all these.
    pub const fn error_estimate(&self) -> f64 {
        self.error_estimate
    }

    /// Doubts that it does not cover.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl SizedLine {
    /// What files call the [`SizedLine::columns`] of a single line, and of a pair.
    pub(crate) const SINGLE_NAMES: [&str; 7] =
        ["width", "top_width", "z0", "delay", "alpha", "alpha_conductor", "alpha_dielectric"];
    pub(crate) const PAIR_NAMES: [&str; 7] = [
        "pair_width",
        "pair_top_width",
        "z_diff",
        "pair_delay",
        "pair_alpha",
        "pair_alpha_conductor",
        "pair_alpha_dielectric",
    ];

    pub(crate) fn columns(&self) -> [f64; 7] {
        let (widths, wave) = ([self.trace.width(), self.trace.top_width()].map(Length::as_meters), self.wave);
        [
            widths[0],
            widths[1],
            self.impedance,
            self.delay,
            wave.alpha(),
            wave.alpha_conductor(),
            wave.alpha_dielectric(),
        ]
    }
}

impl TableRow {
    /// Those of its lines that were found.
    pub fn lines(&self) -> impl Iterator<Item = &SizedLine> {
        self.single.iter().chain(&self.pair).flatten()
    }
}

impl Board {
    /// Finds the widths on every copper layer, with their delay and their loss, in the current rayon pool.
    ///
    /// ```
    /// use planar_em::{Board, BoardLayer, Coating, CopperLayer, Layer, Material, TableRequest, Tolerance, mm, um};
    ///
    /// let board = Board::from_top_down([
    ///     BoardLayer::Mask(Coating::new(um(20.0), Material::new(3.5)?)?),
    ///     BoardLayer::Copper(CopperLayer::new("top", um(35.0))?),
    ///     BoardLayer::Core(Layer::new(mm(0.8), Material::FR4)?),
    ///     BoardLayer::Copper(CopperLayer::new("bottom", um(35.0))?),
    /// ])?;
    /// let request = TableRequest::default().with_z0(50.0)?.with_pair(100.0, mm(0.15))?;
    /// let table = board.impedance_table(&request, Tolerance::default())?;
    ///
    /// let widths: Vec<f64> = table.rows()[0].lines().map(|line| line.trace().width().as_mm()).collect();
    /// assert!((1.4..1.5).contains(&widths[0]) && widths[1] < 0.4);
    /// # Ok::<(), planar_em::Error>(())
    /// ```
    ///
    /// # Errors
    /// A plane is not a layer of the board; a thickness of mask is given where there is none; a line misses the
    /// tolerance; or no layer at all reaches one of the targets.
    pub fn impedance_table(&self, request: &TableRequest, tolerance: Tolerance) -> Result<ImpedanceTable> {
        let (board, chosen) = (self.masked_as(request)?, request.planes_in(self)?);
        let copper: Vec<usize> = (0..self.layers().len()).filter(|&i| self.layers()[i].copper().is_some()).collect();
        let planes = chosen.as_ref().unwrap_or(&copper);

        // Most boards are symmetric, so that half their layers need no solving of their own.
        let mut routings: Vec<Routing> = Vec::new();
        let mut rows: Vec<(TableRow, Option<usize>)> = Vec::new();
        for (&index, layer) in copper.iter().zip(self.copper_layers()) {
            let mut row =
                TableRow { layer: layer.clone(), plane_above: None, plane_below: None, single: None, pair: None };
            if chosen.as_ref().is_some_and(|planes| planes.contains(&index)) {
                rows.push((row, None));
                continue;
            }
            let nearest = [planes.iter().rfind(|&&i| i < index), planes.iter().find(|&&i| i > index)]
                .map(Option::<&usize>::copied);
            [row.plane_above, row.plane_below] = nearest.map(|plane| self.layers()[plane?].copper().cloned());
            let routing = Routing::new(&board, index, nearest, !request.is_bare)?;
            let place = routings.iter().position(|known| *known == routing).unwrap_or(routings.len());
            routings.extend((place == routings.len()).then_some(routing));
            rows.push((row, Some(place)));
        }

        let size_all = |target: Target, gap: Option<Length>| {
            let size = |routing: &Routing| size(&routing.start(gap, request.etch_factor)?, target, request, tolerance);
            reached_somewhere(parallel::map(routings.iter().collect(), true, size))
        };
        let singles = request.single().map(|target| size_all(target, None)).transpose()?;
        let pairs = request.pair.map(|pair| size_all(pair.target, Some(pair.gap))).transpose()?;
        let fill = |(row, place): (TableRow, Option<usize>)| {
            let [single, pair] = [&singles, &pairs].map(|lines| Some(lines.as_ref()?[place?].clone()));
            TableRow { single, pair, ..row }
        };
        Ok(self.table(rows.into_iter().map(fill).collect(), request))
    }

    fn has_mask(&self) -> bool {
        self.layers().iter().any(|layer| matches!(layer, BoardLayer::Mask(_)))
    }

    fn masked_as(&self, request: &TableRequest) -> Result<Self> {
        let Some(thickness) = request.mask_on_traces else { return Ok(self.clone()) };
        if request.is_bare || !self.has_mask() {
            return Err(thickness.refuse("mask_on_traces", "needs a solder mask, and there is none or it is left out"));
        }
        let masked = |layer: &BoardLayer| match layer {
            BoardLayer::Mask(mask) => mask.with_thickness_on_traces(thickness).map(BoardLayer::Mask),
            other => Ok(other.clone()),
        };
        Self::from_top_down(self.layers().iter().map(masked).collect::<Result<Vec<BoardLayer>>>()?)
    }

    fn table(&self, layers: Vec<TableRow>, request: &TableRequest) -> ImpedanceTable {
        let lines = || layers.iter().flat_map(TableRow::lines);
        let mut warnings = Warning::distinct(lines().flat_map(|line| &line.warnings));
        let missed = |row: &&TableRow| row.single.iter().chain(&row.pair).any(Result::is_err);
        let layers_missed = layers.iter().filter(missed).count();
        warnings.extend((layers_missed > 0).then_some(Warning::OutOfReach { layers: layers_missed }));
        let requested = request.assumptions(self.has_mask() && !request.is_bare, layers.len() > 2);
        ImpedanceTable {
            frequency: request.frequency(),
            assumptions: self.assumptions().iter().cloned().chain(requested).collect(),
            error_estimate: lines().map(|line| line.error_estimate).fold(0.0, f64::max),
            warnings,
            rows: layers,
        }
    }
}

fn size(start: &CrossSection, target: Target, request: &TableRequest, tolerance: Tolerance) -> Result<SizedLine> {
    let found = start.synthesize(target, tolerance)?;
    let sweep = found.geometry.sweep(&Frequencies::new([request.frequency()])?, request.metal(), tolerance)?;
    let point = sweep.point(0).ok_or(Error::Breakdown { step: "the loss" })?;
    let (wave, eps_eff) = match found.line_parameters.pair() {
        Ok(pair) => (point.odd()?, pair.eps_odd()),
        Err(_) => (point.wave()?, found.line_parameters.eps_eff()?),
    };
    Ok(SizedLine {
        trace: found.geometry.conductors()[0].trace(),
        impedance: target.impedances_of(&found.line_parameters)?[0],
        delay: eps_eff.sqrt() / crate::constants::SPEED_OF_LIGHT,
        wave,
        error_estimate: sweep.error_estimate().max(found.line_parameters.error_estimate()),
        warnings: sweep.warnings().to_vec(),
        cross_section: found.geometry,
        line_parameters: found.line_parameters,
    })
}

/// A target that some layers cannot reach is a result; any other failure, or one on all of them, is an error.
fn reached_somewhere(lines: Vec<Result<SizedLine>>) -> Result<Vec<Result<SizedLine>>> {
    let is_out_of_reach = |error: &Error| matches!(error, Error::InvalidInput { field, .. } if field == "target");
    let errors = || lines.iter().filter_map(|line| line.as_ref().err());
    let fatal =
        errors().find(|error| !is_out_of_reach(error)).or(errors().next().filter(|_| errors().count() == lines.len()));
    fatal.cloned().map_or(Ok(lines), Err)
}
