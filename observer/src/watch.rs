//! One assertion, followed through a run.

use crate::circuit::Elapsed;
use crate::judgement::{Caveat, Cost, Judgement};
use crate::keys::{Analysis, KeyTable, MAX_KEYS};
use crate::ltl3::Ltl3Monitor;
use crate::options::ObserverOptions;
use crate::relational::{QueryContext, RelationalCheck, Relations, Waiting};
use crate::step::{AtomRef, Bit, Now, RunScope, Shared, SharedBuilder};
use crate::surroundings::Recent;
use crate::tally::Tally;
use fedcheck_base::{Diagnostic, Time};
use fedcheck_logic::{Assertion, Atom};

/// An assertion with no parameters and no future, whose outcome at each step is a shared bit.
#[derive(Clone, Copy)]
pub struct Immediate {
    pub outcome: Bit,
    pub trigger: Option<Bit>,
    pub is_invariant: bool,
}

pub struct Watch {
    pub immediate: Option<Immediate>,
    pub relational: Option<Box<RelationalCheck>>,
    /// For whatever is left: the whole assertion, or the count of its trigger.
    tables: Vec<KeyTable>,
    ltl3: Option<Ltl3Monitor>,
    is_split: bool,
    pub late_name: Option<Caveat>,
    pub tally: Tally,
}

impl Watch {
    /// The watch for the statement at `position`.
    pub fn new(
        assertion: &Assertion,
        position: usize,
        options: &ObserverOptions,
        shared: &mut SharedBuilder,
        (relations, waiting): (&mut Relations, &mut Waiting),
    ) -> Result<Watch, Diagnostic> {
        let analysis = Analysis::new(assertion, &mut shared.scope)?;
        let mut tally = Tally::new(&analysis, options, shared);
        tally.context.position = position;
        let body = assertion.invariant().unwrap_or(&assertion.formula);
        let (mut immediate, mut relational, mut tables) = (None, None, Vec::new());
        if assertion.parameters.is_empty() && !body.has_future() {
            immediate = Some(Immediate {
                outcome: shared.add(body, &analysis.atoms),
                trigger: assertion.trigger().map(|trigger| shared.add(&trigger, &analysis.atoms)),
                is_invariant: assertion.invariant().is_some(),
            });
        } else if !assertion.parameters.is_empty() && options.uses_relations {
            // What is refused does not turn on which way it would be checked.
            analysis.anchor(body)?;
            let known = relations.len();
            relational =
                RelationalCheck::new(&analysis, position, shared, (relations, waiting), &tally);
            if let Some(trigger) = assertion.trigger()
                && relational.as_ref().is_some_and(|check| !check.counts_trigger())
            {
                tables.extend(KeyTable::for_trigger(&trigger, &analysis, shared, &mut tally));
                relational.take_if(|_| tables.is_empty());
            }
            if relational.is_none() && relations.len() > known {
                relations.truncate(known);
            }
        }
        if immediate.is_none() && relational.is_none() {
            tables = KeyTable::for_assertion(&analysis, shared, &mut tally)?;
        }
        let ltl3 = Ltl3Monitor::new(&analysis, shared);
        let is_split = ltl3.is_err() || tables.first().is_some_and(|table| table.is_split);
        let (relational, ltl3) = (relational.map(Box::new), ltl3.ok().flatten());
        Ok(Watch { immediate, relational, tables, ltl3, is_split, late_name: None, tally })
    }

    /// The atoms whose events and the bits whose changes can affect it; none if any step can.
    pub fn reads(&self) -> Option<(Vec<AtomRef>, Vec<Bit>)> {
        let (mut atoms, mut bits) = (Vec::new(), Vec::new());
        self.tables.iter().for_each(|table| table.reads(&mut atoms, &mut bits));
        let mut written = self.tally.atoms.iter().zip(&self.tally.assertion.atoms);
        if self.immediate.is_some()
            || self.ltl3.is_some()
            || written.any(|(own, atom)| atoms.contains(own) && !matches!(atom, Atom::Event(..)))
        {
            return None;
        }
        atoms.extend(self.relational.iter().flat_map(|check| check.events()));
        Some((atoms, bits))
    }

    /// From when it needs a step whatever that has.
    #[inline]
    pub fn next_wake(&self) -> Time {
        let own = match self.relational.as_ref().and_then(|check| check.response.as_ref()) {
            Some(response) if response.awaits_next_step() => Time::MIN,
            Some(response) => response.next_timer().unwrap_or(Time::MAX),
            None => Time::MAX,
        };
        self.tables.iter().map(KeyTable::next_wake).fold(own, Time::min)
    }

