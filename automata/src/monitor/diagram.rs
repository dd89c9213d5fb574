//! The decision diagram that picks a state's successor. It is a cache: built a branch at a time
//! as steps need it, and forgotten when it is full.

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

/// Where a run has got to. It stays valid for the monitor that gave it, and for later clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MonitorState(pub(super) u32);

impl MonitorState {
    /// Its number. States are numbered from 0 as they are met.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a step can lead to: an obligation, or that the run may end here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct StepOutcome(u32);

impl StepOutcome {
    pub const HOLDS: StepOutcome = StepOutcome(u32::MAX);

    pub fn owes(obligation: Nonterminal) -> StepOutcome {
        StepOutcome(obligation.0)
    }

    pub fn obligation(self) -> Option<Nonterminal> {
        (self != StepOutcome::HOLDS).then_some(Nonterminal(self.0))
    }
}

/// An outcome, and what the atoms not yet asked for must meet for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GuardedOutcome {
    pub outcome: StepOutcome,
    pub guard: Guard,
}

/// A test, a state, or a branch that is not built, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DiagramRef(u32);

impl DiagramRef {
    pub const MISSING: DiagramRef = DiagramRef(u32::MAX);
    const STATE: u32 = 1 << 31;

    pub fn to_state(state: MonitorState) -> DiagramRef {
        DiagramRef(state.0 | DiagramRef::STATE)
    }

    #[inline]
    pub fn test(self) -> Option<usize> {
        (self.0 < DiagramRef::STATE).then_some(self.0 as usize)
    }

    #[inline]
    pub fn state(self) -> Option<MonitorState> {
        (self.0 >= DiagramRef::STATE && self != DiagramRef::MISSING)
            .then_some(MonitorState(self.0 ^ DiagramRef::STATE))
    }
}

#[derive(Clone, Copy, Debug)]
struct AtomTest {
    atom: AtomId,
    branches: [DiagramRef; 2],
}

/// What is needed to build the branches of a test, kept off the path of a warm step.
#[derive(Clone, Debug)]
struct TestOrigin {
    entries: Arc<[GuardedOutcome]>,
    /// The branch by which it was first reached; none if it is the root of `state`.
    from: Option<(usize, bool)>,
    state: MonitorState,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Diagram {
    roots: Vec<DiagramRef>,
    tests: Vec<AtomTest>,
    origins: Vec<TestOrigin>,
    unique: FxHashMap<Arc<[GuardedOutcome]>, DiagramRef>,
    size: usize,
}

impl Diagram {
    #[inline]
    pub fn root(&self, state: MonitorState) -> DiagramRef {
        self.roots[state.index()]
    }

    #[inline]
    pub fn atom(&self, test: usize) -> AtomId {
        self.tests[test].atom
    }

    #[inline]
    pub fn branch(&self, test: usize, truth: bool) -> DiagramRef {
        self.tests[test].branches[usize::from(truth)]
    }

    pub fn add_root(&mut self) {
        self.roots.push(DiagramRef::MISSING);
    }

    /// The entries of a test once its atom is known.
    pub fn rest(&self, test: usize, truth: bool, guards: &Guards) -> Vec<GuardedOutcome> {
        let rest = |guard| guards.split(guard, self.atom(test))[usize::from(truth)];
        let entries = self.origins[test].entries.iter();
        entries
            .map(|&GuardedOutcome { outcome, guard }| GuardedOutcome {
                outcome,
                guard: rest(guard),
            })
            .collect()
    }

    /// The test of `atom` that decides between the entries.
    pub fn test(
        &mut self,
        atom: AtomId,
        entries: Vec<GuardedOutcome>,
        state: MonitorState,
        from: Option<(usize, bool)>,
    ) -> DiagramRef {
        *self.unique.entry(entries.into()).or_insert_with_key(|entries| {
            self.size += TEST_SIZE + size_of_val(&**entries);
            self.tests.push(AtomTest { atom, branches: [DiagramRef::MISSING; 2] });
            self.origins.push(TestOrigin { entries: entries.clone(), from, state });
            DiagramRef(self.tests.len() as u32 - 1)
        })
    }

    /// Sets the branch `from`, or else the root of `state`.
    pub fn connect(&mut self, state: MonitorState, from: Option<(usize, bool)>, link: DiagramRef) {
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
            TestOrigin { state, from, .. } = self.origins[test];
        }
        true_atoms.sort_unstable();
        (state, true_atoms)
    }

    pub fn forget_if_full(&mut self) {
        if self.size > CAPACITY {
            *self = Diagram {
                roots: vec![DiagramRef::MISSING; self.roots.len()],
                ..Diagram::default()
            };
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
