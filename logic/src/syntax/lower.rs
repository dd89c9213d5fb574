//! From trees to formulas, expanding definitions on the way.

use super::MAX_DEPTH;
use super::hints;
use super::import::{Definitions, is_pattern};
use super::statement::Parsed;
use super::token::{Infix, Prefix};
use super::tree::{Claim, Definition, Expr, Shape};
use crate::{Assertion, Atom, AtomId, Bound, Clauses, Condition, Formula, Reference};
use fedcheck_base::{Diagnostic, Diagnostics, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// How many parts one assertion, and one file, may have once definitions are expanded.
const MAX_PARTS: usize = 20_000;
const MAX_PARTS_IN_FILE: usize = 2_000_000;
const MAX_PARAMETERS: usize = 8;

/// An expression with the arguments that its names may stand for.
#[derive(Clone)]
pub struct Scoped<'a> {
    pub expr: &'a Expr,
    frame: Option<Rc<Frame<'a>>>,
}

/// One use of a definition.
struct Frame<'a> {
    definition: &'a Definition,
    arguments: Vec<Scoped<'a>>,
    caller: Option<Rc<Frame<'a>>>,
}

impl<'a> Scoped<'a> {
    pub fn part(&self, expr: &'a Expr) -> Scoped<'a> {
        Scoped { expr, frame: self.frame.clone() }
    }

    fn argument(&self, name: &str) -> Option<Scoped<'a>> {
        let frame = self.frame.as_ref()?;
        let position = frame.definition.parameters.iter().position(|p| p.text == name)?;
        Some(frame.arguments[position].clone())
    }
}

/// The state of lowering one assertion.
pub struct Lowering<'a> {
    definitions: &'a Definitions,
    claim: &'a Claim,
    atoms: Vec<Atom>,
    atom_ids: FxHashMap<Atom, AtomId>,
    pub used_parameters: FxHashSet<usize>,
    warnings: Vec<Diagnostic>,
    has_recurrence: bool,
    parts: usize,
    depth: usize,
}

pub fn lower(
    definitions: &Definitions,
    claims: &[Claim],
    diagnostics: &mut Diagnostics,
) -> Vec<Assertion> {
    let mut names = FxHashSet::default();
    let mut assertions = Vec::new();
    let mut parts = 0;
    for claim in claims {
        if !names.insert(&claim.name.text) {
            let message = format!("two assertions are named `{}`", claim.name.text);
            diagnostics.push(Diagnostic::error(message).at(&claim.name.span));
        }
        let mut lowering = Lowering {
            definitions,
            claim,
            atoms: Vec::new(),
            atom_ids: FxHashMap::default(),
            used_parameters: FxHashSet::default(),
            warnings: Vec::new(),
            has_recurrence: false,
            parts: 0,
            depth: 0,
        };
        match lowering.assertion() {
            Ok(assertion) => assertions.push(assertion),
            Err(error) => diagnostics.push(hints::for_slip(error, claim.span.text())),
        }
        diagnostics.extend(lowering.warnings);
        parts += lowering.parts;
        if parts > MAX_PARTS_IN_FILE {
            let message = format!("the assertions have more than {MAX_PARTS_IN_FILE} parts in all");
            diagnostics.push(Diagnostic::error(message).at(&claim.span));
            break;
        }
    }
    assertions
}

impl<'a> Lowering<'a> {
    fn assertion(&mut self) -> Parsed<Assertion> {
        let claim = self.claim;
        if let Some(extra) = claim.parameters.get(MAX_PARAMETERS) {
            let message = format!("an assertion may have at most {MAX_PARAMETERS} parameters");
            return Err(Diagnostic::error(message).at(&extra.span));
        }
        let formula = self.formula(Scoped { expr: &claim.body, frame: None })?;
        if untimed_size(&formula) > MAX_PARTS {
            return Err(self.too_large());
        }
        for (position, parameter) in claim.parameters.iter().enumerate() {
            if !self.used_parameters.contains(&position) {
                let message = format!("the parameter `{}` is not used", parameter.text);
                return Err(Diagnostic::error(message).at(&parameter.span).help(format!(
                    "bind it with an equality, as in `J3.2(tn == {})`",
                    parameter.text
                )));
            }
        }
        Ok(Assertion {
            role: claim.role,
            name: claim.name.text.clone(),
            description: claim.description.clone(),
            clauses: Clauses { has_recurrence: self.has_recurrence, ..claim.clauses.clone() },
            parameters: claim.parameters.clone(),
            atoms: std::mem::take(&mut self.atoms),
            formula,
            span: claim.span.clone(),
        })
    }

