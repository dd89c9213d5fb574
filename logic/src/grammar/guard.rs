//! Conditions on one step, as reduced ordered binary decision diagrams, or BDDs (Bryant, 1986).

use super::{Budget, TooLarge};
use crate::AtomId;
use rustc_hash::FxHashMap;

/// Operations recurse once for each atom.
const MAX_ATOMS: u32 = 2048;

/// A condition on the atoms of one step. Two from the same [`Guards`] are equal if equivalent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard(u32);

impl Guard {
    /// Met by no step.
    pub const FALSE: Guard = Guard(0);
    /// Met by every step.
    pub const TRUE: Guard = Guard(1);

    /// A number that is unique in its [`Guards`], and greater than those of its branches.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct BddNode {
    /// The place of the atom in the order of testing. The constants come last.
    rank: u16,
    atom: u16,
    branches: [Guard; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum BddOperation {
    And,
    Or,
    Minus,
}

#[derive(Clone, Copy, Debug)]
struct Computed {
    key: (BddOperation, Guard, Guard),
    result: Guard,
}

/// A true entry that is never looked up, to fill an empty cache.
const VACANT: Computed =
    Computed { key: (BddOperation::And, Guard::FALSE, Guard::FALSE), result: Guard::FALSE };

/// The table that guards point into. Atoms are tested lowest first, unless the guards blow up
/// in that order.
#[derive(Clone, Debug)]
pub struct Guards {
    /// The rank of each atom; empty if that is its number.
    ranks: Vec<u16>,
    nodes: Vec<BddNode>,
    unique: FxHashMap<BddNode, Guard>,
    /// Recent results. Its length is a power of two, and follows the number of nodes.
    cache: Vec<Computed>,
    /// What all work on these guards, and on what is built from them, is charged to.
    pub budget: Budget,
}

impl Guards {
    pub(super) fn new(budget: Budget) -> Guards {
        let constant = |guard| BddNode { rank: u16::MAX, atom: u16::MAX, branches: [guard; 2] };
        Guards {
            ranks: Vec::new(),
            nodes: vec![constant(Guard::FALSE), constant(Guard::TRUE)],
            unique: FxHashMap::default(),
            cache: vec![VACANT; 512],
            budget,
        }
    }

    /// An empty table that tests atoms in the given order.
    pub(super) fn ordered(budget: Budget, order: &[AtomId]) -> Guards {
        let mut ranks = vec![0; MAX_ATOMS as usize];
        for (rank, atom) in (0..).zip(order.iter().filter(|atom| atom.0 < MAX_ATOMS)) {
            ranks[atom.index()] = rank;
        }
        Guards { ranks, ..Guards::new(budget) }
    }

    /// An empty table with the same order.
    pub(super) fn alike(&self, budget: Budget) -> Guards {
        Guards { ranks: self.ranks.clone(), ..Guards::new(budget) }
    }

    /// Whether a step meets the guard. Only the atoms that matter are asked for.
    #[inline]
    pub fn holds(&self, mut guard: Guard, mut atom: impl FnMut(AtomId) -> bool) -> bool {
        while let Some((tested, branches)) = self.test(guard) {
            guard = branches[usize::from(atom(tested))];
        }
        guard == Guard::TRUE
    }

    /// The first atom that a guard tests, and what is left of it if that is false, and if true.
    #[inline]
    pub fn test(&self, guard: Guard) -> Option<(AtomId, [Guard; 2])> {
        (guard > Guard::TRUE).then(|| {
            let node = self.nodes[guard.index()];
            (AtomId(node.atom.into()), node.branches)
        })
    }

    /// The first atom that any of the guards tests.
    pub fn first_atom(&self, guards: impl IntoIterator<Item = Guard>) -> Option<AtomId> {
        let first = guards.into_iter().min_by_key(|&guard| self.rank(guard))?;
        self.test(first).map(|(atom, _)| atom)
    }

    /// What is left of a guard if `atom` is false, and if true. It must test no earlier atom.
    #[inline]
    pub fn split(&self, guard: Guard, atom: AtomId) -> [Guard; 2] {
        let node = self.nodes[guard.index()];
        if u32::from(node.atom) == atom.0 { node.branches } else { [guard; 2] }
    }

    /// `a && b`
    pub fn and(&mut self, a: Guard, b: Guard) -> Result<Guard, TooLarge> {
        self.apply(BddOperation::And, a, b)
    }

    /// `a || b`
    pub fn or(&mut self, a: Guard, b: Guard) -> Result<Guard, TooLarge> {
        self.apply(BddOperation::Or, a, b)
    }

    /// `a && !b`
    pub fn minus(&mut self, a: Guard, b: Guard) -> Result<Guard, TooLarge> {
        self.apply(BddOperation::Minus, a, b)
    }

    /// `!guard`
    pub fn not(&mut self, guard: Guard) -> Result<Guard, TooLarge> {
        self.minus(Guard::TRUE, guard)
    }

    pub(super) fn iff(&mut self, a: Guard, b: Guard) -> Result<Guard, TooLarge> {
        let (both, either) = (self.and(a, b)?, self.or(a, b)?);
        let one = self.minus(either, both)?;
        self.not(one)
    }

    /// The conjunction, taken from the last atom up so that a long one is built in linear time.
    pub(super) fn all(&mut self, mut guards: Vec<Guard>) -> Result<Guard, TooLarge> {
        guards.sort_by_key(|&guard| self.rank(guard));
        guards.into_iter().try_rfold(Guard::TRUE, |all, guard| self.and(guard, all))
    }

    pub(super) fn atom(&mut self, atom: AtomId) -> Result<Guard, TooLarge> {
        if atom.0 >= MAX_ATOMS {
            return Err(TooLarge::Atoms(MAX_ATOMS));
        }
        Ok(self.node(atom, [Guard::FALSE, Guard::TRUE]))
    }

    /// The place in the order of the first atom that a guard tests.
    pub(super) fn rank(&self, guard: Guard) -> u16 {
        self.nodes[guard.index()].rank
    }

    /// The first atom that either guard tests. They must not both be constants.
    pub(super) fn first_of(&self, a: Guard, b: Guard) -> AtomId {
        let first = if self.rank(a) <= self.rank(b) { a } else { b };
        AtomId(self.nodes[first.index()].atom.into())
    }

    /// The guard that tests `atom`, which must come before all that its branches test.
    pub(super) fn node(&mut self, atom: AtomId, branches: [Guard; 2]) -> Guard {
        if branches[0] == branches[1] {
            return branches[0];
        }
        let rank = self.ranks.get(atom.index()).map_or(atom.0 as u16, |&rank| rank);
        let node = BddNode { rank, atom: atom.0 as u16, branches };
        *self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            if self.nodes.len() * 2 > self.cache.len() && self.cache.len() < 1 << 18 {
                self.cache = vec![VACANT; self.cache.len() * 4];
            }
            Guard(self.nodes.len() as u32 - 1)
        })
    }

