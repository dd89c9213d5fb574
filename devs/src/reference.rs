//! The untimed steps by their definition, over plain values and with no compiling, for tests.

use crate::expr::{CheckKind, Effect, Expr, Form};
use crate::{Model, PortId, RuleId, Stepper};
use fedcheck_base::Operator;
use fedcheck_base::Source;
use fedcheck_testing::{check, models};
use std::collections::BTreeSet;

type PlainMessage = (PortId, Vec<i64>);

/// A step, or a step so far.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct PlainStep {
    values: Vec<i64>,
    rules: Vec<RuleId>,
    messages: Vec<PlainMessage>,
    receipts: Vec<(PortId, Option<RuleId>)>,
    outputs: Vec<PlainMessage>,
    choices: Vec<i64>,
}

/// Every step from a state. A step that faults is `None`.
fn steps(model: &Model, values: &[i64]) -> BTreeSet<Option<PlainStep>> {
    let start = PlainStep { values: values.to_vec(), ..PlainStep::default() };
    let enabled: Vec<_> = (0..model.rules().len() as u32)
        .map(RuleId)
        .filter(|rule| {
            model.rules()[rule.index()].trigger.is_none() && holds(model, *rule, &start, &[])
        })
        .collect();
    let component = |rule: &RuleId| model.rules()[rule.index()].component;
    let mut sets: Vec<Vec<RuleId>> = Vec::new();
    for rule in &enabled {
        let joins = |set: &&Vec<RuleId>| {
            model.is_parallel() && set.iter().all(|r| component(r) != component(rule))
        };
        let larger: Vec<_> =
            sets.iter().filter(joins).map(|set| [set, &[*rule][..]].concat()).collect();
        sets.extend(larger);
        sets.push(vec![*rule]);
    }
    let mut started = Vec::new();
    for rules in sets {
        let first = vec![Some(PlainStep { rules: rules.clone(), ..start.clone() })];
        started.extend(
            rules.iter().fold(first, |all, &rule| then(all, |one| apply(model, rule, one, &[]))),
        );
    }
    for input in model.inputs() {
        started.extend(perform(&model.ports()[input.index()].stimulus, values, &[], start.clone()));
    }
    let mut all = then(started, |mut one| {
        let outputs = std::mem::take(&mut one.outputs);
        outputs
            .iter()
            .fold(vec![Some(one)], |all, output| then(all, |one| carry(model, output, one)))
    });
    all.iter_mut().flatten().for_each(|one| one.choices.clear());
    all.into_iter().chain(enabled.is_empty().then_some(Some(start))).collect()
}

impl PlainStep {
    /// What the compiled step function says that a step did.
    fn of(model: &Model, step: crate::Transition<'_>) -> Option<PlainStep> {
        let payload = |port: PortId, codes: &[u64]| {
            model.ports()[port.index()]
                .fields
                .iter()
                .zip(codes)
                .map(|(f, &code)| f.1.raw(code))
                .collect()
        };
        step.fault().is_none().then(|| PlainStep {
            values: values(model, step.state),
            rules: step.rules().to_vec(),
            messages: step.messages().map(|(port, codes)| (port, payload(port, codes))).collect(),
            receipts: step.receipts().to_vec(),
            ..PlainStep::default()
        })
    }
}

fn values(model: &Model, state: &[u64]) -> Vec<i64> {
    let fields = model.variables().iter().zip(&model.machine.fields);
    fields.map(|(variable, field)| variable.domain.raw(field.get(state))).collect()
}

fn then(
    all: Vec<Option<PlainStep>>,
    next: impl Fn(PlainStep) -> Vec<Option<PlainStep>>,
) -> Vec<Option<PlainStep>> {
    all.into_iter().flat_map(|one| one.map_or(vec![None], &next)).collect()
}

fn holds(model: &Model, rule: RuleId, now: &PlainStep, payload: &[i64]) -> bool {
    evaluate(&model.rules()[rule.index()].guard, &now.values, payload, &[]) != Some(0)
}

fn apply(model: &Model, rule: RuleId, now: PlainStep, payload: &[i64]) -> Vec<Option<PlainStep>> {
    let (rule, before) = (&model.rules()[rule.index()], now.values.clone());
    match evaluate(&rule.guard, &before, payload, &[]) {
        Some(_) => perform(&rule.effects, &before, payload, now),
        None => vec![None],
    }
}

fn carry(model: &Model, message: &PlainMessage, mut now: PlainStep) -> Vec<Option<PlainStep>> {
    let (id, payload) = message;
    let port = &model.ports()[id.index()];
    now.messages.push(message.clone());
    if port.is_input && port.component.is_some() {
        let rules =
            (0..).map(RuleId).zip(model.rules()).filter(|(_, rule)| rule.trigger == Some(*id));
        let enabled: Vec<_> =
            rules.map(|(rule, _)| rule).filter(|&r| holds(model, r, &now, payload)).collect();
        let answered = |rule| PlainStep {
            receipts: [&now.receipts[..], &[(*id, rule)]].concat(),
            ..now.clone()
        };
        if enabled.is_empty() {
            return vec![Some(answered(None))];
        }
        return enabled
            .iter()
            .flat_map(|&rule| apply(model, rule, answered(Some(rule)), payload))
            .collect();
    }
    port.links.iter().fold(vec![Some(now)], |all, link| {
        let converted = match &link.conversion {
            Some(fields) => fields.iter().map(|field| evaluate(field, &[], payload, &[])).collect(),
            None => Some(payload.clone()),
        };
        then(all, |one| {
            converted.clone().map_or(vec![None], |payload| carry(model, &(link.to, payload), one))
        })
    })
}

