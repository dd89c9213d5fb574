//! The `Scenario` format: units, pairs and times.

use super::fields::Catalogue;
use super::{Kind, Line, MAX_SYSTEMS, Pair, Scenario};
use crate::form::{self, Form, error_at};
use crate::message::FILLER;
use fedcheck_base::xml::Element;
use fedcheck_base::{Diagnostic, Diagnostics, Name, Source, Time};
use fedcheck_logic::Spec;
use fedcheck_wire::link16::{Dictionary, Link16Options, Stn};
use std::path::{Path, PathBuf};

const FORMAT: &str = "1";
const MAX_LINES: usize = 5_000;
const MAX_FILES: usize = 256;
const DEFAULT_TOLERANCE: Time = Time::from_seconds(2);
const DEFAULT_PATIENCE: Time = Time::from_seconds(60);

const ATTRIBUTES: [&str; 6] = ["format", "dictionary", "tolerance", "patience", "npg", "net"];
const CHILDREN: [&str; 7] =
    ["description", "Driver", "System", "Assertions", "Tolerance", "Track", "Pair"];

/// The files that a scenario names.
pub(super) struct Folder<'a> {
    scenario: &'a Path,
    opened: Vec<PathBuf>,
}

impl Folder<'_> {
    /// Reads the file that an attribute names. An error with no place of its own is put there.
    pub fn open<T>(
        &mut self,
        form: &mut Form,
        (element, attribute): (&Element, &str),
        read: impl FnOnce(&Path) -> Result<T, Diagnostics>,
    ) -> Option<T> {
        let written = form.need(element, attribute)?.replace('\\', "/");
        let path = self.scenario.with_file_name("").join(written);
        let refusal = |message: String| Err(Diagnostic::error(message).into());
        self.opened.push(path.clone());
        let read = match path.metadata() {
            _ if self.opened.len() > MAX_FILES => {
                refusal(format!("more files than the limit of {MAX_FILES}"))
            }
            // A pipe or a device may never end.
            Ok(about) if about.is_file() => read(&path),
            Ok(_) => refusal(format!("{} is not a plain file", path.display())),
            Err(error) => refusal(format!("cannot read {}: {error}", path.display())),
        };
        let place = error_at(element, attribute, "").span;
        let placed = |error: Diagnostic| Diagnostic { span: error.span.or(place.clone()), ..error };
        read.map_err(|errors| form.found.extend(errors.into_iter().map(placed))).ok()
    }
}

pub(super) fn scenario(
    source: &Source,
    dictionary: Option<Dictionary>,
) -> Result<Scenario, Diagnostics> {
    let root = form::root(source, "Scenario", ("RuleSet", "read it with `fedcheck rules`"))?;
    match root.attribute("format").map(str::trim) {
        Some(FORMAT) => {}
        Some(other) => {
            let message = format!("this release reads scenarios of format {FORMAT}, not `{other}`");
            return Err(error_at(&root, "format", message).into());
        }
        None => {
            return Err(root
                .error("the scenario does not give its format")
                .help("add format=\"1\"")
                .into());
        }
    }
    let mut form = Form::default();
    form.allow(&root, &ATTRIBUTES, &CHILDREN);
    form.leaf(&root, "description");
    let mut folder = Folder { scenario: Path::new(source.name()), opened: Vec::new() };
    let dictionary = dictionary.or_else(|| match root.attribute("dictionary").map(str::trim) {
        None => Some(Dictionary::default()),
        Some("demo") => Some(Dictionary::demo()),
        Some(_) => folder.open(&mut form, (&root, "dictionary"), Dictionary::read),
    });
    let Some(dictionary) = dictionary else { return Err(form.found) };
    let (driver, systems) = units(&mut form, &root);
    let assertions = assertions(&mut form, &root, &mut folder, &dictionary);
    let catalogue = Catalogue::read(&mut form, &root, &mut folder, &dictionary);
    let tolerance = form.duration(&root, "tolerance").unwrap_or(DEFAULT_TOLERANCE);
    let patience = form.duration(&root, "patience").unwrap_or(DEFAULT_PATIENCE);
    let npg = form.parsed(&root, "npg", str::parse).unwrap_or(7);
    let net = form.parsed(&root, "net", str::parse).unwrap_or(0);

    let mut script =
        Script { form, catalogue, tolerance, pairs: vec![], lines: vec![], now: Time::ZERO };
    if root.child("Pair").is_none() {
        script.form.refuse(root.error("the scenario has no `<Pair>`"));
    }
    root.children_named("Pair").try_for_each(|pair| script.pair(pair))?;
    let Script { mut form, catalogue, pairs, lines, .. } = script;
    let tails = catalogue.finish(&mut form);
    let ((), warnings) = form.finish(())?;
    Ok(Scenario {
        file: source.name().into(),
        driver,
        systems,
        network: (npg, net),
        dictionary,
        assertions,
        includes: folder.opened,
        warnings,
        patience,
        pairs,
        lines,
        tails,
    })
}

fn units(form: &mut Form, root: &Element) -> (Stn, Vec<Stn>) {
    for tag in ["Driver", "System"].into_iter().filter(|tag| root.child(tag).is_none()) {
        let error = root.error(format!("the scenario has no `<{tag}>`"));
        form.refuse(error.help(format!("add <{tag} stn=\"...\"/> with its source track number")));
    }
    let mut units = Vec::new();
    for unit in form.at_most_one(root, "Driver").into_iter().chain(root.children_named("System")) {
        form.allow(unit, &["stn"], &[]);
        match form.need(unit, "stn").and_then(|_| form.parsed(unit, "stn", str::parse::<Stn>)) {
            Some(stn) if units.contains(&stn) => {
                form.refuse(error_at(unit, "stn", format!("there is already a unit {stn}")));
            }
            Some(_) if units.len() > MAX_SYSTEMS => {
                form.refuse(unit.error(format!("more systems than the limit of {MAX_SYSTEMS}")));
            }
            stn => units.extend(stn),
        }
    }
    (units.first().copied().unwrap_or_default(), units.into_iter().skip(1).collect())
}

