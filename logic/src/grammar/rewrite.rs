//! Simplification of a formula by laws that hold on infinite runs.
//!
//! The laws are from Somenzi and Bloem, "Efficient Büchi automata from LTL formulae" (2000), and
//! Etessami and Holzmann, "Optimizing Büchi automata" (2000). Each holds at every step of a run,
//! so past operators may stand inside or around it. Each is written once: its dual follows by
//! negation. None copies an operand, so a formula never grows much.

use super::{
    TooLarge,
    nnf::{Modality, Nnf, NnfList, NnfNode, NnfTable},
};
use rustc_hash::FxHashMap;

/// The longest conjunction whose parts are compared pair by pair.
const MAX_COMPARED: usize = 48;

/// A term that means the same on infinite runs, and tends to have a smaller automaton.
pub(super) fn simplified(table: &mut NnfTable, term: Nnf) -> Result<Nnf, TooLarge> {
    let mut rewriter = Rewriter {
        table,
        simplified: FxHashMap::default(),
        implications: FxHashMap::default(),
        eventual: FxHashMap::default(),
    };
    rewriter.simplify(term)
}

struct Rewriter<'a> {
    table: &'a mut NnfTable,
    simplified: FxHashMap<Nnf, Nnf>,
    implications: FxHashMap<(Nnf, Nnf), bool>,
    eventual: FxHashMap<Nnf, bool>,
}

