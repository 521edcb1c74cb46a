//! The strip that feeds a slot.

use crate::error::Result;
use crate::units::Length;

/// A strip that comes from y = −∞, crosses a slot at y = 0, and ends open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StripFeed {
    pub(super) interface: usize,
    pub(super) width: Length,
    pub(super) stub: Length,
    pub(super) offset: Length,
}

impl StripFeed {
    /// On `interface`, across the middle of the slot. It ends a `stub` beyond the slot's centre.
    ///
    /// # Errors
    /// `width` is not positive, or `stub` is negative.
    pub fn new(interface: usize, width: Length, stub: Length) -> Result<Self> {
        Ok(Self { interface, width: width.size("width")?, stub: stub.size_or_zero("stub")?, offset: Length::ZERO })
    }

    /// The same at x = `offset` along the slot.
    ///
    /// # Errors
    /// It is not finite.
    pub fn with_offset(self, offset: Length) -> Result<Self> {
        Ok(Self { offset: offset.position("offset")?, ..self })
    }

    /// Its interface.
    pub const fn interface(&self) -> usize {
        self.interface
    }

    /// Its width.
    pub const fn width(&self) -> Length {
        self.width
    }

    /// From the slot's centre to its end.
    pub const fn stub(&self) -> Length {
        self.stub
    }

    /// From the slot's centre to its own.
    pub const fn offset(&self) -> Length {
        self.offset
    }
}
