//! The untimed model as one Promela process, with one indivisible option for each step.
//!
//! Temporaries are zero between steps, so without claims Spin counts the same states.

use super::claim::Claims;
use super::promela_expression::{ExprPrinter, Scope, fits_an_int, junction, literal, not};
use crate::expr::{Effect, Expr, Form};
use crate::{Model, PortId, Rule, RuleId, VariableId};
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_logic::Spec;
use rustc_hash::FxHashSet;

/// Spin refuses a `d_step` of about 2,000 statements.
const MAX_D_STEP_BYTES: usize = 4000;

/// A model for Spin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Promela {
    /// The source.
    pub text: String,
    /// The name of an assertion and that of a claim. An assertion holds if all of its claims do.
    pub claims: Vec<(String, String)>,
    /// Why each other assertion has none.
    pub warnings: Diagnostics,
}

/// The model with a claim for each assertion that Spin can express. The claims speak of the
/// weakly fair runs if `is_fair`, and need no option of Spin's for that.
pub fn promela(model: &Model, spec: Option<&Spec>, is_fair: bool) -> Result<Promela, Diagnostics> {
    model.check_explorable()?;
    if let Some(rule) = model.rules().iter().find(|rule| rule.reads_elapsed()) {
        let error = rule.span.error("Promela has no time, and this rule reads `elapsed`");
        return Err(error.help("try --as tchecker").into());
    }
    let mut taken = FxHashSet::default();
    let names = model
        .variables()
        .iter()
        .map(|variable| identifier("v", variable.name.as_str(), &mut taken));
    let printer = ExprPrinter::new(names.collect());
    let claims = spec.map(|spec| Claims::new(model, spec, is_fair, &printer)).transpose()?;
    let mut writer = PromelaWriter {
        model,
        printer: &printer,
        claims: claims.as_ref(),
        step: StepCode::default(),
        temporaries: 0,
    };
    let text = writer.file();
    let is_too_wide = model.variables().iter().any(|v| !fits_an_int(v.domain.least, v.domain.most));
    if is_too_wide || printer.is_too_wide.get() {
        return Err(Diagnostic::error("a value of this model may not fit in Spin's 32 bits").into());
    } else if printer.is_too_long() {
        return Err(Diagnostic::error("the Promela would pass the limit of 64 MiB").into());
    }
    let (claims, warnings) =
        claims.map(|claims| (claims.names, claims.warnings)).unwrap_or_default();
    Ok(Promela { text, claims, warnings })
}

/// A new name, whose prefix keeps it from being a word of Promela or C.
pub(super) fn identifier(prefix: &str, name: &str, taken: &mut FxHashSet<String>) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut made = [prefix].into_iter().chain(words).collect::<Vec<_>>().join("_");
    made.truncate(200);
    while !taken.insert(made.clone()) {
        made += &format!("_{}", taken.len());
    }
    made
}

/// A user's text where it cannot end a comment.
fn comment(text: &str) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || " _.,=-[](){}".contains(c);
    format!("/* {} */", text.replace(|c| !is_safe(c), "?"))
}

fn sequence(statements: Vec<String>) -> String {
    if statements.is_empty() { "skip".into() } else { statements.join("; ") }
}

fn branch(when: &str, then: Vec<String>, otherwise: Vec<String>) -> String {
    format!("if :: {when} -> {} :: else -> {} fi", sequence(then), sequence(otherwise))
}

/// A message whose payload is in temporaries, with the flag that says whether it was sent.
struct Sent {
    port: PortId,
    payload: Vec<String>,
    flag: Option<String>,
}

/// The step being written.
#[derive(Default)]
struct StepCode {
    temporaries: usize,
    has_choice: bool,
    outputs: Vec<Sent>,
    /// Every port passed, for the claims' events.
    passed: Vec<Sent>,
}

struct PromelaWriter<'a> {
    model: &'a Model,
    printer: &'a ExprPrinter,
    claims: Option<&'a Claims>,
    step: StepCode,
    temporaries: usize,
}

