//! A list of sections as uniform pieces and the joints between them.

use std::f64::consts::PI;
use std::ops::Range;

use crate::error::{Error, Number, Result};
use crate::geometry::Section;
use crate::limits::{MAX_PROPAGATING_MODES, MAX_SECTIONS, MAX_STEP_RATIO};
use crate::models::{Channel, Guide};
use crate::numerics::plane::Span;
use crate::units::{Frequency, meters};

/// Of a repeated line, this many periods are laid out. The middle one is then far enough from the ports to be
/// like all that are left out.
pub const PERIODS_LAID_OUT: usize = 5;
/// A section this much shorter than its size is taken to have no length. Rounding would do more harm.
const THIN: f64 = 1e-9;
/// Sizes and offsets this close, relative to the size, differ by rounding alone.
const SAME: f64 = 1e-12;
/// The end correction's share of the wider strip's fringe; `docs/steps.md` has the evidence.
const END_CORRECTION: f64 = 0.5;
/// End corrections may take this much of a section's length.
const MOST_SHORTENING: f64 = 0.9;

/// Lengths are in metres.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub has_height_steps: bool,
    pub is_microstrip: bool,
    /// One for each stair of each section.
    pub channels: Vec<Channel>,
    /// The section that each channel belongs to.
    sections: Vec<usize>,
    /// The first and the last are the ports.
    pub pieces: Vec<Piece>,
    /// Each follows the piece of its index.
    pub joints: Vec<Joint>,
    pub cycle: Option<Cycle>,
    /// The first section that is short beside its end corrections.
    pub short_section: Option<usize>,
    /// Length over size, summed over the sections that are taken to have no length.
    neglected: f64,
}

/// One or more sections of the same channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    pub channel: usize,
    pub length: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Joint {
    /// The channels that bound its opening: those on either side, and diaphragms.
    pub bounds: Vec<usize>,
    /// It is moved forwards by this much of the fringe of the `wider` channel.
    shift: f64,
    wider: usize,
}

/// The middle period.
#[derive(Clone, Debug, PartialEq)]
pub struct Cycle {
    pub pieces: Range<usize>,
    /// How often it stands in the line.
    pub turns: usize,
    /// The piece in which a period begins, and how far into it.
    pub origin: usize,
    pub origin_depth: f64,
}

impl Layout {
    pub fn new(guide: &Guide, sections: &[Section], periods: usize) -> Result<Self> {
        if sections.is_empty() {
            return Err(Error::invalid("sections", "[]", "must hold at least one section"));
        }
        let count: usize = sections.iter().map(|section| section.stairs().len()).sum();
        if count > MAX_SECTIONS {
            let given = format!("{count} entries with the stairs of their tapers");
            return Err(Error::invalid("sections", given, format!("the limit is {MAX_SECTIONS}")));
        }
        let stairs =
            sections.iter().enumerate().flat_map(|(index, section)| section.stairs().map(move |stair| (index, stair)));
        let (indices, stairs): (Vec<usize>, Vec<Section>) = stairs.unzip();
        let channels = stairs.iter().zip(&indices).map(|(stair, &index)| guide.channel(stair, index));
        let empty = Self {
            has_height_steps: guide.has_height_steps(),
            is_microstrip: matches!(guide, Guide::Microstrip(_)),
            channels: channels.collect::<Result<_>>()?,
            sections: indices,
            pieces: Vec::new(),
            joints: Vec::new(),
            cycle: None,
            short_section: None,
            neglected: 0.0,
        };
        let mut layout = empty.clone().lay_out(&stairs, periods, false)?;
        if periods >= PERIODS_LAID_OUT && layout.cycle.is_none() {
            layout = empty.lay_out(&stairs, periods, true)?;
        }
        layout.check_ratios()?;
        if matches!(guide, Guide::Microstrip(guide) if guide.has_end_correction()) {
            layout.correct_ends();
        }
        Ok(layout)
    }

