//! The decomposition rules: what a formula asks of this step, and what it leaves to the next.
//!
//! Eventualities that are put off are tracked as in Couvreur, "On-the-fly verification of linear
//! temporal logic" (1999). A past operator reads a fact that the step before it recorded. If its
//! operand looks ahead, that step guesses the fact, and owes what makes the guess right.

use super::{
    Guard, TooLarge,
    choice::Choice,
    set::Set,
    term::{Mode, Node, Term, TermList, Terms},
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How many terms `always eventually p` get a branch for each subset of them that a step meets.
const MAX_AT_ONCE: usize = 5;

/// Something that one step leaves to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Item {
    /// The term must hold.
    Owed(Term),
    /// What this strong past operator finds on looking one step back.
    Fact(Term, bool),
    /// This eventuality is put off, which may not go on for ever nor end the run.
    Postponed(Term),
    /// There must be a next step.
    Continues,
}

/// Applies the rules, and numbers the items that they leave.
#[derive(Clone, Debug)]
pub(super) struct Rules {
    pub terms: Terms,
    /// The items that make up a nonterminal: [`Item::Owed`] and [`Item::Fact`].
    pub carried: Set,
    /// The items [`Item::Postponed`].
    pub postponed: Set,
    max_branches: u32,
    items: Vec<Item>,
    numbers: FxHashMap<Item, usize>,
    expansions: FxHashMap<(Term, TermList), Arc<Choice>>,
}

impl Rules {
    pub fn new(terms: Terms, max_branches: u32) -> Rules {
        Rules {
            terms,
            carried: Set::default(),
            postponed: Set::default(),
            max_branches,
            items: Vec::new(),
            numbers: FxHashMap::default(),
            expansions: FxHashMap::default(),
        }
    }

    fn add(&mut self, item: Item, set: &mut Set) {
        let number = *self.numbers.entry(item).or_insert_with(|| {
            match item {
                Item::Owed(_) | Item::Fact(..) => self.carried.insert(self.items.len()),
                Item::Postponed(_) => self.postponed.insert(self.items.len()),
                Item::Continues => {}
            }
            self.items.push(item);
            self.items.len() - 1
        });
        set.insert(number);
    }

    pub fn item(&self, number: usize) -> Item {
        self.items[number]
    }

    /// The terms that a set owes, and the past operators that find true.
    pub fn contents(&self, set: &Set) -> (TermList, TermList) {
        let (mut owed, mut held) = (TermList::new(), TermList::new());
        for number in set.iter() {
            match self.items[number] {
                Item::Owed(term) => owed.push(term),
                Item::Fact(past, true) => held.push(past),
                _ => {}
            }
        }
        owed.sort_unstable();
        (owed, held)
    }

    /// The set that owes a term, where just the past operators in `held` find true.
    pub fn owing(&mut self, term: Term, held: &[Term]) -> Set {
        let mut set = self.owed(term);
        for past in TermList::from_slice(self.terms.pasts(term)) {
            self.add(Item::Fact(past, held.contains(&past)), &mut set);
        }
        set
    }

    /// The items for a term and for all that it demands at once. With the latter in, the two sets
    /// `always eventually p` and `always eventually p && eventually p` are one.
    fn owed(&mut self, term: Term) -> Set {
        let mut parts = TermList::new();
        self.demands(term, &mut parts);
        let mut set = Set::default();
        parts.into_iter().for_each(|part| self.add(Item::Owed(part), &mut set));
        set
    }

    fn demands(&self, term: Term, found: &mut TermList) {
        if let Some(all) = self.terms.conjuncts(term) {
            return all.iter().for_each(|&part| self.demands(part, found));
        }
        match *self.terms.node(term) {
            _ if term == Term::TRUE || found.contains(&term) => {}
            Node::Release(_, _, g) => {
                found.push(term);
                self.demands(g, found);
            }
            _ => found.push(term),
        }
    }

