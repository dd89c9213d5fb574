//! Which actions commute, and which can enable or disable which.
//!
//! Sharing a variable does not make two actions conflict: a credit that clears `blocked` commutes
//! with a step that only advances `phase`, and a message that is ignored before and after a step
//! commutes with that step. So where the variables are few, every value of them is tried. Where they
//! are too many, the answer is the cautious one.

use super::actions::{ActionFootprint, VariableSet, flipped_bits};
use fedcheck_devs::{Model, Stepper, VariableId};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::ControlFlow;

/// The most combinations of values that are tried for one action, and for two.
const MAX_VALUATIONS: u64 = 1 << 12;
const MAX_PAIR_VALUATIONS: u64 = 1 << 14;
/// The most outcomes that are kept for one action.
const MAX_OUTCOMES: usize = 1 << 14;
/// The most combinations that are tried in all. Trying one takes some tens of nanoseconds.
const MAX_WORK: u64 = 1 << 22;

type Flips = SmallVec<[u64; 2]>;

/// One outcome of an action: the bits it flips, and a number for all else that can be seen of it.
#[derive(PartialEq)]
struct ActionEffect {
    flips: Flips,
    signature: usize,
}

/// The outcomes of an action for every value of the variables that it touches.
struct EffectTable {
    variables: Vec<VariableId>,
    rows: Vec<Vec<ActionEffect>>,
}

/// A variable whose value alone can show that an action is disabled.
pub struct DisablingValues {
    pub variable: VariableId,
    /// By the code of a value: whether it does.
    pub blocks: FixedBitSet,
    /// The actions that may change such a value into another.
    pub enablers: FixedBitSet,
}

pub struct Independence {
    /// For each action, those that may not commute with it where both are enabled.
    pub conflicts: Vec<FixedBitSet>,
    /// For each action, those that may disable it.
    pub disablers: Vec<FixedBitSet>,
    /// For each action, those that write what its guard reads.
    pub guard_writers: Vec<FixedBitSet>,
    pub blockers: Vec<Vec<DisablingValues>>,
    tables: Vec<Option<EffectTable>>,
}

impl Independence {
    pub fn new(model: &Model, actions: &[ActionFootprint], moving: &[u64]) -> Independence {
        let mut work = 0;
        let mut afford = |variables: &VariableSet, most: u64, price: u64| {
            let count = valuation_count(model, variables);
            let fits = count <= most && work + count * price <= MAX_WORK;
            work += if fits { count * price } else { 0 };
            fits
        };
        let tables = actions.iter().map(|footprint| {
            afford(&footprint.touches, MAX_VALUATIONS, 4)
                .then(|| EffectTable::new(model, footprint, moving))?
        });
        let none = vec![FixedBitSet::with_capacity(actions.len()); actions.len()];
        let mut this = Independence {
            conflicts: none.clone(),
            disablers: none.clone(),
            guard_writers: none,
            blockers: Vec::new(),
            tables: tables.collect(),
        };
        let mut writers = FxHashMap::<VariableId, Vec<usize>>::default();
        for (at, footprint) in actions.iter().enumerate() {
            footprint
                .writes
                .iter()
                .for_each(|&variable| writers.entry(variable).or_default().push(at));
        }
        let writers_of = |variables: &VariableSet| -> IndexSet<usize> {
            variables
                .iter()
                .filter_map(|variable| writers.get(variable))
                .flatten()
                .copied()
                .collect()
        };
        for (victim, footprint) in actions.iter().enumerate() {
            this.guard_writers[victim].extend(writers_of(&footprint.guard));
            for writer in writers_of(&footprint.touches).into_iter().filter(|&it| it != victim) {
                let both = &footprint.touches | &actions[writer].touches;
                let (disturbs, disables) = match (&this.tables[writer], &this.tables[victim]) {
                    (Some(writer), Some(victim)) if afford(&both, MAX_PAIR_VALUATIONS, 1) => {
                        influence(model, &both, writer, victim)
                    }
                    _ => (true, this.guard_writers[victim][writer]),
                };
                this.disablers[victim].set(writer, disables);
                if disturbs {
                    this.conflicts[victim].insert(writer);
                    this.conflicts[writer].insert(victim);
                }
            }
            let blockers =
                blocking_values(model, footprint).into_iter().map(|(variable, blocks)| {
                    let field = model.field(variable);
                    let lifts = |before: &[u64], after: &[u64]| {
                        blocks[field.get(before) as usize] && !blocks[field.get(after) as usize]
                    };
                    let mut enablers = FixedBitSet::with_capacity(actions.len());
                    let writers = writers_of(&[variable].into()).into_iter();
                    enablers.extend(writers.filter(|&writer| this.may(model, writer, lifts)));
                    DisablingValues { variable, blocks, enablers }
                });
            let blockers = blockers.collect();
            this.blockers.push(blockers);
        }
        this
    }

