//! A coupled model as a `ViewableDigraph`.

use super::expression::Printer;
use super::text::{Identifiers, string};
use super::{ClassBody, Generator};
use crate::model::Instance;
use fedcheck_base::Diagnostic;
use rustc_hash::FxHashMap;

impl Generator<'_> {
    /// Each of the `parts` comes with the name of its class.
    pub(super) fn coupled(
        &mut self,
        instance: &Instance,
        parts: &[(&Instance, String)],
    ) -> Result<ClassBody, Diagnostic> {
        let (model, prefix) = (self.model, instance.prefix());
        let (mut printer, mut names) =
            (Printer::new(model, self.symbols, &prefix), Identifiers::for_members());
        let semantics = if model.is_parallel() { "PARALLEL" } else { "CLASSIC" };
        let mut java = format!(
            "super(name, Semantics.{semantics});\n{}\n",
            self.ports(instance, &mut printer)?
        );

        let mut locals = FxHashMap::from_iter([(instance.path.as_str(), "this".to_owned())]);
        for (part, class) in parts {
            let name = printer.local(&part.path);
            let local = names.fresh(&name);
            java += &format!(
                "Part {local} = part(new {class}(name + {}));\n",
                string(&format!(".{name}"))
            );
            locals.insert(&part.path, local);
            printer.spend(36);
        }
        java += "\n";
        // Those of the whole lead in, and those of its parts lead out.
        let owners =
            [(instance, true)].into_iter().chain(parts.iter().map(|(part, _)| (*part, false)));
        for (owner, is_input) in owners {
            for id in owner.ports().filter(|id| model.ports()[id.index()].is_input == is_input) {
                for link in &model.ports()[id.index()].links {
                    let [from, to] = [id, link.to].map(|end| {
                        let port = &model.ports()[end.index()];
                        format!("{}, {}", locals[&*port.owner], string(port.local_name()))
                    });
                    printer.spend(24);
                    java += &format!("couple({from}, {to}");
                    if let Some(values) = &link.conversion {
                        let sent = self.payload_class(id)?;
                        printer.input = sent.fields;
                        let taken = self.payload(link.to, values, &mut printer)?;
                        java += &format!(",\n    {}.class, input -> {taken}", sent.name);
                    }
                    java += ");\n";
                }
            }
        }
        if !instance.select.is_empty() {
            let order: Vec<_> =
                instance.select.iter().map(|it| locals[it.as_str()].as_str()).collect();
            java += &format!("select({});\n", order.join(", "));
        }
        printer.end_method("this coupled model", &instance.span)?;
        Ok(ClassBody {
            extends: "Coupled",
            fields: String::new(),
            constructor: java,
            methods: Vec::new(),
        })
    }
}
