//! The LTL3 monitor: the subset construction over a formula's grammar, made as far as runs need it.
//!
//! The automata for the formula and for its negation say when a verdict is certain, as in Bauer,
//! Leucker and Schallhart, "Runtime verification for LTL and TLTL" (2011). The terminating
//! productions say whether the run satisfies the formula as it stands.

mod diagram;

pub use diagram::MonitorState;

use crate::{graph::Tgba, scc::Sccs};
use diagram::{Diagram, DiagramRef, GuardedOutcome, StepOutcome};
use fedcheck_logic::{
    AtomId, Formula,
    grammar::{Budget, Grammar, Guard, Limits, Nonterminal, Runs, TooLarge, disjunction},
};
use rustc_hash::FxHashMap;

/// Tight, as a formula that is refused here can often be monitored in parts.
const LIMITS: Limits = Limits { states: 20_000, branches: 500, work: 1_500_000 };
const MAX_STATES: u32 = 250_000;
/// The nonterminals that all states together may list.
const MAX_MEMBERS: u32 = 16_000_000;
/// What a monitor may spend in its life on joining guards, so as to ask for fewer atoms.
const JOINING_WORK: u32 = 2_000_000;
/// How many nonterminals are compared pair by pair.
const MAX_COMPARED: usize = 64;

#[derive(Clone, Debug)]
struct Subset {
    /// The run satisfies the formula if its continuation meets any one of these.
    obligations: Box<[Nonterminal]>,
    /// The same for the negation, on infinite runs.
    refutations: Box<[Nonterminal]>,
}

#[derive(Clone, Copy, Debug)]
struct Answers {
    certain: Option<bool>,
    holds_so_far: bool,
}

/// A deterministic automaton that follows runs step by step.
///
/// ```
/// use fedcheck_automata::Monitor;
/// use fedcheck_logic::Spec;
///
/// let spec = Spec::from_formula("ready until fire")?;
/// let mut monitor = Monitor::new(&spec.statements[0].formula)?;
/// let waiting = monitor.step(monitor.start(), |atom| atom.index() == 0)?;
/// assert_eq!((monitor.certain(waiting), monitor.holds_so_far(waiting)), (None, false));
/// let broken = monitor.step(waiting, |_| false)?;
/// assert_eq!(monitor.certain(broken), Some(false));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Monitor {
    grammar: Grammar,
    /// For each nonterminal, whether an infinite run meets it.
    live: Vec<bool>,
    /// For each nonterminal, whether any run does.
    useful: Vec<bool>,
    states: Vec<Subset>,
    answers: Vec<Answers>,
    numbers: FxHashMap<(Box<[Nonterminal]>, bool), MonitorState>,
    members: usize,
    diagram: Diagram,
}

impl Monitor {
    /// The monitor for a formula, or for [`Formula::untimed`] if it has time bounds.
    pub fn new(formula: &Formula) -> Result<Monitor, TooLarge> {
        let mut grammar = Grammar::new(formula, Runs::Any, LIMITS)?;
        let negation = grammar.add_negation()?;
        grammar.guards_mut().budget = Budget::new(JOINING_WORK);
        let graph = Tgba::of(&grammar)?;
        let sccs = Sccs::of(&graph);
        let live = sccs.live(&graph);
        let mut useful = live.clone();
        for states in &sccs.states {
            let mut productions = states.iter().flat_map(|&s| grammar.productions(Nonterminal(s)));
            if productions.any(|p| p.terminating || useful[p.next.index()]) {
                states.iter().for_each(|&state| useful[state as usize] = true);
            }
        }
        let mut monitor = Monitor {
            grammar,
            live,
            useful,
            states: Vec::new(),
            answers: Vec::new(),
            numbers: FxHashMap::default(),
            members: 0,
            diagram: Diagram::default(),
        };
        let holds_so_far = monitor.grammar.holds_of_no_steps();
        monitor.add_state([Grammar::START].into(), holds_so_far, [negation].into())?;
        Ok(monitor)
    }

