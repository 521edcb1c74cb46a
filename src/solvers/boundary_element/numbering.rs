//! The order of the unknowns.
//!
//! The last orders of every element come last. The Cholesky factor then holds the solution without them
//! too, so the error estimate needs neither a second fill nor a second factorisation.

use super::element::Element;
use crate::numerics::legendre::MAX_ORDER;
use crate::solvers::sectors::Parity;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rank {
    Base,
    BeforeLast,
    Last,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Unknown {
    pub element: usize,
    pub order: usize,
    pub rank: Rank,
    /// The coating's own charge where it lies on metal. It is part of the metal's, so the kernel does not see it.
    pub is_hidden: bool,
}

pub(super) struct Numbering {
    pub parity: Parity,
    pub unknowns: Vec<Unknown>,
    /// By element and order; a centred element has only the orders of this parity.
    pub indices: Vec<[Option<u32>; MAX_ORDER]>,
}

impl Numbering {
    pub fn new(elements: &[Element], parity: Parity) -> Self {
        let mut numbering = Self { parity, unknowns: Vec::new(), indices: vec![[None; MAX_ORDER]; elements.len()] };
        for rank in [Rank::Base, Rank::BeforeLast, Rank::Last] {
            for (element, Element { panel, centred, rim, .. }) in elements.iter().enumerate() {
                let (before_last, last) = (panel.order - 4, panel.order - 2);
                let orders = match rank {
                    Rank::Base => 0..before_last,
                    Rank::BeforeLast => before_last..last,
                    Rank::Last => last..panel.order,
                };
                for order in orders.filter(|order| !centred || (order % 2 == 0) == (parity == Parity::Even)) {
                    numbering.indices[element][order] = Some(numbering.unknowns.len() as u32);
                    numbering.unknowns.push(Unknown { element, order, rank, is_hidden: false });
                    if rim.is_some_and(|rim| rim.on_metal) {
                        numbering.unknowns.push(Unknown { element, order, rank, is_hidden: true });
                    }
                }
            }
        }
        numbering
    }

    /// The index of a charge on the rim of a ridge.
    pub fn bound(&self, element: usize, order: usize) -> Option<usize> {
        let index = self.indices[element][order]? as usize;
        Some(index + usize::from(self.unknowns.get(index + 1).is_some_and(|next| next.is_hidden)))
    }
}
