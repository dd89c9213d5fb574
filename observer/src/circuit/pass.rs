//! One step of one key.
//!
//! Past operators see every step. A future operator raises a gate only when something asks for its
//! value, and otherwise just shows the step to the gates that it has raised before.

use super::gates::{BindingCause, Decided, Gates, Truth};
use super::memory::{Groups, Link, Memory};
use super::program::{Circuit, Node, Operands, Operation, Wire};
use super::until::Wiring;
use super::window::Segment;
use crate::keys::NamedKeys;
use crate::step::{Now, PastWindow, Shared};
use fedcheck_automata::{Monitor, MonitorState, TooLarge};
use fedcheck_base::Value;

/// The values of the nodes that a pass has reached. One serves every key.
#[derive(Default)]
pub struct Memo {
    pass: u64,
    values: Vec<(u64, Truth)>,
}

impl Memo {
    #[inline]
    pub fn begin(&mut self, circuit: &Circuit) {
        self.pass += 1;
        self.values.resize(circuit.nodes.len(), (0, Truth::FALSE));
    }

    #[inline]
    fn get(&self, node: u32) -> Option<Truth> {
        let (pass, truth) = self.values[node as usize];
        (pass == self.pass).then_some(truth)
    }
}

/// Looks up a past subformula in the table that keeps it.
pub type Recaller<'a> = &'a dyn Fn(usize, &[Option<Value>]) -> bool;

/// All that a pass reads.
#[derive(Clone, Copy)]
pub struct PassInputs<'a> {
    pub now: Now<'a>,
    pub shared: &'a Shared,
    pub recalled: Recaller<'a>,
    /// What the step names, if that includes this key.
    pub named: Option<&'a NamedKeys>,
}

/// The leaves of a program for one key, and a record of which were read.
pub struct Leaves<'a> {
    pub circuit: &'a Circuit,
    pub inputs: &'a PassInputs<'a>,
    pub binding: &'a [Option<Value>],
    pub memo: &'a mut Memo,
    pub reads: u64,
    /// Another step with the same inputs could change something.
    pub may_change: bool,
}

impl Leaves<'_> {
    /// The value of a leaf, or of a past operator that has had this step.
    #[inline]
    fn leaf(&mut self, wire: Wire) -> bool {
        let node = self.circuit.node(wire.node);
        self.reads |= node.input;
        let value = match node.operation {
            Operation::Shared(bit) => self.inputs.shared.get(bit),
            _ => self
                .memo
                .get(wire.node)
                .map_or_else(|| self.look_up(wire.node), |truth| truth == Truth::TRUE),
        };
        value != wire.negated
    }

    fn look_up(&mut self, node: u32) -> bool {
        let value = match self.circuit.node(node).operation {
            Operation::Atom(atom) => match self.inputs.now.atom(self.circuit.atoms[atom]) {
                resolved if resolved.equations.is_exact() => {
                    self.inputs.named.is_some_and(|named| named.has(atom, self.binding))
                }
                resolved => resolved.holds(self.inputs.now, self.binding),
            },
            Operation::Recalled(table) => {
                self.may_change = true;
                (self.inputs.recalled)(table, self.binding)
            }
            _ => unreachable!("past operators are stepped before what uses them"),
        };
        self.memo.values[node as usize] = (self.memo.pass, value.into());
        value
    }
}

pub struct Pass<'a> {
    pub reader: Leaves<'a>,
    pub memory: &'a mut [Memory],
    pub gates: &'a mut Gates,
    pub decided: &'a mut Decided,
    pub monitors: &'a mut [Monitor],
    pub overflow: Option<TooLarge>,
}

/// The memory of a node, which is of the kind that its operation was given.
macro_rules! memory {
    ($pass:ident, $node:ident, $kind:ident) => {
        match &mut $pass.memory[$node.memory] {
            Memory::$kind(memory) => memory,
            _ => unreachable!(),
        }
    };
}

