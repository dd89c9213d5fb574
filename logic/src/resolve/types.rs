//! Refusing comparisons that the types of a schema could never meet.

use super::SymbolId;
use crate::typed::Operand;
use crate::{Reference, Term};
use fedcheck_base::{Diagnostic, Sort, Span, ValueType};
use std::sync::Arc;

/// One side of a comparison.
pub(super) struct Side<'a> {
    pub operand: Operand<SymbolId>,
    pub name: Option<&'a Reference>,
    /// The type that the name has in each event or input; none if any of them is unknown.
    pub types: Vec<Arc<dyn ValueType>>,
}

impl<'a> Side<'a> {
    pub fn plain(operand: Operand<SymbolId>) -> Side<'a> {
        Side { operand, name: None, types: Vec::new() }
    }

    /// The name and a type of it, if none of its types passes `test`.
    fn never(&self, test: impl Fn(&dyn ValueType) -> bool) -> Option<(&Reference, &dyn ValueType)> {
        let first = self.types.first().filter(|_| !self.types.iter().any(|each| test(&**each)))?;
        Some((self.name?, &**first))
    }

    fn symbols(&self) -> Vec<String> {
        self.types.iter().flat_map(|each| each.symbols()).collect()
    }

    pub fn check_flag(&self) -> Result<(), Diagnostic> {
        let Some((name, values)) = self.never(|values| values.is_flag()) else { return Ok(()) };
        let message = format!("`{}` is not true or false: {}", name.text, values.describe(""));
        Err(Diagnostic::error(message).at(&name.span).help("compare it with a value"))
    }

    /// Gives a warning if only some of the values are numbers.
    pub fn check_number(&self, is_ordered: bool) -> Result<Option<Diagnostic>, Diagnostic> {
        let can_be_number = |values: &dyn ValueType| match values.sort() {
            Sort::Symbol => false,
            Sort::Enumeration => !is_ordered,
            _ => true,
        };
        if let Some((name, values)) = self.never(can_be_number) {
            let lack = if is_ordered { "has no order" } else { "takes no arithmetic" };
            let message = format!("`{}` is not a number, so it {lack}", name.text);
            return Err(Diagnostic::error(message).at(&name.span).help(values.describe("")));
        }
        Ok(self.never(|values| values.sort() != Sort::Identifier || !is_ordered).map(
            |(name, _)| {
                let message =
                    format!("this comparison is false whenever `{}` has a letter in it", name.text);
                Diagnostic::warning(message)
                    .at(&name.span)
                    .help("to order all track numbers, compare `base36` of each")
            },
        ))
    }

    /// Checks that this side can equal the `other`, which is written as `term`.
    pub fn check_equality(
        &self,
        other: &Side,
        term: &Term,
        assertion: &Span,
        near_names: impl Fn() -> Vec<String>,
    ) -> Result<(), Diagnostic> {
        if let Operand::Literal(literal) = &other.operand {
            let Some((name, values)) = self.never(|values| values.admits(literal)) else {
                return Ok(());
            };
            let (written, span, mut known) = match term {
                Term::Word(word) => (word.text.clone(), &word.span, near_names()),
                Term::Number(_, spelling) => (spelling.clone(), &name.span, Vec::new()),
                _ => (literal.to_string(), &name.span, Vec::new()),
            };
            known.extend(self.symbols());
            let error = Diagnostic::error(format!("`{}` is never `{written}`", name.text)).at(span);
            let error = error.help(values.describe(&written));
            return Err(error.suggest(&written, known.iter().map(String::as_str)));
        }
        if let (Term::Word(word), Operand::Read(_)) = (term, &other.operand)
            && self.symbols().contains(&word.text)
        {
            let message =
                format!("`{}` is both a value and the name of a field or variable", word.text);
            let help =
                format!("for the value, write \"{}\"; or else write the whole name", word.text);
            return Err(Diagnostic::error(message).at(&word.span).help(help));
        }
        let Some((name, values)) = self.never(|values| values.sort() != Sort::Symbol) else {
            return Ok(());
        };
        let (ours, theirs) = (self.symbols(), other.symbols());
        let is_number = matches!(other.operand, Operand::Arithmetic(..))
            || other.never(|values| values.sort() != Sort::Number).is_some();
        let are_apart = !ours.is_empty()
            && other.never(|values| values.sort() != Sort::Symbol).is_some()
            && !ours.iter().any(|symbol| theirs.contains(symbol));
        if !is_number && !are_apart {
            return Ok(());
        }
        let other_text = other.name.map_or("a number".into(), |other| format!("`{}`", other.text));
        let message = format!("`{}` cannot be compared with {other_text}", name.text);
        let span = other.name.map_or(assertion, |other| &other.span);
        Err(Diagnostic::error(message).at(span).help(values.describe("")))
    }
}
