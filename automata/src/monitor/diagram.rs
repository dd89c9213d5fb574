//! The decision diagram that picks a state's successor. It is a cache: built a branch at a time
//! as steps need it, and forgotten when it is full.

use super::MonitorState;
use fedcheck_logic::{
    AtomId,
    grammar::{Guard, Guards, Nonterminal},
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// About how many bytes the diagram may take.
const CAPACITY: usize = if cfg!(test) { 4096 } else { 48 << 20 };
/// About how many bytes a test takes, apart from its entries.
const TEST_SIZE: usize = 128;

/// What a step can lead to: a debt, or that the run may end here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Outcome(u32);

impl Outcome {
    pub const HOLDS: Outcome = Outcome(u32::MAX);

    pub fn owes(debt: Nonterminal) -> Outcome {
        Outcome(debt.0)
    }

    pub fn debt(self) -> Option<Nonterminal> {
        (self != Outcome::HOLDS).then_some(Nonterminal(self.0))
    }
}

/// An outcome, and what the atoms not yet asked for must meet for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Entry {
    pub outcome: Outcome,
    pub guard: Guard,
}

/// A test, a state, or a branch that is not built, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Link(u32);

impl Link {
    pub const MISSING: Link = Link(u32::MAX);
    const STATE: u32 = 1 << 31;

    pub fn to_state(state: MonitorState) -> Link {
        Link(state.0 | Link::STATE)
    }

    #[inline]
    pub fn test(self) -> Option<usize> {
        (self.0 < Link::STATE).then_some(self.0 as usize)
    }

    #[inline]
    pub fn state(self) -> Option<MonitorState> {
        (self.0 >= Link::STATE && self != Link::MISSING)
            .then_some(MonitorState(self.0 ^ Link::STATE))
    }
}

#[derive(Clone, Copy, Debug)]
struct Test {
    atom: AtomId,
    branches: [Link; 2],
}

/// What is needed to build the branches of a test, kept off the path of a warm step.
#[derive(Clone, Debug)]
struct Plan {
    entries: Arc<[Entry]>,
    /// The branch by which it was first reached; none if it is the root of `state`.
    from: Option<(usize, bool)>,
    state: MonitorState,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Diagram {
    roots: Vec<Link>,
    tests: Vec<Test>,
    plans: Vec<Plan>,
    unique: FxHashMap<Arc<[Entry]>, Link>,
    size: usize,
}

impl Diagram {
    #[inline]
    pub fn root(&self, state: MonitorState) -> Link {
        self.roots[state.index()]
    }

    #[inline]
    pub fn atom(&self, test: usize) -> AtomId {
        self.tests[test].atom
    }

    #[inline]
    pub fn branch(&self, test: usize, truth: bool) -> Link {
        self.tests[test].branches[usize::from(truth)]
    }

    pub fn add_root(&mut self) {
        self.roots.push(Link::MISSING);
    }

    /// The entries of a test once its atom is known.
    pub fn rest(&self, test: usize, truth: bool, guards: &Guards) -> Vec<Entry> {
        let rest = |guard| guards.split(guard, self.atom(test))[usize::from(truth)];
        let entries = self.plans[test].entries.iter();
        entries.map(|&Entry { outcome, guard }| Entry { outcome, guard: rest(guard) }).collect()
    }

    /// The test of `atom` that decides between the entries.
    pub fn test(
        &mut self,
        atom: AtomId,
        entries: Vec<Entry>,
        state: MonitorState,
        from: Option<(usize, bool)>,
    ) -> Link {
        *self.unique.entry(entries.into()).or_insert_with_key(|entries| {
            self.size += TEST_SIZE + size_of_val(&**entries);
            self.tests.push(Test { atom, branches: [Link::MISSING; 2] });
            self.plans.push(Plan { entries: entries.clone(), from, state });
            Link(self.tests.len() as u32 - 1)
        })
    }

    /// Sets the branch `from`, or else the root of `state`.
    pub fn connect(&mut self, state: MonitorState, from: Option<(usize, bool)>, link: Link) {
        match from {
            Some((test, truth)) => self.tests[test].branches[usize::from(truth)] = link,
            None => self.roots[state.index()] = link,
        }
    }

    /// A state, and the sorted atoms that are true in a step, that lead along the branch `from`.
    pub fn example(
        &self,
        mut state: MonitorState,
        mut from: Option<(usize, bool)>,
    ) -> (MonitorState, Vec<AtomId>) {
        let mut true_atoms = Vec::new();
        while let Some((test, truth)) = from {
            true_atoms.extend(truth.then_some(self.atom(test)));
            Plan { state, from, .. } = self.plans[test];
        }
        true_atoms.sort_unstable();
        (state, true_atoms)
    }

    pub fn forget_if_full(&mut self) {
        if self.size > CAPACITY {
            *self = Diagram { roots: vec![Link::MISSING; self.roots.len()], ..Diagram::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Monitor;
    use fedcheck_logic::Spec;

    #[test]
    fn states_outlive_a_full_diagram() {
        let text = "G (a -> F b) && G (c -> F d) && G (e -> F f) && G (g -> F h)";
        let mut monitor =
            Monitor::new(&Spec::from_formula(text).unwrap().statements[0].formula).unwrap();
        let (mut rng, mut state, mut waiting) = (fastrand::Rng::with_seed(1), monitor.start(), 0);
        let (mut states, mut forgotten) = (FxHashMap::default(), 0);
        for _ in 0..2000 {
            let letter = rng.u8(..);
            waiting = (waiting | letter) & !(letter >> 1) & 0x55;
            state = monitor.step(state, |atom| letter >> atom.0 & 1 == 1).unwrap();
            assert_eq!(*states.entry(waiting).or_insert(state), state);
            assert_eq!(monitor.holds_so_far(state), waiting == 0);
            assert!(monitor.diagram.size <= CAPACITY);
            forgotten += usize::from(monitor.diagram.tests.is_empty());
        }
        assert!(forgotten > 10);
    }
}
