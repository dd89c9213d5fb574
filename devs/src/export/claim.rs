//! Assertions as `ltl` claims, which Spin turns into automata by itself.
//!
//! Spin has neither past operators nor `next`, its own fairness misses runs that end, and its
//! translator is slow on a formula with several premises. So the model keeps flags for events and
//! for the past, and a counter that goes round whatever must recur: fairness and assumptions.

use super::atom::{AtomTranslator, Inexpressible, Translated};
use super::promela::identifier;
use super::promela_expression::{ExprPrinter, Scope, junction, not};
use super::rewrite::{recurrences, without_next};
use crate::claim::{Binder, Predicate, Provable, instances};
use crate::expr::Expr;
use crate::{ComponentId, Model, PortId, Stepper};
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_logic::{Assertion, Formula, Role, Spec};
use rustc_hash::FxHashSet;

const MAX_CASES: usize = 256;
/// Of a `forall` that is more than an invariant. Each is a claim, as Spin's translator takes
/// time exponential in the conjuncts of one.
const MAX_TEMPORAL_CASES: usize = 16;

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

/// A condition on the present step.
#[derive(Clone, PartialEq)]
struct Truth {
    text: String,
    at_start: bool,
}

struct Translator<'a> {
    model: &'a Model,
    printer: &'a ExprPrinter,
    events: Vec<(String, PortId, Expr)>,
    /// What each `pastN` remembers of the step before.
    memories: Vec<Truth>,
    /// What each `propN` is.
    propositions: Vec<Truth>,
    /// The conditions that the counter waits for, each in turn.
    stations: Vec<String>,
}

impl Claims {
    pub fn new(
        model: &Model,
        spec: &Spec,
        is_fair: bool,
        printer: &ExprPrinter,
    ) -> Result<Claims, Diagnostics> {
        let mut claims = Claims { is_fair, ..Claims::default() };
        let mut translator = Translator {
            model,
            printer,
            events: vec![],
            memories: vec![],
            propositions: vec![],
            stations: vec![],
        };
        if is_fair {
            let rests = |at| not(&translator.enabled(Some(at)));
            translator.stations = (0..model.components().len()).map(rests).collect();
        }
        let (mut premises, mut goals) = (Some(Vec::new()), Vec::new());
        let mut binder = Binder::new(model);
        let provable = Provable::of(model, spec)?.spec;
        for (statement, proved) in spec.statements.iter().zip(&provable.statements) {
            let name = &statement.name;
            let is_for_all = spec.with_role(Role::Assert).all(|it| it.uses(statement));
            let translated = match proved.atoms == statement.atoms
                && statement.clauses.share.is_none()
            {
                true => translator.statement(statement, binder.predicates(statement)?, is_for_all),
                false => Err("it has a computed value or a share that Spin has no form for"),
            };
            match (translated, statement.role) {
                (Ok(all), Role::Assume) => {
                    premises.iter_mut().for_each(|known| known.push((statement, all.clone())));
                }
                (Ok(all), Role::Assert) => {
                    let numbered = all.len() > 1;
                    let label =
                        |case| if numbered { format!("{name}_case{case}") } else { name.clone() };
                    goals.extend((1..).zip(all).map(|(case, goal)| (statement, label(case), goal)));
                }
                (Err(reason), role) => {
                    let mut message = format!("`{name}` has no claim: {reason}");
                    if role == Role::Assume {
                        message = format!("there are no claims, as `{name}` is assumed: {reason}");
                        premises = None;
                    }
                    claims.warnings.push(Diagnostic::warning(message).at(&statement.span));
                }
            }
        }
        if let Some(premises) = premises {
            let round = (!translator.stations.is_empty()).then(|| "([] (<> round))".to_owned());
            let mut taken = FxHashSet::default();
            for (assertion, label, goal) in goals {
                let used = premises.iter().filter(|(assumption, _)| assertion.uses(assumption));
                let premise = junction(used.flat_map(|it| it.1.clone()).chain(round.clone()), "&&");
                let claim = identifier("claim", &label, &mut taken);
                claims.formulas.push(format!("ltl {claim} {{ {premise} -> {goal} }}"));
                claims.names.push((assertion.name.clone(), claim));
            }
        }
        claims.declarations = translator.declarations();
        claims.events = translator.events;
        Ok(claims)
    }

