//! A `.tl` file as written. Terms and formulas are one kind of tree until definitions are expanded.

use super::token::{Infix, Prefix};
use crate::{Clauses, Reference, Role};
use fedcheck_base::{Number, Span, Time};

#[derive(Debug)]
pub struct Expr {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Debug)]
pub enum Shape {
    Bool(bool),
    Number(Number),
    Duration(Time),
    Text(String),
    Name {
        text: String,
        quoted: bool,
    },
    /// An event with conditions, or a definition with arguments.
    Call(Box<Expr>, Vec<Expr>),
    /// `count[a, b](...)`
    Windowed(Reference, Box<Window>, Vec<Expr>),
    /// The argument `name: value`.
    Named(Reference, Box<Expr>),
    /// The argument `value of source`.
    Of(Box<Expr>, Box<Expr>),
    /// A value, what is asked of it, and what follows that word.
    Test(Box<Expr>, TestWord, Vec<Expr>),
    Exists(Reference, Vec<Reference>, Box<Expr>),
    Minus(Box<Expr>),
    Prefix(Prefix, Option<Box<Window>>, Box<Expr>),
    Infix(Infix, Option<Box<Window>>, Box<Expr>, Box<Expr>),
    /// A run of `&&` or of `||`, flat so that a long one is not deep.
    Chain(Infix, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestWord {
    In,
    Contains,
    Matches,
    IsPresent,
    IsMissing,
}

/// `[lower, upper]`
#[derive(Debug)]
pub struct Window {
    pub lower: Expr,
    pub upper: Expr,
    /// Whether each end has a round bracket.
    pub are_open: [bool; 2],
    pub span: Span,
}

#[derive(Debug)]
pub enum Statement {
    Let(Definition),
    Claim(Claim),
    /// `import "file.tl";`
    ImportFile(Reference),
    /// `import patterns;`
    ImportPatterns,
}

#[derive(Debug)]
pub struct Definition {
    pub name: Reference,
    pub parameters: Vec<Reference>,
    pub body: Expr,
}

/// An `assert` or an `assume`.
#[derive(Debug)]
pub struct Claim {
    pub role: Role,
    pub name: Reference,
    pub description: Option<String>,
    pub clauses: Clauses,
    pub parameters: Vec<Reference>,
    pub body: Expr,
    pub span: Span,
}
