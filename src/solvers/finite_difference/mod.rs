//! Finite differences with spatial compression, after Sucre and Zambrano (2004), for any upright metal.
//!
//! `docs/methods.md` gives the method as a whole, and where it departs from the paper.

mod axis;
mod banded;
mod grid;
mod multigrid;
mod series;
mod solution;
mod stencil;

use super::refinement::converge;
use crate::error::{Error, Result};
use crate::geometry::CrossSection;
use crate::limits::MAX_GRID_NODES;
use crate::tolerance::Tolerance;
use series::{DENSITIES, MIN_GRIDS, Series};
pub use solution::GridSolution;

/// No grid within the limits reaches a lower error.
const FINEST_GOAL: f64 = 1e-10;
/// For a tolerance that is sure to be missed, this many nodes show what can be had, and promptly.
const HOPELESS_NODES: usize = 100_000;

impl CrossSection {
    /// Solves by [`Method::FiniteDifference`](super::Method::FiniteDifference), and keeps the potential.
    ///
    /// # Errors
    /// As for [`CrossSection::solve_with`].
    pub fn solve_on_grid(&self, tolerance: Tolerance) -> Result<GridSolution> {
        let mut series = self.grid_series(tolerance.value().clamp(FINEST_GOAL, 1e-3))?;
        let max_nodes = if tolerance.value() < FINEST_GOAL { HOPELESS_NODES } else { MAX_GRID_NODES };
        let solved = converge(tolerance, || {
            if series.grid_count > 0 && !series.fits(series.grid_count + 1, max_nodes) {
                return Ok(None);
            }
            series.extend_to(MIN_GRIDS.max(series.grid_count + 1))?;
            series.extrapolate().map(Some)
        })?;
        Ok(GridSolution::new(self.line_parameters(&solved)?, series))
    }

    /// For studies of convergence: as [`CrossSection::solve_on_grid`], but on exactly `grid_count` grids, each
    /// with about twice the nodes of the one before, whatever the error estimate comes to.
    ///
    /// # Errors
    /// `grid_count` is below 5, or so high that a grid passes the [`limits`](crate::limits); or there is a trapezoid.
    pub fn solve_on_fixed_grids(&self, grid_count: usize) -> Result<GridSolution> {
        let mut series = self.grid_series(FINEST_GOAL)?;
        let most =
            (MIN_GRIDS..=DENSITIES.len()).rfind(|&count| series.fits(count, MAX_GRID_NODES)).unwrap_or(MIN_GRIDS);
        if !(MIN_GRIDS..=most).contains(&grid_count) {
            return Err(Error::invalid(
                "grid_count",
                grid_count,
                format!("must be from {MIN_GRIDS} to {most} for this cross-section"),
            ));
        }
        series.extend_to(grid_count)?;
        Ok(GridSolution::new(self.line_parameters(&series.extrapolate()?)?, series))
    }

    fn grid_series(&self, goal: f64) -> Result<Series<'_>> {
        let mut conductors = self.conductors().iter().zip(&self.layout().bodies).enumerate();
        if let Some((index, (conductor, _))) = conductors.find(|(_, (_, body))| !body.is_upright()) {
            let allowed = "the method finite_difference takes only upright walls; use boundary_element for a trapezoid";
            return Err(conductor.trace().top_width().refuse(format!("conductors[{index}].top_width"), allowed));
        }
        if self.layout().coat.is_some() {
            let allowed = "takes no coating that rises over the metal; use boundary_element, or a flat layer";
            return Err(Error::invalid("method", "finite_difference", allowed));
        }
        Series::new(self.layout(), goal)
    }
}
