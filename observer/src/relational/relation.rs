//! `way since goal` for all values of its parameters: the tuples for which it holds, and since when.
//!
//! **Invariant.** A tuple is a row if the goal has held for it, and the way ever since. The row has
//! the first and the last such goal. The last decides a bound `[0, b]` and the first one `[a, inf]`,
//! so one relation serves every such bound. A row is dropped only when no bound can reach it.

use super::query::{Query, QueryContext};
use super::tuples::{Tuple, TupleMap, positions, values};
use crate::judgement::StepPlace;
use crate::keys::Binding;
use crate::step::{AtomRef, Now, Shared};
use fedcheck_base::{Time, Value};
use fedcheck_logic::Bound;
use fedcheck_logic::typed::Mask;
use rustc_hash::FxHashMap;
use std::ops;

/// A goal is remembered for this many times its bound, to be shown as a near miss.
const RETENTION_FACTOR: i64 = 2;
/// Rows are swept when there are this many, and then whenever they have doubled.
const FIRST_SWEEP: usize = 8;

/// What defines a relation. Assertions with equal definitions share it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Definition {
    pub mask: Mask,
    pub goal: Query,
    /// The ways in which the way can fail, each with the parameters that it has.
    pub resets: Vec<(Query, Mask)>,
    /// Whether it shows only the steps before the present one.
    pub is_delayed: bool,
}

/// A question to a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lookup {
    pub relation: usize,
    pub age: Age,
}

/// How long ago the goal must have held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Age {
    /// Within a bound of the present step.
    Within(Bound),
    /// Within a bound of the step before.
    WithinOfLast(Bound),
    /// At the step before.
    LastStep,
}

struct Row {
    first: Time,
    last: StepPlace,
}

/// The rows by their values for some of the parameters.
struct Index {
    mask: Mask,
    rows: TupleMap<TupleMap<()>>,
}

pub struct Relation {
    pub mask: Mask,
    definition: Definition,
    rows: TupleMap<Row>,
    indexes: Vec<Index>,
    /// For how long a goal can matter; none for ever.
    retention: Option<Time>,
    sweep_at: usize,
    /// What the present step has found: for each reset, and then for the goal.
    changes: Vec<Vec<Binding>>,
}

#[derive(Default)]
pub struct Relations {
    all: Vec<Relation>,
    ids: FxHashMap<Definition, usize>,
    /// The delayed ones that have yet to apply the present step.
    delayed: Vec<usize>,
}

impl ops::Index<usize> for Relations {
    type Output = Relation;
    #[inline]
    fn index(&self, id: usize) -> &Relation {
        &self.all[id]
    }
}

impl Lookup {
    #[inline]
    pub fn contains(self, context: &QueryContext, binding: &[Option<Value>]) -> bool {
        let relation = &context.relations[self.relation];
        let Some(row) = relation.rows.get(values(binding, relation.mask)) else { return false };
        let (bound, time) = match self.age {
            Age::Within(bound) => (bound, context.now.time()),
            Age::WithinOfLast(bound) => (bound, context.last_time),
            Age::LastStep => return row.last.step + 1 == context.now.number,
        };
        bound.contains(time - if bound.upper.is_some() { row.last.time } else { row.first })
    }

    /// The goal that came nearest to doing, if the lookup fails. One that may have been swept is
    /// never given, so the answer does not turn on when that was.
    pub fn near_miss(self, context: &QueryContext, binding: &[Option<Value>]) -> Option<StepPlace> {
        let relation = &context.relations[self.relation];
        let last = relation.rows.get(values(binding, relation.mask))?.last;
        let is_kept =
            self.age.retention().is_none_or(|kept| context.now.time() - last.time <= kept);
        (is_kept && !self.contains(context, binding)).then_some(last)
    }
}

impl Age {
    fn retention(self) -> Option<Time> {
        match self {
            Age::Within(bound) | Age::WithinOfLast(bound) => {
                Some(Time::from_nanos(bound.upper?.nanos().saturating_mul(RETENTION_FACTOR)))
            }
            Age::LastStep => Some(Time::ZERO),
        }
    }
}

/// Of the values for the parameters in `whole`, those for the ones in `part`.
fn part_of(row: &Tuple, whole: Mask, part: Mask) -> impl Iterator<Item = &Value> + Clone {
    positions(whole).zip(row).filter(move |(at, _)| part >> at & 1 == 1).map(|(_, value)| value)
}

impl Index {
    fn remove(&mut self, row: &Tuple, whole: Mask) {
        let key = part_of(row, whole, self.mask);
        let Some(rows) = self.rows.get_mut(key.clone()) else { return };
        rows.remove(row.iter());
        if rows.len() == 0 {
            self.rows.remove(key);
        }
    }
}

impl Relation {
    fn index_for(&mut self, mask: Mask) -> usize {
        self.indexes.iter().position(|index| index.mask == mask).unwrap_or_else(|| {
            self.indexes.push(Index { mask, rows: TupleMap::default() });
            self.indexes.len() - 1
        })
    }

