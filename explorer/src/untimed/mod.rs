//! The untimed runs of a model as a transition system, and the reductions that shrink it.

mod actions;
mod ample;
mod cache;
mod independence;
mod slice;
mod stubborn;
mod successors;

pub use slice::{Slice, Slicer};
pub use stubborn::StubbornSets;

use crate::Limit;
use crate::budget::{SearchMeter, SearchStop};
use crate::evidence::ModelRun;
use crate::system::{Alphabet, Coverage, KeyLayout, Letter, StateStatus, TransitionSystem};
use ample::AmpleSets;
use fedcheck_devs::{ComponentId, Stepper, Transition};
use successors::CachedStepper;

/// What to search, and with which reductions.
#[derive(Clone, Copy)]
pub struct SearchPlan<'a> {
    pub slice: &'a Slice,
    pub alphabet: &'a Alphabet<'a>,
    pub layout: KeyLayout,
    pub stubborn: Option<&'a StubbornSets<'a>>,
    /// Whether to stop with [`SearchStop::Futile`] if partial-order reduction does not pay.
    pub may_give_up: bool,
    /// Whether fairness is only what time guarantees: a step that interrupts a clock of a component
    /// counts as its turn, and one that may wait for ever is owed nothing.
    pub allows_putting_off: bool,
}

/// The steps of a slice, less those that partial-order reduction leaves out. A choice is the
/// position of a step among the model's own successors.
pub struct UntimedSystem<'a> {
    steps: CachedStepper<'a>,
    reducer: Option<AmpleSets<'a>>,
}

impl<'a> UntimedSystem<'a> {
    pub fn new(plan: SearchPlan<'a>, meter: &SearchMeter<'a>) -> UntimedSystem<'a> {
        let reducer = |stubborn| {
            let most = meter.most_states();
            AmpleSets::new(stubborn, plan.layout.words, meter.budget, most, plan.may_give_up)
        };
        UntimedSystem { steps: CachedStepper::new(plan), reducer: plan.stubborn.map(reducer) }
    }
}

impl TransitionSystem for UntimedSystem<'_> {
    #[inline(always)]
    fn layout(&self) -> KeyLayout {
        self.steps.layout
    }

    fn follow(&mut self, choices: &[u32]) -> (Vec<u64>, Vec<Letter>) {
        let CachedStepper { model, layout, alphabet, .. } = self.steps;
        let mut key = layout.key(model.initial());
        let mut letters = vec![alphabet.letter(model, model.initial(), None)];
        ModelRun { choices: choices.to_vec(), ..ModelRun::default() }.replay(
            model,
            |_, transition| {
                letters.push(alphabet.letter(model, transition.state, Some(transition)));
                key = layout.key(transition.state);
            },
        );
        (key, letters)
    }

    #[inline(always)]
    fn expand<const N: usize>(
        &mut self,
        key: &[u64],
        enabled: &mut [u64],
    ) -> Result<StateStatus, SearchStop> {
        let decision = match &mut self.reducer {
            Some(reducer) => reducer.decide(&mut self.steps, key)?,
            None => 0,
        };
        let flags = self.steps.expand::<N>(key);
        if flags.overflows() {
            return Err(Limit::Branching.into());
        }
        if flags.has_fault() && self.steps.slice.is_partial {
            return Err(SearchStop::FaultInSlice);
        }
        if !enabled.is_empty() {
            enabled.iter_mut().for_each(|word| *word = 0);
            self.steps.enabled(key, flags, |it| enabled[it.index() / 64] |= 1 << (it.0 % 64));
        }
        if let Some(reducer) = &mut self.reducer {
            reducer.apply(&mut self.steps, key, decision);
        }
        Ok(StateStatus {
            is_deadlock: flags.is_stuck() && !self.steps.is_final(key),
            has_fault: flags.has_fault(),
        })
    }

    #[inline(always)]
    fn moves(&self) -> &[u32] {
        self.steps.moves()
    }

    #[inline(always)]
    fn push_target<const N: usize>(&self, key: &[u64], id: u32, keys: &mut Vec<u64>) {
        self.steps.push_target::<N>(key, id, keys);
    }

    #[inline(always)]
    fn push_targets<const N: usize>(&self, key: &[u64], keys: &mut Vec<u64>) {
        self.steps.push_targets::<N>(key, keys);
    }

    #[inline(always)]
    fn letter<const N: usize>(&mut self, id: u32, target: &[u64]) -> Letter {
        self.steps.letter::<N>(id, target)
    }

    #[inline(always)]
    fn is_quiet(&self, id: u32) -> bool {
        self.steps.outcome(id).is_quiet
    }

    fn component_count(&self) -> usize {
        self.steps.model.components().len()
    }

    #[inline(always)]
    fn fired(&self, id: u32) -> u32 {
        self.steps.outcome(id).served
    }

    #[inline(always)]
    fn fired_set(&self, number: u32) -> &[ComponentId] {
        self.steps.fired_set(number)
    }

    fn choice(&mut self, key: &[u64], id: u32) -> u32 {
        self.steps.ordinal(key, id)
    }

    fn fault(&mut self, key: &[u64], is_allowed: impl Fn(Letter, Letter) -> bool) -> Option<u32> {
        let CachedStepper { model, layout, alphabet, .. } = self.steps;
        let is_allowed = |transition: Transition| {
            let (letter, known) = alphabet.of_fault(model, transition);
            is_allowed(letter, known)
        };
        let (mut state, mut found, mut count) = (Vec::new(), None, 0);
        layout.state(key, &mut state);
        Stepper::new(model).successors(&state, |transition| {
            if found.is_none() && transition.fault().is_some() && is_allowed(transition) {
                found = Some(count);
            }
            count += 1;
        });
        found
    }

    fn coverage(&self) -> &Coverage {
        &self.steps.coverage
    }

    fn has_reduced(&self) -> bool {
        self.reducer.as_ref().is_some_and(AmpleSets::has_reduced)
    }

    fn stop_reducing(&mut self) {
        self.reducer = None;
    }
}
