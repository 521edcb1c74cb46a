//! Integrals of the complex logarithm between two panels in free space: of −ln(distance) and of the direction.

use super::block::Block;
use super::graded::{GradedRule, Integrand};
use super::panel::Panel;
use crate::numerics::complex_lanes::ComplexLanes;
use crate::numerics::lanes::Lanes;
use crate::numerics::legendre::{self, LogMoments, MAX_ORDER};
use crate::numerics::plane::magnitude;

pub(super) struct AngleIntegrator {
    rule: GradedRule,
    values: Vec<([Lanes; MAX_ORDER], [ComplexLanes; MAX_ORDER])>,
    pub potential: Block,
    /// The angle of the line from the source's point to the target's, from that of the line between their middles.
    /// It is zero for panels in line.
    pub angle: Block,
}

impl AngleIntegrator {
    pub fn new() -> Self {
        Self { rule: GradedRule::default(), values: Vec::new(), potential: Block::ZERO, angle: Block::ZERO }
    }

    /// Sets both blocks, to about `accuracy`.
    #[inline(always)]
    pub fn integrate(&mut self, target: &Panel, source: &Panel, accuracy: f64) {
        let swapped = target.segment().length() > source.segment().length();
        let (outer, inner) = if swapped { (source, target) } else { (target, source) };
        self.rule.fit(outer, inner, Integrand::Potential, accuracy);
        let moments = LogMoments::new(inner.order, accuracy);
        let (ends, turn) = (inner.segment(), (outer.segment().middle() - inner.segment().middle()).conj());

        self.values.clear();
        for nodes in &self.rule.nodes {
            let (mut charges, mut logs) = ([Lanes::ZERO; MAX_ORDER], [ComplexLanes::ZERO; MAX_ORDER]);
            legendre::polynomials(nodes.x, nodes.weight * 0.5, &mut charges[..outer.order]);
            let points = outer.points_at(nodes.x);
            let angles = ((points + -ends.start) * turn).arg() + ((points + -ends.end) * turn).arg();
            logs[0] = ComplexLanes { re: Lanes::splat(inner.log_of_leading_coefficient()), im: angles * 0.5 };
            for root in inner.roots(points) {
                let own = moments.complex(root);
                for (k, log) in logs[..inner.order].iter_mut().enumerate() {
                    *log += own.log(k);
                }
            }
            self.values.push((charges, logs));
        }

        let in_line = are_in_line(outer, inner);
        for i in 0..outer.order {
            for j in 0..inner.order {
                let mut sum = ComplexLanes::ZERO;
                for (charges, logs) in &self.values {
                    sum += logs[j] * charges[i];
                }
                let (sum, place) = (sum.sum(), if swapped { [j, i] } else { [i, j] });
                (self.potential[place], self.angle[place]) = (-sum.re, if in_line { 0.0 } else { sum.im });
            }
        }
    }
}

/// There the roots lie on the cuts of the Legendre functions, or next to them.
fn are_in_line(outer: &Panel, inner: &Panel) -> bool {
    let (line, ends) = (inner.side, [outer.side.start, outer.side.end]);
    let rounding = 8.0 * f64::EPSILON * (1.0 + magnitude(line.middle()));
    ends.iter().all(|end| ((end - line.start) * line.half().conj()).im.abs() <= rounding * magnitude(line.half()))
}
