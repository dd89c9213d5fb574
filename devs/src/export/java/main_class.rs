//! The `Main` that runs the model with no window, and what it needs for a log like `simulate`'s.

use super::expression::{Printer, Sort};
use super::text::{HEADER, block, string};
use super::{Generator, JavaFile};
use crate::PortId;
use crate::expr::Effect;
use crate::model::Instance;
use fedcheck_base::{Diagnostic, Time, Value};

/// Each time and each field may take two of the 65,535 places for constants that a class has.
const MAX_INPUT_SCALARS: usize = 25_000;
const SCALARS_IN_A_METHOD: usize = 1000;

/// What `Main` does with the model.
#[derive(Clone, Copy, Debug)]
pub struct JavaRun<'a> {
    /// The messages for the inputs of the top model, in the order of their times.
    pub inputs: &'a [(Time, PortId, Vec<u64>)],
    /// The JSON that the log's first line has under `declares`.
    pub declares: &'a str,
}

impl Generator<'_> {
    pub(super) fn main_class(
        &mut self,
        (top, class): &(&Instance, String),
        run: &JavaRun,
    ) -> Result<(), Diagnostic> {
        let (model, mut printer) = (self.model, Printer::new(self.model, self.symbols, ""));
        let characters: Vec<_> = run.declares.chars().collect();
        let pieces = characters.chunks((characters.len() / 500).clamp(72, 10_000));
        let pieces: Vec<_> = pieces.map(|it| string(&String::from_iter(it))).collect();
        printer.spend(8 * pieces.len());
        let mut java = format!(
            "Run run = new Run(new {class}(), /* isTimed= */ {}, /* knowsDeadlock= */ {},\n    {});\n",
            model.is_timed(),
            model.knows_deadlock(),
            pieces.join(",\n    ")
        );
        for (name, value) in model.constants() {
            let method = if matches!(value, Value::Text(_)) { "symbol" } else { "literal" };
            java += &format!(
                "run.constants.{method}({}, {});\n",
                string(name.as_str()),
                string(&value.to_string())
            );
            printer.spend(14);
        }
        for &input in model.inputs().iter().filter(|_| model.knows_deadlock()) {
            java += &self.offer(input, &mut printer)?;
        }
        printer.end_method("the list of this model's names and inputs", &top.span)?;

        let widest = run.inputs.iter().map(|input| 1 + input.2.len()).max().unwrap_or(1);
        if run.inputs.iter().map(|input| 1 + input.2.len()).sum::<usize>() > MAX_INPUT_SCALARS {
            let message = format!(
                "the inputs have more than the {MAX_INPUT_SCALARS} times and values that a Java class can hold"
            );
            return Err(Diagnostic::error(message));
        }
        let mut methods = Vec::new();
        for (inputs, number) in run.inputs.chunks(SCALARS_IN_A_METHOD.div_ceil(widest)).zip(1..) {
            let mut sends = String::new();
            for (time, port, codes) in inputs {
                let mut printer = Printer::new(model, self.symbols, "");
                let nanos = printer.value(&time.nanos().into(), Sort::Number);
                let name = string(model.ports()[port.index()].name.as_str());
                sends += &format!(
                    "run.send({nanos}, {name}, {});\n",
                    self.coded_payload(*port, codes, &mut printer)?
                );
            }
            java += &format!("addInputs{number}(run);\n");
            methods.push(block(&format!("private static void addInputs{number}(Run run)"), &sends));
        }
        methods.insert(
            0,
            block(
                "public static void main(String[] args)",
                &(java + "System.exit(run.main(args));"),
            ),
        );
        let head = "/** Prints the steps of one run, as JSON Lines for `fedcheck check`. */\npublic final class Main";
        let imports = format!(
            "import fedcheck.Check;\nimport fedcheck.Payload;\nimport fedcheck.Run;\nimport {}.*;\n",
            self.package
        );
        let text = format!("{HEADER}{imports}\n{}", block(head, &methods.join("\n")));
        self.files.push(JavaFile { path: "Main.java".into(), text });
        Ok(())
    }

    /// The values to try on an input, to see whether any would be accepted. One is enough, unless
    /// the value can decide that.
    fn offer(&mut self, input: PortId, printer: &mut Printer) -> Result<String, Diagnostic> {
        let port = &self.model.ports()[input.index()];
        let (mut payload, mut counts) = (String::new(), String::new());
        if self.model.is_choosy(input) {
            for effect in &port.stimulus {
                match effect {
                    Effect::Choose(_, count, _) => counts += &format!(", {count}"),
                    _ => payload = self.payload(input, effect.operands(), printer)?,
                }
            }
        } else {
            payload = self.coded_payload(input, &vec![0; port.fields.len()], printer)?;
        }
        Ok(format!("run.offer({}, choice -> {payload}{counts});\n", string(port.name.as_str())))
    }
}
