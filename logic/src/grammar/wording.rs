//! Guards as short formulas.
//!
//! A guard is first cut into parts over separate atoms, which keeps `(a || b) && (c || d)` and
//! chains of `<->` short. A part that cannot be cut becomes an irredundant sum of products
//! (Minato, "Fast generation of prime-irredundant covers from binary decision diagrams", 1993).

use super::{Budget, Guard, Guards, TooLarge};
use crate::Formula;
use rustc_hash::FxHashMap;

const MAX_WORK: u32 = 200_000;

impl Guards {
    /// A formula that says what the guard does. Some small guards have only very long ones.
    pub fn formula(&self, guard: Guard) -> Result<Formula, TooLarge> {
        let mut scratch = self.alike(Budget::new(MAX_WORK));
        let guard = scratch.copy(self, guard, &mut FxHashMap::default());
        scratch.word(guard).map_err(|_| TooLarge::Text(MAX_WORK))
    }

    fn copy(&mut self, from: &Guards, guard: Guard, done: &mut FxHashMap<Guard, Guard>) -> Guard {
        let Some((atom, branches)) = from.test(guard) else { return guard };
        if let Some(&copy) = done.get(&guard) {
            return copy;
        }
        let branches = branches.map(|branch| self.copy(from, branch, done));
        let copy = self.node(atom, branches);
        done.insert(guard, copy);
        copy
    }

    fn word(&mut self, guard: Guard) -> Result<Formula, TooLarge> {
        // The parts are found in a loop, as there may be one for each atom.
        let mut parts = Vec::new();
        let mut rest = guard;
        while let Some((join, head, tail)) = self.cut(rest)? {
            parts.push((join, self.word(head)?));
            rest = tail;
        }
        let (last, _) = self.cover(rest, rest)?;
        Ok(parts.into_iter().rfold(last, |tail, (join, head)| join(vec![head, tail])))
    }

    /// Finds the first level that all paths cross in one of two related guards.
    fn cut(&mut self, guard: Guard) -> Result<Option<(Connective, Guard, Guard)>, TooLarge> {
        let (mut level, mut if_none) = (vec![guard], guard);
        while let Some(atom) = self.first_atom(level.iter().copied()) {
            self.budget.spend(level.len())?;
            level = level.iter().flat_map(|&g| self.split(g, atom)).collect();
            if_none = self.split(if_none, atom)[0];
            level.sort_unstable();
            level.dedup();
            let (join, if_false, if_true, tail): (Connective, _, _, _) = match level[..] {
                [Guard::FALSE, Guard::TRUE] => break,
                [Guard::FALSE, tail] => (conjunction, Guard::FALSE, tail, tail),
                [Guard::TRUE, tail] => (disjunction, tail, Guard::TRUE, tail),
                [a, b] if self.not(a)? == b => {
                    let tail = self.not(if_none)?;
                    (equivalence, if_none, tail, tail)
                }
                _ => continue,
            };
            let mut ends = FxHashMap::from_iter([(if_false, Guard::FALSE), (if_true, Guard::TRUE)]);
            return Ok(Some((join, self.head(guard, &mut ends), tail)));
        }
        Ok(None)
    }

    /// The guard with the nodes in `done` replaced.
    fn head(&mut self, guard: Guard, done: &mut FxHashMap<Guard, Guard>) -> Guard {
        if let Some(&head) = done.get(&guard) {
            return head;
        }
        let atom = self.first_of(guard, guard);
        let branches = self.split(guard, atom).map(|branch| self.head(branch, done));
        let head = self.node(atom, branches);
        done.insert(guard, head);
        head
    }

    /// A formula, and its guard, that `lower` implies and that implies `upper`.
    fn cover(&mut self, lower: Guard, upper: Guard) -> Result<(Formula, Guard), TooLarge> {
        if lower == Guard::FALSE {
            return Ok((Formula::Constant(false), lower));
        } else if upper == Guard::TRUE {
            return Ok((Formula::Constant(true), upper));
        }
        self.budget.spend(4)?;
        let atom = self.first_of(lower, upper);
        let (lower, upper) = (self.split(lower, atom), self.split(upper, atom));
        let (mut parts, mut covered) = (Vec::new(), [Guard::FALSE; 2]);
        let mut uncovered = Guard::FALSE;
        for (side, literal) in [(1, Formula::Atom(atom)), (0, Formula::Atom(atom).negated())] {
            let only_here = self.minus(lower[side], upper[1 - side])?;
            let (formula, guard) = self.cover(only_here, upper[side])?;
            parts.push(conjunction(vec![literal, formula]));
            covered[side] = guard;
            let left = self.minus(lower[side], guard)?;
            uncovered = self.or(uncovered, left)?;
        }
        let allowed = self.and(upper[0], upper[1])?;
        let (formula, on_both_sides) = self.cover(uncovered, allowed)?;
        parts.push(formula);
        let covered = self.node(atom, covered);
        Ok((disjunction(parts), self.or(covered, on_both_sides)?))
    }
}

type Connective = fn(Vec<Formula>) -> Formula;

/// `a && b && ...`, flat and without constants.
pub fn conjunction(parts: Vec<Formula>) -> Formula {
    joined(parts, true)
}

/// `a || b || ...`, flat and without constants.
pub fn disjunction(parts: Vec<Formula>) -> Formula {
    joined(parts, false)
}

fn joined(parts: Vec<Formula>, and: bool) -> Formula {
    let mut flat = Vec::new();
    for part in parts {
        match part {
            Formula::Constant(truth) if truth == and => {}
            Formula::Constant(_) => return part,
            Formula::And(inner) if and => flat.extend(inner),
            Formula::Or(inner) if !and => flat.extend(inner),
            _ => flat.push(part),
        }
    }
    match flat.len() {
        0 => Formula::Constant(and),
        1 => flat.remove(0),
        _ if and => Formula::And(flat),
        _ => Formula::Or(flat),
    }
}

fn equivalence(parts: Vec<Formula>) -> Formula {
    let iff = |a, b| Formula::Iff(Box::new(a), Box::new(b));
    parts.into_iter().reduce(iff).unwrap_or(Formula::Constant(true))
}
