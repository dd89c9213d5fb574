//! `for`, `using`, `allow` and `strict;`. None of these words is reserved: each has one place.

use super::statement::{Parsed, SpecParser};
use super::tree::{Claim, Statement};
use crate::{Clauses, Role};
use fedcheck_base::{Cursor, Diagnostics, DoubtKind, Number, Span};
use rustc_hash::FxHashSet;

const UNFINISHED: &str = "unfinished";

impl SpecParser<'_> {
    /// What stands between an assertion's words and its colon.
    pub(super) fn clauses(&mut self, role: Role) -> Parsed<Clauses> {
        let mut clauses = Clauses::default();
        if role == Role::Assume && self.is("for") {
            return Err(self.error("only an `assert` takes a share"));
        }
        clauses.share = self.after("for", Self::share)?;
        if role == Role::Assume && self.is("using") {
            return Err(self.error("only an `assert` uses assumptions"));
        }
        if self.take("using") {
            let name = |it: &mut Self| it.assertion_name("the name of an assumption, or `none`");
            clauses.using = Some(self.commas(name)?);
        }
        if self.take("allow") {
            self.commas(|it| it.allowance(&mut clauses))?;
        }
        Ok(clauses)
    }

    fn share(&mut self) -> Parsed<Number> {
        let is_possible = |it: &Number| *it > 0i64.into() && *it <= 100i64.into();
        let share = Number::parse(self.peek(0)).filter(|it| is_possible(it) && self.is_at(1, "%"));
        let share =
            share.ok_or_else(|| self.expected("a share above 0% and up to 100%, such as `95%`"))?;
        self.seek(self.at() + 2);
        Ok(share)
    }

    fn allowance(&mut self, clauses: &mut Clauses) -> Parsed<()> {
        if self.take(UNFINISHED) {
            clauses.allows_unfinished = true;
        } else if let Some(kind) = DoubtKind::ALL.into_iter().find(|it| self.take(it.as_str())) {
            clauses.allowed.push(kind);
        } else {
            let known = DoubtKind::ALL.map(DoubtKind::as_str);
            let error = self.expected("a kind of doubt, or `unfinished`");
            let error = error.help(format!("the kinds are {}", known.join(", ")));
            return Err(error.suggest(self.peek(0), known.into_iter().chain([UNFINISHED])));
        }
        Ok(())
    }
}

/// Gives a file's `strict;` to its assertions, and checks the names after each `using`.
pub fn settle(statements: &mut [Statement], strict: Option<Span>, diagnostics: &mut Diagnostics) {
    let mut claims: Vec<&mut Claim> = Vec::new();
    for statement in statements {
        if let Statement::Claim(claim) = statement {
            claims.push(claim);
        }
    }
    if let Some(span) = strict.as_ref().filter(|_| claims.is_empty()) {
        let error =
            span.error("`strict;` is for the assertions of its own file, and this has none");
        diagnostics.push(error.help("move it to the file that has them"));
    }
    let assumed = claims.iter().filter(|claim| claim.role == Role::Assume);
    let assumed: FxHashSet<_> = assumed.map(|claim| claim.name.text.clone()).collect();
    for claim in claims {
        claim.clauses.is_strict = strict.is_some();
        let Some(names) = &mut claim.clauses.using else { continue };
        if matches!(&names[..], [only] if only.text == "none" && !assumed.contains("none")) {
            names.clear();
        }
        if let Some(name) = names.iter().find(|name| !assumed.contains(&name.text)) {
            let error = name.span.error(format!("there is no assumption named `{}`", name.text));
            let error = error.help("name some of this file's `assume` statements, or `none` alone");
            diagnostics.push(error.suggest(&name.text, assumed.iter().map(String::as_str)));
        }
    }
}
