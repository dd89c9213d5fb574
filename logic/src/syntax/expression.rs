//! Expressions, by precedence climbing.

use super::statement::SpecParser;
use super::token::{self, Infix, Prefix, TlToken};
use super::tree::{Expr, Shape, TestWord, Window};
use fedcheck_base::{Cursor, Diagnostic, Operator, Parsed, Time, Value};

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

impl SpecParser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.climb(Level::Iff)
    }

    fn climb(&mut self, loosest: Level) -> Parsed<Expr> {
        self.nested(|this| {
            let start = this.at();
            let mut left = this.operand(loosest)?;
            loop {
                let shape = match (this.infix(), this.test_at(0)) {
                    (Some(infix), _) if levels(infix).0 >= loosest => {
                        this.deepen()?;
                        this.continued(left, infix)?
                    }
                    (_, Some(word)) if Level::Relation >= loosest => {
                        this.deepen()?;
                        this.tested(left, word)?
                    }
                    _ => return Ok(left),
                };
                left = Expr { shape, span: this.span_from(start) };
            }
        })
    }

    /// The test that a token to come starts, if it follows a value.
    fn test_at(&self, ahead: usize) -> Option<TestWord> {
        match (self.peek(ahead), self.peek(ahead + 1)) {
            ("in", "{") => Some(TestWord::In),
            ("is", "present") => Some(TestWord::IsPresent),
            ("is", "missing") => Some(TestWord::IsMissing),
            ("contains", _) if self.starts_value(ahead + 1) => Some(TestWord::Contains),
            ("matches", _) if self.starts_value(ahead + 1) => Some(TestWord::Matches),
            _ => None,
        }
    }

    /// Whether a token to come is a name or a literal, and cannot be an operator.
    fn starts_value(&self, ahead: usize) -> bool {
        let word = self.peek(ahead);
        match self.kind_at(ahead) {
            TlToken::Word => token::infix_word(word).is_none() && !token::starts_statement(word),
            kind => matches!(kind, TlToken::Quoted | TlToken::Numeral | TlToken::Text),
        }
    }

    /// Whether the tokens from `ahead` on go on from a value, as `is present` or `of report` do.
    fn follows_value(&self, ahead: usize) -> bool {
        self.test_at(ahead).is_some() || (self.is_at(ahead, "of") && self.starts_value(ahead + 1))
    }

    fn tested(&mut self, value: Expr, word: TestWord) -> Parsed<Shape> {
        self.advance();
        let operands = match word {
            TestWord::Contains | TestWord::Matches => vec![self.climb(Level::Sum)?],
            TestWord::In => {
                self.advance();
                self.before("}", |it| it.commas(|it| it.climb(Level::Sum)))?
            }
            TestWord::IsPresent | TestWord::IsMissing => {
                self.advance();
                Vec::new()
            }
        };
        Ok(Shape::Test(value.into(), word, operands))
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
            return Err(self.error("comparisons cannot be chained").help("write `a < b && b < c`"));
        }
        Ok(Shape::Infix(infix, window, left.into(), right.into()))
    }

    fn infix(&self) -> Option<Infix> {
        match self.kind() {
            TlToken::Infix(infix) => Some(infix),
            _ => token::infix_word(self.peek(0)),
        }
    }

    fn operand(&mut self, loosest: Level) -> Parsed<Expr> {
        let start = self.at();
        // In a comparison a letter such as `R` or `F` is a value: `dir == R`.
        let prefixes = if loosest <= Level::Prefix { self.prefixes()? } else { Vec::new() };
        let Some((&innermost, outer)) = prefixes.split_last() else {
            return self.primary();
        };
        self.advance();
        let window = self.window(innermost != Prefix::Not)?;
        let inner = Shape::Prefix(innermost, window, self.climb(Level::Prefix)?.into());
        outer.iter().try_for_each(|_| self.deepen())?;
        let span = self.span_from(start);
        Ok(outer.iter().rfold(Expr { shape: inner, span: span.clone() }, |inner, &prefix| Expr {
            shape: Shape::Prefix(prefix, None, inner.into()),
            span: span.clone(),
        }))
    }

    /// The prefix operators that the next token stands for. A capital letter is an operator only
    /// before an operand, so that `X > 3` can speak of a column `X`.
    fn prefixes(&self) -> Parsed<Vec<Prefix>> {
        let word = match self.kind() {
            TlToken::Prefix(prefix) => return Ok(vec![prefix]),
            TlToken::Word => self.peek(0),
            _ => return Ok(Vec::new()),
        };
        if let Some(prefix) = token::unreserved_prefix(word) {
            let is_operator = matches!(self.kind_at(1), TlToken::Prefix(_))
                || self.is_trailed_window(1)
                || (self.starts_value(1) && !self.follows_value(1));
            return Ok(Vec::from_iter(is_operator.then_some(prefix)));
        }
        let letters = match token::prefix_word(word) {
            Some(prefix) if word.len() > 1 => return Ok(vec![prefix]),
            Some(prefix) => vec![prefix],
            None if token::is_operator_run(word) => {
                word.matches(|_| true).filter_map(token::prefix_word).collect()
            }
            None => return Ok(Vec::new()),
        };
        match self.kind_at(1) {
            TlToken::Infix(Infix::Arithmetic(Operator::Subtract)) => Err(self
                .error(format!("`{word}` could be an operator or a name here"))
                .help("put a name in backticks, or an operand in parentheses")),
            TlToken::Mark('(' | '[') => Ok(letters),
            TlToken::Infix(_) | TlToken::Mark(_) | TlToken::End => Ok(Vec::new()),
            TlToken::Word if !can_be_operand(self.peek(1)) || self.follows_value(1) => {
                Ok(Vec::new())
            }
            _ => Ok(letters),
        }
    }

    /// How far ahead the bracket closes that opens at `ahead`, if a comma lies directly inside it.
    /// That tells `(0, 5s]` from a formula in parentheses.
    fn end_of_pair(&self, ahead: usize) -> Option<usize> {
        let (mut depth, mut has_comma) = (0, false);
        for at in ahead.. {
            match self.peek(at) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth == 1 => return has_comma.then_some(at),
                ")" | "]" | "}" if depth > 1 => depth -= 1,
                "," if depth == 1 => has_comma = true,
                ":" if depth == 1 => break,
                "" | ";" => break,
                _ if depth == 0 => break,
                _ => {}
            }
        }
        None
    }

    /// Whether a bound starts at `ahead`, where the arguments of a call could also be.
    fn is_trailed_window(&self, ahead: usize) -> bool {
        let is_bound = |end: usize| {
            self.is_at(end, "]")
                || matches!(self.kind_at(end + 1), TlToken::Mark('(') | TlToken::Prefix(_))
                || (self.starts_value(end + 1) && !self.follows_value(end + 1))
        };
        self.is_at(ahead, "[") || self.end_of_pair(ahead).is_some_and(is_bound)
    }

    fn window(&mut self, allowed: bool) -> Parsed<Option<Box<Window>>> {
        let start = self.at();
        let is_open = self.is("(") && self.end_of_pair(0).is_some();
        if !is_open && !self.is("[") {
            return Ok(None);
        }
        self.advance();
        if !allowed {
            return Err(self
                .span_from(start)
                .error("this operator takes no bound")
                .help("`!`, `unless`, `release` and `backto` have none"));
        }
        let form = |error: Diagnostic| error.help("a bound has two ends, such as [0, 5s]");
        let lower = self.climb(Level::Sum)?;
        self.expect(",").map_err(form)?;
        let upper = self.climb(Level::Sum)?;
        let are_open = [is_open, self.take(")")];
        if !are_open[1] {
            self.expect("]").map_err(form)?;
        }
        Ok(Some(Box::new(Window { lower, upper, are_open, span: self.span_from(start) })))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let (start, text) = (self.at(), self.peek(0));
        let shape = match self.kind() {
            TlToken::Mark('(') => {
                self.advance();
                let inner = self.expression()?;
                return if self.take(")") {
                    Ok(inner)
                } else {
                    Err(self.expected("an operator or `)`"))
                };
            }
            TlToken::Infix(Infix::Arithmetic(Operator::Subtract)) => {
                self.advance();
                Shape::Minus(self.climb(Level::Operand)?.into())
            }
            TlToken::Numeral => self.numeral()?,
            TlToken::Text => Shape::Text(self.word().text),
            TlToken::Quoted => self.name()?,
            TlToken::Word
                if text == "exists"
                    && self.kind_at(1) == TlToken::Word
                    && matches!(self.peek(2), ":" | ",") =>
            {
                let word = self.word();
                let name = |it: &mut Self| match it.kind() {
                    TlToken::Word => Ok(it.word()),
                    _ => Err(it.expected("the name of a parameter")),
                };
                let names = self.before(":", |it| it.commas(name))?;
                Shape::Exists(word, names, self.expression()?.into())
            }
            TlToken::Word
                if ["true", "false"].iter().any(|truth| text.eq_ignore_ascii_case(truth)) =>
            {
                Shape::Bool(self.word().text.eq_ignore_ascii_case("true"))
            }
            TlToken::Word if text.len() > 1 && token::prefix_word(text).is_some() => {
                let help = "an operator cannot be compared; if this is a name, put it in backticks";
                return Err(self.expected("a value").help(help));
            }
            TlToken::Word if can_be_operand(text) && text != "forall" => self.name()?,
            _ => return Err(self.expected("a name, a value or `(`")),
        };
        Ok(Expr { shape, span: self.span_from(start) })
    }

    fn name(&mut self) -> Parsed<Shape> {
        let (quoted, word) = (self.kind() == TlToken::Quoted, self.word());
        let is_fold = !quoted && crate::Fold::ALL.iter().any(|(name, _)| *name == word.text);
        if is_fold
            && self.is_trailed_window(0)
            && let Some(window) = self.window(true)?
        {
            self.expect("(")?;
            let arguments = self.arguments("an operator, `of` or `)`", Self::argument)?;
            return Ok(Shape::Windowed(word, window, arguments));
        }
        if self.is("[") {
            let error = word.span.error(format!("`{}` takes no bound", word.text));
            let known = ["count", "sum", "min", "max", "avg", "later", "earlier", "always"];
            let more = ["eventually", "once", "historically", "next", "previously"];
            return Err(error.suggest(&word.text, known.into_iter().chain(more)));
        }
        let name = Shape::Name { text: word.text, quoted };
        if !self.take("(") {
            return Ok(name);
        }
        let arguments = self.arguments("an operator, `,` or `)`", Self::argument)?;
        Ok(Shape::Call(Expr { shape: name, span: word.span }.into(), arguments))
    }

    /// An expression, `name: expression`, or `value of source`.
    fn argument(&mut self) -> Parsed<Expr> {
        let start = self.at();
        let shape = if self.kind() == TlToken::Word && matches!(self.peek(1), ":" | "=") {
            let name = self.word();
            self.advance();
            Shape::Named(name, self.expression()?.into())
        } else {
            let value = self.expression()?;
            if !self.take("of") {
                return Ok(value);
            }
            Shape::Of(value.into(), self.expression()?.into())
        };
        Ok(Expr { shape, span: self.span_from(start) })
    }

    /// A number, a duration, or a code such as the track number `1E001`.
    fn numeral(&mut self) -> Parsed<Shape> {
        let start = self.at();
        self.advance();
        if Time::unit(self.peek(0)).is_some() || unit_symbol(self.peek(0)).is_some() {
            self.advance();
        }
        let span = self.span_from(start);
        let text = span.text();
        let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.').trim_start();
        // `0XFF` is a code, as anything in capitals and digits is.
        if let Some(number) = Value::parse(text).number().filter(|_| !text.starts_with("0X")) {
            Ok(Shape::Number(number))
        } else if Time::unit(unit).is_some() {
            text.parse().map(Shape::Duration).map_err(|cause| span.error(cause))
        } else if text.chars().all(|c| c.is_ascii_digit() || c.is_ascii_uppercase()) {
            Ok(Shape::Text(text.into()))
        } else if let Some(symbol) = unit_symbol(unit) {
            let short = text.replace(unit, symbol);
            short.parse().map(Shape::Duration).map_err(|cause| span.error(cause))
        } else {
            Err(span
                .error(format!("`{text}` is neither a number nor a duration"))
                .help(format!("the units are {}; text goes in double quotes", Time::UNITS)))
        }
    }
}

/// The symbol for a unit's longer name, such as `sec`. A capital letter may be an operator.
fn unit_symbol(name: &str) -> Option<&'static str> {
    let scale = Time::unit_named(name).filter(|_| name.len() > 1)?;
    Time::UNITS.split([',', ' ']).find(|symbol| Time::unit(symbol) == Some(scale))
}

/// `release` and the one-letter operators are also natural names, and are names where an operand is due.
fn can_be_operand(word: &str) -> bool {
    let is_infix = token::infix_word(word).is_some() && word.len() > 1 && word != "release";
    !is_infix && !token::starts_statement(word)
}
