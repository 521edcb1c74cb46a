//! Which functions stand for the field in each opening, and which modes are followed one by one in each piece.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::basis::{Basis, Panel};
use super::layout::{Layout, overlap};
use super::level::{Grade, Level};
use crate::error::Result;
use crate::numerics::plane::Span;
use crate::units::Frequency;

/// Modes with a cutoff below this many times the frequency are followed as waves. The sum over all others is then
/// smooth in frequency.
const CUTOFF_MARGIN: f64 = 1.6;
/// Corners of so many joints either way are looked at.
const NEIGHBOURS: usize = 64;
/// An opening narrower than this share of the largest size has fewer spare cosines, which would each take many of
/// that size's modes.
const NARROW: f64 = 1.0 / 16.0;
/// The exponentials of an end serve a corner that lies aside of it by this share of its distance behind. Farther aside,
/// they converge slowly and by fits, so that two levels can agree on a wrong value.
const ASIDE: f64 = 0.5;

/// The fields that are solved for. A centred line is solved on its upper half, once for each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symmetry {
    None,
    Even,
    Odd,
}

impl Symmetry {
    /// The kinds that make up all fields; the first holds the fundamental mode.
    pub fn classes(layout: &Layout, level: Level) -> &'static [Self] {
        match level {
            Level::Graded(_) if layout.is_aligned_at(0.0) => &[Self::Even, Self::Odd],
            _ => &[Self::None],
        }
    }

    /// Half waves of its first mode across the part that is solved.
    pub const fn first_wavenumber(self) -> f64 {
        if matches!(self, Self::Odd) { 0.5 } else { 0.0 }
    }

    /// Half waves of a mode across the whole guide.
    pub const fn order(self, mode: usize) -> usize {
        match self {
            Self::None => mode,
            Self::Even => 2 * mode,
            Self::Odd => 2 * mode + 1,
        }
    }

    /// How many of the first `orders` it holds.
    pub const fn share(self, orders: usize) -> usize {
        match self {
            Self::None => orders,
            Self::Even => orders.div_ceil(2),
            Self::Odd => orders / 2,
        }
    }

    /// Of a mode at the guide's lower wall, where it is positive by convention, against its sign here.
    pub const fn sign(self, mode: usize) -> f64 {
        match (self, mode % 2) {
            (Self::None, _) | (Self::Even, 0) | (Self::Odd, 1) => 1.0,
            _ => -1.0,
        }
    }
}

/// The choices that hold for all frequencies in a band.
pub struct Plan<'a> {
    /// The extent of the widest piece.
    widest: f64,
    pub layout: &'a Layout,
    pub symmetry: Symmetry,
    pub level: Level,
    pub highest: Frequency,
    /// For each piece, the modes that are followed as waves.
    pub waves: Vec<usize>,
    /// Of the sums over the other modes.
    pub sum_accuracy: f64,
    /// The line ends in its own guides, whose impedance the metal's resistance makes huge towards DC.
    pub has_own_ports: bool,
    /// Where a microstrip's corners are looked at, since its fringes move them. The last is the highest.
    samples: Vec<Frequency>,
    /// Of each joint.
    openings: Vec<Opening>,
}

#[derive(Clone)]
struct Opening {
    splits: Vec<Split>,
    /// From the lower end, each with its largest span.
    panels: Vec<Panel>,
}

/// A corner of a nearby joint.
#[derive(Clone, Copy)]
struct Split {
    joint: usize,
    side: usize,
    /// At most its distance along the line. A split may miss it by as much.
    slack: f64,
}

impl<'a> Plan<'a> {
    /// The openings resolve fields up to the wavenumber `finest` at least. `least_waves` gives the modes of a piece
    /// that the caller wants to see.
    pub fn new(
        layout: &'a Layout,
        symmetry: Symmetry,
        level: Level,
        band: RangeInclusive<Frequency>,
        finest: f64,
        least_waves: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let (lowest, highest) = band.into_inner();
        let shares: &[f64] = if layout.is_microstrip && lowest < highest { &[0.0, 0.3, 1.0] } else { &[1.0] };
        let samples = shares.iter().map(|&share| highest - (highest - lowest) * (1.0 - share)).collect();
        let mut plan = Self {
            layout,
            symmetry,
            level,
            highest,
            waves: Vec::new(),
            sum_accuracy: 0.0,
            widest: (0..layout.pieces.len())
                .map(|piece| layout.channel(piece).extent(Frequency::ZERO))
                .fold(0.0, f64::max),
            has_own_ports: false,
            samples,
            openings: Vec::new(),
        };
        let mut densest = finest;
        for piece in 0..layout.pieces.len() {
            let wavenumber = CUTOFF_MARGIN * layout.wavenumber(piece, highest)?;
            let near_cutoff = plan.modes_below(piece, wavenumber).max(least_waves(piece)).max(1);
            plan.waves.push(near_cutoff.min(plan.all_modes(piece).unwrap_or(usize::MAX)));
            densest = densest.max(wavenumber);
        }
        let (largest, corners) = (layout.largest_size(), plan.corners());
        plan.openings =
            (0..layout.joints.len()).map(|joint| plan.planned_opening(joint, densest, largest, corners)).collect();
        if let Some(cycle) = &layout.cycle {
            plan.openings[cycle.pieces.end - 1] = plan.openings[cycle.pieces.start - 1].clone();
        }
        if let Level::Graded(grade) = level {
            // The contour's terms cancel by as much as a panel is narrow.
            let narrowest = |opening: &Opening| {
                let widths = opening.panels.iter().map(|panel| panel.span.width());
                widths.chain(opening.splits.iter().map(|split| split.slack)).fold(largest, f64::min)
            };
            let narrowest = plan.openings.iter().map(narrowest).fold(largest, f64::min);
            plan.sum_accuracy = (0.1 * grade.accuracy() * narrowest / largest).max(1e-16);
        }
        Ok(plan)
    }

