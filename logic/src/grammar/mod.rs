//! The decomposition of a formula into a regular grammar.
//!
//! It follows Firat, Hocaoglu and Zeigler, "A temporal verification framework for DEVS/HLA
//! models". A nonterminal is what a run still owes, a terminal is a condition on one step, and
//! the production `A -> a B` says that a step that meets `a` turns the obligation `A` into `B`.
//!
//! ```
//! use fedcheck_logic::grammar::{Grammar, Limits, Runs};
//! use fedcheck_logic::{AtomId, Bound, Formula};
//!
//! let eventually_p = Formula::Eventually(Bound::NONE, Box::new(Formula::Atom(AtomId(0))));
//! let grammar = Grammar::new(&eventually_p, Runs::Any, Limits::default())?;
//! // `p` and then nothing, or `!p` and then `eventually p` again.
//! assert_eq!(grammar.productions(Grammar::START).len(), 2);
//! # Ok::<(), fedcheck_logic::grammar::TooLarge>(())
//! ```

mod expansion;
mod guard;
mod limit;
mod nnf;
mod order;
mod rewrite;
mod rules;
mod set;
mod wording;

pub use guard::{Guard, Guards};
pub use limit::{Budget, Limits, TooLarge};
pub use wording::{conjunction, disjunction};

use crate::Formula;
use expansion::Branch;
use nnf::{Modality, Nnf, NnfNode, NnfTable};
use rules::{NextItem, Rules};
use rustc_hash::FxHashMap;
use set::Set;
use std::{collections::VecDeque, sync::Arc};

/// What the start symbol may take before another order of atoms is tried.
const PLAIN_ORDER_WORK: u32 = 100_000;
const REWRITING_WORK: u32 = 200_000;

/// The runs that a grammar is to describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runs {
    /// Finite and infinite ones. The formula is decomposed as it is written.
    Any,
    /// Infinite ones only, which lets the formula be simplified first.
    Infinite,
}

/// What a run owes from some step on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Nonterminal(pub u32);

impl Nonterminal {
    /// Its position in the grammar.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Something that must come at last, such as the `q` of `p until q`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Eventuality(Nnf);

/// `A -> guard next`, and also `A -> guard` if it is terminating.
#[derive(Clone, Copy, Debug)]
pub struct Production {
    /// What the step must meet.
    pub guard: Guard,
    /// What is owed from the next step on.
    pub next: Nonterminal,
    /// Whether the run may end with this step. It means nothing for [`Runs::Infinite`].
    pub terminating: bool,
    postponed: u32,
}

/// A regular grammar.
///
/// A finite run satisfies the formula if it has a derivation that ends in a terminating
/// production. An infinite one does if it has a derivation that postpones nothing for ever.
#[derive(Clone, Debug)]
pub struct Grammar {
    rules: Rules,
    max_states: u32,
    formula: Nnf,
    obligations: Vec<Set>,
    productions: Vec<Vec<Production>>,
    by_obligation: FxHashMap<Set, Nonterminal>,
    /// Obligations that decompose alike are one nonterminal.
    by_branches: FxHashMap<Arc<[Branch]>, Nonterminal>,
    /// The branches of the nonterminals that have no productions yet, in order.
    unfinished: VecDeque<Arc<[Branch]>>,
    postponements: Vec<Vec<Eventuality>>,
    by_postponement: FxHashMap<Set, u32>,
}

impl Grammar {
    /// The start symbol, which owes the whole formula.
    pub const START: Nonterminal = Nonterminal(0);

    /// Decomposes a formula, or [`Formula::untimed`] if it has time bounds.
    pub fn new(formula: &Formula, runs: Runs, limits: Limits) -> Result<Grammar, TooLarge> {
        let untimed = formula.is_timed().then(|| formula.untimed());
        let formula = untimed.as_ref().unwrap_or(formula);
        let begin = |guards| Grammar::begin(formula, runs, limits, guards);
        let budget = Budget::new(limits.work);
        let mut grammar = match begin(Guards::new(Budget::new(PLAIN_ORDER_WORK))) {
            Err(TooLarge::Work(_)) => begin(Guards::ordered(budget, &order::interleaved(formula)))?,
            begun => {
                let mut grammar = begun?;
                grammar.guards_mut().budget = budget;
                grammar
            }
        };
        grammar.finish()?;
        Ok(grammar)
    }

    /// A grammar that has only its start symbol, still unfinished.
    fn begin(
        formula: &Formula,
        runs: Runs,
        limits: Limits,
        guards: Guards,
    ) -> Result<Grammar, TooLarge> {
        let mut table = NnfTable::new(guards, runs == Runs::Any);
        let mut formula = table.read(formula)?;
        if runs == Runs::Infinite {
            // Rewriting is optional, so it has a budget of its own.
            let budget = std::mem::replace(&mut table.guards.budget, Budget::new(REWRITING_WORK));
            formula = rewrite::simplified(&mut table, formula).unwrap_or(formula);
            table.guards.budget = budget;
        }
        let mut grammar = Grammar {
            rules: Rules::new(table, limits.branches),
            max_states: limits.states,
            formula,
            obligations: Vec::new(),
            productions: Vec::new(),
            by_obligation: FxHashMap::default(),
            by_branches: FxHashMap::default(),
            unfinished: VecDeque::new(),
            postponements: Vec::new(),
            by_postponement: FxHashMap::default(),
        };
        grammar.start_symbol(formula)?;
        Ok(grammar)
    }