impl Pass<'_> {
    pub fn step_past(&mut self) {
        for &node in &self.reader.circuit.past {
            self.value(Wire { node, negated: false });
        }
    }

    /// Shows the step to the future operators that nothing has asked. Users go before operands,
    /// so none is asked after this.
    pub fn step_future(&mut self) {
        let circuit = self.reader.circuit;
        for &node in &circuit.future {
            if self.memory[circuit.node(node).memory].is_waiting()
                && self.reader.memo.get(node).is_none()
            {
                self.run(node, false);
            }
        }
    }

    #[inline]
    pub fn value(&mut self, wire: Wire) -> Truth {
        match self.reader.circuit.node(wire.node).operation {
            Operation::Shared(_) | Operation::Atom(_) | Operation::Recalled(_) => {
                self.reader.leaf(wire).into()
            }
            _ => {
                let truth =
                    self.reader.memo.get(wire.node).unwrap_or_else(|| self.run(wire.node, true));
                self.gates.current(truth).negated_if(wire.negated)
            }
        }
    }

    fn run(&mut self, id: u32, is_asked: bool) -> Truth {
        let node = self.reader.circuit.node(id);
        let truth = match &node.operation {
            Operation::And(all) => self.and(all),
            Operation::Previously(operand) => {
                let present = self.value(*operand);
                let previous =
                    self.gates.current(std::mem::replace(memory!(self, node, Previously), present));
                self.reader.may_change |= previous != present;
                previous
            }
            Operation::Recall(operands) if operands.is_strict => {
                let goal = self.value(operands.goal) == Truth::TRUE;
                self.reader.may_change |= goal;
                let now = &self.reader.inputs.now;
                memory!(self, node, Recall).step_strictly(operands.bound, goal, now).into()
            }
            Operation::Recall(operands) => {
                let Segment { way, goal } = self.segment(operands);
                let (way, goal) = (way == Truth::TRUE, goal == Truth::TRUE);
                self.reader.may_change |= !PastWindow::can_skip(operands.bound, way, goal);
                memory!(self, node, Recall)
                    .step(operands.bound, way, goal, &self.reader.inputs.now)
                    .into()
            }
            Operation::Since(operands) => {
                let (segment, time) = (self.segment(operands), self.reader.inputs.now.time());
                let since = memory!(self, node, Since);
                let mut step = |segment| since.step(operands.bound, segment, time, self.gates);
                let before = operands.is_strict.then(|| step(Segment::EMPTY).0);
                let (truth, is_steady) = step(segment);
                self.reader.may_change |= !is_steady;
                before.unwrap_or(truth)
            }
            Operation::Next(operand) => self.next(node, *operand, is_asked),
            Operation::Chain(operands) => self.chain(node, operands),
            Operation::Until(operands) => self.until(node, operands, is_asked),
            Operation::Automaton(monitor, leaves) => {
                self.automaton(node, *monitor, leaves, is_asked)
            }
            Operation::Shared(_) | Operation::Atom(_) | Operation::Recalled(_) => {
                unreachable!("these are leaves")
            }
        };
        self.reader.memo.values[id as usize] = (self.reader.memo.pass, truth);
        truth
    }

    fn and(&mut self, all: &[Wire]) -> Truth {
        let mut truth = Truth::TRUE;
        for &wire in all {
            let next = self.value(wire);
            truth = self.gates.and(truth, next);
            if truth == Truth::FALSE {
                break;
            }
        }
        truth
    }

    fn segment(&mut self, operands: &Operands) -> Segment {
        Segment { way: self.value(operands.way), goal: self.value(operands.goal) }
    }

    fn bind(&mut self, open: Truth, truth: Truth) {
        self.gates.bind(open, truth, BindingCause::default(), self.decided);
    }

    fn next(&mut self, node: &Node, operand: Wire, is_asked: bool) -> Truth {
        self.reader.may_change = true;
        if let Some(waiting) = memory!(self, node, Next).take() {
            let truth = self.value(operand);
            self.bind(waiting, truth);
        }
        *memory!(self, node, Next) = is_asked.then(|| self.gates.open());
        memory!(self, node, Next).unwrap_or(Truth::FALSE)
    }

    fn chain(&mut self, node: &Node, operands: &Operands) -> Truth {
        let segment = self.segment(operands);
        let previous = *memory!(self, node, Chain);
        let link = match previous {
            _ if segment.is_final(self.gates) => None,
            Some(link) if link.segment == segment => return link.value,
            Some(Link { rest, .. }) if segment == Segment::EMPTY => {
                Some(Link { rest, segment, value: rest })
            }
            _ => {
                let rest = self.gates.open();
                Some(Link { rest, segment, value: segment.reaching(rest, self.gates) })
            }
        };
        let value = link.map_or(segment.goal, |link| link.value);
        if let Some(previous) = previous.filter(|previous| previous.rest != value) {
            self.bind(previous.rest, value);
        }
        self.reader.may_change |= link.is_some();
        *memory!(self, node, Chain) = link;
        value
    }

    fn until(&mut self, node: &Node, operands: &Operands, is_asked: bool) -> Truth {
        let place = self.reader.inputs.now.place();
        let until = memory!(self, node, Until);
        let is_fed = is_asked && !operands.is_strict;
        let mut truth = if is_fed { until.raise(place, self.gates) } else { Truth::FALSE };
        // A goal that is known at once is also looked at early, as a near miss.
        let wants_goal = until.is_due(operands.bound, place.time)
            || self.reader.circuit.node(operands.goal.node).is_immediate;
        let goal = if wants_goal { self.value(operands.goal) } else { Truth::FALSE };
        let segment = Segment { way: self.value(operands.way), goal };
        let wiring = &mut Wiring {
            cause: BindingCause::default(),
            gates: self.gates,
            decided: self.decided,
        };
        // A step that is not known yet goes into the window, and so would the next.
        self.reader.may_change |= segment.way.known().is_none() || segment.goal.known().is_none();
        memory!(self, node, Until).feed(operands.bound, segment, place, wiring);
        if is_asked && !is_fed {
            truth = memory!(self, node, Until).raise(place, self.gates);
        }
        self.reader.may_change |= is_asked && self.gates.current(truth).known().is_none();
        truth
    }

    fn automaton(&mut self, node: &Node, monitor: usize, leaves: &[Wire], is_asked: bool) -> Truth {
        let groups: &mut Groups = memory!(self, node, Automaton);
        let (monitor, reader) = (&mut self.monitors[monitor], &mut self.reader);
        let start = monitor.start();
        // Where a state leads, and its truth if that is certain or another group is there already.
        let mut follow = |state: MonitorState, others: &[(MonitorState, Truth)]| {
            let next = monitor
                .step(state, |atom| reader.leaf(leaves[atom.index()]))
                .unwrap_or_else(|limit| {
                    self.overflow = Some(limit);
                    state
                });
            let joined = || others.iter().find(|other| other.0 == next).map(|other| other.1);
            (next, monitor.certain(next).map(Truth::from).or_else(joined))
        };
        let (mut kept, mut has_moved) = (0, false);
        for at in 0..groups.len() {
            let (state, gate) = groups[at];
            let (next, truth) = follow(state, &groups[..kept]);
            has_moved |= next != state;
            match truth {
                Some(truth) => self.gates.bind(gate, truth, BindingCause::default(), self.decided),
                None => {
                    groups[kept] = (next, gate);
                    kept += 1;
                }
            }
        }
        groups.truncate(kept);
        let mut truth = Truth::FALSE;
        if is_asked {
            let (next, known) = follow(start, groups);
            truth = known.unwrap_or_else(|| {
                has_moved = true;
                groups.push((next, self.gates.open()));
                groups[kept].1
            });
        }
        self.reader.may_change |= has_moved;
        truth
    }
}
