//! Declarations, rules and couplings. After an error, reading goes on at the next statement.

use super::lex::{DevsToken, ModelParser};
use super::*;
use fedcheck_base::{Cursor, Diagnostics, Parsed, Source};
use rustc_hash::FxHashSet;

const ITEMS: [&str; 7] = ["atomic", "coupled", "const", "type", "function", "import", "semantics"];
/// A file with more errors than this is not a model at all.
const MAX_ERRORS: usize = 100;

/// The items of a file. The names in declarations that could not be read go into `damaged`, so
/// that their uses are not reported as well.
pub(crate) fn parse(
    source: &Source,
    errors: &mut Diagnostics,
    damaged: &mut FxHashSet<String>,
) -> Vec<ModelItem> {
    let mut reader = ItemReader { cursor: ModelParser::new(source), errors, damaged };
    let mut items = Vec::new();
    while reader.goes_on() {
        if reader.cursor.is("atomic") || reader.cursor.is("coupled") {
            items.extend(reader.definition().map(ModelItem::Model));
        } else if let Some(item) = reader.statement(true, ModelParser::item) {
            items.push(item);
        } else {
            reader.skip(|cursor| ITEMS.contains(&cursor.peek(0)));
        }
    }
    items
}

/// A source that holds one expression.
pub(crate) fn parse_value(source: &Source) -> Result<Ast, Diagnostics> {
    let mut cursor = ModelParser::new(source);
    let value = cursor.expression()?;
    match cursor.kind() {
        DevsToken::End => Ok(value),
        _ => Err(cursor.expected("the end of the value").into()),
    }
}

struct ItemReader<'a> {
    cursor: ModelParser<'a>,
    errors: &'a mut Diagnostics,
    damaged: &'a mut FxHashSet<String>,
}

impl<'a> ItemReader<'a> {
    fn goes_on(&self) -> bool {
        !self.cursor.at_end() && self.errors.iter().len() < MAX_ERRORS
    }

