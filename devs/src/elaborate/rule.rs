//! Rules and their actions.

use super::expression::excerpt;
use super::structure::{ModelInstance, Ports};
use super::types::Type;
use super::value::Symbolic;
use super::{Checked, Elaborator};
use crate::expr::{CheckKind, Effect, Expr, Form};
use crate::syntax::{Ast, AstKind, Indexed, RuleAction, RuleDecl, Trigger, TypeExpr};
use crate::{ComponentId, PortId, Rule, VariableId, limits};
use fedcheck_base::{Reference, Relation, Span, spelling};
use rustc_hash::FxHashSet;
use std::sync::Arc;

const MISPLACED_ANY: &str = "`any` belongs in the actions of a rule";

#[derive(Default)]
pub(super) struct Choices {
    /// How many the rule has so far.
    count: usize,
    /// Those that must be made before the action at hand.
    pending: Vec<Effect>,
}

/// What the actions of a rule may touch.
#[derive(Clone, Copy)]
struct RuleContext<'b, 'a> {
    instance: &'b ModelInstance<'a>,
    is_internal: bool,
}

/// What an assignment may write to: one of several values of one type.
struct AssignTarget {
    of: Type,
    /// When each is meant, and its first scalar.
    candidates: Vec<(Expr, u32)>,
    /// The indices, which must pass their checks.
    indices: Vec<Expr>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn rules(&mut self, instance: &ModelInstance<'a>, component: &str) {
        let rules = &instance.definition.rules;
        let is_internal = |rule: &&RuleDecl| matches!(rule.trigger, Trigger::After(_));
        let mut labels = FxHashSet::default();
        for rule in rules.iter().filter(is_internal).chain(rules.iter().filter(|r| !is_internal(r)))
        {
            if let Some(label) = rule.label.as_ref().filter(|label| !labels.insert(&label.text)) {
                self.twice(label);
            }
            let outer = self.scope.len();
            let _reported = self.for_each(rule.each.as_ref(), &mut |this| {
                let name = this.rule_name(rule, component, outer);
                let outcome = this.scoped(|this| this.rule(rule, instance, name));
                (this.choices, this.is_external) = (None, false);
                outcome
            });
        }
    }

    fn rule_name(&self, rule: &RuleDecl, component: &str, outer: usize) -> String {
        let indices = self.scope[outer..].iter();
        let indices =
            indices.flat_map(|index| index.term.constants(index.name, &self.parts.symbols));
        match &rule.label {
            Some(label) => {
                let indices: String = indices.map(|(_, value)| format!("[{value}]")).collect();
                format!("{component}.{}{indices}", label.text)
            }
            None => {
                let indices: String = indices.map(|(name, v)| format!(", {name} = {v}")).collect();
                format!("{component} (line {}{indices})", rule.span.line())
            }
        }
    }

    fn rule(
        &mut self,
        written: &'a RuleDecl,
        instance: &ModelInstance<'a>,
        name: String,
    ) -> Checked<()> {
        let (mut trigger, mut matches, mut delay) = (None, None, (0.into(), None));
        let mut distribution = None;
        let outer = self.scope.len();
        match &written.trigger {
            Trigger::After(None) => {}
            Trigger::After(Some((least, most))) => {
                (delay, distribution) = self.after(least, most.as_ref())?
            }
            Trigger::On(port, payload) => {
                let ports = self.own_ports(instance, port, true)?;
                trigger = Some(self.fixed_port(&ports, port)?);
                matches =
                    payload.as_ref().map(|p| self.pattern(&ports, port, p)).transpose()?.flatten();
            }
        }
        self.is_external = trigger.is_some();
        let guard = written.guard.as_ref().map(|guard| self.condition(guard)).transpose();
        self.choices = Some(Choices::default());
        let context = RuleContext { instance, is_internal: trigger.is_none() };
        let (effects, guard) = (self.actions(&written.actions, context)?, guard?);
        if let Trigger::On(_, Some(payload)) = &written.trigger {
            self.check_unused_payload(outer, &payload.span)?;
        }
        let guard = Expr::all(matches.into_iter().chain(guard));
        let (component, span) =
            (ComponentId(self.parts.components.len() as u32), written.span.clone());
        let rule = Rule { component, name, trigger, span, guard, delay, distribution, effects };
        let sizes = rule.delays().chain([&rule.guard]).map(|e| e.size).sum::<u64>();
        self.spend(8 + sizes, &written.span)?;
        self.account(&rule.effects, &written.span)?;
        if let Some(port) = trigger {
            let id = crate::RuleId(self.parts.rules.len() as u32);
            self.parts.ports[port.index()].receivers.push(id);
        }
        self.parts.rules.push(rule);
        Ok(())
    }