fn perform(
    effects: &[Effect],
    before: &[i64],
    payload: &[i64],
    now: PlainStep,
) -> Vec<Option<PlainStep>> {
    let one = |effect: &Effect, mut now: PlainStep| {
        let operands =
            effect.operands().iter().map(|value| evaluate(value, before, payload, &now.choices));
        let Some(operands) = operands.collect::<Option<Vec<_>>>() else { return vec![None] };
        match effect {
            Effect::Assign(variable, _) => now.values[variable.index()] = operands[0],
            Effect::Emit(port, _) => now.outputs.push((*port, operands)),
            Effect::If(_, yes, no) => {
                return perform(if operands[0] == 1 { yes } else { no }, before, payload, now);
            }
            Effect::Choose(number, count, _) => {
                now.choices.resize(now.choices.len().max(number + 1), 0);
                let chosen = |choice| {
                    let mut next = now.clone();
                    next.choices[*number] = choice;
                    Some(next)
                };
                return (0..*count as i64).map(chosen).collect();
            }
            Effect::Require(_) | Effect::Restart => {}
        }
        vec![Some(now)]
    };
    effects.iter().fold(vec![Some(now)], |all, effect| then(all, |now| one(effect, now)))
}

/// None if a check fails. It also holds each expression to the bounds that it claims.
fn evaluate(expr: &Expr, values: &[i64], payload: &[i64], choices: &[i64]) -> Option<i64> {
    let of = |operand: &Expr| evaluate(operand, values, payload, choices);
    let value = match &expr.form {
        Form::Constant(constant) => *constant,
        Form::Variable(variable) => values[variable.index()],
        Form::Payload(at) => payload[*at],
        Form::Choice(number) => choices[*number],
        Form::Elapsed => unreachable!("the random models have no `elapsed`"),
        Form::Not(inner) => 1 - of(inner)?,
        Form::Arithmetic(operator, [left, right]) => match (of(left)?, operator, of(right)?) {
            (a, Operator::Add, b) => a + b,
            (a, Operator::Subtract, b) => a - b,
            (a, Operator::Multiply, b) => a * b,
            (a, Operator::Divide, b) => a / b,
            (a, Operator::Remainder, b) => a % b,
        },
        Form::Compare(relation, [left, right]) => {
            relation.accepts(of(left)?.cmp(&of(right)?)).into()
        }
        Form::And(all) => all.iter().map(of).find(|value| *value != Some(1)).unwrap_or(Some(1))?,
        Form::Or(all) => all.iter().map(of).find(|value| *value != Some(0)).unwrap_or(Some(0))?,
        Form::Select(all) => of(&all[1 + of(&all[0])? as usize])?,
        Form::Checked(check, operands) => {
            let value = of(&operands[0])?;
            let passes = match &check.test {
                CheckKind::Within(domain) => domain.raws().any(|member| member == value),
                CheckKind::Exact(_, unit) => value / unit * unit == value,
                CheckKind::NotZero => value != 0,
                CheckKind::Delay => value >= of(&operands[1])?,
                CheckKind::Index => value < of(&operands[1])? && value >= 0,
            };
            passes.then_some(value)?
        }
    };
    assert!((expr.least..=expr.most).contains(&value), "{value} is outside the bounds of {expr:?}");
    Some(value)
}

#[test]
fn the_compiled_step_is_the_defined_step() {
    let (mut states, mut faults) = (0, 0);
    check(400, models(), |text| {
        let model = Model::parse(&Source::new("m.devs", &text.0)).unwrap();
        let mut stepper = Stepper::new(&model);
        let (mut found, mut next) = (vec![model.initial().to_vec()], 0);
        while let Some(state) = found.get(next).cloned() {
            let mut compiled = BTreeSet::new();
            stepper.successors(&state, |step| {
                if found.len() < 25 && !found.iter().any(|known| known == step.state) {
                    found.push(step.state.to_vec());
                }
                compiled.insert(PlainStep::of(&model, step));
            });
            let defined = steps(&model, &values(&model, &state));
            assert_eq!(compiled, defined);
            if !defined.contains(&None) {
                let is_inert =
                    |s: &PlainStep| s.rules.is_empty() && s.receipts.iter().all(|r| r.1.is_none());
                assert_eq!(stepper.is_deadlock(&state), defined.iter().flatten().all(is_inert));
            }
            next += 1;
            faults += usize::from(defined.contains(&None));
        }
        states += next;
    });
    assert!(states > 4000 && faults > 100, "{states} states, {faults} with faults");
}
