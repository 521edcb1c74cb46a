//! The open end of a strip, and a slot that such a strip crosses.

use super::basis::Level;
use super::line_model::LineModel;
use super::scene::Site;
use super::strip_feed::StripFeed;
use super::structure::{Model, Outline, Rectangle, Structure, check_size, checked_side};
use crate::constants::SPEED_OF_LIGHT;
use crate::error::{Error, Result};
use crate::geometry::{LayeredMedium, Plane, Stack};
use crate::limits::{MIN_ANTENNA_WAVELENGTHS, MIN_OPEN_END_WAVELENGTHS};
use crate::network::Warning;
use crate::solvers::moments::guided::GuidedLine;
use crate::units::{Frequency, Length, hz};

/// The open end of a stripline or a microstrip. It is an [`Antenna`](crate::Antenna), if a poor one, whose reference
/// plane is the end itself.
///
/// ```
/// use planar_em::{Antenna, Layer, Material, OpenEnd, Stack, Tolerance, ghz, mm};
///
/// let end = OpenEnd::new(Stack::grounded([Layer::new(mm(0.635), Material::new(9.8)?)?])?, 1, mm(0.6))?;
/// let line = end.excite(ghz(10.0), Tolerance::default())?.feed().line().expect("a strip feeds it");
/// assert!((line.extra_length().as_mm() - 0.2).abs() < 0.02 && line.reflection().norm() > 0.99);
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct OpenEnd(pub(super) LineFed);

/// A rectangular slot in a ground plane, fed across by a [`StripFeed`]. It is an [`Antenna`](crate::Antenna) whose
/// reference plane is the slot's centre.
///
/// ```
/// use planar_em::{Antenna, Layer, Material, SlotAntenna, Stack, StripFeed, Tolerance, ghz, mm};
///
/// // A microstrip under a board, whose top is the ground.
/// let board = Stack::in_air([Layer::new(mm(1.6), Material::new(2.2)?)?])?;
/// let feed = StripFeed::new(0, mm(4.9), mm(17.0))?.with_offset(mm(14.0))?;
/// let slot = SlotAntenna::new(board, 1, mm(40.0), mm(1.5), feed)?;
///
/// let resonance = slot.response(ghz(2.6)..=ghz(3.6), Tolerance::new(1e-3)?)?.resonance(50.0)?;
/// assert!((2.9..3.2).contains(&resonance.peak().frequency().as_ghz()));
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SlotAntenna(pub(super) LineFed);

#[derive(Clone, Debug, PartialEq)]
pub(super) struct LineFed {
    pub regions: Vec<Stack>,
    pub feed: StripFeed,
    pub site: Site,
    /// The same strip without an end.
    pub line: GuidedLine,
    pub slot: Option<Slot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slot {
    pub interface: usize,
    /// Along x and y.
    pub sides: [Length; 2],
    /// On the strip's side of the ground, and on the other.
    pub sites: [Site; 2],
    /// Of the magnetic current on the strip's side, against E × ẑ.
    pub sign: f64,
}

impl OpenEnd {
    /// Of a strip on `interface`.
    ///
    /// # Errors
    /// As for [`GuidedLine::strip`], or the strip is past the [`limits`](crate::limits).
    pub fn new(medium: impl Into<LayeredMedium>, interface: usize, width: Length) -> Result<Self> {
        LineFed::new(&medium.into(), "", StripFeed::new(interface, width, Length::ZERO)?).map(Self)
    }
}

impl SlotAntenna {
    /// In a ground plane on `interface`, which is put there if there is none. Its `length` is along x.
    ///
    /// # Errors
    /// The stack ends in a ground at `interface`; the strip lies on a ground, behind another or beside the slot; or a
    /// size is past the [`limits`](crate::limits).
    pub fn new(
        medium: impl Into<LayeredMedium>,
        interface: usize,
        length: Length,
        width: Length,
        feed: StripFeed,
    ) -> Result<Self> {
        let medium = medium.into().with_aperture(interface)?;
        let (mut fed, sign) =
            (LineFed::new(&medium, "feed.", feed)?, if feed.interface > interface { 1.0 } else { -1.0 });
        let planes = [Plane::Interface(interface), Plane::BelowInterface(interface)];
        let [above, below] = [Site::new(&medium, "interface", planes[0])?, Site::new(&medium, "interface", planes[1])?];
        let sites = if sign > 0.0 { [above, below] } else { [below, above] };
        if sites[0].region != fed.site.region {
            return Err(Error::invalid(
                "feed.interface",
                feed.interface,
                "must have no other ground between it and the slot",
            ));
        }
        let side = |field: &str, size: Length| checked_side(field, size, &medium, interface);
        let sides = [side("length", length)?, side("width", width)?];
        if feed.offset.as_meters().abs() > 0.5 * length.as_meters() {
            return Err(feed
                .offset
                .refuse("feed.offset", format_args!("is outside the slot; must be within ±{}", length / 2.0)));
        }
        fed.slot = Some(Slot { interface, sides, sites, sign });
        Ok(Self(fed))
    }
}

impl LineFed {
    fn new(medium: &LayeredMedium, table: &str, feed: StripFeed) -> Result<Self> {
        let field = format!("{table}interface");
        let site = Site::new(medium, &field, feed.interface.into())?;
        if medium.is_ground(feed.interface) {
            return Err(Error::invalid(field, feed.interface, "is a ground plane; a strip must lie on another"));
        }
        let width = checked_side(&format!("{table}width"), feed.width, medium, feed.interface)?;
        Ok(Self {
            regions: medium.regions()?,
            feed,
            site,
            line: GuidedLine::strip(medium.clone(), feed.interface, width)?,
            slot: None,
        })
    }

    pub fn sites(&self) -> Vec<Site> {
        [self.site].into_iter().chain(self.slot.map(|slot| slot.sites[1])).collect()
    }
}

impl Structure for LineFed {
    fn check(&self, field: &str, frequency: Frequency) -> Result<()> {
        let sizes = self.slot.iter().flat_map(|slot| slot.sides).chain([self.feed.stub]);
        let regions: Vec<&Stack> = self.sites().iter().map(|site| &self.regions[site.region]).collect();
        let largest = sizes.fold(self.feed.width, |a, b| if b > a { b } else { a });
        check_size(
            field,
            frequency,
            &regions,
            largest,
            self.slot.map_or(MIN_OPEN_END_WAVELENGTHS, |_| MIN_ANTENNA_WAVELENGTHS),
        )
    }

    fn warnings(&self, highest: Frequency) -> Vec<Warning> {
        let beside = self.regions[self.site.region]
            .layers()
            .iter()
            .take(self.site.place.slab)
            .skip(self.site.place.slab.saturating_sub(2));
        let index = beside.map(|layer| layer.material().er_z()).fold(1.0, f64::max).sqrt();
        let above = hz(SPEED_OF_LIGHT / (2.0 * index * self.feed.width.as_meters()));
        Vec::from_iter((highest > above).then_some(Warning::HigherMode { above }))
    }

    fn outline(&self) -> Outline {
        let rectangles = self.slot.iter().map(|slot| Rectangle { interface: slot.interface, sides: slot.sides });
        Outline { rectangles: rectangles.collect(), end: Some(self.feed.stub) }
    }

    fn discretize(&self, band: [Frequency; 2], level: Level) -> Result<Option<Box<dyn Model>>> {
        Ok(LineModel::new(self, band, level)?.map(|model| Box::new(model) as Box<dyn Model>))
    }
}