impl Rewriter<'_> {
    fn node(&self, term: Nnf) -> NnfNode {
        self.table.node(term).clone()
    }

    fn simplify(&mut self, term: Nnf) -> Result<Nnf, TooLarge> {
        if let Some(&known) = self.simplified.get(&term) {
            return Ok(known);
        }
        let node = self.node(term);
        let parts = node.operands().into_iter().map(|part| self.simplify(part));
        let parts = parts.collect::<Result<NnfList, _>>()?;
        let simple = match node {
            NnfNode::Now(_) => term,
            NnfNode::And(_) => self.and(parts)?,
            NnfNode::Or(_) => self.or(parts)?,
            NnfNode::Iff(..) => self.table.iff(parts[0], parts[1])?,
            NnfNode::Shift(mode, _) => self.shift(mode, parts[0])?,
            NnfNode::Until(mode, ..) => self.until(mode, parts[0], parts[1])?,
            NnfNode::Release(mode, ..) => self.release(mode, parts[0], parts[1])?,
        };
        self.simplified.extend([(term, simple), (!term, !simple)]);
        Ok(simple)
    }

    fn shift(&mut self, mode: Modality, f: Nnf) -> Result<Nnf, TooLarge> {
        if !mode.past && self.is_timeless(f) { Ok(f) } else { self.table.shift(mode, f) }
    }

    fn or(&mut self, parts: impl IntoIterator<Item = Nnf>) -> Result<Nnf, TooLarge> {
        Ok(!self.and(parts.into_iter().map(|part| !part))?)
    }

    fn and(&mut self, parts: impl IntoIterator<Item = Nnf>) -> Result<Nnf, TooLarge> {
        let whole = self.table.and(parts)?;
        let NnfNode::And(mut parts) = self.node(whole) else { return Ok(whole) };
        if parts.len() > MAX_COMPARED {
            return Ok(whole);
        }
        let mut kept = NnfList::new();
        while let Some(mut part) = parts.pop() {
            let mut index = 0;
            while let Some(&other) = kept.get(index) {
                match self.both(part, other)? {
                    Some(both) => (part, _) = (both, kept.remove(index)),
                    None => index += 1,
                }
            }
            kept.push(part);
        }
        self.table.and(kept)
    }

    /// `f && g` under one operator, if there is a law for it.
    fn both(&mut self, f: Nnf, g: Nnf) -> Result<Option<Nnf>, TooLarge> {
        for (a, b, result) in [(f, g, f), (g, f, g), (f, !g, Nnf::FALSE)] {
            if self.implies(a, b)? {
                return Ok(Some(result));
            }
        }
        Ok(Some(match (self.node(f), self.node(g)) {
            (NnfNode::Shift(m, a), NnfNode::Shift(n, b)) if m == n => {
                let both = self.and([a, b])?;
                self.shift(m, both)?
            }
            (NnfNode::Until(m, a, c), NnfNode::Until(n, b, d)) if m == n && c == d => {
                let both = self.and([a, b])?;
                self.until(m, both, c)?
            }
            (NnfNode::Release(m, c, a), NnfNode::Release(n, d, b))
                if m == n && c == d && !self.is_timeless(f) && !self.is_timeless(g) =>
            {
                let both = self.and([a, b])?;
                self.table.release(m, c, both)?
            }
            _ => {
                let Some((a, b)) = self.lasting(f).zip(self.lasting(g)) else { return Ok(None) };
                let both = self.and([a, b])?;
                let always = self.table.always(both)?;
                self.table.eventually(always)?
            }
        }))
    }

    /// The `f` of `eventually always f`.
    fn lasting(&self, term: Nnf) -> Option<Nnf> {
        let NnfNode::Until(Modality::STRONG, Nnf::TRUE, inner) = self.node(term) else {
            return None;
        };
        let NnfNode::Release(Modality::WEAK, Nnf::FALSE, f) = self.node(inner) else { return None };
        Some(f)
    }

    fn release(&mut self, mode: Modality, f: Nnf, g: Nnf) -> Result<Nnf, TooLarge> {
        Ok(!self.until(mode.dual(), !f, !g)?)
    }

    fn until(&mut self, mode: Modality, f: Nnf, g: Nnf) -> Result<Nnf, TooLarge> {
        if self.implies(f, g)? {
            return Ok(g);
        } else if f != Nnf::TRUE && self.implies(!g, f)? {
            return self.until(mode, Nnf::TRUE, g);
        }
        match (mode, self.node(f), self.node(g)) {
            (Modality::STRONG, ..) if f == Nnf::TRUE => self.eventually(g),
            (Modality::STRONG, ..) if self.is_eventual(g) => Ok(g),
            (Modality::WEAK, ..) if g == Nnf::FALSE => Ok(!self.eventually(!f)?),
            (
                Modality { past: false, .. },
                NnfNode::Shift(Modality::STRONG, a),
                NnfNode::Shift(Modality::STRONG, b),
            ) => {
                let until = self.until(mode, a, b)?;
                self.shift(Modality::STRONG, until)
            }
            _ => self.table.until(mode, f, g),
        }
    }

    fn eventually(&mut self, f: Nnf) -> Result<Nnf, TooLarge> {
        self.table.guards.budget.spend(1)?;
        match self.node(f) {
            _ if self.is_eventual(f) => Ok(f),
            NnfNode::Until(Modality::STRONG, _, g) => self.eventually(g),
            NnfNode::Shift(Modality::STRONG, g) => {
                let eventually = self.eventually(g)?;
                self.shift(Modality::STRONG, eventually)
            }
            NnfNode::Release(Modality::WEAK, Nnf::FALSE, g) => Ok(!self.again_and_again(!g)?),
            NnfNode::And(parts) => {
                let (mut outside, inside) = self.partition(parts, Self::is_timeless);
                let inside = self.table.and(inside)?;
                outside.push(self.table.eventually(inside)?);
                self.and(outside)
            }
            NnfNode::Or(parts) => {
                let (apart, together) = self.partition(parts, |this, part| this.is_eventual(!part));
                let apart = apart.into_iter().map(|part| self.eventually(part));
                let mut ways = apart.collect::<Result<NnfList, _>>()?;
                let together = self.without_delay(together, false)?;
                ways.push(self.table.eventually(together)?);
                self.or(ways)
            }
            _ => self.table.eventually(f),
        }
    }

    /// `always eventually f`
    fn again_and_again(&mut self, f: Nnf) -> Result<Nnf, TooLarge> {
        self.table.guards.budget.spend(1)?;
        let (mut all, recurring) = match self.node(f) {
            _ if self.is_timeless(f) => return Ok(f),
            NnfNode::Shift(Modality::STRONG, g) | NnfNode::Until(Modality::STRONG, _, g) => {
                return self.again_and_again(g);
            }
            NnfNode::Release(Modality::WEAK, Nnf::FALSE, _) => (NnfList::new(), f),
            NnfNode::And(parts) => {
                let settles = |this: &mut Self, f| this.is_eventual(f) || this.is_eventual(!f);
                let (apart, together) = self.partition(parts, settles);
                let apart = apart.into_iter().map(|part| self.again_and_again(part));
                (apart.collect::<Result<_, _>>()?, self.table.and(together)?)
            }
            NnfNode::Or(parts) => (NnfList::new(), self.without_delay(parts, true)?),
            _ => (NnfList::new(), f),
        };
        let eventually = self.table.eventually(recurring)?;
        let is_settled = self.is_eventual(!recurring);
        all.push(if is_settled { eventually } else { self.table.always(eventually)? });
        self.and(all)
    }

    /// A disjunction that is to hold at some step, with `g` for each `f until g`; and if that
    /// step may be as late as one likes, for each `next g` too.
    fn without_delay(&mut self, mut parts: NnfList, late: bool) -> Result<Nnf, TooLarge> {
        for part in &mut parts {
            loop {
                match self.node(*part) {
                    NnfNode::Until(Modality::STRONG, _, g) => *part = g,
                    NnfNode::Shift(Modality::STRONG, g) if late => *part = g,
                    _ => break,
                }
            }
        }
        self.or(parts)
    }

    fn partition(
        &mut self,
        parts: NnfList,
        mut test: impl FnMut(&mut Self, Nnf) -> bool,
    ) -> (NnfList, NnfList) {
        parts.into_iter().partition(|&part| test(self, part))
    }

    /// Whether a term that holds at a step must hold at all earlier ones, as `eventually f` does.
    fn is_eventual(&mut self, term: Nnf) -> bool {
        if let Some(&known) = self.eventual.get(&term) {
            return known;
        }
        let eventual = match self.node(term) {
            NnfNode::Now(_) => term == Nnf::TRUE || term == Nnf::FALSE,
            node if node.mode().is_some_and(|mode| mode.past) => false,
            NnfNode::Iff(f, g) => self.is_timeless(f) && self.is_timeless(g),
            NnfNode::Until(Modality::STRONG, Nnf::TRUE, _) => true,
            NnfNode::Until(Modality::STRONG, _, g) | NnfNode::Release(Modality::WEAK, _, g) => {
                self.is_eventual(g)
            }
            node => node.operands().into_iter().all(|part| self.is_eventual(part)),
        };
        self.eventual.insert(term, eventual);
        eventual
    }

    /// Whether a term holds at all steps of a run or at none, as `always eventually f` does.
    fn is_timeless(&mut self, term: Nnf) -> bool {
        self.is_eventual(term) && self.is_eventual(!term)
    }

    /// Whether the shapes of `f` and `g` show that `g` holds wherever `f` does.
    fn implies(&mut self, f: Nnf, g: Nnf) -> Result<bool, TooLarge> {
        if f == g || f == Nnf::FALSE || g == Nnf::TRUE {
            return Ok(true);
        }
        self.table.guards.budget.spend(1)?;
        let key = (f, g).min((!g, !f));
        if let Some(&known) = self.implications.get(&key) {
            return Ok(known);
        }
        let implies = match (self.table.node(f), self.table.node(g)) {
            (&NnfNode::Now(a), &NnfNode::Now(b)) => self.table.guards.and(a, b)? == a,
            _ => self.leads_to(f, g)? || self.leads_to(!g, !f)?,
        };
        self.implications.insert(key, implies);
        Ok(implies)
    }

    /// Half of the laws of implication. The others are their contrapositives.
    fn leads_to(&mut self, f: Nnf, g: Nnf) -> Result<bool, TooLarge> {
        let (left, right) = (self.node(f), self.node(g));
        let by_left = match left {
            NnfNode::Or(ref parts) => {
                return parts.iter().try_fold(true, |all, &a| Ok(all && self.implies(a, g)?));
            }
            NnfNode::And(ref parts) => {
                parts.iter().try_fold(false, |any, &a| Ok(any || self.implies(a, g)?))?
            }
            NnfNode::Until(mode, a, b) => {
                let waits_alike = match right {
                    _ if mode == Modality::STRONG && self.is_eventual(g) => true,
                    NnfNode::Until(other, c, _) if other == mode || other == mode.weakened() => {
                        self.implies(a, c)?
                    }
                    _ => false,
                };
                (waits_alike || self.implies(a, g)?) && self.implies(b, g)?
            }
            NnfNode::Shift(mode, a) => match right {
                NnfNode::Shift(other, b) if other == mode => self.implies(a, b)?,
                _ => !mode.past && self.is_eventual(g) && self.implies(a, g)?,
            },
            _ => false,
        };
        Ok(by_left || matches!(right, NnfNode::Until(_, _, d) if self.implies(f, d)?))
    }
}
