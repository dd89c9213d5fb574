//! A component with a DEVS annex as an atomic model.

use super::action::{ActionScope, Elapsed, Variables};
use super::annex::{self, Annex, AnnexTransition, State};
use super::code::{Code, JavaStatement};
use super::data::Literal;
use super::library::distinct;
use super::structure::Interface;
use super::{Importer, RECEIVED, tree, unique};
use crate::syntax::{AstKind, ModelDecl, RuleAction, RuleDecl, Trigger, TypeForm, VariableDecl};
use fedcheck_base::{Parsed, Reference, Relation, Span};
use rustc_hash::FxHashSet;

/// What the rules of one annex are made from.
struct Behaviour<'a> {
    annex: &'a Annex,
    interface: &'a Interface,
    variables: Variables,
    /// The variable that holds the annex's state.
    phase: String,
}

fn is_same(one: &Reference, other: &Reference) -> bool {
    one.text.eq_ignore_ascii_case(&other.text)
}

impl Annex {
    fn state(&self, name: &Reference) -> Parsed<&State> {
        self.states.iter().find(|state| is_same(&state.name, name)).ok_or_else(|| {
            name.span
                .error(format!("the annex has no state `{}`", name.text))
                .suggest(&name.text, self.states.iter().map(|state| state.name.text.as_str()))
        })
    }

    fn initial(&self, body: &Span) -> Parsed<&State> {
        let mut initial = self.states.iter().filter(|state| state.is_initial);
        match (initial.next(), initial.next()) {
            (Some(only), None) => Ok(only),
            (Some(_), Some(second)) => Err(second.name.span.error("only one state is `initial`")),
            _ => Err(body.error("the annex has no `initial` state")),
        }
    }
}

impl Importer<'_> {
    /// Fills in `model`, and gives the interface the annex's test inputs.
    pub(super) fn atomic(
        &mut self,
        body: &Span,
        home: &str,
        interface: &mut Interface,
        model: &mut ModelDecl,
    ) -> Parsed<()> {
        let annex = annex::parse(body, home, &mut self.diagnostics)?;
        distinct(annex.states.iter().map(|state| &state.name))?;
        distinct(annex.variables.iter().map(|variable| &variable.name))?;
        let (variables, phase) = self.variables(&annex, body, interface, model)?;
        let behaviour = Behaviour { annex: &annex, interface, variables, phase };
        let mut labels = FxHashSet::default();
        for mut rule in self.rules(&behaviour) {
            rule.label.iter_mut().for_each(|label| label.text = unique(&label.text, &mut labels));
            model.rules.push(rule);
        }
        for (port, value) in &annex.tests {
            let test = interface.find(port, true).and_then(|at| {
                let of = interface.ports[at].data.as_ref();
                let literal = of.map(|of| self.literal(value, &of.shape)).transpose()?;
                Ok((at, literal.unwrap_or(Literal::Record(vec![]))))
            });
            match test {
                Ok((at, literal)) => interface.ports[at].tests.push(literal),
                Err(error) => self.warn(
                    error.span.as_ref().unwrap_or(&port.span),
                    format!("this test input is left out: {}", error.message),
                ),
            }
        }
        Ok(())
    }

    fn variables(
        &mut self,
        annex: &Annex,
        body: &Span,
        interface: &Interface,
        model: &mut ModelDecl,
    ) -> Parsed<(Variables, String)> {
        // A model's ports and variables cannot share a name, as an annex's can.
        let mut taken: FxHashSet<_> =
            interface.ports.iter().map(|it| it.name.text.clone()).collect();
        taken.insert(RECEIVED.into());
        let mut variables = Variables::default();
        let written = annex.variables.iter().map(|variable| variable.name.text.as_str());
        variables.names = written.chain(["phase"]).map(|name| unique(name, &mut taken)).collect();
        let phase = variables.names[annex.variables.len()].clone();

        let initial = &annex.initial(body)?.name;
        let states =
            annex.states.iter().map(|state| tree::name(&state.name.text, &state.name.span));
        model.state.push(VariableDecl {
            name: tree::word(&phase, &initial.span),
            of: tree::type_(TypeForm::Set(states.collect()), &initial.span),
            initial: Some(tree::name(&initial.text, &initial.span)),
        });
        for (variable, name) in annex.variables.iter().zip(&variables.names) {
            let data = self.known_data(&variable.of, 0)?;
            let initial = self.literal(&variable.initial, &data.shape)?;
            model.state.push(VariableDecl {
                name: tree::word(name, &variable.name.span),
                of: data.written(&variable.of.span),
                initial: Some(self.spell(&initial, &variables.names, &variable.initial.span)),
            });
            variables.declared.push((variable.name.text.clone(), data));
        }
        Ok((variables, phase))
    }

    fn rules(&mut self, behaviour: &Behaviour) -> Vec<RuleDecl> {
        let Annex { states, transitions, outputs, .. } = behaviour.annex;
        let (mut rules, mut triggers) = (Vec::new(), FxHashSet::default());
        for transition in transitions {
            let port = transition.message.as_ref().map(|(port, _)| port.text.to_lowercase());
            if !triggers.insert((transition.from.text.to_lowercase(), port)) {
                let message =
                    "an earlier transition has the same state and cause; either may be taken";
                self.warn(&transition.span, message);
            }
            rules.push(behaviour.rule(transition, self));
        }
        for State { name, duration, .. } in states {
            let sends = outputs.iter().find(|output| is_same(&output.state, name));
            let is_left = triggers.contains(&(name.text.to_lowercase(), None));
            match (duration, sends) {
                (None, Some(output)) => {
                    let message = format!("`{}` lasts for ever, so this is never sent", name.text);
                    self.warn(&output.port.span, message);
                }
                (Some(duration), _) if !is_left => {
                    let then = if sends.is_some() { "starts again" } else { "waits for an input" };
                    let message = format!(
                        "`{}` has a time but no `deltint`; when it is up, it {then}",
                        name.text
                    );
                    self.warn(&name.span, message);
                    let (from, to, span) = (name.clone(), name.clone(), name.span.clone());
                    let again = AnnexTransition { from, message: None, to, action: vec![], span };
                    rules.push(match sends {
                        Some(_) => behaviour.rule(&again, self),
                        None => ActionScope::new(self, &behaviour.variables)
                            .number(duration)
                            .map(|_| None),
                    });
                }
                _ => {}
            }
        }
        rules.extend(
            outputs.iter().map(|output| behaviour.annex.state(&output.state).map(|_| None)),
        );
        let kept = rules.into_iter().map(|rule| rule.map_err(|error| self.diagnostics.push(error)));
        let mut kept: Vec<_> = kept.flatten().flatten().collect();
        kept.sort_by_key(|rule| matches!(rule.trigger, Trigger::On(..)));
        kept
    }
}

