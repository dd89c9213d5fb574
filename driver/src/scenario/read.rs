//! The `Scenario` format: units, pairs and times.

use super::fields::FieldSources;
use super::{Line, LineKind, MAX_SYSTEMS, Mismatch, Pair, Scenario};
use crate::message::FILLER;
use fedcheck_base::xml::{Element, Validator};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Name, Source, Time};
use fedcheck_logic::{Spec, resolve::Resolver};
use fedcheck_wire::link16::{Dictionary, Stn};
use std::path::Path;

const FORMAT: &str = "1";
const MAX_LINES: usize = 5_000;
const LONGEST: Time = Time::from_seconds(24 * 3600);
const DEFAULT_TOLERANCE: Time = Time::from_seconds(2);
const DEFAULT_PATIENCE: Time = Time::from_seconds(60);

const ATTRIBUTES: [&str; 7] =
    ["format", "dictionary", "tolerance", "patience", "mismatch", "npg", "net"];
const CHILDREN: [&str; 7] =
    ["description", "Driver", "System", "Assertions", "Tolerance", "Track", "Pair"];

/// Reads the file that an attribute names. An error with no place of its own is put there.
pub(super) fn open<T>(
    xml: &mut Validator,
    files: &mut Files,
    (element, attribute): (&Element, &str),
    read: impl FnOnce(&Path) -> Result<T, Diagnostics>,
) -> Option<T> {
    let (written, place) = xml.need(element, attribute).zip(element.place_of(attribute))?;
    let read = files.read(&place.source().beside(written), read);
    read.map_err(|errors| xml.found.extend(errors.or_at(&place))).ok()
}

fn duration(xml: &mut Validator, element: &Element, name: &str) -> Option<Time> {
    xml.parsed(element, name, |text| match text.parse()? {
        time if time > LONGEST => Err(format!("{text} is longer than the limit of 24 h")),
        time => Ok(time),
    })
}

fn mismatch(xml: &mut Validator, element: &Element) -> Option<Mismatch> {
    xml.parsed(element, "mismatch", |text| match text {
        "doubt" => Ok(Mismatch::Doubt),
        "fail" => Ok(Mismatch::Fail),
        "ignore" => Ok(Mismatch::Ignore),
        _ => Err(format!("`{text}` is not doubt, fail or ignore")),
    })
}

pub(super) fn scenario(
    source: &Source,
    dictionary: Option<Dictionary>,
) -> Result<Scenario, Diagnostics> {
    let root = Element::parse_root(source, "Scenario")?;
    match root.attribute("format").map(str::trim) {
        Some(FORMAT) => {}
        Some(other) => {
            let message = format!("this release reads scenarios of format {FORMAT}, not `{other}`");
            return Err(root.error_at("format", message).into());
        }
        None => {
            return Err(root
                .error("the scenario does not give its format")
                .help("add format=\"1\"")
                .into());
        }
    }
    let mut xml = Validator::default();
    xml.allow(&root, &ATTRIBUTES, &CHILDREN);
    xml.leaf(&root, "description");
    let mut files = Files::of(source);
    let dictionary = dictionary.or_else(|| match root.attribute("dictionary").map(str::trim) {
        None => Some(Dictionary::default()),
        Some("demo") => Some(Dictionary::demo()),
        Some(_) => open(&mut xml, &mut files, (&root, "dictionary"), Dictionary::read),
    });
    let Some(dictionary) = dictionary else { return Err(xml.found) };
    let (driver, systems) = units(&mut xml, &root);
    let assertions = assertions(&mut xml, &root, &mut files, &dictionary);
    let catalogue = FieldSources::read(&mut xml, &root, &mut files, &dictionary);
    let tolerance = duration(&mut xml, &root, "tolerance").unwrap_or(DEFAULT_TOLERANCE);
    let patience = duration(&mut xml, &root, "patience").unwrap_or(DEFAULT_PATIENCE);
    let mismatch = mismatch(&mut xml, &root).unwrap_or(Mismatch::Doubt);
    let npg = xml.parsed(&root, "npg", str::parse).unwrap_or(7);
    let net = xml.parsed(&root, "net", str::parse).unwrap_or(0);

    let mut script = PairReader {
        xml,
        catalogue,
        tolerance,
        mismatch,
        pairs: vec![],
        lines: vec![],
        now: Time::ZERO,
    };
    if root.child("Pair").is_none() {
        script.xml.refuse(root.error("the scenario has no `<Pair>`"));
    }
    root.children_named("Pair").try_for_each(|pair| script.pair(pair))?;
    let PairReader { mut xml, catalogue, pairs, lines, .. } = script;
    let tails = catalogue.finish(&mut xml);
    let warnings = xml.finish()?;
    Ok(Scenario {
        file: source.name().into(),
        driver,
        systems,
        network: (npg, net),
        dictionary,
        assertions,
        files,
        warnings,
        patience,
        pairs,
        lines,
        tails,
    })
}

fn units(xml: &mut Validator, root: &Element) -> (Stn, Vec<Stn>) {
    for tag in ["Driver", "System"].into_iter().filter(|tag| root.child(tag).is_none()) {
        let error = root.error(format!("the scenario has no `<{tag}>`"));
        xml.refuse(error.help(format!("add <{tag} stn=\"...\"/> with its source track number")));
    }
    let mut units = Vec::new();
    for unit in xml.at_most_one(root, "Driver").into_iter().chain(root.children_named("System")) {
        xml.allow(unit, &["stn"], &[]);
        match xml.need(unit, "stn").and_then(|_| xml.parsed(unit, "stn", str::parse::<Stn>)) {
            Some(stn) if units.contains(&stn) => {
                xml.refuse_at(unit, "stn", format!("there is already a unit {stn}"));
            }
            Some(_) if units.len() > MAX_SYSTEMS => {
                xml.refuse(unit.error(format!("more systems than the limit of {MAX_SYSTEMS}")));
            }
            stn => units.extend(stn),
        }
    }
    (units.first().copied().unwrap_or_default(), units.into_iter().skip(1).collect())
}

