//! The keys of one formula: making them, stepping those that are awake, and forgetting them.
//!
//! Keys with several parameters follow Chen and Roşu, "Parametric Trace Slicing and Monitoring"
//! (2009): the bindings are closed under joins, and each stands for those that extend it and no
//! larger one.

use super::analysis::{Analysis, Anchor};
use super::binding::{Binding, join, mask_of, project};
use super::instances::{Instances, KeyId, MAX_KEYS};
use super::named::{self, NamedKeys};
use super::schedule::Schedule;
use crate::circuit::{
    Circuit, CircuitBuilder, Elapsed, Input, KeyContext, KeyInstance, PassInputs, Scratch, Wire,
};
use crate::step::{AtomRef, Bit, Now, Shared, SharedBuilder};
use crate::tally::Tally;
use fedcheck_base::{Diagnostic, Time, Value};
use fedcheck_logic::Formula;
use fedcheck_logic::typed::Mask;

#[derive(Clone, Copy)]
enum TableJob {
    /// Check the outcome, count the trigger or both, at every step or only at the first.
    Check { roots: [Option<Wire>; 2], is_invariant: bool },
    /// Keep the value of a past subformula for another table to look up.
    Recall(Wire),
}

pub struct KeyTable {
    circuit: Circuit,
    scratch: Scratch,
    job: TableJob,
    keys: KeySet,
    recalled: Vec<KeyTable>,
    /// Each input's value at the last step.
    inputs: Vec<bool>,
    named: NamedKeys,
    /// Those that fell asleep at the present step.
    asleep: Vec<KeyId>,
    /// Whether some part was too large for one automaton.
    pub is_split: bool,
    /// The keys whose recalled value has changed, if something asks for them.
    pub changes: Option<Vec<(Binding, bool)>>,
}

struct KeySet {
    store: Instances,
    schedule: Schedule,
    anchor: Option<Anchor>,
    /// How many parameters the assertion has, and which of them this table's formula has.
    width: usize,
    parameters: Mask,
}

impl KeyTable {
    /// The table that checks an assertion, and another if its trigger must be counted apart.
    ///
    /// A trigger counts once for each binding of its own parameters. The first table can do that
    /// only if it has exactly those, and a key wherever the trigger holds.
    pub fn for_assertion(
        analysis: &Analysis,
        shared: &mut SharedBuilder,
        tally: &mut Tally,
    ) -> Result<Vec<KeyTable>, Diagnostic> {
        let assertion = analysis.assertion;
        let body = assertion.invariant().unwrap_or(&assertion.formula);
        let (mut anchor, mut trigger) = (analysis.anchor(body)?, assertion.trigger());
        let mut counter = None;
        if let Some(own) = &trigger {
            let has_all = analysis.parameters.in_formula(own) == analysis.parameters.all;
            let wider = anchor.as_ref().and_then(|_| analysis.anchor_of_trigger(own));
            if wider.is_some() {
                anchor = wider;
            } else if anchor.is_some() || !has_all {
                counter = KeyTable::for_trigger(own, analysis, shared, tally);
                trigger.take_if(|_| counter.is_some());
            }
        }
        let checker =
            KeyTable::new([Some(body), trigger.as_ref()], anchor, analysis, shared, tally);
        Ok(std::iter::once(checker).chain(counter).collect())
    }

    /// A table that only counts an assertion's trigger, if that can be done apart.
    pub fn for_trigger(
        trigger: &Formula,
        analysis: &Analysis,
        shared: &mut SharedBuilder,
        tally: &mut Tally,
    ) -> Option<KeyTable> {
        let anchor = analysis.anchor(&trigger.clone().negated()).ok()?;
        Some(KeyTable::new([None, Some(trigger)], anchor, analysis, shared, tally))
    }

    /// A table that lists the changes in the truth of a formula about the past.
    pub fn for_changes(
        formula: &Formula,
        analysis: &Analysis,
        shared: &mut SharedBuilder,
    ) -> KeyTable {
        let mut compiler = CircuitBuilder::new(analysis, shared, false);
        let job = TableJob::Recall(compiler.compile(formula));
        KeyTable {
            changes: Some(Vec::new()),
            ..KeyTable::assemble(compiler, job, None, analysis, formula)
        }
    }

