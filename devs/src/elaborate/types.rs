//! Types, and the conversion of a term to the scalars of one.

use super::value::{ScalarTy, Symbolic};
use super::{Checked, Elaborator};
use crate::domain::{Coding, Domain};
use crate::expr::{CheckKind, Expr};
use crate::limits;
use crate::syntax::{Ast, AstKind, ModelItem, TypeExpr, TypeForm};
use fedcheck_base::{Operator, Reference, Relation, Span};
use rustc_hash::FxHashSet;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Type {
    Scalar(Domain),
    Record(Rc<[(String, Type)]>),
    Array(usize, Rc<Type>),
    /// Held as its length and then its items. Those past the length have code 0.
    Queue(usize, Rc<Type>),
}

fn whole_numbers(least: i64, most: i64) -> Domain {
    Domain::range(Coding::Number(0), least, most)
}

impl Type {
    pub fn count(&self) -> usize {
        match self {
            Type::Scalar(_) => 1,
            Type::Record(fields) => fields.iter().map(|(_, field)| field.count()).sum(),
            Type::Array(count, item) => count * item.count(),
            Type::Queue(count, item) => 1 + count * item.count(),
        }
    }

    fn depth(&self) -> usize {
        match self {
            Type::Scalar(_) => 0,
            Type::Record(fields) => 1 + fields.iter().map(|f| f.1.depth()).max().unwrap_or(0),
            Type::Array(_, item) | Type::Queue(_, item) => 1 + item.depth(),
        }
    }

    /// The name and domain of each scalar in a value called `name`.
    pub fn scalars(&self, name: &str) -> Vec<(String, Domain)> {
        let items = |count: usize, item: &Type| -> Vec<_> {
            (0..count).flat_map(|at| item.scalars(&format!("{name}[{at}]"))).collect()
        };
        match self {
            Type::Scalar(domain) => vec![(name.into(), domain.clone())],
            Type::Record(fields) => fields
                .iter()
                .flat_map(|(field, of)| of.scalars(&format!("{name}.{field}")))
                .collect(),
            Type::Array(count, item) => items(*count, item),
            Type::Queue(count, item) => {
                let length = (format!("{name}.length"), whole_numbers(0, *count as i64));
                std::iter::once(length).chain(items(*count, item)).collect()
            }
        }
    }

    /// A term of this type, whose scalars `next` makes in order.
    pub fn term(&self, next: &mut impl FnMut(&Domain) -> Expr) -> Symbolic {
        match self {
            Type::Scalar(domain) => Symbolic::Scalar(next(domain), ScalarTy::of(domain)),
            Type::Record(fields) => Symbolic::Record(
                fields.iter().map(|(name, of)| (name.clone(), of.term(next))).collect(),
            ),
            Type::Array(count, item) | Type::Queue(count, item) => {
                let length = match self {
                    Type::Queue(..) => next(&whole_numbers(0, *count as i64)),
                    _ => (*count as i64).into(),
                };
                Symbolic::List(length, (0..*count).map(|_| item.term(next)).collect())
            }
        }
    }

    /// A term whose scalars are consecutive variables or fields, from `first`.
    pub fn numbered(&self, first: usize, form: impl Fn(usize) -> crate::expr::Form) -> Symbolic {
        let mut at = first;
        self.term(&mut |domain| {
            at += 1;
            Expr::new(form(at - 1), domain.least, domain.most)
        })
    }

    fn described(&self) -> String {
        match self {
            Type::Scalar(domain) => format!("of type {domain}"),
            Type::Record(fields) => {
                let names: Vec<_> = fields.iter().map(|(name, _)| name.as_str()).collect();
                format!("a record of {}", names.join(", "))
            }
            Type::Array(count, _) => format!("an array of {count}"),
            Type::Queue(..) => "a queue".into(),
        }
    }
}

/// Adds the bare names in the sets of `written`.
fn names_in_sets<'a>(written: &'a TypeExpr, found: &mut Vec<&'a str>) {
    match &*written.form {
        TypeForm::Set(members) => found.extend(members.iter().filter_map(|m| match &*m.form {
            AstKind::Name(name) => Some(name.as_str()),
            _ => None,
        })),
        TypeForm::Record(fields) => fields.iter().for_each(|field| names_in_sets(&field.1, found)),
        TypeForm::Array(_, item) | TypeForm::Queue(_, item) => names_in_sets(item, found),
        TypeForm::Named(_) | TypeForm::Range(..) => {}
    }
}

