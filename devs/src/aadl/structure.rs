//! Ports, subcomponents and connections as coupled models.

use super::data::{Data, Literal, Repr};
use super::package::{Classifier, Connection, Feature};
use super::{Importer, tree};
use crate::syntax::{
    AstKind, ComponentDecl, CouplingDecl, End, ModelDecl, ModelItem, PortDecl, RuleAction,
    RuleDecl, Trigger, TypeForm, VariableDecl,
};
use fedcheck_base::{Parsed, Reference, Span};

#[derive(Clone)]
pub(super) struct InterfacePort {
    pub name: Reference,
    pub is_input: bool,
    pub data: Option<Data>,
    /// The test inputs that are declared where its messages arrive.
    pub tests: Vec<Literal>,
}

/// A component as it is seen from outside.
#[derive(Clone)]
pub(super) struct Interface {
    /// The name of its model.
    pub name: Reference,
    features: Vec<Feature>,
    pub ports: Vec<InterfacePort>,
}

/// A subcomponent. One without behaviour gains a port as each is connected.
struct PartInstance {
    name: Reference,
    interface: Interface,
    has_behaviour: bool,
}

/// An end of a connection: a port, and the part that it belongs to, if any.
type ConnectionEnd = (Option<usize>, usize);

impl InterfacePort {
    /// What it carries, for a use at `span` that needs a value.
    pub fn shape(&self, span: &Span) -> Parsed<&Repr> {
        self.data.as_ref().map(|data| &data.shape).ok_or_else(|| {
            span.error(format!("`{}` carries no value", self.name.text))
                .help("give the port a data type that has Data_Model properties")
        })
    }

    fn written(&self) -> PortDecl {
        let payload = self.data.as_ref().map(|data| data.written(&self.name.span));
        PortDecl {
            name: self.name.clone(),
            is_input: self.is_input,
            count: None,
            payload,
            tests: vec![],
        }
    }
}

impl Interface {
    fn feature(&self, name: &Reference, is_input: bool) -> Parsed<&Feature> {
        let Reference { text, span } = name;
        let found = self.features.iter().find(|it| it.name.text.eq_ignore_ascii_case(text));
        let feature = found.ok_or_else(|| {
            span.error(format!("`{}` has no port `{text}`", self.name.span.text()))
                .suggest(text, self.features.iter().map(|it| it.name.text.as_str()))
        })?;
        let problem = match feature.is_input {
            Ok(direction) if direction == is_input => return Ok(feature),
            Ok(true) => "an input, and an output belongs here".into(),
            Ok(false) => "an output, and an input belongs here".into(),
            Err(kind) => format!("{kind}, which is not supported"),
        };
        Err(span.error(format!("`{text}` is {problem}")))
    }

    /// The position among the ports; one past the last for a feature that is not yet among them.
    pub fn find(&self, name: &Reference, is_input: bool) -> Parsed<usize> {
        let name = &self.feature(name, is_input)?.name.text;
        Ok(self.ports.iter().take_while(|port| port.name.text != *name).count())
    }
}

fn refuse(obstacle: Option<&str>, what: &str, span: &Span) -> Parsed<()> {
    obstacle.map_or(Ok(()), |it| {
        Err(span.error(format!("this {what} is {it}, which is not supported")))
    })
}

impl<'l> Importer<'l> {
    fn port(&mut self, feature: &Feature, is_input: bool) -> Parsed<InterfacePort> {
        let data = feature.classifier.as_ref().map(|of| self.data(of, 0)).transpose()?.flatten();
        Ok(InterfacePort { name: feature.name.clone(), is_input, data, tests: vec![] })
    }

    /// Makes the model of a component that has behaviour, after those of its parts.
    pub(super) fn component(&mut self, classifier: &'l Classifier) -> Parsed<Interface> {
        if let Some(known) = self.interfaces.get(&classifier.key()) {
            return Ok(known.clone());
        }
        let features = self.library.features(classifier)?;
        let ports = features.iter().filter_map(|it| Some(self.port(it, it.is_input.ok()?)));
        let ports = ports.collect::<Parsed<_>>()?;
        let mut interface = Interface { name: self.fresh(&classifier.name), features, ports };
        let annex = self.library.devs_annex(classifier)?;
        let mut model = tree::definition(interface.name.clone(), annex.is_some());
        model.ports = interface.ports.iter().map(InterfacePort::written).collect();
        match (annex, self.library.parts(classifier)?.first()) {
            (None, _) => self.coupled(classifier, &mut interface, &mut model)?,
            (Some((body, home)), None) => self.atomic(&body, home, &mut interface, &mut model)?,
            (Some(_), Some((part, _))) => {
                let message = "a component has either a DEVS annex or active subcomponents";
                return Err(part.name.span.error(message));
            }
        }
        for (written, port) in
            model.ports.iter_mut().zip(&interface.ports).filter(|it| it.1.is_input)
        {
            written.tests = port.tests.iter().map(|test| test.scalars("value")).collect();
        }
        self.models.push(ModelItem::Model(model));
        self.interfaces.insert(classifier.key(), interface.clone());
        Ok(interface)
    }

    fn parts(&mut self, whole: &Classifier) -> Parsed<Vec<PartInstance>> {
        let mut parts = Vec::new();
        for (part, classifier) in self.library.parts(whole)? {
            refuse(part.obstacle, "subcomponent", &part.name.span)?;
            let has_behaviour =
                classifier.map_or(Ok(false), |it| self.hierarchy.has_behaviour(it))?;
            let interface = match classifier {
                Some(classifier) if has_behaviour => self.component(classifier)?,
                _ => {
                    let features = classifier.map(|it| self.library.features(it)).transpose()?;
                    let name = self.fresh(classifier.map_or(&part.name, |it| &it.name));
                    Interface { name, features: features.unwrap_or_default(), ports: vec![] }
                }
            };
            parts.push(PartInstance { name: part.name, interface, has_behaviour });
        }
        Ok(parts)
    }

