//! Rules and couplings compiled ahead of any run.
//!
//! A guard's comparisons with constants become one mask test, and constant assignments become
//! mask writes. The rest is code for a small machine with an accumulator and a stack.

use crate::clocks::Distribution;
use crate::expr::{Check, Effect, Expr, Form};
use crate::model::Parts;
use crate::{ComponentId, Domain, Field, PortId, Rule, limits};
use fedcheck_base::{Diagnostic, Operator, Relation};
use std::{ops::Range, sync::Arc};

/// A position in the code.
pub(crate) type CodeOffset = u32;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Constant(i64),
    /// A variable's code, plus a number.
    Load {
        word: u32,
        shift: u8,
        bits: u8,
        plus: i64,
    },
    /// A payload field's code, plus a number.
    Payload(u32, i64),
    Choice(u32),
    Elapsed,
    /// From a code to its value and back, in a domain with gaps.
    Decode(u32),
    Encode(u32),
    Push,
    Not,
    /// With the left operand from the stack.
    Arithmetic(Operator),
    Compare(Relation),
    /// With the right operand at hand.
    ArithmeticWith(Operator, i64),
    CompareWith(Relation, i64),
    Jump(CodeOffset),
    JumpIfZero(CodeOffset),
    JumpUnlessZero(CodeOffset),
    /// Skips as many operations as the accumulator says.
    Skip,
    Check(u32),
    /// Checks a value on the stack against the limit in the accumulator.
    CheckIndex(u32),
    /// Queues a write of the accumulator, less a number.
    Store {
        word: u32,
        shift: u8,
        bits: u8,
        less: i64,
    },
    /// Queues one of the constant writes.
    Write(u32),
    /// Adds the accumulator, less a number, to the payload being made.
    Argument(i64),
    Emit {
        port: PortId,
        fields: u32,
    },
    Choose(u32, u64),
    /// A choice whose running totals of weights are one of the sets.
    ChooseWeighted(u32, u32),
    Restart,
    Return,
}

/// Some bits of one word of a state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bits {
    pub word: u32,
    pub mask: u64,
    pub value: u64,
}

impl Bits {
    fn of(field: Field, code: u64) -> Bits {
        Bits { word: field.word, mask: field.mask << field.shift, value: code << field.shift }
    }

    /// Takes in `other` if it is other bits of the same word.
    fn absorb(&mut self, other: Bits) -> bool {
        let fits = self.mask == 0 || (self.word == other.word && self.mask & other.mask == 0);
        if fits {
            *self = Bits { mask: self.mask | other.mask, value: self.value | other.value, ..other };
        }
        fits
    }

    #[inline]
    pub fn are_in(self, state: &[u64]) -> bool {
        state[self.word as usize] & self.mask == self.value
    }

