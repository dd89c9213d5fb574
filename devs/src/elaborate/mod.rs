//! From the syntax tree to a flat model: names are resolved, types checked, and loops unrolled.

mod coupling;
mod delay;
mod expression;
mod function;
mod rule;
mod structure;
mod types;
mod value;

use crate::model::Parts;
use crate::syntax::{Ast, Each, ModelDecl, ModelItem, TypeExpr};
use crate::{Model, Program, limits};
use fedcheck_base::{Diagnostic, Diagnostics, Name, Reference, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use types::Type;
use value::Symbolic;

/// Something failed, and the diagnostics already say what.
struct Reported;
type Checked<T> = Result<T, Reported>;

struct Elaborator<'a> {
    program: &'a Program,
    parts: Parts,
    diagnostics: Diagnostics,
    /// Names whose declarations have errors, so that their uses add none.
    damaged: FxHashSet<String>,
    work: u64,
    definitions: FxHashMap<&'a str, &'a ModelDecl>,
    used: FxHashSet<&'a str>,
    types: FxHashMap<&'a str, Type>,
    /// The parameters and the body of each function.
    functions: FxHashMap<&'a str, (&'a [Reference], &'a Ast)>,
    /// The functions whose bodies are being put in.
    calls: Vec<&'a str>,
    /// Whether the rule at hand is external, and so may read `elapsed`.
    is_external: bool,
    /// Constants and enumeration values.
    globals: FxHashMap<String, Symbolic>,
    /// Parameters, variables, indices and `let` names, the innermost last.
    scope: Vec<LocalName<'a>>,
    /// The choices of the action at hand; none where nothing may be chosen.
    choices: Option<rule::Choices>,
}

struct LocalName<'a> {
    name: &'a str,
    term: Symbolic,
    /// The type and first scalar, if it is a state variable.
    place: Option<(Type, u32)>,
    is_used: bool,
}

impl Program {
    /// Checks and compiles the top model.
    pub fn build(&self) -> Result<Model, Diagnostics> {
        let (parts, warnings) = elaborate(self)?;
        let machine = crate::compile::Machine::new(&parts)?;
        Ok(Model {
            parts,
            machine,
            warnings,
            notes: self.notes.clone(),
            files: self.files().into(),
        })
    }
}

/// The flat model and its warnings, or else all that is wrong.
fn elaborate(program: &Program) -> Result<(Parts, Diagnostics), Diagnostics> {
    let mut elaborator = Elaborator {
        program,
        parts: Parts::default(),
        diagnostics: program.errors.clone(),
        damaged: program.damaged.clone(),
        work: 0,
        definitions: FxHashMap::default(),
        used: FxHashSet::default(),
        types: FxHashMap::default(),
        functions: FxHashMap::default(),
        calls: Vec::new(),
        is_external: false,
        globals: FxHashMap::default(),
        scope: Vec::new(),
        choices: None,
    };
    elaborator.declare_symbols();
    elaborator.declare_items();
    let outcome = elaborator.top();
    let Elaborator { parts, diagnostics, .. } = elaborator;
    if outcome.is_ok() && !diagnostics.has_errors() {
        return Ok((parts, diagnostics));
    }
    let place = |span: &Span| (span.source().name().to_owned(), span.range().start);
    Err(diagnostics.sorted_by(|diagnostic| diagnostic.span.as_ref().map(place)))
}

impl<'a> Elaborator<'a> {
    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    fn error(&mut self, span: &Span, message: impl Into<String>) -> Reported {
        self.report(span.error(message))
    }

    fn warn(&mut self, span: &Span, message: String) {
        self.diagnostics.push(Diagnostic::warning(message).at(span));
    }

    fn unknown(&mut self, word: &Reference, message: String, known: Vec<String>) -> Reported {
        // The search for a near name is slow, and only the first errors are shown.
        let is_noise = self.diagnostics.iter().len() > 100 && self.diagnostics.has_errors();
        if self.damaged.contains(&word.text) || self.program.is_incomplete || is_noise {
            return Reported;
        }
        let error = word.span.error(message);
        self.report(error.suggest(&word.text, known.iter().map(String::as_str)))
    }

    fn twice(&mut self, name: &Reference) -> Reported {
        self.error(&name.span, format!("`{}` is declared twice", name.text))
    }

    /// The value of a declaration, noting its name if it has none.
    fn declared<T>(&mut self, name: &Reference, outcome: Checked<T>) -> Option<T> {
        if outcome.is_err() {
            self.damaged.insert(name.text.clone());
        }
        outcome.ok()
    }

    fn spend(&mut self, work: u64, span: &Span) -> Checked<()> {
        let before = self.work;
        self.work = before.saturating_add(work);
        match (before <= limits::WORK, self.work <= limits::WORK) {
            (_, true) => Ok(()),
            (false, _) => Err(Reported),
            (true, _) => {
                let limit = limits::WORK;
                Err(self.error(span, format!("the model unrolls past the limit of {limit} parts")))
            }
        }
    }

    fn intern(&mut self, name: &str, span: &Span) -> Checked<Name> {
        self.spend(8, span)?;
        Name::new(name).map_err(|error| {
            self.work = u64::MAX;
            self.error(span, error.to_string())
        })
    }

