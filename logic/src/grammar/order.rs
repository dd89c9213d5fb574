//! An order of atoms for formulas whose guards blow up in the order of their numbers.
//!
//! `(a1 || a2 || ...) -> (a1 && b1 || a2 && b2 || ...)` numbers every `a` before any `b`, and a
//! guard in that order has to remember each subset of them. So each new atom is put right after
//! the atom written just before it (Fujii, Ootomo and Hori, "Interleaving based variable ordering
//! methods for ordered binary decision diagrams", 1993).

use crate::{AtomId, Formula};

/// The atoms of a formula, with those that are written together kept together.
pub(super) fn interleaved(formula: &Formula) -> Vec<AtomId> {
    let mut order = Vec::new();
    place(formula, &mut order, &mut 0);
    order
}

fn place(formula: &Formula, order: &mut Vec<AtomId>, next: &mut usize) {
    if let Formula::Atom(atom) = formula {
        *next = 1 + order.iter().position(|known| known == atom).unwrap_or_else(|| {
            order.insert(*next, *atom);
            *next
        });
    }
    formula.operands().into_iter().for_each(|operand| place(operand, order, next));
}
