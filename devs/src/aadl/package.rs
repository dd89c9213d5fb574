//! AADL packages as written (SAE AS5506). What has no bearing on a DEVS model is read past.

use super::decimal::Decimal;
use super::lex::{AadlParser, AadlToken, Dialect};
use fedcheck_base::{Cursor, Parsed, Reference, Source, Span};

pub(super) struct Package {
    pub name: Reference,
    pub withs: Vec<Reference>,
    /// What `renames` brings in, and under which name.
    pub aliases: Vec<(String, ClassifierName)>,
    pub classifiers: Vec<Classifier>,
}

/// A name such as `Types::speed` or `sensor.impl`.
#[derive(Clone)]
pub(super) struct ClassifierName {
    /// The package in which it is written.
    pub home: String,
    pub package: Option<String>,
    pub name: String,
    pub span: Span,
}

/// A component type or implementation.
pub(super) struct Classifier {
    pub package: String,
    pub name: Reference,
    pub category: &'static str,
    pub extends: Option<ClassifierName>,
    pub features: Vec<Feature>,
    pub subcomponents: Vec<Subcomponent>,
    pub connections: Vec<Connection>,
    pub data: DataProperties,
    pub devs_annex: Option<Parsed<Span>>,
    pub other_annexes: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Feature {
    pub name: Reference,
    /// Whether it is an input, or else what it is in place of a port with one direction.
    pub is_input: Result<bool, &'static str>,
    pub classifier: Option<ClassifierName>,
}

#[derive(Clone)]
pub(super) struct Subcomponent {
    pub name: Reference,
    pub category: &'static str,
    pub classifier: Option<ClassifierName>,
    pub obstacle: Option<&'static str>,
}

/// A connection that carries messages. Each end is `port` or `subcomponent.port`.
pub(super) struct Connection {
    /// None where it refines the properties of an inherited connection.
    pub ends: Option<[Reference; 2]>,
    pub obstacle: Option<&'static str>,
    pub span: Span,
}

/// The properties of the Data Model annex. One that cannot be read matters only if it is used.
#[derive(Default)]
pub(super) struct DataProperties {
    pub representation: Option<Parsed<Reference>>,
    pub base_types: Option<Parsed<Vec<ClassifierName>>>,
    pub enumerators: Option<Parsed<Vec<Reference>>>,
    pub element_names: Option<Parsed<Vec<Reference>>>,
    pub range: Option<Parsed<Range>>,
    pub dimension: Option<Span>,
}

#[derive(Clone)]
pub(super) struct Range {
    pub least: Decimal,
    pub most: Decimal,
    pub is_real: bool,
    pub span: Span,
}

const CATEGORIES: [&str; 15] = [
    "thread group",
    "subprogram group",
    "feature group",
    "virtual bus",
    "virtual processor",
    "abstract",
    "bus",
    "data",
    "device",
    "memory",
    "process",
    "processor",
    "subprogram",
    "system",
    "thread",
];

const SECTIONS: [&str; 11] = [
    "features",
    "subcomponents",
    "connections",
    "properties",
    "prototypes",
    "flows",
    "modes",
    "calls",
    "requires modes",
    "internal features",
    "processor features",
];

const PORTS: [&str; 3] = ["event data port", "event port", "data port"];

impl Classifier {
    /// The same for every spelling of its full name.
    pub fn key(&self) -> String {
        format!("{}::{}", self.package, self.name.text).to_lowercase()
    }

