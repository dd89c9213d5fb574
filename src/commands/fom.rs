//! `fedcheck fom`: merge object models, and list the names that an assertion can use.

use super::federation::ObjectModelArgs;
use crate::status::Status;
use crate::terminal;
use fedcheck_base::{Diagnostics, printable};
use fedcheck_engine::Failure;
use fedcheck_engine::draft::{kind_name, values};
use fedcheck_hla::fom::{ClassKind, ObjectModel};
use fedcheck_hla::traffic::{Catalogue, ClassNames};
use serde_json::{Value, json};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

/// Merge HLA object models, report conflicts, and list the names that an assertion can use
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Modules in any order (1516-2010, 1516-2000, HLA 4 or .fed), or one .devs model
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    model: ObjectModelArgs,
    /// List only the classes whose name has this in it, with their inherited fields
    #[arg(long, value_name = "TEXT")]
    class: Option<String>,
    /// Write the merged model: as HLA 1.3 if FILE ends in .fed, and otherwise as 1516-2010 XML
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    /// How to print the names
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck fom RPR-*.xml --class WeaponFire
  fedcheck fom RPR-*.xml Link_16.xml --write merged.xml
  fedcheck fom range.fed --type Fire.Rounds=HLAinteger32BE";

pub fn run(args: Args) -> Result<Status, Failure> {
    let (model, mut warnings) = args.model.options().read(&args.files, terminal::NOTIFIER)?;
    let mut catalogue = Catalogue::new(&model, &[0]);
    warnings.extend(catalogue.warnings());
    terminal::show(&warnings);
    if let Some(text) = &args.class {
        let wanted = text.to_lowercase();
        catalogue.classes.retain(|class| class.names[0].to_lowercase().contains(&wanted));
        if catalogue.classes.is_empty() {
            return Err(Failure::new(format!("no class has `{text}` in its name")));
        }
    }
    if let Some(path) = &args.write {
        let is_fed = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("fed"));
        std::fs::write(path, if is_fed { model.to_fed() } else { model.to_xml() })
            .map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display())))?;
    }
    let mut out = BufWriter::new(io::stdout().lock());
    match args.format {
        Format::Json => writeln!(out, "{:#}", as_json(&model, &catalogue, &warnings)),
        Format::Text => write_text(&mut out, &model, &catalogue, &args),
    }
    .and_then(|()| out.flush())
    .map_err(Failure::Output)?;
    Ok(Status::Passed)
}

fn as_json(model: &ObjectModel, catalogue: &Catalogue, warnings: &Diagnostics) -> Value {
    let class = |class: &ClassNames| {
        let fields = class.members.iter().flat_map(|member| &member.fields);
        let fields = fields.map(|field| json!({"name": field.name, "kind": kind_name(field)}));
        json!({"name": class.names[0], "events": class.events(), "fields": Value::from_iter(fields)})
    };
    let classes = |kind| {
        Value::from_iter(catalogue.classes.iter().filter(|c| c.declaration.kind == kind).map(class))
    };
    json!({
        "format": 1,
        "command": "fom",
        "object_classes": classes(ClassKind::Object),
        "interaction_classes": classes(ClassKind::Interaction),
        "warnings": Value::from_iter(warnings.iter().map(ToString::to_string)),
        "stats": {
            "object_classes": model.classes(ClassKind::Object).len(),
            "interaction_classes": model.classes(ClassKind::Interaction).len(),
            "data_types": model.types.len(),
        },
    })
}

fn write_text(
    out: &mut impl Write,
    model: &ObjectModel,
    catalogue: &Catalogue,
    args: &Args,
) -> io::Result<()> {
    let is_listed = args.write.is_none() || args.class.is_some();
    for class in catalogue.classes.iter().filter(|_| is_listed) {
        let name = printable(&class.names[0]);
        match class.declaration.kind {
            ClassKind::Object => {
                writeln!(out, "{name}.{{discover, update, remove}}\n    instance: text")?
            }
            ClassKind::Interaction => writeln!(out, "{name}")?,
        }
        let hidden =
            if args.class.is_some() || class.names.len() == 1 { 0 } else { class.inherited };
        if hidden > 0 {
            writeln!(out, "    (the fields of {})", printable(&class.names[1]))?;
        }
        for field in class.members[hidden..].iter().flat_map(|member| &member.fields) {
            writeln!(out, "    {}: {}", printable(&field.name), printable(&values(field)))?;
        }
    }
    let [objects, interactions] = ClassKind::ALL.map(|kind| model.classes(kind).len());
    let types = model.types.len();
    writeln!(
        out,
        "object classes: {objects}, interaction classes: {interactions}, data types: {types}"
    )
}