    fn bind(&mut self, name: &'a Reference, term: Symbolic) {
        self.scope.push(LocalName { name: &name.text, term, place: None, is_used: false });
    }

    /// Runs `body` with a scope of its own.
    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = body(self);
        self.scope.truncate(outer);
        result
    }

    /// Runs `body` for each binding of the indices that passes the filter, or once without any.
    fn for_each(
        &mut self,
        each: Option<&'a Each>,
        body: &mut dyn FnMut(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        match each {
            Some(each) => self.for_binders(&each.binders, each.filter.as_ref(), body),
            None => body(self),
        }
    }

    fn for_binders(
        &mut self,
        binders: &'a [(Reference, TypeExpr)],
        filter: Option<&'a Ast>,
        body: &mut dyn FnMut(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        let Some(((name, range), inner)) = binders.split_first() else {
            if let Some(filter) = filter {
                let passes = self.condition(filter)?;
                if self.constant(&passes, &filter.span)? == 0 {
                    return Ok(());
                }
            }
            return body(self);
        };
        if inner.len() >= limits::VALUE_DEPTH {
            let message = format!("a `for` has at most {} indices", limits::VALUE_DEPTH);
            return Err(self.error(&name.span, message));
        }
        self.values_of(range)?.into_iter().try_for_each(|value| {
            self.scoped(|this| {
                this.bind(name, value);
                this.for_binders(inner, filter, body)
            })
        })
    }

    fn declare_items(&mut self) {
        let mut semantics = None;
        for item in &self.program.items {
            match item {
                ModelItem::Import(_) => {}
                ModelItem::Semantics { parallel, span } => {
                    if semantics.replace(*parallel) == Some(!parallel) {
                        self.error(span, "the semantics is declared both classic and parallel");
                    }
                    self.parts.is_parallel = *parallel;
                }
                ModelItem::Const(name, value) => {
                    let term = self.constant_term(value);
                    if let Some(term) = self.declared(name, term)
                        && self.globals.insert(name.text.clone(), term).is_some()
                    {
                        self.twice(name);
                    }
                }
                ModelItem::Type(name, meaning) => {
                    let meaning = self.type_(meaning);
                    if let Some(meaning) = self.declared(name, meaning)
                        && self.types.insert(&name.text, meaning).is_some()
                    {
                        self.twice(name);
                    }
                }
                ModelItem::Function(name, parameters, body) => {
                    self.declare_function(name, parameters, body)
                }
                ModelItem::Model(model) => {
                    if self.definitions.insert(&model.name.text, model).is_some() {
                        self.twice(&model.name);
                    }
                }
            }
        }
    }

    fn top(&mut self) -> Checked<()> {
        let program = self.program;
        let Some(top) = program.definitions().next_back() else {
            if self.diagnostics.has_errors() {
                return Err(Reported);
            }
            let message = format!("{} has no `atomic` or `coupled` model", program.source.name());
            return Err(self.report(Diagnostic::error(message)));
        };
        self.parts.name = top.name.text.clone();
        let arguments = self.arguments(top, &top.name, &[])?;
        self.instance(top, "", &top.name.span, arguments.clone(), 0)?;
        self.publish_constants(top, arguments)?;
        self.check_unused(top);
        Ok(())
    }

    /// Makes constants visible to assertions, but for those that a variable or port hides.
    fn publish_constants(&mut self, top: &'a ModelDecl, arguments: Vec<Symbolic>) -> Checked<()> {
        let mut named: Vec<_> = top.parameters.iter().map(|p| &p.0).zip(arguments).collect();
        for item in &self.program.items {
            if let ModelItem::Const(name, _) = item
                && let Some(term) = self.globals.get(&name.text)
            {
                named.push((name, term.clone()));
            }
        }
        let variables = self.parts.variables.iter().map(|variable| variable.name.clone());
        let mut taken: FxHashSet<_> =
            variables.chain(self.parts.ports.iter().map(|p| p.name.clone())).collect();
        for (word, term) in named {
            for (name, value) in term.constants(&self.full_name("", word)?, &self.parts.symbols) {
                let name = self.intern(&name, &word.span)?;
                if taken.insert(name.clone()) {
                    self.parts.constants.push((name, value));
                }
            }
        }
        Ok(())
    }

    /// Looks for errors in the models that the top one leaves out, where they need no arguments.
    fn check_unused(&mut self, top: &ModelDecl) {
        let kept = std::mem::take(&mut self.parts);
        for model in self.program.definitions().rev() {
            let name = &model.name;
            let is_own = name.span.source().name() == self.program.source.name();
            if !is_own || self.used.contains(name.text.as_str()) || self.diagnostics.has_errors() {
                continue;
            }
            if model.components.iter().any(|part| part.model.text == top.name.text) {
                // The top was chosen from inside this model, or else written after it.
                if name.span.range().start < top.name.span.range().start {
                    let top = &top.name.text;
                    let message = format!("`{}` is left out: the top model is `{top}`", name.text);
                    self.warn(&name.span, message);
                }
            } else if model.parameters.iter().all(|(_, default)| default.is_some()) {
                self.parts = Parts { symbols: kept.symbols.clone(), ..Parts::default() };
                if let Ok(arguments) = self.arguments(model, name, &[]) {
                    let _reported = self.instance(model, "", &name.span, arguments, 0);
                }
            }
        }
        self.parts = kept;
    }
}