    /// The state before any step.
    pub fn start(&self) -> MonitorState {
        MonitorState(0)
    }

    /// The state after one more step.
    ///
    /// It asks only for atoms that bear on the answer, each at most once, in the order of
    /// [`Guards`](crate::Guards): lowest first, for all but formulas that blow up in that order.
    #[inline]
    pub fn step(
        &mut self,
        state: MonitorState,
        mut atom: impl FnMut(AtomId) -> bool,
    ) -> Result<MonitorState, TooLarge> {
        let mut link = self.diagram.root(state);
        let mut from = None;
        while let Some(test) = link.test() {
            let truth = atom(self.diagram.atom(test));
            link = self.diagram.branch(test, truth);
            from = Some((test, truth));
        }
        match link.state() {
            Some(next) => Ok(next),
            None => self.extend(state, from, &mut atom),
        }
    }

    /// The LTL3 verdict: `false` after a bad prefix, which no infinite continuation makes satisfy
    /// the formula, and `true` after a good prefix, which every one does.
    #[inline]
    pub fn certain(&self, state: MonitorState) -> Option<bool> {
        self.answers[state.index()].certain
    }

    /// Whether the steps so far satisfy the formula as a finite run, where `next` needs a step.
    #[inline]
    pub fn holds_so_far(&self, state: MonitorState) -> bool {
        self.answers[state.index()].holds_so_far
    }

    /// What is outstanding, from the next step on: `eventually q` after the `p` of
    /// `always (p -> eventually q)`. Every continuation that satisfies the formula meets it.
    pub fn owed(&self, state: MonitorState) -> Formula {
        if let Some(truth) = self.certain(state) {
            return Formula::Constant(truth);
        }
        let mut ways: Vec<Formula> = Vec::new();
        for &obligation in self.states[state.index()]
            .obligations
            .iter()
            .filter(|obligation| self.live[obligation.index()])
        {
            let way = self.grammar.outstanding(obligation);
            if !ways.iter().take(MAX_COMPARED).any(|known| *known == way) {
                ways.push(way);
            }
        }
        disjunction(ways)
    }

    /// Finishes a step that has come to a part of the diagram that is not built yet.
    #[cold]
    fn extend(
        &mut self,
        state: MonitorState,
        mut from: Option<(usize, bool)>,
        atom: &mut dyn FnMut(AtomId) -> bool,
    ) -> Result<MonitorState, TooLarge> {
        loop {
            let mut link =
                from.map_or(DiagramRef::MISSING, |(t, truth)| self.diagram.branch(t, truth));
            if link == DiagramRef::MISSING {
                link = self.build(state, from)?;
            }
            if let Some(next) = link.state() {
                self.diagram.forget_if_full();
                return Ok(next);
            }
            from = link.test().map(|test| (test, atom(self.diagram.atom(test))));
        }
    }

    /// Builds one branch of a test, or else the root of a state.
    fn build(
        &mut self,
        state: MonitorState,
        from: Option<(usize, bool)>,
    ) -> Result<DiagramRef, TooLarge> {
        let mut entries = match from {
            Some((test, truth)) => self.diagram.rest(test, truth, self.grammar.guards()),
            None => self.entries(state),
        };
        self.drop_needless(&mut entries);
        let link = match self.grammar.guards().first_atom(entries.iter().map(|entry| entry.guard)) {
            Some(atom) => self.diagram.test(atom, entries, state, from),
            None => DiagramRef::to_state(self.successor(&entries, state, from)?),
        };
        self.diagram.connect(state, from, link);
        Ok(link)
    }