    /// A table for an outcome to check, a trigger to count, or both.
    fn new(
        formulas: [Option<&Formula>; 2],
        anchor: Option<Anchor>,
        analysis: &Analysis,
        shared: &mut SharedBuilder,
        tally: &mut Tally,
    ) -> KeyTable {
        let mut compiler = CircuitBuilder::new(analysis, shared, anchor.is_some());
        let roots = formulas.map(|formula| Some(compiler.compile(formula?)));
        if roots[0].is_some() {
            tally.locate_keyed_hint(|formula| compiler.compile(formula));
        }
        let job = TableJob::Check { roots, is_invariant: analysis.assertion.invariant().is_some() };
        let recalled = std::mem::take(&mut compiler.recalled);
        let main = formulas[0].or(formulas[1]).expect("a table has a formula");
        let mut table = KeyTable::assemble(compiler, job, anchor, analysis, main);
        for formula in &recalled {
            let mut compiler = CircuitBuilder::new(analysis, shared, false);
            let job = TableJob::Recall(compiler.compile(formula));
            table.recalled.push(KeyTable::assemble(compiler, job, None, analysis, formula));
        }
        table
    }

    fn assemble(
        compiler: CircuitBuilder,
        job: TableJob,
        anchor: Option<Anchor>,
        analysis: &Analysis,
        formula: &Formula,
    ) -> KeyTable {
        let CircuitBuilder { circuit, monitors, refusals, shared, .. } = compiler;
        let (width, parameters) =
            (analysis.assertion.parameters.len(), analysis.parameters.in_formula(formula));
        let equations = circuit.atoms.iter().map(|&atom| &shared.scope.atoms[atom].equations);
        let mut domains: Vec<_> = equations.flat_map(named::domains).collect();
        domains.retain(|&domain| domain != parameters);
        domains.sort_unstable();
        domains.dedup();
        let mut keys = KeySet {
            store: Instances::new(domains),
            schedule: Schedule::new(),
            anchor,
            width,
            parameters,
        };
        if keys.anchor.is_none() {
            let id = keys.store.insert(KeyInstance::blank(&circuit, keys.no_values()));
            keys.schedule.add(id, None);
        }
        KeyTable {
            inputs: vec![false; circuit.inputs.len()],
            circuit,
            scratch: Scratch::new(monitors),
            job,
            keys,
            recalled: Vec::new(),
            named: NamedKeys::default(),
            asleep: Vec::new(),
            is_split: refusals > 0,
            changes: None,
        }
    }

    #[inline]
    pub fn step(
        &mut self,
        now: Now,
        shared: &Shared,
        elapsed: Elapsed,
        tally: &mut Tally,
    ) -> Result<(), String> {
        if self.next_timer().is_some_and(|due| due <= now.time()) {
            self.advance(now.time(), elapsed, tally);
        }
        self.wake_readers(now, shared);
        let has_work =
            self.keys.width > 0 || !self.keys.schedule.awake.is_empty() || tally.has_missed_goals();
        if has_work { self.step_keys(now, shared, elapsed, tally) } else { Ok(()) }
    }

    #[inline(never)]
    fn step_keys(
        &mut self,
        now: Now,
        shared: &Shared,
        elapsed: Elapsed,
        tally: &mut Tally,
    ) -> Result<(), String> {
        for table in &mut self.recalled {
            table.step(now, shared, elapsed, tally)?;
        }
        let KeyTable { circuit, scratch, keys, named, recalled, .. } = self;
        let context = &mut KeyContext { circuit, scratch, tally, elapsed };
        let roots = match self.job {
            TableJob::Check { roots, is_invariant } if is_invariant || now.number == 0 => roots,
            _ => [None; 2],
        };
        if roots != [None; 2] {
            keys.make_anchored(now, circuit);
        }
        named.find(&circuit.atoms, now, keys.width);
        for binding in &named.all {
            keys.name(binding, now.number, context);
        }
        if keys.store.len() > MAX_KEYS {
            return Err(format!("it has more than the limit of {MAX_KEYS} live keys"));
        }
        if let TableJob::Check { roots: [Some(_), _], .. } = self.job {
            context.tally.look_for_missed_goals(now, shared, &named.all, circuit);
        }

        let recalled = &|table: usize, binding: &[Option<Value>]| recalled[table].value(binding);
        let mut still_awake = 0;
        for at in 0..keys.schedule.awake.len() {
            let id = keys.schedule.awake[at];
            let instance = keys.store.get_mut(id);
            let named = Some(&*named).filter(|_| keys.schedule.is_named_at(id, now.number));
            let inputs = &PassInputs { now, shared, recalled, named };
            let rest = match self.job {
                TableJob::Recall(root) => {
                    let (before, rest) = (instance.value, instance.recall(root, inputs, context)?);
                    if let Some(changes) =
                        self.changes.as_mut().filter(|_| before != instance.value)
                    {
                        changes.push((instance.binding.clone(), instance.value));
                    }
                    rest
                }
                TableJob::Check { .. } => instance.check(roots, inputs, context)?,
            };
            // The next step differs from one that named the key, and from the first.
            if rest.may_sleep && now.number > 0 && named.is_none() {
                keys.schedule.set_timer(id, instance.next_change(circuit, now.time()));
                keys.schedule.sleep(id, rest.reads);
                self.asleep.push(id);
            } else {
                keys.schedule.set_timer(id, instance.next_expiry(circuit));
                keys.schedule.awake[still_awake] = id;
                still_awake += 1;
            }
        }
        keys.schedule.awake.truncate(still_awake);
        context.elapsed = Elapsed::through(now.number, now.step);
        if keys.width > 1 {
            // A key's parts decide whether it can go, so it is tried first, whichever woke first.
            self.asleep.sort_by_key(|&id| mask_of(&keys.store.get(id).binding).count_zeros());
        }
        for id in self.asleep.drain(..) {
            keys.forget_if_idle(id, context);
        }
        Ok(())
    }

