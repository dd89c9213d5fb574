//! The step function. It changes a state in place, and asks a [`Chooser`] wherever the model
//! leaves a choice: the explorer tries every answer, and the simulator draws one.

use crate::compile::{Bits, CodeOffset, CompiledRule, Machine, Op};
use crate::transition::{PortMessage, Record};
use crate::{Fault, PortId, RuleId};
use fedcheck_base::Operator;
use std::ops::Range;

pub(crate) trait Chooser {
    /// A number from 0 up to but not including `count`.
    fn choose(&mut self, count: u64) -> u64;

    /// A position among the running totals of some weights, none of which is 0.
    fn choose_weighted(&mut self, totals: &[i64]) -> u64 {
        self.choose(totals.len() as u64)
    }
}

/// For code that has no choices in it.
pub(crate) struct First;

impl Chooser for First {
    fn choose(&mut self, _: u64) -> u64 {
        0
    }
}

/// The compiled model, and the scratch space that a step needs.
#[derive(Clone, Debug)]
pub(crate) struct Executor<'m> {
    pub machine: &'m Machine,
    pub record: Record,
    /// What has been emitted and not yet delivered.
    pub outputs: Vec<PortMessage>,
    /// Which components react to messages; all do if it is empty.
    pub hosted: Vec<bool>,
    /// In a timed run of a model with `elapsed`: the time, and when each component last fired a rule.
    pub times: Option<(i64, Vec<i64>)>,
    pub elapsed: i64,
    stack: Vec<i64>,
    choices: Vec<i64>,
    writes: Vec<Bits>,
    candidates: Vec<u32>,
    restart: bool,
}

#[inline]
pub(crate) fn calculate(left: i64, operator: Operator, right: i64) -> i64 {
    match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Remainder => left % right,
    }
}

