//! The built-in functions, and those that a model declares.

use super::expression::excerpt;
use super::value::{ScalarTy, Symbolic};
use super::{Checked, Elaborator};
use crate::clocks::Distribution;
use crate::expr::{CheckKind, Expr};
use crate::limits;
use crate::syntax::{Ast, Each};
use fedcheck_base::{Operator, Reference, Relation, Span};
use std::rc::Rc;

const SIGNATURES: [&str; 13] = [
    "min(a, b)",
    "max(a, b)",
    "abs(a)",
    "length(list)",
    "head(list)",
    "tail(list)",
    "append(list, item)",
    "insert(list, index, item)",
    "remove(list, index)",
    "contains(list, item)",
    "all(i in 0..3: condition)",
    "some(i in 0..3: condition)",
    "sum(i in 0..3: number)",
];

fn built_in_names() -> [&'static str; 13] {
    SIGNATURES.map(|signature| signature.split('(').next().unwrap_or_default())
}

impl<'a> Elaborator<'a> {
    pub(super) fn list(&mut self, written: &'a Ast) -> Checked<(Expr, Rc<[Symbolic]>)> {
        match self.term(written)? {
            Symbolic::List(length, items) => Ok((length, items)),
            other => self.wrong("an array or a queue", &other, &written.span),
        }
    }

    pub(super) fn call(
        &mut self,
        name: &'a Reference,
        given: &'a [Ast],
        span: &Span,
    ) -> Checked<Symbolic> {
        if let Some(&(parameters, body)) = self.functions.get(name.text.as_str()) {
            return self.expand(name, parameters, body, given);
        }
        match (name.text.as_str(), given) {
            ("min", [a, b]) => self.extreme(a, Relation::Less, b, span),
            ("max", [a, b]) => self.extreme(a, Relation::Greater, b, span),
            ("abs", [a]) => self.magnitude(a, span),
            ("places", [number, count]) => self.with_places(number, count, span),
            ("length", [list]) => Ok(Symbolic::whole(self.list(list)?.0)),
            ("head", [list]) => self.item(list, 0.into(), span),
            ("tail", [list]) => self.remove(list, None, span),
            ("remove", [list, at]) => self.remove(list, Some(at), span),
            ("append", [list, item]) => self.insert(list, None, item, span),
            ("insert", [list, at, item]) => self.insert(list, Some(at), item, span),
            ("contains", [list, item]) => self.contains(list, item, span),
            (other, _) if Distribution::named(other).is_some() => {
                let error = span.error(format!("`{other}` stands only as the whole of a delay"));
                Err(self.report(error.help("to add a fixed time, give it a least value")))
            }
            _ => self.misused(name),
        }
    }

    /// A number that must fit so many decimal places. The name is not reserved.
    fn with_places(&mut self, number: &'a Ast, count: &'a Ast, span: &Span) -> Checked<Symbolic> {
        let ((value, scale), places) = (self.number(number)?, self.whole_constant(count)?);
        let Some(places) = u32::try_from(places).ok().filter(|&it| it <= limits::SCALE) else {
            return Err(self.error(
                &count.span,
                format!("a number has 0 to {} decimal places", limits::SCALE),
            ));
        };
        let value = self.rescaled(value, scale, places, &excerpt(&number.span), span)?;
        Ok(Symbolic::Scalar(value, ScalarTy::Number(places)))
    }

    pub(super) fn declare_function(
        &mut self,
        name: &'a Reference,
        parameters: &'a [Reference],
        body: &'a Ast,
    ) {
        if built_in_names().contains(&name.text.as_str()) {
            self.error(&name.span, format!("`{}` is a built-in function", name.text));
        } else if self.functions.insert(&name.text, (parameters, body)).is_some() {
            self.twice(name);
        }
        for (at, parameter) in parameters.iter().enumerate() {
            if parameters[..at].iter().any(|earlier| earlier.text == parameter.text) {
                self.twice(parameter);
            }
        }
    }

    /// The body of a declared function, which sees only its arguments and what is global.
    fn expand(
        &mut self,
        name: &'a Reference,
        parameters: &'a [Reference],
        body: &'a Ast,
        given: &'a [Ast],
    ) -> Checked<Symbolic> {
        let Reference { text, span } = name;
        if given.len() != parameters.len() {
            let names: Vec<_> = parameters.iter().map(|it| it.text.as_str()).collect();
            return Err(self.error(span, format!("write this as `{text}({})`", names.join(", "))));
        } else if self.calls.contains(&text.as_str()) {
            return Err(
                self.error(span, format!("`{text}` calls itself, which a function may not"))
            );
        } else if self.calls.len() == limits::CALL_DEPTH {
            let limit = limits::CALL_DEPTH;
            return Err(self.error(span, format!("calls are nested past the limit of {limit}")));
        }
        let arguments = given.iter().map(|it| self.term(it)).collect::<Checked<Vec<_>>>()?;
        let outer = std::mem::take(&mut self.scope);
        parameters.iter().zip(arguments).for_each(|(name, term)| self.bind(name, term));
        self.calls.push(text);
        let value = self.term(body);
        self.calls.pop();
        self.scope = outer;
        value
    }

