//! The entries between two panels in each medium: sorts the images into near and far ones.

use super::block::Block;
use super::far::{FarIntegrator, SampledPanel, Sight, Tier};
use super::kernel::{Family, Image, Kernel};
use super::near::NearIntegrator;
use super::panel::Panel;
use crate::numerics::plane::Segment;

/// The media of one fill, such as the vacuum and the dielectric. They share most of their near integrals.
pub(super) const MAX_MEDIA: usize = 3;

/// A panel as the fill reads it.
pub(super) struct PlacedPanel {
    pub sampled: SampledPanel,
    /// Its slab in each medium.
    pub slabs: [usize; MAX_MEDIA],
}

/// The source's side where an image puts it, and that image's weight in each medium.
struct NearImage {
    side: Segment,
    weights: [f64; MAX_MEDIA],
}

pub(super) struct Integrator<'a> {
    kernels: &'a [Kernel],
    accuracy: f64,
    far: FarIntegrator,
    near: NearIntegrator,
    near_images: Vec<NearImage>,
    near_block: Block,
}

impl<'a> Integrator<'a> {
    /// `accuracy` is that of each logarithm's integrals.
    pub fn new(kernels: &'a [Kernel], accuracy: f64) -> Self {
        let (far, near) = (FarIntegrator::new(), NearIntegrator::default());
        Self { kernels, accuracy, far, near, near_images: Vec::new(), near_block: Block::ZERO }
    }

    /// Sets a block for each medium.
    #[inline(always)]
    pub fn integrate(&mut self, target: &PlacedPanel, source: &PlacedPanel, blocks: &mut [Block; MAX_MEDIA]) {
        let (target_panel, source_panel) = (&target.sampled.panel, &source.sampled.panel);
        self.near_images.clear();
        for (medium, kernel) in self.kernels.iter().enumerate() {
            for family in kernel.families(target.slabs[medium], source.slabs[medium]) {
                let sight = Sight::new(&target.sampled, &source.sampled, family);
                let mut images = &family.images[..];
                while let Some(first) = images.first() {
                    let tier = sight.tier(first.depth);
                    let count = 1 + images[1..].iter().take_while(|image| sight.tier(image.depth) == tier).count();
                    let (alike, rest) = images.split_at(count);
                    match tier {
                        Some(tier) => self.far.add_images(&sight, tier, alike),
                        None => self.note_near(target_panel.side, source_panel.side, family, alike, medium),
                    }
                    images = rest;
                }
                if let Some(pole) = family.pole {
                    self.far.add_pole(&sight, sight.tier(pole.depth).unwrap_or(Tier::FINEST), pole);
                }
            }
            let block = &mut blocks[medium];
            block.0[..target_panel.order].fill(Block::ZERO.0[0]);
            block[[0, 0]] = kernel.constant;
            self.far.drain_into(target_panel.order, source_panel.order, block);
        }
        for image in &self.near_images {
            self.near.integrate(
                target_panel,
                &Panel { side: image.side, ..*source_panel },
                self.accuracy,
                &mut self.near_block,
            );
            for (block, weight) in blocks.iter_mut().zip(image.weights).take(self.kernels.len()) {
                block.add_scaled(&self.near_block, weight, target_panel.order);
            }
        }
    }

    /// Images that coincide, or that mirror each other about a level target, are integrated once.
    fn note_near(&mut self, target: Segment, source: Segment, family: &Family, images: &[Image], medium: usize) {
        let rounding = 4.0 * f64::EPSILON * (target.start.im.abs() + source.start.im.abs() + family.offset.abs());
        let heights = |side: Segment| {
            [side.start.im - target.start.im, side.end.im - target.start.im, side.start.im - target.end.im]
        };
        for image in images {
            let side = family.image_of(source, image);
            let is_twin = |other: &&mut NearImage| {
                let (own, other) = (heights(side), heights(other.side));
                [1.0, -1.0].iter().any(|sign| (0..3).all(|i| (own[i] - sign * other[i]).abs() <= rounding))
            };
            match self.near_images.iter_mut().find(is_twin) {
                Some(twin) => twin.weights[medium] += image.weight,
                None => {
                    let weights = std::array::from_fn(|other| if other == medium { image.weight } else { 0.0 });
                    self.near_images.push(NearImage { side, weights });
                }
            }
        }
    }
}
