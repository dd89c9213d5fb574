//! A scenario's pairs, and the times of their messages.

use super::fields::FieldSources;
use super::{Line, LineKind, Mismatch, Pair};
use crate::message::FILLER;
use crate::rules::RuleSet;
use fedcheck_base::xml::{Element, Validator};
use fedcheck_base::{Diagnostic, Name, Time};
use fedcheck_wire::link16::{Dictionary, Stn};

const MAX_LINES: usize = 5_000;
const LONGEST: Time = Time::from_seconds(24 * 3600);
/// The name under which the inputs after the last pair are reported.
const CLOSING: &str = "closing_input";

pub(super) fn duration(xml: &mut Validator, element: &Element, name: &str) -> Option<Time> {
    xml.parsed(element, name, |text| match text.parse()? {
        time if time > LONGEST => Err(format!("{text} is longer than the limit of 24 h")),
        time => Ok(time),
    })
}

pub(super) fn mismatch(xml: &mut Validator, element: &Element) -> Option<Mismatch> {
    xml.parsed(element, "mismatch", |text| match text {
        "doubt" => Ok(Mismatch::Doubt),
        "fail" => Ok(Mismatch::Fail),
        "ignore" => Ok(Mismatch::Ignore),
        _ => Err(format!("`{text}` is not doubt, fail or ignore")),
    })
}

pub(super) struct PairReader<'a> {
    pub xml: Validator,
    pub catalogue: FieldSources<'a>,
    pub drivers: &'a [Stn],
    pub rules: Option<&'a RuleSet>,
    pub tolerance: Time,
    pub mismatch: Mismatch,
    pub pairs: Vec<Pair>,
    pub lines: Vec<Line>,
    /// The time of the last line, if all goes to plan.
    pub now: Time,
}

impl<'a> PairReader<'a> {
    /// Reads the pairs of a scenario, and then the inputs that close it.
    pub fn read(&mut self, root: &'a Element) -> Result<(), Diagnostic> {
        let Some(last) = root.children.iter().rposition(|child| child.name == "Pair") else {
            self.xml.refuse(root.error("the scenario has no `<Pair>`"));
            return Ok(());
        };
        for (at, child) in root.children.iter().enumerate() {
            match child.name.as_str() {
                "Pair" => self.pair(child)?,
                "Input" if at > last => self.input(child)?,
                "Input" => self.xml.refuse(
                    child
                        .error("an input outside any pair can only come after the last")
                        .help("put it in the pair that follows"),
                ),
                _ => {}
            }
        }
        if self.lines.last().is_some_and(|line| line.pair == self.pairs.len()) {
            if self.pairs.iter().any(|pair| pair.name == CLOSING) {
                let message = format!("`{CLOSING}` is the name of the inputs after the last pair");
                self.xml.refuse(root.error(message).help("give the pair another name"));
            }
            let (name, mismatch) = (CLOSING.into(), self.mismatch);
            self.pairs.push(Pair { name, description: None, mismatch, rule: None });
        }
        Ok(())
    }

    fn pair(&mut self, element: &'a Element) -> Result<(), Diagnostic> {
        self.xml.allow(
            element,
            &["name", "mismatch", "rule"],
            &["description", "Input", "Output", "NoOutput"],
        );
        let name = self.xml.need(element, "name").unwrap_or_default();
        if !name.is_empty() && self.pairs.iter().any(|pair| pair.name == name) {
            self.xml.refuse_at(element, "name", format!("there is already a pair `{name}`"));
        }
        let mut is_closed = false;
        for child in &element.children {
            let kind = match child.name.as_str() {
                "Input" => LineKind::Input,
                "Output" => LineKind::Output,
                "NoOutput" => LineKind::NoOutput,
                _ => continue,
            };
            if is_closed {
                let error =
                    child.error(format!("the pair `{name}` has already ended with its output"));
                self.xml.refuse(error.help(
                    "a minimal pair has one output, at its end: begin another; an input that ends \
                     the scenario goes after the last pair",
                ));
            }
            is_closed |= kind != LineKind::Input;
            match kind {
                LineKind::Input => self.input(child)?,
                _ => self.line(child, kind, "after")?,
            }
        }
        if !is_closed {
            let error =
                element.error(format!("the pair `{name}` has no output, so it tests nothing"));
            self.xml.refuse(error.help(
                "end it with <Output> or <NoOutput>; an input that ends the scenario goes after \
                 the last pair, in none",
            ));
        }
        let description = self.xml.leaf(element, "description");
        let mismatch = mismatch(&mut self.xml, element).unwrap_or(self.mismatch);
        let rule = self.rule(element);
        self.pairs.push(Pair { name: name.into(), description, mismatch, rule });
        match self.pairs.len() > MAX_LINES {
            true => Err(element.error(format!("more pairs than the limit of {MAX_LINES}"))),
            false => Ok(()),
        }
    }

