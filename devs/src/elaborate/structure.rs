//! Instances: their ports, variables and components.

use super::types::Type;
use super::value::Symbolic;
use super::{Checked, Elaborator, LocalName};
use crate::expr::{Expr, Form};
use crate::model::Instance;
use crate::syntax::{
    Ast, ComponentDecl, Dimension, Indexed, ModelDecl, PortDecl, TypeForm, VariableDecl,
};
use crate::{Component, ComponentId, Port, PortId, Variable, VariableId, limits};
use fedcheck_base::{Diagnostic, Reference, Span, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The keys that a step of JSON Lines has for itself.
const LOG_KEYS: [&str; 5] = ["time", "event", "events", "declares", "clock"];

/// A port, or an array of them.
#[derive(Clone)]
pub(super) struct Ports {
    pub first: u32,
    pub count: Option<u32>,
    pub is_input: bool,
    pub payload: Option<Type>,
}

pub(super) struct ModelInstance<'a> {
    pub definition: &'a ModelDecl,
    /// Its path and a dot; empty for the top model.
    pub prefix: String,
    pub ports: FxHashMap<&'a str, Ports>,
    /// The atomic components that it is made of.
    components: std::ops::Range<usize>,
}

/// The components of a coupled instance, under names such as `p[3]`.
pub(super) type Children<'a> = FxHashMap<String, ModelInstance<'a>>;

/// The codes of the test inputs that a port's type holds, each once; and whether it holds not all.
fn test_codes(tests: &[Vec<(String, Value)>], payload: Option<&Type>) -> (Vec<Vec<u64>>, bool) {
    let fields =
        payload.filter(|_| !tests.is_empty()).map(|of| of.scalars("value")).unwrap_or_default();
    let codes = |test: &Vec<(String, Value)>| {
        let given = |name: &str| test.iter().find(|it| it.0.eq_ignore_ascii_case(name));
        fields.iter().map(|(name, domain)| domain.code(&given(name)?.1)).collect::<Option<Vec<_>>>()
    };
    let all: indexmap::IndexSet<_> = tests.iter().map(codes).collect();
    let has_unfit = all.contains(&None);
    (all.into_iter().flatten().collect(), has_unfit)
}

impl<'a> Elaborator<'a> {
    /// The name by which assertions and logs know a member of an instance.
    pub(super) fn full_name(&mut self, prefix: &str, member: &Reference) -> Checked<String> {
        let name = &member.text;
        if name == "deadlock" {
            return Err(self.error(&member.span, "`deadlock` is an atom of every model"));
        }
        Ok(match prefix {
            "" if LOG_KEYS.contains(&name.as_str()) => format!("{}.{name}", self.parts.name),
            _ => format!("{prefix}{name}"),
        })
    }

    /// The value of each parameter of `model`, from the arguments and then from the defaults.
    pub(super) fn arguments(
        &mut self,
        model: &'a ModelDecl,
        used_as: &Reference,
        given: &'a [(Option<Reference>, Ast)],
    ) -> Checked<Vec<Symbolic>> {
        let (parameters, name) = (&model.parameters, &model.name.text);
        let mut values = vec![None; parameters.len()];
        for (position, (label, value)) in given.iter().enumerate() {
            let at = match label {
                None if position < parameters.len() => position,
                None => {
                    return Err(
                        self.error(&value.span, format!("`{name}` has no parameter for this"))
                    );
                }
                Some(label) => {
                    parameters.iter().position(|p| p.0.text == label.text).ok_or_else(|| {
                        let known = parameters.iter().map(|p| p.0.text.clone()).collect();
                        self.unknown(
                            label,
                            format!("`{name}` has no parameter `{}`", label.text),
                            known,
                        )
                    })?
                }
            };
            if values[at].replace(self.constant_term(value)?).is_some() {
                return Err(
                    self.error(&value.span, format!("`{}` is given twice", parameters[at].0.text))
                );
            }
        }
        let outer = std::mem::take(&mut self.scope);
        let bound = parameters.iter().zip(values).try_for_each(|((parameter, default), value)| {
            let term = match (value, default) {
                (Some(term), _) => term,
                (None, Some(default)) => self.constant_term(default)?,
                (None, None) => {
                    let message = format!("`{name}` needs a value for `{}`", parameter.text);
                    return Err(self.error(&used_as.span, message));
                }
            };
            self.bind(parameter, term);
            Ok(())
        });
        let scope = std::mem::replace(&mut self.scope, outer);
        bound.map(|()| scope.into_iter().map(|binding| binding.term).collect())
    }