    /// The modes of a piece whose cutoff is below `wavenumber`, in 1/m.
    pub fn modes_below(&self, piece: usize, wavenumber: f64) -> usize {
        let half_waves = wavenumber * self.walls(piece, self.highest).width() / PI;
        (half_waves - self.symmetry.first_wavenumber()).ceil().max(0.0) as usize
    }

    /// The number of modes that plain mode matching gives a piece.
    pub fn all_modes(&self, piece: usize) -> Option<usize> {
        self.plain_share(self.walls(piece, Frequency::ZERO))
    }

    fn plain_share(&self, span: Span) -> Option<usize> {
        let Level::Modes(count) = self.level else { return None };
        Some(((count as f64 * span.width() / self.widest + 1e-9).round() as usize).max(1))
    }

    /// The part of a piece that is solved.
    pub fn walls(&self, piece: usize, frequency: Frequency) -> Span {
        self.channel_walls(self.layout.pieces[piece].channel, frequency)
    }

    fn channel_walls(&self, channel: usize, frequency: Frequency) -> Span {
        let channels = &self.layout.channels;
        let (centre, half) = (channels[channel].offset - channels[0].offset, 0.5 * channels[channel].extent(frequency));
        match self.symmetry {
            Symmetry::None => Span { low: centre - half, high: centre + half },
            _ => Span { low: 0.0, high: half },
        }
    }

    fn opening(&self, joint: usize, frequency: Frequency) -> Span {
        let walls = self.layout.joints[joint].bounds.iter().map(|&channel| self.channel_walls(channel, frequency));
        walls.fold(Span { low: f64::NEG_INFINITY, high: f64::INFINITY }, overlap)
    }

    /// The number of functions in a joint's opening.
    pub fn functions(&self, joint: usize) -> usize {
        self.openings[joint].panels.iter().map(Panel::len).sum()
    }

    pub fn basis(&self, joint: usize, frequency: Frequency) -> Basis {
        let Opening { splits, panels } = &self.openings[joint];
        let place = |(span, panel): (Span, &Panel)| Panel { span, ..panel.clone() };
        Basis { panels: self.spans(joint, splits, frequency).into_iter().zip(panels).map(place).collect() }
    }

    fn place(&self, split: &Split, frequency: Frequency) -> f64 {
        self.opening(split.joint, frequency).ends()[split.side]
    }

    /// The parts of an opening between its `splits`, which are pushed apart so that none shrinks away.
    fn spans(&self, joint: usize, splits: &[Split], frequency: Frequency) -> Vec<Span> {
        struct End {
            x: f64,
            gap: f64,
        }
        let Span { low, high } = self.opening(joint, frequency);
        let mut ends: Vec<End> =
            splits.iter().map(|split| End { x: self.place(split, frequency), gap: split.slack }).collect();
        ends.sort_by(|a, b| a.x.total_cmp(&b.x));
        ends.insert(0, End { x: low, gap: f64::INFINITY });
        ends.push(End { x: high, gap: f64::INFINITY });
        for index in 1..=splits.len() {
            ends[index].x = ends[index].x.max(ends[index - 1].x + ends[index].gap.min(ends[index - 1].gap));
        }
        for index in (1..=splits.len()).rev() {
            ends[index].x = ends[index].x.min(ends[index + 1].x - ends[index].gap.min(ends[index + 1].gap));
        }
        ends.windows(2).map(|pair| Span { low: pair[0].x, high: pair[1].x }).collect()
    }

    /// Whether the lower and the upper wall have any corner.
    fn corners(&self) -> [bool; 2] {
        [self.symmetry == Symmetry::None && !self.layout.is_aligned_at(-1.0), !self.layout.is_aligned_at(1.0)]
    }

