//! The potential of the solved charges anywhere, to the accuracy of a picture.

use ndarray::{Array2, aview1};

use super::far::{Grid, Tier};
use super::kernel::Kernel;
use super::kernels::Kernels;
use super::medium::Frame;
use super::numbering::Numbering;
use super::panel::Panel;
use super::{Solved, solve_media};
use crate::error::{Error, Result};
use crate::geometry::{Layout, Net};
use crate::numerics::complex_lanes::ComplexLanes;
use crate::numerics::lanes::{self, Lanes, WIDTH, lanes, vectorized};
use crate::numerics::legendre::{LogMoments, MAX_ORDER};
use crate::numerics::parallel;
use crate::numerics::plane::Point;
use crate::tolerance::Tolerance;

const ACCURACY: f64 = 1e-5;

/// A panel with its charge, also as point charges for use from afar.
struct Source {
    panel: Panel,
    slab: usize,
    series: [f64; MAX_ORDER],
    points: Vec<(Point, f64)>,
}

/// In volts, indexed `[z, x]`, with `voltages` on the signals. The coordinates are in metres.
pub(crate) fn potentials(layout: &Layout, voltages: &[f64], x: &[f64], z: &[f64]) -> Result<Array2<f64>> {
    let layouts = std::slice::from_ref(layout);
    let solved = solve_media(layouts, Tolerance::default())?.value;
    let Some(Solved { problem, solution }) = solved.first() else { return Err(Error::Breakdown { step: "the field" }) };
    let (elements, frame) = (&problem.mesh.elements, Frame::of(layouts));
    let kernel = Kernels::everywhere(&problem.media[0], elements, ACCURACY, frame.z(z[z.len() - 1]) - frame.z(z[0]));

    // By element, its own series and that of its image.
    let mut series = vec![[[0.0; MAX_ORDER]; 2]; elements.len()];
    for (sector, charges) in problem.sectors.iter().zip(&solution.charges) {
        let charges = sector.patterns.dot(&aview1(voltages)).dot(charges);
        let numbering = Numbering::new(elements, sector.in_x);
        for (unknown, charge) in numbering.unknowns.iter().zip(charges).filter(|(unknown, _)| !unknown.is_hidden) {
            series[unknown.element][0][unknown.order] += charge;
            series[unknown.element][1][unknown.order] += charge * sector.in_x.sign();
        }
    }
    let panels = elements.iter().zip(series).flat_map(|(element, [own, image])| {
        [(element.panel, own)].into_iter().chain(problem.mirrored.then(|| (element.panel.mirrored(), image)))
    });
    let sources: Vec<Source> = panels.map(|(panel, series)| Source::new(panel, series, &kernel)).collect();

    let row = |x: &[f64], z: f64| {
        vectorized(
            #[inline(always)]
            || {
                let mut values = Vec::with_capacity(x.len());
                for x in x.chunks(WIDTH) {
                    let potential = potential(&kernel, &sources, lanes!(i => x[i.min(x.len() - 1)]), z);
                    values.extend(&potential.0[..x.len()]);
                }
                values
            },
        )
    };
    // Without a ground plane the kernel leaves a constant open, and a signal's own voltage settles it.
    let on_signal =
        elements.iter().filter(|_| kernel.medium.ground_count() == 0).find_map(|element| match element.net {
            Net::Signal(signal) => Some((element.panel.segment().middle(), voltages[signal])),
            Net::Ground => None,
        });
    let offset = on_signal.map_or(0.0, |(point, voltage)| voltage - row(&[point.re], point.im)[0]);
    let x: Vec<f64> = x.iter().map(|&x| frame.point(Point::new(x, 0.0)).re).collect();
    let rows: Vec<Vec<f64>> = parallel::map(z.to_vec(), true, |z| row(&x, frame.z(z)));
    Ok(Array2::from_shape_fn((z.len(), x.len()), |(i, j)| rows[i][j] + offset))
}

