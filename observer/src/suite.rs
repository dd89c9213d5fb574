//! All the assertions of a file, compiled as a whole.

use crate::circuit::Elapsed;
use crate::dispatch::{Dispatch, Target};
use crate::options::ObserverOptions;
use crate::relational::{Listener, QueryContext, Relations, Waiting};
use crate::step::{Now, Shared, SharedBuilder};
use crate::watch::Watch;
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_logic::Spec;

/// With this few statements, asking whether a table can skip a step costs more than it saves.
const MAX_CONSTANT: usize = 2;

pub struct Suite {
    pub watches: Vec<Watch>,
    pub relations: Relations,
    pub dispatch: Dispatch,
    waiting: Waiting,
    targets: Vec<Target>,
    due: Vec<u32>,
}

impl Suite {
    pub fn new(
        spec: &Spec,
        options: &ObserverOptions,
        shared: &mut SharedBuilder,
    ) -> Result<Suite, Diagnostics> {
        let (mut relations, mut waiting) = (Relations::default(), Waiting::default());
        let watches =
            Diagnostics::gather(spec.statements.iter().enumerate().map(|(at, assertion)| {
                Ok(Watch::new(assertion, at, options, shared, (&mut relations, &mut waiting))?)
            }))?;
        let mut dispatch = Dispatch::new(watches.len());
        for (watch, at) in watches.iter().zip(0..) {
            let is_worth_it = watches.len() > MAX_CONSTANT || watch.relational.is_some();
            let Some((atoms, bits)) = watch.reads().filter(|_| is_worth_it) else {
                dispatch.make_constant(at);
                continue;
            };
            dispatch.subscribe(atoms, Target::Watch(at));
            bits.into_iter().for_each(|bit| dispatch.subscribe_to_bit(bit, at));
            dispatch.wake(at, false);
        }
        for id in 0..relations.len() {
            dispatch.subscribe(relations.events(id), Target::Relation(id as u32));
        }
        for (atom, id) in waiting.atoms().zip(0..) {
            dispatch.subscribe([atom], Target::Pattern(id));
        }
        Ok(Suite { watches, relations, dispatch, waiting, targets: Vec::new(), due: Vec::new() })
    }

    /// Shows a step to whatever it can affect.
    #[inline]
    pub fn step(&mut self, now: Now, shared: &Shared, elapsed: Elapsed) -> Result<(), Diagnostic> {
        if !self.dispatch.is_trivial() {
            return self.dispatch_step(now, shared, elapsed);
        }
        let context =
            &QueryContext { now, shared, relations: &self.relations, last_time: elapsed.last_time };
        self.watches
            .iter_mut()
            .try_for_each(|watch| watch.step(context, true, &mut self.waiting, elapsed))
    }

    #[inline(never)]
    fn dispatch_step(
        &mut self,
        now: Now,
        shared: &Shared,
        elapsed: Elapsed,
    ) -> Result<(), Diagnostic> {
        let Suite { watches, relations, dispatch, waiting, targets, due } = self;
        dispatch.targets(now, targets);
        for &target in targets.iter() {
            match target {
                Target::Relation(id) => relations.step(id as usize, now, shared, elapsed.last_time),
                Target::Pattern(id) => waiting.wake(id as usize, now, |listener| {
                    let check = watches[listener.watch as usize].relational.as_mut();
                    let response = check.and_then(|check| check.response.as_mut());
                    let Some(response) = response.filter(|it| it.is_live(listener)) else {
                        return false;
                    };
                    response.wake(listener);
                    dispatch.wake(listener.watch, false);
                    true
                }),
                Target::Watch(at) => dispatch.wake(at, true),
            }
        }
        dispatch.take_due(now.time(), shared, due);
        let context = &QueryContext { now, shared, relations, last_time: elapsed.last_time };
        for &at in &dispatch.constant {
            watches[at as usize].step(context, true, waiting, elapsed)?;
        }
        for &at in due.iter() {
            let watch = &mut watches[at as usize];
            watch.step(context, dispatch.begin(at), waiting, elapsed)?;
            dispatch.wake_at(at, watch.next_wake());
        }
        relations.end_step(now);
        waiting.sweep(|listener: Listener| {
            let check = watches[listener.watch as usize].relational.as_ref();
            check.and_then(|check| check.response.as_ref()).is_some_and(|it| it.is_live(listener))
        });
        Ok(())
    }
}