    fn planned_opening(&self, joint: usize, densest: f64, largest: f64, corners: [bool; 2]) -> Opening {
        let Level::Graded(grade) = self.level else {
            let span = self.opening(joint, Frequency::ZERO);
            let cosines = self.plain_share(span).unwrap_or(1);
            return Opening {
                splits: Vec::new(),
                panels: vec![Panel { span, cosines, decays: [vec![], vec![]], is_odd: false }],
            };
        };
        let (splits, centre_is_near_corner) = self.splits(joint);
        let slacks = self.slacks(&splits);
        let spans: Vec<Vec<Span>> =
            self.samples.iter().map(|&frequency| self.spans(joint, &splits, frequency)).collect();
        let finest_wave = |piece: usize| (self.waves[piece] - 1) as f64 * PI / self.walls(piece, self.highest).width();
        let wavenumber = densest.max(finest_wave(joint)).max(finest_wave(joint + 1));
        let panel = |index: usize| {
            let wider =
                |most: Span, spans: &Vec<Span>| if spans[index].width() > most.width() { spans[index] } else { most };
            let (span, is_first) = (spans.iter().fold(spans[0][index], wider), index == 0);
            let has_corner = [!is_first || corners[0] || centre_is_near_corner, index < splits.len() || corners[1]];
            let decays = [0, 1].map(|end| {
                // The field of a corner behind the opening is smooth over its distance.
                let fastest = grade.exponent() * (span.width() / slacks[index + end]).max(1.0);
                if has_corner[end] { decays(grade, densest * span.width(), fastest) } else { Vec::new() }
            });
            let spare = grade.spare_cosines() as f64 * (span.width() / (NARROW * largest)).min(1.0);
            let cosines = 1 + (wavenumber * span.width() / PI + 1e-9) as usize + spare as usize;
            Panel { span, cosines, decays, is_odd: is_first && self.symmetry == Symmetry::Odd }
        };
        Opening { panels: (0..=splits.len()).map(panel).collect(), splits }
    }

    /// At the ends of the panels, from the lowest: the least of any split that lies there. Zero at the opening's ends.
    fn slacks(&self, splits: &[Split]) -> Vec<f64> {
        let (mut slacks, mut splits) = (vec![f64::INFINITY; splits.len()], splits.to_vec());
        for &frequency in &self.samples {
            splits.sort_by(|a, b| self.place(a, frequency).total_cmp(&self.place(b, frequency)));
            slacks.iter_mut().zip(&splits).for_each(|(least, split)| *least = least.min(split.slack));
        }
        [&[0.0], &slacks[..], &[0.0]].concat()
    }

    /// A corner just behind an opening makes the field in it nearly singular there. Gives the corners at which the
    /// opening is split, and whether one is too near its lower end for that.
    fn splits(&self, joint: usize) -> (Vec<Split>, bool) {
        let width = self.opening(joint, self.highest).width();
        let mut corners: Vec<Split> = Vec::new();
        let before = (0..joint).rev().map(|other| [other, other + 1]).take(NEIGHBOURS);
        let after = (joint + 1..self.layout.joints.len()).map(|other| [other, other]).take(NEIGHBOURS);
        for way in [before.collect::<Vec<[usize; 2]>>(), after.collect()] {
            let mut distance = 1e-7 * width;
            for [other, piece_between] in way {
                distance += self
                    .samples
                    .iter()
                    .map(|&frequency| self.layout.length(piece_between, frequency))
                    .fold(f64::INFINITY, f64::min);
                if distance > 2.0 * width {
                    break;
                }
                corners.extend([0, 1].map(|side| Split { joint: other, side, slack: distance }));
            }
        }
        corners.sort_by(|a, b| a.slack.total_cmp(&b.slack));

        let (mut splits, mut is_near_lower_end): (Vec<Split>, bool) = (Vec::new(), false);
        for corner in corners {
            let mut is_needed = false;
            for &frequency in &self.samples {
                let (x, opening) = (self.place(&corner, frequency), self.opening(joint, frequency));
                let is_clear = |other: f64| (x - other).abs() > ASIDE * corner.slack;
                let mut others = splits.iter().map(|split| self.place(split, frequency)).chain([opening.high]);
                if opening.low < x && x < opening.high && others.all(is_clear) {
                    *(if is_clear(opening.low) { &mut is_needed } else { &mut is_near_lower_end }) = true;
                }
            }
            splits.extend(is_needed.then_some(corner));
        }
        let most = 0.5 * width / (splits.len() + 1) as f64;
        splits.iter_mut().for_each(|split| split.slack = most.min(0.5 * split.slack));
        (splits, is_near_lower_end)
    }
}

/// Times the width of a panel that is `phase` radians wide. What is slower, the cosines hold.
fn decays(grade: Grade, phase: f64, fastest: f64) -> Vec<f64> {
    grade.decays().take_while(|&decay| decay <= fastest).map(|decay| decay * phase.max(2.0)).collect()
}
