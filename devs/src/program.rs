//! The files of a model, read but not yet checked.

use crate::syntax::{self, ModelItem};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Source};
use rustc_hash::FxHashSet;
use std::fmt;
use std::path::{Path, PathBuf};

/// A file and its imports. It prints as one file that means the same.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) source: Source,
    pub(crate) files: Files,
    /// The items of every file, each import replaced by what it brings.
    pub(crate) items: Vec<ModelItem>,
    pub(crate) errors: Diagnostics,
    /// Names from declarations that could not be read.
    pub(crate) damaged: FxHashSet<String>,
    /// Whether an import is missing, and with it any name at all.
    pub(crate) is_incomplete: bool,
    /// What an importer has had to assume.
    pub(crate) notes: Vec<String>,
}

impl Program {
    /// Reads a file. Errors in its text are kept for [`build`](Self::build), to come with others.
    pub fn read(path: &Path) -> Result<Program, Diagnostics> {
        Ok(Program::parse(&Source::read(path)?))
    }

    /// As [`read`](Self::read). Imports are looked for beside the source's name.
    pub fn parse(source: &Source) -> Program {
        let mut program = Program::empty(source, Files::of(source));
        program.include(source);
        // The top is the file's own last model, even if an import comes after it.
        let is_own = |item: &ModelItem| matches!(item, ModelItem::Model(m) if m.name.span.source().name() == source.name());
        if let Some(top) = program.items.iter().rposition(is_own) {
            program.items[top..].rotate_left(1);
        }
        program
    }

    /// Counts among its [`files`](Self::files) those that its text was generated from.
    pub fn made_from(mut self, files: &[PathBuf]) -> Program {
        self.files.extend(files);
        self
    }

    pub(crate) fn empty(source: &Source, files: Files) -> Program {
        let (items, errors, damaged, notes) = Default::default();
        Program {
            source: source.clone(),
            files,
            items,
            errors,
            damaged,
            is_incomplete: false,
            notes,
        }
    }

    /// The file that it was read from, and those that it imports.
    pub fn files(&self) -> &[PathBuf] {
        self.files.paths()
    }

    fn include(&mut self, source: &Source) {
        for item in syntax::parse(source, &mut self.errors, &mut self.damaged) {
            let ModelItem::Import(file) = item else {
                self.items.push(item);
                continue;
            };
            match self.files.import(&file.text, &file.span) {
                Ok(Some(source)) => self.include(&source),
                Ok(None) => {}
                Err(errors) => {
                    self.errors.extend(errors);
                    self.is_incomplete = true;
                }
            }
        }
    }

    /// Makes the model of this name the top one, in place of the last.
    pub fn choose_top(&mut self, name: &str) -> Result<(), Diagnostics> {
        let is_it =
            |item: &ModelItem| matches!(item, ModelItem::Model(model) if model.name.text == name);
        let Some(at) = self.items.iter().position(is_it) else {
            let known = self.definitions().map(|model| model.name.text.as_str());
            return Err(self.lacks("model", name, known));
        };
        self.items[at..].rotate_left(1);
        Ok(())
    }

    /// Gives a parameter of the top model, or else a constant, the value of an expression.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Diagnostics> {
        let value = syntax::parse_value(&Source::new(format!("the value of {name}"), value))?;
        let mut known = Vec::new();
        let top = self.items.iter().rposition(|item| matches!(item, ModelItem::Model(_)));
        if let Some(ModelItem::Model(top)) = top.map(|at| &mut self.items[at]) {
            for (parameter, default) in &mut top.parameters {
                if parameter.text == name {
                    *default = Some(value);
                    return Ok(());
                }
                known.push(parameter.text.clone());
            }
        }
        for item in &mut self.items {
            if let ModelItem::Const(constant, old) = item {
                if constant.text == name {
                    *old = value;
                    return Ok(());
                }
                known.push(constant.text.clone());
            }
        }
        Err(self.lacks("constant", name, known.iter().map(String::as_str)))
    }

    fn lacks<'a>(
        &self,
        kind: &str,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Diagnostics {
        let mut errors = self.errors.clone();
        let message = format!("{} has no {kind} named `{name}`", self.source.name());
        errors.push(Diagnostic::error(message).suggest(name, known));
        errors
    }

    pub(crate) fn definitions(&self) -> impl DoubleEndedIterator<Item = &syntax::ModelDecl> {
        self.items.iter().filter_map(|item| match item {
            ModelItem::Model(model) => Some(model),
            _ => None,
        })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.notes.iter().try_for_each(|note| writeln!(f, "# {note}"))?;
        let mut previous: Option<&ModelItem> = None;
        for item in &self.items {
            let is_model = |item: &ModelItem| matches!(item, ModelItem::Model(_));
            if previous.replace(item).is_some_and(|before| is_model(before) || is_model(item)) {
                writeln!(f)?;
            }
            writeln!(f, "{item}")?;
        }
        Ok(())
    }
}
