//! The decomposition rules: what a formula asks of this step, and what it leaves to the next.
//!
//! Eventualities that are put off are tracked as in Couvreur, "On-the-fly verification of linear
//! temporal logic" (1999). A past operator reads a fact that the step before it recorded. If its
//! operand looks ahead, that step guesses the fact, and owes what makes the guess right.

use super::{
    Guard, TooLarge,
    expansion::Expansion,
    nnf::{Modality, Nnf, NnfList, NnfNode, NnfTable},
    set::Set,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How many terms `always eventually p` get a branch for each subset of them that a step meets.
const MAX_AT_ONCE: usize = 5;

/// Something that one step leaves to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum NextItem {
    /// The term must hold.
    Owed(Nnf),
    /// What this strong past operator finds on looking one step back.
    Fact(Nnf, bool),
    /// This eventuality is put off, which may not go on for ever nor end the run.
    Postponed(Nnf),
    /// There must be a next step.
    Continues,
}

/// Applies the rules, and numbers the items that they leave.
#[derive(Clone, Debug)]
pub(super) struct Rules {
    pub table: NnfTable,
    /// The items that make up a nonterminal: [`NextItem::Owed`] and [`NextItem::Fact`].
    pub carried: Set,
    /// The items [`NextItem::Postponed`].
    pub postponed: Set,
    max_branches: u32,
    items: Vec<NextItem>,
    numbers: FxHashMap<NextItem, usize>,
    expansions: FxHashMap<(Nnf, NnfList), Arc<Expansion>>,
}

impl Rules {
    pub fn new(table: NnfTable, max_branches: u32) -> Rules {
        Rules {
            table,
            carried: Set::default(),
            postponed: Set::default(),
            max_branches,
            items: Vec::new(),
            numbers: FxHashMap::default(),
            expansions: FxHashMap::default(),
        }
    }

    fn add(&mut self, item: NextItem, set: &mut Set) {
        let number = *self.numbers.entry(item).or_insert_with(|| {
            match item {
                NextItem::Owed(_) | NextItem::Fact(..) => self.carried.insert(self.items.len()),
                NextItem::Postponed(_) => self.postponed.insert(self.items.len()),
                NextItem::Continues => {}
            }
            self.items.push(item);
            self.items.len() - 1
        });
        set.insert(number);
    }

    pub fn item(&self, number: usize) -> NextItem {
        self.items[number]
    }

    /// The terms that a set owes, and the past operators that find true.
    pub fn contents(&self, set: &Set) -> (NnfList, NnfList) {
        let (mut owed, mut held) = (NnfList::new(), NnfList::new());
        for number in set.iter() {
            match self.items[number] {
                NextItem::Owed(term) => owed.push(term),
                NextItem::Fact(past, true) => held.push(past),
                _ => {}
            }
        }
        owed.sort_unstable();
        (owed, held)
    }

    /// The set that owes a term, where just the past operators in `held` find true.
    pub fn owing(&mut self, term: Nnf, held: &[Nnf]) -> Set {
        let mut set = self.owed(term);
        for past in NnfList::from_slice(self.table.pasts(term)) {
            self.add(NextItem::Fact(past, held.contains(&past)), &mut set);
        }
        set
    }

    /// The items for a term and for all that it demands at once. With the latter in, the two sets
    /// `always eventually p` and `always eventually p && eventually p` are one.
    fn owed(&mut self, term: Nnf) -> Set {
        let mut parts = NnfList::new();
        self.demands(term, &mut parts);
        let mut set = Set::default();
        parts.into_iter().for_each(|part| self.add(NextItem::Owed(part), &mut set));
        set
    }

    fn demands(&self, term: Nnf, found: &mut NnfList) {
        if let Some(all) = self.table.conjuncts(term) {
            return all.iter().for_each(|&part| self.demands(part, found));
        }
        match *self.table.node(term) {
            _ if term == Nnf::TRUE || found.contains(&term) => {}
            NnfNode::Release(_, _, g) => {
                found.push(term);
                self.demands(g, found);
            }
            _ => found.push(term),
        }
    }

