//! One step of one key.
//!
//! Past operators see every step. A future operator raises a gate only when something asks for its
//! value, and otherwise just shows the step to the gates that it has raised before.

use super::gates::{Cause, Gates, News, Truth};
use super::memory::{Groups, Link, Memory};
use super::program::{Node, Operands, Operation, Program, Wire};
use super::until::Wiring;
use super::window::Leg;
use crate::keys::Named;
use crate::step::{Now, Recall, Shared};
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
    pub fn begin(&mut self, program: &Program) {
        self.pass += 1;
        self.values.resize(program.nodes.len(), (0, Truth::FALSE));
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
pub struct Inputs<'a> {
    pub now: Now<'a>,
    pub shared: &'a Shared,
    pub recalled: Recaller<'a>,
    /// What the step names, if that includes this key.
    pub named: Option<&'a Named>,
}

/// The leaves of a program for one key, and a record of which were read.
pub struct Reader<'a> {
    pub program: &'a Program,
    pub inputs: &'a Inputs<'a>,
    pub binding: &'a [Option<Value>],
    pub memo: &'a mut Memo,
    pub reads: u64,
    /// Another step with the same inputs could change something.
    pub is_restless: bool,
}

impl Reader<'_> {
    /// The value of a leaf, or of a past operator that has had this step.
    #[inline]
    fn leaf(&mut self, wire: Wire) -> bool {
        let node = self.program.node(wire.node);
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
        let value = match self.program.node(node).operation {
            Operation::Atom(atom) => match &self.program.atoms[atom] {
                (_, solver) if solver.is_exact() => {
                    self.inputs.named.is_some_and(|named| named.has(atom, self.binding))
                }
                (test, _) => test.holds(self.inputs.now, self.binding),
            },
            Operation::Recalled(table) => {
                self.is_restless = true;
                (self.inputs.recalled)(table, self.binding)
            }
            _ => unreachable!("past operators are stepped before what uses them"),
        };
        self.memo.values[node as usize] = (self.memo.pass, value.into());
        value
    }
}

pub struct Pass<'a> {
    pub reader: Reader<'a>,
    pub memory: &'a mut [Memory],
    pub gates: &'a mut Gates,
    pub news: &'a mut News,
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
        for &node in &self.reader.program.past {
            self.value(Wire { node, negated: false });
        }
    }

    /// Shows the step to the future operators that nothing has asked. Users go before operands,
    /// so none is asked after this.
    pub fn step_future(&mut self) {
        let program = self.reader.program;
        for &node in &program.future {
            if self.memory[program.node(node).memory].is_waiting()
                && self.reader.memo.get(node).is_none()
            {
                self.run(node, false);
            }
        }
    }

    #[inline]
    pub fn value(&mut self, wire: Wire) -> Truth {
        match self.reader.program.node(wire.node).operation {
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
        let node = self.reader.program.node(id);
        let truth = match &node.operation {
            Operation::And(all) => self.and(all),
            Operation::Previously(operand) => {
                let present = self.value(*operand);
                let previous =
                    self.gates.current(std::mem::replace(memory!(self, node, Previously), present));
                self.reader.is_restless |= previous != present;
                previous
            }
            Operation::Recall(operands) => {
                let Leg { way, goal } = self.leg(operands);
                let (way, goal) = (way == Truth::TRUE, goal == Truth::TRUE);
                self.reader.is_restless |= !Recall::can_skip(operands.bound, way, goal);
                memory!(self, node, Recall)
                    .step(operands.bound, way, goal, &self.reader.inputs.now)
                    .into()
            }
            Operation::Since(operands) => {
                let (leg, time) = (self.leg(operands), self.reader.inputs.now.time());
                let (truth, is_steady) =
                    memory!(self, node, Since).step(operands.bound, leg, time, self.gates);
                self.reader.is_restless |= !is_steady;
                truth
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

    fn leg(&mut self, operands: &Operands) -> Leg {
        Leg { way: self.value(operands.way), goal: self.value(operands.goal) }
    }

    fn bind(&mut self, open: Truth, truth: Truth) {
        self.gates.bind(open, truth, Cause::default(), self.news);
    }

    fn next(&mut self, node: &Node, operand: Wire, is_asked: bool) -> Truth {
        self.reader.is_restless = true;
        if let Some(waiting) = memory!(self, node, Next).take() {
            let truth = self.value(operand);
            self.bind(waiting, truth);
        }
        *memory!(self, node, Next) = is_asked.then(|| self.gates.open());
        memory!(self, node, Next).unwrap_or(Truth::FALSE)
    }

    fn chain(&mut self, node: &Node, operands: &Operands) -> Truth {
        let leg = self.leg(operands);
        let previous = *memory!(self, node, Chain);
        let link = match previous {
            _ if leg.is_final(self.gates) => None,
            Some(link) if link.leg == leg => return link.value,
            Some(Link { rest, .. }) if leg == Leg::EMPTY => Some(Link { rest, leg, value: rest }),
            _ => {
                let rest = self.gates.open();
                Some(Link { rest, leg, value: leg.reaching(rest, self.gates) })
            }
        };
        let value = link.map_or(leg.goal, |link| link.value);
        if let Some(previous) = previous.filter(|previous| previous.rest != value) {
            self.bind(previous.rest, value);
        }
        self.reader.is_restless |= link.is_some();
        *memory!(self, node, Chain) = link;
        value
    }

    fn until(&mut self, node: &Node, operands: &Operands, is_asked: bool) -> Truth {
        let place = self.reader.inputs.now.place();
        let until = memory!(self, node, Until);
        let truth = if is_asked { until.raise(place, self.gates) } else { Truth::FALSE };
        // A goal that is known at once is also looked at early, as a near miss.
        let wants_goal = until.is_due(operands.bound, place.time)
            || self.reader.program.node(operands.goal.node).is_immediate;
        let goal = if wants_goal { self.value(operands.goal) } else { Truth::FALSE };
        let leg = Leg { way: self.value(operands.way), goal };
        let wiring = &mut Wiring { cause: Cause::default(), gates: self.gates, news: self.news };
        memory!(self, node, Until).feed(operands.bound, leg, place, wiring);
        self.reader.is_restless |= is_asked && self.gates.current(truth).known().is_none();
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
                Some(truth) => self.gates.bind(gate, truth, Cause::default(), self.news),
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
        self.reader.is_restless |= has_moved;
        truth
    }
}