impl<'a> Elaborator<'a> {
    /// A name in a declared set is an enumeration value unless it is a constant or a parameter.
    /// Enumerations that use the same name share the value.
    pub(super) fn declare_symbols(&mut self) {
        let mut taken = FxHashSet::default();
        let mut found = Vec::new();
        for item in &self.program.items {
            match item {
                ModelItem::Const(name, _) => drop(taken.insert(name.text.as_str())),
                ModelItem::Type(_, meaning) => names_in_sets(meaning, &mut found),
                ModelItem::Model(model) => {
                    let mut own = Vec::new();
                    let payloads = model.ports.iter().filter_map(|port| port.payload.as_ref());
                    let types = payloads.chain(model.state.iter().map(|variable| &variable.of));
                    types.for_each(|of| names_in_sets(of, &mut own));
                    own.retain(|name| !model.parameters.iter().any(|(p, _)| p.text == *name));
                    found.append(&mut own);
                }
                _ => {}
            }
        }
        found.retain(|name| taken.insert(name));
        self.parts.symbols = found.iter().map(|name| name.to_string()).collect();
        for (symbol, name) in (0..).zip(found) {
            let term = Symbolic::Scalar(symbol.into(), ScalarTy::Symbol([symbol].into()));
            self.globals.insert(name.into(), term);
        }
    }

    pub(super) fn type_(&mut self, written: &'a TypeExpr) -> Checked<Type> {
        let span = &written.span;
        let made = match &*written.form {
            TypeForm::Named(name) => return self.named_type(name, span),
            TypeForm::Range(least, most) => match self.range(least, most, span)? {
                Some(domain) => Type::Scalar(domain),
                None => return Err(self.error(span, "this range is empty")),
            },
            TypeForm::Set(members) => Type::Scalar(self.set(members, span)?),
            TypeForm::Record(fields) => Type::Record(self.fields(fields, span, Self::type_)?),
            TypeForm::Array(count, item) => {
                Type::Array(self.size(count)?, self.type_(item)?.into())
            }
            TypeForm::Queue(count, item) => {
                Type::Queue(self.size(count)?, self.type_(item)?.into())
            }
        };
        self.check_bulk(made.count(), made.depth(), span)?;
        Ok(made)
    }

    pub(super) fn check_bulk(&mut self, scalars: usize, depth: usize, span: &Span) -> Checked<()> {
        if scalars > limits::SCALARS || depth > limits::VALUE_DEPTH {
            let (scalars, depth) = (limits::SCALARS, limits::VALUE_DEPTH);
            let message = format!("a value holds at most {scalars} scalars, in {depth} levels");
            return Err(self.error(span, message));
        }
        self.spend(scalars as u64, span)
    }

    pub(super) fn fields<Written, Made>(
        &mut self,
        fields: &'a [(Reference, Written)],
        span: &Span,
        make: fn(&mut Self, &'a Written) -> Checked<Made>,
    ) -> Checked<Rc<[(String, Made)]>> {
        if fields.is_empty() {
            return Err(self.error(span, "a record needs at least one field"));
        }
        let mut seen = FxHashSet::default();
        let field = |(name, written): &'a (Reference, Written)| match seen.insert(&name.text) {
            true => Ok((name.text.clone(), make(self, written)?)),
            false => Err(self.twice(name)),
        };
        fields.iter().map(field).collect()
    }

    fn named_type(&mut self, name: &str, span: &Span) -> Checked<Type> {
        match (self.types.get(name), name) {
            (Some(meaning), _) => Ok(meaning.clone()),
            (_, "bool") => Ok(Type::Scalar(Domain::range(Coding::Bool, 0, 1))),
            (_, "int") => Ok(Type::Scalar(whole_numbers(i32::MIN.into(), i32::MAX.into()))),
            _ => {
                let known = self.types.keys().chain(&["bool", "int"]).map(|name| name.to_string());
                let word = Reference { text: name.into(), span: span.clone() };
                Err(self.unknown(&word, format!("there is no type `{name}`"), known.collect()))
            }
        }
    }

    fn size(&mut self, written: &'a Ast) -> Checked<usize> {
        let size = self.whole_constant(written)?;
        if !(1..=limits::SCALARS as i64).contains(&size) {
            let message = format!("a size is from 1 to {}, and this is {size}", limits::SCALARS);
            return Err(self.error(&written.span, message));
        }
        Ok(size as usize)
    }

    /// None if it is empty.
    fn range(&mut self, least: &'a Ast, most: &'a Ast, span: &Span) -> Checked<Option<Domain>> {
        let (least, most, scale) = self.aligned(least, most, span)?;
        let (least, most) = (self.constant(&least, span)?, self.constant(&most, span)?);
        if least <= most && most.abs_diff(least) >= limits::RANGE {
            return Err(self.error(span, "a range holds at most 2^48 values"));
        }
        Ok((least <= most).then(|| Domain::range(Coding::Number(scale), least, most)))
    }

    fn set(&mut self, members: &'a [Ast], span: &Span) -> Checked<Domain> {
        let terms = members.iter().map(|member| self.constant_term(member));
        let terms = terms.collect::<Checked<Vec<_>>>()?;
        let Some((raws, kind)) = self.unified(&terms, span)? else {
            return Err(self.error(span, "a set needs one or more names, numbers or truth values"));
        };
        let raws = raws.iter().map(|raw| self.constant(raw, span)).collect::<Checked<_>>()?;
        Ok(Domain::set(kind.meaning(&self.parts.symbols), raws))
    }