impl Source {
    fn new(panel: Panel, series: [f64; MAX_ORDER], kernel: &Kernel) -> Self {
        let grid = Grid::new(Tier::FOR_PICTURES);
        let places = grid.places(&panel).into_iter().map(|along| panel.side.middle() + panel.side.half() * along);
        let points = places.zip(grid.charges(series.into_iter())).take(grid.count).collect();
        Self { panel, slab: kernel.medium.slab_of(&panel), series, points }
    }
}

#[inline(always)]
fn potential(kernel: &Kernel, sources: &[Source], x: Lanes, z: f64) -> Lanes {
    let slab = kernel.medium.slab_at(z);
    let (points, mut sum) = (ComplexLanes { re: x, im: Lanes::splat(z) }, Lanes::ZERO);
    for source in sources {
        let (moments, length) = (LogMoments::new(source.panel.order, ACCURACY), source.panel.segment().length());
        for family in kernel.families(slab, source.slab) {
            let heights = |point: Point| family.target_sign * z + family.source_sign * point.im + family.offset;
            for image in &family.images {
                let panel = Panel { side: family.image_of(source.panel.side, image), ..source.panel };
                let middle = panel.segment().middle();
                if (points + -middle).norm_sqr().0.iter().all(|&square| square > 2.0 * length * length) {
                    for &(point, charge) in &source.points {
                        let (across, up) = (x - point.re, heights(point) + image.depth);
                        sum += (across * across + up * up).ln() * (-0.5 * image.weight * charge);
                    }
                    continue;
                }
                let mut logs = [Lanes::ZERO; MAX_ORDER];
                logs[0] = Lanes::splat(panel.log_of_leading_coefficient());
                for root in panel.roots(points) {
                    moments.add(root, &mut logs);
                }
                for (&log, charge) in logs.iter().zip(source.series) {
                    sum += log * (-image.weight * charge);
                }
            }
            if let Some(pole) = family.pole {
                for &(point, charge) in &source.points {
                    let (across, up) = (x - point.re, heights(point) + pole.depth);
                    let angle = lanes!(i => lanes::atan2(across.0[i], up));
                    sum +=
                        (((across * across + up * up).ln() * 0.5 - 1.0) * up - across * angle) * (pole.weight * charge);
                }
            }
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{CrossSection, Layer, Material, Trace};
    use crate::units::mm;

    #[test]
    fn it_is_the_potential_of_the_finite_differences() {
        let (layer, trace) =
            (Layer::new(mm(1.0), Material::SAPPHIRE).unwrap(), Trace::rectangle(mm(1.0), mm(0.2)).unwrap());
        let cases = [
            (CrossSection::coupled_microstrip(layer, trace, mm(0.5)), &[1.0, -0.3][..]),
            (CrossSection::suspended_stripline(layer, mm(0.5), mm(0.7), trace), &[1.0]),
            (CrossSection::coplanar_strips(layer, trace, mm(0.5)), &[1.0]),
        ];
        for (section, voltages) in cases {
            let section = section.unwrap();
            let grid = section.solve_on_grid(Tolerance::new(1e-5).unwrap()).unwrap();
            let near = |all: ndarray::ArrayView1<'_, f64>| {
                (0..all.len()).filter(|&i| all[i].abs() < 3e-3).step_by(5).collect::<Vec<_>>()
            };
            let (columns, rows) = (near(grid.x()), near(grid.z()));
            let (x, z) = (
                grid.x().select(ndarray::Axis(0), &columns).to_vec(),
                grid.z().select(ndarray::Axis(0), &rows).to_vec(),
            );
            let right = grid.potential(voltages).unwrap();
            for ((i, j), found) in potentials(section.layout(), voltages, &x, &z).unwrap().indexed_iter() {
                assert!((found - right[[rows[i], columns[j]]]).abs() < 5e-3, "{found} at {}, {}", x[j], z[i]);
            }
        }
    }
}
