//! Stubborn sets: a search follows only the enabled actions of such a set, and loses no verdict.
//!
//! See Valmari, "The state explosion problem" (1998). The conditions for fairness are added here.
//!
//! **Invariant.** A set holds an enabled internal rule, its *seed*. With an enabled action it holds
//! all that may not commute with it, and with a disabled one, some actions of which one must fire to
//! enable it. No enabled member is *visible*: none can raise an event that is watched, change the
//! truth of a state predicate, or change a variable that the condition of an event reads.
//!
//! **Why it is sound.** Take a run from the state. Until it takes a member, no member is enabled,
//! disabled or changed. The model cannot idle, as the seed stays enabled, and the idle step of a
//! slice commutes with all and is never left out. So the run's first member can be moved to the
//! front; if it takes none, the seed can be put there. That step is invisible, so it is quiet
//! wherever it stands and the steps that it passes keep their letters. Repeat from the next state.
//! Every cycle has a state that is expanded in full (`ample`), where the run's own next step is
//! taken, so none of its steps is put off for ever. The result differs from the run only in quiet
//! steps, which `stutter` deals with.
//!
//! **Why it keeps fair runs.** Under fairness a set holds every rule of its seed's component. That
//! component stays enabled, so a fair run takes a member, and nothing is ever put in. The new run has
//! the same steps in another order, and can be unfair only to a component that stops firing.
//!
//! - If only its own rules can disable it, then in the fair run it is disabled for good by its last
//!   step. Were it enabled after that step in the new run, the steps that are still owed would lead
//!   to a later state of the old one, with it still enabled.
//! - Otherwise, all that writes its guards counts as visible. Those steps keep their order, so it is
//!   enabled and disabled in the same sequence.
//!
//! Where a component may be put off, all that it fires or is sent counts as visible, so its clocks are
//! interrupted at the same steps. A rule that may wait for ever is no seed, as the model can idle then.

use super::{actions::ActionFootprint, independence::Independence, slice::Slice};
use crate::claim::{Predicate, Scene};
use crate::system::Alphabet;
use fedcheck_devs::Model;
use fixedbitset::FixedBitSet;

/// With more actions than this, the tables of pairs would be too large.
const MAX_ACTIONS: usize = 4096;

pub struct StubbornSets<'a> {
    model: &'a Model,
    independence: &'a Independence,
    visible: FixedBitSet,
    /// For each action that may start a set, the actions that the set starts with.
    seeds: Vec<Option<FixedBitSet>>,
}

/// The space that building a set needs.
#[derive(Default)]
pub struct StubbornScratch {
    pub enabled: FixedBitSet,
    pub members: FixedBitSet,
    open: Vec<usize>,
}