    /// `part_periods` puts a joint between the periods of a line that has no step.
    fn lay_out(mut self, sections: &[Section], periods: usize, part_periods: bool) -> Result<Self> {
        let total = sections.len() * periods.min(PERIODS_LAID_OUT);
        let mut diaphragms: Vec<usize> = Vec::new();
        let mut starts: Vec<Cycle> = Vec::new();
        self.pieces.push(Piece { channel: 0, length: sections[0].length().as_meters() });
        for place in 1..total {
            let (period, channel) = (place / sections.len(), place % sections.len());
            let (length, last) = (sections[channel].length().as_meters(), self.pieces.len() - 1);
            if place + 1 < total && length <= THIN * self.channels[channel].size {
                self.pieces[last].length += length;
                self.neglected += length / self.channels[channel].size;
                diaphragms.push(channel);
                continue;
            }
            let previous = self.pieces[last].channel;
            let bounds = self.bounds(previous, std::mem::take(&mut diaphragms), channel)?;
            let begins_period = period > starts.len();
            if bounds.len() > 2 || self.channels[previous] != self.channels[channel] || (part_periods && begins_period)
            {
                self.joints.push(Joint { bounds, shift: 0.0, wider: previous });
                self.pieces.push(Piece { channel, length: 0.0 });
            }
            let origin = self.pieces.len() - 1;
            if begins_period {
                let (pieces, origin_depth) = (last + 1..last + 1, self.pieces[origin].length);
                starts.push(Cycle {
                    pieces,
                    turns: periods.saturating_sub(PERIODS_LAID_OUT - 1),
                    origin,
                    origin_depth,
                });
            }
            self.pieces[origin].length += length;
        }
        if self.joints.is_empty() {
            self.joints.push(Joint { bounds: vec![0, 0], shift: 0.0, wider: 0 });
            self.pieces.push(Piece { channel: 0, length: 0.0 });
        }
        if let [_, middle, next, _] = &starts[..] {
            let pieces = middle.pieces.start..next.pieces.start;
            let origin = if middle.origin < pieces.start { pieces.end - 1 } else { middle.origin };
            self.cycle = (!pieces.is_empty()).then_some(Cycle { pieces, origin, ..*middle });
        }
        Ok(self)
    }

    /// The two channels, and those of the `diaphragms` between them that narrow their opening.
    fn bounds(&self, left: usize, diaphragms: Vec<usize>, right: usize) -> Result<Vec<usize>> {
        let (mut open, mut previous) = (self.outline(left), left);
        for &channel in diaphragms.iter().chain([&right]) {
            let (own, before) = (self.channels[channel], open);
            open = overlap(open, self.outline(channel));
            if open.width() <= SAME * own.size {
                let reach = Span { low: before.low - 0.5 * own.size, high: before.high + 0.5 * own.size };
                let [low, high] = reach.ends().map(meters);
                let [section, previous] = [channel, previous].map(|channel| self.sections[channel]);
                if section == previous && channel > 0 {
                    let allowed = "must be more, or the taper's stairs do not touch";
                    let steps = self.sections.iter().filter(|&&other| other == section).count() - 1;
                    return Err(Error::invalid(format!("sections[{section}].steps"), steps, allowed));
                }
                let allowed = format!("must be between {low} and {high}, or it does not touch sections[{previous}]");
                return Err(meters(own.offset).refuse(format_args!("sections[{section}].offset"), allowed));
            }
            previous = channel;
        }
        let between = overlap(self.outline(left), self.outline(right));
        let narrows = |&channel: &usize| {
            let (own, slack) = (self.outline(channel), SAME * between.width());
            (own.low == open.low && own.low > between.low + slack)
                || (own.high == open.high && own.high < between.high - slack)
        };
        Ok([left, right].into_iter().chain(diaphragms.into_iter().filter(narrows)).collect())
    }

    /// As drawn, without a microstrip's fringe.
    fn outline(&self, channel: usize) -> Span {
        let Channel { size, offset, .. } = self.channels[channel];
        Span { low: offset - 0.5 * size, high: offset + 0.5 * size }
    }

    pub fn drawn_opening(&self, joint: &Joint) -> f64 {
        joint.bounds.iter().map(|&channel| self.outline(channel)).fold(self.outline(joint.wider), overlap).width()
    }

    pub fn largest_size(&self) -> f64 {
        self.pieces.iter().map(|piece| self.channels[piece.channel].size).fold(0.0, f64::max)
    }

    fn check_ratios(&self) -> Result<()> {
        let least = self.largest_size() / MAX_STEP_RATIO * (1.0 - 1e-9);
        let Some(joint) = self.joints.iter().find(|joint| self.drawn_opening(joint) < least) else { return Ok(()) };
        let limit = format!("at least {}, the largest size over {}", meters(least), Number(MAX_STEP_RATIO));
        Err(match joint.bounds.iter().find(|&&channel| self.channels[channel].size < least) {
            Some(&channel) => meters(self.channels[channel].size)
                .refuse(format_args!("sections[{}].size", self.sections[channel]), format_args!("must be {limit}")),
            None => meters(self.channels[joint.bounds[1]].offset).refuse(
                format_args!("sections[{}].offset", self.sections[joint.bounds[1]]),
                format_args!("must leave an opening to the section before of {limit}"),
            ),
        })
    }