    /// What an index of `for` runs through.
    pub(super) fn values_of(&mut self, written: &'a TypeExpr) -> Checked<Vec<Symbolic>> {
        let span = &written.span;
        let domain = match &*written.form {
            TypeForm::Range(least, most) => self.range(least, most, span)?,
            _ => match self.type_(written)? {
                Type::Scalar(domain) => Some(domain),
                _ => return Err(self.error(span, "an index runs through a range or a set")),
            },
        };
        self.spend(domain.as_ref().map_or(1, Domain::size), span)?;
        let kind = |domain: &Domain, raw| match domain.meaning {
            Coding::Symbol(_) => ScalarTy::Symbol([raw].into()),
            _ => ScalarTy::of(domain),
        };
        let terms = domain.iter().flat_map(|d| d.raws().map(move |raw| (raw, kind(d, raw))));
        Ok(terms.map(|(raw, kind)| Symbolic::Scalar(raw.into(), kind)).collect())
    }

    /// The scalars of `term` as a value of a type, each checked to be in its domain.
    pub(super) fn convert(
        &mut self,
        term: &Symbolic,
        to: &Type,
        name: &str,
        span: &Span,
    ) -> Checked<Vec<Expr>> {
        let mut scalars = Vec::new();
        match (to, term) {
            (Type::Scalar(domain), Symbolic::Scalar(value, kind)) if kind.fits(domain) => {
                scalars.push(self.convert_scalar(value.clone(), kind, domain, name, span)?);
            }
            (Type::Record(fields), Symbolic::Record(given))
                if given.len() == fields.len()
                    && fields.iter().all(|f| term.field(&f.0).is_some()) =>
            {
                for (field, of) in fields.iter() {
                    let value = term.field(field).expect("the guard found it");
                    scalars.extend(self.convert(value, of, &format!("{name}.{field}"), span)?);
                }
            }
            (Type::Array(count, item), _) if term.is_list_of(*count) || term.is_one_for_all() => {
                for at in 0..*count {
                    let value = if let Symbolic::List(_, items) = term {
                        items.get(at).unwrap_or(term)
                    } else {
                        term
                    };
                    scalars.extend(self.convert(value, item, &format!("{name}[{at}]"), span)?);
                }
            }
            (Type::Queue(count, item), Symbolic::List(length, items)) => {
                let room = CheckKind::Within(whole_numbers(0, *count as i64));
                scalars.push(length.clone().checked(room, None, || format!("{name}.length"), span));
                let blanks: Vec<Expr> = item.scalars("").iter().map(|s| s.1.least.into()).collect();
                for at in 0..*count {
                    let is_held = length.clone().compare(Relation::Greater, (at as i64).into());
                    let held = match items.get(at) {
                        Some(value) => self.convert(value, item, &format!("{name}[{at}]"), span)?,
                        None => blanks.clone(),
                    };
                    let pairs = held.into_iter().zip(blanks.clone());
                    scalars.extend(pairs.map(|(held, blank)| is_held.clone().either(held, blank)));
                }
            }
            _ => {
                let (wanted, given) = (to.described(), term.described(&self.parts.symbols));
                let short = name.rsplit_once('.').map_or(name, |(_, short)| short);
                let message = format!("`{short}` is {wanted}, and cannot take {given}");
                return Err(self.report(span.error(message)));
            }
        }
        Ok(scalars)
    }

    /// A number with other decimal places, checked to lose no digit.
    pub(super) fn rescaled(
        &mut self,
        value: Expr,
        from: u32,
        to: u32,
        name: &str,
        span: &Span,
    ) -> Checked<Expr> {
        if from <= to {
            return self.scaled(value, to - from, span);
        }
        let unit = 10i64.pow(from - to);
        let exact = value.checked(CheckKind::Exact(from, unit), None, || name.into(), span);
        self.arithmetic(exact, Operator::Divide, unit.into(), span)
    }

    fn convert_scalar(
        &mut self,
        mut value: Expr,
        kind: &ScalarTy,
        domain: &Domain,
        name: &str,
        span: &Span,
    ) -> Checked<Expr> {
        match (kind, &domain.meaning) {
            (ScalarTy::Number(from), Coding::Number(to)) => {
                value = self.rescaled(value, *from, *to, name, span)?
            }
            (ScalarTy::Symbol(possible), _)
                if possible.iter().all(|&s| domain.code_of_raw(s).is_some()) =>
            {
                return Ok(value);
            }
            _ => {}
        }
        Ok(value.checked(CheckKind::Within(domain.clone()), None, || name.into(), span))
    }
}