    pub fn is_implementation(&self) -> bool {
        self.name.text.contains('.')
    }
}

/// Whether a component of this category can send or receive.
pub(super) fn is_active(category: &str) -> bool {
    !matches!(category, "data" | "subprogram" | "subprogram group" | "feature group")
}

/// The names of the packages in a file, found without parsing it.
pub(super) fn declared_in(source: &Source) -> Vec<String> {
    let whole = source.span(0..usize::MAX);
    let Ok(mut cursor) = AadlParser::new(&whole, Dialect::Aadl) else { return vec![] };
    let mut names = Vec::new();
    while !cursor.at_end() {
        if cursor.take("package") {
            names.extend(cursor.joined("::", "a name").map(|name| name.text));
        } else if !cursor.take("renames package") {
            cursor.advance();
        }
    }
    names
}

pub(super) fn parse(source: &Source) -> Parsed<Vec<Package>> {
    let whole = source.span(0..usize::MAX);
    let mut cursor = AadlParser::new(&whole, Dialect::Aadl)?;
    let mut packages = Vec::new();
    while !cursor.at_end() {
        if cursor.take("property set") {
            let name = cursor.joined("::", "the name of the property set")?;
            while !cursor.is("end") {
                cursor.rest_of_entry()?;
            }
            cursor.ending(&name)?;
        } else {
            cursor.expect("package")?;
            packages.push(cursor.package()?);
        }
    }
    Ok(packages)
}

impl AadlParser<'_> {
    fn package(&mut self) -> Parsed<Package> {
        let name = self.joined("::", "the name of the package")?;
        let home = name.text.clone();
        let mut package = Package { name, withs: vec![], aliases: vec![], classifiers: vec![] };
        while !self.is("end") {
            if self.take("with") {
                package.withs.extend(self.commas(|it| it.joined("::", "a package"))?);
                self.expect(";")?;
            } else if self.is("renames") || self.is_at(1, "renames") {
                package.aliases.push(self.alias(&home)?);
            } else if let Some(category) = self.take_any(&CATEGORIES) {
                package.classifiers.push(self.classifier(category, &home)?);
            } else if self.take("annex") {
                self.rest_of_entry()?;
            } else if self.take("properties") {
                while !self.is("end") {
                    self.rest_of_entry()?;
                }
            } else if self.take_any(&["public", "private"]).is_none() {
                return Err(self.expected("a component, such as `system` or `thread`"));
            }
        }
        self.ending(&package.name)?;
        Ok(package)
    }

    fn alias(&mut self, home: &str) -> Parsed<(String, ClassifierName)> {
        let name = if self.is("renames") { None } else { Some(self.name("a name")?.text) };
        self.expect("renames")?;
        let _ = self.take("package") || self.take_any(&CATEGORIES).is_some();
        let target = self.reference(home)?;
        self.expect(";")?;
        Ok((name.unwrap_or_else(|| target.name.clone()), target))
    }

    fn ending(&mut self, name: &Reference) -> Parsed<()> {
        self.expect("end")?;
        let closed = self.reference("")?;
        if !closed.span.text().eq_ignore_ascii_case(name.span.text()) {
            return Err(closed.span.error(format!("expected `end {};`", name.text)));
        }
        self.expect(";")
    }

    pub(super) fn reference(&mut self, home: &str) -> Parsed<ClassifierName> {
        let start = self.at();
        let mut name = self.joined("::", "the name of a classifier")?.text;
        if self.take(".") {
            name = format!("{name}.{}", self.name("the name of an implementation")?.text);
        }
        let (package, name) = match name.rsplit_once("::") {
            Some((package, name)) => (Some(package.into()), name.into()),
            None => (None, name),
        };
        Ok(ClassifierName { home: home.into(), package, name, span: self.span_from(start) })
    }

