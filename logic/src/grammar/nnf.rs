//! Formulas in negation normal form (NNF), each stored once and beside its negation.
//!
//! The constructors simplify only by laws that hold on finite runs too.

use super::{Guard, Guards, TooLarge, conjunction, disjunction};
use crate::{Bound, Formula};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Not;

/// A formula in [`NnfTable`]. Its operands have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Nnf(u32);

impl Nnf {
    pub const FALSE: Nnf = Nnf(0);
    pub const TRUE: Nnf = Nnf(1);
}

impl Not for Nnf {
    type Output = Nnf;
    fn not(self) -> Nnf {
        Nnf(self.0 ^ 1)
    }
}

pub(super) type NnfList = SmallVec<[Nnf; 4]>;

/// Which way an operator looks, and whether it fails (is strong) if the run has no more steps
/// that way or it is put off for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Modality {
    pub past: bool,
    pub strong: bool,
}

impl Modality {
    pub const STRONG: Modality = Modality { past: false, strong: true };
    pub const WEAK: Modality = Modality { past: false, strong: false };
    pub const STRONG_PAST: Modality = Modality { past: true, strong: true };
    pub const WEAK_PAST: Modality = Modality { past: true, strong: false };

    pub fn weakened(self) -> Modality {
        Modality { strong: false, ..self }
    }

