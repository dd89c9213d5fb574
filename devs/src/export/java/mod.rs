//! A model as classes for DEVS-Suite, on the small runtime in `devs/java`.
//!
//! The classes are written from the compiled model, so the checks, the decimal places and the order
//! of evaluation are the simulator's own. Instances whose Java comes out the same share a class.

mod atomic;
mod coupled;
mod data;
mod expression;
mod main_class;
mod text;

pub use main_class::JavaRun;
pub use text::HEADER as JAVA_HEADER;

use crate::model::Instance;
use crate::{Domain, Model};
use data::PayloadClass;
use expression::Printer;
use fedcheck_base::{Diagnostic, Name};
use rustc_hash::FxHashMap;
use text::{HEADER, Identifiers, block, comment, string};

const MAX_INSTANCES: usize = 5000;
/// The constants of an `enum` are made in one method.
const MAX_SYMBOLS: usize = 2000;

macro_rules! runtime {
    ($($class:literal),*) => {
        [$(($class, include_str!(concat!("../../../java/fedcheck/", $class, ".java")))),*]
    };
}

const RUNTIME: [(&str, &str); 16] = runtime![
    "Arrival",
    "Cells",
    "Chance",
    "Check",
    "Component",
    "Coupled",
    "ExternalRule",
    "Instance",
    "InternalRule",
    "Log",
    "ModelFailure",
    "Part",
    "Payload",
    "Port",
    "Run",
    "Scheduler"
];

/// One file of Java.
#[derive(Clone, Debug)]
pub struct JavaFile {
    /// From the root of the sources, with `/` between the parts.
    pub path: String,
    /// It is ASCII, and starts with [`JAVA_HEADER`].
    pub text: String,
}

/// A model's class, less its name.
#[derive(PartialEq, Eq, Hash)]
struct ClassBody {
    extends: &'static str,
    fields: String,
    constructor: String,
    methods: Vec<String>,
}

struct Generator<'m> {
    model: &'m Model,
    package: String,
    /// The Java name of each value of an enumeration.
    symbols: &'m [String],
    classes: Identifiers,
    payloads: Vec<(&'m [(Name, Domain)], PayloadClass)>,
    /// The class that each body of a definition has been given.
    bodies: FxHashMap<(&'m str, ClassBody), String>,
    files: Vec<JavaFile>,
}

/// The model's classes in a package of its name, the runtime, and a `Main` that makes the `run`.
pub fn java(model: &Model, run: &JavaRun) -> Result<Vec<JavaFile>, Diagnostic> {
    let instances = &model.parts.instances;
    let refusal = |cause: String| Diagnostic::error(format!("`{}` has {cause}", model.name()));
    if model.components().is_empty() {
        return Err(refusal("no atomic component, which DEVS-Suite needs".into()));
    } else if instances.len() > MAX_INSTANCES {
        return Err(refusal(format!(
            "more than the {MAX_INSTANCES} components that are written as Java"
        )));
    } else if model.symbols().len() > MAX_SYMBOLS {
        return Err(refusal(format!(
            "more than the {MAX_SYMBOLS} names that a Java enum can hold"
        )));
    }
    let mut names = Identifiers::for_members();
    let symbols: Vec<_> = model.symbols().iter().map(|name| names.fresh(name)).collect();
    let runtime = RUNTIME.iter().map(|(class, text)| JavaFile {
        path: format!("fedcheck/{class}.java"),
        text: format!("{HEADER}{text}"),
    });
    let mut generator = Generator {
        model,
        package: Identifiers::for_files().fresh(model.name()).to_lowercase(),
        symbols: &symbols,
        classes: Identifiers::for_files(),
        payloads: Vec::new(),
        bodies: FxHashMap::default(),
        files: runtime.collect(),
    };
    if !symbols.is_empty() {
        generator.symbol_class();
    }
    // Each instance comes after its parts, so those are the deeper ones that are still waiting.
    let mut waiting: Vec<(&Instance, String)> = Vec::new();
    for instance in instances {
        let parts = waiting.split_off(waiting.partition_point(|it| it.0.depth <= instance.depth));
        let body = match instance.is_atomic {
            true => generator.atomic(instance)?,
            false => generator.coupled(instance, &parts)?,
        };
        waiting.push((instance, generator.model_class(&instance.definition, body)));
    }
    generator.main_class(&waiting[0], run)?;
    Ok(generator.files)
}

impl<'m> Generator<'m> {
    fn add_class(&mut self, name: &str, java: &str) {
        let package = &self.package;
        let text = format!("{HEADER}package {package};\n\nimport fedcheck.*;\n\n{java}");
        self.files.push(JavaFile { path: format!("{package}/{name}.java"), text });
    }

    /// The name of the class that has this body. DEVS-Suite's window needs its plain constructor.
    fn model_class(&mut self, definition: &'m str, body: ClassBody) -> String {
        let key = (definition, body);
        if let Some(known) = self.bodies.get(&key) {
            return known.clone();
        }
        let (name, body) = (self.classes.fresh_class(definition), &key.1);
        let mut members = Vec::from_iter((!body.fields.is_empty()).then(|| body.fields.clone()));
        members.push(block(&format!("public {name}()"), &format!("this({});", string(definition))));
        members.push(block(&format!("public {name}(String name)"), body.constructor.trim_end()));
        members.extend_from_slice(&body.methods);
        let head = format!(
            "// The model `{}`.\npublic final class {name} extends {}",
            comment(definition),
            body.extends
        );
        self.add_class(&name, &block(&head, &members.join("\n")));
        self.bodies.insert(key, name.clone());
        name
    }

    /// The statements that add an instance's ports and test inputs. An input of the top model that
    /// declares none is given its least and its greatest value.
    fn ports(&mut self, instance: &Instance, printer: &mut Printer) -> Result<String, Diagnostic> {
        let (mut java, mut tests) = (String::new(), String::new());
        for id in instance.ports() {
            let port = &self.model.ports()[id.index()];
            let (name, class) = (string(port.local_name()), self.payload_class(id)?.name);
            let remark =
                if port.fields.is_empty() { String::new() } else { format!(" // {class}") };
            java += &format!("{}port({name});{remark}\n", if port.is_input { "in" } else { "out" });
            printer.spend(8);
            let mut payloads = port.tests.clone();
            if payloads.is_empty() && port.is_input && instance.depth == 0 {
                let greatest = port.fields.iter().map(|(_, domain)| domain.size() - 1).collect();
                payloads = vec![vec![0; port.fields.len()], greatest];
                payloads.dedup();
            }
            for codes in payloads {
                tests +=
                    &format!("testInput({name}, {});\n", self.coded_payload(id, &codes, printer)?);
            }
        }
        Ok(java + &tests)
    }
}