    /// A misspelt value in `on port(value)` reads as a new name, and would answer every message.
    fn check_unused_payload(&mut self, at: usize, span: &Span) -> Checked<()> {
        let Some(name) = self.scope.get(at).filter(|b| !b.is_used).map(|b| b.name) else {
            return Ok(());
        };
        if name.starts_with(char::is_uppercase) {
            let word = Reference { text: name.into(), span: span.clone() };
            let known = self.globals.keys().cloned().collect();
            return Err(self.unknown(&word, format!("there is no value `{name}`"), known));
        }
        let values = self.parts.symbols.iter().map(String::as_str);
        if let Some(near) = spelling::nearest(name, values).filter(|_| name.len() > 2) {
            let message = format!("`{name}` names any value, and is not used: is `{near}` meant?");
            self.warn(span, message);
        }
        Ok(())
    }

    /// Pays for the code that `effects` will become.
    fn account(&mut self, effects: &[Effect], span: &Span) -> Checked<()> {
        let mut size = 0u64;
        Effect::walk(effects, &mut |effect| {
            size = effect.operands().iter().fold(size, |sum, value| sum.saturating_add(value.size));
        });
        self.spend(size, span)
    }

    /// Binds a new name to the payload, or gives the condition that it equals a value.
    fn pattern(
        &mut self,
        ports: &Ports,
        port: &Indexed,
        written: &'a Ast,
    ) -> Checked<Option<Expr>> {
        let span = &written.span;
        let Some(of) = &ports.payload else {
            return Err(self.error(span, format!("`{}` carries no value", port.name.text)));
        };
        let payload = of.numbered(0, Form::Payload);
        if let AstKind::Name(name) = &*written.form {
            match self.scope.iter().rev().find(|binding| binding.name == name) {
                Some(binding) if binding.place.is_some() => {
                    let message =
                        format!("`{name}` is a state variable: give the value another name");
                    return Err(self.error(span, message));
                }
                None if !self.globals.contains_key(name) => {
                    self.scope.push(super::LocalName {
                        name,
                        term: payload,
                        place: None,
                        is_used: false,
                    });
                    return Ok(None);
                }
                _ => {}
            }
        }
        let wanted = self.term(written)?;
        self.check_comparable(&payload, &wanted, span)?;
        self.equal(&payload, &wanted, span).map(Some)
    }

    pub(super) fn any(&mut self, of: &'a TypeExpr, span: &Span) -> Checked<Symbolic> {
        let of = self.type_(of)?;
        let Some(choices) = &mut self.choices else { return Err(self.error(span, MISPLACED_ANY)) };
        Ok(choices.any(&of))
    }

    /// A value whose weight is 0 is no choice, for a proof as for a run.
    pub(super) fn weighted(&mut self, written: &'a [(Ast, Ast)], span: &Span) -> Checked<Symbolic> {
        let (mut values, mut possible, mut totals) = (Vec::new(), Vec::new(), Vec::new());
        for (position, (value, weight)) in (0..).zip(written) {
            values.push(self.term(value)?);
            let (digits, scale) = self.number(weight)?;
            let digits = self.scaled(digits, limits::SCALE - scale, &weight.span)?;
            let size = self.constant(&digits, &weight.span)?;
            match size.checked_add(totals.last().copied().unwrap_or(0)) {
                _ if size < 0 => {
                    return Err(self.error(&weight.span, "a weight cannot be negative"));
                }
                _ if size == 0 => continue,
                Some(total) => totals.push(total),
                None => {
                    return Err(self.error(span, "these weights add up to more than 64 bits hold"));
                }
            }
            possible.push(Expr::from(position));
        }
        let chosen = match &mut self.choices {
            None => return Err(self.error(span, MISPLACED_ANY)),
            Some(_) if totals.is_empty() => return Err(self.error(span, "every weight is 0")),
            Some(choices) => choices.choose(totals.len() as u64, Some(totals.into())),
        };
        let at = if possible.len() == values.len() { chosen } else { chosen.select(possible) };
        self.select(&at, &values, span)
    }

