//! From trees to formulas, expanding definitions on the way.

use super::MAX_DEPTH;
use super::hints;
use super::import::{self, Definitions, is_pattern};
use super::statement::Parsed;
use super::token::{self, Infix, Prefix};
use super::tree::{Claim, Definition, Expr, Shape, TestWord};
use crate::typed::Parameters;
use crate::{
    Assertion, Atom, AtomId, Bound, Clauses, Comparison, Condition, Distinct, Formula, Reference,
    Term,
};
use fedcheck_base::{Diagnostic, Diagnostics, Relation, Span, Time};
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

    /// Whether it is in a built-in pattern, whose words a file's own definitions must not capture.
    fn is_built_in(&self) -> bool {
        self.frame.as_ref().is_some_and(|frame| import::is_unreserved(frame.definition))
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
    /// Those of the `forall`, and of each `exists` around what is being lowered.
    parameters: Vec<Reference>,
    atoms: Vec<Atom>,
    atom_ids: FxHashMap<Atom, AtomId>,
    pub used_parameters: FxHashSet<usize>,
    warnings: Vec<Diagnostic>,
    has_recurrence: bool,
    /// The durations that are written with a unit, and the bounds that are made of any.
    pub durations: Vec<(Time, String)>,
    pub bounds_with_units: Vec<Time>,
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
            parameters: claim.parameters.clone(),
            atoms: Vec::new(),
            atom_ids: FxHashMap::default(),
            used_parameters: FxHashSet::default(),
            warnings: Vec::new(),
            has_recurrence: false,
            durations: Vec::new(),
            bounds_with_units: Vec::new(),
            parts: 0,
            depth: 0,
        };
        match lowering.assertion().and_then(with_countable_triggers) {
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
        self.check_used(0)?;
        let reads_time = self.atoms.iter().flat_map(Atom::terms).any(|term| term.is_time());
        let compared = self.durations.iter().map(|(time, _)| time).filter(|_| reads_time);
        let durations = self.bounds_with_units.iter().chain(compared).copied();
        Ok(Assertion {
            role: claim.role,
            name: claim.name.text.clone(),
            description: claim.description.clone(),
            clauses: Clauses { has_recurrence: self.has_recurrence, ..claim.clauses.clone() },
            parameters: claim.parameters.clone(),
            atoms: std::mem::take(&mut self.atoms),
            formula,
            shortest_duration: durations.filter(|time| time.nanos() > 0).min(),
            durations: std::mem::take(&mut self.durations),
            span: claim.span.clone(),
        })
    }

    /// Refuses a parameter, from the `first` on, that nothing uses.
    fn check_used(&mut self, first: usize) -> Parsed<()> {
        for (position, parameter) in self.parameters.iter().enumerate().skip(first) {
            if !self.used_parameters.remove(&position) {
                let message = format!("the parameter `{}` is not used", parameter.text);
                return Err(Diagnostic::error(message).at(&parameter.span).help(format!(
                    "bind it with an equality, as in `J3.2(tn == {})`",
                    parameter.text
                )));
            }
        }
        Ok(())
    }

    /// `count(names: body)`, which has atoms and parameters of its own.
    pub fn distinct(
        &mut self,
        word: &Reference,
        names: &[Reference],
        mut body: Scoped<'a>,
    ) -> Parsed<Term> {
        let (outer, mut names) = (self.parameters.len(), names.to_vec());
        while let (Shape::Exists(_, more, inner), "exists") = (&body.expr.shape, &*word.text) {
            names.extend_from_slice(more);
            body = body.part(inner);
        }
        for name in names {
            if self.parameter(&name.text).is_some() {
                return Err(name.span.error(format!("`{}` is a parameter already", name.text)));
            } else if self.parameters.len() == MAX_PARAMETERS {
                let message = format!("an assertion may have at most {MAX_PARAMETERS} parameters");
                return Err(name.span.error(message));
            }
            self.parameters.push(name);
        }
        let around = (std::mem::take(&mut self.atoms), std::mem::take(&mut self.atom_ids));
        let span = &body.expr.span;
        let formula = self.formula(body).and_then(|it| self.check_used(outer).map(|()| it));
        let (atoms, parameters) = (std::mem::take(&mut self.atoms), self.parameters.clone());
        (self.atoms, self.atom_ids) = around;
        self.parameters.truncate(outer);
        let formula = formula?;
        if formula.has_future() {
            let message = format!("`{}` can look only at the present and the past", word.text);
            return Err(span.error(message));
        }
        let word = word.clone();
        Ok(Term::Distinct(Distinct { word, parameters, outer, atoms, formula }.into()))
    }

    fn too_large(&self) -> Diagnostic {
        let message = format!("this expands to more than the limit of {MAX_PARTS} parts");
        Diagnostic::error(message).at(&self.claim.span)
    }

    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.text == name)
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
                (None, Some(definition))
                    if self.parameter(text).is_none()
                        && !scoped.is_built_in()
                        && !self.is_event_instead(definition, &scoped, arguments) =>
                {
                    definition
                }
                _ => return Ok(scoped),
            };
            // `drop(tn == t)`, where `drop` is defined as an event, adds a condition to it.
            if definition.parameters.is_empty() && !arguments.is_empty() {
                return Ok(scoped);
            }
            let arguments = in_order(definition, arguments, &head.span)?;
            self.check_use(definition, &scoped, arguments.len(), &head.span)?;
            self.has_recurrence |=
                text == "recurrence" && hints::is_built_in(&definition.name.span);
            let arguments = arguments.into_iter().map(|argument| scoped.part(argument)).collect();
            let frame = Frame { definition, arguments, caller: scoped.frame.take() };
            scoped = Scoped { expr: &definition.body, frame: Some(Rc::new(frame)) };
        }
    }

    /// Whether the name of an unreserved pattern is used as an event's or a variable's would be.
    fn is_event_instead(&self, pattern: &Definition, scoped: &Scoped, given: &[Expr]) -> bool {
        let is_defined = |expr: &Expr| {
            matches!(&expr.shape, Shape::Name { text, quoted: false }
                if self.definitions.contains_key(text) || scoped.argument(text).is_some())
        };
        let is_statement = |expr: &Expr| match &expr.shape {
            Shape::Infix(infix, ..) => !matches!(infix, Infix::Arithmetic(_)),
            shape => matches!(shape, Shape::Prefix(..) | Shape::Chain(..) | Shape::Test(..)),
        };
        let may_be_condition = |expr: &Expr| match &expr.shape {
            Shape::Call(head, _) => is_defined(head),
            shape => is_statement(expr) || matches!(shape, Shape::Name { .. } | Shape::Bool(_)),
        };
        let suits = |(parameter, expr): (&Reference, &Expr)| match parameter.text.as_str() {
            "condition" => true,
            "event" | "value" => !is_statement(expr),
            _ => is_defined(expr),
        };
        let is_use = given.len() == pattern.parameters.len()
            && pattern.parameters.iter().zip(given).all(suits);
        import::is_unreserved(pattern) && given.iter().all(may_be_condition) && !is_use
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
                Ok(prefixed(*prefix, bound, this.formula(scoped.part(operand))?))
            }
            Shape::Test(value, TestWord::In, members) => {
                let all = this.memberships(&scoped, value, members)?.into_iter();
                Ok(Formula::Or(all.map(|it| this.number_atom(Atom::Compare(it))).collect()))
            }
            Shape::Call(head, arguments) => match this.operator_before(head, &scoped, arguments) {
                Some(prefix) => {
                    Ok(prefixed(prefix, Bound::NONE, this.formula(scoped.part(&arguments[0]))?))
                }
                None => this.atom(&scoped).map(|atom| this.number_atom(atom)),
            },
            Shape::Infix(infix, window, left, right)
                if !matches!(infix, Infix::Relation(_) | Infix::Arithmetic(_)) =>
            {
                let bound = this.bound(&scoped, window.as_deref())?;
                let left = this.formula(scoped.part(left))?.into();
                Ok(infixed(*infix, bound, left, this.formula(scoped.part(right))?.into()))
            }
            _ => this.atom(&scoped).map(|atom| this.number_atom(atom)),
        })
    }

    /// The operator in `later (f)`, unless `f` could be a condition on an event of that name.
    fn operator_before(
        &mut self,
        head: &Expr,
        scoped: &Scoped<'a>,
        arguments: &'a [Expr],
    ) -> Option<Prefix> {
        let (Shape::Name { text, quoted: false }, [only]) = (&head.shape, arguments) else {
            return None;
        };
        let prefix = token::unreserved_prefix(text)?;
        if self.condition(scoped.part(only)).is_err() {
            return Some(prefix);
        }
        if scoped.expr.span.text().starts_with(&format!("{text} ")) {
            let warning = Diagnostic::warning(format!("`{text}` is read as the name of an event"));
            let help = format!("for the operator, write `{text}[0, inf] (...)`");
            self.warnings.push(warning.at(&head.span).help(help));
        }
        None
    }

    pub fn atom(&mut self, scoped: &Scoped<'a>) -> Parsed<Atom> {
        Ok(match &scoped.expr.shape {
            Shape::Test(value, word, operands) if *word != TestWord::In => {
                Atom::Compare(self.test(scoped, value, *word, operands)?)
            }
            Shape::Call(_, of) if matches!(&of[..], [Expr { shape: Shape::Of(..), .. }]) => {
                Atom::Compare(self.is_true(scoped.clone())?)
            }
            Shape::Exists(word, names, body) => {
                let left = self.distinct(word, names, scoped.part(body))?;
                let right = Term::Number(0i64.into(), "0".into());
                Atom::Compare(Comparison { left, relation: Relation::Greater, right })
            }
            Shape::Infix(Infix::Relation(relation), _, left, right) => {
                Atom::Compare(self.comparison(scoped.part(left), *relation, scoped.part(right))?)
            }
            Shape::Call(..) => {
                let mut conditions = Vec::new();
                let name = self.event(scoped.clone(), &mut conditions)?;
                Atom::Event(name, Condition::And(conditions))
            }
            _ => Atom::Name(self.flag(scoped.expr)?),
        })
    }

    fn number_atom(&mut self, atom: Atom) -> Formula {
        let next = AtomId(self.atoms.len() as u32);
        let id = *self.atom_ids.entry(atom.clone()).or_insert(next);
        if id == next {
            self.atoms.push(atom);
        }
        Formula::Atom(id)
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
                Err(error) if lacks_import || import::is_unreserved_name(&name.text) => {
                    return Err(error.help(import));
                }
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

/// Refuses a share unless each trigger is certain at its own step, and raises just one obligation.
fn with_countable_triggers(assertion: Assertion) -> Parsed<Assertion> {
    if assertion.clauses.share.is_none() {
        return Ok(assertion);
    }
    let parameters = Parameters::of(&assertion);
    let message = match assertion.invariant().and(assertion.trigger()) {
        None => "a share needs the form `always (trigger -> owed)`",
        Some(trigger) if trigger.has_future() => "the trigger of a share cannot look ahead",
        Some(trigger) if parameters.in_formula(&trigger) != parameters.all => {
            "the trigger of a share must have every parameter"
        }
        Some(_) => return Ok(assertion),
    };
    Err(assertion.span.error(message))
}

/// The arguments of a definition, with those that are named put in their places.
fn in_order<'a>(definition: &Definition, given: &'a [Expr], at: &Span) -> Parsed<Vec<&'a Expr>> {
    let unnamed = given.iter().take_while(|it| !matches!(it.shape, Shape::Named(..))).count();
    if unnamed == given.len() {
        return Ok(given.iter().collect());
    }
    let names: Vec<_> = definition.parameters.iter().map(|it| it.text.as_str()).collect();
    let form = format!("`{}({})`", definition.name.text, names.join(", "));
    let mut places: Vec<_> = given[..unnamed].iter().map(Some).collect();
    places.resize(unnamed.max(names.len()), None);
    for argument in &given[unnamed..] {
        let Shape::Named(name, value) = &argument.shape else {
            return Err(argument.span.error("an argument with no name cannot follow a named one"));
        };
        let Some(place) = names.iter().position(|known| *known == name.text) else {
            let error = name.span.error(format!("{form} has no argument `{}`", name.text));
            return Err(error.suggest(&name.text, names));
        };
        if places[place].replace(value).is_some() {
            return Err(name.span.error(format!("`{}` is given twice", name.text)));
        }
    }
    match places.iter().position(Option::is_none) {
        Some(place) => Err(at.error(format!("{form} is given no `{}`", names[place]))),
        None => Ok(places.into_iter().flatten().collect()),
    }
}

/// The neighbouring step, if it is within the bound: some step that way is near enough, and none
/// is too near. `beyond` is `later` or `earlier`, so a deadline passes with no step to show it.
fn neighbour(plain: Formula, bound: Bound, beyond: fn(Formula, Bound) -> Formula) -> Formula {
    let within =
        |upper| beyond(Formula::Constant(true), Bound { upper: Some(upper), ..Bound::NONE });
    let too_near = (bound.lower > Time::ZERO).then(|| within(bound.lower - Time::from_nanos(1)));
    let all = [Some(plain), bound.upper.map(within), too_near.map(Formula::negated)];
    Formula::And(all.into_iter().flatten().collect())
}

fn prefixed(prefix: Prefix, bound: Bound, operand: Formula) -> Formula {
    let operand = Box::new(operand);
    match prefix {
        Prefix::Next if bound != Bound::NONE => {
            neighbour(Formula::Next(operand), bound, Formula::later)
        }
        Prefix::Previously if bound != Bound::NONE => {
            neighbour(Formula::Previously(operand), bound, Formula::earlier)
        }
        Prefix::Later => operand.later(bound),
        Prefix::Earlier => operand.earlier(bound),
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