    /// The terms without those that another of them demands.
    pub fn essential(&self, terms: &[Term]) -> TermList {
        let mut demanded = TermList::new();
        for &term in terms {
            if let Node::Release(_, _, g) = *self.terms.node(term) {
                self.demands(g, &mut demanded);
            }
        }
        terms.iter().copied().filter(|term| !demanded.contains(term)).collect()
    }

    /// The ways to meet all that a set owes.
    pub fn decompose(&mut self, set: &Set) -> Result<Choice, TooLarge> {
        let (owed, held) = self.contents(set);
        self.terms.guards.budget.spend(owed.len() + owed.len() * owed.len() / 32)?;
        self.all(&self.essential(&owed), &held)
    }

    fn all(&mut self, terms: &[Term], held: &[Term]) -> Result<Choice, TooLarge> {
        let is_recurrence = |term: &Term| self.recurring(*term).is_some();
        let (mut in_turn, mut terms): (TermList, TermList) =
            terms.iter().copied().partition(is_recurrence);
        if in_turn.len() <= MAX_AT_ONCE {
            terms.append(&mut in_turn);
        }
        let choices = terms.iter().map(|&term| self.expand(term, held));
        let mut choices = choices.collect::<Result<Vec<_>, _>>()?;
        if !in_turn.is_empty() {
            choices.push(Arc::new(self.in_turn(&in_turn)?));
        }
        Choice::all(
            choices.iter().map(|choice| &**choice).collect(),
            &mut self.terms.guards,
            self.max_branches,
        )
    }

    /// The `eventually p` and the `p` of `always eventually p`, if `p` is a condition.
    fn recurring(&self, term: Term) -> Option<(Term, Guard)> {
        let node = |term| self.terms.node(term);
        let &Node::Release(Mode::WEAK, Term::FALSE, eventually) = node(term) else { return None };
        let &Node::Until(Mode::STRONG, Term::TRUE, p) = node(eventually) else { return None };
        let &Node::Now(guard) = node(p) else { return None };
        Some((eventually, guard))
    }

    /// The ways to meet `always eventually p` for several `p`, crediting a step with none, one or
    /// all of them. Each comes round again, so nothing is lost, and no subset needs a branch.
    fn in_turn(&mut self, terms: &[Term]) -> Result<Choice, TooLarge> {
        self.terms.guards.budget.spend(terms.len() * terms.len())?;
        let owed = terms.iter().fold(Set::default(), |all, &term| all.union(&self.owed(term)));
        let awaited: Vec<_> = terms.iter().filter_map(|&term| self.recurring(term)).collect();
        let mut ways = Vec::new();
        for &(met, guard) in awaited.iter().chain(&[(Term::TRUE, Guard::TRUE)]) {
            let mut items = owed.clone();
            for &(eventually, _) in awaited.iter().filter(|&&(other, _)| other != met) {
                self.add(Item::Postponed(eventually), &mut items);
            }
            ways.push(Choice::single(guard, items));
        }
        let all_at_once = self.terms.guards.all(awaited.iter().map(|&(_, p)| p).collect())?;
        ways.push(Choice::single(all_at_once, owed));
        self.any(&ways.iter().collect::<Vec<_>>())
    }

    fn and(&mut self, a: &Choice, b: &Choice) -> Result<Choice, TooLarge> {
        a.and(b, &mut self.terms.guards, self.max_branches)
    }

    fn any(&mut self, choices: &[&Choice]) -> Result<Choice, TooLarge> {
        Choice::any(choices, &mut self.terms.guards, self.max_branches)
    }

    fn expand(&mut self, term: Term, held: &[Term]) -> Result<Arc<Choice>, TooLarge> {
        let pasts = self.terms.pasts(term);
        let key = (term, pasts.iter().copied().filter(|past| held.contains(past)).collect());
        self.terms.guards.budget.spend(1 + pasts.len() * held.len() / 32)?;
        if let Some(known) = self.expansions.get(&key) {
            return Ok(known.clone());
        }
        let choice = Arc::new(self.apply_rule(term, held)?);
        self.expansions.insert(key, choice.clone());
        Ok(choice)
    }