fn assertions(
    form: &mut Form,
    root: &Element,
    folder: &mut Folder<'_>,
    dictionary: &Dictionary,
) -> Spec {
    let (mut all, mut link16) = (Spec::default(), Link16Options::default());
    link16.dictionary = dictionary.clone();
    for element in root.children_named("Assertions") {
        form.allow(element, &["file"], &[]);
        let read =
            |path: &Path| Spec::read(path).and_then(|spec| Ok((link16.check(&spec, true)?, spec)));
        let Some((warnings, spec)) = folder.open(form, (element, "file"), read) else { continue };
        form.found.extend(spec.warnings.into_iter().chain(warnings));
        for statement in spec.statements {
            if all.statements.iter().any(|known| known.name == statement.name) {
                form.refuse(
                    element.error(format!("there is already an assertion `{}`", statement.name)),
                );
            }
            all.statements.push(statement);
        }
    }
    all
}

struct Script<'a> {
    form: Form,
    catalogue: Catalogue<'a>,
    tolerance: Time,
    pairs: Vec<Pair>,
    lines: Vec<Line>,
    /// The time of the last line, if all goes to plan.
    now: Time,
}

impl<'a> Script<'a> {
    fn pair(&mut self, element: &'a Element) -> Result<(), Diagnostic> {
        self.form.allow(element, &["name"], &["description", "Input", "Output", "NoOutput"]);
        let name = self.form.need(element, "name").unwrap_or_default();
        if !name.is_empty() && self.pairs.iter().any(|pair| pair.name == name) {
            self.form.refuse(error_at(
                element,
                "name",
                format!("there is already a pair `{name}`"),
            ));
        }
        let mut is_closed = false;
        for child in &element.children {
            let kind = match child.name.as_str() {
                "Input" => Kind::Input,
                "Output" => Kind::Output,
                "NoOutput" => Kind::NoOutput,
                _ => continue,
            };
            if is_closed {
                let error =
                    child.error(format!("the pair `{name}` has already ended with its output"));
                self.form
                    .refuse(error.help("a minimal pair has one output, at its end: begin another"));
            }
            is_closed |= kind != Kind::Input;
            if self.lines.len() == MAX_LINES {
                return Err(child.error(format!("more messages than the limit of {MAX_LINES}")));
            }
            self.line(child, kind);
        }
        if !is_closed {
            let error =
                element.error(format!("the pair `{name}` has no output, so it tests nothing"));
            self.form.refuse(error.help("end it with <Output> or <NoOutput>"));
        }
        self.pairs
            .push(Pair { name: name.into(), description: self.form.leaf(element, "description") });
        match self.pairs.len() > MAX_LINES {
            true => Err(element.error(format!("more pairs than the limit of {MAX_LINES}"))),
            false => Ok(()),
        }
    }

    fn line(&mut self, element: &'a Element, kind: Kind) {
        self.form.allow_children(element, &["Field"]);
        let is_any = kind == Kind::NoOutput && element.attribute("message").is_none();
        let message = (!is_any).then(|| self.message(element)).flatten();
        let (after, window) = match kind {
            Kind::NoOutput => self.silence(element),
            _ => self.times(element),
        };
        self.now = self.now + after;
        let Some(span) = element.span.clone() else { return };
        let mut line = Line {
            kind,
            pair: self.pairs.len(),
            message: message.clone(),
            fields: vec![],
            after,
            window,
            span,
        };
        if is_any || message.is_some() {
            self.catalogue.fill(&mut self.form, element, &mut line, &self.lines, self.now);
        }
        self.lines.push(line);
    }

    fn message(&mut self, element: &Element) -> Option<Name> {
        self.form.need(element, "message")?;
        self.form.parsed(element, "message", |text| match text.to_uppercase().as_str() {
            FILLER => Err(format!("{FILLER} only fills time slots, and cannot be tested")),
            name => match Dictionary::default().encode(name, &[]) {
                Ok(_) => Name::new(name).map_err(|error| error.to_string()),
                Err(error) => Err(error.to_string()),
            },
        })
    }

    fn silence(&mut self, element: &Element) -> (Time, (Time, Time)) {
        let length =
            self.form.need(element, "for").and_then(|_| self.form.duration(element, "for"));
        if length == Some(Time::ZERO) {
            self.form.refuse(error_at(element, "for", "a silence of no length cannot fail"));
        }
        let length = length.unwrap_or_default();
        (length, (Time::ZERO, length))
    }

    fn times(&mut self, element: &Element) -> (Time, (Time, Time)) {
        let [after, tolerance, within] =
            ["after", "tolerance", "within"].map(|name| self.form.duration(element, name));
        let (after, margin) = (after.unwrap_or_default(), tolerance.unwrap_or(self.tolerance));
        let Some(within) = within else { return (after, (after - margin, after + margin)) };
        if tolerance.is_some() {
            self.form.refuse(error_at(element, "within", "give `within` or `tolerance`, not both"));
        } else if within < after {
            self.form.refuse(error_at(element, "within", "`within` is shorter than `after`"));
        }
        (after, (Time::ZERO, within))
    }
}