impl PromelaWriter<'_> {
    fn file(&mut self) -> String {
        let (model, options) = (self.model, self.options());
        let mut lines = vec![comment(&format!("{}, exported by fedcheck.", model.name()))];
        lines.push(match self.claims {
            Some(_) => "/* spin -a FILE && gcc -O2 -DNOREDUCE -o pan pan.c && ./pan -a -m1000000 -N CLAIM */",
            None => "/* spin -a FILE && gcc -O2 -DSAFETY -DNOREDUCE -o pan pan.c && ./pan -E -m1000000 */",
        }.into());
        for (variable, name) in model.variables().iter().zip(&self.printer.variables) {
            let (domain, first) =
                (&variable.domain, literal(variable.domain.raw(variable.initial)));
            let bits = (i64::BITS - domain.most.leading_zeros()).max(1);
            let meanings =
                domain.raws().map(|raw| format!("{raw} is {}", domain.meaning.value(raw)));
            let values = match domain.is_enumeration() {
                true => meanings.collect::<Vec<_>>().join(", "),
                false => domain.to_string(),
            };
            let note = comment(&format!("{}, {values}", variable.name));
            lines.push(match domain.least >= 0 && bits < 31 {
                true => format!("unsigned {name} : {bits} = {first}; {note}"),
                false => format!("int {name} = {first}; {note}"),
            });
        }
        lines.extend((0..self.temporaries).map(|number| format!("int t{number};")));
        lines.extend(self.claims.iter().flat_map(|claims| claims.declarations.clone()));
        lines.push("active proctype top() {".into());

        lines.push("  do".into());
        lines.extend(options);
        lines.push(
            "  /* Never taken: Spin leaves a variable out of its states unless it is read. */"
                .into(),
        );
        let reads = self.printer.variables.iter().map(|name| format!("; {name} = {name} + 1"));
        lines.push(format!("  :: atomic {{ 0 == 1{} }}", reads.collect::<String>()));
        lines.push("  od\n}".into());
        lines.extend(self.claims.iter().flat_map(|claims| claims.formulas.clone()));
        lines.join("\n") + "\n"
    }

    fn guard(&self, rule: &Rule) -> String {
        self.printer.guard(&rule.guard, &Scope::default())
    }

    fn options(&mut self) -> Vec<String> {
        let model = self.model;
        let internal: Vec<_> = model.rules().iter().filter(|rule| rule.trigger.is_none()).collect();
        let any_enabled = junction(internal.iter().map(|rule| self.guard(rule)), "||");
        let mut options = Vec::new();
        if model.is_parallel() {
            let statements = self.parallel(&internal);
            options.push(self.option("some components", &any_enabled, statements));
        } else {
            for rule in internal {
                let statements = self.rule(rule, vec![], false);
                options.push(self.option(&rule.name, &self.guard(rule), statements));
            }
        }
        for input in model.inputs() {
            let port = &model.ports()[input.index()];
            let statements = self.effects(&port.stimulus, &mut Scope::default(), false);
            options.push(self.option(port.name.as_str(), "true", statements));
        }
        if self.claims.is_some() {
            let bound =
                model.rules().iter().filter(|it| it.trigger.is_none() && !it.may_wait_for_ever());
            let must_fire = junction(bound.map(|rule| self.guard(rule)), "||");
            options.push(self.option("nothing happens", &not(&must_fire), vec![]));
        }
        options
    }

    /// Completes a step with its deliveries, and starts the next.
    fn option(&mut self, name: &str, guard: &str, mut statements: Vec<String>) -> String {
        for Sent { port, payload, flag } in std::mem::take(&mut self.step.outputs) {
            let mut deliveries = Vec::new();
            self.carry(port, payload, &flag, &mut deliveries);
            match flag {
                Some(flag) if !deliveries.is_empty() => {
                    statements.push(branch(&flag, deliveries, vec![]))
                }
                _ => statements.extend(deliveries),
            }
        }
        let step = std::mem::take(&mut self.step);
        if let Some(claims) = self.claims {
            statements.insert(0, "begin_step()".into());
            for Sent { port, payload, flag } in step.passed {
                let scope = Scope { payload, ..Scope::default() };
                for (name, _, condition) in claims.events.iter().filter(|event| event.1 == port) {
                    let occurs = junction(
                        flag.clone().into_iter().chain([self.printer.value(condition, &scope)]),
                        "&&",
                    );
                    statements.push(format!("{name} = {name} || {occurs}"));
                }
            }
            statements.push("end_step()".into());
        }
        statements.extend((0..step.temporaries).map(|number| format!("t{number} = 0")));
        self.temporaries = self.temporaries.max(step.temporaries);
        let body = sequence(statements);
        self.printer.affords(body.len());
        let kind =
            if step.has_choice || body.len() > MAX_D_STEP_BYTES { "atomic" } else { "d_step" };
        // The verifier refuses a step that starts with a bare `true` and changes nothing.
        let guard = if matches!(guard, "1" | "true") { "1 == 1" } else { guard };
        format!("  {}\n  :: {kind} {{ {guard} -> {body} }}", comment(name))
    }

    fn temporary(&mut self) -> String {
        self.step.temporaries += 1;
        format!("t{}", self.step.temporaries - 1)
    }

    /// Each component fires or passes, but may pass only if another has fired or still can.
    fn parallel(&mut self, internal: &[&Rule]) -> Vec<String> {
        self.step.has_choice = true;
        let (fired, mut statements, mut later) = (self.temporary(), Vec::new(), internal);
        for own in internal.chunk_by(|a, b| a.component == b.component) {
            later = &later[own.len()..];
            let may_pass = later.iter().map(|rule| self.guard(rule));
            let mut choice =
                format!("if :: {}", junction([fired.clone()].into_iter().chain(may_pass), "||"));
            for rule in own {
                let body = sequence(self.rule(rule, vec![], true));
                choice += &format!(" :: {} -> {fired} = 1; {body}", self.guard(rule));
            }
            statements.push(choice + " fi");
        }
        statements
    }

    fn rule(&mut self, rule: &Rule, payload: Vec<String>, is_conditional: bool) -> Vec<String> {
        let mut scope = Scope { payload, ..Scope::default() };
        let mut statements = self.assertions(std::slice::from_ref(&rule.guard), &scope);
        if rule.trigger.is_none() {
            statements.extend(self.claims.and_then(|claims| claims.on_firing(rule.component)));
        }
        for variable in read_after_written(&rule.effects) {
            let copy = self.temporary();
            statements.push(format!("{copy} = {}", self.printer.variables[variable.index()]));
            scope.copies.push((variable, copy));
        }
        statements.extend(self.effects(&rule.effects, &mut scope, is_conditional));
        statements
    }

    fn assertions(&self, values: &[Expr], scope: &Scope) -> Vec<String> {
        let conditions = values.iter().filter_map(|value| self.printer.passes(value, scope));
        conditions.map(|passes| format!("assert({passes})")).collect()
    }

    /// Names for values that must last until the end of the step.
    fn keep(
        &mut self,
        values: &[Expr],
        scope: &Scope,
        statements: &mut Vec<String>,
    ) -> Vec<String> {
        let keep = |value: &Expr| {
            let text = self.printer.value(value, scope);
            if matches!(value.form, Form::Constant(_) | Form::Payload(_) | Form::Choice(_)) {
                return text;
            }
            let name = self.temporary();
            statements.push(format!("{name} = {text}"));
            name
        };
        values.iter().map(keep).collect()
    }

    fn effects(
        &mut self,
        effects: &[Effect],
        scope: &mut Scope,
        is_conditional: bool,
    ) -> Vec<String> {
        let mut statements = Vec::new();
        for effect in effects {
            statements.extend(self.assertions(effect.operands(), scope));
            match effect {
                Effect::Assign(variable, value) => {
                    let name = &self.printer.variables[variable.index()];
                    statements.push(format!("{name} = {}", self.printer.value(value, scope)));
                }
                Effect::Emit(port, payload) => {
                    let payload = self.keep(payload, scope, &mut statements);
                    let flag = is_conditional.then(|| self.temporary());
                    statements.extend(flag.iter().map(|flag| format!("{flag} = 1")));
                    self.step.outputs.push(Sent { port: *port, payload, flag });
                }
                Effect::If(when, then, otherwise) => {
                    let when = self.printer.value(when, scope);
                    statements.push(branch(
                        &when,
                        self.effects(then, scope, true),
                        self.effects(otherwise, scope, true),
                    ));
                }
                Effect::Choose(number, count, _) => {
                    let name = self.temporary();
                    statements.extend(choice(&name, *count));
                    scope.choices.push((*number, name));
                    self.step.has_choice = true;
                }
                Effect::Require(_) | Effect::Restart => {}
            }
        }
        statements
    }

    fn carry(
        &mut self,
        id: PortId,
        payload: Vec<String>,
        flag: &Option<String>,
        statements: &mut Vec<String>,
    ) {
        if !self.printer.affords(16) {
            return;
        }
        let model = self.model;
        self.step.passed.push(Sent { port: id, payload: payload.clone(), flag: flag.clone() });
        let scope = Scope { payload, ..Scope::default() };
        statements.extend(self.receive(model.receivers(id), &scope));
        for link in &model.ports()[id.index()].links {
            let payload = link.conversion.as_ref().map_or(scope.payload.clone(), |values| {
                statements.extend(self.assertions(values, &scope));
                self.keep(values, &scope, statements)
            });
            self.carry(link.to, payload, flag, statements);
        }
    }

    fn receive(&mut self, ids: &[RuleId], scope: &Scope) -> Vec<String> {
        let model = self.model;
        let rules: Vec<_> = ids.iter().map(|rule| &model.rules()[rule.index()]).collect();
        match rules[..] {
            [] => return vec![],
            [only] if only.guard.constant() == Some(1) => {
                return self.rule(only, scope.payload.clone(), false);
            }
            _ => {}
        }
        let tests: Vec<_> = ids.iter().map(|rule| model.machine.rules[rule.index()].test).collect();
        let may_overlap = |at: usize| {
            let a = tests[at];
            tests[..at]
                .iter()
                .any(|b| a.word != b.word || (a.value ^ b.value) & a.mask & b.mask == 0)
        };
        self.step.has_choice |= (0..tests.len()).any(may_overlap);
        let mut text = String::from("if");
        for rule in rules {
            let body = sequence(self.rule(rule, scope.payload.clone(), false));
            text += &format!(" :: {} -> {body}", self.printer.guard(&rule.guard, scope));
        }
        vec![text + " :: else fi"]
    }
}

/// Gives `name`, which is 0, any value below `count`, a binary digit at a time.
fn choice(name: &str, count: u64) -> Vec<String> {
    let digits = (0..u64::BITS).map(|power| 1u64 << power).take_while(|&digit| digit < count);
    digits
        .map(|digit| {
            format!("if :: {name} + {digit} < {count} -> {name} = {name} + {digit} :: skip fi")
        })
        .collect()
}

fn read_after_written(effects: &[Effect]) -> Vec<VariableId> {
    let (mut written, mut found) = (FxHashSet::default(), Vec::new());
    Effect::walk(effects, &mut |effect| {
        for operand in effect.operands() {
            operand.walk(&mut |form| match form {
                Form::Variable(variable)
                    if written.contains(variable) && !found.contains(variable) =>
                {
                    found.push(*variable);
                }
                _ => {}
            });
        }
        if let Effect::Assign(variable, _) = effect {
            written.insert(*variable);
        }
    });
    found
}