impl<'m> Executor<'m> {
    pub fn new(machine: &'m Machine) -> Executor<'m> {
        Executor {
            machine,
            record: Record::default(),
            outputs: Vec::new(),
            hosted: Vec::new(),
            times: None,
            elapsed: 0,
            stack: Vec::new(),
            choices: vec![0; machine.choices],
            writes: Vec::new(),
            candidates: Vec::new(),
            restart: false,
        }
    }

    /// Forgets the last step.
    #[inline]
    pub fn begin(&mut self) {
        let record = &mut self.record;
        record.rules.clear();
        record.fired.clear();
        record.messages.clear();
        record.codes.clear();
        record.receipts.clear();
        record.restarted.clear();
        record.elapsed.clear();
        record.fault = None;
        self.outputs.clear();
    }

    /// Runs code that reads `state`, and the payload that starts at `payload` among the codes.
    pub fn run(
        &mut self,
        start: CodeOffset,
        state: &[u64],
        payload: u32,
        chooser: &mut impl Chooser,
    ) -> Result<i64, Fault> {
        let machine = self.machine;
        let mask = |bits: u8| (1u64 << bits) - 1;
        let (mut at, mut value) = (start as usize, 0i64);
        self.stack.clear();
        loop {
            let op = &machine.code[at];
            at += 1;
            match *op {
                Op::Constant(constant) => value = constant,
                Op::Load { word, shift, bits, plus } => {
                    value = (state[word as usize] >> shift & mask(bits)) as i64 + plus;
                }
                Op::Payload(field, plus) => {
                    value = self.record.codes[(payload + field) as usize] as i64 + plus;
                }
                Op::Choice(number) => value = self.choices[number as usize],
                Op::Elapsed => value = self.elapsed,
                Op::Decode(set) => value = machine.sets[set as usize][value as usize],
                Op::Encode(set) => {
                    value = machine.sets[set as usize].partition_point(|&less| less < value) as i64;
                }
                Op::Push => self.stack.push(value),
                Op::Not => value ^= 1,
                Op::Arithmetic(operator) => value = calculate(self.pop(), operator, value),
                Op::Compare(relation) => value = relation.accepts(self.pop().cmp(&value)).into(),
                Op::ArithmeticWith(operator, right) => value = calculate(value, operator, right),
                Op::CompareWith(relation, right) => {
                    value = relation.accepts(value.cmp(&right)).into()
                }
                Op::Jump(to) => at = to as usize,
                Op::JumpIfZero(to) if value == 0 => at = to as usize,
                Op::JumpUnlessZero(to) if value != 0 => at = to as usize,
                Op::JumpIfZero(_) | Op::JumpUnlessZero(_) => {}
                Op::Skip => at += value as usize,
                Op::Check(check) | Op::CheckIndex(check) => {
                    let limit = value;
                    if matches!(op, Op::CheckIndex(_)) {
                        value = self.pop();
                    }
                    if !machine.checks[check as usize].passes(value, limit) {
                        return Err(Fault { check, value, limit });
                    }
                }
                Op::Store { word, shift, bits, less } => {
                    let value = ((value - less) as u64) << shift;
                    self.writes.push(Bits { word, mask: mask(bits) << shift, value });
                }
                Op::Write(write) => self.writes.push(machine.writes[write as usize]),
                Op::Argument(less) => self.record.codes.push((value - less) as u64),
                Op::Emit { port, fields } => {
                    let end = self.record.codes.len() as u32;
                    self.outputs.push(PortMessage { port, codes: end - fields..end });
                }
                Op::Choose(number, count) => {
                    self.choices[number as usize] = chooser.choose(count) as i64
                }
                Op::ChooseWeighted(number, totals) => {
                    let totals = &machine.sets[totals as usize];
                    self.choices[number as usize] = chooser.choose_weighted(totals) as i64
                }
                Op::Restart => self.restart = true,
                Op::Return => return Ok(value),
            }
        }
    }

    #[inline]
    fn pop(&mut self) -> i64 {
        self.stack.pop().expect("the compiler pushed it")
    }

    #[inline]
    fn guard(&mut self, rule: &CompiledRule, state: &[u64], payload: u32) -> Result<bool, Fault> {
        match rule.guard {
            _ if !rule.test.are_in(state) => Ok(false),
            Some(guard) => Ok(self.run(guard, state, payload, &mut First)? != 0),
            None => Ok(true),
        }
    }

    /// A rule whose guard faults counts as enabled, so that firing it shows the fault.
    #[inline]
    pub fn is_enabled(&mut self, rule: u32, state: &[u64], payload: u32) -> bool {
        self.guard(&self.machine.rules[rule as usize], state, payload).unwrap_or(true)
    }

    /// Applies an enabled rule. Its outputs wait for [`deliver`](Self::deliver).
    #[inline]
    fn apply(
        &mut self,
        rule: &CompiledRule,
        state: &mut [u64],
        payload: u32,
        chooser: &mut impl Chooser,
    ) -> Result<(), Fault> {
        if let Some((now, last)) = &mut self.times {
            last[rule.component.index()] = *now;
        }
        if rule.guard_may_fault {
            self.guard(rule, state, payload)?;
        }
        let Some(body) = rule.body else {
            rule.write.write(state);
            return Ok(());
        };
        self.writes.clear();
        self.restart = false;
        self.run(body, state, payload, chooser)?;
        rule.write.write(state);
        self.writes.iter().for_each(|bits| bits.write(state));
        if self.restart {
            self.record.restarted.push(rule.component);
        }
        Ok(())
    }

    /// Fires an enabled internal rule.
    #[inline]
    pub fn fire(
        &mut self,
        rule: RuleId,
        state: &mut [u64],
        chooser: &mut impl Chooser,
    ) -> Result<(), Fault> {
        let compiled = &self.machine.rules[rule.index()];
        self.record.rules.push(rule);
        self.record.fired.push(compiled.component);
        self.apply(compiled, state, 0, chooser)
    }

    /// Adds a message from outside to those that wait.
    pub fn post(&mut self, port: PortId, payload: &[u64]) {
        let start = self.record.codes.len() as u32;
        self.record.codes.extend_from_slice(payload);
        self.outputs.push(PortMessage { port, codes: start..self.record.codes.len() as u32 });
    }

    /// Carries each waiting message along its route, where each receiver answers in turn.
    #[inline]
    pub fn deliver(&mut self, state: &mut [u64], chooser: &mut impl Chooser) -> Result<(), Fault> {
        for at in 0..self.outputs.len() {
            let output = self.outputs[at].clone();
            let first = self.record.messages.len();
            for hop in self.machine.route(output.port) {
                let before = self.record.messages.get(first + hop.from as usize).unwrap_or(&output);
                let mut start = before.codes.start;
                if let Some(conversion) = hop.conversion {
                    let source = std::mem::replace(&mut start, self.record.codes.len() as u32);
                    self.run(conversion, state, source, chooser)?;
                }
                self.record
                    .messages
                    .push(PortMessage { port: hop.port, codes: start..start + hop.fields });
                if let Some((component, rules)) = &hop.receiver
                    && self.hosted.get(component.index()) != Some(&false)
                {
                    self.receive(hop.port, rules, state, start, chooser)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn receive(
        &mut self,
        port: PortId,
        rules: &Range<u32>,
        state: &mut [u64],
        payload: u32,
        chooser: &mut impl Chooser,
    ) -> Result<(), Fault> {
        let machine = self.machine;
        let rules = &machine.receivers[rules.start as usize..rules.end as usize];
        if !machine.thresholds.is_empty() {
            self.settle_elapsed(rules, chooser);
        }
        self.candidates.clear();
        for &rule in rules {
            if self.is_enabled(rule, state, payload) {
                self.candidates.push(rule);
            }
        }
        let chosen = match self.candidates[..] {
            [] => None,
            [only] => Some(only),
            _ => Some(self.candidates[chooser.choose(self.candidates.len() as u64) as usize]),
        };
        self.record.receipts.push((port, chosen.map(RuleId)));
        chosen.map_or(Ok(()), |rule| {
            self.apply(&machine.rules[rule as usize], state, payload, chooser)
        })
    }
}