impl<'a> StubbornSets<'a> {
    /// None if no set could ever leave anything out.
    pub fn new(
        slice: &'a Slice,
        alphabet: &Alphabet,
        keeps_fairness: bool,
        allows_putting_off: bool,
    ) -> Option<StubbornSets<'a>> {
        let (model, actions) = (&*slice.model, &slice.actions);
        let is_concurrent =
            actions.iter().any(|footprint| footprint.component != actions[0].component);
        if model.is_parallel() || !is_concurrent || actions.len() > MAX_ACTIONS {
            return None;
        }
        let independence = slice.independence();
        let mut visible = FixedBitSet::with_capacity(actions.len());
        visible.extend((0..actions.len()).filter(|&at| {
            let affects = |it: &&Predicate| affects(model, independence, at, &actions[at], it);
            alphabet.predicates.iter().any(affects)
        }));
        let siblings = |at: usize| {
            (0..actions.len())
                .filter(move |&other| actions[other].component == actions[at].component)
        };
        for at in (0..actions.len()).filter(|_| keeps_fairness) {
            let is_foreign = |other: usize| actions[other].component != actions[at].component;
            if independence.disablers[at].ones().any(is_foreign) {
                siblings(at).for_each(|rule| visible.union_with(&independence.guard_writers[rule]));
            }
        }
        for (at, action) in actions.iter().enumerate().filter(|_| allows_putting_off) {
            if action
                .receivers(model)
                .chain(action.component)
                .any(|it| slice.can_be_put_off[it.index()])
            {
                visible.insert(at);
            }
        }
        let seed = |at: usize| {
            (actions[at].component.is_some_and(|it| !model.may_wait_for_ever(it)) && !visible[at])
                .then(|| {
                    let mut seed = FixedBitSet::with_capacity(actions.len());
                    seed.extend(siblings(at).filter(|&other| keeps_fairness || other == at));
                    seed
                })
        };
        let seeds: Vec<_> = (0..actions.len()).map(seed).collect();
        seeds.iter().any(Option::is_some).then_some(StubbornSets {
            model,
            independence,
            visible,
            seeds,
        })
    }

    pub fn action_count(&self) -> usize {
        self.seeds.len()
    }

    /// The action that starts the set with the fewest enabled actions, if that is not all of them.
    pub fn best_seed(&self, state: &[u64], scratch: &mut StubbornScratch) -> Option<usize> {
        let (mut best, mut fewest) = (None, scratch.enabled.count_ones(..));
        // Later components come first: they tend to lie downstream, and draining keeps states few.
        for seed in (0..self.seeds.len()).rev() {
            if fewest > 1
                && scratch.enabled[seed]
                && let Some(size) = self.close(seed, state, fewest, scratch)
            {
                (best, fewest) = (Some(seed), size);
            }
        }
        best
    }

    /// Builds the set that an enabled action starts, and counts its enabled actions. It gives up at
    /// one that is visible, or when they are `too_many`.
    pub fn close(
        &self,
        seed: usize,
        state: &[u64],
        too_many: usize,
        scratch: &mut StubbornScratch,
    ) -> Option<usize> {
        let StubbornScratch { enabled, members, open } = scratch;
        members.clone_from(self.seeds[seed].as_ref()?);
        open.clear();
        open.extend(members.ones());
        let mut size = 0;
        while let Some(action) = open.pop() {
            let needed = if enabled[action] {
                size += 1;
                if self.visible[action] || size >= too_many {
                    return None;
                }
                &self.independence.conflicts[action]
            } else {
                self.enablers(action, state, enabled, members)
            };
            open.extend(needed.difference(members));
            members.union_with(needed);
        }
        Some(size)
    }

    /// Actions of which one must fire before a disabled one can. Of several such sets, the one
    /// that adds least.
    fn enablers(
        &self,
        action: usize,
        state: &[u64],
        enabled: &FixedBitSet,
        members: &FixedBitSet,
    ) -> &'a FixedBitSet {
        let blockers = self.independence.blockers[action].iter();
        let blocking =
            blockers.filter(|it| it.blocks[self.model.field(it.variable).get(state) as usize]);
        let cost = |set: &&FixedBitSet| -> usize {
            set.difference(members).map(|action| if enabled[action] { 8 } else { 1 }).sum()
        };
        let best = blocking.map(|blocker| &blocker.enablers).min_by_key(cost);
        best.unwrap_or(&self.independence.guard_writers[action])
    }
}

/// Whether an action may change the truth of a predicate, at its own step or at a later one.
fn affects(
    model: &Model,
    independence: &Independence,
    action: usize,
    footprint: &ActionFootprint,
    predicate: &Predicate,
) -> bool {
    if let Some(port) = predicate.port {
        // The condition of an event reads the state, though the action that raises it may not.
        let changes = |variable| {
            let field = model.field(variable);
            footprint.writes.contains(&variable)
                && independence.may(model, action, |old, new| field.get(old) != field.get(new))
        };
        return footprint.ports.contains(&port) || predicate.variables().any(changes);
    }
    let holds = |state: &[u64]| {
        predicate.test.holds(&Scene { model, state, payload: &[], is_deadlock: false })
    };
    predicate.variables().any(|variable| footprint.writes.contains(&variable))
        && (predicate.variables().any(|variable| !footprint.touches.contains(&variable))
            || independence.may(model, action, |before, after| holds(before) != holds(after)))
}
