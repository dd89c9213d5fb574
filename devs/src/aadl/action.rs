//! Java's statements as the actions of a rule.
//!
//! Java runs its statements in turn, whereas every action of a rule reads the state before the
//! rule. So where a variable is read after an assignment, the value that it was given is put in. A
//! local variable is nothing but such a value.

use super::code::{Code, CodeForm, JavaStatement, unsupported};
use super::data::{Data, Repr, mismatch};
use super::value::{Lowered, are_alike, too_large};
use super::{Importer, RECEIVED, tree};
use crate::syntax::{Ast, AstKind, RuleAction};
use fedcheck_base::{Operator, Parsed, Reference, Relation, Span};
use rustc_hash::FxHashSet;
use std::{collections::BTreeMap, rc::Rc};

/// The variables of one annex.
#[derive(Default)]
pub(super) struct Variables {
    /// The name of each in the annex, and its type.
    pub declared: Vec<(String, Data)>,
    /// The name of each in the model, and then that of the phase.
    pub names: Vec<String>,
}

impl Variables {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.declared.iter().position(|(declared, _)| declared == name)
    }
}

/// A variable, or a field of one.
#[derive(Clone)]
pub(super) struct Lvalue {
    path: Vec<String>,
    shape: Repr,
    span: Span,
    is_local: bool,
}

/// How much of its state's time has passed when a rule fires.
pub(super) enum Elapsed {
    Unknown,
    Part,
    Whole(Lowered),
}

/// The scalars that have been assigned, each with its value unless that has grown too large.
type Assigned = BTreeMap<Vec<String>, (Lvalue, Option<Rc<Lowered>>)>;

/// What is known part of the way through one rule.
pub(super) struct ActionScope<'s, 'l> {
    pub importer: &'s mut Importer<'l>,
    pub variables: &'s Variables,
    pub elapsed: Elapsed,
    assigned: Assigned,
    /// The local variables that are in scope, by name, the latest last.
    locals: Vec<(String, Lvalue)>,
}

impl Lvalue {
    fn expr(&self) -> Ast {
        let span = &self.span;
        self.path[1..].iter().fold(tree::name(&self.path[0], span), |whole, field| {
            tree::expr(AstKind::Field(whole, tree::word(field, span)), span)
        })
    }

    fn child(&self, (name, of): &(String, Data)) -> Lvalue {
        let path = self.path.iter().chain([name]).cloned().collect();
        Lvalue { path, shape: of.shape.clone(), ..self.clone() }
    }

    fn fields(&self) -> &[(String, Data)] {
        match &self.shape {
            Repr::Record(fields) => fields,
            _ => &[],
        }
    }

    fn field(&self, name: &str) -> Option<Lvalue> {
        let found = self.fields().iter().find(|(field, _)| field.eq_ignore_ascii_case(name));
        found.map(|field| self.child(field))
    }

    /// What a getter or a setter is about, from the part of its name after `get` or `set`.
    fn accessed(&self, rest: &str) -> Option<Lvalue> {
        match (self.fields(), rest) {
            ([], "v" | "cVal") => Some(self.clone()),
            _ => self.field(rest.strip_prefix('_').unwrap_or(rest)),
        }
    }
}

impl Importer<'_> {
    /// Lets a string hold the values of an enumeration that is stored in it.
    pub(super) fn admit(&mut self, given: &Repr, into: &Repr) {
        if let (Repr::Enumeration(names), Repr::Text) = (given, into) {
            self.strings.extend(names.iter().cloned());
        }
    }
}

impl<'s, 'l> ActionScope<'s, 'l> {
    pub fn new(importer: &'s mut Importer<'l>, variables: &'s Variables) -> ActionScope<'s, 'l> {
        let (assigned, locals) = Default::default();
        ActionScope { importer, variables, elapsed: Elapsed::Unknown, assigned, locals }
    }

    fn local(&self, name: &str) -> Option<&Lvalue> {
        self.locals.iter().rev().find(|local| local.0 == name).map(|local| &local.1)
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.local(name).is_some() || self.variables.position(name).is_some()
    }

    fn variable(&self, name: &str, span: &Span) -> Parsed<Lvalue> {
        if let Some(local) = self.local(name) {
            return Ok(Lvalue { span: span.clone(), ..local.clone() });
        }
        let Variables { declared, names } = self.variables;
        let at = self.variables.position(name).ok_or_else(|| {
            span.error(format!("the annex has no variable `{name}`"))
                .suggest(name, declared.iter().map(|(name, _)| name.as_str()))
        })?;
        Ok(Lvalue {
            path: vec![names[at].clone()],
            shape: declared[at].1.shape.clone(),
            span: span.clone(),
            is_local: false,
        })
    }