    /// Whether an action may go from one state to another that pass `test`, which reads only
    /// variables that the action touches.
    pub fn may(&self, model: &Model, action: usize, test: impl Fn(&[u64], &[u64]) -> bool) -> bool {
        let Some(table) = &self.tables[action] else { return true };
        any_valuation(model, &table.variables, |state| {
            table.row(model, state).iter().any(|effect| test(state, &flipped(state, effect)))
        })
    }
}

impl EffectTable {
    /// None if the action has too many outcomes, as an input with a large payload has.
    fn new(model: &Model, footprint: &ActionFootprint, moving: &[u64]) -> Option<EffectTable> {
        let mut table = EffectTable {
            variables: footprint.touches.iter().copied().collect(),
            rows: Vec::new(),
        };
        let (mut stepper, mut signatures, mut outcomes) = (Stepper::new(model), IndexSet::new(), 0);
        let is_too_large = any_valuation(model, &table.variables, |state| {
            let mut row = Vec::new();
            stepper.fire(footprint.action, state, |transition| {
                let messages =
                    transition.messages().map(|(port, payload)| (port, payload.to_vec()));
                let messages: Vec<_> = messages.collect();
                let seen = (messages, transition.receipts().to_vec(), transition.fault().is_some());
                let flips = flipped_bits(moving, state, transition.state).collect();
                row.push(ActionEffect { flips, signature: signatures.insert_full(seen).0 });
                outcomes += 1;
                if outcomes > MAX_OUTCOMES {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            table.rows.push(row);
            outcomes > MAX_OUTCOMES
        });
        (!is_too_large).then_some(table)
    }

    fn row(&self, model: &Model, state: &[u64]) -> &[ActionEffect] {
        let digit = |row, &variable| row * size(model, variable) + model.field(variable).get(state);
        &self.rows[self.variables.iter().rev().fold(0, digit) as usize]
    }
}

fn flipped(state: &[u64], effect: &ActionEffect) -> Flips {
    state.iter().zip(&effect.flips).map(|(word, flip)| word ^ flip).collect()
}

/// Whether `writer` can change what an enabled `victim` does, and whether it can disable it.
fn influence(
    model: &Model,
    both: &VariableSet,
    writer: &EffectTable,
    victim: &EffectTable,
) -> (bool, bool) {
    let mut disturbs = false;
    let disables = any_valuation(model, &Vec::from_iter(both.iter().copied()), |state| {
        let before = victim.row(model, state);
        !before.is_empty()
            && writer.row(model, state).iter().any(|effect| {
                let after = victim.row(model, &flipped(state, effect));
                disturbs |= after != before;
                after.is_empty()
            })
    });
    (disturbs, disables)
}

/// For each variable in an action's guard, the values at which the guard is false come what may.
fn blocking_values(model: &Model, footprint: &ActionFootprint) -> Vec<(VariableId, FixedBitSet)> {
    if valuation_count(model, &footprint.guard) > MAX_VALUATIONS {
        return Vec::new();
    }
    let variables: Vec<_> = footprint.guard.iter().copied().collect();
    let every = |&variable: &VariableId| (variable, (0..size(model, variable) as usize).collect());
    let mut blocking: Vec<(_, FixedBitSet)> = variables.iter().map(every).collect();
    let mut stepper = Stepper::new(model);
    any_valuation(model, &variables, |state| {
        if stepper.is_enabled(footprint.action, state) {
            for (variable, blocks) in &mut blocking {
                blocks.remove(model.field(*variable).get(state) as usize);
            }
        }
        false
    });
    blocking.retain(|(_, blocks)| !blocks.is_clear());
    blocking
}

fn size(model: &Model, variable: VariableId) -> u64 {
    model.variables()[variable.index()].domain.size()
}

fn valuation_count(model: &Model, variables: &VariableSet) -> u64 {
    variables.iter().fold(1, |count, &variable| count.saturating_mul(size(model, variable)))
}

/// Whether `test` holds for some values of the variables. The first variable changes fastest.
fn any_valuation(
    model: &Model,
    variables: &[VariableId],
    mut test: impl FnMut(&[u64]) -> bool,
) -> bool {
    let mut state = model.initial().to_vec();
    variables.iter().for_each(|&variable| model.field(variable).set(&mut state, 0));
    'valuations: while !test(&state) {
        for &variable in variables {
            let field = model.field(variable);
            let code = (field.get(&state) + 1) % size(model, variable);
            field.set(&mut state, code);
            if code > 0 {
                continue 'valuations;
            }
        }
        return false;
    }
    true
}