    /// Skips text that may have declared any of its words.
    fn skip(&mut self, can_resume: impl Fn(&ModelParser<'a>) -> bool) {
        self.cursor.recover(|cursor| {
            let resumes = can_resume(cursor);
            self.damaged.extend((!resumes).then(|| cursor.unquoted()));
            resumes
        });
    }

    fn statement<T>(
        &mut self,
        declares: bool,
        read: impl FnOnce(&mut ModelParser<'a>) -> Parsed<T>,
    ) -> Option<T> {
        let start = self.cursor.at();

        let error = match read(&mut self.cursor) {
            Ok(statement) => return Some(statement),
            Err(error) => error,
        };
        self.errors.push(error);
        self.cursor.seek(start);
        let follows_end = |it: &ModelParser| it.span_from(it.at() - 1).text() == ";";
        let can_resume =
            |it: &ModelParser| it.at() > start && (follows_end(it) || it.at_boundary());
        if declares {
            self.skip(can_resume);
        } else {
            self.cursor.recover(can_resume);
        }
        None
    }

    fn definition(&mut self) -> Option<ModelDecl> {
        let is_atomic = self.cursor.is("atomic");
        let header = self.statement(true, ModelParser::header);
        let is_whole = header.is_some();
        let (name, parameters) =
            header.unwrap_or((Reference { text: String::new(), span: self.cursor.span() }, vec![]));
        let mut model = ModelDecl {
            name,
            is_atomic,
            parameters,
            ports: vec![],
            state: vec![],
            rules: vec![],
            components: vec![],
            couplings: vec![],
            finals: vec![],
            selects: vec![],
        };
        let mut section = "";
        while !self.cursor.take("end") {
            if !self.goes_on() || self.cursor.at_item() {
                self.errors.push(self.cursor.expected("`end`"));
                break;
            }
            if self.cursor.at_section() {
                section = self.section(is_atomic);
            } else if self.cursor.at_clause() {
                self.clause(&mut model);
            } else {
                self.entry(section, &mut model);
            }
        }
        self.cursor.take(";");
        is_whole.then_some(model)
    }

    fn section(&mut self, is_atomic: bool) -> &'a str {
        let section = self.cursor.peek(0);
        let misplaced = match section {
            "state" | "internal" | "external" => (!is_atomic).then_some("a coupled"),
            "components" | "couplings" => is_atomic.then_some("an atomic"),
            _ => None,
        };
        if let Some(kind) = misplaced {
            self.errors.push(self.cursor.error(format!("{kind} model has no `{section}`")));
        }
        self.cursor.advance();
        section
    }

    /// `final CONDITION;` or `select A, B;`, which may stand in any section.
    fn clause(&mut self, model: &mut ModelDecl) {
        let is_final = self.cursor.is("final");
        if is_final != model.is_atomic {
            let kind = if model.is_atomic { "an atomic" } else { "a coupled" };
            let message = format!("{kind} model has no `{}`", self.cursor.peek(0));
            self.errors.push(self.cursor.error(message));
        }
        self.cursor.advance();
        if is_final {
            model
                .finals
                .extend(self.statement(false, |it| it.before(";", ModelParser::expression)));
        } else {
            let order = |it: &mut ModelParser<'a>| it.commas(|it| it.indexed("a component"));
            model.selects.extend(self.statement(false, |it| it.before(";", order)));
        }
    }

    fn entry(&mut self, section: &str, model: &mut ModelDecl) {
        let cursor = &self.cursor;
        // Two names in a row start no entry, so the first is a misspelt section.
        let is_heading = cursor.is_name(0)
            && cursor.is_name(1)
            && !matches!(cursor.peek(1), "and" | "or")
            && fedcheck_base::spelling::nearest(cursor.peek(0), SECTIONS).is_some();
        if section.is_empty() || is_heading {
            let error = cursor.expected("a section such as `inports` or `state`");
            self.errors.push(error.suggest(cursor.peek(0), SECTIONS));
            return self.skip(ModelParser::at_boundary);
        }
        match section {
            "inports" | "outports" => {
                let ports = self.statement(true, |cursor| cursor.ports(section == "inports"));
                model.ports.extend(ports.into_iter().flatten());
            }
            "state" => {
                model.state.extend(self.statement(true, ModelParser::state).into_iter().flatten())
            }
            "components" => {
                let components = self.statement(true, ModelParser::components);
                model.components.extend(components.into_iter().flatten());
            }
            "couplings" => model.couplings.extend(self.statement(false, ModelParser::coupling)),
            _ => model.rules.extend(self.statement(false, |c| c.rule(section == "internal"))),
        }
    }
}

impl ModelParser<'_> {
    /// A section's word, unless what follows shows that it was meant as a name.
    fn at_section(&self) -> bool {
        SECTIONS.contains(&self.peek(0))
            && !matches!(self.peek(1), ":" | ":=" | "==" | "!=" | "," | ";" | "." | "->")
    }

    /// `final` and `select` are not reserved, so they count only where no name could stand.
    fn at_clause(&self) -> bool {
        let is_name = self.is_name(1) && !matches!(self.peek(1), "and" | "or");
        match self.peek(0) {
            "final" => is_name || matches!(self.peek(1), "!" | "(" | "not" | "true" | "false"),
            "select" => is_name,
            _ => false,
        }
    }

    fn at_item(&self) -> bool {
        match self.peek(0) {
            "atomic" | "coupled" => true,
            "const" | "type" => self.peek(2) == "=",
            _ => false,
        }
    }

    /// Whether reading can start afresh here.
    fn at_boundary(&self) -> bool {
        let ends_model =
            self.is("end") && (self.peek(1).is_empty() || ITEMS.contains(&self.peek(1)));
        self.at_end() || self.at_section() || self.at_item() || ends_model
    }

    fn end_of_list(&mut self) -> Parsed<()> {
        if self.take(";") { Ok(()) } else { Err(self.expected("`,` or `;`")) }
    }