    /// A component's station is also passed when it fires.
    pub fn on_firing(&self, component: ComponentId) -> Option<String> {
        self.is_fair.then(|| format!("turn = turn + (turn == {})", component.0))
    }
}

impl Truth {
    fn constant(truth: bool) -> Truth {
        Truth { text: truth.to_string(), at_start: truth }
    }

    fn negated(&self) -> Truth {
        Truth { text: not(&self.text), at_start: !self.at_start }
    }

    fn all(parts: Vec<Truth>) -> Truth {
        let at_start = parts.iter().all(|part| part.at_start);
        Truth { text: junction(parts.into_iter().map(|part| part.text), "&&"), at_start }
    }

    fn some(parts: Vec<Truth>) -> Truth {
        let at_start = parts.iter().any(|part| part.at_start);
        Truth { text: junction(parts.into_iter().map(|part| part.text), "||"), at_start }
    }
}

/// The position of `truth` in a table, to which it is added if it is new.
fn enter(table: &mut Vec<Truth>, truth: Truth) -> usize {
    table.iter().position(|known| *known == truth).unwrap_or_else(|| {
        table.push(truth);
        table.len() - 1
    })
}

impl Translator<'_> {
    fn declarations(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let (mut begin, mut end) = (vec!["skip".to_owned()], vec!["skip".to_owned()]);
        if let count @ 1.. = self.stations.len() {
            lines.push(
                "int turn; bool round; /* A run counts if the turn keeps coming round. */".into(),
            );
            let passes =
                self.stations.iter().enumerate().map(|(at, is)| format!("(turn == {at} && {is})"));
            begin
                .push(format!("turn = (turn == {count} -> 0 : turn + {})", junction(passes, "||")));
            end.push(format!("round = (turn == {count})"));
        }
        // An outer operator reads the memories of inner ones, so it is updated before them.
        for (number, Truth { text, at_start }) in self.memories.iter().enumerate().rev() {
            lines.push(format!("bool past{number} = {at_start};"));
            begin.push(format!("past{number} = {text}"));
        }
        for (name, ..) in &self.events {
            lines.push(format!("bool {name};"));
            begin.push(format!("{name} = false"));
        }
        for (number, Truth { text, at_start }) in self.propositions.iter().enumerate() {
            lines.push(format!("bool prop{number} = {at_start};"));
            end.push(format!("prop{number} = {text}"));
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

    fn deadlock(&self) -> Result<Truth, Inexpressible> {
        let model = self.model;
        if model.inputs().iter().any(|&input| model.is_choosy(input)) {
            return Err("`deadlock` depends here on the value of an input");
        } else if !model.parts.finals.is_empty() {
            return Err("`deadlock` depends here on `final`");
        }
        let ports = model.inputs().iter().flat_map(|&input| model.route(input));
        let accepts =
            ports.flat_map(|port| model.receivers(port)).map(|rule| self.guard(rule.index()));
        let text = not(&junction(accepts.chain([self.enabled(None)]), "||"));
        Ok(Truth { text, at_start: Stepper::new(model).is_deadlock(model.initial()) })
    }

    /// The conjuncts of a statement, but for those of an assumption that become stations. Every
    /// claim has those, so an assumption has none unless it `is_for_all` assertions.
    fn statement(
        &mut self,
        statement: &Assertion,
        predicates: Vec<Predicate>,
        is_for_all: bool,
    ) -> Result<Vec<String>, Inexpressible> {
        if statement.formula.is_timed() {
            return Err("Spin has no time bounds");
        }
        let all =
            instances(self.model, statement, predicates).ok().filter(|all| all.len() <= MAX_CASES);
        let mut cases = Vec::new();
        for instance in all.ok_or("its `forall` cannot be covered by 256 cases")? {
            cases.push(self.atoms(&instance.predicates)?);
        }
        let formula = without_next(&statement.formula);
        if let (Role::Assume, Some(recurring)) = (statement.role, recurrences(&formula))
            && is_for_all
        {
            for atoms in &cases {
                for condition in &recurring {
                    let station = self.present(condition, atoms).text;
                    self.stations.push(station);
                }
            }
            return Ok(vec![]);
        }
        match &formula {
            Formula::Always(_, body) if !body.has_future() => {
                let all = Truth::all(cases.iter().map(|atoms| self.present(body, atoms)).collect());
                Ok(vec![format!("([] prop{})", enter(&mut self.propositions, all))])
            }
            _ if cases.len() > MAX_TEMPORAL_CASES => Err("its `forall` has more than 16 cases"),
            _ => cases.iter().map(|atoms| self.temporal(&formula, atoms)).collect(),
        }
    }

    fn atoms(&mut self, predicates: &[Predicate]) -> Result<Vec<Truth>, Inexpressible> {
        let translator = AtomTranslator(self.model);
        let atom = |atom| match translator.atom(atom)? {
            Translated::Deadlock => self.deadlock(),
            Translated::State(condition) => {
                let text = self.printer.value(&condition, &Scope::default());
                Ok(Truth { text, at_start: translator.at_start(&condition) != 0 })
            }
            Translated::Event(port, condition) => {
                Ok(Truth { text: self.event(port, condition), at_start: false })
            }
        };
        predicates.iter().map(atom).collect()
    }

    fn event(&mut self, port: PortId, condition: Expr) -> String {
        let is_plain = |condition: &Expr| condition.constant() == Some(1);
        let same =
            self.events.iter().find(|e| e.1 == port && is_plain(&e.2) && is_plain(&condition));
        same.map(|event| event.0.clone()).unwrap_or_else(|| {
            let name = format!("event{}", self.events.len());
            self.events.push((name.clone(), port, condition));
            name
        })
    }

    fn temporal(&mut self, formula: &Formula, atoms: &[Truth]) -> Result<String, Inexpressible> {
        if !formula.has_future() {
            let truth = self.present(formula, atoms);
            return Ok(format!("prop{}", enter(&mut self.propositions, truth)));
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
                return Err("`next` is exported only in `always` over plain conditions");
            }
            _ => return Err("it has a future operator inside a past one"),
        })
    }

    /// The value of a formula that has no future operator.
    fn present(&mut self, formula: &Formula, atoms: &[Truth]) -> Truth {
        let parts = formula.operands().into_iter().map(|part| self.present(part, atoms));
        let mut parts: Vec<_> = parts.collect();
        let at_start = matches!(formula, Formula::Historically(..) | Formula::BackTo(..));
        let before = Truth { text: format!("past{}", self.memories.len()), at_start };
        let now = match formula {
            Formula::Constant(truth) => return Truth::constant(*truth),
            Formula::Atom(atom) => return atoms[atom.index()].clone(),
            Formula::Not(_) => return parts[0].negated(),
            Formula::And(_) => return Truth::all(parts),
            Formula::Or(_) => return Truth::some(parts),
            Formula::Implies(..) => return Truth::some(vec![parts[0].negated(), parts.remove(1)]),
            Formula::Iff(..) => {
                let at_start = parts[0].at_start == parts[1].at_start;
                return Truth { text: junction(parts.into_iter().map(|p| p.text), "=="), at_start };
            }
            Formula::Previously(_) => {
                let memory = enter(&mut self.memories, Truth { at_start, ..parts.remove(0) });
                return Truth { text: format!("past{memory}"), at_start };
            }
            Formula::Once(..) => Truth::some(vec![parts.remove(0), before]),
            Formula::Historically(..) => Truth::all(vec![parts.remove(0), before]),
            Formula::Since(..) | Formula::BackTo(..) => {
                Truth::some(vec![parts.remove(1), Truth::all(vec![parts.remove(0), before])])
            }
            _ => unreachable!("the caller found no future operator"),
        };
        self.memories.push(Truth { at_start, ..now.clone() });
        now
    }
}