    /// The terms without those that another of them demands.
    pub fn essential(&self, table: &[Nnf]) -> NnfList {
        let mut demanded = NnfList::new();
        for &term in table {
            if let NnfNode::Release(_, _, g) = *self.table.node(term) {
                self.demands(g, &mut demanded);
            }
        }
        table.iter().copied().filter(|term| !demanded.contains(term)).collect()
    }

    /// The ways to meet all that a set owes.
    pub fn decompose(&mut self, set: &Set) -> Result<Expansion, TooLarge> {
        let (owed, held) = self.contents(set);
        self.table.guards.budget.spend(owed.len() + owed.len() * owed.len() / 32)?;
        self.all(&self.essential(&owed), &held)
    }

    fn all(&mut self, table: &[Nnf], held: &[Nnf]) -> Result<Expansion, TooLarge> {
        let is_recurrence = |term: &Nnf| self.recurring(*term).is_some();
        let (mut in_turn, mut table): (NnfList, NnfList) =
            table.iter().copied().partition(is_recurrence);
        if in_turn.len() <= MAX_AT_ONCE {
            table.append(&mut in_turn);
        }
        let choices = table.iter().map(|&term| self.expand(term, held));
        let mut choices = choices.collect::<Result<Vec<_>, _>>()?;
        if !in_turn.is_empty() {
            choices.push(Arc::new(self.in_turn(&in_turn)?));
        }
        Expansion::all(
            choices.iter().map(|choice| &**choice).collect(),
            &mut self.table.guards,
            self.max_branches,
        )
    }

    /// The `eventually p` and the `p` of `always eventually p`, if `p` is a condition.
    fn recurring(&self, term: Nnf) -> Option<(Nnf, Guard)> {
        let node = |term| self.table.node(term);
        let &NnfNode::Release(Modality::WEAK, Nnf::FALSE, eventually) = node(term) else {
            return None;
        };
        let &NnfNode::Until(Modality::STRONG, Nnf::TRUE, p) = node(eventually) else { return None };
        let &NnfNode::Now(guard) = node(p) else { return None };
        Some((eventually, guard))
    }

    /// The ways to meet `always eventually p` for several `p`, crediting a step with none, one or
    /// all of them. Each comes round again, so nothing is lost, and no subset needs a branch.
    fn in_turn(&mut self, table: &[Nnf]) -> Result<Expansion, TooLarge> {
        self.table.guards.budget.spend(table.len() * table.len())?;
        let owed = table.iter().fold(Set::default(), |all, &term| all.union(&self.owed(term)));
        let awaited: Vec<_> = table.iter().filter_map(|&term| self.recurring(term)).collect();
        let mut ways = Vec::new();
        for &(met, guard) in awaited.iter().chain(&[(Nnf::TRUE, Guard::TRUE)]) {
            let mut items = owed.clone();
            for &(eventually, _) in awaited.iter().filter(|&&(other, _)| other != met) {
                self.add(NextItem::Postponed(eventually), &mut items);
            }
            ways.push(Expansion::single(guard, items));
        }
        let all_at_once = self.table.guards.all(awaited.iter().map(|&(_, p)| p).collect())?;
        ways.push(Expansion::single(all_at_once, owed));
        self.any(&ways.iter().collect::<Vec<_>>())
    }

    fn and(&mut self, a: &Expansion, b: &Expansion) -> Result<Expansion, TooLarge> {
        a.and(b, &mut self.table.guards, self.max_branches)
    }

    fn any(&mut self, choices: &[&Expansion]) -> Result<Expansion, TooLarge> {
        Expansion::any(choices, &mut self.table.guards, self.max_branches)
    }

    fn expand(&mut self, term: Nnf, held: &[Nnf]) -> Result<Arc<Expansion>, TooLarge> {
        let pasts = self.table.pasts(term);
        let key = (term, pasts.iter().copied().filter(|past| held.contains(past)).collect());
        self.table.guards.budget.spend(1 + pasts.len() * held.len() / 32)?;
        if let Some(known) = self.expansions.get(&key) {
            return Ok(known.clone());
        }
        let choice = Arc::new(self.apply_rule(term, held)?);
        self.expansions.insert(key, choice.clone());
        Ok(choice)
    }