    fn correct_ends(&mut self) {
        for index in 0..self.joints.len() {
            let [left, right] = [0, 1].map(|side| self.joints[index].bounds[side]);
            let [left_size, right_size] = [left, right].map(|channel| self.channels[channel].size);
            let opening = self.drawn_opening(&self.joints[index]);
            self.joints[index].shift = END_CORRECTION * (opening / right_size - opening / left_size);
            self.joints[index].wider = if left_size > right_size { left } else { right };
            if self.joints[index].bounds.len() > 2 {
                self.short_section.get_or_insert(self.sections[self.joints[index].bounds[2]]);
            }
        }
        // The fringes are largest at DC. A piece gains from a narrower neighbour, so those are settled first.
        let mut inner: Vec<usize> = (1..self.joints.len()).collect();
        let size = |piece: &usize| self.channels[self.pieces[*piece].channel].size;
        inner.sort_by(|a, b| size(a).total_cmp(&size(b)));
        for piece in inner {
            let losses = [self.shift(piece - 1, Frequency::ZERO), -self.shift(piece, Frequency::ZERO)];
            let [loss, gain] = [1.0, -1.0].map(|sign| losses.iter().map(|loss| (sign * loss).max(0.0)).sum::<f64>());
            let room = MOST_SHORTENING * self.pieces[piece].length + gain;
            if gain - loss > 2.0 * self.pieces[piece].length {
                self.short_section.get_or_insert(self.sections[self.pieces[piece].channel]);
            }
            if loss > room {
                self.short_section.get_or_insert(self.sections[self.pieces[piece].channel]);
                for (joint, _) in [piece - 1, piece].into_iter().zip(losses).filter(|&(_, loss)| loss > 0.0) {
                    self.joints[joint].shift *= room / loss;
                }
            }
        }
    }

    /// How far the end correction moves a joint forwards.
    pub fn shift(&self, joint: usize, frequency: Frequency) -> f64 {
        self.joints.get(joint).map_or(0.0, |joint| joint.shift * self.channels[joint.wider].fringe(frequency))
    }

    /// With the end corrections. That of a port may be negative.
    pub fn length(&self, piece: usize, frequency: Frequency) -> f64 {
        let start = piece.checked_sub(1).map_or(0.0, |joint| self.shift(joint, frequency));
        let length = self.pieces[piece].length + self.shift(piece, frequency) - start;
        if self.is_port(piece) { length } else { length.max(0.5 * (1.0 - MOST_SHORTENING) * self.pieces[piece].length) }
    }

    pub fn is_port(&self, piece: usize) -> bool {
        piece == 0 || piece == self.joints.len()
    }

    pub fn channel(&self, piece: usize) -> &Channel {
        &self.channels[self.pieces[piece].channel]
    }

    /// Whether all channels have the same `place`, which lies at that many half sizes from the centre.
    pub fn is_aligned_at(&self, place: f64) -> bool {
        let (first, slack) = (self.channels[0], SAME * self.largest_size());
        let position = |channel: &Channel| channel.offset + 0.5 * place * channel.size;
        // Fringes move the walls of unequal strips apart.
        let has_wall = |channel: &Channel| place == 0.0 || !self.is_microstrip || channel.size == first.size;
        let mut used = self.joints.iter().flat_map(|joint| &joint.bounds).map(|&channel| &self.channels[channel]);
        used.all(|channel| (position(channel) - position(&first)).abs() <= slack && has_wall(channel))
    }

    pub fn without_loss(&self) -> Self {
        let channels = self.channels.iter().map(Channel::without_loss).collect();
        Self { channels, ..self.clone() }
    }

    /// In 1/m, for the modulus of the filling's constants.
    pub fn wavenumber(&self, piece: usize, frequency: Frequency) -> Result<f64> {
        let filling = self.channel(piece).filling(frequency)?;
        Ok(frequency.wavenumber() * (filling.permittivity * filling.permeability).norm().sqrt())
    }

    /// Refuses a `frequency` with too many modes, and gives what rounding in the `pieces` may do to a result up to it.
    pub fn rounding_error(&self, pieces: Range<usize>, field: &str, frequency: Frequency) -> Result<f64> {
        let (mut sum, mut widest) = (0.0, 0.0_f64);
        for (index, piece) in pieces.clone().zip(&self.pieces[pieces]) {
            let (wavenumber, extent) = (self.wavenumber(index, frequency)?, self.channel(index).extent(frequency));
            let modes = (wavenumber * extent / PI).floor() + 1.0;
            if modes > MAX_PROPAGATING_MODES as f64 {
                let (modes, section) = (Number(modes), self.sections[piece.channel]);
                let allowed =
                    format!("{modes} modes propagate in sections[{section}], and the limit is {MAX_PROPAGATING_MODES}");
                return Err(frequency.refuse(field, allowed));
            }
            widest = widest.max(wavenumber * extent);
            // A thin piece ties its two openings together by large terms that cancel.
            let stiffness = if self.is_port(index) { 0.0 } else { extent / piece.length };
            let turns =
                self.cycle.as_ref().filter(|cycle| cycle.pieces.contains(&index)).map_or(1, |cycle| cycle.turns);
            sum += turns as f64 * (2e-15 * (1.0 + wavenumber * piece.length) + 1e-14 * stiffness);
        }
        let share = self.cycle.as_ref().map_or(1.0, |cycle| 1.0 + cycle.turns as f64 / PERIODS_LAID_OUT as f64);
        Ok(1e-12 + sum + 30.0 * self.neglected * share * (1.0 + widest))
    }
}

pub fn overlap(a: Span, b: Span) -> Span {
    Span { low: a.low.max(b.low), high: a.high.min(b.high) }
}
