//! `last` and the aggregates: values kept for each key, brought up to date before the atoms are read.
//!
//! They are the parameterised streams and sliding windows of RTLola (Faymonville et al., 2019).
//! A step visits only the windows whose event it has, and those from which something falls out.

mod fold;
mod window;

use super::atoms::occurrences;
use super::{Now, RunScope};
use crate::judgement::StepPlace;
use fedcheck_base::{Name, Step, Time, Value};
use fedcheck_logic::resolve::{Derivation, Resolver, Selector, Subject, SymbolId, TypedAggregate};
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Aggregate, Atom, Fold, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::{borrow::Cow, cmp::Reverse, collections::BinaryHeap};
use window::{Row, Window};

/// The values of an aggregate's parameters, in their order.
pub type Key = SmallVec<[Value; 1]>;

/// The most keys, and the most events, that one window may hold.
const MAX_HELD: usize = 1 << 24;

/// Aggregates that differ only in their values, and so share keys and a queue of events.
struct Group {
    /// Their positions among the resolver's derivations.
    members: Vec<usize>,
    /// How deeply other aggregates nest inside them.
    depth: usize,
    window: Window,
    /// The time for which it has a timer.
    timer: Time,
}

#[derive(Default)]
pub struct Derived {
    groups: Vec<Group>,
    /// The group and the column of each aggregate, by its symbol.
    places: Vec<Option<(u32, u32)>>,
    /// How many of the resolver's derivations have been taken in.
    known: usize,
    group_ids: FxHashMap<(Aggregate, Mask, usize), usize>,
    by_event: FxHashMap<Name, SmallVec<[usize; 2]>>,
    at_every_step: Vec<usize>,
    /// The groups that leave out the present step, and have something from the last one to add.
    deferred: Vec<usize>,
    timers: BinaryHeap<Reverse<(Time, usize)>>,
    active: Vec<usize>,
    found: Vec<(Key, Row)>,
}

fn typed(resolver: &Resolver, at: usize) -> &TypedAggregate {
    match &resolver.derivations()[at].1 {
        Derivation::Aggregate(typed) => typed,
        Derivation::Distinct(..) => unreachable!("a group has only aggregates"),
    }
}

fn depth(aggregate: &Aggregate) -> usize {
    // An atom's terms include the nested ones, so their number grows with each level.
    let mut inside: Vec<_> = aggregate.atoms().flat_map(Atom::terms).collect();
    inside.retain(|term| term.is_derived());
    let mut in_value = 0;
    aggregate.value.walk(&mut |term| {
        if let Term::Aggregate(inner) = term {
            in_value += 1 + depth(inner);
        }
    });
    inside.len() + in_value
}

impl Derived {
    /// Takes in what the resolver has resolved anew. What has been kept stays.
    pub fn follow(&mut self, resolver: &Resolver) {
        self.places.resize(resolver.symbols().len(), None);
        for (at, (id, derivation)) in resolver.derivations().iter().enumerate().skip(self.known) {
            if let Derivation::Aggregate(typed) = derivation {
                self.places[id.index()] = Some(self.add(at, typed));
            }
        }
        self.known = resolver.derivations().len();
        self.by_event.clear();
        self.at_every_step.clear();
        for (at, group) in self.groups.iter().enumerate() {
            let first = typed(resolver, group.members[0]);
            for selector in first.resets.iter().chain([&first.source]) {
                match selector.subject {
                    Subject::Unseen => {}
                    Subject::Event(event) => {
                        let name = resolver.symbol(event).names[0].clone();
                        self.by_event.entry(name).or_default().push(at);
                    }
                    _ => self.at_every_step.push(at),
                }
            }
        }
    }

    fn add(&mut self, at: usize, typed: &TypedAggregate) -> (u32, u32) {
        let (written, depth) = (&*typed.written, depth(&typed.written));
        let mut common =
            Aggregate { fold: Fold::Count, value: Term::Bool(true), ..written.clone() };
        common.word.text.clear();
        let next = self.groups.len();
        let group = *self.group_ids.entry((common, typed.numeric, depth)).or_insert(next);
        if group == next {
            let window = Window::new(written.bound, written.is_strict);
            self.groups.push(Group { members: Vec::new(), depth, window, timer: Time::MAX });
        }
        self.groups[group].members.push(at);
        (group as u32, self.groups[group].window.add_column(written.fold) as u32)
    }