    pub(super) fn instance(
        &mut self,
        definition: &'a ModelDecl,
        path: &str,
        span: &Span,
        arguments: Vec<Symbolic>,
        depth: usize,
    ) -> Checked<ModelInstance<'a>> {
        self.spend(8, span)?;
        if depth > limits::MODEL_DEPTH {
            let (name, limit) = (&definition.name.text, limits::MODEL_DEPTH);
            self.work = u64::MAX;
            let message = format!("`{name}` contains itself, or is more than {limit} models deep");
            return Err(self.error(span, message));
        }
        if self.used.insert(&definition.name.text) {
            self.check_names(definition);
        }
        let outer = std::mem::take(&mut self.scope);
        definition
            .parameters
            .iter()
            .zip(arguments)
            .for_each(|((name, _), term)| self.bind(name, term));
        let prefix = if path.is_empty() { String::new() } else { format!("{path}.") };
        let components = self.parts.components.len()..0;
        let mut instance =
            ModelInstance { definition, prefix, ports: FxHashMap::default(), components };
        let (owner, first_port) = (Arc::from(path), self.parts.ports.len() as u32);
        for port in &definition.ports {
            let ports = self.declare_ports(port, &instance, &owner);
            instance
                .ports
                .extend(self.declared(&port.name, ports).map(|p| (port.name.text.as_str(), p)));
        }
        let (ports, finals) = (first_port..self.parts.ports.len() as u32, self.parts.finals.len());
        let mut select = Vec::new();
        if definition.is_atomic {
            self.atomic(
                &instance,
                if path.is_empty() { &definition.name.text } else { path },
                span,
            );
        } else {
            select = self.coupled(&instance, depth);
        }
        self.scope = outer;
        instance.components.end = self.parts.components.len();
        self.parts.instances.push(Instance {
            path: path.into(),
            definition: definition.name.text.clone(),
            is_atomic: definition.is_atomic,
            depth,
            ports,
            components: instance.components.clone(),
            select,
            final_condition: (definition.is_atomic && self.parts.finals.len() > finals)
                .then_some(finals),
            span: span.clone(),
        });
        Ok(instance)
    }

    fn check_names(&mut self, model: &ModelDecl) {
        let parameters = model.parameters.iter().map(|(name, _)| name);
        let members =
            model.ports.iter().map(|port| &port.name).chain(model.state.iter().map(|v| &v.name));
        let components = model.components.iter().map(|component| &component.name);
        for names in [parameters.chain(members).collect::<Vec<_>>(), components.collect()] {
            let mut seen = FxHashSet::default();
            for name in names {
                if !seen.insert(&name.text) {
                    self.twice(name);
                } else if name.text.contains(['.', '[']) {
                    self.error(&name.span, "a name cannot hold `.` or `[`");
                }
            }
        }
    }

    fn declare_ports(
        &mut self,
        port: &'a PortDecl,
        instance: &ModelInstance,
        owner: &Arc<str>,
    ) -> Checked<Ports> {
        let span = &port.name.span;
        let payload = port.payload.as_ref().map(|of| self.type_(of)).transpose()?;
        let count = port.count.as_ref().map(|count| self.count(count)).transpose()?;
        let mut fields = Vec::new();
        for (name, domain) in payload.iter().flat_map(|of| of.scalars("value")) {
            let short = name.strip_prefix("value.").filter(|short| !LOG_KEYS.contains(short));
            fields.push((self.intern(short.unwrap_or(&name), span)?, domain));
        }
        let type_name = port.payload.as_ref().and_then(|of| match &*of.form {
            TypeForm::Named(name) if self.types.contains_key(name.as_str()) => {
                Some(name.as_str().into())
            }
            _ => None,
        });
        let (tests, has_unfit_tests) = test_codes(&port.tests, payload.as_ref());
        let first = self.parts.ports.len() as u32;
        let component = ComponentId(self.parts.components.len() as u32);
        let component = instance.definition.is_atomic.then_some(component);
        let name = self.full_name(&instance.prefix, &port.name)?;
        for at in 0..count.unwrap_or(1) {
            let id = PortId(first + at);
            let name = count.map_or(name.clone(), |_| format!("{name}[{at}]"));
            let mut stimulus = Vec::new();
            if owner.is_empty() && port.is_input {
                stimulus = self.stimulus(id, payload.as_ref(), &port.name)?;
                self.parts.inputs.push(id);
            }
            self.spend(fields.len() as u64, span)?;
            let name = self.intern(&name, span)?;
            self.parts.ports.push(Port {
                name,
                owner: owner.clone(),
                fields: fields.clone(),
                is_input: port.is_input,
                component,
                is_coupled: owner.is_empty() && component.is_some(),
                span: span.clone(),
                links: Vec::new(),
                receivers: Vec::new(),
                stimulus,
                type_name: type_name.clone(),
                tests: tests.clone(),
                has_unfit_tests,
            });
        }
        Ok(Ports { first, count, is_input: port.is_input, payload })
    }

    fn count(&mut self, written: &'a Ast) -> Checked<u32> {
        let count = self.whole_constant(written)?;
        if count < 0 {
            return Err(self.error(&written.span, format!("a count cannot be {count}")));
        }
        self.spend(count as u64, &written.span)?;
        Ok(count as u32)
    }

    fn atomic(&mut self, instance: &ModelInstance<'a>, name: &str, span: &Span) {
        let (variables, rules) = (self.parts.variables.len() as u32, self.parts.rules.len() as u32);
        for variable in &instance.definition.state {
            let declared = self.declare_variable(variable, instance);
            self.declared(&variable.name, declared);
        }
        self.rules(instance, name);
        let finals = instance.definition.finals.iter().map(|it| self.condition(it).ok());
        let finals: Vec<_> = finals.flatten().collect();
        if !finals.is_empty() {
            self.parts.finals.push(Expr::some(finals));
        }
        self.parts.components.push(Component {
            name: name.into(),
            rules: rules..self.parts.rules.len() as u32,
            variables: variables..self.parts.variables.len() as u32,
            span: span.clone(),
            ranks: Vec::new(),
        });
    }

    fn declare_variable(
        &mut self,
        variable: &'a VariableDecl,
        instance: &ModelInstance,
    ) -> Checked<()> {
        let of = self.type_(&variable.of)?;
        let name = self.full_name(&instance.prefix, &variable.name)?;
        let (term, span) = match (&variable.initial, &of) {
            (Some(value), _) => (self.constant_term(value)?, &value.span),
            (None, Type::Queue(..)) => (Symbolic::List(0.into(), [].into()), &variable.name.span),
            (None, _) => {
                let error =
                    Diagnostic::error(format!("`{}` has no initial value", variable.name.text));
                return Err(self.report(error.at(&variable.of.span).help("add `=` and a value")));
            }
        };
        let values = self.convert(&term, &of, &variable.name.text, span)?;
        let first = self.parts.variables.len();
        let component = ComponentId(self.parts.components.len() as u32);
        for ((name, domain), value) in of.scalars(&name).into_iter().zip(values) {
            let initial = domain.code_of_raw(self.constant(&value, span)?).expect("it was checked");
            let name = self.intern(&name, span)?;
            self.parts.variables.push(Variable { name, domain, component, initial });
        }
        let term = of.numbered(first, |at| Form::Variable(VariableId(at as u32)));
        let place = Some((of, first as u32));
        self.scope.push(LocalName { name: &variable.name.text, term, place, is_used: false });
        Ok(())
    }

    /// Gives the paths of the parts that its `select` names.
    fn coupled(&mut self, instance: &ModelInstance<'a>, depth: usize) -> Vec<String> {
        let mut children = Children::default();
        for component in &instance.definition.components {
            let made = self.components(component, instance, depth, &mut children);
            self.declared(&component.name, made);
        }
        self.couplings(instance, &children);
        let mut ranked = Vec::new();
        for order in &instance.definition.selects {
            ranked = self.select_order(order, &children).unwrap_or_default();
        }
        if let Some(second) = instance.definition.selects.get(1) {
            self.error(&second[0].name.span, "a coupled model has one `select`");
        }
        ranked.iter().map(|name| format!("{}{name}", instance.prefix)).collect()
    }

    /// Ranks the atomic components inside each child that a `select` names. The name of an array
    /// stands for its elements in turn.
    fn select_order(
        &mut self,
        order: &'a [Indexed],
        children: &Children<'a>,
    ) -> Checked<Vec<String>> {
        if self.parts.is_parallel {
            let message = "under `semantics parallel` all that tie fire together, with no `select`";
            return Err(self.error(&order[0].name.span, message));
        }
        self.parts.selects += 1;
        let mut ranked = indexmap::IndexSet::new();
        for written in order {
            let name = self.child_name(written)?;
            let is_meant = |it: &str| {
                it.strip_prefix(&name).is_some_and(|it| it.is_empty() || it.starts_with('['))
            };
            let mut meant: Vec<_> = children.iter().filter(|it| is_meant(it.0)).collect();
            if meant.is_empty() {
                let message = format!("there is no component `{name}`");
                return Err(self.unknown(
                    &written.name,
                    message,
                    children.keys().cloned().collect(),
                ));
            }
            self.spend(children.len() as u64, &written.name.span)?;
            meant.sort_by_key(|(_, child)| child.components.start);
            for (name, child) in meant {
                if !ranked.insert(name) {
                    return Err(self.error(&written.name.span, format!("`{name}` is listed twice")));
                }
                for component in &mut self.parts.components[child.components.clone()] {
                    component.ranks.push((self.parts.selects, ranked.len() as u32));
                }
            }
        }
        Ok(ranked.into_iter().cloned().collect())
    }

    /// Such as `p[3]`.
    pub(super) fn child_name(&mut self, component: &'a Indexed) -> Checked<String> {
        let mut name = component.name.text.clone();
        for index in &component.indices {
            let index = self.constant_term(index)?;
            name += &self.subscript(&index);
        }
        Ok(name)
    }

    fn components(
        &mut self,
        component: &'a ComponentDecl,
        parent: &ModelInstance<'a>,
        depth: usize,
        children: &mut Children<'a>,
    ) -> Checked<()> {
        let model = &component.model;
        let Some(&definition) = self.definitions.get(model.text.as_str()) else {
            let known = self.definitions.keys().map(|name| name.to_string()).collect();
            return Err(self.unknown(model, format!("there is no model `{}`", model.text), known));
        };
        let mut elements = Vec::new();
        let name = component.name.text.clone();
        self.elements(name, &component.dimensions, &mut |this, name| {
            elements.push((name, this.arguments(definition, model, &component.arguments)?));
            Ok(())
        })?;
        for (name, arguments) in elements {
            let path = format!("{}{name}", parent.prefix);
            let child =
                self.instance(definition, &path, &component.name.span, arguments, depth + 1)?;
            children.insert(name, child);
        }
        Ok(())
    }

    /// Calls `visit` with the name of each element of an array, while its indices are bound.
    fn elements(
        &mut self,
        name: String,
        dimensions: &'a [Dimension],
        visit: &mut dyn FnMut(&mut Self, String) -> Checked<()>,
    ) -> Checked<()> {
        let (index, values) = match dimensions.first() {
            None => return visit(self, name),
            Some(Dimension::Each(index, range)) => (Some(index), self.values_of(range)?),
            Some(Dimension::Count(count)) => (
                None,
                (0..self.count(count)?.into()).map(|at: i64| Symbolic::whole(at.into())).collect(),
            ),
        };
        values.into_iter().try_for_each(|value| {
            let name = name.clone() + &self.subscript(&value);
            self.scoped(|this| {
                index.into_iter().for_each(|index| this.bind(index, value.clone()));
                this.elements(name, &dimensions[1..], visit)
            })
        })
    }

    fn subscript(&self, index: &Symbolic) -> String {
        let values = index.constants("", &self.parts.symbols);
        let values: Vec<_> = values.iter().map(|(_, value)| value.to_string()).collect();
        format!("[{}]", values.join(", "))
    }
}
