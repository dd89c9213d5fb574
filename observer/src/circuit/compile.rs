//! From a formula to a program: what is shared, what goes to an automaton, and what is left.

use super::memory::Memory;
use super::program::{Circuit, Input, Node, Operands, Operation, Wire};
use crate::keys::Analysis;
use crate::step::SharedBuilder;
use fedcheck_automata::Monitor;
use fedcheck_base::Time;
use fedcheck_logic::{AtomId, Bound, Formula};
use rustc_hash::FxHashMap;

/// After this many formulas have proved too large for an automaton, no more are tried.
const MAX_REFUSALS: usize = 8;

pub struct CircuitBuilder<'a> {
    analysis: &'a Analysis<'a>,
    pub shared: &'a mut SharedBuilder,
    /// Whether past subformulas with parameters go to tables of their own.
    delegates_past: bool,
    wires: FxHashMap<Formula, Wire>,
    pub circuit: Circuit,
    pub monitors: Vec<Monitor>,
    pub recalled: Vec<Formula>,
    /// How many formulas were too large for one automaton, and were taken apart.
    pub refusals: usize,
}

/// Whether an automaton can take the formula, with its past subformulas as atoms.
fn is_automatic(formula: &Formula) -> bool {
    !formula.any(&|part| match part {
        _ if part.is_future_operator() => part.bound() != Bound::NONE,
        _ => part.is_past_operator() && part.has_future(),
    })
}

/// Whether `formula`, or its negation, is a conjunction or a disjunction, and of what.
fn junction(formula: &Formula, negated: bool) -> Option<(bool, Vec<(&Formula, bool)>)> {
    match formula {
        Formula::Not(inner) => junction(inner, !negated),
        Formula::And(all) => Some((!negated, all.iter().map(|part| (part, negated)).collect())),
        Formula::Or(all) => Some((negated, all.iter().map(|part| (part, negated)).collect())),
        Formula::Implies(a, b) => Some((negated, vec![(a, !negated), (b, negated)])),
        _ => None,
    }
}

fn flatten(is_and: bool, parts: Vec<(&Formula, bool)>, flat: &mut Vec<Formula>) {
    for (part, negated) in parts {
        match junction(part, negated) {
            Some((kind, inner)) if kind == is_and => flatten(is_and, inner, flat),
            _ => flat.push(if negated { part.clone().negated() } else { part.clone() }),
        }
    }
}