    fn apply_rule(&mut self, term: Nnf, held: &[Nnf]) -> Result<Expansion, TooLarge> {
        match self.table.node(term).clone() {
            NnfNode::Now(guard) => Ok(Expansion::single(guard, Set::default())),
            NnfNode::And(all) => self.all(&all, held),
            _ if let Some(all) = self.table.conjuncts(term) => self.all(&all.clone(), held),
            NnfNode::Or(all) => {
                let choices = all.iter().map(|&part| self.expand(part, held));
                let choices = choices.collect::<Result<Vec<_>, _>>()?;
                self.any(&choices.iter().map(|choice| &**choice).collect::<Vec<_>>())
            }
            NnfNode::Iff(f, g) => {
                let (both, neither) = (self.all(&[f, g], held)?, self.all(&[!f, !g], held)?);
                self.any(&[&both, &neither])
            }
            NnfNode::Shift(mode, _) if mode.past => Ok(look_back(term, mode, held)),
            NnfNode::Shift(_, f) if !self.table.finite => {
                let ways = self.alternatives(f).into_iter().map(|way| self.defer(way, None, held));
                let ways = ways.collect::<Result<Vec<_>, _>>()?;
                self.any(&ways.iter().collect::<Vec<_>>())
            }
            NnfNode::Shift(mode, f) => {
                self.defer(f, mode.strong.then_some(NextItem::Continues), held)
            }
            NnfNode::Until(mode, f, g) => {
                let (f, g) = (self.expand(f, held)?, self.expand(g, held)?);
                let again = self.again(term, mode, held)?;
                let waiting = self.and(&f, &again)?;
                self.any(&[&g, &waiting])
            }
            NnfNode::Release(mode, f, g) => {
                let (f, g) = (self.expand(f, held)?, self.expand(g, held)?);
                let again = self.again(term, mode, held)?;
                let released = self.any(&[&f, &again])?;
                self.and(&g, &released)
            }
        }
    }

    /// The parts of a disjunction of temporal terms. Its own nonterminal would only pick one.
    fn alternatives(&self, term: Nnf) -> NnfList {
        let is_temporal = |&part: &Nnf| !matches!(self.table.node(part), NnfNode::Now(_));
        match self.table.node(term) {
            NnfNode::Or(all) if all.iter().all(is_temporal) => all.clone(),
            _ => NnfList::from_slice(&[term]),
        }
    }

    /// The same operator, one step on in its own direction.
    fn again(&mut self, term: Nnf, mode: Modality, held: &[Nnf]) -> Result<Expansion, TooLarge> {
        if mode.past {
            return Ok(look_back(term, mode, held));
        }
        self.defer(term, mode.strong.then_some(NextItem::Postponed(term)), held)
    }

    /// Leaves a term to the next step, with a fact for each past operator in it.
    fn defer(
        &mut self,
        term: Nnf,
        also: Option<NextItem>,
        held: &[Nnf],
    ) -> Result<Expansion, TooLarge> {
        let mut items = self.owed(term);
        self.table.guards.budget.spend(items.iter().count().pow(2) / 32)?;
        also.into_iter().for_each(|item| self.add(item, &mut items));
        let mut choice = Expansion::single(Guard::TRUE, items);
        for &past in NnfList::from_slice(self.table.pasts(term)).iter().rev() {
            let (yes, no) = (self.record(past, true, held)?, self.record(past, false, held)?);
            let either = self.any(&[&yes, &no])?;
            choice = self.and(&choice, &either)?;
        }
        Ok(choice)
    }

    /// The ways in which `past` will find `value` at the next step.
    fn record(&mut self, past: Nnf, value: bool, held: &[Nnf]) -> Result<Expansion, TooLarge> {
        let read = match *self.table.node(past) {
            NnfNode::Shift(_, f) => f,
            _ => past,
        };
        let mut fact = Set::default();
        self.add(NextItem::Fact(past, value), &mut fact);
        let now = self.expand(if value { read } else { !read }, held)?;
        self.and(&now, &Expansion::single(Guard::TRUE, fact))
    }
}

/// What a past operator finds one step back. A weak one is the negation of a strong one.
fn look_back(term: Nnf, mode: Modality, held: &[Nnf]) -> Expansion {
    let found = if mode.strong { held.contains(&term) } else { !held.contains(&!term) };
    Expansion::single(if found { Guard::TRUE } else { Guard::FALSE }, Set::default())
}