    /// Reads past the `;` that ends an entry, and says what on the way cannot be modelled.
    fn rest_of_entry(&mut self) -> Parsed<Option<&'static str>> {
        let (mut depth, mut obstacle) = (0usize, None);
        loop {
            let is_closed = self.is("end") && self.is_at(1, "flow");
            let starts_next = self.is("end") && !self.is_at(1, "to") && !is_closed;
            match self.peek(0) {
                _ if self.at_end() || starts_next => return Err(self.expected("`;`")),
                ";" if depth == 0 => break,
                "[" if depth == 0 => (depth, obstacle) = (1, Some("an array")),
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ if depth == 0 && self.is("in") && self.is_at(1, "modes") => {
                    obstacle = Some("limited to some modes");
                }
                _ => {}
            }
            self.advance();
        }
        self.advance();
        Ok(obstacle)
    }

    /// As [`rest_of_entry`](Self::rest_of_entry), but a missing `;` cannot swallow the next entry.
    fn rest_of_member(&mut self) -> Parsed<Option<&'static str>> {
        if ![";", "{", "[", "(", "in"].iter().any(|next| self.is(next)) {
            return Err(self.expected("`;`"));
        }
        let start = self.at();
        let obstacle = self.rest_of_entry()?;
        let end = self.seek(start);
        while self.at() < end {
            if self.is_at(1, ":") || self.is("annex") {
                return Err(self.expected("`;`"));
            }
            self.advance();
        }
        Ok(obstacle)
    }

    fn classifier(&mut self, category: &'static str, home: &str) -> Parsed<Classifier> {
        self.take("implementation");
        let mut classifier = Classifier {
            package: home.into(),
            name: self.joined(".", "the name of the component")?,
            category,
            extends: self.after("extends", |it| it.reference(home))?,
            features: vec![],
            subcomponents: vec![],
            connections: vec![],
            data: DataProperties::default(),
            devs_annex: None,
            other_annexes: vec![],
        };
        if self.is("(") {
            return Err(self.error("bindings of prototypes are not supported"));
        }
        let mut section = None;
        while !self.is("end") {
            if let Some(next) = self.take_any(&SECTIONS) {
                section = Some(next);
            } else if self.take("annex") {
                self.annex(&mut classifier)?;
            } else if self.take("inverse of") {
                self.reference(home)?;
            } else if !self.take("none ;") {
                match section {
                    Some("features") => classifier.features.push(self.feature(home)?),
                    Some("subcomponents") => classifier.subcomponents.push(self.part(home)?),
                    Some("connections") => classifier.connections.extend(self.connection()?),
                    Some("properties") => self.property(&mut classifier.data, home)?,
                    Some(_) => self.passed_over().map(drop)?,
                    None => return Err(self.expected("a section, such as `features`, or `end`")),
                }
            }
        }
        self.ending(&classifier.name)?;
        Ok(classifier)
    }

    /// Reads past an entry, and says whether it is about something other than its component.
    /// A missing `;` must not hide the section or annex that follows.
    fn passed_over(&mut self) -> Parsed<bool> {
        let (start, mut applies_elsewhere) = (self.at(), false);
        self.rest_of_entry()?;
        let end = self.seek(start);
        while self.at() < end {
            if ["annex", "subcomponents", "connections"].iter().any(|word| self.is(word)) {
                return Err(self.expected("`;`"));
            }
            applies_elsewhere |= self.is("applies");
            self.advance();
        }
        Ok(applies_elsewhere)
    }

    fn annex(&mut self, classifier: &mut Classifier) -> Parsed<()> {
        let name = self.name("the name of the annex")?;
        let body = (self.kind() == AadlToken::Annex).then(|| self.inside());
        if body.is_none() && !self.take("none") {
            return Err(self.expected("`{**`"));
        }
        let obstacle = self.rest_of_member()?;
        if !name.text.eq_ignore_ascii_case("devs") {
            classifier.other_annexes.push(name.text);
        } else if obstacle.is_some() || classifier.devs_annex.is_some() {
            let message = "a component has one DEVS annex, which holds in every mode";
            classifier.devs_annex = Some(Err(name.span.error(message)));
        } else {
            classifier.devs_annex = body.map(Ok);
        }
        Ok(())
    }

    fn member_name(&mut self, of: &str) -> Parsed<Reference> {
        let name = self.name(of)?;
        self.expect(":")?;
        self.take("refined to");
        Ok(name)
    }

    fn optional_reference(&mut self, home: &str) -> Parsed<Option<ClassifierName>> {
        (self.kind() == AadlToken::Word && !self.is("in")).then(|| self.reference(home)).transpose()
    }

    fn feature(&mut self, home: &str) -> Parsed<Feature> {
        let name = self.member_name("the name of a feature")?;
        let direction = self.take_any(&["in out", "in", "out"]);
        let is_input = if self.take("feature group") {
            self.take("inverse of");
            Err("a feature group")
        } else if self.take_any(&PORTS).is_some() || self.take("feature") {
            match direction {
                Some("in") => Ok(true),
                Some("out") => Ok(false),
                _ => Err("neither an input alone nor an output alone"),
            }
        } else if self.take_any(&["provides", "requires"]).is_some() {
            self.take_any(&CATEGORIES);
            self.expect("access")?;
            Err("an access")
        } else if self.take("parameter") {
            Err("a parameter")
        } else {
            return Err(self.expected("a kind of feature, such as `in data port`"));
        };
        let classifier = self.optional_reference(home)?;
        Ok(Feature { name, is_input: self.rest_of_member()?.map_or(is_input, Err), classifier })
    }

    fn part(&mut self, home: &str) -> Parsed<Subcomponent> {
        let name = self.member_name("the name of a subcomponent")?;
        let category = self.take_any(&CATEGORIES);
        let category = category.ok_or_else(|| self.expected("a category, such as `thread`"))?;
        let classifier = self.optional_reference(home)?;
        let bindings = self.is("(").then_some("bound to prototypes");
        Ok(Subcomponent {
            name,
            category,
            classifier,
            obstacle: self.rest_of_member()?.or(bindings),
        })
    }

    /// None for an access or a parameter, which an annex has no way to use.
    fn connection(&mut self) -> Parsed<Option<Connection>> {
        let start = self.at();
        if self.is_at(1, ":") {
            self.member_name("the name of a connection")?;
        }
        let kind = self.take_any(&PORTS).or(self.take_any(&["port", "feature group", "feature"]));
        if kind.is_none() {
            self.take_any(&CATEGORIES);
            if self.take_any(&["access", "parameter"]).is_none() {
                return Err(self.expected("a kind of connection, such as `port`"));
            }
        }
        let (mut ends, mut both_ways) = (None, None);
        if self.kind() == AadlToken::Word && !self.is("in") {
            let from = self.joined(".", "a port")?;
            both_ways = self.take("<->").then_some("made in both directions");
            if both_ways.is_none() {
                self.expect("->")?;
            }
            ends = Some([from, self.joined(".", "a port")?]);
        }
        let obstacle = self.rest_of_member()?.or(both_ways);
        Ok(kind.map(|_| Connection { ends, obstacle, span: self.span_from(start) }))
    }

    fn property(&mut self, data: &mut DataProperties, home: &str) -> Parsed<()> {
        let start = self.at();
        if self.passed_over()? {
            return Ok(());
        }
        let end = self.seek(start);
        let name = self.joined("::", "the name of a property")?;
        let key = name.text.to_lowercase();
        match key.strip_prefix("data_model::").unwrap_or(&key) {
            "data_representation" => data.representation = self.value(|it| it.name("a name")),
            "base_type" => data.base_types = self.value(|it| it.list(|it| it.base_type(home))),
            "enumerators" => data.enumerators = self.value(|it| it.list(Self::string)),
            "element_names" => data.element_names = self.value(|it| it.list(Self::string)),
            "integer_range" => data.range = self.value(|it| it.range(false)),
            "real_range" => data.range = self.value(|it| it.range(true)),
            "dimension" => data.dimension = Some(name.span),
            _ => {}
        }
        self.seek(end);
        Ok(())
    }

    fn value<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<Parsed<T>> {
        Some(self.expect("=>").and_then(|()| {
            self.take("constant");
            self.before(";", read)
        }))
    }

    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.take("(") { self.listed(read) } else { Ok(vec![read(self)?]) }
    }

    fn base_type(&mut self, home: &str) -> Parsed<ClassifierName> {
        self.expect("classifier (")?;
        self.before(")", |it| it.reference(home))
    }

    fn string(&mut self) -> Parsed<Reference> {
        if self.kind() != AadlToken::Text {
            return Err(self.expected("a string"));
        }
        let span = self.inside();
        Ok(Reference { text: span.text().into(), span })
    }

    fn range(&mut self, is_real: bool) -> Parsed<Range> {
        let (start, least) = (self.at(), self.decimal()?);
        self.expect("..")?;
        Ok(Range { least, most: self.decimal()?, is_real, span: self.span_from(start) })
    }
}