    /// Wakes the keys that read something that has changed.
    #[inline]
    fn wake_readers(&mut self, now: Now, shared: &Shared) {
        for (at, (input, last)) in self.circuit.inputs.iter().zip(&mut self.inputs).enumerate() {
            let value = match *input {
                Input::Shared(bit) => shared.get(bit),
                Input::Elsewhere(atom) => now.atom(atom).holds(now, &[]),
                Input::Volatile(atom) => now.atom(atom).any_occurrence(now, |_| true),
            };
            if std::mem::replace(last, value) != value
                || (value && matches!(input, Input::Volatile(_)))
            {
                self.keys.schedule.wake_readers(at);
            }
        }
    }

    /// Moves the clock: deadlines before `time` have passed.
    #[inline(never)]
    pub fn advance(&mut self, time: Time, elapsed: Elapsed, tally: &mut Tally) {
        let context =
            &mut KeyContext { circuit: &self.circuit, scratch: &mut self.scratch, tally, elapsed };
        while let Some(id) = self.keys.schedule.pop_timer(time) {
            let instance = self.keys.store.get_mut(id);
            instance.expire(time, context);
            self.keys.schedule.set_timer(id, instance.next_expiry(context.circuit));
            self.keys.schedule.wake(id);
        }
    }

    /// No deadline passes before this time.
    #[inline]
    pub fn next_timer(&self) -> Option<Time> {
        self.keys.schedule.next_timer()
    }

    /// From when it needs a step, even one that has none of its events and changes no shared bit.
    pub fn next_wake(&self) -> Time {
        let mut inputs = self.circuit.inputs.iter().zip(&self.inputs);
        let must_fall = inputs.any(|(input, &value)| value && !matches!(input, Input::Shared(_)));
        if must_fall || !self.keys.schedule.awake.is_empty() {
            return Time::MIN;
        }
        self.recalled
            .iter()
            .map(KeyTable::next_wake)
            .chain(self.next_timer())
            .min()
            .unwrap_or(Time::MAX)
    }

    /// Adds the atoms with parameters that it reads, and the shared bits.
    pub fn reads(&self, atoms: &mut Vec<AtomRef>, bits: &mut Vec<Bit>) {
        atoms.extend(&self.circuit.atoms);
        for input in &self.circuit.inputs {
            if let Input::Shared(bit) = input {
                bits.push(*bit);
            }
        }
        self.recalled.iter().for_each(|table| table.reads(atoms, bits));
    }

    /// Whether it keeps a key for each pair of the values that steps name apart.
    pub fn pairs_values(&self) -> bool {
        let domains = self.keys.store.domains();
        let are_apart = domains.iter().any(|a| domains.iter().any(|b| a & !b != 0 && b & !a != 0));
        (self.keys.anchor.is_none() && are_apart)
            || self.recalled.iter().any(KeyTable::pairs_values)
    }

    /// Whether some steps visit every key that waits, because they compare it in an unsolved way.
    pub fn visits_all_keys(&self) -> bool {
        let is_volatile = |input: &Input| matches!(input, Input::Volatile(_));
        let waits_long = self.circuit.waits_long;
        self.keys.width > 0
            && (self.circuit.remembers_future
                || waits_long && self.circuit.inputs.iter().any(is_volatile))
    }

