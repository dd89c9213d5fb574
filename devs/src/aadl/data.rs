//! Data Model types, and their literal values.

use super::code::{Code, CodeForm};
use super::decimal::Decimal;
use super::package::{Classifier, ClassifierName, Range};
use super::{Importer, NESTING, RECEIVED, tree};
use crate::limits;
use crate::syntax::{Ast, AstKind, ModelItem, TypeExpr, TypeForm};
use fedcheck_base::{Diagnostic, Parsed, Reference, Span};
use std::{fmt, rc::Rc};

/// The type whose values are all the strings in the model.
pub(super) const STRING: &str = "String";
/// How far from zero a real with no range may go.
const REAL_LIMIT: Decimal = Decimal::whole(1_000_000);

#[derive(Clone)]
pub(super) struct Data {
    /// The name of the `.devs` type.
    pub name: String,
    pub shape: Repr,
}

#[derive(Clone)]
pub(super) enum Repr {
    Bool,
    Number { is_real: bool, range: Option<[Decimal; 2]> },
    Enumeration(Rc<[String]>),
    Text,
    Record(Rc<[(String, Data)]>),
}

#[derive(Clone, PartialEq)]
pub(super) enum Literal {
    Bool(bool),
    Number(Decimal),
    Symbol(String),
    Record(Vec<(String, Literal)>),
}

impl Data {
    pub fn written(&self, span: &Span) -> TypeExpr {
        tree::type_(TypeForm::Named(self.name.clone()), span)
    }
}

impl Repr {
    /// Whether a number or a string is one of this type.
    pub fn holds(&self, literal: &Literal) -> bool {
        match (self, literal) {
            (Repr::Number { is_real, range }, Literal::Number(number)) => {
                let is_inside = |[least, most]: [Decimal; 2]| {
                    (least.millionths..=most.millionths).contains(&number.millionths)
                };
                (*is_real || number.shortest().places == 0) && range.is_none_or(is_inside)
            }
            _ => matches!((self, literal), (Repr::Text, Literal::Symbol(_))),
        }
    }

    fn scalars(&self) -> usize {
        match self {
            Repr::Record(fields) => fields.iter().map(|(_, field)| field.shape.scalars()).sum(),
            _ => 1,
        }
    }
}

impl fmt::Display for Repr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Repr::Bool => f.write_str("a Boolean"),
            Repr::Number { is_real, range } => {
                f.write_str(if *is_real { "a real" } else { "an integer" })?;
                range.iter().try_for_each(|[least, most]| write!(f, " from {least} to {most}"))
            }
            Repr::Enumeration(names) => write!(f, "one of {}", names.join(", ")),
            Repr::Text => f.write_str("a string"),
            Repr::Record(fields) => {
                let names: Vec<_> = fields.iter().map(|(name, _)| name.as_str()).collect();
                write!(f, "a struct of {}", names.join(", "))
            }
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Bool(truth) => truth.fmt(f),
            Literal::Number(number) => number.fmt(f),
            Literal::Symbol(name) => f.write_str(name),
            Literal::Record(fields) => {
                let values: Vec<_> = fields.iter().map(|(_, value)| value.to_string()).collect();
                write!(f, "({})", values.join(", "))
            }
        }
    }
}

pub(super) fn mismatch(wanted: &Repr, found: &Span) -> Diagnostic {
    found.error(format!("expected {wanted}, found `{}`", found.text()))
}

/// The name of the `.devs` value that stands for a string.
fn symbol(text: &str, span: &Span) -> Parsed<String> {
    if text.contains(['`', '"', '\\', '\n']) || text == RECEIVED {
        let message =
            format!("a string holds no quote, backslash or new line, and is not {RECEIVED}");
        return Err(span.error(message));
    }
    Ok(if text.is_empty() { "\"\"" } else { text }.into())
}

