//! The DEVS annex as written, after Ahmad and Sarjoughian's AADL-DEVS framework.

use super::code::{self, Code, JavaStatement};
use super::lex::{AadlParser, AadlToken, Dialect};
use super::package::ClassifierName;
use fedcheck_base::{Cursor, Diagnostics, Parsed, Reference, Span};

#[derive(Default)]
pub(super) struct Annex {
    pub variables: Vec<AnnexVariable>,
    pub states: Vec<State>,
    pub transitions: Vec<AnnexTransition>,
    pub outputs: Vec<OutputFunction>,
    /// A port, and a value to try on it.
    pub tests: Vec<(Reference, Code)>,
}

pub(super) struct AnnexVariable {
    pub name: Reference,
    pub of: ClassifierName,
    pub initial: Code,
}

pub(super) struct State {
    pub name: Reference,
    pub is_initial: bool,
    /// The time advance; none for `INFINITY`.
    pub duration: Option<Code>,
}

pub(super) struct AnnexTransition {
    pub from: Reference,
    /// For an external transition, its port and the variable that takes the value.
    pub message: Option<(Reference, Option<Reference>)>,
    pub to: Reference,
    pub action: Vec<JavaStatement>,
    pub span: Span,
}

pub(super) struct OutputFunction {
    pub state: Reference,
    pub condition: Option<Code>,
    pub port: Reference,
    pub value: Option<Code>,
    pub action: Vec<JavaStatement>,
}

const SECTIONS: [&str; 5] = ["entities", "variables", "states", "behavior", "behaviour"];

/// Actions that cannot be read go to `errors`, so that one run names them all.
pub(super) fn parse(body: &Span, home: &str, errors: &mut Diagnostics) -> Parsed<Annex> {
    let mut cursor = AadlParser::new(body, Dialect::Annex)?;
    let (mut annex, mut section) = (Annex::default(), None);
    while !cursor.at_end() {
        if !cursor.is_at(1, ":")
            && let Some(next) = cursor.take_any(&SECTIONS)
        {
            section = Some(next);
            continue;
        }
        match section {
            // Java objects that a code generator declares. An action that names one is refused.
            Some("entities") => drop((cursor.name("a class")?, cursor.name("a name")?)),
            Some("variables") => annex.variables.push(cursor.variable(home)?),
            Some("states") => annex.states.push(cursor.state()?),
            Some(_) => cursor.behaviour(&mut annex, errors)?,
            None => return Err(cursor.expected("`variables`, `states` or `behavior`")),
        }
        cursor.expect(";")?;
    }
    Ok(annex)
}

impl AadlParser<'_> {
    fn variable(&mut self, home: &str) -> Parsed<AnnexVariable> {
        let name = self.name("the name of a variable")?;
        self.expect(":")?;
        let of = self.reference(home)?;
        self.expect("=>")?;
        Ok(AnnexVariable { name, of, initial: self.expression()? })
    }

    fn state(&mut self) -> Parsed<State> {
        let name = self.name("the name of a state")?;
        self.expect(":")?;
        let is_initial = self.take("initial");
        let duration = (!self.take("infinity")).then(|| self.expression()).transpose()?;
        Ok(State { name, is_initial, duration })
    }

    fn behaviour(&mut self, annex: &mut Annex, errors: &mut Diagnostics) -> Parsed<()> {
        let start = self.at();
        let keyword = self.take_any(&["deltint", "deltext", "outfn", "intest", "infn"]);
        let keyword =
            keyword.ok_or_else(|| self.expected("`deltint`, `deltext`, `outfn` or `intest`"))?;
        self.expect("[")?;
        match keyword {
            "deltint" | "deltext" => {
                let from = self.name("a state")?;
                let message = (keyword == "deltext").then(|| self.message()).transpose()?;
                self.expect("] ->")?;
                let (to, span) = (self.name("a state")?, self.span_from(start));
                let action = self.action(errors)?;
                annex.transitions.push(AnnexTransition { from, message, to, action, span });
            }
            "outfn" => annex.outputs.push(self.output(errors)?),
            _ => {
                let port = self.name("a port")?;
                self.expect(",")?;
                annex.tests.push((port, self.expression()?));
                self.expect("]")?;
            }
        }
        Ok(())
    }

    fn message(&mut self) -> Parsed<(Reference, Option<Reference>)> {
        self.expect(",")?;
        let port = self.name("a port")?;
        let has_variable = self.take_any(&["?", "!"]).is_some() && !self.is("]");
        Ok((port, has_variable.then(|| self.name("a variable")).transpose()?))
    }

    fn output(&mut self, errors: &mut Diagnostics) -> Parsed<OutputFunction> {
        let state = self.name("a state")?;
        let condition = self.after(",", Self::expression)?;
        self.expect("] ->")?;
        let port = self.name("a port")?;
        let has_value = self.take_any(&["!", "?"]).is_some() && !self.is("{") && !self.is(";");
        let value = has_value.then(|| self.expression()).transpose()?;
        Ok(OutputFunction { state, condition, port, value, action: self.action(errors)? })
    }

    fn action(&mut self, errors: &mut Diagnostics) -> Parsed<Vec<JavaStatement>> {
        if !self.take("{") || self.take("}") {
            return Ok(vec![]);
        } else if self.kind() != AadlToken::Text {
            return Err(self.expected("an action in quotes, or `}`"));
        }
        let statements = code::action(&self.inside()).map_err(|error| errors.push(error));
        self.expect("}").map(|()| statements.unwrap_or_default())
    }
}
