//! The subformulas that have no parameters and no future: a flat table, evaluated once a step for
//! all assertions and all keys.

use super::{AtomRef, Now, PastWindow, RunScope};
use crate::judgement::StepPlace;
use fedcheck_logic::{Bound, Formula};
use rustc_hash::FxHashMap;
use std::ops::Not;

/// A row of the table, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bit(pub(super) u32);

impl Bit {
    const FALSE: Bit = Bit(0);
    const TRUE: Bit = Bit(1);
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

/// Its operands are in earlier rows. The last number of a past operator is its place in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum SharedRow {
    Atom(AtomRef),
    And(Bit, Bit),
    Iff(Bit, Bit),
    Previously(Bit, u32),
    Since(Bit, Bit),
    TimedSince(Bit, Bit, u32),
    Earlier(Bit, u32),
}

pub struct Shared {
    pub(super) rows: Vec<SharedRow>,
    /// Each row's value and its negation, after those of the constant false.
    pub(super) bits: Vec<bool>,
    pub(super) previous: Vec<bool>,
    pub(super) recalls: Vec<(Bound, PastWindow)>,
}

/// Out of line, so that the loop over rows stays in registers.
#[inline(never)]
fn holds(atom: AtomRef, now: Now) -> bool {
    now.atom(atom).holds(now, &[])
}

impl Shared {
    #[inline]
    pub fn step(&mut self, now: Now) {
        let bits = &mut self.bits[..];
        for (at, row) in (2..).step_by(2).zip(&self.rows) {
            let bit = |bit: Bit| bits[bit.0 as usize];
            let value = match *row {
                SharedRow::Atom(atom) => match now.scope.plain_flag(atom) {
                    Some(truth) => truth,
                    None => holds(atom, now),
                },
                SharedRow::And(a, b) => bit(a) & bit(b),
                SharedRow::Iff(a, b) => bit(a) == bit(b),
                SharedRow::Previously(a, memory) => {
                    std::mem::replace(&mut self.previous[memory as usize], bit(a))
                }
                SharedRow::Since(way, goal) => bit(goal) | (bit(way) & bits[at]),
                SharedRow::TimedSince(way, goal, memory) => {
                    let (bound, recall) = &mut self.recalls[memory as usize];
                    recall.step(*bound, bit(way), bit(goal), &now)
                }
                SharedRow::Earlier(goal, memory) => {
                    let (bound, recall) = &mut self.recalls[memory as usize];
                    recall.step_strictly(*bound, bit(goal), &now)
                }
            };
            bits[at..at + 2].copy_from_slice(&[value, !value]);
        }
    }

    #[inline]
    pub fn get(&self, bit: Bit) -> bool {
        self.bits[bit.0 as usize]
    }

    /// Where the goal of a bounded past operator last held.
    pub fn last_goal(&self, bit: Bit) -> Option<StepPlace> {
        match self.rows.get((bit.0 as usize / 2).checked_sub(1)?)? {
            SharedRow::TimedSince(_, _, memory) => self.recalls[*memory as usize].1.last_goal,
            _ => None,
        }
    }
}

/// Builds the table, with one row for equal subformulas.
pub struct SharedBuilder {
    shared: Shared,
    pub scope: RunScope,
    rows: FxHashMap<(SharedRow, Bound), Bit>,
}

impl SharedBuilder {
    pub fn new() -> SharedBuilder {
        let bits = vec![false, true];
        SharedBuilder {
            shared: Shared { rows: Vec::new(), bits, previous: Vec::new(), recalls: Vec::new() },
            scope: RunScope::default(),
            rows: FxHashMap::default(),
        }
    }

    pub fn finish(self) -> (RunScope, Shared) {
        (self.scope, self.shared)
    }

    /// Adds a formula that has no parameters and no future operators.
    pub fn add(&mut self, formula: &Formula, atoms: &[AtomRef]) -> Bit {
        use Formula::*;
        let of: Vec<_> =
            formula.operands().into_iter().map(|operand| self.add(operand, atoms)).collect();
        match formula {
            Constant(truth) => Bit(u32::from(*truth)),
            Atom(id) => self.row(SharedRow::Atom(atoms[id.index()]), Bound::NONE),
            Not(_) => !of[0],
            And(_) => of.into_iter().fold(Bit::TRUE, |all, next| self.and(all, next)),
            Or(_) => !of.into_iter().fold(Bit::TRUE, |none, next| self.and(none, !next)),
            Implies(..) => !self.and(of[0], !of[1]),
            Iff(..) => self.row(SharedRow::Iff(of[0], of[1]), Bound::NONE),
            Previously(_) => self.row(SharedRow::Previously(of[0], 0), Bound::NONE),
            Once(bound, _) => self.since(*bound, Bit::TRUE, of[0]),
            Historically(bound, _) => !self.since(*bound, Bit::TRUE, !of[0]),
            Earlier(bound, _) => self.row(SharedRow::Earlier(of[0], 0), *bound),
            Since(bound, ..) => self.since(*bound, of[0], of[1]),
            BackTo(..) => {
                let neither = self.and(!of[0], !of[1]);
                !self.since(Bound::NONE, !of[1], neither)
            }
            _ => unreachable!("future operators are left to the circuit"),
        }
    }

    fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a, b) {
            (Bit::TRUE, other) | (other, Bit::TRUE) => other,
            (Bit::FALSE, _) | (_, Bit::FALSE) => Bit::FALSE,
            _ => self.row(SharedRow::And(a, b), Bound::NONE),
        }
    }

    fn since(&mut self, bound: Bound, way: Bit, goal: Bit) -> Bit {
        self.row(
            if bound == Bound::NONE {
                SharedRow::Since(way, goal)
            } else {
                SharedRow::TimedSince(way, goal, 0)
            },
            bound,
        )
    }

    fn row(&mut self, row: SharedRow, bound: Bound) -> Bit {
        let Shared { rows, bits, previous, recalls, .. } = &mut self.shared;
        *self.rows.entry((row, bound)).or_insert_with(|| {
            rows.push(match row {
                SharedRow::Previously(operand, _) => {
                    previous.push(false);
                    SharedRow::Previously(operand, previous.len() as u32 - 1)
                }
                SharedRow::TimedSince(way, goal, _) => {
                    recalls.push((bound, PastWindow::new()));
                    SharedRow::TimedSince(way, goal, recalls.len() as u32 - 1)
                }
                SharedRow::Earlier(goal, _) => {
                    recalls.push((bound, PastWindow::new()));
                    SharedRow::Earlier(goal, recalls.len() as u32 - 1)
                }
                stateless => stateless,
            });
            bits.extend([false, true]);
            Bit(bits.len() as u32 - 2)
        })
    }
}
