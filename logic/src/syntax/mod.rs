//! From the text of a `.tl` file to a [`Spec`](crate::Spec): tokens, a tree, imports, then formulas.

mod call;
mod clauses;
mod expression;
mod hints;
mod import;
mod lower;
mod statement;
mod term;
mod token;
mod tree;

pub(crate) use token::is_plain_name;

use crate::{Role, Spec};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Source};
use std::path::{Path, PathBuf};
use tree::Statement;

/// How deeply operators and definitions may nest. It keeps every recursion inside the stack.
const MAX_DEPTH: usize = 128;

impl Spec {
    /// Reads a `.tl` file, and those it imports.
    pub fn read(path: &Path) -> Result<Spec, Diagnostics> {
        Spec::parse(&Source::read(path)?)
    }

    /// The same file, with other values for some of its [`constants`](Spec::constants).
    pub fn with_constants(self, set: &[(String, String)]) -> Result<Spec, Diagnostics> {
        let known = || self.constants.iter().map(String::as_str);
        if let Some((name, _)) = set.iter().find(|(name, _)| !self.constants.contains(name)) {
            let error =
                Diagnostic::error(format!("the assertions have no constant named `{name}`"));
            return Err(error
                .help(format!("define one with `let {name} = ...;`"))
                .suggest(name, known())
                .into());
        }
        match self.statements.first().filter(|_| !set.is_empty()) {
            Some(first) => Spec::parse_with(first.span.source(), set),
            None => Ok(self),
        }
    }

    /// Parses assertions. Imports are found beside the file that the source's name gives.
    ///
    /// ```
    /// # use fedcheck_base::Source;
    /// # use fedcheck_logic::Spec;
    /// let spec = Spec::parse(&Source::new("a.tl", "assert reply: G (req -> F[0, 5s] ack);"))?;
    /// let reply = &spec.statements[0];
    /// assert_eq!(reply.show(&reply.formula), "always (req -> eventually[0, 5] ack)");
    /// # Ok::<(), fedcheck_base::Diagnostics>(())
    /// ```
    pub fn parse(source: &Source) -> Result<Spec, Diagnostics> {
        Spec::parse_with(source, &[])
    }

    fn parse_with(source: &Source, set: &[(String, String)]) -> Result<Spec, Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        let statements = statement::parse_file(source, &mut diagnostics);
        let spec = finish(statements, Files::of(source), set, diagnostics)?;
        if spec.with_role(Role::Assert).next().is_none() {
            return Err(Diagnostic::error(format!("{} has no assertion", source.name()))
                .help("write one as `assert name: always (request -> eventually reply);`")
                .into());
        }
        Ok(spec)
    }

    /// The file that it was read from, and those that it imports.
    pub fn files(&self) -> &[PathBuf] {
        self.files.paths()
    }

    /// One assertion named `formula`, from the text that would follow its colon.
    pub fn from_formula(text: &str) -> Result<Spec, Diagnostics> {
        let statement = statement::parse_formula(&Source::new("formula", text))?;
        finish(vec![statement], Files::default(), &[], Diagnostics::default())
    }
}

fn finish(
    statements: Vec<Statement>,
    mut files: Files,
    set: &[(String, String)],
    mut diagnostics: Diagnostics,
) -> Result<Spec, Diagnostics> {
    let (mut definitions, claims) = import::gather(statements, &mut files, &mut diagnostics);
    for (name, value) in set {
        diagnostics.extend(import::set(&mut definitions, name, value).err());
    }
    let statements = lower::lower(&definitions, &claims, &mut diagnostics);
    if diagnostics.has_errors() {
        return Err(diagnostics);
    }
    let constants = definitions.into_iter().filter(|(_, it)| it.parameters.is_empty());
    let constants = constants.map(|(name, _)| name).collect();
    Ok(Spec { statements, warnings: diagnostics, constants, files })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_a_name_unless_it_follows_a_number() {
        for (text, meaning) in [
            ("F[500 us, 1d] d", "eventually[0.0005, 86400] d"),
            ("F[5ns, 2 d] (us > 5 * ns)", "eventually[0.000000005, 172800] us > 5 * ns"),
            ("d == 5D", "d == \"5D\""),
        ] {
            let assertion = &Spec::from_formula(text).unwrap().statements[0];
            assert_eq!(assertion.show(&assertion.formula), meaning);
        }
    }
}
