//! The keys of one formula: making them, stepping those that are awake, and forgetting them.
//!
//! Keys with several parameters follow Chen and Roşu, "Parametric Trace Slicing and Monitoring"
//! (2009): the bindings are closed under joins, and each stands for those that extend it and no
//! larger one.

use super::analysis::{Analysis, Anchor};
use super::schedule::Schedule;
use super::store::{KeyId, MAX_KEYS, Store};
use super::{Mask, Named, join, mask_of, project};
use crate::circuit::{Compiler, Context, Elapsed, Input, Inputs, Instance, Program, Scratch, Wire};
use crate::ledger::Ledger;
use crate::step::{Binding, Now, Shared, SharedBuilder};
use fedcheck_base::{Diagnostic, Time, Value};
use fedcheck_logic::Formula;

#[derive(Clone, Copy)]
enum Job {
    /// Check the outcome and count the trigger, at every step or only at the first.
    Check { roots: [Option<Wire>; 2], is_invariant: bool },
    /// Keep the value of a past subformula for another table to look up.
    Recall(Wire),
}

pub struct Table {
    program: Program,
    scratch: Scratch,
    job: Job,
    keys: Keys,
    recalled: Vec<Table>,
    /// Each input's value at the last step.
    inputs: Vec<bool>,
    named: Named,
    /// Those that fell asleep at the present step.
    asleep: Vec<KeyId>,
    /// Whether some part was too large for one automaton.
    pub is_split: bool,
}

struct Keys {
    store: Store,
    schedule: Schedule,
    anchor: Option<Anchor>,
    /// How many parameters the assertion has, and which of them this table's formula has.
    width: usize,
    parameters: Mask,
}

impl Table {
    /// The table for a whole assertion.
    pub fn new(
        analysis: &Analysis,
        shared: &mut SharedBuilder,
        ledger: &mut Ledger,
    ) -> Result<Table, Diagnostic> {
        let assertion = analysis.assertion;
        let body = assertion.invariant().unwrap_or(&assertion.formula);
        let anchor = analysis.anchor(body)?;
        let mut compiler = Compiler::new(analysis, shared, anchor.is_some());
        let roots = [
            Some(compiler.compile(body)),
            assertion.trigger().map(|trigger| compiler.compile(&trigger)),
        ];
        ledger.locate_keyed_hint(|formula| compiler.compile(formula));
        let job = Job::Check { roots, is_invariant: assertion.invariant().is_some() };
        let formulas = std::mem::take(&mut compiler.recalled);
        let mut table = Table::assemble(compiler, job, anchor, analysis, body);
        for formula in &formulas {
            let mut compiler = Compiler::new(analysis, shared, false);
            let job = Job::Recall(compiler.compile(formula));
            table.recalled.push(Table::assemble(compiler, job, None, analysis, formula));
        }
        Ok(table)
    }

    fn assemble(
        compiler: Compiler,
        job: Job,
        anchor: Option<Anchor>,
        analysis: &Analysis,
        formula: &Formula,
    ) -> Table {
        let Compiler { program, monitors, refusals, .. } = compiler;
        let (width, parameters) =
            (analysis.assertion.parameters.len(), analysis.parameters_of(formula));
        let mut domains: Vec<_> =
            program.atoms.iter().flat_map(|(_, solver)| solver.domains()).collect();
        domains.retain(|&domain| domain != parameters);
        domains.sort_unstable();
        domains.dedup();
        let mut keys = Keys {
            store: Store::new(domains),
            schedule: Schedule::new(),
            anchor,
            width,
            parameters,
        };
        if keys.anchor.is_none() {
            let id = keys.store.insert(Instance::blank(&program, keys.no_values()));
            keys.schedule.add(id, None);
        }
        Table {
            inputs: vec![false; program.inputs.len()],
            program,
            scratch: Scratch::new(monitors),
            job,
            keys,
            recalled: Vec::new(),
            named: Named::default(),
            asleep: Vec::new(),
            is_split: refusals > 0,
        }
    }

    #[inline]
    pub fn step(
        &mut self,
        now: Now,
        shared: &Shared,
        elapsed: Elapsed,
        ledger: &mut Ledger,
    ) -> Result<(), String> {
        if self.next_timer().is_some_and(|due| due <= now.time()) {
            self.advance(now.time(), elapsed, ledger);
        }
        self.ripple(now, shared);
        let has_work = self.keys.width > 0
            || !self.keys.schedule.awake.is_empty()
            || ledger.expects_latecomers();
        if has_work { self.step_keys(now, shared, elapsed, ledger) } else { Ok(()) }
    }