fn assertions(
    xml: &mut Validator,
    root: &Element,
    files: &mut Files,
    dictionary: &Dictionary,
) -> Spec {
    let mut all = Spec::default();
    for element in root.children_named("Assertions") {
        xml.allow(element, &["file"], &[]);
        let read = |path: &Path| {
            Spec::read(path)
                .and_then(|spec| Ok((Resolver::check(dictionary.schema(), &spec)?, spec)))
        };
        let Some((warnings, spec)) = open(xml, files, (element, "file"), read) else { continue };
        files.extend(spec.files());
        xml.found.extend(spec.warnings.into_iter().chain(warnings));
        for statement in spec.statements {
            if all.statements.iter().any(|known| known.name == statement.name) {
                xml.refuse(
                    element.error(format!("there is already an assertion `{}`", statement.name)),
                );
            }
            all.statements.push(statement);
        }
    }
    all
}

struct PairReader<'a> {
    xml: Validator,
    catalogue: FieldSources<'a>,
    tolerance: Time,
    mismatch: Mismatch,
    pairs: Vec<Pair>,
    lines: Vec<Line>,
    /// The time of the last line, if all goes to plan.
    now: Time,
}

impl<'a> PairReader<'a> {
    fn pair(&mut self, element: &'a Element) -> Result<(), Diagnostic> {
        self.xml.allow(
            element,
            &["name", "mismatch"],
            &["description", "Input", "Output", "NoOutput"],
        );
        let name = self.xml.need(element, "name").unwrap_or_default();
        if !name.is_empty() && self.pairs.iter().any(|pair| pair.name == name) {
            self.xml.refuse_at(element, "name", format!("there is already a pair `{name}`"));
        }
        let mut is_closed = false;
        for child in &element.children {
            let kind = match child.name.as_str() {
                "Input" => LineKind::Input,
                "Output" => LineKind::Output,
                "NoOutput" => LineKind::NoOutput,
                _ => continue,
            };
            if is_closed {
                let error =
                    child.error(format!("the pair `{name}` has already ended with its output"));
                self.xml
                    .refuse(error.help("a minimal pair has one output, at its end: begin another"));
            }
            is_closed |= kind != LineKind::Input;
            if self.lines.len() == MAX_LINES {
                return Err(child.error(format!("more messages than the limit of {MAX_LINES}")));
            }
            self.line(child, kind);
        }
        if !is_closed {
            let error =
                element.error(format!("the pair `{name}` has no output, so it tests nothing"));
            self.xml.refuse(error.help("end it with <Output> or <NoOutput>"));
        }
        let description = self.xml.leaf(element, "description");
        let mismatch = mismatch(&mut self.xml, element).unwrap_or(self.mismatch);
        self.pairs.push(Pair { name: name.into(), description, mismatch });
        match self.pairs.len() > MAX_LINES {
            true => Err(element.error(format!("more pairs than the limit of {MAX_LINES}"))),
            false => Ok(()),
        }
    }

    fn line(&mut self, element: &'a Element, kind: LineKind) {
        self.xml.allow_children(element, &["Field"]);
        let is_any = kind == LineKind::NoOutput && element.attribute("message").is_none();
        let message = (!is_any).then(|| self.message(element)).flatten();
        let (after, window) = match kind {
            LineKind::NoOutput => self.silence(element),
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
            self.catalogue.fill(&mut self.xml, element, &mut line, &self.lines, self.now);
        }
        self.lines.push(line);
    }

    fn message(&mut self, element: &Element) -> Option<Name> {
        self.xml.need(element, "message")?;
        self.xml.parsed(element, "message", |text| match text.to_uppercase().as_str() {
            FILLER => Err(format!("{FILLER} only fills time slots, and cannot be tested")),
            name => match Dictionary::default().encode(name, &[]) {
                Ok(_) => Name::new(name).map_err(|error| error.to_string()),
                Err(error) => Err(error.to_string()),
            },
        })
    }

    fn silence(&mut self, element: &Element) -> (Time, (Time, Time)) {
        let length =
            self.xml.need(element, "for").and_then(|_| duration(&mut self.xml, element, "for"));
        if length == Some(Time::ZERO) {
            self.xml.refuse_at(element, "for", "a silence of no length cannot fail");
        }
        let length = length.unwrap_or_default();
        (length, (Time::ZERO, length))
    }

    fn times(&mut self, element: &Element) -> (Time, (Time, Time)) {
        let [after, tolerance, within] =
            ["after", "tolerance", "within"].map(|name| duration(&mut self.xml, element, name));
        let (after, margin) = (after.unwrap_or_default(), tolerance.unwrap_or(self.tolerance));
        let Some(within) = within else { return (after, (after - margin, after + margin)) };
        if tolerance.is_some() {
            self.xml.refuse_at(element, "within", "give `within` or `tolerance`, not both");
        } else if within < after {
            self.xml.refuse_at(element, "within", "`within` is shorter than `after`");
        }
        (after, (Time::ZERO, within))
    }
}