    fn apply_rule(&mut self, term: Term, held: &[Term]) -> Result<Choice, TooLarge> {
        match self.terms.node(term).clone() {
            Node::Now(guard) => Ok(Choice::single(guard, Set::default())),
            Node::And(all) => self.all(&all, held),
            _ if let Some(all) = self.terms.conjuncts(term) => self.all(&all.clone(), held),
            Node::Or(all) => {
                let choices = all.iter().map(|&part| self.expand(part, held));
                let choices = choices.collect::<Result<Vec<_>, _>>()?;
                self.any(&choices.iter().map(|choice| &**choice).collect::<Vec<_>>())
            }
            Node::Iff(f, g) => {
                let (both, neither) = (self.all(&[f, g], held)?, self.all(&[!f, !g], held)?);
                self.any(&[&both, &neither])
            }
            Node::Shift(mode, _) if mode.past => Ok(look_back(term, mode, held)),
            Node::Shift(_, f) if !self.terms.finite => {
                let ways = self.alternatives(f).into_iter().map(|way| self.defer(way, None, held));
                let ways = ways.collect::<Result<Vec<_>, _>>()?;
                self.any(&ways.iter().collect::<Vec<_>>())
            }
            Node::Shift(mode, f) => self.defer(f, mode.strong.then_some(Item::Continues), held),
            Node::Until(mode, f, g) => {
                let (f, g) = (self.expand(f, held)?, self.expand(g, held)?);
                let again = self.again(term, mode, held)?;
                let waiting = self.and(&f, &again)?;
                self.any(&[&g, &waiting])
            }
            Node::Release(mode, f, g) => {
                let (f, g) = (self.expand(f, held)?, self.expand(g, held)?);
                let again = self.again(term, mode, held)?;
                let released = self.any(&[&f, &again])?;
                self.and(&g, &released)
            }
        }
    }

    /// The parts of a disjunction of temporal terms. Its own nonterminal would only pick one.
    fn alternatives(&self, term: Term) -> TermList {
        let is_temporal = |&part: &Term| !matches!(self.terms.node(part), Node::Now(_));
        match self.terms.node(term) {
            Node::Or(all) if all.iter().all(is_temporal) => all.clone(),
            _ => TermList::from_slice(&[term]),
        }
    }

    /// The same operator, one step on in its own direction.
    fn again(&mut self, term: Term, mode: Mode, held: &[Term]) -> Result<Choice, TooLarge> {
        if mode.past {
            return Ok(look_back(term, mode, held));
        }
        self.defer(term, mode.strong.then_some(Item::Postponed(term)), held)
    }

    /// Leaves a term to the next step, with a fact for each past operator in it.
    fn defer(&mut self, term: Term, also: Option<Item>, held: &[Term]) -> Result<Choice, TooLarge> {
        let mut items = self.owed(term);
        self.terms.guards.budget.spend(items.iter().count().pow(2) / 32)?;
        also.into_iter().for_each(|item| self.add(item, &mut items));
        let mut choice = Choice::single(Guard::TRUE, items);
        for &past in TermList::from_slice(self.terms.pasts(term)).iter().rev() {
            let (yes, no) = (self.record(past, true, held)?, self.record(past, false, held)?);
            let either = self.any(&[&yes, &no])?;
            choice = self.and(&choice, &either)?;
        }
        Ok(choice)
    }

    /// The ways in which `past` will find `value` at the next step.
    fn record(&mut self, past: Term, value: bool, held: &[Term]) -> Result<Choice, TooLarge> {
        let read = match *self.terms.node(past) {
            Node::Shift(_, f) => f,
            _ => past,
        };
        let mut fact = Set::default();
        self.add(Item::Fact(past, value), &mut fact);
        let now = self.expand(if value { read } else { !read }, held)?;
        self.and(&now, &Choice::single(Guard::TRUE, fact))
    }
}

/// What a past operator finds one step back. A weak one is the negation of a strong one.
fn look_back(term: Term, mode: Mode, held: &[Term]) -> Choice {
    let found = if mode.strong { held.contains(&term) } else { !held.contains(&!term) };
    Choice::single(if found { Guard::TRUE } else { Guard::FALSE }, Set::default())
}