    fn too_large(&self) -> Diagnostic {
        let message = format!("this expands to more than the limit of {MAX_PARTS} parts");
        Diagnostic::error(message).at(&self.claim.span)
    }

    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.claim.parameters.iter().position(|parameter| parameter.text == name)
    }

    /// Runs `lower` on what `scoped` stands for, one level deeper.
    pub fn within<T>(
        &mut self,
        scoped: Scoped<'a>,
        lower: impl FnOnce(&mut Self, Scoped<'a>) -> Parsed<T>,
    ) -> Parsed<T> {
        let depth = self.depth;
        self.deepen()?;
        let (written, definitions) = (scoped.expr, self.definitions);
        let expanded = self.expand(scoped)?;
        let lowered =
            lower(self, expanded).map_err(|error| hints::for_pattern(error, written, definitions));
        self.depth = depth;
        lowered
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message =
                format!("this expands to something nested deeper than the limit of {MAX_DEPTH}");
            return Err(Diagnostic::error(message).at(&self.claim.span));
        }
        Ok(())
    }

    /// Replaces an argument or a definition with what it stands for, until neither is left.
    ///
    /// A definition sees the parameters of the assertion that uses it, so that naming a part of
    /// a formula never changes its meaning.
    fn expand(&mut self, mut scoped: Scoped<'a>) -> Parsed<Scoped<'a>> {
        loop {
            self.parts += 1;
            if self.parts > MAX_PARTS {
                return Err(self.too_large());
            }
            let (head, arguments) = match &scoped.expr.shape {
                Shape::Call(head, arguments) => (&**head, &arguments[..]),
                _ => (scoped.expr, &[][..]),
            };
            let Shape::Name { text, quoted: false } = &head.shape else { return Ok(scoped) };
            let definition = match (scoped.argument(text), self.definitions.get(text)) {
                (Some(argument), _) if arguments.is_empty() => {
                    scoped = argument;
                    continue;
                }
                (None, Some(definition)) if self.parameter(text).is_none() => definition,
                _ => return Ok(scoped),
            };
            // `drop(tn == t)`, where `drop` is defined as an event, adds a condition to it.
            if definition.parameters.is_empty() && !arguments.is_empty() {
                return Ok(scoped);
            }
            self.check_use(definition, &scoped, arguments.len(), &head.span)?;
            self.has_recurrence |=
                text == "recurrence" && hints::is_built_in(&definition.name.span);
            let arguments = arguments.iter().map(|argument| scoped.part(argument)).collect();
            let frame = Frame { definition, arguments, caller: scoped.frame.take() };
            scoped = Scoped { expr: &definition.body, frame: Some(Rc::new(frame)) };
        }
    }

    fn check_use(
        &self,
        definition: &Definition,
        scoped: &Scoped,
        given: usize,
        at: &Span,
    ) -> Parsed<()> {
        let name = &definition.name.text;
        let callers =
            || std::iter::successors(scoped.frame.as_ref(), |frame| frame.caller.as_ref());
        let message = if given != definition.parameters.len() {
            let names: Vec<_> = definition.parameters.iter().map(|p| p.text.as_str()).collect();
            format!(
                "`{name}` is defined as `{name}({})`, but is given {given} here",
                names.join(", ")
            )
        } else if callers().any(|frame| std::ptr::eq(frame.definition, definition)) {
            format!("`{name}` is defined in terms of itself")
        } else if callers().nth(MAX_DEPTH).is_some() {
            format!("definitions are nested deeper than the limit of {MAX_DEPTH}")
        } else {
            return Ok(());
        };
        let help = "to speak of an event or a variable of this name, put it in backticks";
        Err(Diagnostic::error(message).at(at).help(help))
    }

    fn formula(&mut self, scoped: Scoped<'a>) -> Parsed<Formula> {
        self.within(scoped, |this, scoped| match &scoped.expr.shape {
            Shape::Bool(truth) => Ok(Formula::Constant(*truth)),
            Shape::Chain(infix, all) => {
                let all = all
                    .iter()
                    .map(|part| this.formula(scoped.part(part)))
                    .collect::<Parsed<_>>()?;
                Ok(if *infix == Infix::And { Formula::And(all) } else { Formula::Or(all) })
            }
            Shape::Prefix(prefix, window, operand) => {
                let bound = this.bound(&scoped, window.as_deref())?;
                Ok(prefixed(*prefix, bound, this.formula(scoped.part(operand))?.into()))
            }
            Shape::Infix(infix, window, left, right)
                if !matches!(infix, Infix::Relation(_) | Infix::Arithmetic(_)) =>
            {
                let bound = this.bound(&scoped, window.as_deref())?;
                let left = this.formula(scoped.part(left))?.into();
                Ok(infixed(*infix, bound, left, this.formula(scoped.part(right))?.into()))
            }
            _ => this.atom(&scoped).map(Formula::Atom),
        })
    }

    fn atom(&mut self, scoped: &Scoped<'a>) -> Parsed<AtomId> {
        let atom = match &scoped.expr.shape {
            Shape::Infix(Infix::Relation(relation), _, left, right) => {
                Atom::Compare(self.comparison(scoped.part(left), *relation, scoped.part(right))?)
            }
            Shape::Call(..) => {
                let mut conditions = Vec::new();
                let name = self.event(scoped.clone(), &mut conditions)?;
                Atom::Event(name, Condition::And(conditions))
            }
            _ => Atom::Name(self.flag(scoped.expr)?),
        };
        let next = AtomId(self.atoms.len() as u32);
        let id = *self.atom_ids.entry(atom.clone()).or_insert(next);
        if id == next {
            self.atoms.push(atom);
        }
        Ok(id)
    }

    /// The name of an event, with its conditions added to `conditions`.
    fn event(&mut self, scoped: Scoped<'a>, conditions: &mut Vec<Condition>) -> Parsed<Reference> {
        let Shape::Call(head, arguments) = &scoped.expr.shape else {
            return self.flag(scoped.expr).map_err(|_| {
                Diagnostic::error("this is given conditions, but is not an event")
                    .at(&scoped.expr.span)
            });
        };
        let name = self.within(scoped.part(head), |this, head| this.event(head, conditions))?;
        let lacks_import = is_pattern(head.span.text());
        let import = "to use the pattern of this name, start the file with `import patterns;`";
        for argument in arguments {
            match self.condition(scoped.part(argument)) {
                Ok(Condition::And(all)) => conditions.extend(all),
                Ok(condition) => conditions.push(condition),
                Err(error) if lacks_import => return Err(error.help(import)),
                Err(error) => return Err(error),
            }
        }
        if lacks_import
            && conditions.iter().all(|condition| matches!(condition, Condition::Flag(_)))
        {
            let message = format!("`{}` is read as the name of an event", name.text);
            self.warnings.push(Diagnostic::warning(message).at(&head.span).help(import));
        }
        Ok(name)
    }

    /// A name that stands where something true or false is due.
    pub fn flag(&self, expr: &Expr) -> Parsed<Reference> {
        match &expr.shape {
            Shape::Name { text, quoted } if *quoted || self.parameter(text).is_none() => {
                Ok(Reference { text: text.clone(), span: expr.span.clone() })
            }
            _ => Err(Diagnostic::error("this is a value, where something true or false is due")
                .at(&expr.span)
                .help("compare it with something")),
        }
    }
}

