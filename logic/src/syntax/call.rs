//! From trees to functions, tests and aggregates.

use super::lower::{Lowering, Scoped};
use super::statement::Parsed;
use super::token::Infix;
use super::tree::{Expr, Shape, TestWord, Window};
use crate::function::NAMED;
use crate::{Aggregate, Atom, Comparison, Fold, Function, Pattern, Reference, Term};
use fedcheck_base::Relation;

fn names() -> impl Iterator<Item = &'static str> {
    NAMED.into_iter().map(|(name, ..)| name).chain(Fold::ALL.map(|(name, _)| name))
}

pub fn is_function(word: &str) -> bool {
    names().any(|name| name == word)
}

impl<'a> Lowering<'a> {
    /// A call that stands where a value is due. No event can stand there, so no word is reserved.
    pub fn call(
        &mut self,
        scope: &Scoped<'a>,
        word: &Reference,
        window: Option<&'a Window>,
        arguments: &'a [Expr],
    ) -> Parsed<Term> {
        let fold = Fold::ALL.into_iter().find(|(name, _)| *name == word.text).map(|it| it.1);
        let function = NAMED.into_iter().find(|(name, ..)| *name == word.text);
        match (fold, function, arguments) {
            (Some(Fold::Count), _, [others @ .., Expr { shape: Shape::Named(last, body), .. }])
                if window.is_none() =>
            {
                let name = |expr: &Expr| match &expr.shape {
                    Shape::Name { .. } => self.flag(expr),
                    _ => Err(expr.span.error("expected the name of a parameter")),
                };
                let mut names = others.iter().map(name).collect::<Parsed<Vec<_>>>()?;
                names.push(last.clone());
                self.distinct(word, &names, scope.part(body))
            }
            (Some(fold), _, [only]) => self.aggregate(scope, (fold, word), window, only),
            (_, Some((name, function, counts)), _) if window.is_none() => {
                if !counts.contains(&arguments.len()) {
                    let wanted = match (*counts.start(), *counts.end()) {
                        (1, _) => "one argument",
                        (_, 2) => "two arguments",
                        (_, 3) => "two or three arguments",
                        _ => "two or more arguments",
                    };
                    return Err(word.span.error(format!("`{name}` takes {wanted}")));
                }
                let all = arguments.iter().map(|argument| match function.takes_numbers() {
                    true => self.number(scope.part(argument)),
                    false => self.text(scope.part(argument)),
                });
                let all = all.collect::<Parsed<_>>()?;
                Ok(Term::Call(function, all))
            }
            (Some(_), ..) => Err(word
                .span
                .error(format!("`{}` takes one argument here", word.text))
                .help("write it as `count[0, 1s](msg)` or `sum[0, 1s](bytes of msg)`")),
            _ => Err(word
                .span
                .error(format!("there is no function named `{}`", word.text))
                .help("an event is true or false, and has no value to compare")
                .suggest(&word.text, names())),
        }
    }

    fn aggregate(
        &mut self,
        scope: &Scoped<'a>,
        (fold, word): (Fold, &Reference),
        window: Option<&'a Window>,
        argument: &'a Expr,
    ) -> Parsed<Term> {
        let (value, source) = match (fold, &argument.shape) {
            (Fold::Count, Shape::Of(..)) => {
                let error = argument.span.error("`count` takes an event, and no value");
                return Err(error.help("write `count(msg)`, or `count(x: f)` for different values"));
            }
            (Fold::Count, _) => (None, Some(argument)),
            (_, Shape::Of(value, source)) => (Some(&**value), Some(&**source)),
            _ => (Some(argument), None),
        };
        if let (Fold::Last, Some(window)) = (fold, window) {
            let help = "test its age with `time - last(time of ...)`";
            return Err(window.span.error("`last` takes no bound").help(help));
        }
        let value = match value.map(|value| scope.part(value)) {
            None => Term::Number(1i64.into(), "1".into()),
            Some(value) if fold == Fold::Last => self.term(value)?,
            Some(value) => self.number(value)?,
        };
        let source = match source {
            Some(source) => self.within(scope.part(source), Self::source)?,
            None => None,
        };
        let (word, bound) = (word.clone(), self.bound(scope, window)?);
        let is_strict = fold == Fold::Last;
        let of = Aggregate { fold, word, bound, is_strict, value, source, resets: Vec::new() };
        Ok(Term::Aggregate(of.into()))
    }

    /// What an aggregate is taken over; none for every step.
    fn source(&mut self, scoped: Scoped<'a>) -> Parsed<Option<Atom>> {
        match &scoped.expr.shape {
            Shape::Bool(true) => Ok(None),
            Shape::Name { .. } | Shape::Call(..) | Shape::Infix(Infix::Relation(_), ..) => {
                self.atom(&scoped).map(Some)
            }
            Shape::Test(_, word, _) if *word != TestWord::In => self.atom(&scoped).map(Some),
            _ => {
                Err(scoped.expr.span.error("expected one event or one comparison").help(
                    "conditions go inside the event, as in `count(msg(src == s, bytes > 9))`",
                ))
            }
        }
    }

    /// A term that is taken as text, so that the digits in `contains 007` stay as written.
    fn text(&mut self, scoped: Scoped<'a>) -> Parsed<Term> {
        Ok(match self.term(scoped)? {
            Term::Number(_, spelling) => Term::Text(spelling),
            term => term,
        })
    }

    /// The equalities of `value in {members}`.
    pub fn memberships(
        &mut self,
        scope: &Scoped<'a>,
        value: &'a Expr,
        members: &'a [Expr],
    ) -> Parsed<Vec<Comparison>> {
        let equality = |it| self.comparison(scope.part(value), Relation::Equal, scope.part(it));
        members.iter().map(equality).collect()
    }

    /// Any test but `in`.
    pub fn test(
        &mut self,
        scope: &Scoped<'a>,
        value: &'a Expr,
        word: TestWord,
        operands: &'a [Expr],
    ) -> Parsed<Comparison> {
        let mut all = vec![self.text(scope.part(value))?];
        let function = match (word, operands) {
            (TestWord::Contains, [part]) => {
                all.push(self.text(scope.part(part))?);
                Function::Contains
            }
            (TestWord::Matches, [pattern]) => {
                let Term::Text(text) = self.term(scope.part(pattern))? else {
                    return Err(pattern.span.error("a regular expression goes in double quotes"));
                };
                Function::Matches(Pattern::new(&text).map_err(|cause| {
                    pattern.span.error(format!("this regular expression cannot be used: {cause}"))
                })?)
            }
            _ if matches!(all[0], Term::Parameter(_)) => {
                return Err(value.span.error("a parameter always has a value"));
            }
            _ => Function::Present,
        };
        Ok(Comparison::test(function, all, word != TestWord::IsMissing))
    }
}