    fn rule(&mut self, pair: &Element) -> Option<String> {
        let name = pair.attribute("rule").and_then(|_| self.xml.need(pair, "rule"))?;
        let known = || self.rules.into_iter().flat_map(|set| &set.rules).map(|it| &*it.name);
        if self.rules.is_some() && known().all(|rule| rule != name) {
            let error = pair.error_at("rule", format!("there is no rule `{name}`"));
            self.xml.refuse(error.suggest(name, known()));
        }
        Some(name.into())
    }

    /// A repeated input is as many lines, so that all that follows a scenario follows it too.
    fn input(&mut self, element: &'a Element) -> Result<(), Diagnostic> {
        let [has_count, has_interval] =
            ["repeat", "every"].map(|word| self.catalogue.has_setting(element, word));
        if has_count != has_interval {
            let error = element.error("`repeat` and `every` go together");
            self.xml.refuse(error.help("write it as in repeat=\"3\" every=\"12s\""));
        }
        self.line(element, LineKind::Input, "after")?;
        if !(has_count && has_interval) {
            return Ok(());
        }
        let count = self.xml.parsed(element, "repeat", |text| match text.parse() {
            Ok(count @ 1..=MAX_LINES) => Ok(count),
            _ => Err(format!("`{text}` is not a whole number from 1 to the limit of {MAX_LINES}")),
        });
        if duration(&mut self.xml, element, "every") == Some(Time::ZERO) {
            self.xml.refuse_at(element, "every", "`every` must be more than 0");
        }
        for _ in 1..count.unwrap_or(1) {
            // Each turn would give the same error again.
            if self.xml.found.has_errors() {
                break;
            }
            self.line(element, LineKind::Input, "every")?;
        }
        Ok(())
    }

    fn unit(&mut self, input: &Element) -> Option<usize> {
        let stn: Stn = self.xml.parsed(input, "stn", str::parse)?;
        let unit = self.drivers.iter().position(|&driver| driver == stn);
        if unit.is_none() {
            let error = input.error_at("stn", format!("the driver has no unit {stn}"));
            self.xml.refuse(error.help(format!("add <Driver stn=\"{stn}\"/>")));
        }
        unit
    }

    /// `delay` is the attribute that gives the time since the line before.
    fn line(
        &mut self,
        element: &'a Element,
        kind: LineKind,
        delay: &str,
    ) -> Result<(), Diagnostic> {
        if self.lines.len() == MAX_LINES {
            return Err(element.error(format!("more messages than the limit of {MAX_LINES}")));
        }
        self.xml.allow_children(element, &["Field"]);
        let is_any = kind == LineKind::NoOutput && element.attribute("message").is_none();
        let message = (!is_any).then(|| self.message(element)).flatten();
        let (after, window) = match kind {
            LineKind::NoOutput => self.silence(element),
            _ => self.times(element, delay),
        };
        self.now = self.now + after;
        let Some(span) = element.span.clone() else { return Ok(()) };
        let unit = (kind == LineKind::Input).then(|| self.unit(element)).flatten();
        let mut line = Line {
            kind,
            pair: self.pairs.len(),
            unit: unit.unwrap_or(0),
            message: message.clone(),
            fields: vec![],
            after,
            window,
            span,
        };
        if is_any || message.is_some() {
            self.catalogue.fill(&mut self.xml, element, &mut line, &self.lines, self.now);
        }
        self.lines.push(line);
        Ok(())
    }

    fn message(&mut self, element: &Element) -> Option<Name> {
        self.xml.need(element, "message")?;
        self.xml.parsed(element, "message", |text| match text.to_uppercase().as_str() {
            FILLER => Err(format!("{FILLER} only fills time slots, and cannot be tested")),
            name => match Dictionary::default().encode(name, &[]) {
                Ok(_) => Name::new(name).map_err(|error| error.to_string()),
                Err(error) => Err(error.to_string()),
            },
        })
    }

    fn silence(&mut self, element: &Element) -> (Time, (Time, Time)) {
        let length =
            self.xml.need(element, "for").and_then(|_| duration(&mut self.xml, element, "for"));
        if length == Some(Time::ZERO) {
            self.xml.refuse_at(element, "for", "a silence of no length cannot fail");
        }
        let length = length.unwrap_or_default();
        (length, (Time::ZERO, length))
    }

    fn times(&mut self, element: &Element, delay: &str) -> (Time, (Time, Time)) {
        let [after, tolerance, within] =
            [delay, "tolerance", "within"].map(|name| duration(&mut self.xml, element, name));
        let (after, margin) = (after.unwrap_or_default(), tolerance.unwrap_or(self.tolerance));
        let Some(within) = within else { return (after, (after - margin, after + margin)) };
        if tolerance.is_some() {
            self.xml.refuse_at(element, "within", "give `within` or `tolerance`, not both");
        } else if within < after {
            self.xml.refuse_at(element, "within", format!("`within` is shorter than `{delay}`"));
        }
        (after, (Time::ZERO, within))
    }
}
