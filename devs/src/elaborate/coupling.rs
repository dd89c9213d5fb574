//! Couplings, and finding the port that a coupling or a rule names.

use super::structure::{Children, ModelInstance, Ports};
use super::types::Type;
use super::{Checked, Elaborator, Reported};
use crate::PortId;
use crate::expr::{CheckKind, Expr, Form};
use crate::model::PortLink;
use crate::syntax::{End, Indexed};
use fedcheck_base::{Reference, Span};
use rustc_hash::FxHashSet;

impl<'a> Elaborator<'a> {
    pub(super) fn couplings(&mut self, instance: &ModelInstance<'a>, children: &Children<'a>) {
        let mut seen = FxHashSet::default();
        for coupling in &instance.definition.couplings {
            let _reported = self.for_each(coupling.each.as_ref(), &mut |this| {
                let from = this.end(&coupling.from, true, instance, children);
                for end in &coupling.to {
                    let to = this.end(end, false, instance, children)?;
                    let from = from.as_ref().map_err(|_| Reported)?;
                    if !seen.insert((from.0, to.0)) {
                        this.warn(
                            &end.span,
                            "this coupling is made twice, and delivers twice".into(),
                        );
                    }
                    this.couple(from, &to, &end.span)?;
                }
                Ok(())
            });
        }
        let targets: FxHashSet<_> = seen.iter().map(|&(_, to)| to).collect();
        let is_joined = |this: &Self, id: u32| {
            targets.contains(&PortId(id)) || !this.parts.ports[id as usize].links.is_empty()
        };
        let ids = |ports: &Ports| ports.first..ports.first + ports.count.unwrap_or(1);
        for id in instance.ports.values().flat_map(ids) {
            self.parts.ports[id as usize].is_coupled = is_joined(self, id);
        }
        for id in children.values().flat_map(|child| child.ports.values()).flat_map(ids) {
            let port = &mut self.parts.ports[id as usize];
            let is_joined =
                if port.is_input { targets.contains(&PortId(id)) } else { !port.links.is_empty() };
            port.is_coupled = is_joined && (port.is_coupled || port.component.is_some());
        }
    }

    fn couple(
        &mut self,
        from: &(PortId, Option<Type>),
        to: &(PortId, Option<Type>),
        span: &Span,
    ) -> Checked<()> {
        self.spend(1, span)?;
        let [source, target] = [from.0, to.0].map(|port| &self.parts.ports[port.index()]);
        let name = target.name.clone();
        if source.owner == target.owner {
            let message = match source.is_input {
                true => "an input cannot be coupled straight to an output of the same model",
                false => "a component cannot be coupled to itself",
            };
            return Err(self.error(span, message));
        }
        let conversion = match (&from.1, &to.1) {
            (sent, taken) if sent == taken => None,
            (_, None) => Some(vec![]),
            (Some(sent), Some(taken)) => {
                let values =
                    self.convert(&sent.numbered(0, Form::Payload), taken, name.as_str(), span)?;
                self.spend(values.iter().map(|value| value.size).sum(), span)?;
                Some(values)
            }
            (None, Some(_)) => {
                let message = format!("`{name}` needs a value, and `{}` carries none", source.name);
                return Err(self.error(span, message));
            }
        };
        self.parts.ports[from.0.index()].links.push(PortLink { to: to.0, conversion });
        Ok(())
    }

    fn end(
        &mut self,
        end: &'a End,
        is_source: bool,
        instance: &ModelInstance<'a>,
        children: &Children<'a>,
    ) -> Checked<(PortId, Option<Type>)> {
        let ports = match &end.component {
            None => self.own_ports(instance, &end.port, is_source)?,
            Some(component) => {
                let name = self.child_name(component)?;
                let Some(child) = children.get(&name) else {
                    let message = format!("there is no component `{name}`");
                    return Err(self.unknown(
                        &component.name,
                        message,
                        children.keys().cloned().collect(),
                    ));
                };
                self.own_ports(child, &end.port, !is_source)?
            }
        };
        Ok((self.fixed_port(&ports, &end.port)?, ports.payload))
    }

    pub(super) fn own_ports(
        &mut self,
        instance: &ModelInstance,
        port: &Indexed,
        is_input: bool,
    ) -> Checked<Ports> {
        let (model, name) = (&instance.definition.name.text, &port.name.text);
        let [wanted, other] = if is_input { ["input", "output"] } else { ["output", "input"] };
        match instance.ports.get(name.as_str()) {
            Some(ports) if ports.is_input == is_input => Ok(ports.clone()),
            Some(_) => {
                let message =
                    format!("`{name}` is an {other} of `{model}`, and an {wanted} belongs here");
                Err(self.error(&port.name.span, message))
            }
            None => {
                let known = instance.ports.iter().filter(|(_, ports)| ports.is_input == is_input);
                let known = known.map(|(name, _)| name.to_string()).collect();
                Err(self.unknown(
                    &port.name,
                    format!("`{model}` has no {wanted} port `{name}`"),
                    known,
                ))
            }
        }
    }

    /// The position of the port that is meant among `ports`.
    pub(super) fn port_index(&mut self, ports: &Ports, port: &'a Indexed) -> Checked<Expr> {
        let Reference { text, span } = &port.name;
        match (ports.count, port.indices.as_slice()) {
            (None, []) => Ok(0.into()),
            (None, _) => Err(self.error(span, format!("`{text}` is not an array of ports"))),
            (Some(0), _) => Err(self.error(span, format!("`{text}` is an empty array of ports"))),
            (Some(count), [index]) => {
                let limit = Some(i64::from(count).into());
                Ok(self.whole(index)?.checked(
                    CheckKind::Index,
                    limit,
                    || text.clone(),
                    &index.span,
                ))
            }
            (Some(_), _) => {
                Err(self.error(span, format!("`{text}` is an array of ports, and needs one index")))
            }
        }
    }

    pub(super) fn fixed_port(&mut self, ports: &Ports, port: &'a Indexed) -> Checked<PortId> {
        let at = self.port_index(ports, port)?;
        Ok(PortId(ports.first + self.constant(&at, &port.name.span)? as u32))
    }
}
