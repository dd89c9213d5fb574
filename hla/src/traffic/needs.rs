//! What a file of assertions needs of a federation, and whether the object model can give it.
//!
//! A comparison with a missing field is false, so a name or a value that can never occur would
//! otherwise let an assertion pass in silence.

use super::catalogue::{Catalogue, ClassNames, MemberNames};
use super::{TrafficOptions, signal};
use crate::codec::FieldKind;
use crate::fom::{Kind, ObjectModel};
use fedcheck_base::spelling::{Fit, best_fits, fit, fit_header};
use fedcheck_base::{CellRole, Diagnostic, Diagnostics, Name, Vocabulary};
use fedcheck_logic::{Atom, Comparison, Condition, Formula, Reference, Spec, Term};
use std::collections::BTreeSet;

pub(super) struct Needs {
    /// Subclasses come first: an instance stays in the class by which it is first discovered.
    pub classes: Vec<Needed>,
    pub vocabulary: Vocabulary,
    pub warnings: Diagnostics,
}

pub(super) struct Needed {
    pub names: ClassNames,
    /// Whether an assertion names it, so that the federation must have it.
    pub is_named: bool,
    /// Whether its own events are wanted, beside any J-messages in it.
    pub gives_events: bool,
    pub gives_j_messages: bool,
}

/// A field as one class has it.
type Found<'a> = (&'a str, &'a FieldKind, Option<&'a MemberNames>);

struct Checker<'a> {
    classes: &'a [ClassNames],
    /// Each event, and the position of its class.
    events: Vec<(String, usize)>,
    link16_fields: Vec<&'a str>,
    named: BTreeSet<usize>,
    j_messages: BTreeSet<&'a str>,
    /// Each name in a field's place, and the field that it is meant as; none for an enumerator.
    meanings: Vec<(&'a Reference, Option<&'a str>)>,
    found: Diagnostics,
}

impl Needs {
    pub fn of(
        spec: &Spec,
        model: &ObjectModel,
        options: &TrafficOptions,
    ) -> Result<Needs, Diagnostics> {
        let Catalogue { classes } = Catalogue::new(model, &indices(spec));
        let link16 = options.link16.vocabulary();
        let events = classes.iter().enumerate();
        let events =
            events.flat_map(|(at, c)| c.events().into_iter().map(move |event| (event, at)));
        let mut checker = Checker {
            classes: &classes,
            events: events.collect(),
            link16_fields: Vec::new(),
            named: BTreeSet::new(),
            j_messages: BTreeSet::new(),
            meanings: Vec::new(),
            found: Diagnostics::default(),
        };
        let atoms = || spec.statements.iter().flat_map(|statement| &statement.atoms);
        // What the next step is depends on all the traffic.
        let wants_all = options.subscribes_to_all
            || spec.statements.iter().any(|statement| statement.formula.any(&counts_steps));
        let wants_link16 = atoms().any(|atom| j_message(atom).is_some())
            || (wants_all && classes.iter().any(signal::is_carrier));
        if wants_link16 {
            checker.link16_fields = link16.cells.iter().map(|(name, _)| name.as_str()).collect();
            checker.found.extend(options.link16.check(spec, false).unwrap_or_else(|errors| errors));
        }
        atoms().for_each(|atom| checker.atom(atom));

        let mut needed = Vec::new();
        for (at, class) in classes.iter().enumerate().rev() {
            let gives_events = (wants_all && !class.is_management)
                || checker.named.iter().any(|&named| class.is_a(&classes[named]));
            let gives_j_messages = wants_link16 && signal::is_carrier(class);
            let is_named = checker.named.contains(&at)
                || (!checker.j_messages.is_empty() && class.names[0].ends_with(signal::MESSAGES));
            if gives_events || gives_j_messages {
                needed.push(Needed {
                    names: class.clone(),
                    is_named,
                    gives_events,
                    gives_j_messages,
                });
            }
        }
        let vocabulary = checker.vocabulary(&needed)?;
        match checker.found {
            errors if errors.has_errors() => Err(errors),
            warnings => Ok(Needs { classes: needed, vocabulary, warnings }),
        }
    }
}