    #[inline]
    pub fn write(self, state: &mut [u64]) {
        let word = &mut state[self.word as usize];
        *word = *word & !self.mask | self.value;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CompiledRule {
    pub component: ComponentId,
    /// What the guard needs of the state, before `guard` is run.
    pub test: Bits,
    pub guard: Option<CodeOffset>,
    pub guard_may_fault: bool,
    /// The constant assignments that come first, and are applied before those of `body`.
    pub write: Bits,
    pub body: Option<CodeOffset>,
    pub delay: Delay,
    pub distribution: Option<(Distribution, [CodeOffset; 2])>,
    pub delay_may_fault: bool,
    pub reads_elapsed: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Delay {
    Fixed(i64),
    /// The code for the least delay, and for the greatest.
    Computed(CodeOffset, Option<CodeOffset>),
}

/// One port on the route of a message.
#[derive(Clone, Debug)]
pub(crate) struct Hop {
    pub port: PortId,
    /// The position in the route of the port before it.
    pub from: u32,
    pub fields: u32,
    pub conversion: Option<CodeOffset>,
    /// Its component and, as positions in `Machine::receivers`, its rules, if it is an atomic input.
    pub receiver: Option<(ComponentId, Range<u32>)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Machine {
    /// Whether an input counts against deadlock only if it is accepted however late it comes.
    pub waits_long: bool,
    pub fields: Vec<Field>,
    pub bits: u32,
    pub initial: Vec<u64>,
    pub code: Vec<Op>,
    pub writes: Vec<Bits>,
    pub sets: Vec<Arc<[i64]>>,
    pub checks: Vec<Arc<Check>>,
    pub rules: Vec<CompiledRule>,
    /// The internal rules of each component.
    pub internal: Vec<Range<u32>>,
    pub receivers: Vec<u32>,
    hops: Vec<Hop>,
    routes: Vec<Range<u32>>,
    /// For each input of the top model, the code that sends any value on it.
    pub stimuli: Vec<CodeOffset>,
    /// The most choices that a rule names.
    pub choices: usize,
    /// The code that says whether every `final` holds.
    pub is_final: Option<CodeOffset>,
    pub delay_may_fault: bool,
    /// For each component, what it compares `elapsed` with, in order. Empty if no rule reads it.
    pub thresholds: Vec<Vec<i64>>,
}

impl Machine {
    pub fn new(parts: &Parts) -> Result<Machine, Diagnostic> {
        let mut compiler = RuleCompiler { parts, machine: Machine::default(), payload: None };
        compiler.lay_out();
        for rule in &parts.rules {
            let compiled = compiler.rule(rule);
            compiler.machine.rules.push(compiled);
        }
        for component in &parts.components {
            let Range { start, end } = component.rules;
            let rules = &parts.rules[start as usize..end as usize];
            let internal = rules.partition_point(|rule| rule.trigger.is_none());
            compiler.machine.internal.push(start..start + internal as u32);
        }
        for input in &parts.inputs {
            let stimulus =
                compiler.routine(|this| this.effects(&parts.ports[input.index()].stimulus));
            compiler.machine.stimuli.push(stimulus);
        }
        if !parts.finals.is_empty() {
            let code = compiler.routine(|this| this.value(&Expr::all(parts.finals.clone())));
            compiler.machine.is_final = Some(code);
        }
        compiler.machine.delay_may_fault = parts.rules.iter().any(Rule::delay_may_fault);
        compiler.machine.thresholds = crate::clocks::thresholds(parts);
        compiler.routes()?;
        Ok(compiler.machine)
    }

    #[inline]
    pub fn route(&self, source: PortId) -> &[Hop] {
        let hops = &self.routes[source.index()];
        &self.hops[hops.start as usize..hops.end as usize]
    }
}

struct RuleCompiler<'a> {
    parts: &'a Parts,
    machine: Machine,
    /// The port whose payload the code at hand reads.
    payload: Option<PortId>,
}

impl RuleCompiler<'_> {
    /// Packs the variables in order. None lies across two words.
    fn lay_out(&mut self) {
        let machine = &mut self.machine;
        for variable in &self.parts.variables {
            let bits = variable.domain.bits();
            if machine.bits % 64 + bits > 64 {
                machine.bits = machine.bits.next_multiple_of(64);
            }
            let at = if bits == 0 { 0 } else { machine.bits };
            machine.fields.push(Field { word: at / 64, shift: at % 64, mask: (1 << bits) - 1 });
            machine.bits += bits;
        }
        machine.initial = vec![0; machine.bits.div_ceil(64).max(1) as usize];
        for (variable, field) in self.parts.variables.iter().zip(&machine.fields) {
            field.set(&mut machine.initial, variable.initial);
        }
    }

    fn rule(&mut self, rule: &Rule) -> CompiledRule {
        self.payload = rule.trigger;
        let (mut test, mut rest) = (Bits::default(), Vec::new());
        self.split_guard(&rule.guard, &mut test, &mut rest);
        let guard = (!rest.is_empty()).then(|| self.routine(|this| this.value(&Expr::all(rest))));
        let (mut write, mut body) = (Bits::default(), Vec::new());
        // A write may go first only while no assignment that it should override stays behind.
        let mut may_lift = true;
        for effect in &rule.effects {
            if !(may_lift && self.constant_write(effect).is_some_and(|bits| write.absorb(bits))) {
                may_lift &= !matches!(effect, Effect::Assign(..) | Effect::If(..));
                body.push(effect.clone());
            }
        }
        let body = (!body.is_empty()).then(|| self.routine(|this| this.effects(&body)));
        let delay = match &rule.delay {
            (least, None) if least.constant().is_some() => Delay::Fixed(least.least),
            (least, most) => Delay::Computed(
                self.routine(|this| this.value(least)),
                most.as_ref().map(|most| self.routine(|this| this.value(most))),
            ),
        };
        let distribution = rule.distribution.as_ref().map(|(kind, parameters)| {
            (*kind, parameters.each_ref().map(|it| self.routine(|this| this.value(it))))
        });
        let (component, guard_may_fault) = (rule.component, rule.guard.may_fault);
        let (delay_may_fault, reads_elapsed) = (rule.delay_may_fault(), rule.reads_elapsed());
        CompiledRule {
            component,
            test,
            guard,
            guard_may_fault,
            write,
            body,
            delay,
            distribution,
            delay_may_fault,
            reads_elapsed,
        }
    }

    /// A conjunct joins the mask test unless that would hide the fault of an earlier one.
    fn split_guard(&self, guard: &Expr, test: &mut Bits, rest: &mut Vec<Expr>) {
        if let Form::And(all) = &guard.form {
            return all.iter().for_each(|part| self.split_guard(part, test, rest));
        }
        let is_absorbed = guard.constant() == Some(1)
            || self.required_bits(guard).is_some_and(|bits| {
                !rest.iter().any(|earlier| earlier.may_fault) && test.absorb(bits)
            });
        if !is_absorbed {
            rest.push(guard.clone());
        }
    }

    fn required_bits(&self, condition: &Expr) -> Option<Bits> {
        let (variable, value) = match &condition.form {
            Form::Variable(_) => (condition, 1),
            Form::Not(inner) => (inner, 0),
            Form::Compare(Relation::Equal, [left, right]) => (left, right.constant()?),
            _ => return None,
        };
        let Form::Variable(variable) = variable.form else { return None };
        let code = self.parts.variables[variable.index()].domain.code_of_raw(value)?;
        Some(Bits::of(self.machine.fields[variable.index()], code)).filter(|bits| bits.mask != 0)
    }

    fn constant_write(&self, effect: &Effect) -> Option<Bits> {
        let Effect::Assign(variable, value) = effect else { return None };
        let code = self.parts.variables[variable.index()].domain.code_of_raw(value.constant()?)?;
        Some(Bits::of(self.machine.fields[variable.index()], code))
    }

    fn push(&mut self, op: Op) -> CodeOffset {
        self.machine.code.push(op);
        self.machine.code.len() as CodeOffset - 1
    }

    fn routine(&mut self, body: impl FnOnce(&mut Self)) -> CodeOffset {
        let start = self.machine.code.len() as CodeOffset;
        body(self);
        self.push(Op::Return);
        start
    }

    /// Points an earlier jump at the next operation.
    fn land(&mut self, jump: CodeOffset) {
        let here = self.machine.code.len() as CodeOffset;
        if let Op::Jump(to) | Op::JumpIfZero(to) | Op::JumpUnlessZero(to) =
            &mut self.machine.code[jump as usize]
        {
            *to = here;
        }
    }

    /// Adds the operation that a domain with gaps needs, and gives the offset of any other.
    fn translate(&mut self, domain: &Domain, op: fn(u32) -> Op) -> i64 {
        let Some(members) = &domain.members else { return domain.least };
        self.machine.sets.push(members.clone());
        self.push(op(self.machine.sets.len() as u32 - 1));
        0
    }

    fn load(&mut self, domain: &Domain, op: impl FnOnce(i64) -> Op) {
        self.push(op(if domain.members.is_some() { 0 } else { domain.least }));
        self.translate(domain, Op::Decode);
    }

    fn value(&mut self, value: &Expr) {
        let parts = self.parts;
        let last = match &value.form {
            Form::Constant(constant) => Op::Constant(*constant),
            Form::Choice(number) => Op::Choice(*number as u32),
            Form::Elapsed => Op::Elapsed,
            Form::Variable(variable) => {
                let Field { word, shift, .. } = self.machine.fields[variable.index()];
                let domain = &parts.variables[variable.index()].domain;
                let (shift, bits) = (shift as u8, domain.bits() as u8);
                return self.load(domain, |plus| Op::Load { word, shift, bits, plus });
            }
            Form::Payload(at) => {
                let port =
                    &parts.ports[self.payload.expect("only a message has a payload").index()];
                return self.load(&port.fields[*at].1, |plus| Op::Payload(*at as u32, plus));
            }
            Form::Not(inner) => {
                self.value(inner);
                Op::Not
            }
            Form::Arithmetic(operator, [left, right]) => match self.operands(left, right) {
                Some(constant) => Op::ArithmeticWith(*operator, constant),
                None => Op::Arithmetic(*operator),
            },
            Form::Compare(relation, [left, right]) => match self.operands(left, right) {
                Some(constant) => Op::CompareWith(*relation, constant),
                None => Op::Compare(*relation),
            },
            Form::And(all) => return self.junction(all, Op::JumpIfZero(0)),
            Form::Or(all) => return self.junction(all, Op::JumpUnlessZero(0)),
            Form::Select(all) => return self.select(&all[0], &all[1..]),
            Form::Checked(check, operands) => {
                self.machine.checks.push(check.clone());
                let check = self.machine.checks.len() as u32 - 1;
                self.value(&operands[0]);
                operands.get(1).map_or(Op::Check(check), |limit| {
                    self.push(Op::Push);
                    self.value(limit);
                    Op::CheckIndex(check)
                })
            }
        };
        self.push(last);
    }

    /// Evaluates two operands, or only the left if the right is the constant that is returned.
    fn operands(&mut self, left: &Expr, right: &Expr) -> Option<i64> {
        self.value(left);
        if right.constant().is_none() {
            self.push(Op::Push);
            self.value(right);
        }
        right.constant()
    }

    fn junction(&mut self, all: &[Expr], exit: Op) {
        let mut exits = Vec::new();
        for (at, operand) in all.iter().enumerate() {
            if at > 0 {
                exits.push(self.push(exit));
            }
            self.value(operand);
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    fn select(&mut self, at: &Expr, options: &[Expr]) {
        self.value(at);
        let entries: Vec<_> = if options.len() == 2 {
            vec![None, Some(self.push(Op::JumpUnlessZero(0)))]
        } else {
            self.push(Op::Skip);
            options.iter().map(|_| Some(self.push(Op::Jump(0)))).collect()
        };
        let mut exits = Vec::new();
        for (position, (entry, option)) in entries.into_iter().zip(options).enumerate() {
            if position > 0 {
                exits.push(self.push(Op::Jump(0)));
            }
            entry.into_iter().for_each(|entry| self.land(entry));
            self.value(option);
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    fn arguments(&mut self, port: PortId, payload: &[Expr]) {
        for (value, (_, domain)) in payload.iter().zip(&self.parts.ports[port.index()].fields) {
            self.value(value);
            let less = self.translate(domain, Op::Encode);
            self.push(Op::Argument(less));
        }
    }

    fn effects(&mut self, effects: &[Effect]) {
        for effect in effects {
            let last = match effect {
                _ if let Some(bits) = self.constant_write(effect) => {
                    self.machine.writes.push(bits);
                    Op::Write(self.machine.writes.len() as u32 - 1)
                }
                Effect::Assign(variable, value) => {
                    self.value(value);
                    let Field { word, shift, .. } = self.machine.fields[variable.index()];
                    let domain = &self.parts.variables[variable.index()].domain;
                    let less = self.translate(domain, Op::Encode);
                    Op::Store { word, shift: shift as u8, bits: domain.bits() as u8, less }
                }
                Effect::Emit(port, payload) => {
                    self.arguments(*port, payload);
                    Op::Emit { port: *port, fields: payload.len() as u32 }
                }
                Effect::If(when, then, otherwise) => {
                    self.branches(when, then, otherwise);
                    continue;
                }
                Effect::Require(value) => {
                    self.value(value);
                    continue;
                }
                Effect::Choose(number, count, totals) => {
                    self.machine.choices = self.machine.choices.max(number + 1);
                    match totals {
                        None => Op::Choose(*number as u32, *count),
                        Some(totals) => {
                            self.machine.sets.push(totals.clone());
                            Op::ChooseWeighted(*number as u32, self.machine.sets.len() as u32 - 1)
                        }
                    }
                }
                Effect::Restart => Op::Restart,
            };
            self.push(last);
        }
    }

    fn branches(&mut self, when: &Expr, then: &[Effect], otherwise: &[Effect]) {
        self.value(when);
        let mut exit = self.push(Op::JumpIfZero(0));
        self.effects(then);
        if !otherwise.is_empty() {
            let entry = std::mem::replace(&mut exit, self.push(Op::Jump(0)));
            self.land(entry);
            self.effects(otherwise);
        }
        self.land(exit);
    }

    /// Follows the couplings from each source, depth first in the order of their declaration.
    fn routes(&mut self) -> Result<(), Diagnostic> {
        let ports = &self.parts.ports;
        let mut arrivals = Vec::new();
        let mut conversions = Vec::new();
        for (id, port) in (0..).map(PortId).zip(ports) {
            let first = self.machine.receivers.len() as u32;
            self.machine.receivers.extend(port.receivers.iter().map(|rule| rule.0));
            let rules = first..self.machine.receivers.len() as u32;
            let receiver = port.component.filter(|_| port.is_input).map(|whose| (whose, rules));
            let fields = port.fields.len() as u32;
            arrivals.push(Hop { port: id, from: 0, fields, conversion: None, receiver });
            self.payload = Some(id);
            let compile = |link: &crate::model::PortLink| {
                let payload = link.conversion.as_ref()?;
                Some(self.routine(|this| this.arguments(link.to, payload)))
            };
            conversions.push(port.links.iter().map(compile).collect::<Vec<_>>());
        }
        let Machine { hops, routes, .. } = &mut self.machine;
        for (port, arrival) in ports.iter().zip(&arrivals) {
            let start = hops.len() as u32;
            let is_source =
                if port.is_input { port.owner.is_empty() } else { port.component.is_some() };
            let mut pending = if is_source { vec![arrival.clone()] } else { vec![] };
            while let Some(hop) = pending.pop() {
                let from = hops.len() as u32 - start;
                let links =
                    ports[hop.port.index()].links.iter().zip(&conversions[hop.port.index()]);
                pending.extend(links.rev().map(|(link, &conversion)| Hop {
                    from,
                    conversion,
                    ..arrivals[link.to.index()].clone()
                }));
                hops.push(hop);
                if hops.len() as u64 > limits::WORK / 2 {
                    let limit = limits::WORK / 2;
                    let message =
                        format!("the couplings fan out past the limit of {limit} deliveries");
                    return Err(port.span.error(message));
                }
            }
            routes.push(start..hops.len() as u32);
        }
        Ok(())
    }
}