    /// The recalled subformula's value for a binding of all the assertion's parameters.
    fn value(&self, binding: &[Option<Value>]) -> bool {
        let (store, binding) = (&self.keys.store, project(binding, self.keys.parameters));
        let id = store.find(&binding).or_else(|| store.parts_of(&binding).next().map(|(_, id)| id));
        id.is_some_and(|id| store.get(id).value)
    }

    /// How many keys are held, here and in the tables that recall the past.
    pub fn live_keys(&self) -> usize {
        let unbound = usize::from(self.keys.anchor.is_none());
        self.keys.store.len() - unbound
            + self.recalled.iter().map(KeyTable::live_keys).sum::<usize>()
    }

    pub fn undecided(&self) -> u64 {
        self.keys.store.ids().into_iter().map(|id| self.keys.store.get(id).undecided()).sum()
    }

    pub fn finish(&mut self, elapsed: Elapsed, tally: &mut Tally) {
        let context =
            &mut KeyContext { circuit: &self.circuit, scratch: &mut self.scratch, tally, elapsed };
        for id in self.keys.store.ids() {
            self.keys.store.get_mut(id).finish(context);
        }
    }
}

impl KeySet {
    fn no_values(&self) -> Binding {
        (0..self.width).map(|_| None).collect()
    }

    /// Makes a key for each binding that the anchor has at this step.
    #[inline]
    fn make_anchored(&mut self, now: Now, circuit: &Circuit) {
        let Some(anchor) = &self.anchor else { return };
        for binding in self.solutions(anchor, now) {
            if self.store.find(&binding).is_none() {
                let id = self.store.insert(KeyInstance::blank(circuit, binding));
                self.schedule.add(id, Some(now.number));
            }
        }
    }

    fn solutions(&self, anchor: &Anchor, now: Now) -> Vec<Binding> {
        let mut found = Vec::new();
        match anchor {
            Anchor::Atom(atom) => named::solve(now.atom(*atom), now, self.width, &mut found),
            Anchor::Any(all) => found.extend(all.iter().flat_map(|part| self.solutions(part, now))),
            Anchor::All(all) => {
                let mut parts = all.iter().filter(|part| !part.says_nothing());
                found = parts
                    .next()
                    .map_or_else(|| vec![self.no_values()], |first| self.solutions(first, now));
                for part in parts {
                    let more = if found.is_empty() { break } else { self.solutions(part, now) };
                    found =
                        found.iter().flat_map(|a| more.iter().filter_map(|b| join(a, b))).collect();
                }
            }
        }
        found
    }

    /// Wakes every key that has the values of `binding`, making those that are missing.
    #[inline]
    fn name(&mut self, binding: &Binding, step: u64, context: &mut KeyContext) {
        self.name_exactly(binding, step, context);
        if mask_of(binding) != self.parameters {
            let mut others = Vec::new();
            self.store.beyond(binding, &mut others);
            for other in others {
                let joined = join(binding, &self.store.get(other).binding).expect("they agree");
                self.name_exactly(&joined, step, context);
            }
        }
    }

    #[inline]
    fn name_exactly(&mut self, binding: &Binding, step: u64, context: &mut KeyContext) {
        let id = self.store.find(binding).or_else(|| {
            // One made at this step is only a copy, perhaps of a smaller key than this one's source.
            let (_, source) = self
                .store
                .parts_of(binding)
                .find(|&(_, id)| !self.schedule.is_born_at(id, step))?;
            self.store.get_mut(source).catch_up(context);
            let id = self.store.insert(self.store.get(source).copy_for(binding.clone()));
            self.schedule.add(id, Some(step));
            Some(id)
        });
        id.into_iter().for_each(|id| self.schedule.name(id, step));
    }

    /// Forgets a key that owes nothing, and remembers no more than the one that would stand for it.
    /// One that is failing stays, or the count would turn on how long it was kept awake for the list.
    fn forget_if_idle(&mut self, id: KeyId, context: &mut KeyContext) {
        let is_idle = self.store.get(id).owes_nothing()
            && !self.store.get(id).is_failing()
            && (self.anchor.is_some()
                || self.stand_in(id).is_some_and(|other| {
                    self.store.get_mut(other).catch_up(context);
                    self.store.get(id).is_like(self.store.get(other))
                }));
        if is_idle {
            self.store.remove(id);
            self.schedule.remove(id);
        }
    }

    /// The largest key that is a part of this one, unless this one is the join of two others.
    fn stand_in(&self, id: KeyId) -> Option<KeyId> {
        let mut parts = self.store.parts_of(&self.store.get(id).binding);
        let (largest, other) = parts.next()?;
        parts.all(|(mask, _)| mask & !largest == 0).then_some(other)
    }
}