    /// The rows that agree with `binding` on the parameters of an index.
    pub fn agreeing<'a>(
        &'a self,
        index: usize,
        binding: &[Option<Value>],
    ) -> impl Iterator<Item = &'a Tuple> + use<'a> {
        let Index { mask, rows } = &self.indexes[index];
        rows.get(values(binding, *mask)).into_iter().flat_map(TupleMap::keys)
    }

    #[inline]
    fn apply(&mut self, place: StepPlace) {
        let changes = std::mem::take(&mut self.changes);
        let (goals, resets) = changes.split_last().expect("there is a list for the goal");
        for (at, bindings) in resets.iter().enumerate() {
            bindings.iter().for_each(|binding| self.reset(self.definition.resets[at].1, binding));
        }
        for binding in goals {
            let (key, mut is_new) = (values(binding, self.mask), false);
            let row = self.rows.get_or_insert_with(key.clone(), || {
                is_new = true;
                Row { first: place.time, last: place }
            });
            row.last = place;
            for Index { mask, rows } in self.indexes.iter_mut().filter(|_| is_new) {
                let agreeing = rows.get_or_insert_with(values(binding, *mask), TupleMap::default);
                agreeing.get_or_insert_with(key.clone(), || ());
            }
        }
        self.changes = changes;
        if self.rows.len() >= self.sweep_at {
            self.sweep(place.time);
        }
    }

    fn reset(&mut self, mask: Mask, binding: &[Option<Value>]) {
        let rows: Vec<Tuple> = match self.indexes.iter().position(|index| index.mask == mask) {
            Some(index) => self.agreeing(index, binding).cloned().collect(),
            None => vec![values(binding, mask).cloned().collect()],
        };
        for row in rows {
            self.rows.remove(row.iter());
            self.indexes.iter_mut().for_each(|index| index.remove(&row, self.mask));
        }
    }

    #[cold]
    fn sweep(&mut self, time: Time) {
        if let Some(retention) = self.retention {
            self.rows.retain(|key, row| {
                let is_kept = time - row.last.time <= retention;
                self.indexes
                    .iter_mut()
                    .filter(|_| !is_kept)
                    .for_each(|it| it.remove(key, self.mask));
                is_kept
            });
        }
        self.sweep_at = FIRST_SWEEP.max(2 * self.rows.len());
    }
}

impl Relations {
    /// A lookup in the relation with this definition, which is made if it is new. Relations are
    /// numbered after those that they read.
    pub fn lookup(&mut self, definition: Definition, age: Age) -> Lookup {
        let relation = *self.ids.entry(definition).or_insert_with_key(|definition| {
            let mut relation = Relation {
                mask: definition.mask,
                definition: definition.clone(),
                rows: TupleMap::default(),
                indexes: Vec::new(),
                retention: Some(Time::ZERO),
                sweep_at: FIRST_SWEEP,
                changes: vec![Vec::new(); definition.resets.len() + 1],
            };
            for &(_, mask) in definition.resets.iter().filter(|it| it.1 != definition.mask) {
                relation.index_for(mask);
            }
            self.all.push(relation);
            self.all.len() - 1
        });
        let retention = &mut self.all[relation].retention;
        *retention = retention.zip(age.retention()).map(|(a, b)| a.max(b));
        Lookup { relation, age }
    }

    /// The number of a relation's index by the parameters in `mask`.
    pub fn index_for(&mut self, relation: usize, mask: Mask) -> usize {
        self.all[relation].index_for(mask)
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Drops the relations that a plan made before it failed.
    pub fn truncate(&mut self, len: usize) {
        self.all.truncate(len);
        self.ids.retain(|_, id| *id < len);
    }

    /// The atoms whose events can change a relation.
    pub fn events(&self, id: usize) -> Vec<AtomRef> {
        let Definition { goal, resets, .. } = &self.all[id].definition;
        resets.iter().map(|it| &it.0).chain([goal]).filter_map(Query::events).flatten().collect()
    }

    /// How many rows some relations have.
    pub fn rows(&self, ids: impl Iterator<Item = usize>) -> usize {
        ids.map(|id| self.all[id].rows.len()).sum()
    }

    /// Shows a step to a relation, after those that it reads.
    #[inline]
    pub fn step(&mut self, id: usize, now: Now, shared: &Shared, last_time: Time) {
        let mut changes = std::mem::take(&mut self.all[id].changes);
        let context = &QueryContext { now, shared, relations: self, last_time };
        let Definition { mask, goal, resets, is_delayed } = &self.all[id].definition;
        let (width, is_delayed) = ((Mask::BITS - mask.leading_zeros()) as usize, *is_delayed);
        for (query, found) in resets.iter().map(|it| &it.0).chain([goal]).zip(&mut changes) {
            query.solve(context, width, found);
        }
        self.all[id].changes = changes;
        if is_delayed { self.delayed.push(id) } else { self.all[id].apply(now.place()) }
    }

    /// Lets the delayed relations take in the step, now that everything has read them.
    #[inline]
    pub fn end_step(&mut self, now: Now) {
        while let Some(id) = self.delayed.pop() {
            self.all[id].apply(now.place());
        }
    }
}