    /// The effects with which the environment sends any value on a port.
    pub(super) fn stimulus(
        &mut self,
        port: PortId,
        of: Option<&Type>,
        name: &Reference,
    ) -> Checked<Vec<Effect>> {
        let mut choices = Choices::default();
        let payload = of.map(|of| self.convert(&choices.any(of), of, &name.text, &name.span));
        choices.pending.push(Effect::Emit(port, payload.transpose()?.unwrap_or_default()));
        self.account(&choices.pending, &name.span)?;
        Ok(choices.pending)
    }

    fn actions(
        &mut self,
        written: &'a [RuleAction],
        context: RuleContext<'_, 'a>,
    ) -> Checked<Vec<Effect>> {
        let mut effects = Vec::new();
        let mut outcome = Ok(());
        self.scoped(|this| {
            let mut assigned = FxHashSet::default();
            for action in written {
                if let RuleAction::Assign(target, _) = action
                    && !assigned.insert(target.span.text())
                {
                    let message = "this is assigned twice: both values are worked out from the \
                                   state before the rule, and the later one stays";
                    this.warn(&target.span, message.into());
                }
                if let Err(reported) = this.action(action, context, &mut effects) {
                    outcome = Err(reported);
                    // What follows would lack the name.
                    if matches!(action, RuleAction::Let(..)) {
                        break;
                    }
                }
            }
        });
        outcome.map(|()| effects)
    }

    fn flush_choices(&mut self, effects: &mut Vec<Effect>) {
        effects.extend(self.choices.iter_mut().flat_map(|choices| choices.pending.drain(..)));
    }

    fn action(
        &mut self,
        action: &'a RuleAction,
        context: RuleContext<'_, 'a>,
        effects: &mut Vec<Effect>,
    ) -> Checked<()> {
        match action {
            RuleAction::Assign(target, value) => self.assign(target, value, context, effects)?,
            RuleAction::Emit(port, payload) => {
                self.emit(port, payload.as_ref(), context, effects)?
            }
            RuleAction::Let(name, value) => {
                let term = self.term(value)?;
                self.bind(name, term);
                self.flush_choices(effects);
            }
            RuleAction::If(when, then, otherwise) => {
                let when = self.condition(when)?;
                self.flush_choices(effects);
                let (then, otherwise) =
                    (self.actions(then, context), self.actions(otherwise, context));
                push_if(effects, when, then?, otherwise?);
            }
            RuleAction::For(each, body) => self.for_each(Some(each), &mut |this| {
                this.actions(body, context).map(|more| effects.extend(more))
            })?,
            RuleAction::Restart => effects.push(Effect::Restart),
        }
        Ok(())
    }

    fn assign(
        &mut self,
        target: &'a Ast,
        value: &'a Ast,
        context: RuleContext<'_, 'a>,
        effects: &mut Vec<Effect>,
    ) -> Checked<()> {
        let (place, term) = (self.place(target), self.term(value));
        let (place, term) = (place?, term?);
        let name = context.instance.prefix.clone() + &excerpt(&target.span);
        let scalars = self.convert(&term, &place.of, &name, &value.span)?;
        self.spend((scalars.len() * place.candidates.len()) as u64, &target.span)?;
        self.flush_choices(effects);
        effects.extend(place.indices.into_iter().filter(|at| at.may_fault).map(Effect::Require));
        for (when, first) in place.candidates {
            let writes = (first..).map(VariableId).zip(scalars.clone());
            push_if(effects, when, writes.map(|(to, v)| Effect::Assign(to, v)).collect(), vec![]);
        }
        Ok(())
    }

