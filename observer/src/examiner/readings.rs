//! What an atom reads, and how: in its own test, and in those of its aggregates.

use crate::step::RunScope;
use fedcheck_base::{Name, Value};
use fedcheck_logic::Reference;
use fedcheck_logic::resolve::{Derivation, Meaning, Namespace, Subject, SymbolId, TypedAtom};
use fedcheck_logic::typed::{Mode, Operand, Test};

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
        let equalities = test.comparisons().filter(|it| it.mode != Mode::Numbers);
        for (side, other) in
            equalities.flat_map(|it| [(&it.left, &it.right), (&it.right, &it.left)])
        {
            let Operand::Read(symbol) = side else { continue };
            match (cell(scope, subject, *symbol), other) {
                (Some(cell), Operand::Literal(Value::Text(text))) => self.texts.push((cell, text)),
                (Some(cell), Operand::Parameter(position)) => self.keys.push((cell, *position)),
                _ => {}
            }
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