/// 0, and every array index that the assertions write.
fn indices(spec: &Spec) -> Vec<usize> {
    let mut all = BTreeSet::from([0]);
    let mut add = |name: &Reference| {
        let inside = name.text.split('[').skip(1);
        all.extend(inside.filter_map(|rest| rest.split_once(']')?.0.parse::<usize>().ok()));
    };
    for atom in spec.statements.iter().flat_map(|statement| &statement.atoms) {
        for side in atom.comparisons().into_iter().flat_map(|each| [&each.left, &each.right]) {
            side.walk(&mut |term| reference(term).into_iter().for_each(&mut add));
        }
        match atom {
            Atom::Name(name) => add(name),
            Atom::Event(_, condition) => condition.walk(&mut |part| {
                if let Condition::Flag(name) = part {
                    add(name);
                }
            }),
            Atom::Compare(_) => {}
        }
    }
    all.into_iter().collect()
}

fn reference(term: &Term) -> Option<&Reference> {
    if let Term::Name(name) | Term::Word(name) = term { Some(name) } else { None }
}

fn counts_steps(formula: &Formula) -> bool {
    matches!(formula, Formula::Next(..) | Formula::Previously(..))
}

fn j_message(atom: &Atom) -> Option<&Reference> {
    let (Atom::Name(name) | Atom::Event(name, _)) = atom else { return None };
    let (label, sublabel) = name.text.strip_prefix('J')?.split_once('.')?;
    (label.parse::<u8>().is_ok() && sublabel.parse::<u8>().is_ok()).then_some(name)
}

/// The different names that `written` fits best, as the observer will match them.
fn fitting<'a>(written: &str, names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    // A capital may begin an enumerator, and `ACTIVE` must not find a field `active`.
    let fit = if written.starts_with(char::is_uppercase) { fit } else { fit_header };
    let fits: BTreeSet<_> = names.filter_map(|n| Some((fit(written, n)?, n))).collect();
    let best = fits.first().map(|&(fit, _)| fit);
    fits.into_iter().filter(|&(fit, _)| Some(fit) == best).map(|(_, name)| name).collect()
}

fn ambiguous(name: &Reference, one: &str, other: &str) -> Diagnostic {
    Diagnostic::error(format!("`{}` could be `{one}` or `{other}`", name.text)).at(&name.span)
}

impl<'a> Checker<'a> {
    fn atom(&mut self, atom: &'a Atom) {
        if let Some(name) = j_message(atom) {
            self.j_messages.insert(&name.text);
            if !self.classes.iter().any(signal::is_carrier) {
                let message = format!("the object model has no `{}`", signal::MESSAGES);
                self.found
                    .push(Diagnostic::error(message).at(&name.span).help("add the Link 16 module"));
            }
            return;
        }
        let (name, condition) = match atom {
            Atom::Compare(comparison) => return self.comparison(comparison, None),
            Atom::Name(name) => (name, None),
            Atom::Event(name, condition) => (name, Some(condition)),
        };
        let events = || self.events.iter().map(|(event, _)| event.as_str());
        match best_fits(&name.text, events())[..] {
            [only] => {
                let class = self.events[only].1;
                self.named.insert(class);
                condition.into_iter().for_each(|condition| self.condition(condition, class));
            }
            [a, b, ..] => self.found.push(ambiguous(name, &self.events[a].0, &self.events[b].0)),
            [] if condition.is_none() && self.has(name, None) => self.flag(name, None),
            [] => {
                let text = &name.text;
                let error = Diagnostic::error(format!("the object model has no event `{text}`"));
                let error = match best_fits(&format!("{text}.update"), events())[..] {
                    [] => error.suggest(text, events()),
                    _ => error.help(format!("write `{text}.discover`, `.update` or `.remove`")),
                };
                self.found.push(error.at(&name.span));
            }
        }
    }

    fn condition(&mut self, condition: &'a Condition, class: usize) {
        condition.walk(&mut |part| match part {
            Condition::Flag(name) => self.flag(name, Some(class)),
            Condition::Compare(comparison) => self.comparison(comparison, Some(class)),
            _ => {}
        });
    }

    /// The fields of a class and those below it; or with no class, of all.
    fn fields(&self, scope: Option<usize>) -> impl Iterator<Item = (usize, Found<'a>)> + use<'a> {
        let classes = self.classes;
        let inside = move |class: &ClassNames| scope.is_none_or(|at| class.is_a(&classes[at]));
        let chosen = classes.iter().enumerate().filter(move |(_, class)| inside(class));
        chosen.flat_map(|(at, class)| class.fields().map(move |field| (at, field)))
    }

    fn fitting(&self, name: &Reference, scope: Option<usize>) -> Vec<&'a str> {
        let link16 = self.link16_fields.iter().copied().filter(|_| scope.is_none());
        let own: Vec<&str> = self.fields(scope).map(|(_, field)| field.0).collect();
        fitting(&name.text, link16.chain(own))
    }

