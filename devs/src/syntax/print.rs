//! The tree as text that reads back the same.

use super::lex::{continues_word, starts_word};
use super::parse_expression::{AND, COMPARISON, OR, PRODUCT, SUM, UNARY};
use super::*;

use fedcheck_base::Operator;
use std::borrow::Cow;
use std::fmt::{self, Display, Formatter, from_fn};

/// A name as a `.devs` file must spell it: in backticks if it is a keyword or no plain word.
///
/// ```
/// assert_eq!(fedcheck_devs::quote("state"), "`state`");
/// ```
pub fn quote(name: &str) -> Cow<'_, str> {
    let is_word = name.starts_with(starts_word) && name.chars().all(continues_word);
    if is_word && !is_reserved(name) { name.into() } else { format!("`{name}`").into() }
}

fn spelt(name: &Reference) -> Cow<'_, str> {
    quote(&name.text)
}

fn joined<T: Display>(all: impl IntoIterator<Item = T>, gap: &str) -> String {
    all.into_iter().map(|one| one.to_string()).collect::<Vec<_>>().join(gap)
}

fn around<T: Display>(before: &str, inner: &Option<T>, after: &str) -> String {
    inner.as_ref().map(|inner| format!("{before}{inner}{after}")).unwrap_or_default()
}

fn in_brackets(all: Vec<String>) -> String {
    around("(", &(!all.is_empty()).then(|| all.join(", ")), ")")
}

fn fields<T: Display>(all: &[(Reference, T)]) -> String {
    joined(all.iter().map(|(name, value)| format!("{}: {value}", spelt(name))), ", ")
}

fn block(actions: &[RuleAction]) -> String {
    if actions.is_empty() { "skip".into() } else { joined(actions, ", ") }
}

impl Display for ModelItem {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ModelItem::Import(file) => write!(f, "import \"{}\";", file.text),
            ModelItem::Semantics { parallel: true, .. } => f.write_str("semantics parallel;"),
            ModelItem::Semantics { .. } => f.write_str("semantics classic;"),
            ModelItem::Const(name, value) => write!(f, "const {} = {value};", spelt(name)),
            ModelItem::Type(name, meaning) => write!(f, "type {} = {meaning};", spelt(name)),
            ModelItem::Function(name, parameters, body) => {
                let parameters = joined(parameters.iter().map(spelt), ", ");
                write!(f, "function {}({parameters}) = {body};", spelt(name))
            }
            ModelItem::Model(model) => model.fmt(f),
        }
    }
}

impl Display for ModelDecl {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let kind = if self.is_atomic { "atomic" } else { "coupled" };
        let parameter =
            |(name, value): &(Reference, _)| format!("{}{}", spelt(name), around(" = ", value, ""));
        let parameters = in_brackets(self.parameters.iter().map(parameter).collect());
        writeln!(f, "{kind} {}{parameters}", spelt(&self.name))?;
        let mut section = |name: &str, entries: String| match entries.as_str() {
            "" => Ok(()),
            _ => writeln!(f, "  {name:<10} {entries};"),
        };
        const GAP: &str = ";\n             ";
        // Sections keep their order, as that is the order of ports and rules.
        for ports in self.ports.chunk_by(|a, b| a.is_input == b.is_input) {
            section(if ports[0].is_input { "inports" } else { "outports" }, joined(ports, ", "))?;
        }
        section("state", joined(&self.state, GAP))?;
        let is_internal = |rule: &RuleDecl| matches!(rule.trigger, Trigger::After(_));
        for rules in self.rules.chunk_by(|a, b| is_internal(a) == is_internal(b)) {
            let name = if is_internal(&rules[0]) { "internal" } else { "external" };
            section(name, joined(rules, GAP))?;
        }
        section("components", joined(&self.components, GAP))?;
        section("couplings", joined(&self.couplings, GAP))?;
        for condition in &self.finals {
            section("final", format!("({condition})"))?;
        }
        for order in &self.selects {
            section("select", joined(order, ", "))?;
        }
        f.write_str("end")
    }
}

impl Display for PortDecl {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (count, payload) = (around("[", &self.count, "]"), around(": ", &self.payload, ""));
        write!(f, "{}{count}{payload}", spelt(&self.name))
    }
}

impl Display for VariableDecl {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}{}", spelt(&self.name), self.of, around(" = ", &self.initial, ""))
    }
}

impl Display for RuleDecl {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&around("", &self.label.as_ref().map(spelt), ": "))?;
        f.write_str(&around("for ", &self.each, ": "))?;
        f.write_str(&around("", &self.guard, " "))?;
        match &self.trigger {
            Trigger::After(None) => {}
            Trigger::After(Some((least, most))) => {
                write!(f, "after {}{} ", least.within(OR), around("..", most, ""))?
            }
            Trigger::On(port, payload) => write!(f, "on {port}{} ", around("(", payload, ")"))?,
        }
        write!(f, "=> {}", block(&self.actions))
    }
}

impl Display for Each {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let binders =
            self.binders.iter().map(|(name, range)| format!("{} in {range}", spelt(name)));
        write!(f, "{}{}", joined(binders, ", "), around(" if ", &self.filter, ""))
    }
}

impl Display for Indexed {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        spelt(&self.name).fmt(f)?;
        self.indices.iter().try_for_each(|index| write!(f, "[{index}]"))
    }
}