    #[inline]
    pub fn step(
        &mut self,
        context: &QueryContext,
        has_events: bool,
        waiting: &mut Waiting,
        elapsed: Elapsed,
    ) -> Result<(), Diagnostic> {
        let (QueryContext { now, shared, .. }, tally) = (*context, &mut self.tally);
        if let Some(Immediate { outcome, trigger, is_invariant }) = self.immediate
            && (is_invariant || now.number == 0)
        {
            tally.trigger_count += u64::from(trigger.is_some_and(|trigger| shared.get(trigger)));
            if !shared.get(outcome) {
                tally.violate_now(now, &[], shared, None);
            }
        }
        if let Some(check) = &mut self.relational {
            check.step(context, has_events, waiting, tally);
            if check.response.as_ref().is_some_and(|it| it.live_keys() > MAX_KEYS) {
                return Err(self
                    .stopped(now, &format!("it has more than the limit of {MAX_KEYS} live keys")));
            }
        }
        for table in &mut self.tables {
            if let Err(cause) = table.step(now, shared, elapsed, tally) {
                return Err(self.stopped(now, &cause));
            }
        }
        if self.ltl3.is_some() {
            self.step_ltl3(now, shared);
        }
        Ok(())
    }

    #[inline]
    fn step_ltl3(&mut self, now: Now, shared: &Shared) {
        let Some(ltl3) = &mut self.ltl3 else { return };
        if ltl3.step(now, shared, &mut self.tally).is_err() {
            (self.ltl3, self.is_split) = (None, true);
        } else if ltl3.has_bad_prefix() && self.tally.assertion.invariant().is_none() {
            // It has failed as a whole, and nothing can be added.
            self.tables.clear();
        }
    }

    #[cold]
    fn stopped(&self, now: Now, cause: &str) -> Diagnostic {
        let Assertion { name, span, .. } = &self.tally.assertion;
        Diagnostic::error(format!("cannot go on checking `{name}` at step {}: {cause}", now.number))
            .at(span)
    }

    pub fn advance(&mut self, time: Time, elapsed: Elapsed) {
        if let Some(response) = self.relational.as_mut().and_then(|check| check.response.as_mut()) {
            response.advance(time, &mut self.tally);
        }
        self.tables.iter_mut().for_each(|table| table.advance(time, elapsed, &mut self.tally));
    }

    /// No deadline passes before this time.
    pub fn next_deadline(&self) -> Option<Time> {
        let own = self.relational.as_ref().and_then(|check| check.response.as_ref()?.next_timer());
        self.tables.iter().filter_map(KeyTable::next_timer).chain(own).min()
    }

    /// How many keys, obligations and rows it holds, some of which others may share.
    pub fn size(&self, relations: &Relations) -> usize {
        let own = self.relational.as_ref().map_or(0, |check| {
            let open =
                check.response.as_ref().map_or(0, |it| it.live_keys().max(it.open_obligations()));
            open + relations.rows(check.relations.iter().copied())
        });
        own + self.tables.iter().map(KeyTable::live_keys).sum::<usize>()
    }

    pub fn undecided(&self) -> u64 {
        let own =
            self.relational.as_ref().and_then(|check| Some(check.response.as_ref()?.undecided()));
        self.tables.iter().map(KeyTable::undecided).chain(own).sum()
    }

    /// Why its work may grow faster than the run.
    pub fn cost(&self) -> Option<Cost> {
        if self.tables.iter().any(KeyTable::pairs_values) {
            return Some(Cost::PairsValues);
        }
        self.tables.iter().any(KeyTable::visits_all_keys).then_some(Cost::VisitsAllKeys)
    }

    /// Whether the shared table's bits are all that it needs, at every step.
    pub fn is_only_immediate(&self) -> bool {
        self.immediate.is_some_and(|it| it.is_invariant)
            && (self.ltl3.is_none() || self.tally.violation_count > 0)
    }

    pub fn finish(
        mut self,
        elapsed: Elapsed,
        recent: Option<&Recent>,
        scope: &RunScope,
    ) -> Judgement {
        if let Some(response) = self.relational.as_ref().and_then(|check| check.response.as_ref()) {
            response.finish(&mut self.tally);
        }
        self.tables.iter_mut().for_each(|table| table.finish(elapsed, &mut self.tally));
        if let Some(ltl3) = self.ltl3 {
            ltl3.finish(&mut self.tally);
        }
        if let Some(recent) = recent {
            recent.gather(&mut self.tally.episodes, &self.tally.atoms, scope);
        }
        let is_in_parts = self.is_split && self.tally.violation_count == 0;
        let caveats =
            is_in_parts.then_some(Caveat::CheckedInParts).into_iter().chain(self.late_name);
        self.tally.into_judgement(caveats.collect())
    }
}
