//! The searches on a system that is no model, and with a store that subsumes.

use super::breadth::{self, Goal};
use super::depth::{self, Demand};
use super::{Automata, BuchiProduct, MonitorSet, lasso};
use crate::budget::{SearchBudget, SearchStop};
use crate::store::{ExactStore, StateStore, hash};
use crate::system::{Alphabet, Coverage, KeyLayout, Letter, StateStatus, TransitionSystem};
use crate::{Fairness, Limit, SearchOptions};
use fedcheck_devs::ComponentId;

const NARROW: u32 = 1;
const ADVANCE: u32 = 2;

/// A test double for a zone graph. A key is a place and the width of a zone. Place 3 is a deadlock.
#[derive(Default)]
struct Zones(Coverage);

impl TransitionSystem for Zones {
    fn layout(&self) -> KeyLayout {
        KeyLayout::new(2, 72, 2)
    }
    fn follow(&mut self, choices: &[u32]) -> (Vec<u64>, Vec<Letter>) {
        assert!(choices.is_empty());
        (vec![0, 9], vec![0])
    }
    fn expand<const N: usize>(
        &mut self,
        key: &[u64],
        _: &mut [u64],
    ) -> Result<StateStatus, SearchStop> {
        Ok(StateStatus { is_deadlock: key[0] == 3, has_fault: false })
    }
    fn moves(&self) -> &[u32] {
        &[NARROW, ADVANCE]
    }
    fn push_target<const N: usize>(&self, key: &[u64], id: u32, keys: &mut Vec<u64>) {
        let advanced = (key[0] + u64::from(id == ADVANCE)).min(3);
        keys.extend([advanced, key[1].saturating_sub(u64::from(id == NARROW))]);
    }
    fn letter<const N: usize>(&mut self, _: u32, _: &[u64]) -> Letter {
        0
    }
    fn is_quiet(&self, _: u32) -> bool {
        false
    }
    fn component_count(&self) -> usize {
        0
    }
    fn fired(&self, _: u32) -> u32 {
        0
    }
    fn fired_set(&self, _: u32) -> &[ComponentId] {
        &[]
    }
    fn choice(&mut self, _: &[u64], id: u32) -> u32 {
        id
    }
    fn fault(&mut self, _: &[u64], _: impl Fn(Letter, Letter) -> bool) -> Option<u32> {
        None
    }
    fn coverage(&self) -> &Coverage {
        &self.0
    }
}

/// It keeps a zone only if none at the same place is as wide.
struct Widest(Vec<u64>);

impl StateStore for Widest {
    fn len(&self) -> usize {
        self.0.len() / 2
    }
    fn keys(&self, numbers: std::ops::Range<usize>) -> &[u64] {
        &self.0[2 * numbers.start..2 * numbers.end]
    }
    fn extend<const N: usize>(&mut self, keys: &[u64]) -> Result<(), Limit> {
        for key in keys.chunks(2) {
            if !self.0.chunks(2).any(|old| old[0] == key[0] && old[1] >= key[1]) {
                self.0.extend(key);
            }
        }
        Ok(())
    }
    fn shard_hash(&self, key: &[u64]) -> u64 {
        hash(&key[..1])
    }
}

fn states_and_way_to_deadlock<S: StateStore>(
    budget: &SearchBudget,
    store: impl Fn() -> S,
) -> (u64, Vec<u32>) {
    let mut meter = budget.meter(u64::MAX);
    let shares = (0..3).map(|_| (Zones::default(), store())).collect();
    let monitors = MonitorSet::new(&Alphabet::default(), &[], &[]).unwrap();
    let explore = breadth::explore(shares, monitors, Goal::Everything, true, &mut meter);
    (meter.effort.states, explore.deadlock.unwrap().choices)
}

#[test]
fn a_store_that_subsumes_finds_the_same_run_among_fewer_states() {
    let budget = &SearchBudget::new(&SearchOptions::default());
    assert_eq!(
        states_and_way_to_deadlock(budget, || ExactStore::share(2, 3, budget)),
        (40, vec![ADVANCE; 3])
    );
    assert_eq!(states_and_way_to_deadlock(budget, || Widest(Vec::new())), (4, vec![ADVANCE; 3]));
}

#[test]
fn a_zone_that_only_narrows_is_no_cycle() {
    let budget = &SearchBudget::new(&SearchOptions::default());
    let (mut meter, alphabet) = (budget.meter(u64::MAX), Alphabet::default());
    let product = BuchiProduct::new(
        Zones::default(),
        &alphabet,
        &[],
        &Automata::default(),
        Fairness::None,
        &meter,
    );
    let mut product = product.unwrap();
    let keys = depth::search(&mut product, &[0, 9], Demand::Cycle, &mut meter).unwrap().unwrap();
    let run = lasso::shortest(&mut product, &keys, budget).unwrap();
    assert_eq!((run.choices, run.loop_start), (vec![ADVANCE; 4], Some(4)));
}
