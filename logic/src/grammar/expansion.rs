//! The ways to meet a formula at one step, and their conjunction and disjunction.

use super::{Guard, Guards, TooLarge, set::Set};
use std::{borrow::Cow, cmp::Reverse};

/// One way: what the step must meet, and the items that it leaves to the next step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Branch {
    pub guard: Guard,
    pub items: Set,
}

/// All the ways. No step has a way that leaves all that another of its ways leaves, or more.
///
/// That turns "`q`, or else `eventually q` later" into "`q`, or `!q` and then `eventually q`".
#[derive(Clone, Debug)]
pub(super) struct Expansion {
    pub branches: Vec<Branch>,
    /// Whether it is known that no step has two ways.
    exclusive: bool,
    /// At least the items of every branch.
    items: Set,
}

impl Expansion {
    pub fn single(guard: Guard, items: Set) -> Expansion {
        let branch = (guard != Guard::FALSE).then(|| Branch { guard, items: items.clone() });
        Expansion { branches: branch.into_iter().collect(), exclusive: true, items }
    }

    /// The ways to meet both, of which there may be at most `limit`.
    pub fn and(
        &self,
        other: &Expansion,
        guards: &mut Guards,
        limit: u32,
    ) -> Result<Expansion, TooLarge> {
        let items = self.items.union(&other.items);
        let independent = self.items.is_disjoint(&other.items);
        let mut branches = Vec::with_capacity(self.branches.len().max(other.branches.len()));
        for a in &self.branches {
            guards.budget.spend(other.branches.len() * items.cost())?;
            for b in &other.branches {
                let guard = guards.and(a.guard, b.guard)?;
                if guard != Guard::FALSE {
                    branches.push(Branch { guard, items: a.items.union(&b.items) });
                }
            }
            if independent && branches.len() > limit as usize {
                return Err(TooLarge::Branches(limit));
            }
        }
        let mut both = Expansion { branches, exclusive: self.exclusive && other.exclusive, items };
        if !independent {
            both.tidy(guards)?;
        }
        both.within(limit)
    }

    /// The ways to meet all of them, of which there may be at most `limit`.
    pub fn all(
        mut choices: Vec<&Expansion>,
        guards: &mut Guards,
        limit: u32,
    ) -> Result<Expansion, TooLarge> {
        // Those that leave no choice narrow the rest. Then a guard grows cheaply at its front.
        choices.sort_by_cached_key(|choice| {
            let first = choice.branches.iter().map(|branch| guards.rank(branch.guard)).min();
            (choice.branches.len() > 1, Reverse(first))
        });
        let mut all = Expansion::single(Guard::TRUE, Set::default());
        // Neighbours that share items are joined first, while there is little to tidy.
        for related in choices.chunk_by(|a, b| !a.items.is_disjoint(&b.items)) {
            let mut part = Cow::Borrowed(related[0]);
            for choice in &related[1..] {
                part = Cow::Owned(part.and(choice, guards, limit)?);
            }
            all = all.and(&part, guards, limit)?;
        }
        Ok(all)
    }

    /// The ways to meet any of them, of which there may be at most `limit`.
    pub fn any(
        choices: &[&Expansion],
        guards: &mut Guards,
        limit: u32,
    ) -> Result<Expansion, TooLarge> {
        let mut any = Expansion { branches: Vec::new(), exclusive: false, items: Set::default() };
        for choice in choices {
            any.items = any.items.union(&choice.items);
            guards.budget.spend(choice.branches.len() * any.items.cost())?;
            any.branches.extend_from_slice(&choice.branches);
        }
        any.tidy(guards)?;
        any.within(limit)
    }

    fn within(self, limit: u32) -> Result<Expansion, TooLarge> {
        if self.branches.len() > limit as usize { Err(TooLarge::Branches(limit)) } else { Ok(self) }
    }

    /// Joins the branches that leave the same, and keeps each step off those that leave more.
    fn tidy(&mut self, guards: &mut Guards) -> Result<(), TooLarge> {
        // In this order a set comes after its subsets.
        self.branches.sort_unstable_by(|a, b| a.items.cmp(&b.items));
        let mut joined: Vec<Branch> = Vec::with_capacity(self.branches.len());
        for branch in self.branches.drain(..) {
            match joined.last_mut() {
                Some(last) if last.items == branch.items => {
                    last.guard = guards.or(last.guard, branch.guard)?;
                }
                _ => joined.push(branch),
            }
        }
        if self.exclusive {
            self.branches = joined;
            return Ok(());
        }
        for mut branch in joined {
            guards.budget.spend(self.branches.len() * branch.items.cost() / 8)?;
            for lesser in self.branches.iter().filter(|b| b.items.is_subset(&branch.items)) {
                branch.guard = guards.minus(branch.guard, lesser.guard)?;
            }
            if branch.guard != Guard::FALSE {
                self.branches.push(branch);
            }
        }
        let mut taken = Guard::FALSE;
        for branch in &self.branches {
            if guards.and(taken, branch.guard)? != Guard::FALSE {
                return Ok(());
            }
            taken = guards.or(taken, branch.guard)?;
        }
        self.exclusive = true;
        Ok(())
    }
}
