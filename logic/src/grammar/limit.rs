//! Limits, so that a formula that blows up is refused and does not hang.

/// The limit that a formula went past.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TooLarge {
    /// Too many atoms.
    #[error("the formula is too large: it has more than {0} atoms")]
    Atoms(u32),
    /// Too many nonterminals, or states.
    #[error("the formula is too large: its automaton needs more than {0} states")]
    States(u32),
    /// Too many productions for one nonterminal.
    #[error("the formula is too large: a state of its automaton needs more than {0} edges")]
    Branches(u32),
    /// Too many acceptance marks.
    #[error("the formula is too large: it waits for more than {0} things over and over")]
    Marks(u32),
    /// Too much work, of any kind.
    #[error("the formula is too large: its automaton takes more than {0} operations to build")]
    Work(u32),
    /// A guard that is too long to write out.
    #[error("the formula is too large: a condition takes more than {0} operations to write out")]
    Text(u32),
}

/// How large a grammar may grow.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Nonterminals.
    pub states: u32,
    /// Productions of one nonterminal.
    pub branches: u32,
    /// Elementary operations, each about one look-up in a table. This bounds memory too.
    pub work: u32,
}

impl Default for Limits {
    /// What takes about a second to reach.
    fn default() -> Limits {
        Limits { states: 100_000, branches: 20_000, work: 5_000_000 }
    }
}

/// The operations that may still be done. It is counted, not timed, so refusals are repeatable.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    limit: u32,
    left: usize,
}

impl Budget {
    /// A budget of `limit` operations.
    pub fn new(limit: u32) -> Budget {
        Budget { limit, left: limit as usize }
    }

    /// Takes `work` operations, or fails from now on.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), TooLarge> {
        self.left = self.left.saturating_sub(work);
        if self.left == 0 { Err(TooLarge::Work(self.limit)) } else { Ok(()) }
    }
}
