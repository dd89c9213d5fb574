//! Assertions as `ltl` claims, which Spin turns into automata by itself.
//!
//! Spin has neither past operators nor `next`, and its own fairness misses runs that end. So the
//! model keeps flags for events and for the past, `next` in an invariant is looked at a step
//! later, and a counter that goes round the components stands for weak fairness.

use super::atom::{Binder, Bound, Unbound};
use super::promela::identifier;
use super::promela_expression::{Printer, Scope, junction, not};
use crate::expr::Expr;
use crate::{ComponentId, Model, PortId};
use fedcheck_logic::{Assertion, Diagnostic, Diagnostics, Formula, Role, Spec, Value};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(super) struct Claims {
    /// Variables, and the `begin_step` and `end_step` that keep them up to date.
    pub declarations: Vec<String>,
    pub formulas: Vec<String>,
    /// Each flag, and the port and condition that raise it.
    pub events: Vec<(String, PortId, Expr)>,
    pub names: Vec<(String, String)>,
    pub warnings: Diagnostics,
    is_fair: bool,
}

struct Translator<'a> {
    model: &'a Model,
    printer: &'a Printer,
    events: Vec<(String, PortId, Expr)>,
    /// What each `pastN` remembers of the step before, and its value at step 0.
    memories: Vec<(String, bool)>,
    /// What each `propN` is.
    propositions: Vec<String>,
}

impl Claims {
    pub fn new(
        model: &Model,
        spec: &Spec,
        is_fair: bool,
        printer: &Printer,
    ) -> Result<Claims, Diagnostics> {
        let mut claims = Claims { is_fair, ..Claims::default() };
        let mut translator =
            Translator { model, printer, events: vec![], memories: vec![], propositions: vec![] };
        let (mut premises, mut goals) = (Vec::new(), Vec::new());
        for statement in &spec.statements {
            let formula = match translator.statement(statement) {
                Ok(formula) => Some(formula),
                Err(Unbound::Wrong(error)) => return Err((*error).into()),
                Err(Unbound::Inexpressible(reason)) => {
                    let name = &statement.name;
                    let message = match statement.role {
                        Role::Assert => format!("`{name}` has no claim: {reason}"),
                        Role::Assume => {
                            format!("there are no claims, as `{name}` is assumed: {reason}")
                        }
                    };
                    claims.warnings.push(Diagnostic::warning(message).at(&statement.span));
                    None
                }
            };
            match statement.role {
                Role::Assume => premises.push(formula),
                Role::Assert => goals.extend(formula.map(|formula| (&statement.name, formula))),
            }
        }
        premises.extend(is_fair.then(|| Some("([] (<> round))".into())));
        if let Some(premises) = premises.into_iter().collect::<Option<Vec<_>>>() {
            let (premise, mut taken) = (junction(premises, "&&"), FxHashSet::default());
            for (name, goal) in goals {
                let claim = identifier("claim", name, &mut taken);
                let formula = format!("(!started) U (started && ({premise} -> {goal}))");
                claims.formulas.push(format!("ltl {claim} {{ {formula} }}"));
                claims.names.push((name.clone(), claim));
            }
        }
        claims.declarations = translator.declarations(is_fair);
        claims.events = translator.events;
        Ok(claims)
    }

    pub fn on_firing(&self, component: ComponentId) -> Option<String> {
        self.is_fair.then(|| format!("turn = turn + (turn == {})", component.0))
    }
}