    /// The productions of a state, sorted by outcome.
    fn entries(&mut self, state: MonitorState) -> Vec<GuardedOutcome> {
        let mut entries = Vec::new();
        for &obligation in &self.states[state.index()].obligations {
            for production in self.grammar.productions(obligation) {
                let guard = production.guard;
                if self.useful[production.next.index()] {
                    entries.push(GuardedOutcome {
                        outcome: StepOutcome::owes(production.next),
                        guard,
                    });
                }
                if production.terminating {
                    entries.push(GuardedOutcome { outcome: StepOutcome::HOLDS, guard });
                }
            }
        }
        entries.sort_unstable();
        entries.dedup();
        // From here on a guard that cannot be had within the budget only costs needless asking.
        entries.dedup_by(|entry, kept| {
            entry.outcome == kept.outcome
                && (self.grammar.guards_mut().or(kept.guard, entry.guard))
                    .map(|either| kept.guard = either)
                    .is_ok()
        });
        if entries.len() <= MAX_COMPARED {
            for index in 0..entries.len() {
                let GuardedOutcome { outcome, mut guard } = entries[index];
                for other in &entries {
                    if self.is_easier(other.outcome, outcome) {
                        guard =
                            self.grammar.guards_mut().minus(guard, other.guard).unwrap_or(guard);
                    }
                }
                entries[index].guard = guard;
            }
        }
        entries
    }

    fn is_easier(&self, a: StepOutcome, b: StepOutcome) -> bool {
        let obligations = a.obligation().zip(b.obligation());
        a != b && obligations.is_some_and(|(a, b)| self.grammar.owes_no_more(a, b))
    }

    /// Drops the entries that are ruled out, or that add nothing to one that is sure to apply.
    fn drop_needless(&self, entries: &mut Vec<GuardedOutcome>) {
        entries.retain(|entry| entry.guard != Guard::FALSE);
        entries.sort_unstable();
        entries.dedup_by(|entry, kept| {
            entry == kept || (entry.outcome == kept.outcome && kept.guard == Guard::TRUE)
        });
        let sure = entries.iter().filter(|entry| entry.guard == Guard::TRUE).take(MAX_COMPARED);
        let sure: Vec<_> = sure.map(|entry| entry.outcome).collect();
        entries.retain(|entry| !sure.iter().any(|&sure| self.is_easier(sure, entry.outcome)));
    }

    /// The state that has the given outcomes, reached from `state` by way of `from`.
    fn successor(
        &mut self,
        entries: &[GuardedOutcome],
        state: MonitorState,
        from: Option<(usize, bool)>,
    ) -> Result<MonitorState, TooLarge> {
        let obligations = entries.iter().filter_map(|entry| entry.outcome.obligation()).collect();
        let key = (obligations, entries.iter().any(|entry| entry.outcome == StepOutcome::HOLDS));
        if let Some(&known) = self.numbers.get(&key) {
            return Ok(known);
        }
        // Runs with the same obligations have the same refutations, so any one way here will do.
        let (origin, true_atoms) = self.diagram.example(state, from);
        let guards = self.grammar.guards();
        let mut refutations: Vec<_> = (self.states[origin.index()].refutations.iter())
            .flat_map(|&refutation| self.grammar.productions(refutation))
            .filter(|p| guards.holds(p.guard, |atom| true_atoms.binary_search(&atom).is_ok()))
            .map(|production| production.next)
            .collect();
        refutations.sort_unstable();
        refutations.dedup();
        self.add_state(key.0, key.1, refutations)
    }

    fn add_state(
        &mut self,
        obligations: Box<[Nonterminal]>,
        holds_so_far: bool,
        mut refutations: Vec<Nonterminal>,
    ) -> Result<MonitorState, TooLarge> {
        refutations.retain(|refutation| self.live[refutation.index()]);
        let members = self.members + 2 * obligations.len() + refutations.len();
        if self.states.len() >= MAX_STATES as usize || members > MAX_MEMBERS as usize {
            return Err(TooLarge::States(self.states.len() as u32));
        }
        self.members = members;
        let satisfiable = obligations.iter().any(|obligation| self.live[obligation.index()]);
        let certain = (!satisfiable || refutations.is_empty()).then_some(satisfiable);
        let state = MonitorState(self.states.len() as u32);
        self.numbers.insert((obligations.clone(), holds_so_far), state);
        self.states.push(Subset { obligations, refutations: refutations.into() });
        self.answers.push(Answers { certain, holds_so_far });
        self.diagram.add_root();
        Ok(state)
    }
}
