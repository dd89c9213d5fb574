//! A first assertion file, which lists the names that logs or an object model offer.

pub use crate::contents::quoted;

use crate::{Failure, Notifier, contents::Contents};
use fedcheck_base::{CellRole, Step, Value, printable};
use fedcheck_hla::codec::{CodecField, FieldKind};
use fedcheck_hla::fom::{ClassKind, ObjectModel};
use fedcheck_hla::traffic::Catalogue;
use fedcheck_logic::quote_name;
use fedcheck_wire::{Item, ReadOptions};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// How many of a name's values are shown, and how many names of one kind.
const MAX_VALUES: usize = 4;
const MAX_NAMES: usize = 2000;
const SHOWN_ENUMERATORS: usize = 6;

const STRICT: &str = "\n# A pass that may not have been really checked is pending.\nstrict;\n";

/// An assertion file to start from.
pub struct Draft {
    /// What each log holds, in lines to show first.
    pub contents: Vec<String>,
    /// The file.
    pub text: String,
    /// Ready assertions for what the files hold.
    pub suites: Vec<crate::Suite>,
    /// What to run next, with `SPEC` for the draft.
    pub command: String,
}

/// Each field or variable, with the first few of its values or else its type.
type Fields = BTreeMap<String, Vec<String>>;

#[derive(Default)]
struct Inventory {
    events: BTreeMap<String, Fields>,
    variables: Fields,
    contents: Vec<String>,
}

/// Drafts assertions for logs, captures and object models.
pub fn of(files: &[PathBuf], input: &ReadOptions, notifier: Notifier) -> Result<Draft, Failure> {
    let mut inventory = Inventory::default();
    let (modules, logs): (Vec<_>, Vec<_>) = files.iter().cloned().partition(|file| is_module(file));
    for log in crate::folder::logs_among(&logs)?.0 {
        inventory.add_log(&log, input)?;
    }
    if !modules.is_empty() {
        inventory.add_object_model(&modules, notifier)?;
    }
    let listed = |files: &[PathBuf], gap: &str| {
        files.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(gap)
    };
    let command = match logs.is_empty() {
        true => format!(
            "fedcheck observe SPEC hla://HOST:PORT/FEDERATION --fom {}",
            listed(&modules, " ")
        ),
        false => format!("fedcheck check SPEC {}", listed(&logs, " ")),
    };
    let text = inventory.draft(&listed(files, ", "))?;
    let events: Vec<_> = inventory.events.keys().map(String::as_str).collect();
    let has_field = |event: &str, start: &str| {
        inventory.events.get(event).is_some_and(|it| it.keys().any(|name| name.starts_with(start)))
    };
    let suites = crate::suites::suites(&logs, input, &events, has_field)?;
    Ok(Draft { contents: inventory.contents, text, suites, command })
}

fn is_module(file: &Path) -> bool {
    file.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("xml") || end.eq_ignore_ascii_case("fed"))
}

fn note(fields: &mut Fields, name: &str, value: &Value) {
    if !fields.contains_key(name) {
        fields.insert(name.into(), Vec::new());
    }
    let values = fields.get_mut(name).filter(|values| values.len() <= MAX_VALUES);
    values.into_iter().for_each(|values| {
        let value: String = value.to_string().chars().take(40).collect();
        values.extend((!values.contains(&value)).then_some(value));
    });
}

impl Inventory {
    fn add_log(&mut self, file: &Path, input: &ReadOptions) -> Result<(), Failure> {
        let (mut reader, mut step) = (fedcheck_wire::open(file, input)?, Step::default());
        let mut contents = Contents::default();
        loop {
            match reader.read(&mut step)? {
                Item::Step => {
                    contents.add(&step);
                    self.add_step(&step);
                }
                Item::Clock(_) => {}
                Item::End => break,
            }
        }
        self.contents.extend(contents.describe(&file.display().to_string(), &*reader));
        Ok(())
    }

    /// An event has the fields of its superclasses too, which are listed under those.
    fn add_object_model(&mut self, modules: &[PathBuf], notifier: Notifier) -> Result<(), Failure> {
        let (model, warnings) = ObjectModel::read(modules)?;
        (notifier.show)(&warnings);
        for class in Catalogue::new(&model, &[0]).classes {
            let own = class.members[class.inherited..].iter().flat_map(|member| &member.fields);
            let own: Fields = own.map(|field| (field.name.clone(), vec![values(field)])).collect();
            for event in class.events() {
                let is_object = class.declaration.kind == ClassKind::Object;
                let mut fields = if !is_object || event.ends_with(".update") {
                    own.clone()
                } else {
                    Fields::new()
                };
                fields.extend(is_object.then(|| ("instance".into(), vec!["text".into()])));
                self.events.insert(event, fields);
            }
        }
        Ok(())
    }

