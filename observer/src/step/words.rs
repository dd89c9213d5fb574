//! The shared table for up to 64 steps at once, with a bit for each step.
//!
//! It is for a table of signals: every row sets the same flags and has no event, so an atom's truth
//! at a step is a cell of that step. `tests/observer/words.rs` compares it with single steps.

use super::shared::{Bit, Shared, SharedRow};
use super::{Now, PastWindow, RunScope};
use fedcheck_base::{CellRole, Step, Value};
use fedcheck_logic::Bound;
use fedcheck_logic::resolve::Subject;
use fedcheck_logic::typed::{Operand, Test};

/// The values of the table at some steps, and what it would remember after them.
#[derive(Default)]
pub struct Words {
    columns: Vec<u64>,
    /// Each row's value and its negation, as in [`Shared`].
    rows: Vec<u64>,
    previous: Vec<bool>,
    recalls: Vec<(Bound, PastWindow)>,
    len: usize,
}

impl Words {
    pub const MAX_STEPS: usize = u64::BITS as usize;

    /// The steps at which `bit` holds.
    #[inline]
    pub fn get(&self, bit: Bit) -> u64 {
        self.rows[bit.0 as usize] & (u64::MAX >> (Words::MAX_STEPS - self.len))
    }

    /// Evaluates the `steps` that follow `last`, which the table has just taken. It gives none,
    /// and changes nothing, unless they are all signals like it.
    pub fn evaluate(&mut self, shared: &Shared, last: Now, steps: &[Step]) -> Option<()> {
        self.read_columns(last.step, steps)?;
        self.previous.clone_from(&shared.previous);
        self.recalls.clone_from(&shared.recalls);
        self.rows.clear();
        self.rows.extend([0, u64::MAX]);
        let is_set = |word: u64, at: usize| word >> at & 1 == 1;
        for row in &shared.rows {
            let word = |bit: Bit| self.rows[bit.0 as usize];
            let value = match *row {
                SharedRow::Atom(atom) => self.columns[column(last.scope, last.step, atom)?],
                SharedRow::And(a, b) => word(a) & word(b),
                SharedRow::Iff(a, b) => !(word(a) ^ word(b)),
                SharedRow::Previously(a, memory) => {
                    let before = &mut self.previous[memory as usize];
                    word(a) << 1
                        | u64::from(std::mem::replace(before, is_set(word(a), steps.len() - 1)))
                }
                SharedRow::Since(way, goal) => {
                    // A goal starts a carry, which the way passes on: so an adder does the work.
                    let (passes, starts) = (word(way) | word(goal), word(goal));
                    let sum = passes
                        .wrapping_add(starts)
                        .wrapping_add(shared.bits[self.rows.len()].into());
                    starts | (passes & (sum ^ passes ^ starts))
                }
                SharedRow::TimedSince(way, goal, memory) => {
                    let (ways, goals, (bound, window)) =
                        (word(way), word(goal), &mut self.recalls[memory as usize]);
                    each(last, steps, |at, now| {
                        window.step(*bound, is_set(ways, at), is_set(goals, at), now)
                    })
                }
                SharedRow::Earlier(goal, memory) => {
                    let (goals, (bound, window)) = (word(goal), &mut self.recalls[memory as usize]);
                    each(last, steps, |at, now| {
                        window.step_strictly(*bound, is_set(goals, at), now)
                    })
                }
            };
            self.rows.extend([value, !value]);
        }
        Some(())
    }

    #[inline]
    fn read_columns(&mut self, last: &Step, steps: &[Step]) -> Option<()> {
        let (header, mut time) = (last.cells(), last.time());
        self.len = steps.len();
        self.columns.clear();
        self.columns.resize(header.len(), 0);
        for (at, step) in steps.iter().enumerate() {
            if step.cells().len() != header.len() || step.events().len() > 0 || step.time() < time {
                return None;
            }
            time = step.time();
            for ((cell, known), word) in step.cells().iter().zip(header).zip(&mut self.columns) {
                let truth = match &cell.value {
                    _ if cell.name != known.name || cell.role != known.role => return None,
                    Value::Bool(truth) => *truth,
                    number @ Value::Number(_) => number.truth()?,
                    Value::Text(_) => return None,
                };
                *word |= u64::from(truth) << at;
            }
        }
        Some(())
    }

    /// Leaves the table as it is after the last of the steps.
    pub fn commit(&mut self, shared: &mut Shared) {
        std::mem::swap(&mut self.previous, &mut shared.previous);
        std::mem::swap(&mut self.recalls, &mut shared.recalls);
        for (bit, word) in shared.bits.iter_mut().zip(&self.rows) {
            *bit = word >> (self.len - 1) & 1 == 1;
        }
    }
}

/// A bit for each of the steps after `last`, taken in turn.
#[inline(always)]
fn each(last: Now, steps: &[Step], mut holds: impl FnMut(usize, &Now) -> bool) -> u64 {
    let mut word = 0;
    for (at, step) in steps.iter().enumerate() {
        word |=
            u64::from(holds(at, &Now { step, number: last.number + 1 + at as u64, ..last })) << at;
    }
    word
}

/// The cell of a step that an atom is, if it is only a flag.
fn column(scope: &RunScope, step: &Step, atom: super::AtomRef) -> Option<usize> {
    let typed = &scope.atoms[atom].typed;
    let (Subject::State, Test::Flag(Operand::Read(symbol))) = (typed.subject, &typed.test) else {
        return None;
    };
    let names = &scope.resolver.symbol(*symbol).names;
    step.cells().iter().rposition(|cell| cell.role != CellRole::Field && names.contains(&cell.name))
}
