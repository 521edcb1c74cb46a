//! The probe-fed rectangular patch.

use super::basis::Level;
use super::patch_model::PatchModel;
use super::scene::Site;
use super::structure::{Model, Outline, Rectangle, Structure, check_size, checked_side};
use crate::constants::SPEED_OF_LIGHT;
use crate::error::{Error, Result};
use crate::geometry::{Boundary, LayeredMedium, Stack};
use crate::limits::{MIN_ANTENNA_WAVELENGTHS, MIN_FEED_INSET};
use crate::network::Warning;
use crate::units::{Frequency, Length, hz};

const MOST_SINES: usize = 32;
/// A probe that is longer, in wavelengths, has a current that is far from uniform.
const LONG_PROBE: f64 = 0.1;

/// A pin from the ground to a patch, taken as a tube of uniform current.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    x: Length,
    y: Length,
    radius: Length,
}

impl Probe {
    /// At `x` and `y` from the patch's centre.
    ///
    /// # Errors
    /// A length is not finite, or the `radius` is not positive.
    pub fn new(x: Length, y: Length, radius: Length) -> Result<Self> {
        Ok(Self { x: x.position("x")?, y: y.position("y")?, radius: radius.size("radius")? })
    }

    /// Along the patch's length.
    pub const fn x(&self) -> Length {
        self.x
    }

    /// Along its width.
    pub const fn y(&self) -> Length {
        self.y
    }

    /// Its radius.
    pub const fn radius(&self) -> Length {
        self.radius
    }
}

/// The functions that stand for a patch's current.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatchBasis {
    /// With the edges' singularities, and as many as the tolerance needs.
    #[default]
    Converged,
    /// So many of the cavity's odd sines along x, with a filament for a feed and a formula for its reactance, as
    /// Cividanes, Proaño and Lacava take them. It is about 1 % off, which the error estimate does not show.
    CavitySines(usize),
}

/// A centred rectangle of metal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Plate {
    pub interface: usize,
    pub site: Site,
    /// Along x and y.
    pub sides: [Length; 2],
}

/// A rectangular patch over a ground, fed by a [`Probe`]. It is an [`Antenna`](crate::Antenna).
///
/// ```
/// use planar_em::{Antenna, Layer, Material, Patch, Probe, Stack, Tolerance, ghz, mm};
///
/// let substrate = Layer::new(mm(1.27), Material::uniaxial(13.0, 10.2)?.with_tan_delta(0.002)?)?;
/// let probe = Probe::new(mm(3.5), mm(0.0), mm(0.635))?;
/// let patch = Patch::new(Stack::grounded([substrate])?, 1, mm(20.0), mm(30.0), probe)?;
///
/// let peak = patch.response(ghz(2.1)..=ghz(2.4), Tolerance::default())?.resonance(50.0)?.peak();
/// assert!((peak.frequency().as_mhz() - 2246.6).abs() < 0.3 && (peak.impedance().re - 82.3).abs() < 0.3);
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    medium: LayeredMedium,
    pub(super) regions: Vec<Stack>,
    /// The one that is fed, and then a parasitic one.
    pub(super) plates: Vec<Plate>,
    pub(super) probe: Probe,
    pub(super) basis: PatchBasis,
}

impl Patch {
    /// On `interface`, with its `length` along x. The probe stands on the nearest ground below.
    ///
    /// # Errors
    /// The interface is not there, is a ground or has none below it; the probe is not clear inside the patch; or a size
    /// is past the [`limits`](crate::limits).
    pub fn new(
        medium: impl Into<LayeredMedium>,
        interface: usize,
        length: Length,
        width: Length,
        probe: Probe,
    ) -> Result<Self> {
        let medium = medium.into();
        let (plate, regions) = (Plate::new(&medium, "", interface, [length, width])?, medium.regions()?);
        if regions[plate.site.region].below() != Boundary::Ground {
            return Err(Error::invalid(
                "interface",
                interface,
                "must have a ground below it for the probe to stand on",
            ));
        }
        let inset = if length > width { length } else { width } * MIN_FEED_INSET;
        for (field, place, side) in [("feed.x", probe.x, length), ("feed.y", probe.y, width)] {
            let (gap, is_thick) = (side / 2.0 - place * 1f64.copysign(place.as_meters()), probe.radius * 1.05 > inset);
            let least = if is_thick { probe.radius * 1.05 } else { inset };
            if gap < least {
                let fault = match gap {
                    _ if gap <= Length::ZERO => "is outside the patch",
                    _ if gap <= probe.radius => "puts the probe across the patch's edge",
                    _ => "is too near the patch's edge",
                };
                return Err(place.refuse(
                    field,
                    format_args!("{fault}; must be at least {least:.3} inside the edge at ±{}", side / 2.0),
                ));
            }
        }
        Ok(Self { medium, regions, plates: vec![plate], probe, basis: PatchBasis::Converged })
    }

