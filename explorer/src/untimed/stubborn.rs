//! Stubborn sets: actions such that nothing outside the set can enable or disturb one inside it.
//!
//! See Valmari, "The state explosion problem" (1998). A search may follow only the enabled actions
//! of such a set, if none of them is visible to the assertion. Two additions keep fair runs:
//!
//! - The set holds every rule of one enabled component. A fair run then takes an action from the
//!   set, so the run that stands in for it has the same steps, in another order.
//! - The order cannot starve a component that only its own rules can disable. For any other
//!   component, whatever may enable or disable it counts as visible.

use super::{View, independence::Independence};
use crate::claim::{Predicate, Scene};
use crate::system::{Alphabet, Reach};
use fedcheck_devs::Model;
use fixedbitset::FixedBitSet;

/// With more actions than this, the tables of pairs would be too large.
const MAX_ACTIONS: usize = 4096;

pub struct Stubborn<'a> {
    model: &'a Model,
    independence: &'a Independence,
    visible: FixedBitSet,
    /// For each action that may start a set, the actions that the set starts with.
    seeds: Vec<Option<FixedBitSet>>,
}

/// The space that building a set needs.
#[derive(Default)]
pub struct Scratch {
    pub enabled: FixedBitSet,
    pub members: FixedBitSet,
    open: Vec<usize>,
}

impl<'a> Stubborn<'a> {
    /// None if no set could ever leave anything out.
    pub fn new(view: &'a View, alphabet: &Alphabet, keeps_fairness: bool) -> Option<Stubborn<'a>> {
        let (model, actions) = (&*view.model, &view.actions);
        let is_concurrent = actions.iter().any(|reach| reach.component != actions[0].component);
        if model.is_parallel() || !is_concurrent || actions.len() > MAX_ACTIONS {
            return None;
        }
        let independence = view.independence();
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
        let seed = |at: usize| {
            (actions[at].component.is_some() && !visible[at]).then(|| {
                let mut seed = FixedBitSet::with_capacity(actions.len());
                seed.extend(siblings(at).filter(|&other| keeps_fairness || other == at));
                seed
            })
        };
        let seeds: Vec<_> = (0..actions.len()).map(seed).collect();
        seeds.iter().any(Option::is_some).then_some(Stubborn {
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
    pub fn best_seed(&self, state: &[u64], scratch: &mut Scratch) -> Option<usize> {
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
        scratch: &mut Scratch,
    ) -> Option<usize> {
        let Scratch { enabled, members, open } = scratch;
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
        let best = blocking.map(|blocker| &blocker.lifters).min_by_key(cost);
        best.unwrap_or(&self.independence.guard_writers[action])
    }
}

/// Whether an action may change the truth of a predicate, at its own step or at a later one.
fn affects(
    model: &Model,
    independence: &Independence,
    action: usize,
    reach: &Reach,
    predicate: &Predicate,
) -> bool {
    if let Some(port) = predicate.port {
        // The condition of an event reads the state, though the action that raises it may not.
        let changes = |variable| {
            let field = model.field(variable);
            reach.writes.contains(&variable)
                && independence.may(model, action, |old, new| field.get(old) != field.get(new))
        };
        return reach.ports.contains(&port) || predicate.variables().any(changes);
    }
    let holds = |state: &[u64]| {
        predicate.test.holds(&Scene { model, state, payload: &[], is_deadlock: false })
    };
    predicate.variables().any(|variable| reach.writes.contains(&variable))
        && (predicate.variables().any(|variable| !reach.touches.contains(&variable))
            || independence.may(model, action, |before, after| holds(before) != holds(after)))
}
