//! The `Scenario` format: its units, its settings and the files that it names.

use super::fields::FieldSources;
use super::named_file::open;
use super::pairs::{PairReader, duration, mismatch};
use super::{MAX_UNITS, Mismatch, Scenario};
use crate::rules::{RuleSet, UNFILLED};
use fedcheck_base::xml::{Element, Validator};
use fedcheck_base::{Diagnostics, Files, Source, Time};
use fedcheck_logic::{Spec, resolve::Resolver};
use fedcheck_wire::link16::{Dictionary, Stn};
use std::path::Path;

const FORMAT: &str = "1";
const DEFAULT_TOLERANCE: Time = Time::from_seconds(2);
const DEFAULT_PATIENCE: Time = Time::from_seconds(60);

const ATTRIBUTES: [&str; 7] =
    ["format", "dictionary", "tolerance", "patience", "mismatch", "npg", "net"];
const CHILDREN: [&str; 9] = [
    "description",
    "Driver",
    "System",
    "Rules",
    "Assertions",
    "Tolerance",
    "Track",
    "Pair",
    "Input",
];

impl Scenario {
    /// Reads a scenario and the files that it names. A `dictionary` takes the place of its own.
    pub fn read(path: &Path, dictionary: Option<Dictionary>) -> Result<Scenario, Diagnostics> {
        Scenario::parse(&Source::read(path)?, dictionary)
    }

    /// As [`read`](Self::read). Files are looked for beside the source's name.
    pub fn parse(source: &Source, dictionary: Option<Dictionary>) -> Result<Scenario, Diagnostics> {
        let root = Element::parse_root(source, "Scenario")?;
        // A draft's mark is no unit, message, time or value, so it is refused without being reserved.
        scenario(source, &root, dictionary).map_err(|errors| {
            let mut places = Diagnostics::default();
            find_unfilled(&root, &mut places);
            if places.has_errors() { places } else { errors }
        })
    }
}

fn find_unfilled(element: &Element, places: &mut Diagnostics) {
    let unfilled = element.own_attributes().filter(|(_, value)| *value == UNFILLED);
    let names: Vec<_> = unfilled.map(|(name, _)| name).collect();
    if let Some(first) = names.first() {
        let message = format!("the draft is not filled in here: `{}`", names.join("`, `"));
        places.push(element.error_at(first, message));
    }
    element.children.iter().for_each(|child| find_unfilled(child, places));
}

fn scenario(
    source: &Source,
    root: &Element,
    dictionary: Option<Dictionary>,
) -> Result<Scenario, Diagnostics> {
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
    xml.allow(root, &ATTRIBUTES, &CHILDREN);
    xml.leaf(root, "description");
    let mut files = Files::of(source);
    let dictionary = dictionary.or_else(|| match root.attribute("dictionary").map(str::trim) {
        None => Some(Dictionary::default()),
        Some("demo") => Some(Dictionary::demo()),
        Some(_) => open(&mut xml, &mut files, (root, "dictionary"), Dictionary::read),
    });
    let Some(dictionary) = dictionary else { return Err(xml.found) };
    let drivers = units(&mut xml, root, "Driver", &[]);
    let systems = units(&mut xml, root, "System", &drivers);
    let rules = rules(&mut xml, root, &mut files);
    let assertions = assertions(&mut xml, root, &mut files, &dictionary);
    let catalogue = FieldSources::read(&mut xml, root, &mut files, &dictionary);
    let tolerance = duration(&mut xml, root, "tolerance").unwrap_or(DEFAULT_TOLERANCE);
    let patience = duration(&mut xml, root, "patience").unwrap_or(DEFAULT_PATIENCE);
    let mismatch = mismatch(&mut xml, root).unwrap_or(Mismatch::Doubt);
    let npg = xml.parsed(root, "npg", str::parse).unwrap_or(7);
    let net = xml.parsed(root, "net", str::parse).unwrap_or(0);

    let mut script = PairReader {
        xml,
        catalogue,
        drivers: &drivers,
        rules: rules.as_ref(),
        tolerance,
        mismatch,
        pairs: vec![],
        lines: vec![],
        now: Time::ZERO,
    };
    script.read(root)?;
    let PairReader { mut xml, catalogue, pairs, lines, .. } = script;
    let tails = catalogue.finish(&mut xml);
    let warnings = xml.finish()?;
    Ok(Scenario {
        file: source.name().into(),
        drivers,
        systems,
        network: (npg, net),
        dictionary,
        assertions,
        rules,
        files,
        warnings,
        patience,
        pairs,
        lines,
        tails,
    })
}

fn units(xml: &mut Validator, root: &Element, tag: &str, taken: &[Stn]) -> Vec<Stn> {
    if root.child(tag).is_none() {
        let error = root.error(format!("the scenario has no `<{tag}>`"));
        xml.refuse(error.help(format!("add <{tag} stn=\"...\"/> with its source track number")));
    }
    let mut units = Vec::new();
    for unit in root.children_named(tag) {
        xml.allow(unit, &["stn"], &[]);
        match xml.need(unit, "stn").and_then(|_| xml.parsed(unit, "stn", str::parse::<Stn>)) {
            Some(stn) if units.contains(&stn) || taken.contains(&stn) => {
                xml.refuse_at(unit, "stn", format!("there is already a unit {stn}"));
            }
            Some(_) if units.len() == MAX_UNITS => {
                let what = tag.to_lowercase();
                xml.refuse(unit.error(format!("more {what}s than the limit of {MAX_UNITS}")));
            }
            stn => units.extend(stn),
        }
    }
    units
}

/// Its rule sets as one. What is only doubtful in them is for `rules` to say.
fn rules(xml: &mut Validator, root: &Element, files: &mut Files) -> Option<RuleSet> {
    root.child("Rules")?;
    let read = |element| {
        xml.allow(element, &["file"], &[]);
        open(xml, files, (element, "file"), Source::read)
    };
    let sources: Vec<_> = root.children_named("Rules").map(read).collect::<Option<_>>()?;
    RuleSet::parse(&sources).map(|(set, _)| set).map_err(|errors| xml.found.extend(errors)).ok()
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