    /// Adds a start symbol for the negation of the formula, and all that it leads to.
    ///
    /// After a failure, the nonterminals that were there before are as they were.
    pub fn add_negation(&mut self) -> Result<Nonterminal, TooLarge> {
        let start = self.start_symbol(!self.formula)?;
        self.finish()?;
        Ok(start)
    }

    fn start_symbol(&mut self, term: Nnf) -> Result<Nonterminal, TooLarge> {
        let obligation = self.rules.owing(term, &[]);
        self.nonterminal(obligation)
    }

    fn finish(&mut self) -> Result<(), TooLarge> {
        while let Some(branches) = self.unfinished.front().cloned() {
            let productions = branches.iter().map(|branch| self.production(branch));
            let productions = productions.collect::<Result<_, _>>()?;
            self.productions.push(productions);
            self.unfinished.pop_front();
        }
        Ok(())
    }

    fn nonterminal(&mut self, obligation: Set) -> Result<Nonterminal, TooLarge> {
        if let Some(&known) = self.by_obligation.get(&obligation) {
            return Ok(known);
        }
        if self.obligations.len() >= self.max_states as usize {
            return Err(TooLarge::States(self.max_states));
        }
        let mut branches = self.rules.decompose(&obligation)?.branches;
        branches.sort_unstable_by(|a, b| a.items.cmp(&b.items));
        let branches: Arc<[Branch]> = branches.into();
        let nonterminal = *self.by_branches.entry(branches.clone()).or_insert_with(|| {
            self.obligations.push(obligation.clone());
            self.unfinished.push_back(branches);
            Nonterminal(self.obligations.len() as u32 - 1)
        });
        self.by_obligation.insert(obligation, nonterminal);
        Ok(nonterminal)
    }

    fn production(&mut self, branch: &Branch) -> Result<Production, TooLarge> {
        let obligation = branch.items.intersection(&self.rules.carried);
        let terminating = obligation == branch.items;
        let postponed = branch.items.intersection(&self.rules.postponed);
        let postponed = *self.by_postponement.entry(postponed).or_insert_with_key(|set| {
            let eventuality = |number| match self.rules.item(number) {
                NextItem::Postponed(term) => Some(Eventuality(term)),
                _ => None,
            };
            self.postponements.push(set.iter().filter_map(eventuality).collect());
            self.postponements.len() as u32 - 1
        });
        Ok(Production {
            guard: branch.guard,
            next: self.nonterminal(obligation)?,
            terminating,
            postponed,
        })
    }

    /// Every nonterminal, the start symbol first.
    pub fn nonterminals(&self) -> impl ExactSizeIterator<Item = Nonterminal> + use<> {
        (0..self.productions.len() as u32).map(Nonterminal)
    }

    /// The productions that have a nonterminal on their left.
    pub fn productions(&self, nonterminal: Nonterminal) -> &[Production] {
        &self.productions[nonterminal.index()]
    }

    /// What a production puts off to a later step.
    pub fn postponed(&self, production: &Production) -> &[Eventuality] {
        &self.postponements[production.postponed as usize]
    }

    /// The table of the guards.
    pub fn guards(&self) -> &Guards {
        &self.rules.table.guards
    }

    /// The table of the guards, to combine them.
    pub fn guards_mut(&mut self) -> &mut Guards {
        &mut self.rules.table.guards
    }

    /// Whether `a` owes only things that `b` owes too, so that a run that meets `b` meets `a`.
    pub fn owes_no_more(&self, a: Nonterminal, b: Nonterminal) -> bool {
        self.obligations[a.index()].is_subset(&self.obligations[b.index()])
    }

    /// What a nonterminal owes, as a formula about the rest of the run taken as a run of its own.
    pub fn meaning(&self, nonterminal: Nonterminal) -> Formula {
        let (owed, held) = self.rules.contents(&self.obligations[nonterminal.index()]);
        conjunction(self.rules.table.formulas(&self.rules.essential(&owed), &held))
    }

    /// The part of the [`meaning`](Self::meaning) that is outstanding: it leaves out what only
    /// has to keep holding, such as `always f`, unless there is nothing else.
    pub fn outstanding(&self, nonterminal: Nonterminal) -> Formula {
        let table = &self.rules.table;
        let (owed, held) = self.rules.contents(&self.obligations[nonterminal.index()]);
        let essential = self.rules.essential(&owed);
        let mut urgent = owed;
        urgent.retain(|term| match table.node(*term) {
            NnfNode::Until(Modality::STRONG, ..) | NnfNode::Release(Modality::STRONG, ..) => true,
            NnfNode::Until(Modality::WEAK, ..) | NnfNode::Release(Modality::WEAK, ..) => false,
            _ => essential.contains(term),
        });
        let shown = if urgent.is_empty() { essential } else { self.rules.essential(&urgent) };
        conjunction(table.formulas(&shown, &held))
    }

    /// Whether the formula only has things to keep to, and so holds of a run with no steps.
    pub fn holds_of_no_steps(&self) -> bool {
        let (owed, _) = self.rules.contents(&self.obligations[Grammar::START.index()]);
        let weak = |&term: &Nnf| self.rules.table.node(term).mode().is_some_and(|m| !m.strong);
        self.rules.essential(&owed).iter().all(weak)
    }
}