impl Behaviour<'_> {
    /// None for an internal transition from a state that never ends.
    fn rule(
        &self,
        transition: &AnnexTransition,
        importer: &mut Importer,
    ) -> Parsed<Option<RuleDecl>> {
        let (from, to) = (self.annex.state(&transition.from)?, self.annex.state(&transition.to)?);
        let (span, source) = (&transition.span, &from.name.text);
        let mut scope = ActionScope::new(importer, &self.variables);
        let mut statements = Vec::new();
        let (label, trigger, first) = match (&transition.message, &from.duration) {
            (Some((port, variable)), _) => {
                let port = &self.interface.ports[self.interface.find(port, true)?];
                let mut stores = Vec::new();
                if let Some(variable) = variable {
                    stores.push(scope.receive(variable, port.shape(&variable.span)?)?);
                }
                scope.elapsed = Elapsed::Part;
                let payload = variable.as_ref().map(|it| tree::name(RECEIVED, &it.span));
                let label = format!("{source}_on_{}", port.name.text);
                (label, Trigger::On(tree::single(&port.name), payload), stores)
            }
            (None, Some(duration)) => {
                let duration = scope.number(duration)?;
                let delay = Trigger::After(Some((duration.expr.clone(), None)));
                scope.elapsed = Elapsed::Whole(duration);
                statements = self.outputs(from)?;
                (format!("{source}_to_{}", to.name.text), delay, vec![])
            }
            (None, None) => {
                importer.warn(span, format!("`{source}` lasts for ever, so this is never taken"));
                return Ok(None);
            }
        };
        statements.extend_from_slice(&transition.action);
        let mut actions = scope.block(first, &statements)?;
        let mut value =
            |state: &State| scope.spell(&Literal::Symbol(state.name.text.clone()), span);
        actions.push(RuleAction::Assign(tree::name(&self.phase, span), value(to)));
        // Every transition starts the time of its destination afresh.
        actions.extend(transition.message.is_some().then_some(RuleAction::Restart));
        let guard = AstKind::Compare(tree::name(&self.phase, span), Relation::Equal, value(from));
        let (label, guard) = (Some(tree::word(&label, span)), Some(tree::expr(guard, span)));
        Ok(Some(RuleDecl { label, each: None, guard, trigger, actions, span: span.clone() }))
    }

    /// Each output of a state in turn: if its condition holds, the message and then the action.
    fn outputs(&self, state: &State) -> Parsed<Vec<JavaStatement>> {
        let mut statements = Vec::new();
        for output in self.annex.outputs.iter().filter(|it| is_same(&it.state, &state.name)) {
            let port = &self.interface.ports[self.interface.find(&output.port, false)?];
            let typed =
                |value: &Code| port.shape(&value.span).map(|of| (value.clone(), of.clone()));
            let payload = output.value.as_ref().map(typed).transpose()?;
            let send = JavaStatement::Send(tree::word(&port.name.text, &output.port.span), payload);
            let all = vec![send, JavaStatement::Block(output.action.clone())];
            statements.push(match &output.condition {
                Some(when) => JavaStatement::If(when.clone(), all, vec![]),
                None => JavaStatement::Block(all),
            });
        }
        Ok(statements)
    }
}