impl<'a> CircuitBuilder<'a> {
    pub fn new(
        analysis: &'a Analysis<'a>,
        shared: &'a mut SharedBuilder,
        delegates_past: bool,
    ) -> CircuitBuilder<'a> {
        CircuitBuilder {
            analysis,
            shared,
            delegates_past,
            wires: FxHashMap::default(),
            circuit: Circuit::default(),
            monitors: Vec::new(),
            recalled: Vec::new(),
            refusals: 0,
        }
    }

    pub fn compile(&mut self, formula: &Formula) -> Wire {
        if let Some(&wire) = self.wires.get(formula) {
            return wire;
        }
        self.circuit.waits_long |=
            formula.any(&|it| it.is_future_operator() && !matches!(it, Formula::Next(_)));
        let wire = self.translate(formula);
        let node = &mut self.circuit.nodes[wire.node as usize];
        node.meaning.get_or_insert_with(|| (formula.clone(), wire.negated));
        self.wires.insert(formula.clone(), wire);
        wire
    }

    fn is_shared(&self, formula: &Formula) -> bool {
        self.analysis.parameters.in_formula(formula) == 0 && !formula.has_future()
    }

    fn translate(&mut self, formula: &Formula) -> Wire {
        if self.is_shared(formula) {
            let bit = self.shared.add(formula, &self.analysis.atoms);
            return self.leaf(Operation::Shared(bit), Some(Input::Shared(bit)), formula);
        }
        if let Some((is_and, parts)) = junction(formula, false) {
            let mut flat = Vec::new();
            flatten(is_and, parts, &mut flat);
            return self.junction(is_and, flat);
        }
        if self.delegates_past && formula.is_past_operator() {
            self.recalled.push(formula.clone());
            return self.leaf(Operation::Recalled(self.recalled.len() - 1), None, formula);
        }
        self.automaton(formula).unwrap_or_else(|| self.operator(formula))
    }

    fn operator(&mut self, formula: &Formula) -> Wire {
        use Formula::*;
        let of: Vec<_> =
            formula.operands().into_iter().map(|operand| self.compile(operand)).collect();
        let (bound, anything) = (formula.bound(), self.and(&[]));
        match formula {
            Atom(id) => self.atom(*id),
            Not(_) => !of[0],
            Iff(..) => {
                let ways = [!self.and(&[of[0], !of[1]]), !self.and(&[!of[0], of[1]])];
                self.and(&ways)
            }
            Next(_) => self.node(Operation::Next(of[0]), &of),
            Previously(_) => self.node(Operation::Previously(of[0]), &of),
            Later(..) | Earlier(..) if bound.lower == Time::ZERO => {
                let wire = match formula {
                    Later(..) => self.until(bound, anything, of[0]),
                    _ => self.since(bound, anything, of[0]),
                };
                if let Operation::Until(it) | Operation::Recall(it) | Operation::Since(it) =
                    &mut self.circuit.nodes[wire.node as usize].operation
                {
                    it.is_strict = true;
                }
                wire
            }
            Eventually(..) | Later(..) => self.until(bound, anything, of[0]),
            Always(..) => !self.until(bound, anything, !of[0]),
            Until(..) => self.until(bound, of[0], of[1]),
            Release(..) => !self.until(bound, !of[0], !of[1]),
            Once(..) | Earlier(..) => self.since(bound, anything, of[0]),
            Historically(..) => !self.since(bound, anything, !of[0]),
            Since(..) => self.since(bound, of[0], of[1]),
            Unless(..) => {
                let neither = self.and(&[!of[0], !of[1]]);
                !self.until(bound, !of[1], neither)
            }
            BackTo(..) => {
                let neither = self.and(&[!of[0], !of[1]]);
                !self.since(bound, !of[1], neither)
            }
            Constant(_) | And(_) | Or(_) | Implies(..) => {
                unreachable!("these are shared, or junctions")
            }
        }
    }

    /// The present step is known in full, so taking its parts out of the automaton loses nothing.
    /// The parts that concern one key come first, so that an idle key reads nothing else.
    fn junction(&mut self, is_and: bool, parts: Vec<Formula>) -> Wire {
        let join = |mut parts: Vec<Formula>| match parts.len() {
            1 => parts.remove(0),
            _ if is_and => Formula::And(parts),
            _ => Formula::Or(parts),
        };
        let (shared, parts): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| self.is_shared(part));
        let (later, mut keyed): (Vec<_>, Vec<_>) = parts.into_iter().partition(Formula::has_future);
        let (mut untimed, timed): (Vec<_>, Vec<_>) = later.into_iter().partition(is_automatic);
        keyed.sort_by_key(Formula::has_past);
        let mut wires: Vec<_> = keyed.iter().map(|part| self.compile(part)).collect();
        if !shared.is_empty() {
            wires.push(self.compile(&join(shared)));
        }
        if untimed.len() > 1
            && let Some(together) = self.automaton(&join(untimed.clone()))
        {
            wires.push(together);
            untimed.clear();
        }
        wires.extend(untimed.iter().chain(&timed).map(|part| self.compile(part)));
        if is_and {
            self.and(&wires)
        } else {
            !self.and(&wires.iter().map(|&wire| !wire).collect::<Vec<_>>())
        }
    }

    fn automaton(&mut self, formula: &Formula) -> Option<Wire> {
        if !formula.has_future() || !is_automatic(formula) || self.refusals >= MAX_REFUSALS {
            return None;
        }
        let mut leaves = Vec::new();
        collect_leaves(formula, &mut leaves);
        leaves.sort_by_key(|leaf| (self.is_shared(leaf), leaf.has_past()));
        let monitor = Monitor::new(&over_leaves(formula, &leaves));
        self.refusals += usize::from(monitor.is_err());
        let monitor = monitor.ok()?;
        let wires: Vec<_> = leaves.iter().map(|leaf| self.compile(leaf)).collect();
        self.monitors.push(monitor);
        let wire =
            self.node(Operation::Automaton(self.monitors.len() - 1, wires[..].into()), &wires);
        self.circuit.nodes[wire.node as usize].meaning = Some((formula.clone(), false));
        Some(wire)
    }

    fn atom(&mut self, id: AtomId) -> Wire {
        let (atom, index) = (self.analysis.atoms[id.index()], self.circuit.atoms.len());
        let equations = &self.shared.scope.atoms[atom].equations;
        // With a required equality the atom is false for all the keys that a step does not name.
        let input = equations.required.is_empty().then_some(match equations.unsolved {
            0 => Input::Elsewhere(atom),
            _ => Input::Volatile(atom),
        });
        self.circuit.atoms.push(atom);
        self.leaf(Operation::Atom(index), input, &Formula::Atom(id))
    }

    fn leaf(&mut self, operation: Operation, input: Option<Input>, formula: &Formula) -> Wire {
        let wire = self.node(operation, &[]);
        let node = &mut self.circuit.nodes[wire.node as usize];
        node.parameters = self.analysis.parameters.in_formula(formula);
        if let Some(input) = input {
            node.input = 1 << (self.circuit.inputs.len() % 64);
            self.circuit.inputs.push(input);
        }
        wire
    }

    fn and(&mut self, wires: &[Wire]) -> Wire {
        match wires {
            [only] => *only,
            _ => self.node(Operation::And(wires.into()), wires),
        }
    }

    fn until(&mut self, bound: Bound, way: Wire, goal: Wire) -> Wire {
        let goal = match bound.upper {
            Some(_) => goal,
            None => self.node(
                Operation::Chain(Operands { bound: Bound::NONE, way, goal, is_strict: false }),
                &[way, goal],
            ),
        };
        if bound == Bound::NONE {
            return goal;
        }
        let wire = self
            .node(Operation::Until(Operands { bound, way, goal, is_strict: false }), &[way, goal]);
        self.circuit.nests_deadlines |= !self.are_immediate(&[way, goal]);
        self.circuit.deadlines.push((wire.node, bound));
        wire
    }

    fn since(&mut self, bound: Bound, way: Wire, goal: Wire) -> Wire {
        let operation =
            if self.are_immediate(&[way, goal]) { Operation::Recall } else { Operation::Since };
        self.node(operation(Operands { bound, way, goal, is_strict: false }), &[way, goal])
    }

    fn are_immediate(&self, wires: &[Wire]) -> bool {
        wires.iter().all(|wire| self.circuit.node(wire.node).is_immediate)
    }

    fn node(&mut self, operation: Operation, operands: &[Wire]) -> Wire {
        let mut is_immediate = self.are_immediate(operands);
        let circuit = &mut self.circuit;
        let (node, memory) = (circuit.nodes.len() as u32, circuit.blank.len());
        let parameters =
            operands.iter().fold(0, |mask, wire| mask | circuit.node(wire.node).parameters);
        if let Some(blank) = Memory::blank(&operation) {
            if blank.is_past() {
                circuit.past.push(node);
                circuit.remembers_future |= !is_immediate;
            } else {
                circuit.future.insert(0, node);
                is_immediate = false;
            }
            circuit.blank.push(blank);
        }
        circuit.nodes.push(Node {
            operation,
            memory,
            input: 0,
            is_immediate,
            parameters,
            meaning: None,
        });
        Wire { node, negated: false }
    }
}

fn is_leaf(formula: &Formula) -> bool {
    matches!(formula, Formula::Atom(_)) || formula.is_past_operator()
}

fn collect_leaves<'a>(formula: &'a Formula, leaves: &mut Vec<&'a Formula>) {
    if !is_leaf(formula) {
        formula.operands().into_iter().for_each(|operand| collect_leaves(operand, leaves));
    } else if !leaves.contains(&formula) {
        leaves.push(formula);
    }
}

fn over_leaves(formula: &Formula, leaves: &[&Formula]) -> Formula {
    match leaves.iter().position(|&leaf| leaf == formula) {
        Some(position) => Formula::Atom(AtomId(position as u32)),
        None => formula.map(|operand| over_leaves(operand, leaves)),
    }
}