    pub fn place(&self, code: &Code) -> Parsed<Lvalue> {
        let place = match &*code.form {
            CodeForm::Name(name) => return self.variable(name, &code.span),
            CodeForm::Field(whole, field) => {
                let place = self.place(whole)?;
                place.field(&field.text).ok_or_else(|| {
                    let message = format!("`{}` has no field `{}`", whole.span.text(), field.text);
                    let known = place.fields().iter().map(|(name, _)| name.as_str());
                    field.span.error(message).suggest(&field.text, known)
                })?
            }
            CodeForm::Method(whole, name, given) => {
                self.accessed(whole, name, "get", given.is_empty())?
            }
            _ => return Err(unsupported(code.span.text(), &code.span)),
        };
        Ok(Lvalue { span: code.span.clone(), ..place })
    }

    fn accessed(&self, whole: &Code, method: &Reference, verb: &str, fits: bool) -> Parsed<Lvalue> {
        let odd = || unsupported(&format!("{}.{}", whole.span.text(), method.text), &method.span);
        let rest = method.text.strip_prefix(verb).filter(|_| fits).ok_or_else(odd)?;
        self.place(whole)?.accessed(rest).ok_or_else(odd)
    }

    /// The value from before the rule.
    fn stored(&self, place: &Lvalue) -> Lowered {
        let value = Lowered { expr: place.expr(), shape: place.shape.clone(), places: 0 };
        Lowered { places: if value.is_real() { self.importer.places } else { 0 }, ..value }
    }

    pub fn read(&self, place: &Lvalue) -> Parsed<Lowered> {
        match self.assigned.get(&place.path) {
            Some((_, value)) => value.as_deref().cloned().ok_or_else(|| too_large(&place.span)),
            None if place.is_local => {
                Err(place.span.error(format!("`{}` may not have a value here", place.span.text())))
            }
            None if self.assigned.keys().any(|path| path.starts_with(&place.path)) => {
                let field = |field: &(String, Data)| {
                    Ok((tree::word(&field.0, &place.span), self.read(&place.child(field))?.expr))
                };
                let fields = place.fields().iter().map(field).collect::<Parsed<_>>()?;
                Ok(Lowered {
                    expr: tree::expr(AstKind::Record(fields), &place.span),
                    ..self.stored(place)
                })
            }
            None => Ok(self.stored(place)),
        }
    }

    fn remember(&mut self, place: &Lvalue, value: Option<Lowered>) {
        let value = value.filter(Lowered::is_within_limits);
        let value = value.map(|value| Rc::new(Lowered { shape: place.shape.clone(), ..value }));
        self.assigned.insert(place.path.clone(), (place.clone(), value));
    }

    /// A value as a message's type holds it. Java would refuse to narrow one; the annex does not.
    fn narrowed(&mut self, value: Lowered, into: &Repr, name: &Reference) -> Lowered {
        self.importer.admit(&value.shape, into);
        if !value.is_real() || !matches!(into, Repr::Number { is_real: false, .. }) {
            return value;
        }
        let message =
            format!("a real goes to `{}`, which is an integer; its fraction is cut off", name.text);
        self.importer.warn(&value.expr.span, message);
        value.truncated(&value.expr.span)
    }

    /// The payload of an output.
    fn sent(&mut self, code: &Code, port: &Reference, of: &Repr) -> Parsed<Ast> {
        let value = self.value(code, Some(of))?;
        let are_records = matches!((&value.shape, of), (Repr::Record(_), Repr::Record(_)));
        if !are_records && !are_alike(&value.shape, of) {
            return Err(mismatch(of, &code.span));
        }
        Ok(self.narrowed(value, of, port).expr)
    }

    /// The action that stores the payload of an input.
    pub fn receive(&mut self, variable: &Reference, of: &Repr) -> Parsed<RuleAction> {
        let place = self.variable(&variable.text, &variable.span)?;
        let payload = Lvalue { path: vec![RECEIVED.into()], shape: of.clone(), ..place.clone() };
        Ok(RuleAction::Assign(place.expr(), self.copy(&payload, &place, variable)?))
    }

    fn copy(&mut self, from: &Lvalue, to: &Lvalue, name: &Reference) -> Parsed<Ast> {
        let span = &name.span;
        if are_alike(&from.shape, &to.shape) {
            let value = self.narrowed(self.stored(from), &to.shape, name);
            self.remember(to, Some(value.clone()));
            return Ok(value.expr);
        }
        let unlike = || span.error(format!("the port carries {}, not {}", from.shape, to.shape));
        if to.fields().is_empty() || to.fields().len() != from.fields().len() {
            return Err(unlike());
        }
        let field = |field: &(String, Data)| {
            let value =
                self.copy(&from.field(&field.0).ok_or_else(unlike)?, &to.child(field), name)?;
            Ok((tree::word(&field.0, span), value))
        };
        let fields = to.fields().iter().map(field).collect::<Parsed<_>>()?;
        Ok(tree::expr(AstKind::Record(fields), span))
    }