    fn item(&mut self) -> Parsed<ModelItem> {
        let item = if self.take("const") {
            let name = self.name("the name of the constant")?;
            self.expect("=")?;
            ModelItem::Const(name, self.expression()?)
        } else if self.take("type") {
            let name = self.name("the name of the type")?;
            self.expect("=")?;
            ModelItem::Type(name, self.type_()?)
        } else if self.take("function") {
            let name = self.name("the name of the function")?;
            self.expect("(")?;
            let parameters = self.until(")", |cursor| cursor.name("the name of a parameter"))?;
            self.expect("=")?;
            ModelItem::Function(name, parameters, self.expression()?)
        } else if self.take("import") {
            if self.kind() != DevsToken::Text {
                return Err(self.expected("a file name in double quotes"));
            }
            ModelItem::Import(self.word())
        } else if self.take("semantics") {
            if !self.is("parallel") && !self.is("classic") {
                return Err(self.expected("`parallel` or `classic`"));
            }
            let word = self.word();
            ModelItem::Semantics { parallel: word.text == "parallel", span: word.span }
        } else {
            let error = self.expected(
                "`atomic`, `coupled`, `const`, `type`, `function`, `import` or `semantics`",
            );
            return Err(error.suggest(self.peek(0), ITEMS));
        };
        self.expect(";")?;
        Ok(item)
    }

    fn header(&mut self) -> Parsed<(Reference, Vec<Parameter>)> {
        self.advance();
        let name = self.name("the name of the model")?;
        let parameter = |cursor: &mut Self| {
            Ok((cursor.name("the name of a parameter")?, cursor.after("=", Self::expression)?))
        };
        let parameters = self.after("(", |cursor| cursor.until(")", parameter))?;
        Ok((name, parameters.unwrap_or_default()))
    }

    fn ports(&mut self, is_input: bool) -> Parsed<Vec<PortDecl>> {
        let ports = self.commas(|cursor| {
            let name = cursor.name("the name of a port")?;
            let count = cursor.is("[").then(|| cursor.index()).transpose()?;
            let payload = cursor.after(":", Self::type_)?;
            Ok(PortDecl { name, is_input, count, payload, tests: Vec::new() })
        })?;
        self.end_of_list()?;
        Ok(ports)
    }

    fn state(&mut self) -> Parsed<Vec<VariableDecl>> {
        let groups = self.commas(|cursor| {
            let names = cursor.commas(|cursor| cursor.name("the name of a variable"))?;
            cursor.expect(":")?;
            let (of, initial) = (cursor.type_()?, cursor.after("=", Self::expression)?);
            let variable =
                move |name| VariableDecl { name, of: of.clone(), initial: initial.clone() };
            Ok(names.into_iter().map(variable))
        })?;
        self.expect(";")?;
        Ok(groups.into_iter().flatten().collect())
    }

    fn repetition(&mut self) -> Parsed<Option<Each>> {
        self.after("for", |cursor| cursor.before(":", Self::each))
    }

    fn rule(&mut self, is_internal: bool) -> Parsed<RuleDecl> {
        let start = self.at();
        let mut label = None;
        if self.peek(1) == ":" {
            label = Some(self.name("a label")?);
            self.advance();
        }
        let each = self.repetition()?;
        let has_guard = !matches!(self.peek(0), "after" | "on" | "=>");
        let guard = has_guard.then(|| self.expression()).transpose()?;
        let trigger = if is_internal {
            if self.is("on") {
                return Err(self.expected("`=>`").help("a rule with `on` is `external`"));
            }
            Trigger::After(self.after("after", |cursor| {
                Ok((cursor.expression()?, cursor.after("..", Self::expression)?))
            })?)
        } else {
            if !self.take("on") {
                return Err(self.expected("`on` and an input port"));
            }
            Trigger::On(self.indexed("an input port")?, self.payload()?)
        };
        let restart = self.take("restart").then_some(RuleAction::Restart);
        self.expect("=>")?;
        let mut actions = self.actions()?;
        actions.extend(restart.or_else(|| self.take("restart").then_some(RuleAction::Restart)));
        let span = self.span_from(start);
        self.end_of_list()?;
        Ok(RuleDecl { label, each, guard, trigger, actions, span })
    }

    fn indexed(&mut self, what: &str) -> Parsed<Indexed> {
        let name = self.name(what)?;
        let mut indices = Vec::new();
        while self.is("[") {
            indices.push(self.index()?);
        }
        Ok(Indexed { name, indices })
    }

