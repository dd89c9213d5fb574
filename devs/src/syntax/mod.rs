//! The `.devs` language as written: its tree, reader and printer.

mod lex;
mod parse;
mod parse_expression;
mod print;

pub(crate) use parse::{parse, parse_value};
pub use print::quote;

use fedcheck_base::{Reference, Relation, Span, Value};

#[derive(Clone, Debug)]
pub(crate) enum ModelItem {
    Import(Reference),
    Semantics {
        parallel: bool,
        span: Span,
    },
    Const(Reference, Ast),
    Type(Reference, TypeExpr),
    /// A name, its parameters and its body.
    Function(Reference, Vec<Reference>, Ast),
    Model(ModelDecl),
}

/// A name and its default value.
pub(crate) type Parameter = (Reference, Option<Ast>);

/// An `atomic` or `coupled` model.
#[derive(Clone, Debug)]
pub(crate) struct ModelDecl {
    pub name: Reference,
    pub is_atomic: bool,
    pub parameters: Vec<Parameter>,
    pub ports: Vec<PortDecl>,
    pub state: Vec<VariableDecl>,
    pub rules: Vec<RuleDecl>,
    pub components: Vec<ComponentDecl>,
    pub couplings: Vec<CouplingDecl>,
    /// The conditions under which it is meant to stop.
    pub finals: Vec<Ast>,
    /// Orders among its components, the first to fire first.
    pub selects: Vec<Vec<Indexed>>,
}

#[derive(Clone, Debug)]
pub(crate) struct PortDecl {
    pub name: Reference,
    pub is_input: bool,
    pub count: Option<Ast>,
    pub payload: Option<TypeExpr>,
    /// Test inputs, which only an importer gives. Each has its scalars by name, such as `value.t`.
    pub tests: Vec<Vec<(String, Value)>>,
}

#[derive(Clone, Debug)]
pub(crate) struct VariableDecl {
    pub name: Reference,
    pub of: TypeExpr,
    pub initial: Option<Ast>,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleDecl {
    pub label: Option<Reference>,
    pub each: Option<Each>,
    pub guard: Option<Ast>,
    pub trigger: Trigger,
    pub actions: Vec<RuleAction>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Trigger {
    /// An internal rule, with its least and greatest delay.
    After(Option<(Ast, Option<Ast>)>),
    /// An external rule, with the name or value of its payload.
    On(Indexed, Option<Ast>),
}

/// `i in 0..3, j in 0..3 if i != j`
#[derive(Clone, Debug)]
pub(crate) struct Each {
    pub binders: Vec<(Reference, TypeExpr)>,
    pub filter: Option<Ast>,
}

/// A port or component, or an element of an array of them.
#[derive(Clone, Debug)]
pub(crate) struct Indexed {
    pub name: Reference,
    pub indices: Vec<Ast>,
}

#[derive(Clone, Debug)]
pub(crate) enum RuleAction {
    Assign(Ast, Ast),
    Emit(Indexed, Option<Ast>),
    Let(Reference, Ast),
    If(Ast, Vec<RuleAction>, Vec<RuleAction>),
    For(Each, Vec<RuleAction>),
    Restart,
}

#[derive(Clone, Debug)]
pub(crate) struct ComponentDecl {
    pub name: Reference,
    pub dimensions: Vec<Dimension>,
    pub model: Reference,
    pub arguments: Vec<(Option<Reference>, Ast)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Dimension {
    Count(Ast),
    Each(Reference, TypeExpr),
}

#[derive(Clone, Debug)]
pub(crate) struct CouplingDecl {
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
pub(crate) struct TypeExpr {
    pub form: Box<TypeForm>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeForm {
    Named(String),
    Range(Ast, Ast),
    Set(Vec<Ast>),
    Record(Vec<(Reference, TypeExpr)>),
    Array(Ast, TypeExpr),
    Queue(Ast, TypeExpr),
}

#[derive(Clone, Debug)]
pub(crate) struct Ast {
    pub form: Box<AstKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum AstKind {
    /// Digits, and how many of them are decimal places. Its spelling is its span's text.
    Number(i64, u32),
    Bool(bool),
    Name(String),
    Field(Ast, Reference),
    Index(Ast, Ast),
    Call(Reference, Vec<Ast>),
    /// `all`, `some` or `sum`.
    Fold(Reference, Each, Ast),
    Record(Vec<(Reference, Ast)>),
    List(Vec<Ast>),
    Any(TypeExpr),
    /// `any {a: 7, b: 3}`: each value with its weight.
    Weighted(Vec<(Ast, Ast)>),
    Not(Ast),
    Negate(Ast),
    Arithmetic(Ast, fedcheck_base::Operator, Ast),
    Compare(Ast, Relation, Ast),
    And(Vec<Ast>),
    Or(Vec<Ast>),
    If(Ast, Ast, Ast),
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
