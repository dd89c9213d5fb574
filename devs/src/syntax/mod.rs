//! The `.devs` language as written: its tree, reader and printer.

mod lex;
mod parse;
mod parse_expression;
mod print;

pub(crate) use parse::{parse, parse_value};
pub use print::quote;

use fedcheck_base::{Reference, Relation, Span};

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Import(Reference),
    Semantics { parallel: bool, span: Span },
    Const(Reference, Expr),
    Type(Reference, Type),
    Model(Definition),
}

/// A name and its default value.
pub(crate) type Parameter = (Reference, Option<Expr>);

/// An `atomic` or `coupled` model.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub name: Reference,
    pub is_atomic: bool,
    pub parameters: Vec<Parameter>,
    pub ports: Vec<Port>,
    pub state: Vec<Variable>,
    pub rules: Vec<Rule>,
    pub components: Vec<Component>,
    pub couplings: Vec<Coupling>,
}

#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub name: Reference,
    pub is_input: bool,
    pub count: Option<Expr>,
    pub payload: Option<Type>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: Reference,
    pub of: Type,
    pub initial: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub label: Option<Reference>,
    pub each: Option<Each>,
    pub guard: Option<Expr>,
    pub trigger: Trigger,
    pub actions: Vec<Action>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Trigger {
    /// An internal rule, with its least and greatest delay.
    After(Option<(Expr, Option<Expr>)>),
    /// An external rule, with the name or value of its payload.
    On(Indexed, Option<Expr>),
}

/// `i in 0..3, j in 0..3 if i != j`
#[derive(Clone, Debug)]
pub(crate) struct Each {
    pub binders: Vec<(Reference, Type)>,
    pub filter: Option<Expr>,
}

/// A port or component, or an element of an array of them.
#[derive(Clone, Debug)]
pub(crate) struct Indexed {
    pub name: Reference,
    pub indices: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Assign(Expr, Expr),
    Emit(Indexed, Option<Expr>),
    Let(Reference, Expr),
    If(Expr, Vec<Action>, Vec<Action>),
    For(Each, Vec<Action>),
    Restart,
}

#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub name: Reference,
    pub dimensions: Vec<Dimension>,
    pub model: Reference,
    pub arguments: Vec<(Option<Reference>, Expr)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Dimension {
    Count(Expr),
    Each(Reference, Type),
}

#[derive(Clone, Debug)]
pub(crate) struct Coupling {
    pub each: Option<Each>,
    pub from: End,
    pub to: Vec<End>,
}

#[derive(Clone, Debug)]
pub(crate) struct End {
    pub component: Option<Indexed>,
    pub port: Indexed,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Type {
    pub form: Box<TypeForm>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeForm {
    Named(String),
    Range(Expr, Expr),
    Set(Vec<Expr>),
    Record(Vec<(Reference, Type)>),
    Array(Expr, Type),
    Queue(Expr, Type),
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub form: Box<Form>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// Digits, and how many of them are decimal places. Its spelling is its span's text.
    Number(i64, u32),
    Bool(bool),
    Name(String),
    Field(Expr, Reference),
    Index(Expr, Expr),
    Call(Reference, Vec<Expr>),
    /// `all`, `some` or `sum`.
    Fold(Reference, Each, Expr),
    Record(Vec<(Reference, Expr)>),
    List(Vec<Expr>),
    Any(Type),
    Not(Expr),
    Negate(Expr),
    Arithmetic(Expr, fedcheck_base::Operator, Expr),
    Compare(Expr, Relation, Expr),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    If(Expr, Expr, Expr),
}

/// The words that start a part of a model.
const SECTIONS: [&str; 7] =
    ["inports", "outports", "state", "internal", "external", "components", "couplings"];

/// The other words that are names only inside backticks.
const KEYWORDS: [&str; 14] = [
    "atomic", "coupled", "end", "on", "after", "emit", "if", "then", "else", "for", "any", "true",
    "false", "not",
];

fn is_reserved(word: &str) -> bool {
    SECTIONS.contains(&word) || KEYWORDS.contains(&word)
}
