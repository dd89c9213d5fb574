//! Expressions, by precedence climbing.

use super::MAX_DEPTH;
use super::statement::{Cursor, Parsed};
use super::token::{self, Infix, Kind, Prefix, Token};
use super::tree::{Expr, Shape, Window};
use fedcheck_base::{Diagnostic, Operator, Time, Value};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Iff,
    Implies,
    Or,
    And,
    Temporal,
    Prefix,
    Relation,
    Sum,
    Product,
    Operand,
}

/// An operator's own level, and the level of its right operand.
fn levels(infix: Infix) -> (Level, Level) {
    match infix {
        Infix::Iff => (Level::Iff, Level::Implies),
        Infix::Implies => (Level::Implies, Level::Implies),
        Infix::Or => (Level::Or, Level::And),
        Infix::And => (Level::And, Level::Temporal),
        Infix::Relation(_) => (Level::Relation, Level::Sum),
        Infix::Arithmetic(Operator::Add | Operator::Subtract) => (Level::Sum, Level::Product),
        Infix::Arithmetic(_) => (Level::Product, Level::Operand),
        _ => (Level::Temporal, Level::Temporal),
    }
}

impl Cursor {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.climb(Level::Iff)
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("this is nested deeper than the limit of {MAX_DEPTH}");
            return Err(Diagnostic::error(message).at(&self.peek().span));
        }
        Ok(())
    }

    fn climb(&mut self, loosest: Level) -> Parsed<Expr> {
        let depth = self.depth;
        self.deepen()?;
        let first = self.peek().span.clone();
        let mut left = self.operand(loosest)?;
        while let Some(infix) = self.infix().filter(|&infix| levels(infix).0 >= loosest) {
            let shape = self.continued(left, infix)?;
            left = Expr { shape, span: self.since(&first) };
            self.deepen()?;
        }
        self.depth = depth;
        Ok(left)
    }

    /// `left`, the operator that comes next, and what is to the right of it.
    fn continued(&mut self, left: Expr, infix: Infix) -> Parsed<Shape> {
        let right_level = levels(infix).1;
        if matches!(infix, Infix::And | Infix::Or) {
            let mut all = vec![left];
            while self.infix() == Some(infix) {
                self.advance();
                all.push(self.climb(right_level)?);
            }
            return Ok(Shape::Chain(infix, all));
        }
        self.advance();
        let window = self.window(matches!(infix, Infix::Until | Infix::Since))?;
        let right = self.climb(right_level)?;
        if matches!((infix, self.infix()), (Infix::Relation(_), Some(Infix::Relation(_)))) {
            return Err(Diagnostic::error("comparisons cannot be chained")
                .at(&self.peek().span)
                .help("write `a < b && b < c`"));
        }
        Ok(Shape::Infix(infix, window, left.into(), right.into()))
    }

    fn infix(&self) -> Option<Infix> {
        match self.peek().kind {
            Kind::Infix(infix) => Some(infix),
            _ => self.word().and_then(token::infix_word),
        }
    }

    fn operand(&mut self, loosest: Level) -> Parsed<Expr> {
        let first = self.peek().span.clone();
        // In a comparison a letter such as `R` or `F` is a value: `dir == R`.
        let prefixes = if loosest <= Level::Prefix { self.prefixes()? } else { Vec::new() };
        let Some((&innermost, outer)) = prefixes.split_last() else {
            return self.primary();
        };
        outer.iter().try_for_each(|_| self.deepen())?;
        self.advance();
        let boundless = matches!(innermost, Prefix::Not | Prefix::Next | Prefix::Previously);
        let window = self.window(!boundless)?;
        let inner = Shape::Prefix(innermost, window, self.climb(Level::Prefix)?.into());
        let span = self.since(&first);
        Ok(outer.iter().rfold(Expr { shape: inner, span: span.clone() }, |inner, &prefix| Expr {
            shape: Shape::Prefix(prefix, None, inner.into()),
            span: span.clone(),
        }))
    }

    /// The prefix operators that the next token stands for. A capital letter is an operator only
    /// before an operand, so that `X > 3` can speak of a column `X`.
    fn prefixes(&self) -> Parsed<Vec<Prefix>> {
        let word = match (&self.peek().kind, self.word()) {
            (Kind::Prefix(prefix), _) => return Ok(vec![*prefix]),
            (_, Some(word)) => word,
            _ => return Ok(Vec::new()),
        };
        let letters = match token::prefix_word(word) {
            Some(prefix) if word.len() > 1 => return Ok(vec![prefix]),
            Some(prefix) => vec![prefix],
            None if token::is_operator_run(word) => {
                word.matches(|_| true).filter_map(token::prefix_word).collect()
            }
            None => return Ok(Vec::new()),
        };
        let next = self.ahead(1);
        match next.kind {
            Kind::Infix(Infix::Arithmetic(Operator::Subtract)) => {
                Err(Diagnostic::error(format!("`{word}` could be an operator or a name here"))
                    .at(&self.peek().span)
                    .help("put a name in backticks, or an operand in parentheses"))
            }
            Kind::Mark('(' | '[') => Ok(letters),
            Kind::Infix(_) | Kind::Mark(_) | Kind::End => Ok(Vec::new()),
            Kind::Word if !can_be_operand(next.span.text()) => Ok(Vec::new()),
            _ => Ok(letters),
        }
    }

    fn window(&mut self, allowed: bool) -> Parsed<Option<Box<Window>>> {
        let first = self.peek().span.clone();
        if !self.eat('[') {
            return Ok(None);
        }
        if !allowed {
            return Err(Diagnostic::error("this operator takes no bound")
                .at(&first)
                .help("only always, eventually, until, historically, once and since do"));
        }
        let form = |error: Diagnostic| error.help("a bound has two ends, such as [0, 5s]");
        let lower = self.climb(Level::Sum)?;
        self.expect(',').map_err(form)?;
        let upper = self.climb(Level::Sum)?;
        self.expect(']').map_err(form)?;
        Ok(Some(Box::new(Window { lower, upper, span: self.since(&first) })))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let Token { kind, span } = self.peek().clone();
        let shape = match kind {
            Kind::Mark('(') => {
                self.advance();
                let inner = self.expression()?;
                return match self.eat(')') {
                    true => Ok(inner),
                    false => Err(self.unexpected("an operator or `)`")),
                };
            }
            Kind::Infix(Infix::Arithmetic(Operator::Subtract)) => {
                self.advance();
                Shape::Minus(self.climb(Level::Operand)?.into())
            }
            Kind::Numeral => self.numeral()?,
            Kind::Text(text) => self.taken(Shape::Text(text)),
            Kind::Quoted(text) => self.name(text, true)?,
            Kind::Word if span.text().eq_ignore_ascii_case("true") => self.taken(Shape::Bool(true)),
            Kind::Word if span.text().eq_ignore_ascii_case("false") => {
                self.taken(Shape::Bool(false))
            }
            Kind::Word if span.text().len() > 1 && token::prefix_word(span.text()).is_some() => {
                let help = "an operator cannot be compared; if this is a name, put it in backticks";
                return Err(self.unexpected("a value").help(help));
            }
            Kind::Word if can_be_operand(span.text()) && span.text() != "forall" => {
                self.name(span.text().into(), false)?
            }
            _ => return Err(self.unexpected("a name, a value or `(`")),
        };
        Ok(Expr { shape, span: self.since(&span) })
    }

    fn taken(&mut self, shape: Shape) -> Shape {
        self.advance();
        shape
    }

    fn name(&mut self, text: String, quoted: bool) -> Parsed<Shape> {
        let span = self.advance().span;
        let name = Shape::Name { text, quoted };
        if !self.eat('(') {
            return Ok(name);
        }
        let mut arguments = Vec::new();
        while !self.eat(')') {
            if !arguments.is_empty() && !self.eat(',') {
                return Err(self.unexpected("an operator, `,` or `)`"));
            }
            arguments.push(self.expression()?);
        }
        Ok(Shape::Call(Expr { shape: name, span }.into(), arguments))
    }

    /// A number, a duration, or a code such as the track number `1E001`.
    fn numeral(&mut self) -> Parsed<Shape> {
        let first = self.advance().span;
        if self.word().and_then(Time::unit).is_some() {
            self.advance();
        }
        let span = self.since(&first);
        let text = span.text();
        let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.').trim_start();
        if let Some(number) = Value::parse(text).number() {
            Ok(Shape::Number(number))
        } else if Time::unit(unit).is_some() {
            text.parse().map(Shape::Duration).map_err(|cause| Diagnostic::error(cause).at(&span))
        } else if text.chars().all(|c| c.is_ascii_digit() || c.is_ascii_uppercase()) {
            Ok(Shape::Text(text.into()))
        } else {
            Err(Diagnostic::error(format!("`{text}` is neither a number nor a duration"))
                .at(&span)
                .help(format!("a unit is {}; text goes in double quotes", Time::UNITS)))
        }
    }
}

/// `release` and the one-letter operators are also natural names, and are names where an operand is due.
fn can_be_operand(word: &str) -> bool {
    let is_infix = token::infix_word(word).is_some() && word.len() > 1 && word != "release";
    !is_infix && !token::starts_statement(word)
}
