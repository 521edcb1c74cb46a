//! Fills a band's system at more and more frequencies, until its reduced model stops changing.

use super::reduced::{Reduced, SINGLE};
use super::structure::{Model, System};
use super::subspace::Subspace;
use crate::error::Result;
use crate::numerics::interpolation::leja_nodes;
use crate::numerics::plane::Span;
use crate::solvers::refinement::Estimated;
use crate::units::hz;

const MOST_NODES: usize = 12;
/// Of all the systems that are held.
const MOST_HELD_ENTRIES: usize = 25_000_000;

/// The models of one band through more and more frequencies.
pub struct Interpolation {
    model: Box<dyn Model>,
    band: Span,
    nodes: Vec<f64>,
    systems: Vec<System>,
    spaces: Vec<Subspace>,
    /// The first has [`Interpolation::fewest`] nodes, and each further one has one more.
    models: Vec<Reduced>,
}

pub type Tick<'a> = &'a mut dyn FnMut() -> Result<()>;

impl Interpolation {
    pub fn new(model: Box<dyn Model>, band: Span) -> Self {
        let nodes = if band.width() < 2.0 * SINGLE * band.low { vec![-1.0, 1.0] } else { leja_nodes(MOST_NODES) };
        Self { model, band, nodes, systems: Vec::new(), spaces: Vec::new(), models: Vec::new() }
    }

    fn fewest(&self) -> usize {
        self.nodes.len().min(3)
    }

    /// With so many `more` nodes than the fewest. `tick` is called after each filling.
    pub fn model(&mut self, more: usize, tick: Tick<'_>) -> Result<&Reduced> {
        while self.models.len() <= more {
            let system = self.model.system(hz(self.band.at(self.nodes[self.systems.len()])))?;
            self.spaces.extend(system.blocks.iter().skip(self.spaces.len()).map(Subspace::new));
            self.spaces.iter_mut().zip(system.solutions()?).for_each(|(space, solution)| space.extend(&solution));
            self.systems.push(system);
            tick()?;
            if self.systems.len() >= self.fewest() {
                let reduced = self.reduced();
                self.models.push(reduced);
            }
        }
        Ok(&self.models[more])
    }

    /// The first model that differs by at most `aim` from the one before: its `more` nodes, and that difference.
    pub fn converge(&mut self, aim: f64, tick: Tick<'_>) -> Result<Option<Estimated<usize>>> {
        if self.nodes.len() == self.fewest() {
            return Ok(Some(Estimated { value: 0, error: 0.0 }));
        }
        self.model(0, tick)?;
        let entries: usize = self.systems[0].blocks.iter().map(|block| block.matrix.len()).sum();
        for more in 1..=self.nodes.len().min(MOST_HELD_ENTRIES / entries.max(1)).saturating_sub(self.fewest()) {
            self.model(more, tick)?;
            let error = self.models[more].distance(&self.models[more - 1])?;
            if error <= aim {
                return Ok(Some(Estimated { value: more, error }));
            }
        }
        Ok(None)
    }

    fn reduced(&mut self) -> Reduced {
        let project = |(index, system): (usize, &System)| {
            let scale = self.band.at(self.nodes[index]) / self.band.high;
            let used = self.spaces.iter_mut().zip(&system.blocks).filter(|(space, _)| !space.is_empty());
            let blocks = used.map(|(space, block)| space.project(index, block, scale)).collect();
            System { own: system.own * scale, blocks, line: system.line }
        };
        let systems: Vec<System> = self.systems.iter().enumerate().map(project).collect();
        Reduced { band: self.band, nodes: self.nodes[..systems.len()].to_vec(), systems }
    }
}