    /// The actions `first`, and then those of the statements.
    pub fn block(
        &mut self,
        mut first: Vec<RuleAction>,
        statements: &[JavaStatement],
    ) -> Parsed<Vec<RuleAction>> {
        let outer = self.locals.len();
        for statement in statements {
            first.extend(match statement {
                JavaStatement::Assign(target, value) => {
                    if let CodeForm::Method(..) = *target.form {
                        return Err(target
                            .span
                            .error("the result of a call cannot be assigned to"));
                    }
                    self.assign(&self.place(target)?, value)?
                }
                JavaStatement::Call(whole, name, given) => {
                    self.assign(&self.accessed(whole, name, "set", given.len() == 1)?, &given[0])?
                }
                JavaStatement::If(when, then, otherwise) => {
                    vec![self.branch(when, then, otherwise)?]
                }
                JavaStatement::Block(inner) => self.block(vec![], inner)?,
                JavaStatement::Declare(name, of, value) => self.declare(name, of, value)?,
                JavaStatement::Send(port, payload) => {
                    let payload = payload.as_ref().map(|(code, of)| self.sent(code, port, of));
                    vec![RuleAction::Emit(tree::single(port), payload.transpose()?)]
                }
            });
        }
        for (_, local) in self.locals.split_off(outer) {
            self.assigned.remove(&local.path);
        }
        Ok(set_apart(first))
    }

    fn declare(
        &mut self,
        name: &Reference,
        of: &Option<Repr>,
        value: &Option<Code>,
    ) -> Parsed<Vec<RuleAction>> {
        if self.local(&name.text).is_some() {
            return Err(name.span.error(format!("`{}` is declared twice", name.text)));
        }
        let shape = match (of, value) {
            (Some(shape), _) => shape.clone(),
            (None, Some(value)) => self.value(value, None)?.shape,
            (None, None) => return Err(name.span.error("a `var` needs a value")),
        };
        // No variable's name has a space.
        let path = vec![format!("local {}", name.text)];
        let local = Lvalue { path, shape, span: name.span.clone(), is_local: true };
        self.locals.push((name.text.clone(), local.clone()));
        value.as_ref().map_or(Ok(vec![]), |value| self.assign(&local, value))
    }

    fn assign(&mut self, place: &Lvalue, code: &Code) -> Parsed<Vec<RuleAction>> {
        if let Repr::Record(_) = place.shape {
            let error = place.span.error("in Java this would make two names for one struct");
            return Err(error.help("assign it field by field"));
        }
        let value = self.typed(code, &place.shape)?;
        if value.is_real() && !self.stored(place).is_real() {
            return Err(mismatch(&place.shape, &code.span).help("use Math.round, or a cast to int"));
        }
        self.importer.admit(&value.shape, &place.shape);
        self.remember(place, Some(value.clone()));
        if !place.is_local {
            return Ok(vec![RuleAction::Assign(place.expr(), value.expr)]);
        }
        // Java works the value out here, so a division by zero fails even if it is never read.
        let mut divides = false;
        tree::walk(&value.expr, &mut |part| {
            divides |=
                matches!(part, AstKind::Arithmetic(_, Operator::Divide | Operator::Remainder, _));
        });
        let same = AstKind::Compare(value.expr.clone(), Relation::Equal, value.expr);
        Ok(Vec::from_iter(
            divides.then(|| RuleAction::If(tree::expr(same, &code.span), vec![], vec![])),
        ))
    }

    fn branch(
        &mut self,
        when: &Code,
        then: &[JavaStatement],
        otherwise: &[JavaStatement],
    ) -> Parsed<RuleAction> {
        let (condition, before) = (self.condition(when)?, self.assigned.clone());
        let then = self.block(vec![], then)?;
        let if_so = std::mem::replace(&mut self.assigned, before);
        let otherwise = self.block(vec![], otherwise)?;
        let if_not = self.assigned.clone();
        for (path, (place, _)) in if_so.iter().chain(&if_not) {
            if place.is_local && !(if_so.contains_key(path) && if_not.contains_key(path)) {
                self.assigned.remove(path);
                continue;
            }
            let [one, other] = [&if_so, &if_not].map(|side| match side.get(path) {
                Some((_, value)) => value.clone(),
                None => Some(Rc::new(self.stored(place))),
            });
            match one.zip(other) {
                Some((one, other)) if Rc::ptr_eq(&one, &other) => {}
                both => {
                    let merged =
                        both.map(|(one, other)| one.either(&condition, &other, &when.span));
                    self.remember(place, merged);
                }
            }
        }
        Ok(RuleAction::If(condition, then, otherwise))
    }
}

/// Of two assignments to one target the later stays, as in Java. It goes in a block of its own,
/// where it is not taken for a slip.
fn set_apart(actions: Vec<RuleAction>) -> Vec<RuleAction> {
    let mut seen = FxHashSet::default();
    let apart = |action: RuleAction| match &action {
        RuleAction::Assign(target, _) if !seen.insert(target.span.text().to_owned()) => {
            RuleAction::If(tree::expr(AstKind::Bool(true), &target.span), vec![action], vec![])
        }
        _ => action,
    };
    actions.into_iter().map(apart).collect()
}