    fn has(&self, name: &Reference, scope: Option<usize>) -> bool {
        !self.fitting(name, scope).is_empty()
    }

    /// The field that `name` must be, as each class in the scope has it.
    fn need(&mut self, name: &'a Reference, scope: Option<usize>) -> Vec<Found<'a>> {
        let full = match self.fitting(name, scope)[..] {
            [only] => only,
            [one, other, ..] => {
                self.found.push(ambiguous(name, one, other));
                return Vec::new();
            }
            [] => {
                self.found.push(self.unknown(name, scope));
                return Vec::new();
            }
        };
        self.meanings.push((name, Some(full)));
        let (owners, found): (Vec<_>, _) = self.fields(scope).filter(|(_, f)| f.0 == full).unzip();
        if scope.is_none() {
            // A variable is set by every class that has the field; subclasses come with their own.
            let classes = self.classes;
            let is_topmost =
                |&&a: &&usize| !owners.iter().any(|&b| a != b && classes[a].is_a(&classes[b]));
            self.named.extend(owners.iter().filter(is_topmost));
        }
        found
    }

    fn unknown(&self, name: &Reference, scope: Option<usize>) -> Diagnostic {
        let text = &name.text;
        let owner = scope
            .map_or("the object model".into(), |at| format!("`{}`", self.classes[at].names[0]));
        let error = Diagnostic::error(format!("{owner} has no field `{text}`")).at(&name.span);
        let mut names = self.fields(scope).map(|(_, field)| field.0);
        match names.find(|n| n.strip_prefix(text).is_some_and(|r| r.starts_with(['.', '[']))) {
            Some(part) => error.help(format!("name one of its parts, such as `{part}`")),
            None => error.suggest(text, self.fields(scope).map(|(_, field)| field.0)),
        }
    }

    fn flag(&mut self, name: &'a Reference, scope: Option<usize>) {
        let fields = self.need(name, scope);
        self.refuse_unless(name, &fields, "true or false", |kind| match kind {
            FieldKind::Enumerated(all) => {
                all.iter().any(|(name, _)| fedcheck_base::Value::from(&**name).truth().is_some())
            }
            kind => *kind != FieldKind::Bytes,
        });
    }

    fn comparison(&mut self, comparison: &'a Comparison, scope: Option<usize>) {
        let Comparison { left, relation, right } = comparison;
        // Of two bare words, one may be an enumerator; the right one is, if both could be.
        for (side, other) in [(left, right), (right, left)] {
            let Some(name) = reference(side).filter(|_| relation.is_equality()) else {
                side.walk(&mut |term| {
                    reference(term).into_iter().for_each(|n| self.number(n, scope))
                });
                continue;
            };
            let faces_field = reference(other).is_some_and(|other| self.has(other, scope));
            let is_value = matches!(side, Term::Word(_))
                && !self.has(name, scope)
                && (faces_field || (std::ptr::eq(side, right) && reference(other).is_some()));
            if is_value {
                self.meanings.push((name, None));
            } else {
                let fields = self.need(name, scope);
                self.value(name, &fields, other, scope);
            }
        }
    }

    fn number(&mut self, name: &'a Reference, scope: Option<usize>) {
        let fields = self.need(name, scope);
        self.refuse_unless(name, &fields, "a number", |kind| {
            !matches!(kind, FieldKind::Enumerated(_) | FieldKind::Bytes)
        });
    }

    /// Checks that a field can equal the term that it is compared with.
    fn value(&mut self, name: &Reference, fields: &[Found], other: &Term, scope: Option<usize>) {
        let written = match other {
            Term::Word(word) if self.has(word, scope) => {
                let is_enumerator = |field: &Found| matches!(field.1, FieldKind::Enumerated(all) if all.iter().any(|e| e.0 == word.text));
                if fields.iter().any(is_enumerator) {
                    self.found.push(quote_it(word));
                }
                return;
            }
            Term::Word(word) => word.text.clone(),
            Term::Text(text) | Term::Number(_, text) => text.clone(),
            Term::Bool(truth) => truth.to_string(),
            _ => return,
        };
        let value = other.literal().unwrap_or_else(|| written.as_str().into());
        self.refuse_unless(name, fields, &format!("`{written}`"), |kind| match kind {
            FieldKind::Text => true,
            FieldKind::Bytes => written.strip_prefix("0x").is_some_and(|digits| {
                digits.len() % 2 == 0
                    && digits.bytes().all(|d| matches!(d, b'0'..=b'9' | b'a'..=b'f'))
            }),
            FieldKind::Number | FieldKind::Boolean => {
                value.number().is_some() || matches!(written.as_str(), "NaN" | "inf" | "-inf")
            }
            FieldKind::Enumerated(all) => {
                let code = value.number().and_then(|number| number.to_i64()).map(i128::from);
                all.iter().any(|(name, _)| value == name.as_str().into())
                    || code.is_some_and(|code| all.iter().all(|each| each.1 != code))
            }
        });
    }

    fn refuse_unless(
        &mut self,
        name: &Reference,
        fields: &[Found],
        wanted: &str,
        can_be: impl Fn(&FieldKind) -> bool,
    ) {
        let Some(&(_, kind, member)) = fields.first() else { return };
        if fields.iter().any(|field| can_be(field.1)) {
            return;
        }
        let error = Diagnostic::error(format!("`{}` is never {wanted}", name.text)).at(&name.span);
        let wanted = wanted.trim_matches('`');
        self.found.push(match (kind, member.map(|member| (&member.name, &member.codec))) {
            (_, Some((name, Err(None)))) => error
                .help(format!("it has no data type: give one, as in --type {name}=HLAinteger32BE")),
            (_, Some((_, Err(Some(cause))))) => error.help(format!("it stays bytes, as {cause}")),
            (FieldKind::Enumerated(all), _) => {
                let example = all.iter().find(|each| each.1.to_string() == wanted).or(all.first());
                let example = example.map_or("", |each| &each.0);
                let names = all.iter().map(|each| each.0.as_str());
                error
                    .help(format!("its values are names, such as `{example}`"))
                    .suggest(wanted, names)
            }
            (FieldKind::Bytes, _) => error.help("it is bytes, written as in \"0x01ff\""),
            (FieldKind::Boolean, _) => error.help("it is `true` or `false`"),
            _ => error.help("it is a number"),
        });
    }

    /// The names of the run. The observer looks for a field among all of them, whatever the event,
    /// so a short name must mean there what it means in its own class.
    fn vocabulary(&mut self, needed: &[Needed]) -> Result<Vocabulary, Diagnostic> {
        let mut events: BTreeSet<String> =
            self.j_messages.iter().map(|&name| name.into()).collect();
        let mut cells: BTreeSet<&str> = self.link16_fields.iter().copied().collect();
        for class in needed.iter().filter(|class| class.gives_events).map(|class| &class.names) {
            events.extend(class.names.iter().flat_map(|name| class.events_as(name)));
            cells.extend(class.fields().map(|field| field.0));
        }
        for &(name, meant) in &self.meanings {
            let is_rival = |cell: &&str| fit_header(&name.text, cell) == Some(Fit::Loose);
            let has_rival =
                |meant| name.text != meant && cells.iter().any(|c| *c != meant && is_rival(c));
            match (meant, &fitting(&name.text, cells.iter().copied())[..]) {
                (Some(meant), [only]) if *only == meant && !has_rival(meant) => {}
                (Some(meant), _) => self.found.push(
                    Diagnostic::error(format!("another class also has a `{}`", name.text))
                        .at(&name.span)
                        .help(format!("write `{meant}`")),
                ),
                (None, []) => {}
                (None, _) => self.found.push(quote_it(name)),
            }
        }
        let cells = cells.into_iter().map(|name| Ok((intern(name)?, CellRole::Both)));
        Ok(Vocabulary {
            events: events.iter().map(|name| intern(name)).collect::<Result<_, _>>()?,
            cells: cells.collect::<Result<_, Diagnostic>>()?,
        })
    }
}

fn quote_it(word: &Reference) -> Diagnostic {
    Diagnostic::error(format!("`{}` is both a value and the name of a field", word.text))
        .at(&word.span)
        .help(format!("for the value, write \"{}\"", word.text))
}

pub(super) fn intern(name: &str) -> Result<Name, Diagnostic> {
    Name::new(name).map_err(|error| Diagnostic::error(error.to_string()))
}

impl Needed {
    pub fn is_object(&self) -> bool {
        self.names.declaration.kind == Kind::Object
    }
}