impl Importer<'_> {
    /// None for a type that says nothing of its values.
    pub(super) fn data(
        &mut self,
        reference: &ClassifierName,
        depth: usize,
    ) -> Parsed<Option<Data>> {
        let classifier = self.library.find(reference)?;
        let Reference { text, span } = &classifier.name;
        if let Some(known) = self.data_types.get(&classifier.key()) {
            return Ok(known.clone());
        } else if classifier.category != "data" {
            return Err(reference.span.error(format!("`{text}` is not a data type")));
        } else if depth == NESTING {
            let message = format!("`{text}` holds itself, or more than {NESTING} levels of types");
            return Err(span.error(message));
        }
        let data =
            self.shape(classifier, depth + 1)?.map(|shape| self.declare(shape, &classifier.name));
        self.data_types.insert(classifier.key(), data.clone());
        Ok(data)
    }

    /// A type that has values.
    pub(super) fn known_data(&mut self, reference: &ClassifierName, depth: usize) -> Parsed<Data> {
        self.data(reference, depth)?.ok_or_else(|| {
            reference
                .span
                .error(format!("`{}` does not say what its values are", reference.name))
                .help("give it a Data_Model::Base_Type or a Data_Model::Data_Representation")
        })
    }

    fn shape(&mut self, classifier: &Classifier, depth: usize) -> Parsed<Option<Repr>> {
        let lineage = self.library.lineage(classifier)?;
        let properties = || lineage.iter().map(|it| &it.data);
        if let Some(span) = properties().find_map(|it| it.dimension.as_ref()) {
            return Err(span.error("arrays are not supported"));
        }
        let kind = properties().find_map(|it| it.representation.clone()).transpose()?;
        let bases = properties().find_map(|it| it.base_types.clone()).transpose()?;
        let values = properties().find_map(|it| it.enumerators.clone()).transpose()?;
        let names = properties().find_map(|it| it.element_names.clone()).transpose()?;
        let range = properties().find_map(|it| it.range.clone()).transpose()?;
        let (bases, parts) = (bases.unwrap_or_default(), self.library.subcomponents(classifier)?);
        let span = kind.as_ref().map_or(&classifier.name.span, |kind| &kind.span);
        let number = |is_real| Repr::Number { is_real, range: None };
        let shape = match kind.as_ref().map(|kind| kind.text.to_lowercase()).as_deref() {
            Some("enum") | None if values.as_ref().is_some_and(|values| !values.is_empty()) => {
                let values = values.iter().flatten().map(|value| symbol(&value.text, &value.span));
                Repr::Enumeration(values.collect::<Parsed<_>>()?)
            }
            Some("struct") | None if !parts.is_empty() => {
                let field =
                    |part: super::package::Subcomponent| match (part.classifier, part.obstacle) {
                        (Some(of), None) => Ok((part.name, of)),
                        _ => Err(part.name.span.error("a field is one value of a named type")),
                    };
                self.record(parts.into_iter().map(field).collect::<Parsed<_>>()?, span, depth)?
            }
            Some("struct") | None if names.as_ref().is_some_and(|it| it.len() == bases.len()) => {
                self.record(names.into_iter().flatten().zip(bases).collect(), span, depth)?
            }
            Some("enum") => return Err(span.error("an Enum needs Data_Model::Enumerators")),
            Some("struct") => {
                return Err(span.error("a Struct needs one of Element_Names for each Base_Type"));
            }
            Some("boolean") => Repr::Bool,
            Some("integer") => number(false),
            Some("float" | "fixed") => number(true),
            Some("string" | "character") => Repr::Text,
            Some(_) => return Err(span.error(format!("`{}` is not supported", span.text()))),
            None => match (&bases[..], &range) {
                ([], Some(range)) => number(range.is_real),
                ([], None) => return Ok(None),
                ([base], _) => self.known_data(base, depth)?.shape,
                _ => return Err(span.error("only a Struct has several base types")),
            },
        };
        range.map_or(Ok(shape.clone()), |range| self.within(shape, range)).map(Some)
    }

    fn record(
        &mut self,
        fields: Vec<(Reference, ClassifierName)>,
        span: &Span,
        depth: usize,
    ) -> Parsed<Repr> {
        let field = |(name, of): (Reference, ClassifierName)| {
            Ok((symbol(&name.text, &name.span)?, self.known_data(&of, depth)?))
        };
        let shape = Repr::Record(fields.into_iter().map(field).collect::<Parsed<_>>()?);
        if shape.scalars() > limits::SCALARS {
            return Err(span.error(format!("a value holds at most {} scalars", limits::SCALARS)));
        }
        Ok(shape)
    }

    fn within(&mut self, shape: Repr, range: Range) -> Parsed<Repr> {
        let Repr::Number { is_real, .. } = shape else {
            return Err(range.span.error(format!("{shape} has no range")));
        };
        let Range { mut least, mut most, span, .. } = range;
        if is_real {
            self.need_places(least.places.max(most.places));
        } else {
            (least, most) = (least.negated().floor().negated(), most.floor());
            if range.is_real {
                self.warn(&span, "an integer type has a Real_Range; it takes the integers in it");
            }
        }
        if least.millionths > most.millionths {
            return Err(span.error("this range is empty"));
        }
        Ok(Repr::Number { is_real, range: Some([least, most]) })
    }

    fn declare(&mut self, shape: Repr, name: &Reference) -> Data {
        let span = &name.span;
        let builtin = |name: &str| Data { name: name.into(), shape: shape.clone() };
        let form = match &shape {
            Repr::Bool => return builtin("bool"),
            Repr::Text => return builtin(STRING),
            Repr::Number { is_real: false, range: None } => return builtin("int"),
            Repr::Number { is_real, range } => {
                let places = if *is_real { self.places } else { 0 };
                let [least, most] = (range.unwrap_or([REAL_LIMIT.negated(), REAL_LIMIT]))
                    .map(|bound| tree::number(bound.with_at_least(places), span));
                TypeForm::Range(least, most)
            }
            Repr::Enumeration(names) => {
                TypeForm::Set(names.iter().map(|name| tree::name(name, span)).collect())
            }
            Repr::Record(fields) => {
                let field =
                    |(name, of): &(String, Data)| (tree::word(name, span), of.written(span));
                TypeForm::Record(fields.iter().map(field).collect())
            }
        };
        let name = self.fresh(name);
        self.types.push(ModelItem::Type(name.clone(), tree::type_(form, span)));
        Data { name: name.text, shape }
    }

    pub(super) fn string(&mut self, text: &str, span: &Span) -> Parsed<String> {
        let name = symbol(text, span)?;
        self.strings.insert(name.clone());
        Ok(name)
    }

    /// AADL does not tell capitals from small letters, but Java does, so a difference is shown.
    pub(super) fn enumerator(&mut self, text: &str, all: &[String], span: &Span) -> Parsed<String> {
        if all.iter().any(|name| name == text) {
            return Ok(text.into());
        }
        let mut alike = all.iter().filter(|name| name.eq_ignore_ascii_case(text));
        let (Some(name), None) = (alike.next(), alike.next()) else {
            let error = span.error(format!("`{text}` is not one of {}", all.join(", ")));
            return Err(error.suggest(text, all.iter().map(String::as_str)));
        };
        self.warn(
            span,
            format!("the type spells `{text}` as `{name}`; they are taken to be the same"),
        );
        Ok(name.clone())
    }

    /// A value that is written out, and is inside its type.
    pub(super) fn literal(&mut self, code: &Code, shape: &Repr) -> Parsed<Literal> {
        let span = &code.span;
        Ok(match (&*code.form, shape, code.constant()) {
            (CodeForm::Bool(truth), Repr::Bool, _) => Literal::Bool(*truth),
            (_, _, Some(number)) if shape.holds(&Literal::Number(number)) => {
                self.need_places(number.places);
                Literal::Number(number.shortest())
            }
            (CodeForm::Text(text) | CodeForm::Name(text), Repr::Enumeration(all), _) => {
                Literal::Symbol(self.enumerator(text, all, span)?)
            }
            (CodeForm::Text(text), Repr::Text, _) => Literal::Symbol(self.string(text, span)?),
            (CodeForm::Tuple(parts), Repr::Record(fields), _) if parts.len() == fields.len() => {
                let field = |(part, (name, of)): (&Code, &(String, Data))| {
                    Ok((name.clone(), self.literal(part, &of.shape)?))
                };
                Literal::Record(parts.iter().zip(fields.iter()).map(field).collect::<Parsed<_>>()?)
            }
            (_, Repr::Record(fields), _) if fields.len() == 1 => Literal::Record(vec![(
                fields[0].0.clone(),
                self.literal(code, &fields[0].1.shape)?,
            )]),
            _ => return Err(mismatch(shape, span)),
        })
    }

    /// A literal in a model whose variables are `hiding`. A constant stands for a hidden value.
    pub(super) fn spell(&mut self, literal: &Literal, hiding: &[String], span: &Span) -> Ast {
        match literal {
            Literal::Bool(truth) => tree::expr(AstKind::Bool(*truth), span),
            Literal::Number(number) => tree::number(*number, span),
            Literal::Symbol(name) if hiding.contains(name) => {
                let alias = format!("\"{name}\"");
                if self.names.insert(alias.clone()) {
                    self.types
                        .push(ModelItem::Const(tree::word(&alias, span), tree::name(name, span)));
                }
                tree::name(&alias, span)
            }
            Literal::Symbol(name) => tree::name(name, span),
            Literal::Record(fields) => {
                let field = |(name, value): &(String, Literal)| {
                    (tree::word(name, span), self.spell(value, hiding, span))
                };
                tree::expr(AstKind::Record(fields.iter().map(field).collect()), span)
            }
        }
    }
}

impl Code {
    /// The number that this is, if it is written as one.
    pub fn constant(&self) -> Option<Decimal> {
        match &*self.form {
            CodeForm::Number(number) => Some(*number),
            CodeForm::Negate(inner) => inner.constant().map(Decimal::negated),
            _ => None,
        }
    }
}