    fn coupled(
        &mut self,
        classifier: &Classifier,
        own: &mut Interface,
        model: &mut ModelDecl,
    ) -> Parsed<()> {
        let mut parts = self.parts(classifier)?;
        let lineage = self.library.lineage(classifier)?;
        for connection in lineage.iter().rev().flat_map(|it| &it.connections) {
            match self.coupling(connection, own, &mut parts) {
                Ok(coupling) => model.couplings.extend(coupling),
                Err(error) => self.diagnostics.push(error),
            }
        }
        for part in
            parts.into_iter().filter(|it| it.has_behaviour || !it.interface.ports.is_empty())
        {
            if !part.has_behaviour {
                let stand_in = self.stand_in(&part)?;
                self.models.push(ModelItem::Model(stand_in));
            }
            let (name, model_name) = (part.name, part.interface.name);
            model.components.push(ComponentDecl {
                name,
                dimensions: vec![],
                model: model_name,
                arguments: vec![],
            });
        }
        Ok(())
    }

    fn coupling(
        &mut self,
        connection: &Connection,
        own: &mut Interface,
        parts: &mut [PartInstance],
    ) -> Parsed<Option<CouplingDecl>> {
        let Some([from, to]) = &connection.ends else {
            return refuse(connection.obstacle, "connection", &connection.span).map(|()| None);
        };
        let (source, target) = (owner(from, parts)?, owner(to, parts)?);
        let is_idle = |part: Option<usize>| part.is_some_and(|at| !parts[at].has_behaviour);
        if is_idle(target.0) && (is_idle(source.0) || source.0.is_none()) {
            return Ok(None);
        }
        refuse(connection.obstacle, "connection", &connection.span)?;
        let source = self.socket(source, true, own, parts)?;
        let target = self.socket(target, false, own, parts)?;
        let end = |(part, port): ConnectionEnd, span: &Span| {
            let interface = part.map_or(&*own, |at| &parts[at].interface);
            let component = part.map(|at| tree::single(&parts[at].name));
            let port = &interface.ports[port];
            (
                End { component, port: tree::single(&port.name), span: span.clone() },
                port.tests.clone(),
            )
        };
        let ((from, _), (to, tests)) = (end(source, &from.span), end(target, &to.span));
        source.0.map_or(own, |at| &mut parts[at].interface).ports[source.1].tests.extend(tests);
        Ok(Some(CouplingDecl { each: None, from, to: vec![to] }))
    }

    fn socket(
        &mut self,
        (part, name): (Option<usize>, Reference),
        is_source: bool,
        own: &mut Interface,
        parts: &mut [PartInstance],
    ) -> Parsed<ConnectionEnd> {
        let interface = part.map_or(own, |at| &mut parts[at].interface);
        let is_input = is_source == part.is_none();
        let at = interface.find(&name, is_input)?;
        if at == interface.ports.len() {
            interface.ports.push(self.port(interface.feature(&name, is_input)?, is_input)?);
        }
        Ok((part, at))
    }

    /// A component without behaviour. To prove anything of its silence would be false, so it may
    /// send any value at any time, until it falls silent for good.
    fn stand_in(&mut self, part: &PartInstance) -> Parsed<ModelDecl> {
        let span = &part.name.span;
        let mut model = tree::definition(part.interface.name.clone(), true);
        model.ports = part.interface.ports.iter().map(InterfacePort::written).collect();
        let rule = |label: &str, guard, trigger, actions| {
            let label = Some(tree::word(label, span));
            RuleDecl { label, each: None, guard, trigger, actions, span: span.clone() }
        };
        let truth = |truth| tree::expr(AstKind::Bool(truth), span);
        let is_active = || Some(tree::name("_active", span));
        let mut sends = Vec::new();
        for port in &part.interface.ports {
            let (label, name) = (&port.name.text, tree::single(&port.name));
            if port.is_input {
                model.rules.push(rule(label, None, Trigger::On(name, None), vec![]));
            } else if !self.options.is_for_run {
                let values = self.offered(&format!("{}.{label}", part.name.text), port)?;
                let emit =
                    RuleAction::Emit(name, values.map(|of| tree::expr(AstKind::Any(of), span)));
                sends.push(rule(label, is_active(), Trigger::After(None), vec![emit]));
            }
        }
        if !sends.is_empty() {
            let (name, of) =
                (tree::word("_active", span), tree::type_(TypeForm::Named("bool".into()), span));
            model.state.push(VariableDecl { name, of, initial: Some(truth(true)) });
            let stop = RuleAction::Assign(tree::name("_active", span), truth(false));
            sends.push(rule("_falls_silent", is_active(), Trigger::After(None), vec![stop]));
        }
        model.rules.extend(sends);
        Ok(model)
    }
}

/// The part and the port that an end of a connection names.
fn owner(end: &Reference, parts: &[PartInstance]) -> Parsed<(Option<usize>, Reference)> {
    let Some((name, port)) = end.text.split_once('.') else { return Ok((None, end.clone())) };
    let at = parts.iter().position(|part| part.name.text.eq_ignore_ascii_case(name));
    let at = at.ok_or_else(|| {
        end.span
            .error(format!("there is no active subcomponent `{name}`"))
            .suggest(name, parts.iter().map(|part| part.name.text.as_str()))
    })?;
    Ok((Some(at), tree::word(port, &end.span)))
}