impl Display for RuleAction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            RuleAction::Assign(target, value) => write!(f, "{target} := {value}"),
            RuleAction::Emit(port, payload) => {
                write!(f, "emit {port}{}", around("(", payload, ")"))
            }
            RuleAction::Let(name, value) => write!(f, "let {} = {value}", spelt(name)),
            RuleAction::If(condition, then, otherwise) => {
                write!(f, "if {condition} then {} ", block(then))?;
                match otherwise.as_slice() {
                    [] => f.write_str("end"),
                    [chained @ RuleAction::If(..)] => write!(f, "else {chained}"),
                    // Straight after `else`, an `if` would read as a link of the chain.
                    [RuleAction::If(..), ..] => write!(f, "else skip, {} end", block(otherwise)),
                    _ => write!(f, "else {} end", block(otherwise)),
                }
            }
            RuleAction::For(each, body) => write!(f, "for {each} do {} end", block(body)),
            RuleAction::Restart => f.write_str("restart"),
        }
    }
}

impl Display for ComponentDecl {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        spelt(&self.name).fmt(f)?;
        for dimension in &self.dimensions {
            match dimension {
                Dimension::Count(count) => write!(f, "[{count}]")?,
                Dimension::Each(index, range) => write!(f, "[{} in {range}]", spelt(index))?,
            }
        }
        let argument = |(name, value): &(Option<Reference>, Ast)| {
            format!("{}{value}", around("", &name.as_ref().map(spelt), " = "))
        };
        write!(
            f,
            ": {}{}",
            spelt(&self.model),
            in_brackets(self.arguments.iter().map(argument).collect())
        )
    }
}

impl Display for CouplingDecl {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} -> {}", around("for ", &self.each, ": "), self.from, joined(&self.to, ", "))
    }
}

impl Display for End {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", around("", &self.component, "."), self.port)
    }
}

impl Display for TypeExpr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &*self.form {
            TypeForm::Named(name) => f.write_str(&quote(name)),
            TypeForm::Range(least, most) => {
                write!(f, "{}..{}", least.within(SUM), most.within(SUM))
            }
            TypeForm::Set(values) => write!(f, "{{{}}}", joined(values, ", ")),
            TypeForm::Record(all) => write!(f, "record {{{}}}", fields(all)),
            TypeForm::Array(count, item) => write!(f, "array[{count}] of {item}"),
            TypeForm::Queue(count, item) => write!(f, "queue[{count}] of {item}"),
        }
    }
}

impl Ast {
    fn level(&self) -> u8 {
        match &*self.form {
            AstKind::If(..) | AstKind::Any(_) | AstKind::Weighted(_) => 0,
            AstKind::Or(_) => OR,
            AstKind::And(_) => AND,
            AstKind::Compare(..) | AstKind::Not(_) => COMPARISON,
            AstKind::Arithmetic(_, Operator::Add | Operator::Subtract, _) => SUM,
            AstKind::Arithmetic(..) => PRODUCT,
            AstKind::Negate(_) => UNARY,
            _ => UNARY + 1,
        }
    }

    /// In brackets, unless it binds at least as tightly as `level`.
    fn within(&self, level: u8) -> impl Display {
        from_fn(move |f| if self.level() < level { write!(f, "({self})") } else { self.fmt(f) })
    }
}

impl Display for Ast {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let level = self.level();
        match &*self.form {
            AstKind::Number(..) => {
                // A unit may stand apart from its number, even with a comment between them.
                let lines = self.span.text().lines();
                let code = lines.filter_map(|line| line.split(['#', '/']).next());
                f.write_str(&joined(code.flat_map(str::split_whitespace), ""))
            }
            AstKind::Bool(truth) => truth.fmt(f),
            AstKind::Name(name) => f.write_str(&quote(name)),
            AstKind::Field(whole, field) => write!(f, "{}.{}", whole.within(level), spelt(field)),
            AstKind::Index(whole, index) => write!(f, "{}[{index}]", whole.within(level)),
            AstKind::Call(name, arguments) => {
                write!(f, "{}({})", spelt(name), joined(arguments, ", "))
            }
            AstKind::Fold(name, each, body) => write!(f, "{}({each}: {body})", spelt(name)),
            AstKind::Record(all) => write!(f, "{{{}}}", fields(all)),
            AstKind::List(items) => write!(f, "[{}]", joined(items, ", ")),
            AstKind::Any(of) => write!(f, "any {of}"),
            AstKind::Weighted(all) => {
                let all = all.iter().map(|(value, weight)| format!("{value}: {weight}"));
                write!(f, "any {{{}}}", joined(all, ", "))
            }
            AstKind::Not(inner) => write!(f, "!{}", inner.within(UNARY)),
            AstKind::Negate(inner) => write!(f, "-{}", inner.within(UNARY)),
            AstKind::Arithmetic(left, operator, right) => {
                write!(f, "{} {operator} {}", left.within(level), right.within(level + 1))
            }
            AstKind::Compare(left, relation, right) => {
                write!(f, "{} {relation} {}", left.within(SUM), right.within(SUM))
            }
            AstKind::And(all) | AstKind::Or(all) => {
                let gap = if level == AND { " && " } else { " || " };
                f.write_str(&joined(all.iter().map(|one| one.within(level + 1)), gap))
            }
            AstKind::If(condition, then, otherwise) => {
                write!(f, "if {condition} then {then} else {otherwise}")
            }
        }
    }
}
