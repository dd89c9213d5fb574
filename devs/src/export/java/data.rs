//! The data types: one enumeration of every name, and a class for each type of payload.

use super::Generator;
use super::expression::{Printer, Sort};
use super::text::{Identifiers, block, comment, string};
use crate::domain::{Coding, Domain};
use crate::expr::Expr;
use crate::{Port, PortId};
use fedcheck_base::{Diagnostic, Name};

/// A constructor takes 254 words, of which a `long` is two.
const MAX_FIELDS: usize = 127;

/// The class of the messages on some ports.
#[derive(Clone)]
pub struct PayloadClass {
    pub name: String,
    /// The Java name and the sort of each field.
    pub fields: Vec<(String, Sort)>,
}

/// The declaration of a field, with its type in the model beside it.
pub fn declaration(modifiers: &str, java: &str, domain: &Domain) -> String {
    let remark = match domain.meaning {
        Coding::Bool => String::new(),
        Coding::Number(places @ 1..) => {
            format!(" // {}, times 10^{places}", comment(&domain.to_string()))
        }
        _ => format!(" // {}", comment(&domain.to_string())),
    };
    format!("{modifiers} {} {java};{remark}\n", Sort::of(domain).java())
}

/// The method that gives fields or variables to the log, under their names in the model.
pub fn show_method<'a>(cells: impl Iterator<Item = (String, &'a String, &'a Domain)>) -> String {
    let line = |(name, java, domain): (String, &String, &Domain)| match domain.meaning {
        Coding::Bool => format!("cells.truth({}, {java});\n", string(&name)),
        Coding::Number(places) => format!("cells.number({}, {java}, {places});\n", string(&name)),
        Coding::Symbol(_) => format!("cells.symbol({}, {java});\n", string(&name)),
    };
    block("@Override\nprotected void show(Cells cells)", &cells.map(line).collect::<String>())
}

impl Generator<'_> {
    pub(super) fn symbol_class(&mut self) {
        let values = self.symbols.iter().zip(self.model.symbols());
        let values: Vec<_> =
            values.map(|(java, name)| format!("{java}({})", string(name))).collect();
        let members = [
            format!("{};\n", values.join(",\n")),
            "private final String text;\n".into(),
            block("Symbol(String text)", "this.text = text;"),
            block("public static Symbol of(long code)", "return values()[(int) code];"),
            block("public long code()", "return ordinal();"),
            block("@Override\npublic String toString()", "return text;"),
        ];
        let head = "/** The values of every enumeration. Two that use one name share that value. */\npublic enum Symbol";
        self.add_class("Symbol", &block(head, &members.join("\n")));
    }

    /// The class of a port's messages, which is written when it is first asked for.
    pub(super) fn payload_class(&mut self, id: PortId) -> Result<PayloadClass, Diagnostic> {
        let Port { fields, span, name: port, .. } = &self.model.ports()[id.index()];
        if fields.is_empty() {
            return Ok(PayloadClass { name: "Payload".into(), fields: Vec::new() });
        } else if let Some((_, known)) = self.payloads.iter().find(|known| known.0 == &fields[..]) {
            return Ok(known.clone());
        } else if fields.len() > MAX_FIELDS {
            let count = fields.len();
            let message = format!(
                "`{port}` carries {count} scalars, and a Java constructor takes {MAX_FIELDS}"
            );
            return Err(span.error(message));
        }
        let declared = self
            .model
            .ports()
            .iter()
            .filter(|it| it.fields == *fields)
            .find_map(|it| it.type_name.clone());
        let name = self.classes.fresh_class(declared.as_deref().unwrap_or(span.text()));
        let mut members = Identifiers::for_members();
        let field =
            |(name, domain): &(Name, Domain)| (members.fresh(name.as_str()), Sort::of(domain));
        let class = PayloadClass { name, fields: fields.iter().map(field).collect() };

        let mut printer = Printer::new(self.model, self.symbols, "");
        let (mut declarations, mut parameters, mut stores) =
            (String::new(), Vec::new(), String::new());
        for ((java, sort), (name, domain)) in class.fields.iter().zip(fields) {
            declarations += &declaration("public final", java, domain);
            parameters.push(format!("{} {java}", sort.java()));
            let value = match sort {
                Sort::Truth => java.clone(),
                _ => printer.inside(name.as_str(), java, domain),
            };
            stores += &format!("this.{java} = {value};\n");
        }
        printer.end_method("the type of this port", span)?;
        let constructor =
            block(&format!("public {}({})", class.name, parameters.join(", ")), &stores);
        let cells =
            class.fields.iter().zip(fields).map(|((java, _), it)| (it.0.to_string(), java, &it.1));
        let body = [declarations, constructor, show_method(cells)].join("\n");
        self.add_class(
            &class.name,
            &block(&format!("public final class {} extends Payload", class.name), &body),
        );
        self.payloads.push((fields, class.clone()));
        Ok(class)
    }

    /// A new message for a port.
    pub(super) fn payload(
        &mut self,
        id: PortId,
        values: &[Expr],
        printer: &mut Printer,
    ) -> Result<String, Diagnostic> {
        let arguments = printer.arguments(values, &self.model.ports()[id.index()].fields);
        Ok(format!("new {}({arguments})", self.payload_class(id)?.name))
    }

    /// The same, from the code of each field.
    pub(super) fn coded_payload(
        &mut self,
        id: PortId,
        codes: &[u64],
        printer: &mut Printer,
    ) -> Result<String, Diagnostic> {
        let fields = self.model.ports()[id.index()].fields.iter().zip(codes);
        let values: Vec<Expr> =
            fields.map(|((_, domain), &code)| domain.raw(code).into()).collect();
        self.payload(id, &values, printer)
    }
}
