//! A stack with ground planes inside it, and the planes of sources and observers.

use super::{Boundary, Stack};
use crate::error::{Error, Result};
use crate::units::Length;

/// A [`Stack`] for full-wave work. Unbounded ground planes on its inner interfaces part it into regions.
///
/// ```
/// use planar_em::{Layer, LayeredMedium, Material, Stack, mm};
///
/// let (feed, antenna) = (Layer::new(mm(0.5), Material::new(10.2)?)?, Layer::new(mm(1.6), Material::new(2.2)?)?);
/// let medium = LayeredMedium::new(Stack::in_air([feed, antenna])?).with_ground(1)?;
/// assert_eq!(medium.regions()?.len(), 2);
/// # Ok::<(), planar_em::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LayeredMedium {
    stack: Stack,
    /// Ascending, without those of the stack itself.
    grounds: Vec<usize>,
}

/// The height of a source or of an observer. A number converts into an interface, and a [`Length`] into a height.
///
/// The side of an interface matters for normal components, and on a ground plane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Plane {
    /// On this interface: on its upper side, unless the stack ends there in a ground.
    Interface(usize),
    /// On its lower side.
    BelowInterface(usize),
    /// At this z, in a layer or in a half-space. Within rounding of an interface it is on that.
    Height(Length),
}

impl From<usize> for Plane {
    fn from(interface: usize) -> Self {
        Self::Interface(interface)
    }
}

impl From<Length> for Plane {
    fn from(z: Length) -> Self {
        Self::Height(z)
    }
}

impl From<Stack> for LayeredMedium {
    fn from(stack: Stack) -> Self {
        Self::new(stack)
    }
}

/// A [`Plane`] that is known to exist.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    /// 0 is the lower half-space, and i the layer under interface i.
    pub slab: usize,
    /// In metres above the slab's bottom; in the lower half-space, above its top.
    pub height: f64,
}

impl LayeredMedium {
    /// With no ground but those of the `stack`.
    pub const fn new(stack: Stack) -> Self {
        Self { stack, grounds: Vec::new() }
    }

    /// The same with a ground plane on `interface`.
    ///
    /// # Errors
    /// There is no such interface.
    pub fn with_ground(mut self, interface: usize) -> Result<Self> {
        self.checked_interface("grounds", interface)?;
        if !self.is_ground(interface) {
            self.grounds.push(interface);
            self.grounds.sort_unstable();
        }
        Ok(self)
    }

    /// Its stack.
    pub const fn stack(&self) -> &Stack {
        &self.stack
    }

    /// Whether a ground plane lies on `interface`, the stack's own included.
    pub fn is_ground(&self, interface: usize) -> bool {
        self.grounds.contains(&interface)
            || (interface == 0 && self.stack.below() == Boundary::Ground)
            || (interface == self.stack.layers().len() && self.stack.above() == Boundary::Ground)
    }

    /// The stacks between its grounds, from the bottom.
    ///
    /// # Errors
    /// As for [`Stack::new`], which a medium that was built cannot fail.
    pub fn regions(&self) -> Result<Vec<Stack>> {
        let region = |index: usize| {
            let (first, last) =
                (index.checked_sub(1).map(|ground| self.grounds[ground]), self.grounds.get(index).copied());
            let layers = &self.stack.layers()[first.unwrap_or(0)..last.unwrap_or(self.stack.layers().len())];
            let end = |ground: Option<usize>, own: Boundary| ground.map_or(own, |_| Boundary::Ground);
            Stack::new(end(first, self.stack.below()), layers.iter().copied(), end(last, self.stack.above()))
        };
        (0..=self.grounds.len()).map(region).collect()
    }

    /// With a ground on `interface` that has room on both its sides.
    pub(crate) fn with_aperture(self, interface: usize) -> Result<Self> {
        if Self::new(self.stack.clone()).is_ground(self.checked_interface("interface", interface)?) {
            let allowed = "has nothing on its other side; end the stack there in air, and the slot brings its ground";
            return Err(Error::invalid("interface", interface, allowed));
        }
        self.with_ground(interface)
    }

    pub(crate) fn checked_interface(&self, field: &str, interface: usize) -> Result<usize> {
        let last = self.stack.layers().len();
        if interface <= last {
            Ok(interface)
        } else {
            Err(Error::invalid(field, interface, format!("must be an interface from 0 to {last}")))
        }
    }

    /// The index of a place's region, and the place in that region's stack.
    pub(crate) fn in_region(&self, place: Place) -> (usize, Place) {
        let region = self.grounds.partition_point(|&ground| ground < place.slab);
        (region, Place { slab: place.slab - region.checked_sub(1).map_or(0, |ground| self.grounds[ground]), ..place })
    }

    pub(crate) fn place(&self, field: &str, plane: Plane) -> Result<Place> {
        let (layers, is_open_below, is_open_above) =
            (self.stack.layers(), self.stack.below() != Boundary::Ground, self.stack.above() != Boundary::Ground);
        match plane {
            Plane::Interface(index) if index == layers.len() && !is_open_above => {
                self.place(field, Plane::BelowInterface(index))
            }
            Plane::Interface(index) => Ok(Place { slab: self.checked_interface(field, index)? + 1, height: 0.0 }),
            Plane::BelowInterface(0) if !is_open_below => {
                Err(Error::invalid(field, "below interface 0", "must be above the ground"))
            }
            Plane::BelowInterface(index) => {
                let layer = self.checked_interface(field, index)?.checked_sub(1);
                Ok(Place { slab: index, height: layer.map_or(0.0, |layer| layers[layer].thickness().as_meters()) })
            }
            Plane::Height(z) => {
                let (slack, mut rest) = (1e-14 * self.stack.height().as_meters(), z.position(field)?.as_meters());
                for slab in 0..=layers.len() {
                    let below = rest;
                    rest -= slab.checked_sub(1).map_or(0.0, |layer| layers[layer].thickness().as_meters());
                    if rest.abs() <= slack {
                        return self.place(field, Plane::Interface(slab));
                    } else if rest < 0.0 {
                        return if slab > 0 || is_open_below {
                            Ok(Place { slab, height: below })
                        } else {
                            Err(z.refuse(field, "must not be below the ground at z = 0"))
                        };
                    }
                }
                let refusal =
                    || z.refuse(field, format_args!("must not be above the ground at z = {}", self.stack.height()));
                is_open_above.then_some(Place { slab: layers.len() + 1, height: rest }).ok_or_else(refusal)
            }
        }
    }
}