    pub fn dual(self) -> Modality {
        Modality { strong: !self.strong, ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum NnfNode {
    /// A condition on the present step.
    Now(Guard),
    And(NnfList),
    Or(NnfList),
    Iff(Nnf, Nnf),
    /// `next` and `previously`.
    Shift(Modality, Nnf),
    /// `g`, or `f` and the same one step on: `until`, `unless`, `since` and `backto`.
    Until(Modality, Nnf, Nnf),
    /// `g`, and `f` or the same one step on: `release`, and the negations of the above.
    Release(Modality, Nnf, Nnf),
}

impl NnfNode {
    pub fn operands(&self) -> NnfList {
        match *self {
            NnfNode::Now(_) => NnfList::new(),
            NnfNode::And(ref all) | NnfNode::Or(ref all) => all.clone(),
            NnfNode::Shift(_, f) => NnfList::from_slice(&[f]),
            NnfNode::Iff(f, g) | NnfNode::Until(_, f, g) | NnfNode::Release(_, f, g) => {
                NnfList::from_slice(&[f, g])
            }
        }
    }

    pub fn mode(&self) -> Option<Modality> {
        match *self {
            NnfNode::Shift(mode, _) | NnfNode::Until(mode, ..) | NnfNode::Release(mode, ..) => {
                Some(mode)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct NnfTable {
    pub guards: Guards,
    /// Whether runs may end. If not, `next` is its own dual.
    pub finite: bool,
    nodes: Vec<NnfNode>,
    unique: FxHashMap<NnfNode, Nnf>,
    /// For each pair of a term and its negation, the strong past operators in either.
    pasts: Vec<NnfList>,
    /// For each `always (f && g && ...)`, the terms `always f`, `always g` and so on.
    distributed: FxHashMap<Nnf, NnfList>,
    /// How each condition was written, or else its negation.
    spellings: FxHashMap<Nnf, Formula>,
}

impl NnfTable {
    pub fn new(guards: Guards, finite: bool) -> NnfTable {
        let nodes = vec![NnfNode::Now(Guard::FALSE), NnfNode::Now(Guard::TRUE)];
        NnfTable {
            guards,
            finite,
            unique: nodes.iter().cloned().zip([Nnf::FALSE, Nnf::TRUE]).collect(),
            nodes,
            pasts: vec![NnfList::new()],
            distributed: FxHashMap::default(),
            spellings: FxHashMap::from_iter([(Nnf::TRUE, Formula::Constant(true))]),
        }
    }

    pub fn node(&self, term: Nnf) -> &NnfNode {
        &self.nodes[term.0 as usize]
    }

    /// The past operators in a term, sorted, each as the strong one of itself and its negation.
    pub fn pasts(&self, term: Nnf) -> &[Nnf] {
        &self.pasts[term.0 as usize / 2]
    }

    /// The parts of a conjunction, which may be under `always`.
    pub fn conjuncts(&self, term: Nnf) -> Option<&NnfList> {
        match self.node(term) {
            NnfNode::And(all) => Some(all),
            NnfNode::Release(Modality::WEAK, Nnf::FALSE, _) => self.distributed.get(&term),
            _ => None,
        }
    }

    /// The term for an untimed formula.
    pub fn read(&mut self, formula: &Formula) -> Result<Nnf, TooLarge> {
        use Formula::*;
        if let Some(guard) = self.condition(formula)? {
            return self.now(guard, |_| formula.clone());
        }
        let operands = formula.operands().into_iter().map(|operand| self.read(operand));
        let operands = operands.collect::<Result<NnfList, _>>()?;
        let (Some(&f), Some(&g)) = (operands.first(), operands.last()) else {
            unreachable!("a formula with no operands is a condition")
        };
        match formula {
            Constant(_) | Atom(_) => unreachable!("these are conditions"),
            Not(_) => Ok(!f),
            And(_) => self.and(operands),
            Or(_) => self.or(operands),
            Implies(..) => self.or([!f, g]),
            Iff(..) => self.iff(f, g),
            Next(_) => self.shift(Modality::STRONG, f),
            Always(..) => self.always(f),
            Eventually(..) => self.eventually(f),
            Until(..) => self.until(Modality::STRONG, f, g),
            Unless(..) => self.until(Modality::WEAK, f, g),
            Release(..) => self.release(Modality::WEAK, f, g),
            Previously(_) => self.shift(Modality::STRONG_PAST, f),
            Historically(..) => self.release(Modality::WEAK_PAST, Nnf::FALSE, f),
            Once(..) => self.until(Modality::STRONG_PAST, Nnf::TRUE, f),
            Since(..) => self.until(Modality::STRONG_PAST, f, g),
            BackTo(..) => self.until(Modality::WEAK_PAST, f, g),
            Later(..) | Earlier(..) => unreachable!("a grammar is made of the untimed formula"),
        }
    }

    /// The guard for a formula, if it has no temporal operator.
    fn condition(&mut self, formula: &Formula) -> Result<Option<Guard>, TooLarge> {
        if formula.any(&|f| f.is_future_operator() || f.is_past_operator()) {
            return Ok(None);
        }
        guard_of(&mut self.guards, formula).map(Some)
    }

    fn now(
        &mut self,
        guard: Guard,
        spelling: impl FnOnce(&NnfTable) -> Formula,
    ) -> Result<Nnf, TooLarge> {
        if let Some(&term) = self.unique.get(&NnfNode::Now(guard)) {
            return Ok(term);
        }
        let spelling = match self.guards.test(guard) {
            Some((atom, [Guard::FALSE, Guard::TRUE])) => Formula::Atom(atom),
            Some((atom, [Guard::TRUE, Guard::FALSE])) => Formula::Atom(atom).negated(),
            _ => spelling(self),
        };
        let term = self.intern(NnfNode::Now(guard))?;
        self.spellings.insert(term, spelling);
        Ok(term)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Nnf>) -> Result<Nnf, TooLarge> {
        let mut all = NnfList::new();
        for part in parts {
            match self.node(part) {
                NnfNode::And(inner) => all.extend_from_slice(inner),
                _ => all.push(part),
            }
        }
        self.guards.budget.spend(all.len())?;
        let (mut guards, mut conditions) = (Vec::new(), NnfList::new());
        all.retain(|&mut part| {
            let NnfNode::Now(guard) = *self.node(part) else { return true };
            guards.push(guard);
            conditions.push(part);
            false
        });
        let guard = self.guards.all(guards)?;
        let spelling = |table: &NnfTable| {
            conjunction(conditions.iter().map(|&c| table.formula(c, &[])).collect())
        };
        match self.now(guard, spelling)? {
            Nnf::FALSE => return Ok(Nnf::FALSE),
            Nnf::TRUE => {}
            condition => all.push(condition),
        }
        all.sort_unstable();
        all.dedup();
        match all[..] {
            [] => Ok(Nnf::TRUE),
            [only] => Ok(only),
            _ if all.windows(2).any(|pair| pair[0] == !pair[1]) => Ok(Nnf::FALSE),
            _ => self.intern(NnfNode::And(all)),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Nnf>) -> Result<Nnf, TooLarge> {
        self.and(parts.into_iter().map(Nnf::not)).map(Nnf::not)
    }

    pub fn iff(&mut self, f: Nnf, g: Nnf) -> Result<Nnf, TooLarge> {
        let (f, g) = (f.min(g), f.max(g));
        let (f, g) = if f < !f { (f, g) } else { (!f, !g) };
        match f {
            Nnf::FALSE => Ok(!g),
            _ if f == g => Ok(Nnf::TRUE),
            _ if f == !g => Ok(Nnf::FALSE),
            _ => self.intern(NnfNode::Iff(f, g)),
        }
    }

    pub fn shift(&mut self, mode: Modality, f: Nnf) -> Result<Nnf, TooLarge> {
        let endless = !mode.past && !self.finite;
        match f {
            Nnf::FALSE if mode.strong || endless => Ok(f),
            Nnf::TRUE if !mode.strong || endless => Ok(f),
            _ => self.intern(NnfNode::Shift(if endless { Modality::STRONG } else { mode }, f)),
        }
    }

    pub fn until(&mut self, mode: Modality, f: Nnf, g: Nnf) -> Result<Nnf, TooLarge> {
        match (f, g) {
            (Nnf::FALSE, _) | (_, Nnf::TRUE) => Ok(g),
            (_, Nnf::FALSE) if mode.strong => Ok(g),
            (_, Nnf::FALSE) => self.release(mode, Nnf::FALSE, f),
            (Nnf::TRUE, _) if !mode.strong => Ok(f),
            _ if f == g => Ok(g),
            _ if matches!(*self.node(g), NnfNode::Until(m, h, _) if (m, h) == (mode, f)) => Ok(g),
            _ => {
                let term = self.intern(NnfNode::Until(mode, f, g))?;
                if let (Modality::STRONG, Nnf::TRUE, NnfNode::Or(any)) = (mode, f, self.node(g)) {
                    let each = any.clone().into_iter().map(|part| self.always(!part));
                    let each = each.collect::<Result<_, _>>()?;
                    self.distributed.insert(!term, each);
                }
                Ok(term)
            }
        }
    }

    pub fn release(&mut self, mode: Modality, f: Nnf, g: Nnf) -> Result<Nnf, TooLarge> {
        self.until(mode.dual(), !f, !g).map(Nnf::not)
    }

    pub fn eventually(&mut self, f: Nnf) -> Result<Nnf, TooLarge> {
        self.until(Modality::STRONG, Nnf::TRUE, f)
    }

    pub fn always(&mut self, f: Nnf) -> Result<Nnf, TooLarge> {
        self.release(Modality::WEAK, Nnf::FALSE, f)
    }

    fn intern(&mut self, node: NnfNode) -> Result<Nnf, TooLarge> {
        if let Some(&term) = self.unique.get(&node) {
            return Ok(term);
        }
        let negated = |all: &NnfList| all.iter().map(|&part| !part).collect();
        let negation = match node {
            NnfNode::Now(guard) => NnfNode::Now(self.guards.not(guard)?),
            NnfNode::And(ref all) => NnfNode::Or(negated(all)),
            NnfNode::Or(ref all) => NnfNode::And(negated(all)),
            NnfNode::Iff(f, g) => NnfNode::Iff(f, !g),
            NnfNode::Shift(mode, f) if !mode.past && !self.finite => NnfNode::Shift(mode, !f),
            NnfNode::Shift(mode, f) => NnfNode::Shift(mode.dual(), !f),
            NnfNode::Until(mode, f, g) => NnfNode::Release(mode.dual(), !f, !g),
            NnfNode::Release(mode, f, g) => NnfNode::Until(mode.dual(), !f, !g),
        };
        let term = Nnf(self.nodes.len() as u32);
        let mut pasts: NnfList =
            node.operands().into_iter().flat_map(|f| self.pasts(f)).copied().collect();
        self.guards.budget.spend(1 + pasts.len())?;
        if let Some(Modality { past: true, strong }) = node.mode() {
            pasts.push(if strong { term } else { !term });
        }
        pasts.sort_unstable();
        pasts.dedup();
        self.pasts.push(pasts);
        for (node, term) in [(node, term), (negation, !term)] {
            self.unique.insert(node.clone(), term);
            self.nodes.push(node);
        }
        Ok(term)
    }

    /// The term as a formula about the rest of a run, taken as a run of its own.
    ///
    /// `held` lists the strong past operators that find a true value on looking one step back.
    pub fn formula(&self, term: Nnf, held: &[Nnf]) -> Formula {
        let boxed = |f: Nnf| Box::new(self.formula(f, held));
        let node = self.node(term);
        // To find true before the first step is what makes a past operator weak.
        let mode = node.mode().map(|mode| {
            let strong_form = if mode.strong { term } else { !term };
            if held.contains(&strong_form) { mode.dual() } else { mode }
        });
        match (node, mode.unwrap_or(Modality::STRONG)) {
            (NnfNode::Now(_), _) => match self.spellings.get(&term) {
                Some(spelling) => spelling.clone(),
                None => opposite(self.spellings[&!term].clone()),
            },
            (NnfNode::And(all), _) => conjunction(self.formulas(all, held)),
            (NnfNode::Or(all), _) => implication(self.formulas(all, held)),
            (&NnfNode::Iff(f, g), _) => Formula::Iff(boxed(f), boxed(g)),
            (&NnfNode::Shift(_, f), Modality::STRONG) => Formula::Next(boxed(f)),
            (&NnfNode::Shift(_, f), Modality::STRONG_PAST) => Formula::Previously(boxed(f)),
            (&NnfNode::Until(_, Nnf::TRUE, g), Modality::STRONG) => {
                Formula::Eventually(Bound::NONE, boxed(g))
            }
            (&NnfNode::Until(_, Nnf::TRUE, g), Modality::STRONG_PAST) => {
                Formula::Once(Bound::NONE, boxed(g))
            }
            (&NnfNode::Until(_, Nnf::TRUE, _), Modality::WEAK_PAST) => Formula::Constant(true),
            (&NnfNode::Until(_, f, g), mode) => match mode {
                Modality::STRONG => Formula::Until(Bound::NONE, boxed(f), boxed(g)),
                Modality::WEAK => Formula::Unless(boxed(f), boxed(g)),
                Modality::STRONG_PAST => Formula::Since(Bound::NONE, boxed(f), boxed(g)),
                Modality::WEAK_PAST => Formula::BackTo(boxed(f), boxed(g)),
            },
            (&NnfNode::Release(_, Nnf::FALSE, g), Modality::WEAK) => {
                Formula::Always(Bound::NONE, boxed(g))
            }
            (&NnfNode::Release(_, Nnf::FALSE, g), Modality::WEAK_PAST) => {
                Formula::Historically(Bound::NONE, boxed(g))
            }
            (&NnfNode::Release(_, f, g), Modality::WEAK) => Formula::Release(boxed(f), boxed(g)),
            (NnfNode::Shift(..) | NnfNode::Release(..), _) => self.formula(!term, held).negated(),
        }
    }

    /// The terms as formulas, with conditions on the present step first.
    pub fn formulas(&self, table: &[Nnf], held: &[Nnf]) -> Vec<Formula> {
        let mut table = NnfList::from_slice(table);
        table.sort_by_key(|&term| !matches!(self.node(term), NnfNode::Now(_)));
        table.into_iter().map(|term| self.formula(term, held)).collect()
    }
}

fn guard_of(guards: &mut Guards, formula: &Formula) -> Result<Guard, TooLarge> {
    let operands = formula.operands().into_iter().map(|operand| guard_of(guards, operand));
    let operands = operands.collect::<Result<Vec<_>, _>>()?;
    match formula {
        Formula::Constant(truth) => Ok(if *truth { Guard::TRUE } else { Guard::FALSE }),
        Formula::Atom(atom) => guards.atom(*atom),
        Formula::Not(_) => guards.not(operands[0]),
        Formula::And(_) => guards.all(operands),
        Formula::Or(_) => {
            let negated = operands.into_iter().map(|g| guards.not(g)).collect::<Result<_, _>>()?;
            let none = guards.all(negated)?;
            guards.not(none)
        }
        Formula::Implies(..) => {
            let broken = guards.minus(operands[0], operands[1])?;
            guards.not(broken)
        }
        Formula::Iff(..) => guards.iff(operands[0], operands[1]),
        _ => unreachable!("a condition has no temporal operator"),
    }
}

/// The negation of a condition, pushed inwards where that removes more negations than it adds.
fn opposite(formula: Formula) -> Formula {
    let mostly_negated = |all: &[Formula]| {
        2 * all.iter().filter(|part| matches!(part, Formula::Not(_))).count() >= all.len()
    };
    let negated = |all: Vec<Formula>| all.into_iter().map(Formula::negated).collect();
    match formula {
        Formula::And(all) if mostly_negated(&all) => disjunction(negated(all)),
        Formula::Or(all) if mostly_negated(&all) => conjunction(negated(all)),
        Formula::Implies(f, g) => conjunction(vec![*f, g.negated()]),
        other => other.negated(),
    }
}

/// The disjunction, with `!f || g` written `f -> g`.
fn implication(mut parts: Vec<Formula>) -> Formula {
    if !matches!(parts[0], Formula::Not(_)) {
        return disjunction(parts);
    }
    let condition = parts.remove(0).negated();
    match disjunction(parts) {
        Formula::Constant(true) => Formula::Constant(true),
        Formula::Constant(false) => condition.negated(),
        outcome => Formula::Implies(Box::new(condition), Box::new(outcome)),
    }
}