    #[inline]
    pub fn value(&self, id: SymbolId, key: Option<&[Cow<Value>]>) -> Option<Cow<'_, Value>> {
        let (group, column) = self.places[id.index()]?;
        self.groups[group as usize].window.value(column as usize, key)
    }

    /// The latest of the steps that a value comes from, at most `limit`, oldest first.
    #[expect(dead_code, reason = "violations do not list these yet")]
    pub fn steps(&self, id: SymbolId, key: &[Cow<Value>], limit: usize) -> Vec<StepPlace> {
        let Some((group, column)) = self.places[id.index()] else { return Vec::new() };
        self.groups[group as usize].window.steps(column as usize, key, limit)
    }

    /// Lets in what has waited long enough, and lets out what is too old.
    #[inline]
    fn move_to(&mut self, time: Time) {
        while let Some(at) = self.deferred.pop() {
            self.settle(at, time);
        }
        while let Some(&Reverse((due, at))) = self.timers.peek().filter(|it| it.0.0 <= time) {
            self.timers.pop();
            if self.groups[at].timer == due {
                self.groups[at].timer = Time::MAX;
                self.settle(at, time);
            }
        }
    }

    #[inline]
    fn settle(&mut self, at: usize, time: Time) {
        let group = &mut self.groups[at];
        let due = group.window.settle(time);
        if due < group.timer {
            group.timer = due;
            self.timers.push(Reverse((due, at)));
        }
    }
}

impl RunScope {
    /// Brings the derived values up to a step that has been loaded, or says which limit it passes.
    #[inline]
    pub fn derive(&mut self, step: &Step, number: u64) -> Result<(), fedcheck_base::Diagnostic> {
        if self.derived.groups.is_empty() { Ok(()) } else { self.derive_all(step, number) }
    }

    fn derive_all(&mut self, step: &Step, number: u64) -> Result<(), fedcheck_base::Diagnostic> {
        let derived = &mut self.derived;
        derived.move_to(step.time());
        let (mut active, mut found) =
            (std::mem::take(&mut derived.active), std::mem::take(&mut derived.found));
        active.extend_from_slice(&derived.at_every_step);
        for (name, _) in step.events() {
            active.extend(derived.by_event.get(name).into_iter().flatten());
        }
        if active.len() > 1 {
            active.sort_unstable_by_key(|&at| (derived.groups[at].depth, at));
            active.dedup();
        }
        for at in active.drain(..) {
            let now = Now { step, number, scope: self };
            let (place, resets) = (now.place(), collect(&self.derived.groups[at], now, &mut found));
            if found.is_empty() {
                continue;
            }
            let group = &mut self.derived.groups[at];
            for (count, (key, row)) in found.drain(..).enumerate() {
                if count < resets {
                    group.window.reset(key)
                } else {
                    group.window.push(key, row, place)
                }
            }
            if group.window.size() > MAX_HELD {
                let word = &typed(&self.resolver, group.members[0]).written.word;
                return Err(word.span.error(format!(
                    "cannot go on at step {number}: `{}` holds more than the limit of {MAX_HELD} events or keys",
                    word.text
                )));
            } else if group.window.is_strict {
                self.derived.deferred.push(at);
            } else {
                self.derived.settle(at, step.time());
            }
        }
        (self.derived.active, self.derived.found) = (active, found);
        Ok(())
    }
}

/// Adds the keys that the step resets, and then its events. It gives the number of the former.
#[inline]
fn collect(group: &Group, now: Now, found: &mut Vec<(Key, Row)>) -> usize {
    let resolver = &now.scope.resolver;
    let first = typed(resolver, group.members[0]);
    for reset in &first.resets {
        select(reset, now, |key, _| found.push((key, Row::new())));
    }
    let resets = found.len();
    select(&first.source, now, |key, view| {
        let mut row = Row::new();
        for member in group.members.iter().map(|&at| typed(resolver, at)) {
            row.push(match member.written.fold {
                Fold::Last => member.value.value(&view).known().map(Cow::into_owned),
                Fold::Count => None,
                _ => member.value.number(&view).known().map(Value::Number),
            });
        }
        found.push((key, row));
    });
    resets
}

/// Calls `take` for each occurrence that a selector accepts.
#[inline]
fn select(selector: &Selector, now: Now, mut take: impl FnMut(Key, super::StepView)) {
    let mut has_matched = false;
    let mut offer = |view: super::StepView| {
        if selector.equations.filters.iter().all(|filter| filter.holds(&view))
            && let Some(key) = key_of(selector, &view)
        {
            take(key, view);
            has_matched = true;
        }
        false
    };
    occurrences(selector.subject, now, &mut offer);
    if let Subject::EventOrVariable(_, variable) = selector.subject
        && !has_matched
        && matches!(now.scope.variable(variable), Some(Value::Bool(true)))
    {
        occurrences(Subject::State, now, |view| {
            take(Key::new(), view);
            true
        });
    }
}

#[inline]
fn key_of(selector: &Selector, view: &super::StepView) -> Option<Key> {
    let (mut key, mut last) = (Key::new(), None);
    // They are sorted by parameter, and two for one parameter must agree.
    for equation in &selector.equations.required {
        let value = equation.solve(view)?;
        if last.replace(equation.parameter) != Some(equation.parameter) {
            key.push(value);
        } else if key.last() != Some(&value) {
            return None;
        }
    }
    Some(key)
}