    fn payload(&mut self) -> Parsed<Option<Ast>> {
        self.after("(", |cursor| cursor.before(")", Self::expression))
    }

    fn actions(&mut self) -> Parsed<Vec<RuleAction>> {
        if self.is(";") {
            return Ok(vec![]);
        }
        let actions = self.nested(|cursor| cursor.commas(Self::action))?;
        Ok(actions.into_iter().flatten().collect())
    }

    fn action(&mut self) -> Parsed<Option<RuleAction>> {
        let is_target = matches!(self.peek(1), ":=" | "[" | ".");
        Ok(Some(if self.take("emit") {
            RuleAction::Emit(self.indexed("an output port")?, self.payload()?)
        } else if self.take("if") {
            self.branches()?
        } else if self.take("for") {
            RuleAction::For(self.before("do", Self::each)?, self.before("end", Self::actions)?)
        } else if !is_target && self.take("let") {
            let name = self.name("a name")?;
            self.expect("=")?;
            RuleAction::Let(name, self.expression()?)
        } else if !is_target && self.take("restart") {
            RuleAction::Restart
        } else if !is_target && self.take("skip") {
            return Ok(None);
        } else if self.is_name(0) {
            let target = self.nested(Self::postfix)?;
            self.expect(":=")?;
            RuleAction::Assign(target, self.expression()?)
        } else {
            return Err(self.expected("an action such as `x := 1` or `emit port`"));
        }))
    }

    /// What follows `if`. A chain of `else if` shares one `end`.
    fn branches(&mut self) -> Parsed<RuleAction> {
        let condition = self.expression()?;
        self.expect("then")?;
        let then = self.actions()?;
        let mut otherwise = Vec::new();
        if self.take("else") {
            if self.take("if") {
                return Ok(RuleAction::If(condition, then, vec![self.nested(Self::branches)?]));
            }
            otherwise = self.actions()?;
        }
        if !self.take("end") {
            return Err(self.expected("`,`, `else` or `end`"));
        }
        Ok(RuleAction::If(condition, then, otherwise))
    }

    fn components(&mut self) -> Parsed<Vec<ComponentDecl>> {
        let groups = self.commas(|cursor| {
            let names = cursor.commas(|cursor| cursor.nested(Self::component_name))?;
            cursor.expect(":")?;
            let model = cursor.name("the name of a model")?;
            let arguments = cursor.after("(", |cursor| cursor.until(")", Self::argument))?;
            Ok(names.into_iter().map(move |(name, dimensions)| {
                let arguments = arguments.clone().unwrap_or_default();
                ComponentDecl { name, dimensions, model: model.clone(), arguments }
            }))
        })?;
        self.expect(";")?;
        Ok(groups.into_iter().flatten().collect())
    }

    fn component_name(&mut self) -> Parsed<(Reference, Vec<Dimension>)> {
        let name = self.name("the name of a component")?;
        let mut dimensions = Vec::new();

        while self.take("[") {
            self.deepen()?;
            dimensions.push(if self.peek(1) == "in" {
                let (index, range) = self.binder()?;
                Dimension::Each(index, range)
            } else {
                Dimension::Count(self.expression()?)
            });
            self.expect("]")?;
        }

        Ok((name, dimensions))
    }

    fn argument(&mut self) -> Parsed<(Option<Reference>, Ast)> {
        let mut name = None;
        if self.peek(1) == "=" {
            name = Some(self.name("the name of a parameter")?);
            self.advance();
        }
        Ok((name, self.expression()?))
    }

    fn coupling(&mut self) -> Parsed<CouplingDecl> {
        let each = self.repetition()?;
        let from = self.coupling_end()?;
        self.expect("->")?;
        let to = self.commas(Self::coupling_end)?;
        self.expect(";")?;
        Ok(CouplingDecl { each, from, to })
    }

    fn coupling_end(&mut self) -> Parsed<End> {
        let start = self.at();
        let first = self.indexed("a component or a port")?;
        let (component, port) = match self.after(".", |cursor| cursor.indexed("a port"))? {
            Some(port) => (Some(first), port),
            None => (None, first),
        };
        Ok(End { component, port, span: self.span_from(start) })
    }
}
