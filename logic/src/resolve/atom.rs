//! From a written atom to a typed one.

use super::lookup::{Found, Rank, ambiguous};
use super::types::Side;
use super::{Meaning, Namespace, Resolver, Subject, Symbol, SymbolId, TypedAtom};
use crate::typed::{Compare, Mask, Mode, Operand, Test};
use crate::{Atom, Comparison, Condition, Function, Reference, Term};
use fedcheck_base::{
    Coverage, Diagnostic, EventType, Name, Relation, Sort, Span, Unknown, Value, ValueType,
};
use std::sync::Arc;

pub(super) type Resolved<T> = Result<T, Diagnostic>;

/// Where a term stands.
#[derive(Clone)]
pub(super) enum Context {
    State,
    /// In a condition on an event, which the schema may lack.
    Condition(Option<EventType>),
}

pub(super) struct AtomResolver<'a> {
    pub resolver: &'a mut Resolver,
    pub numeric: Mask,
    /// The assertion, for an error about something that has no place of its own.
    span: &'a Span,
    pub context: Context,
    pub mentions: Vec<(Reference, Meaning)>,
}

pub(super) fn resolve(
    resolver: &mut Resolver,
    atom: &Atom,
    numeric: Mask,
    span: &Span,
) -> Resolved<TypedAtom> {
    let mut this =
        AtomResolver { resolver, numeric, span, context: Context::State, mentions: Vec::new() };
    let (subject, test) = this.atom(atom)?;
    Ok(TypedAtom { subject, test, mentions: this.mentions })
}