    #[inline(never)]
    fn step_keys(
        &mut self,
        now: Now,
        shared: &Shared,
        elapsed: Elapsed,
        ledger: &mut Ledger,
    ) -> Result<(), String> {
        for table in &mut self.recalled {
            table.step(now, shared, elapsed, ledger)?;
        }
        let Table { program, scratch, keys, named, recalled, .. } = self;
        let context = &mut Context { program, scratch, ledger, elapsed };
        let roots = match self.job {
            Job::Check { roots, is_invariant } if is_invariant || now.number == 0 => roots,
            _ => [None; 2],
        };
        if roots[0].is_some() {
            keys.make_anchored(now, program);
        }
        named.find(program, now, keys.width);
        for binding in &named.all {
            keys.name(binding, now.number, context);
        }
        if keys.store.len() > MAX_KEYS {
            return Err(format!("it has more than the limit of {MAX_KEYS} live keys"));
        }
        if let Job::Check { .. } = self.job {
            context.ledger.look_for_latecomers(now, shared, &named.all, program);
        }

        let recalled = &|table: usize, binding: &[Option<Value>]| recalled[table].value(binding);
        let mut still_awake = 0;
        for at in 0..keys.schedule.awake.len() {
            let id = keys.schedule.awake[at];
            let instance = keys.store.get_mut(id);
            let named = Some(&*named).filter(|_| keys.schedule.is_named_at(id, now.number));
            let inputs = &Inputs { now, shared, recalled, named };
            let rest = match self.job {
                Job::Recall(root) => instance.recall(root, inputs, context)?,
                Job::Check { .. } => instance.check(roots, inputs, context)?,
            };
            // The next step differs from one that named the key, and from the first.
            if rest.may_sleep && now.number > 0 && named.is_none() {
                keys.schedule.set_timer(id, instance.next_change(program, now.time()));
                keys.schedule.sleep(id, rest.reads);
                self.asleep.push(id);
            } else {
                keys.schedule.set_timer(id, instance.next_expiry(program));
                keys.schedule.awake[still_awake] = id;
                still_awake += 1;
            }
        }
        keys.schedule.awake.truncate(still_awake);
        context.elapsed = Elapsed { steps: now.number + 1, last_time: now.time() };
        for id in self.asleep.drain(..) {
            keys.forget_if_idle(id, context);
        }
        Ok(())
    }

    /// Wakes the keys that read something that has changed.
    #[inline]
    fn ripple(&mut self, now: Now, shared: &Shared) {
        for (at, (input, last)) in self.program.inputs.iter().zip(&mut self.inputs).enumerate() {
            let value = match *input {
                Input::Shared(bit) => shared.get(bit),
                Input::Elsewhere(atom) => self.program.atoms[atom].0.holds(now, &[]),
                Input::Volatile(atom) => {
                    self.program.atoms[atom].0.any_occurrence(now, |_, _| true)
                }
            };
            if std::mem::replace(last, value) != value
                || (value && matches!(input, Input::Volatile(_)))
            {
                self.keys.schedule.ripple(at);
            }
        }
    }

    /// Moves the clock: deadlines before `time` have passed.
    #[inline(never)]
    pub fn advance(&mut self, time: Time, elapsed: Elapsed, ledger: &mut Ledger) {
        let context =
            &mut Context { program: &self.program, scratch: &mut self.scratch, ledger, elapsed };
        while let Some(id) = self.keys.schedule.pop_timer(time) {
            let instance = self.keys.store.get_mut(id);
            instance.expire(time, context);
            self.keys.schedule.set_timer(id, instance.next_expiry(context.program));
            self.keys.schedule.wake(id);
        }
    }

    /// No deadline passes before this time.
    #[inline]
    pub fn next_timer(&self) -> Option<Time> {
        self.keys.schedule.next_timer()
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
        self.keys.store.len() - unbound + self.recalled.iter().map(Table::live_keys).sum::<usize>()
    }

    pub fn finish(&mut self, elapsed: Elapsed, ledger: &mut Ledger) {
        let context =
            &mut Context { program: &self.program, scratch: &mut self.scratch, ledger, elapsed };
        for id in self.keys.store.ids() {
            self.keys.store.get_mut(id).finish(context);
        }
    }
}

impl Keys {
    fn no_values(&self) -> Binding {
        (0..self.width).map(|_| None).collect()
    }

    /// Makes a key for each binding that the anchor has at this step.
    #[inline]
    fn make_anchored(&mut self, now: Now, program: &Program) {
        let Some(anchor) = &self.anchor else { return };
        for binding in self.solutions(anchor, now, program) {
            if self.store.find(&binding).is_none() {
                let id = self.store.insert(Instance::blank(program, binding));
                self.schedule.add(id, Some(now.number));
            }
        }
    }

    fn solutions(&self, anchor: &Anchor, now: Now, program: &Program) -> Vec<Binding> {
        let mut found = Vec::new();
        match anchor {
            Anchor::Atom(atom) => {
                let atoms = program.atoms.iter().filter(|(_, solver)| solver.atom == *atom);
                atoms.for_each(|(test, solver)| solver.solve(test, now, self.width, &mut found));
            }
            Anchor::Any(all) => {
                found.extend(all.iter().flat_map(|part| self.solutions(part, now, program)))
            }
            Anchor::All(all) => {
                let mut parts = all.iter().filter(|part| !part.says_nothing());
                found = parts.next().map_or_else(
                    || vec![self.no_values()],
                    |first| self.solutions(first, now, program),
                );
                for part in parts {
                    let more =
                        if found.is_empty() { break } else { self.solutions(part, now, program) };
                    found =
                        found.iter().flat_map(|a| more.iter().filter_map(|b| join(a, b))).collect();
                }
            }
        }
        found
    }

    /// Wakes every key that has the values of `binding`, making those that are missing.
    #[inline]
    fn name(&mut self, binding: &Binding, step: u64, context: &mut Context) {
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
    fn name_exactly(&mut self, binding: &Binding, step: u64, context: &mut Context) {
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
    fn forget_if_idle(&mut self, id: KeyId, context: &mut Context) {
        let is_idle = self.store.get(id).owes_nothing()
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