fn prefixed(prefix: Prefix, bound: Bound, operand: Box<Formula>) -> Formula {
    match prefix {
        Prefix::Not => Formula::Not(operand),
        Prefix::Next => Formula::Next(operand),
        Prefix::Always => Formula::Always(bound, operand),
        Prefix::Eventually => Formula::Eventually(bound, operand),
        Prefix::Previously => Formula::Previously(operand),
        Prefix::Historically => Formula::Historically(bound, operand),
        Prefix::Once => Formula::Once(bound, operand),
    }
}

fn infixed(infix: Infix, bound: Bound, left: Box<Formula>, right: Box<Formula>) -> Formula {
    match infix {
        Infix::Iff => Formula::Iff(left, right),
        Infix::Implies => Formula::Implies(left, right),
        Infix::Until => Formula::Until(bound, left, right),
        Infix::Unless => Formula::Unless(left, right),
        Infix::Release => Formula::Release(left, right),
        Infix::Since => Formula::Since(bound, left, right),
        Infix::BackTo => Formula::BackTo(left, right),
        Infix::And | Infix::Or | Infix::Relation(_) | Infix::Arithmetic(_) => {
            unreachable!("chains and terms are lowered elsewhere")
        }
    }
}

/// An upper bound on the size of `Formula::untimed`, which writes both sides of a timed `<->` twice.
fn untimed_size(formula: &Formula) -> usize {
    let inside = formula.operands().into_iter().map(untimed_size).fold(0, usize::saturating_add);
    let copies = if matches!(formula, Formula::Iff(..)) && formula.is_timed() { 2 } else { 1 };
    inside.saturating_mul(copies).saturating_add(1)
}
