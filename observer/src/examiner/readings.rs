//! What an atom reads, and how: in its own test, and in those of its aggregates.

use crate::step::RunScope;
use fedcheck_base::{Name, Value};
use fedcheck_logic::resolve::{Derivation, Meaning, Namespace, Subject, SymbolId, TypedAtom};
use fedcheck_logic::typed::{Mode, Operand, Test};
use fedcheck_logic::{Fold, Function, Reference};

/// A field of one event, or a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell<'a> {
    pub event: Option<&'a Name>,
    pub symbol: SymbolId,
}

#[derive(Default)]
pub struct Readings<'a> {
    pub cells: Vec<Cell<'a>>,
    /// Those that are compared with a text.
    pub texts: Vec<(Cell<'a>, &'a str)>,
    /// Those that are equated with a number.
    pub numbers: Vec<Cell<'a>>,
    /// Those in which `contains` or `matches` looks for a text.
    pub searches: Vec<(Cell<'a>, &'a Function, &'a str)>,
    /// Those that give the values of a parameter.
    pub keys: Vec<(Cell<'a>, usize)>,
}

/// The fields and variables that an atom names.
pub fn named_cells<'a>(
    scope: &'a RunScope,
    typed: &'a TypedAtom,
) -> impl Iterator<Item = (&'a Reference, SymbolId)> {
    typed.mentions.iter().filter_map(|(name, meaning)| {
        let Meaning::Symbol(id) = *meaning else { return None };
        cell(scope, Subject::State, id).map(|_| (name, id))
    })
}

fn cell(scope: &RunScope, subject: Subject, symbol: SymbolId) -> Option<Cell<'_>> {
    let event = match (scope.resolver.symbol(symbol).namespace, subject) {
        (Namespace::Field, Subject::Event(event)) => Some(&scope.resolver.symbol(event).names[0]),
        (Namespace::Field | Namespace::Variable, _) => None,
        _ => return None,
    };
    Some(Cell { event, symbol })
}

/// The cell whose value an operand is, now or at an earlier step.
fn source<'a>(
    scope: &'a RunScope,
    subject: Subject,
    operand: &Operand<SymbolId>,
) -> Option<Cell<'a>> {
    let (Operand::Read(symbol) | Operand::Derived(symbol, _)) = operand else { return None };
    match scope.resolver.derivations().iter().find(|it| it.0 == *symbol) {
        Some((_, Derivation::Aggregate(of))) if of.written.fold == Fold::Last => {
            source(scope, of.source.subject, &of.value)
        }
        _ => cell(scope, subject, *symbol),
    }
}

impl<'a> Readings<'a> {
    pub fn of(scope: &'a RunScope, typed: &'a TypedAtom) -> Readings<'a> {
        let mut readings = Readings::default();
        readings.test(scope, typed.subject, &typed.test);
        // A word that faces no name, as one that is compared with `last`, may be a value of any.
        for (word, meaning) in &typed.mentions {
            let is_placed = readings.texts.iter().any(|it| it.1 == word.text);
            if matches!(meaning, Meaning::Value { .. }) && !is_placed {
                let cells =
                    named_cells(scope, typed).map(|(_, symbol)| Cell { event: None, symbol });
                readings.texts.extend(cells.map(|cell| (cell, word.text.as_str())));
            }
        }
        readings
    }

    fn test(&mut self, scope: &'a RunScope, subject: Subject, test: &'a Test<SymbolId>) {
        test.leaves().for_each(|leaf| self.leaf(scope, subject, leaf));
        self.search(scope, subject, test);
        for compare in test.comparisons() {
            let is_numeric = compare.mode == Mode::Numbers;
            for (side, other) in [(&compare.left, &compare.right), (&compare.right, &compare.left)]
            {
                let Some(cell) = source(scope, subject, side) else { continue };
                match other {
                    Operand::Literal(Value::Number(_)) if compare.relation.is_equality() => {
                        self.numbers.push(cell)
                    }
                    _ if is_numeric => {}
                    Operand::Literal(Value::Text(text)) => self.texts.push((cell, text)),
                    Operand::Parameter(position) => self.keys.push((cell, *position)),
                    _ => {}
                }
            }
        }
    }

    fn search(&mut self, scope: &'a RunScope, subject: Subject, test: &'a Test<SymbolId>) {
        let operands = match test {
            Test::Not(inner) => return self.search(scope, subject, inner),
            Test::And(all) | Test::Or(all) => {
                return all.iter().for_each(|it| self.search(scope, subject, it));
            }
            Test::Flag(operand) => vec![operand],
            Test::Compare(compare) => vec![&compare.left, &compare.right],
        };
        for operand in operands {
            let Operand::Call(function, all) = operand else { continue };
            let text = match (function, &all[..]) {
                (Function::Contains, [_, Operand::Literal(Value::Text(text))]) => text.as_str(),
                (Function::Matches(pattern), _) => pattern.text(),
                _ => continue,
            };
            self.searches
                .extend(source(scope, subject, &all[0]).map(|cell| (cell, function, text)));
        }
    }

    fn leaf(&mut self, scope: &'a RunScope, subject: Subject, leaf: &'a Operand<SymbolId>) {
        let (Operand::Read(symbol) | Operand::Derived(symbol, _)) = leaf else { return };
        if let Some(cell) = cell(scope, subject, *symbol) {
            return self.cells.push(cell);
        }
        let derivation = scope.resolver.derivations().iter().find(|it| it.0 == *symbol);
        let Some((_, Derivation::Aggregate(aggregate))) = derivation else { return };
        let (subject, equations) = (aggregate.source.subject, &aggregate.source.equations);
        equations.filters.iter().for_each(|filter| self.test(scope, subject, filter));
        for equation in &equations.required {
            if let Operand::Read(symbol) = equation.value {
                self.keys.extend(cell(scope, subject, symbol).map(|it| (it, equation.parameter)));
            }
        }
        for operand in equations.required.iter().map(|it| &it.value).chain([&aggregate.value]) {
            operand.leaves().into_iter().for_each(|leaf| self.leaf(scope, subject, leaf));
        }
    }
}
