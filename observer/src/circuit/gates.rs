//! Truth values that are not known yet.
//!
//! A statement about the future is a gate. It is open until an operator binds it to something, or
//! it is the conjunction of two others. When a gate's value becomes known, so may those of the
//! gates that use it, and at last that of an obligation.

use fedcheck_automata::MonitorState;
use fedcheck_base::Time;
use smallvec::SmallVec;
use std::ops::Not;

/// False, true, a gate, or the negation of a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Truth(u32);

impl Truth {
    pub const FALSE: Truth = Truth(0);
    pub const TRUE: Truth = Truth(1);
    const OPEN: Truth = Truth(NONE);

    #[inline]
    pub fn known(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }

    #[inline]
    fn gate(self) -> usize {
        (self.0 / 2 - 1) as usize
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Truth {
        Truth(self.0 ^ u32::from(negate))
    }

    #[inline]
    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl From<bool> for Truth {
    #[inline]
    fn from(truth: bool) -> Truth {
        Truth(truth.into())
    }
}

impl Not for Truth {
    type Output = Truth;
    #[inline]
    fn not(self) -> Truth {
        self.negated_if(true)
    }
}

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Gate {
    inputs: [Truth; 2],
    /// The first use of this gate: twice the number of the user, plus which of its inputs it is.
    first_use: u32,
    /// For each input, the next use of the same gate.
    next_use: [u32; 2],
    /// The obligation that hears of the value.
    watcher: u32,
    value: Option<bool>,
}

/// Why a gate is being bound, if not by a step: which operator's deadline has passed, or which
/// is being read as it stands at the end of the run.
#[derive(Clone, Copy, Debug, Default)]
pub struct BindingCause {
    pub node: u32,
    /// The end of the window, if time closed it or it was still open at the end of the run.
    pub deadline: Option<Time>,
    /// What an automaton was left in at the end of the run.
    pub state: Option<MonitorState>,
    /// What the gate was bound to.
    pub value: Option<bool>,
}

/// The obligations that have been decided and not yet dealt with. One serves every key.
#[derive(Default)]
pub struct Decided {
    pub all: Vec<(usize, bool, BindingCause)>,
    stack: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Gates(SmallVec<[Gate; 2]>);

impl Gates {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// `truth`, as a constant if it has become known.
    #[inline]
    pub fn current(&self, truth: Truth) -> Truth {
        if truth.known().is_some() {
            return truth;
        }
        self.0[truth.gate()]
            .value
            .map_or(truth, |value| Truth::from(value).negated_if(truth.is_negated()))
    }

    /// A gate to be bound later.
    #[inline]
    pub fn open(&mut self) -> Truth {
        let inputs = [Truth::OPEN; 2];
        self.0.push(Gate {
            inputs,
            first_use: NONE,
            next_use: [NONE; 2],
            watcher: NONE,
            value: None,
        });
        Truth(self.0.len() as u32 * 2)
    }

    #[inline]
    pub fn and(&mut self, a: Truth, b: Truth) -> Truth {
        match (self.current(a), self.current(b)) {
            (Truth::FALSE, _) | (_, Truth::FALSE) => Truth::FALSE,
            (Truth::TRUE, other) | (other, Truth::TRUE) => other,
            (a, b) => self.join(a, b),
        }
    }

    #[inline]
    pub fn or(&mut self, a: Truth, b: Truth) -> Truth {
        !self.and(!a, !b)
    }

    fn join(&mut self, a: Truth, b: Truth) -> Truth {
        // Without absorption, `a && (a && (a && ...))` would grow by a gate at every step.
        let absorbs =
            |whole: Truth, part| !whole.is_negated() && self.0[whole.gate()].inputs.contains(&part);
        if a == !b {
            Truth::FALSE
        } else if a == b || absorbs(a, b) {
            a
        } else if absorbs(b, a) {
            b
        } else {
            let gate = self.open();
            self.connect(gate.gate(), [a, b]);
            gate
        }
    }

    fn connect(&mut self, gate: usize, inputs: [Truth; 2]) {
        self.0[gate].inputs = inputs;
        for (side, input) in
            inputs.into_iter().enumerate().filter(|(_, input)| input.known().is_none())
        {
            let this_use = (gate * 2 + side) as u32;
            self.0[gate].next_use[side] =
                std::mem::replace(&mut self.0[input.gate()].first_use, this_use);
        }
    }

    /// Has `watcher` hear when the unknown `truth` is decided.
    pub fn watch(&mut self, truth: Truth, watcher: usize) {
        let gate = self.open().gate();
        self.connect(gate, [truth, Truth::TRUE]);
        self.0[gate].watcher = watcher as u32;
    }

    /// Says that the `open` gate is the same as `truth`.
    pub fn bind(&mut self, open: Truth, truth: Truth, cause: BindingCause, decided: &mut Decided) {
        let truth = self.current(truth);
        let Some(value) = truth.known() else {
            return self.connect(open.gate(), [truth, Truth::TRUE]);
        };
        self.0[open.gate()].value = Some(value);
        decided.stack.push(open.gate());
        while let Some(gate) = decided.stack.pop() {
            let Gate { mut first_use, watcher, value: outcome, .. } = self.0[gate];
            if watcher != NONE {
                decided.all.push((
                    watcher as usize,
                    outcome == Some(true),
                    BindingCause { value: cause.value.or(Some(value)), ..cause },
                ));
            }
            while first_use != NONE {
                let user = first_use as usize / 2;
                first_use = self.0[user].next_use[first_use as usize % 2];
                if self.0[user].value.is_none() {
                    self.0[user].value = match self.0[user].inputs.map(|input| self.current(input))
                    {
                        [Truth::FALSE, _] | [_, Truth::FALSE] => Some(false),
                        [Truth::TRUE, Truth::TRUE] => Some(true),
                        _ => continue,
                    };
                    decided.stack.push(user);
                }
            }
        }
    }
}

/// Copies the gates that still matter into a fresh table, leaving out what has become known.
#[derive(Default)]
pub struct Compactor {
    old: Gates,
    pub new: Gates,
    copies: Vec<Truth>,
    stack: Vec<usize>,
}

impl Compactor {
    pub fn begin(&mut self, gates: &mut Gates) {
        std::mem::swap(gates, &mut self.old);
        std::mem::swap(gates, &mut self.new);
        self.new.clear();
        self.copies.clear();
        self.copies.resize(self.old.len(), Truth::OPEN);
    }

    pub fn end(&mut self, gates: &mut Gates) {
        std::mem::swap(gates, &mut self.new);
    }

    pub fn keep(&mut self, truth: &mut Truth) {
        if self.copy_of(*truth).is_none() {
            self.stack.push(truth.gate());
        }
        while let Some(&gate) = self.stack.last() {
            let inputs = self.old.0[gate].inputs;
            if self.copies[gate] != Truth::OPEN {
                self.stack.pop();
            } else if inputs[0] == Truth::OPEN {
                self.copies[gate] = self.new.open();
            } else {
                match inputs.map(|input| self.copy_of(input)) {
                    [Some(a), Some(b)] => self.copies[gate] = self.new.and(a, b),
                    [None, _] => self.stack.push(inputs[0].gate()),
                    [_, None] => self.stack.push(inputs[1].gate()),
                }
            }
        }
        *truth = self.copy_of(*truth).expect("it has just been copied");
    }

    fn copy_of(&self, truth: Truth) -> Option<Truth> {
        let truth = self.old.current(truth);
        if truth.known().is_some() {
            return Some(truth);
        }
        let copy = self.copies[truth.gate()];
        (copy != Truth::OPEN).then(|| copy.negated_if(truth.is_negated()))
    }
}