impl Translator<'_> {
    fn declarations(&self, is_fair: bool) -> Vec<String> {
        let mut lines = vec!["bool started;".to_owned()];
        let (mut begin, mut end) = (vec!["skip".to_owned()], vec!["skip".to_owned()]);
        // An outer operator reads the memories of inner ones, so it is updated before them.
        for (number, (value, first)) in self.memories.iter().enumerate().rev() {
            lines.push(format!("bool past{number} = {first};"));
            begin.push(format!("past{number} = {value}"));
        }
        for (name, ..) in &self.events {
            lines.push(format!("bool {name};"));
            begin.push(format!("{name} = false"));
        }
        for (number, value) in self.propositions.iter().enumerate() {
            lines.push(format!("bool prop{number};"));
            end.push(format!("prop{number} = {value}"));
        }
        if is_fair {
            let count = self.model.components().len();
            lines.push("int turn; bool round; /* The turn passes on when its component fires or cannot. */".into());
            let is_excused =
                |at: usize| format!("(turn == {at} && {})", not(&self.enabled(Some(at))));
            let passes = junction((0..count).map(is_excused), "||");
            begin.push(format!("turn = (turn == {count} -> 0 : turn + {passes})"));
            end.push(format!("round = (turn == {count})"));
        }
        lines.push(format!("inline begin_step() {{\n  {}\n}}", begin.join(";\n  ")));
        lines.push(format!("inline end_step() {{\n  {}\n}}", end.join(";\n  ")));
        lines
    }

    /// Whether an internal rule is enabled, in one component or in any.
    fn enabled(&self, component: Option<usize>) -> String {
        let all = &self.model.machine.internal;
        let rules = component.map_or(&all[..], |at| &all[at..=at]).iter().cloned().flatten();
        junction(rules.map(|rule| self.guard(rule as usize)), "||")
    }

    fn guard(&self, rule: usize) -> String {
        self.printer.guard(&self.model.rules()[rule].guard, &Scope::default())
    }

    fn deadlock(&self) -> Result<String, Unbound> {
        let model = self.model;
        if model.inputs().iter().any(|&input| model.is_choosy(input)) {
            return Err(Unbound::Inexpressible("`deadlock` depends here on the value of an input"));
        }
        let ports = model.inputs().iter().flat_map(|&input| model.route(input));
        let accepts =
            ports.flat_map(|port| model.receivers(port)).map(|rule| self.guard(rule.index()));
        Ok(not(&junction(accepts.chain([self.enabled(None)]), "||")))
    }

    fn statement(&mut self, statement: &Assertion) -> Result<String, Unbound> {
        if statement.formula.is_timed() {
            return Err(Unbound::Inexpressible("Spin has no time bounds"));
        }
        let mut cases = Vec::new();
        for values in (Binder { model: self.model, values: &[] }).bindings(statement)? {
            cases.push(self.atoms(statement, &values)?);
        }
        let formula = without_next(&statement.formula);
        // One proposition for all the bindings keeps Spin's automaton small.
        if let Formula::Always(_, body) = &formula
            && !body.has_future()
        {
            let all = junction(cases.iter().map(|atoms| self.present(body, atoms)), "&&");
            return Ok(format!("([] {})", self.proposition(all)));
        }
        if cases.len() > 16 {
            return Err(Unbound::Inexpressible("its `forall` has more than 16 cases"));
        }
        let all: Result<Vec<_>, _> =
            cases.iter().map(|atoms| self.temporal(&formula, atoms)).collect();
        Ok(junction(all?, "&&"))
    }

    fn atoms(&mut self, statement: &Assertion, values: &[Value]) -> Result<Vec<String>, Unbound> {
        let binder = Binder { model: self.model, values };
        let atom = |atom| match binder.atom(atom)? {
            Bound::Deadlock => self.deadlock(),
            Bound::State(condition) => Ok(self.printer.value(&condition, &Scope::default())),
            Bound::Event(port, condition) => {
                let is_plain = |condition: &Expr| condition.constant() == Some(1);
                let same = self
                    .events
                    .iter()
                    .find(|e| e.1 == port && is_plain(&e.2) && is_plain(&condition));
                Ok(same.map(|event| event.0.clone()).unwrap_or_else(|| {
                    let name = format!("event{}", self.events.len());
                    self.events.push((name.clone(), port, condition));
                    name
                }))
            }
        };
        statement.atoms.iter().map(atom).collect()
    }

    fn proposition(&mut self, value: String) -> String {
        let known = self.propositions.iter().position(|known| *known == value);
        format!(
            "prop{}",
            known.unwrap_or_else(|| {
                self.propositions.push(value);
                self.propositions.len() - 1
            })
        )
    }

    fn temporal(&mut self, formula: &Formula, atoms: &[String]) -> Result<String, Unbound> {
        if !formula.has_future() {
            let value = self.present(formula, atoms);
            return Ok(self.proposition(value));
        }
        let parts = formula.operands().into_iter().map(|operand| self.temporal(operand, atoms));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(match formula {
            Formula::Not(_) => format!("(! {})", parts[0]),
            Formula::Always(..) => format!("([] {})", parts[0]),
            Formula::Eventually(..) => format!("(<> {})", parts[0]),
            Formula::And(_) => junction(parts, "&&"),
            Formula::Or(_) => junction(parts, "||"),
            Formula::Implies(..) => junction(parts, "->"),
            Formula::Iff(..) => junction(parts, "<->"),
            Formula::Until(..) => junction(parts, "U"),
            Formula::Release(..) => junction(parts, "V"),
            Formula::Unless(..) => format!("({1} V ({0} || {1}))", parts[0], parts[1]),
            Formula::Next(_) => {
                return Err(Unbound::Inexpressible(
                    "`next` is exported only in `always` over plain conditions",
                ));
            }
            _ => return Err(Unbound::Inexpressible("it has a future operator inside a past one")),
        })
    }

    /// The value of a formula that has no future operator.
    fn present(&mut self, formula: &Formula, atoms: &[String]) -> String {
        let parts: Vec<_> =
            formula.operands().into_iter().map(|part| self.present(part, atoms)).collect();
        let before = format!("past{}", self.memories.len());
        let (value, first) = match formula {
            Formula::Constant(truth) => return truth.to_string(),
            Formula::Atom(atom) => return atoms[atom.index()].clone(),
            Formula::Not(_) => return not(&parts[0]),
            Formula::And(_) => return junction(parts, "&&"),
            Formula::Or(_) => return junction(parts, "||"),
            Formula::Implies(..) => return format!("({} || {})", not(&parts[0]), parts[1]),
            Formula::Iff(..) => return junction(parts, "=="),
            Formula::Previously(_) => {
                self.memories.push((parts[0].clone(), false));
                return before;
            }
            Formula::Once(..) => (format!("({} || {before})", parts[0]), false),
            Formula::Historically(..) => (format!("({} && {before})", parts[0]), true),
            Formula::Since(..) | Formula::BackTo(..) => {
                let value = format!("({} || ({} && {before}))", parts[1], parts[0]);
                (value, matches!(formula, Formula::BackTo(..)))
            }
            _ => unreachable!("the caller found no future operator"),
        };
        self.memories.push((value.clone(), first));
        value
    }
}

/// `always f`, where `f` looks at most n steps ahead, as a statement about n steps later.
fn without_next(formula: &Formula) -> Formula {
    fn lookahead(formula: &Formula) -> Option<usize> {
        let inner =
            formula.operands().into_iter().try_fold(0, |most, f| Some(lookahead(f)?.max(most)))?;
        match formula {
            Formula::Next(_) => Some(inner + 1),
            _ if formula.is_future_operator() || (formula.is_past_operator() && inner > 0) => None,
            _ => Some(inner),
        }
    }
    fn delayed(formula: &Formula, steps: usize) -> Formula {
        match formula {
            Formula::Next(inner) => delayed(inner, steps - 1),
            _ if formula.has_future() => formula.map(|operand| delayed(operand, steps)),
            _ => (0..steps).fold(formula.clone(), |inner, _| Formula::Previously(inner.into())),
        }
    }
    match formula {
        Formula::Always(bound, body) if let Some(steps @ 1..) = lookahead(body) => {
            let has_begun = delayed(&Formula::Constant(true), steps);
            Formula::Always(
                *bound,
                Formula::Implies(has_begun.into(), delayed(body, steps).into()).into(),
            )
        }
        _ => formula.clone(),
    }
}
