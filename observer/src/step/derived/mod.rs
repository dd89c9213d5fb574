//! `last` and the aggregates: values kept for each key, brought up to date before the atoms are read.
//!
//! They are the parameterised streams and sliding windows of RTLola (Faymonville et al., 2019).
//! A step visits only the windows whose event it has, and those from which something falls out.

mod explain;
mod fold;
mod members;
mod window;

pub use explain::computed;
pub use members::Members;

use super::atoms::occurrences;
use super::{Complaint, Now, RunScope};
use crate::judgement::StepPlace;
use fedcheck_base::{Name, Step, Time, Value};
use fedcheck_logic::resolve::{Derivation, Resolver, Selector, Subject, SymbolId, TypedAggregate};
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Aggregate, Atom, Distinct, Fold, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::{borrow::Cow, cmp::Reverse, collections::BinaryHeap, sync::Arc};
use window::{Owner, Window};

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

/// Where a derived value is kept.
#[derive(Clone, Copy)]
enum Place {
    /// A group, and a column of its window.
    Column(usize, usize),
    Count(usize),
}

#[derive(Default)]
pub struct Derived {
    groups: Vec<Group>,
    counts: Vec<Members>,
    count_ids: FxHashMap<(Arc<Distinct>, Mask), usize>,
    /// By symbol.
    places: Vec<Option<Place>>,
    /// How many of the resolver's derivations have been taken in.
    known: usize,
    group_ids: FxHashMap<(Aggregate, Mask, usize), usize>,
    by_event: FxHashMap<Name, SmallVec<[usize; 2]>>,
    at_every_step: Vec<usize>,
    /// The groups that leave out the present step, and have something from the last one to add.
    deferred: Vec<usize>,
    timers: BinaryHeap<Reverse<(Time, usize)>>,
    active: Vec<usize>,
    /// What the group at hand has found in the step: the keys to reset, and whose events there are.
    resets: Vec<Key>,
    owners: Vec<Owner>,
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
    /// Starts afresh with another resolver, before the first step.
    pub fn restart(&mut self) {
        let Derived { counts, count_ids, .. } = std::mem::take(self);
        *self = Derived { counts, count_ids, ..Derived::default() };
    }

    pub fn add_members(&mut self, of: (Arc<Distinct>, Mask), members: Members) {
        self.count_ids.insert(of, self.counts.len());
        self.counts.push(members);
    }

    pub fn members_mut(&mut self, position: usize) -> &mut Members {
        &mut self.counts[position]
    }