    fn place(&mut self, target: &'a Ast) -> Checked<AssignTarget> {
        let (whole, span) = match &*target.form {
            AstKind::Field(whole, _) | AstKind::Index(whole, _) => (whole, &whole.span),
            _ => return self.variable_place(target),
        };
        let mut place = self.place(whole)?;
        match (&*target.form, place.of.clone()) {
            (AstKind::Field(_, field), Type::Record(fields)) => {
                let Some(at) = fields.iter().position(|(name, _)| *name == field.text) else {
                    let known = fields.iter().map(|(name, _)| name.clone()).collect();
                    return Err(self.no_field(whole, field, known));
                };
                let offset: usize = fields[..at].iter().map(|(_, of)| of.count()).sum();
                place.candidates.iter_mut().for_each(|(_, first)| *first += offset as u32);
                place.of = fields[at].1.clone();
            }
            (AstKind::Index(_, index), Type::Array(count, item)) => {
                let (at, stride) = (self.whole(index)?, item.count() as u32);
                self.spend((count * place.candidates.len()) as u64 / 8, span)?;
                let mut candidates = Vec::new();
                for (when, first) in &place.candidates {
                    for position in at.least.max(0)..=at.most.min(count as i64 - 1) {
                        let is_it = at.clone().compare(Relation::Equal, position.into());
                        candidates.push((
                            Expr::all([when.clone(), is_it]),
                            first + position as u32 * stride,
                        ));
                    }
                }
                let limit = Some((count as i64).into());
                place.indices.push(at.checked(
                    CheckKind::Index,
                    limit,
                    || excerpt(span),
                    &index.span,
                ));
                (place.candidates, place.of) = (candidates, (*item).clone());
            }
            (_, Type::Queue(..)) => {
                let message = "a queue is assigned whole, as in `q := append(q, item)`";
                return Err(self.error(&target.span, message));
            }
            _ => {
                return Err(
                    self.error(&target.span, format!("`{}` has no such part", excerpt(span)))
                );
            }
        }
        Ok(place)
    }

    fn variable_place(&mut self, target: &'a Ast) -> Checked<AssignTarget> {
        self.term(target)?;
        let is_it = |name: &str| matches!(&*target.form, AstKind::Name(n) if n == name);
        match self
            .scope
            .iter()
            .rev()
            .find(|binding| is_it(binding.name))
            .and_then(|b| b.place.clone())
        {
            Some((of, first)) => {
                Ok(AssignTarget { of, candidates: vec![(1.into(), first)], indices: vec![] })
            }
            None => {
                let message = format!("`{}` is not a state variable", excerpt(&target.span));
                Err(self.error(&target.span, message))
            }
        }
    }

    fn emit(
        &mut self,
        port: &'a Indexed,
        payload: Option<&'a Ast>,
        context: RuleContext<'_, 'a>,
        effects: &mut Vec<Effect>,
    ) -> Checked<()> {
        let Reference { text, span } = &port.name;
        if !context.is_internal {
            let message = "only an internal rule can emit: set a variable here that enables one";
            return Err(self.error(span, message));
        }
        let ports = self.own_ports(context.instance, port, false)?;
        let scalars = match (&ports.payload, payload) {
            (None, None) => vec![],
            (Some(of), Some(value)) => {
                let term = self.term(value)?;
                self.convert(&term, of, &(context.instance.prefix.clone() + text), &value.span)?
            }
            (None, Some(value)) => {
                return Err(self.error(&value.span, format!("`{text}` carries no value")));
            }
            (Some(_), None) => return Err(self.error(span, format!("`{text}` needs a value"))),
        };
        let at = self.port_index(&ports, port)?;
        self.flush_choices(effects);
        if at.may_fault {
            effects.push(Effect::Require(at.clone()));
        }
        for position in at.least..=at.most {
            self.spend(1 + scalars.len() as u64, span)?;
            let emit = Effect::Emit(PortId(ports.first + position as u32), scalars.clone());
            push_if(
                effects,
                at.clone().compare(Relation::Equal, position.into()),
                vec![emit],
                vec![],
            );
        }
        Ok(())
    }
}

impl Choices {
    fn choose(&mut self, count: u64, totals: Option<Arc<[i64]>>) -> Expr {
        self.pending.push(Effect::Choose(self.count, count, totals));
        self.count += 1;
        Expr::new(Form::Choice(self.count - 1), 0, count as i64 - 1)
    }

    fn any(&mut self, of: &Type) -> Symbolic {
        of.term(&mut |domain| {
            let code = self.choose(domain.size(), None);
            match &domain.members {
                Some(members) => code.select(members.iter().map(|&raw| raw.into()).collect()),
                None => code.offset(domain.least),
            }
        })
    }
}

fn push_if(effects: &mut Vec<Effect>, when: Expr, then: Vec<Effect>, otherwise: Vec<Effect>) {
    match when.constant() {
        Some(0) => effects.extend(otherwise),
        Some(_) => effects.extend(then),
        None => effects.push(Effect::If(when, then, otherwise)),
    }
}
