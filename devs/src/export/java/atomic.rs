//! An atomic model as a `ViewableAtomic`: its variables are fields, and its rules are lambdas.

use super::data::{declaration, show_method};
use super::expression::{Printer, Sort};
use super::text::{Identifiers, block, comment, indented, string};
use super::{ClassBody, Generator};
use crate::clocks::Distribution;
use crate::expr::{Effect, Expr, Form};
use crate::model::Instance;
use crate::{ComponentId, Rule, VariableId};
use fedcheck_base::Diagnostic;
use std::collections::BTreeSet;

impl Generator<'_> {
    pub(super) fn atomic(&mut self, instance: &Instance) -> Result<ClassBody, Diagnostic> {
        let (model, prefix) = (self.model, instance.prefix());
        let id = ComponentId(instance.components.start as u32);
        let component = &model.components()[id.index()];
        let (mut printer, mut names) =
            (Printer::new(model, self.symbols, &prefix), Identifiers::for_members());
        let (mut fields, mut reset, mut cells) = (String::new(), String::new(), Vec::new());
        for id in component.variables.clone().map(VariableId) {
            let variable = &model.variables()[id.index()];
            let (name, domain) = (printer.local(variable.name.as_str()), &variable.domain);
            let java = names.fresh(&name);
            fields += &declaration("private", &java, domain);
            printer.spend(10);
            let first = printer.value(&domain.raw(variable.initial).into(), Sort::of(domain));
            reset += &format!("{java} = {first};\n");
            printer.variables.insert(id, java.clone());
            cells.push((name, java, domain));
        }
        printer.end_method("the state of this component", &instance.span)?;

        let mut methods = vec![
            block("@Override\nprotected void reset()", &reset),
            show_method(cells.iter().map(|(name, java, domain)| (name.clone(), java, *domain))),
        ];
        if let Some((_, phase, _)) = cells.iter().find(|cell| cell.2.is_enumeration()) {
            methods.push(block(
                "@Override\nprotected String shownPhase()",
                &format!("return {phase}.toString();"),
            ));
        }
        if let Some(at) = instance.final_condition {
            let condition = printer.value(&model.parts.finals[at], Sort::Truth);
            methods.push(block(
                "@Override\nprotected Boolean isFinal()",
                &format!("return {condition};"),
            ));
            printer.end_method("the `final` of this component", &instance.span)?;
        }

        let mut rules = String::new();
        for rule in component.rules.clone().map(|at| &model.rules()[at as usize]) {
            let label = rule.name.strip_prefix(&component.name).unwrap_or(&rule.name);
            rules += &format!("\n// {}\n", comment(label.trim_start_matches(['.', ' '])));
            rules += &self.rule(rule, &mut printer, &names)?;
        }
        let mut constructor = format!("super(name);\n{}", self.ports(instance, &mut printer)?);
        let thresholds =
            model.thresholds(id).iter().map(|&it| printer.value(&it.into(), Sort::Nanos));
        let thresholds: Vec<_> = thresholds.collect();
        if !thresholds.is_empty() {
            constructor += &format!("thresholds({});\n", thresholds.join(", "));
        }
        printer.spend(36 * component.rules.len());
        printer.end_method("the list of this component's ports and rules", &instance.span)?;
        Ok(ClassBody { extends: "Component", fields, constructor: constructor + &rules, methods })
    }

    fn rule(
        &mut self,
        rule: &Rule,
        printer: &mut Printer,
        names: &Identifiers,
    ) -> Result<String, Diagnostic> {
        let (mut java, parameter) = match rule.trigger {
            None => ("internal()".to_owned(), "()"),
            Some(port) => {
                let class = self.payload_class(port)?;
                let port = printer.local(self.model.ports()[port.index()].name.as_str());
                printer.input = class.fields;
                (format!("on({}, {}.class)", string(&port), class.name), "input")
            }
        };
        let mut calls = String::new();
        if rule.guard.constant() != Some(1) {
            calls +=
                &format!(".when({parameter} -> {})\n", printer.value(&rule.guard, Sort::Truth));
        }
        if rule.delays().any(|it| it.constant() != Some(0)) {
            calls += &format!(".after(() -> {})\n", delay(rule, printer));
        }
        let actions = self.actions(&rule.effects, printer, names.clone())?;
        calls += block(&format!(".then({parameter} ->"), &actions).trim_end();
        java += &format!("\n{}", indented(&indented(&(calls + ");"))));
        printer.end_method("this rule", &rule.span).map(|()| java)
    }

    /// Every action reads the state from before the rule, so a variable that is read once it has
    /// been assigned is copied first.
    fn actions(
        &mut self,
        effects: &[Effect],
        printer: &mut Printer,
        mut names: Identifiers,
    ) -> Result<String, Diagnostic> {
        let (mut assigned, mut copied, mut choices) = (BTreeSet::new(), BTreeSet::new(), 0);
        Effect::walk(effects, &mut |effect| {
            for value in effect.operands() {
                value.walk(&mut |form| match form {
                    Form::Variable(id) if assigned.contains(id) => drop(copied.insert(*id)),
                    _ => {}
                });
            }
            match effect {
                Effect::Assign(id, _) => drop(assigned.insert(*id)),
                Effect::Choose(number, ..) => choices = choices.max(number + 1),
                _ => {}
            }
        });
        let (fields, mut java) = (printer.variables.clone(), String::new());
        if choices > 0 {
            java += &format!("long[] choice = new long[{choices}];\n");
        }
        for id in copied {
            let (sort, field) =
                (Sort::of(&self.model.variables()[id.index()].domain), &fields[&id]);
            let copy = names.fresh(&format!("old_{field}"));
            java += &format!("{} {copy} = {field};\n", sort.java());
            printer.spend(8);
            printer.variables.insert(id, copy);
        }
        java += &self.statements(effects, printer, &|id| fields[&id].clone())?;
        printer.variables = fields;
        Ok(java)
    }

    fn statements(
        &mut self,
        effects: &[Effect],
        printer: &mut Printer,
        field: &dyn Fn(VariableId) -> String,
    ) -> Result<String, Diagnostic> {
        let (model, mut java) = (self.model, String::new());
        for effect in effects {
            printer.spend(8);
            java += &match effect {
                Effect::Assign(id, value) => {
                    let sort = Sort::of(&model.variables()[id.index()].domain);
                    format!("{} = {};\n", field(*id), printer.value(value, sort))
                }
                Effect::Emit(port, values) => {
                    let name = string(&printer.local(model.ports()[port.index()].name.as_str()));
                    format!("emit({name}, {});\n", self.payload(*port, values, printer)?)
                }
                Effect::If(when, then, otherwise) => {
                    let head = format!("if ({})", printer.value(when, Sort::Truth));
                    let then = block(&head, &self.statements(then, printer, field)?);
                    match (&otherwise[..], self.statements(otherwise, printer, field)?) {
                        ([], _) => then,
                        ([Effect::If(..)], chained) => {
                            format!("{} else {chained}", then.trim_end())
                        }
                        (_, otherwise) => block(&format!("{} else", then.trim_end()), &otherwise),
                    }
                }
                Effect::Choose(number, count, None) => {
                    let count = printer.value(&(*count as i64).into(), Sort::Number);
                    format!("choice[{number}] = chance().any({count});\n")
                }
                Effect::Choose(number, _, Some(totals)) => {
                    let unit = totals.iter().copied().fold(0, crate::gcd);
                    printer.spend(4 * totals.len());
                    let totals: Vec<_> = totals
                        .iter()
                        .map(|it| printer.value(&(it / unit).into(), Sort::Number))
                        .collect();
                    format!("choice[{number}] = chance().weighted({});\n", totals.join(", "))
                }
                Effect::Require(value) => {
                    format!("Check.require({});\n", printer.value(value, Sort::Number))
                }
                Effect::Restart => "restart();\n".into(),
            };
        }
        Ok(java)
    }
}

fn delay(rule: &Rule, printer: &mut Printer) -> String {
    let (least, Some(most)) = &rule.delay else { return printer.value(&rule.delay.0, Sort::Nanos) };
    let (method, parameters): (_, &[Expr]) = match &rule.distribution {
        None => ("between", &[]),
        Some((Distribution::Exponential, parameters)) => ("exponential", &parameters[..1]),
        Some((Distribution::Normal, parameters)) => ("normal", parameters),
        Some((Distribution::Triangular, parameters)) => ("triangular", &parameters[..1]),
    };
    let all: Vec<_> =
        parameters.iter().chain([least, most]).map(|it| printer.value(it, Sort::Nanos)).collect();
    format!("chance().{method}({})", all.join(", "))
}