    fn add_step(&mut self, step: &Step) {
        for (event, cells) in step.events() {
            let fields = self.events.entry(event.as_str().into()).or_default();
            cells.for_each(|cell| note(fields, cell.name.as_str(), &cell.value));
        }
        let is_variable = |role| role == CellRole::Variable || step.events().len() == 0;
        for cell in step.cells().iter().filter(|cell| is_variable(cell.role)) {
            note(&mut self.variables, cell.name.as_str(), &cell.value);
        }
    }

    fn draft(&self, origin: &str) -> Result<String, Failure> {
        let mut text = format!("# Assertions for {}.\n", printable(origin));
        let mut comment =
            |line: &str| _ = writeln!(text, "{}", format!("# {}", printable(line)).trim_end());
        if !self.events.is_empty() {
            comment("");
            comment("Events, and their fields:");
        }
        for (event, fields) in self.events.iter().take(MAX_NAMES) {
            comment(&format!("  {}", quote_name(event)));
            listing(fields).for_each(|line| comment(&format!("      {line}")));
        }
        if self.events.len() > MAX_NAMES {
            comment(&format!("  and {} more", self.events.len() - MAX_NAMES));
        }
        if !self.variables.is_empty() {
            comment("");
            comment("Variables:");
            listing(&self.variables).for_each(|line| comment(&format!("  {line}")));
        }
        Ok(text
            + STRICT
            + &self
                .examples()
                .ok_or_else(|| Failure::new(format!("{origin} has no events and no variables")))?)
    }

    /// One assertion that holds, and others to adapt.
    fn examples(&self) -> Option<String> {
        let can_be_written =
            |name: &&String| !name.contains('`') && printable(name) == name.as_str();
        let mut events = self.events.keys().filter(can_be_written);
        let Some(first) = events.next() else {
            let name = quote_name(self.variables.keys().find(can_be_written)?);
            return Some(format!(
                "\nassert is_set \"The run gives this variable a value\": eventually {name} is present;\n\
                 \n# To adapt:\n# assert in_range: always ({name} >= 0 && {name} <= 100);\n"
            ));
        };
        let second = events.next().unwrap_or(first);
        let key = self.events[first]
            .keys()
            .filter(can_be_written)
            .find(|key| self.events[second].contains_key(*key));
        let (first, second) = (quote_name(first), quote_name(second));
        let mut text = format!(
            "\nassert occurs \"The run has this event\": eventually {first};\n\n# To adapt:\n\
             # assert answered: always ({first} -> eventually[0, 5s] {second});\n\
             # assert in_order: always ({second} -> once {first});\n"
        );
        if let Some(key) = key.map(|key| quote_name(key)) {
            text += &format!(
                "# assert each_answered:\n#     forall each: always ({first}({key} == each) -> eventually[0, 5s] {second}({key} == each));\n"
            );
        }
        Some(text)
    }
}

fn listing(fields: &Fields) -> impl Iterator<Item = String> {
    let lines = fields.iter().take(MAX_NAMES).map(|(name, values)| {
        let more = if values.len() > MAX_VALUES { ", ..." } else { "" };
        format!("{}: {}{more}", quote_name(name), values[..values.len().min(MAX_VALUES)].join(", "))
    });
    lines
        .chain((fields.len() > MAX_NAMES).then(|| format!("and {} more", fields.len() - MAX_NAMES)))
}

/// What kind of value a field holds, in one word.
pub fn kind_name(field: &CodecField) -> &'static str {
    match field.kind {
        FieldKind::Number => "number",
        FieldKind::Boolean => "boolean",
        FieldKind::Text => "text",
        FieldKind::Bytes => "bytes",
        FieldKind::Enumerated(_) => "enumeration",
    }
}

/// What a field can hold, in a few words.
pub fn values(field: &CodecField) -> String {
    let FieldKind::Enumerated(all) = &field.kind else { return kind_name(field).into() };
    let shown: Vec<_> = all.iter().take(SHOWN_ENUMERATORS).map(|(name, _)| name.as_str()).collect();
    match all.len() - shown.len() {
        0 => shown.join(" | "),
        more => format!("{} and {more} more", shown.join(" | ")),
    }
}