    /// Takes in what the resolver has resolved anew. What has been kept stays.
    pub fn follow(&mut self, resolver: &Resolver) {
        self.places.resize(resolver.symbols().len(), None);
        for (at, (id, derivation)) in resolver.derivations().iter().enumerate().skip(self.known) {
            self.places[id.index()] = Some(match derivation {
                Derivation::Aggregate(typed) => self.add(at, typed),
                Derivation::Distinct(of, mask) => {
                    Place::Count(self.count_ids[&(of.clone(), *mask)])
                }
            });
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

    fn add(&mut self, at: usize, typed: &TypedAggregate) -> Place {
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
        Place::Column(group, self.groups[group].window.add_column(written.fold))
    }

    #[inline]
    pub fn value(
        &self,
        scope: &RunScope,
        id: SymbolId,
        key: Option<&[Cow<Value>]>,
    ) -> Option<Cow<'_, Value>> {
        match self.places[id.index()]? {
            Place::Column(group, column) => self.groups[group].window.value(column, key),
            Place::Count(at) => Some(Cow::Owned((self.counts[at].count(scope, key) as i64).into())),
        }
    }

    #[inline]
    pub fn rough(&self, id: SymbolId, key: &Value) -> f64 {
        let Some(Place::Column(group, column)) = self.places[id.index()] else { return f64::NAN };
        self.groups[group].window.rough(column, key)
    }

    /// The latest of the steps that an aggregate comes from, at most `limit`, oldest first.
    fn steps(&self, id: SymbolId, key: &[Cow<Value>], limit: usize) -> Vec<StepPlace> {
        let Some(Place::Column(group, column)) = self.places[id.index()] else { return Vec::new() };
        self.groups[group].window.steps(column, key, limit)
    }

    /// The values that a `count(x: f)` counts, sorted.
    fn members(&self, scope: &RunScope, id: SymbolId, key: &[Cow<Value>]) -> Vec<String> {
        let Some(Place::Count(at)) = self.places[id.index()] else { return Vec::new() };
        let shown = |own: &Key| own.iter().map(Value::to_string).collect::<Vec<_>>().join("/");
        let mut all: Vec<_> = self.counts[at].all(scope, key).into_iter().map(shown).collect();
        all.sort_unstable_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
        all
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

    /// Lays a calculation that has just had no result at the door of the count at `position`.
    pub fn blame_count(&mut self, position: usize) {
        if self.take_undefined() {
            self.blame(|place| matches!(place, Place::Count(at) if at == position));
        }
    }

    /// Whether a calculation has had no result since this was last asked.
    #[inline]
    fn take_undefined(&self) -> bool {
        let mut complaints = self.complaints.borrow_mut();
        let at = complaints.iter().position(|it| *it == Complaint::Undefined);
        at.map(|at| complaints.remove(at)).is_some()
    }

    /// The atoms that read a derived value do not repeat its calculations, so the complaint must name it.
    #[cold]
    fn blame(&self, is_to_blame: impl Fn(Place) -> bool) {
        for &(id, _) in self.resolver.derivations() {
            if self.derived.places[id.index()].is_some_and(&is_to_blame) {
                self.complain(Complaint::Unusable(id, "undefined".into(), "a number"));
            }
        }
    }

    fn derive_all(&mut self, step: &Step, number: u64) -> Result<(), fedcheck_base::Diagnostic> {
        let derived = &mut self.derived;
        derived.move_to(step.time());
        derived.active.clone_from(&derived.at_every_step);
        for (name, _) in step.events() {
            for &at in derived.by_event.get(name).map_or(&[][..], |all| all) {
                derived.active.push(at);
            }
        }
        if derived.active.len() > 1 {
            derived.active.sort_unstable_by_key(|&at| (derived.groups[at].depth, at));
            derived.active.dedup();
        }
        for position in 0..derived.active.len() {
            let at = self.derived.active[position];
            let place = self.collect(at, step, number);
            let Derived { groups, resets, owners, deferred, .. } = &mut self.derived;
            let (window, has_any) = (&mut groups[at].window, resets.len() + owners.len() > 0);
            resets.drain(..).for_each(|key| window.reset(key));
            owners.drain(..).for_each(|owner| window.push(owner, place));
            if window.size() > MAX_HELD {
                let word = &typed(&self.resolver, groups[at].members[0]).written.word;
                return Err(word.span.error(format!(
                    "cannot go on at step {number}: `{}` holds more than the limit of {MAX_HELD} events or keys",
                    word.text
                )));
            } else if has_any && window.is_strict {
                deferred.push(at);
            } else if has_any && (!window.is_prompt() || groups[at].timer == Time::MAX) {
                // A prompt window has let its events in, and they leave after those that it had.
                self.derived.settle(at, step.time());
            }
        }
        Ok(())
    }

    /// Finds the step's resets and events for a group, and queues the events' values in its window.
    #[inline]
    fn collect(&mut self, at: usize, step: &Step, number: u64) -> StepPlace {
        // Nothing that reads a derived value looks at these, so they can be lent.
        let mut values: VecDeque<_> =
            std::mem::take(&mut self.derived.groups[at].window.waiting_values);
        let (mut resets, mut owners) = (Vec::new(), std::mem::take(&mut self.derived.owners));
        let (now, group) = (Now { step, number, scope: self }, &self.derived.groups[at]);
        let (first, mut is_all_undefined) = (typed(&self.resolver, group.members[0]), false);
        for reset in &first.resets {
            select(reset, now, |view| key_of(reset, &view).map(|key| resets.push(key)).is_some());
        }
        select(&first.source, now, |view| {
            // A reset may drop the key, and its slot with it.
            let known = match &first.source.equations.required[..] {
                [only] if resets.is_empty() && first.numeric == 0 => {
                    only.value.stored(&view).and_then(|key| group.window.owner(key))
                }
                _ => None,
            };
            let Some(owner) = known.or_else(|| key_of(&first.source, &view).map(Owner::Key)) else {
                return false;
            };
            owners.push(owner);
            // What had no result before now was in the selector, which all the columns share.
            is_all_undefined |= self.take_undefined();
            for (column, member) in
                group.members.iter().map(|&at| typed(&self.resolver, at)).enumerate()
            {
                match (member.written.fold, member.value.stored(&view)) {
                    (Fold::Count, _) => continue,
                    (_, Some(&Value::Number(number))) => {
                        values.push_back(Some(Value::Number(number)));
                        continue;
                    }
                    (Fold::Last, _) => {
                        values.push_back(member.value.value(&view).known().map(Cow::into_owned))
                    }
                    _ => values.push_back(member.value.number(&view).known().map(Value::Number)),
                }
                if self.take_undefined() {
                    self.blame(|place| matches!(place, Place::Column(group, own) if (group, own) == (at, column)));
                }
            }
            true
        });
        let place = now.place();
        (self.derived.groups[at].window.waiting_values, self.derived.owners) = (values, owners);
        if !resets.is_empty() {
            self.derived.resets = resets;
        }
        if self.take_undefined() || is_all_undefined {
            self.blame(|place| matches!(place, Place::Column(group, _) if group == at));
        }
        place
    }
}

/// Offers each occurrence that passes a selector's filters to `take`, which says whether it took it.
#[inline]
fn select(selector: &Selector, now: Now, mut take: impl FnMut(super::StepView) -> bool) {
    let mut has_matched = false;
    occurrences(selector.subject, now, |view| {
        has_matched |=
            selector.equations.filters.iter().all(|filter| filter.holds(&view)) && take(view);
        false
    });
    if let Subject::EventOrVariable(_, variable) = selector.subject
        && !has_matched
        && matches!(now.scope.variable(variable), Some(Value::Bool(true)))
    {
        take(super::StepView::of(now.scope));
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