    fn misused(&mut self, name: &Reference) -> Checked<Symbolic> {
        let names = built_in_names();
        Err(match names.iter().position(|known| *known == name.text) {
            Some(at) => self.error(&name.span, format!("write this as `{}`", SIGNATURES[at])),
            None => {
                let message = format!("there is no function `{}`", name.text);
                let known = names.iter().chain(self.functions.keys()).map(|it| it.to_string());
                self.unknown(name, message, known.collect())
            }
        })
    }

    fn extreme(
        &mut self,
        a: &'a Ast,
        wins: Relation,
        b: &'a Ast,
        span: &Span,
    ) -> Checked<Symbolic> {
        let (a, b, scale) = self.aligned(a, b, span)?;
        Ok(Symbolic::Scalar(a.extreme(wins, b), ScalarTy::Number(scale)))
    }

    fn magnitude(&mut self, a: &'a Ast, span: &Span) -> Checked<Symbolic> {
        let (value, scale) = self.number(a)?;
        let negative = self.arithmetic(0.into(), Operator::Subtract, value.clone(), span)?;
        Ok(Symbolic::Scalar(value.extreme(Relation::Greater, negative), ScalarTy::Number(scale)))
    }

    /// The new length of a list, which is evaluated only once `index` has passed its check.
    fn after_check(index: &Expr, length: Expr) -> Expr {
        if !index.may_fault {
            return length;
        }
        index.clone().compare(Relation::Less, 0.into()).either(0.into(), length)
    }

    fn remove(&mut self, list: &'a Ast, at: Option<&'a Ast>, span: &Span) -> Checked<Symbolic> {
        let (length, items) = self.list(list)?;
        let at = at.map_or(Ok(0.into()), |at| self.whole(at))?;
        let valid = at.clone().checked(
            CheckKind::Index,
            Some(length.clone()),
            || excerpt(&list.span),
            span,
        );
        let mut rest = Vec::new();
        for (position, pair) in (0..).zip(items.windows(2)) {
            let stays = at.clone().compare(Relation::Greater, position.into());
            rest.push(self.either(&stays, pair[0].clone(), pair[1].clone(), span)?);
        }
        // Past the length, but it keeps the list's type known.
        rest.extend(items.last().cloned());
        Ok(Symbolic::List(Self::after_check(&valid, length.offset(-1)), rest.into()))
    }

    fn insert(
        &mut self,
        list: &'a Ast,
        index: Option<&'a Ast>,
        item: &'a Ast,
        span: &Span,
    ) -> Checked<Symbolic> {
        let ((length, items), item) = (self.list(list)?, self.term(item)?);
        items.first().map(|first| self.check_comparable(first, &item, span)).transpose()?;
        let at = index.map_or(Ok(length.clone()), |at| self.whole(at))?;
        let mut longer = length.offset(1);
        if index.is_some() {
            let valid = at.clone().checked(
                CheckKind::Index,
                Some(longer.clone()),
                || excerpt(&list.span),
                span,
            );
            longer = Self::after_check(&valid, longer);
        }
        let mut grown = Vec::new();
        for position in 0..=items.len() {
            let is = |relation| at.clone().compare(relation, (position as i64).into());
            let mut value = item.clone();
            if index.is_some() && position > 0 {
                value =
                    self.either(&is(Relation::Less), items[position - 1].clone(), value, span)?;
            }
            if let Some(old) = items.get(position) {
                value = self.either(&is(Relation::Greater), old.clone(), value, span)?;
            }
            grown.push(value);
        }
        Ok(Symbolic::List(longer, grown.into()))
    }

    fn contains(&mut self, list: &'a Ast, item: &'a Ast, span: &Span) -> Checked<Symbolic> {
        let ((length, items), wanted) = (self.list(list)?, self.term(item)?);
        let mut places = Vec::new();
        for (position, item) in (0..).zip(items.iter()) {
            let is_held = length.clone().compare(Relation::Greater, position.into());
            places.push(Expr::all([is_held, self.equal(item, &wanted, span)?]));
        }
        Ok(Symbolic::truth(Expr::some(places)))
    }

    pub(super) fn fold(
        &mut self,
        name: &Reference,
        each: &'a Each,
        body: &'a Ast,
        span: &Span,
    ) -> Checked<Symbolic> {
        let join = match name.text.as_str() {
            "all" => Expr::all,
            "some" => Expr::some,
            "sum" => return self.sum(each, body, span),
            _ => return self.misused(name),
        };
        let mut conditions = Vec::new();
        self.for_each(Some(each), &mut |this| this.condition(body).map(|c| conditions.push(c)))?;
        Ok(Symbolic::truth(join(conditions)))
    }

    fn sum(&mut self, each: &'a Each, body: &'a Ast, span: &Span) -> Checked<Symbolic> {
        let mut terms = vec![Symbolic::whole(0.into())];
        self.for_each(Some(each), &mut |this| {
            terms.push(match this.term(body)? {
                Symbolic::Scalar(truth, ScalarTy::Bool) => Symbolic::whole(truth),
                other => other,
            });
            Ok(())
        })?;
        let (mut values, kind) = self.unified(&terms, span)?.expect("the first is a scalar");
        // In pairs, to keep the tree shallow.
        while values.len() > 1 {
            let add = |pair: &[Expr]| match pair {
                [a, b] => self.arithmetic(a.clone(), Operator::Add, b.clone(), span),
                _ => Ok(pair[0].clone()),
            };
            values = values.chunks(2).map(add).collect::<Checked<_>>()?;
        }
        Ok(Symbolic::Scalar(values.remove(0), kind))
    }
}