    /// The same with a second patch on a higher `interface`, which has the same centre and no feed.
    ///
    /// # Errors
    /// As for [`Patch::new`]; or the interface is not above the patch, or a ground lies between; or the basis is the
    /// cavity's.
    pub fn with_parasitic(mut self, interface: usize, length: Length, width: Length) -> Result<Self> {
        let (fed, plate) = (self.plates[0], Plate::new(&self.medium, "parasitic.", interface, [length, width])?);
        if interface <= fed.interface || plate.site.region != fed.site.region {
            let allowed = format!("must be above the patch's interface {}, with no ground between", fed.interface);
            return Err(Error::invalid("parasitic.interface", interface, allowed));
        }
        self.plates = vec![fed, plate];
        let basis = self.basis;
        self.with_basis(basis)
    }

    /// The same with another `basis`.
    ///
    /// # Errors
    /// The sines are not from 1 to 32, or there is a parasitic patch for them.
    pub fn with_basis(self, basis: PatchBasis) -> Result<Self> {
        match basis {
            PatchBasis::CavitySines(count) if !(1..=MOST_SINES).contains(&count) || self.plates.len() > 1 => {
                Err(Error::invalid(
                    "cavity_sines",
                    count,
                    format!("must be from 1 to {MOST_SINES}, and for a single patch"),
                ))
            }
            _ => Ok(Self { basis, ..self }),
        }
    }

    /// Its medium.
    pub const fn medium(&self) -> &LayeredMedium {
        &self.medium
    }

    /// That of the patch that is fed.
    pub fn interface(&self) -> usize {
        self.plates[0].interface
    }

    /// Along x.
    pub fn length(&self) -> Length {
        self.plates[0].sides[0]
    }

    /// Along y.
    pub fn width(&self) -> Length {
        self.plates[0].sides[1]
    }

    /// Its feed.
    pub const fn probe(&self) -> Probe {
        self.probe
    }

    /// The same with another length, and its probe at another `x`.
    pub(crate) fn resized(&self, length: Length, x: Length) -> Result<Self> {
        let resized =
            Self::new(self.medium.clone(), self.interface(), length, self.width(), Probe { x, ..self.probe })?;
        Ok(Self { plates: [&resized.plates[..], &self.plates[1..]].concat(), basis: self.basis, ..resized })
    }

    /// Those that the probe passes through.
    pub(crate) fn substrate(&self) -> &[crate::geometry::Layer] {
        let Site { region, place } = self.plates[0].site;
        &self.regions[region].layers()[..place.slab - 1]
    }
}

impl Plate {
    fn new(medium: &LayeredMedium, table: &str, interface: usize, [length, width]: [Length; 2]) -> Result<Self> {
        let field = |name: &str| format!("{table}{name}");
        let site = Site::new(medium, &field("interface"), interface.into())?;
        if medium.is_ground(interface) {
            return Err(Error::invalid(
                field("interface"),
                interface,
                "is a ground plane; a patch must lie on another",
            ));
        }
        let side = |name: &str, size: Length| checked_side(&field(name), size, medium, interface);
        Ok(Self { interface, site, sides: [side("length", length)?, side("width", width)?] })
    }
}

impl Structure for Patch {
    fn check(&self, field: &str, frequency: Frequency) -> Result<()> {
        let longest =
            self.plates.iter().flat_map(|plate| plate.sides).fold(Length::ZERO, |a, b| if b > a { b } else { a });
        check_size(field, frequency, &[&self.regions[self.plates[0].site.region]], longest, MIN_ANTENNA_WAVELENGTHS)
    }

    fn warnings(&self, highest: Frequency) -> Vec<Warning> {
        let optical =
            self.substrate().iter().map(|layer| layer.thickness().as_meters() * layer.material().er_z().sqrt());
        let above = hz(LONG_PROBE * SPEED_OF_LIGHT / optical.sum::<f64>());
        Vec::from_iter((highest > above).then_some(Warning::LongProbe { above }))
    }

    fn outline(&self) -> Outline {
        let rectangles = self.plates.iter().map(|plate| Rectangle { interface: plate.interface, sides: plate.sides });
        Outline { rectangles: rectangles.collect(), end: None }
    }

    fn discretize(&self, band: [Frequency; 2], level: Level) -> Result<Option<Box<dyn Model>>> {
        Ok(PatchModel::new(self, band, level)?.map(|model| Box::new(model) as Box<dyn Model>))
    }
}