    fn apply(&mut self, operation: BddOperation, a: Guard, b: Guard) -> Result<Guard, TooLarge> {
        use BddOperation::*;
        let (a, b) = if operation != Minus && a > b { (b, a) } else { (a, b) };
        match (operation, a, b) {
            (And | Minus, Guard::FALSE, _) | (Or, Guard::TRUE, _) => return Ok(a),
            (And, Guard::TRUE, _) | (Or, Guard::FALSE, _) => return Ok(b),
            (Minus, _, Guard::FALSE) => return Ok(a),
            (Minus, _, Guard::TRUE) => return Ok(Guard::FALSE),
            _ if a == b => return Ok(if operation == Minus { Guard::FALSE } else { a }),
            _ => self.budget.spend(1)?,
        }
        let key = (operation, a, b);
        let packed = (u64::from(a.0) << 32 | u64::from(b.0) << 2) ^ operation as u64;
        let hash = (packed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize;
        let cached = self.cache[hash & (self.cache.len() - 1)];
        if cached.key == key {
            return Ok(cached.result);
        }
        let atom = self.first_of(a, b);
        let (a, b) = (self.split(a, atom), self.split(b, atom));
        let branches = [self.apply(operation, a[0], b[0])?, self.apply(operation, a[1], b[1])?];
        let result = self.node(atom, branches);
        let slot = hash & (self.cache.len() - 1);
        self.cache[slot] = Computed { key, result };
        Ok(result)
    }
}