impl AtomResolver<'_> {
    /// Resolves an atom, and stays among the fields of its event.
    pub fn atom(&mut self, atom: &Atom) -> Resolved<(Subject, Test<SymbolId>)> {
        Ok(match atom {
            Atom::Name(name) => {
                let (subject, test) = self.bare(name)?;
                if subject != Subject::State {
                    self.context = Context::Condition(self.only_event(name)?);
                }
                (subject, test)
            }
            Atom::Compare(comparison) => (Subject::State, self.comparison(comparison)?),
            Atom::Event(name, condition) => {
                let event = self.only_event(name)?;
                let subject = match &event {
                    Some(event) => Subject::Event(self.event(name, event)),
                    None => {
                        self.unseen(name, Unknown::Event(&name.text)).map(|()| Subject::Unseen)?
                    }
                };
                self.context = Context::Condition(event);
                (subject, self.condition(condition)?)
            }
        })
    }

    /// An event or a boolean variable. A whole name counts before a suffix.
    fn bare(&mut self, name: &Reference) -> Resolved<(Subject, Test<SymbolId>)> {
        let (rank, events) = self.resolver.find_events(name);
        let level = |rank: Rank| if rank == Rank::Heading { Rank::Exact } else { rank };
        let has_event = !events.is_empty();
        let variable = self.resolver.find_variable(name, false);
        let variable = variable.filter(|found| !has_event || level(found.rank) <= rank);
        match variable {
            Some(found) if !has_event || level(found.rank) < rank => {
                Ok((Subject::State, self.flag(name, Some(found))?))
            }
            Some(found)
                if found.cells.iter().all(|cell| !cell.is_column && cell.values.is_some()) =>
            {
                Err(ambiguous(name, events.iter().map(|event| &event.name).chain(&found.names())))
            }
            variable => {
                let Some(event) = self.only_event(name)? else {
                    self.unseen(name, Unknown::Bare(&name.text))?;
                    return Ok((Subject::Unseen, Test::TRUE));
                };
                let event = self.event(name, &event);
                // A typed field that shares its name with an event is not what a bare name means.
                let is_untyped = |found: &Found| found.cells.iter().any(|it| it.values.is_none());
                let subject = match variable.filter(is_untyped) {
                    Some(found) => Subject::EventOrVariable(event, self.cell(name, &found)?),
                    None => Subject::Event(event),
                };
                Ok((subject, Test::TRUE))
            }
        }
    }

    fn only_event(&self, name: &Reference) -> Resolved<Option<EventType>> {
        match self.resolver.find_events(name).1[..] {
            [] => Ok(None),
            [only] => Ok(Some(only.clone())),
            ref several => Err(ambiguous(name, several.iter().map(|event| &event.name))),
        }
    }

    fn event(&mut self, name: &Reference, event: &EventType) -> SymbolId {
        self.mention(
            name,
            Symbol { namespace: Namespace::Event, names: [event.name.clone()].into() },
        )
    }

    pub fn cell(&mut self, name: &Reference, found: &Found) -> Resolved<SymbolId> {
        let names = found.names();
        if found.is_ambiguous {
            return Err(ambiguous(name, &names));
        }
        Ok(self.mention(name, Symbol { namespace: found.namespace, names }))
    }

    fn mention(&mut self, name: &Reference, symbol: Symbol) -> SymbolId {
        let id = self.resolver.intern(symbol);
        self.mentions.push((name.clone(), Meaning::Symbol(id)));
        id
    }

    fn unseen(&mut self, name: &Reference, unknown: Unknown) -> Resolved<()> {
        self.mentions.push((name.clone(), Meaning::Unseen));
        self.resolver.refusal(unknown, name).map_or(Ok(()), Err)
    }

    pub fn find(&self, name: &Reference, is_word: bool) -> Option<Found> {
        match &self.context {
            Context::State => self.resolver.find_variable(name, is_word),
            Context::Condition(event) => {
                self.resolver.find_in_condition(name, is_word, event.as_ref())
            }
        }
    }

    /// Whether a name that means nothing here is the step's time. It is not if the run has it
    /// elsewhere, unless the schema shows that it can never be here.
    fn is_clock(&self, name: &Reference) -> bool {
        let is_ruled_out = match &self.context {
            Context::Condition(Some(event)) => event.coverage == Coverage::Defined,
            _ => self.resolver.schema.cell_coverage == Coverage::Defined,
        };
        let is_unused = || self.resolver.find_in_condition(name, false, None).is_none();
        name.text == crate::atom::TIME && (is_ruled_out || is_unused())
    }

    fn clock(&mut self, name: &Reference) -> Operand<SymbolId> {
        let names = [Name::fixed(&name.text)].into();
        Operand::Read(self.mention(name, Symbol { namespace: Namespace::Time, names }))
    }

    fn read<'t>(&mut self, name: &'t Reference, found: Option<Found>) -> Resolved<Side<'t>> {
        if found.is_none() && self.is_clock(name) {
            return Ok(Side::plain(self.clock(name)));
        }
        let Some(found) = found else {
            match self.context.clone() {
                Context::State => self.unseen(name, Unknown::Variable(&name.text))?,
                Context::Condition(Some(event)) => {
                    self.unseen(name, Unknown::Field(&event, &name.text))?;
                }
                Context::Condition(None) => self.mentions.push((name.clone(), Meaning::Unseen)),
            }
            return Ok(Side::plain(Operand::Missing));
        };
        let operand = Operand::Read(self.cell(name, &found)?);
        let types = found.cells.into_iter().map(|cell| cell.values).collect::<Option<_>>();
        Ok(Side { operand, name: Some(name), types: types.unwrap_or_default() })
    }

    fn flag(&mut self, name: &Reference, found: Option<Found>) -> Resolved<Test<SymbolId>> {
        let side = self.read(name, found)?;
        side.check_flag()?;
        Ok(Test::Flag(side.operand))
    }

    fn condition(&mut self, condition: &Condition) -> Resolved<Test<SymbolId>> {
        let mut each = |all: &[Condition]| -> Resolved<Vec<_>> {
            all.iter().map(|part| self.condition(part)).collect()
        };
        match condition {
            Condition::And(all) => each(all).map(Test::And),
            Condition::Or(all) => each(all).map(Test::Or),
            Condition::Not(inner) => Ok(Test::Not(self.condition(inner)?.into())),
            Condition::Flag(name) => self.flag(name, self.find(name, false)),
            Condition::Compare(comparison) => self.comparison(comparison),
        }
    }

    fn comparison(&mut self, comparison: &Comparison) -> Resolved<Test<SymbolId>> {
        let Comparison { left, relation, right } = comparison;
        let relation = *relation;
        if !relation.is_equality() {
            let (left, right) = (self.number(left, true)?, self.number(right, true)?);
            return Ok(Test::Compare(Compare { left, relation, right, mode: Mode::Numbers }));
        }
        if let Some(test) = self.records(comparison)? {
            return Ok(test);
        }
        let is_value =
            [(left, right), (right, left)].map(|(term, other)| self.is_value(term, other));
        let is_number = |term: &Term| match term {
            Term::Parameter(position) => self.numeric >> position & 1 == 1,
            Term::Number(_, spelling) => !is_identifier(spelling),
            _ => term.is_computed(),
        };
        let either = |test: &dyn Fn(&Term) -> bool| test(left) || test(right);
        // Keys are told apart as two cells are, so a key is compared with a literal in that way.
        let has_key = either(&|term| matches!(term, Term::Parameter(_)) && !is_number(term));
        let mode = match (left, right) {
            _ if has_key => Mode::Values,
            _ if either(&is_number) => Mode::Numbers,
            _ if either(&|term| matches!(term, Term::Bool(_))) => Mode::Truths,
            (_, Term::Text(text)) | (Term::Text(text), _) => Mode::Written(text.as_str().into()),
            _ => Mode::Values,
        };
        let mut a = self.equated(left, is_value[0], relation, &mode)?;
        let mut b = self.equated(right, is_value[1], relation, &mode)?;
        for (side, other, term) in [(&a, &b, right), (&b, &a, left)] {
            let near = || self.near_names();
            side.check_equality(other, term, self.span, near)?;
        }
        if matches!(mode, Mode::Written(_)) && !matches!(right, Term::Text(_)) {
            std::mem::swap(&mut a, &mut b);
        }
        let compare = Compare { left: a.operand, relation, right: b.operand, mode };
        match right {
            // In `x == time`, the word was a value before it named the step's time, and is both.
            Term::Word(word) if is_value[1] && self.is_clock(word) && !self.is_symbol(word) => {
                self.mentions.pop();
                let numbers = Compare { right: self.clock(word), ..compare.clone() };
                let both = vec![Test::Compare(compare), Test::Compare(numbers)];
                Ok(if relation == Relation::Equal { Test::Or(both) } else { Test::And(both) })
            }
            _ => Ok(Test::Compare(compare)),
        }
    }

    fn is_symbol(&self, word: &Reference) -> bool {
        self.resolver.schema.symbols.contains(&word.text)
    }

    /// An equality of a record with another, or with something that may hold one.
    fn records(&mut self, comparison: &Comparison) -> Resolved<Option<Test<SymbolId>>> {
        let Comparison { left, relation, right } = comparison;
        let may_hold_one = |term: &Term| match term {
            Term::Parameter(position) => self.numeric >> position & 1 == 0,
            Term::Aggregate(_) => !term.is_computed(),
            _ => self.is_record(term),
        };
        if !(self.is_record(left) && may_hold_one(right)
            || self.is_record(right) && may_hold_one(left))
        {
            return Ok(None);
        }
        let (left, right) = (self.any(left)?.operand, self.any(right)?.operand);
        Ok(Some(Test::Compare(Compare { left, relation: *relation, right, mode: Mode::Values })))
    }

    /// A term whose value may be of any kind, a record included.
    pub fn any<'t>(&mut self, term: &'t Term) -> Resolved<Side<'t>> {
        match self.record(term)? {
            Some(record) => Ok(Side::plain(record)),
            None => self.equated(term, false, Relation::Equal, &Mode::Values),
        }
    }

    /// Whether a bare word is a value: it names nothing, and faces something that can have one.
    fn is_value(&self, term: &Term, other: &Term) -> bool {
        let is_free =
            |term: &Term| matches!(term, Term::Word(word) if self.find(word, true).is_none());
        let Term::Word(word) = term else { return false };
        let schema = &self.resolver.schema;
        let is_symbol = || schema.symbols.contains(&word.text);
        is_free(term)
            && match other {
                Term::Parameter(_) if schema.cell_coverage == Coverage::Defined => is_symbol(),
                Term::Name(name) | Term::Word(name) if !is_symbol() => {
                    // Facing a number, one in lower case is more likely a misspelt name.
                    let is_number = |it: &Arc<dyn ValueType>| {
                        !word.text.starts_with(char::is_uppercase)
                            && it.sort() == Sort::Number
                            && !it.admits(&word.text.as_str().into())
                    };
                    match self.find(name, matches!(other, Term::Word(_))) {
                        Some(found) => {
                            !found.cells.iter().all(|it| it.values.iter().any(is_number))
                        }
                        None => matches!(other, Term::Name(_)),
                    }
                }
                _ => true,
            }
    }

    /// The names that a word which is no value of its type may be a slip for.
    fn near_names(&self) -> Vec<String> {
        let cells = match &self.context {
            Context::Condition(Some(event)) => &event.fields,
            _ => &self.resolver.schema.cells[..],
        };
        cells.iter().map(|cell| cell.name.to_string()).collect()
    }

    /// One side of `==` or `!=`.
    fn equated<'t>(
        &mut self,
        term: &'t Term,
        is_value: bool,
        relation: Relation,
        mode: &Mode,
    ) -> Resolved<Side<'t>> {
        Ok(Side::plain(match term {
            Term::Word(word) if is_value => {
                let is_unequal = relation == Relation::NotEqual;
                self.mentions.push((word.clone(), Meaning::Value { is_unequal }));
                Operand::Literal(word.text.as_str().into())
            }
            Term::Word(name) => return self.read(name, self.find(name, true)),
            Term::Name(name) => return self.read(name, self.find(name, false)),
            Term::Number(number, spelling) if *mode == Mode::Values => {
                Operand::Literal(if spelling.contains(['e', 'x']) {
                    Value::Number(*number)
                } else {
                    Value::parse(spelling)
                })
            }
            Term::Text(text) => Operand::Literal(text.as_str().into()),
            Term::Aggregate(of) => return self.aggregate(term, of),
            _ => self.number(term, false)?,
        }))
    }

    /// A term that is calculated with, or that `is_ordered`.
    pub fn number(&mut self, term: &Term, is_ordered: bool) -> Resolved<Operand<SymbolId>> {
        Ok(match term {
            Term::Name(name) | Term::Word(name) => {
                let side = self.read(name, self.find(name, false))?;
                self.resolver.warnings.extend(side.check_number(is_ordered)?);
                side.operand
            }
            Term::Parameter(position) => Operand::Parameter(*position),
            Term::Arithmetic(left, operator, right) => {
                self.number(left, false)?.apply(*operator, self.number(right, false)?)
            }
            Term::Call(function, all) => {
                let all = all.iter().map(|it| match function {
                    Function::Present => Ok(self.any(it)?.operand),
                    _ if function.takes_numbers() => self.number(it, false),
                    _ => Ok(self.equated(it, false, Relation::Equal, &Mode::Values)?.operand),
                });
                Operand::Call(function.clone(), all.collect::<Resolved<_>>()?)
            }
            Term::Aggregate(of) => {
                let side = self.aggregate(term, of)?;
                self.resolver.warnings.extend(side.check_number(is_ordered)?);
                side.operand
            }
            Term::Distinct(of) => self.distinct(term, of)?,
            literal => Operand::Literal(literal.literal().expect("every other term is a literal")),
        })
    }
}

/// Whether a number in an equality is written as an address is, such as `4008E2`.
fn is_identifier(spelling: &str) -> bool {
    spelling.contains('E')
        && !spelling.contains('x')
        && Value::from(spelling).exact_number().is_none()
}
