//! The object model of a `.devs` model: a class for each component with its state as attributes,
//! and an interaction for each port on which a message can start.

use crate::codec::{Codec, Codecs, Datum};
use crate::fom::{Class, ClassKind, Delivery, Member, ObjectModel, Order, TypeDef};
use crate::link::{Creation, Declaration, RtiMessage};
use fedcheck_base::Value;
use fedcheck_devs::{ComponentId, Domain, Model, PortId, VariableId};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The last attribute of every component: how many steps it has taken part in.
const STEPS: &str = "StepsTaken";
/// The parameter of a port with no payload, as OpenRTI drops an interaction that has none.
const SIGNAL: &str = "Signal";

/// The object model with which federates that run `model` create their federation.
pub fn object_model(model: &Model) -> ObjectModel {
    ClassMapping::new(model).object_model
}

/// The port or component that each class of the object model is for, the interactions first.
pub(crate) fn origins(model: &Model) -> Vec<&str> {
    let ports = ClassMapping::new(model)
        .sources
        .into_iter()
        .map(|id| model.ports()[id.index()].name.as_str());
    ports.chain(model.components().iter().map(|component| component.name.as_str())).collect()
}

/// Classes are numbered with the ports first, so that whoever has subscribed to a component's
/// state has already subscribed to its outputs.
pub(super) struct ClassMapping {
    pub object_model: ObjectModel,
    pub fingerprint: u64,
    /// The atomic outputs and the top model's inputs.
    pub sources: Vec<PortId>,
    /// For each class, the domain and the codec of each scalar.
    scalars: Vec<Vec<(Domain, Codec)>>,
}

/// Makes names that HLA allows, each different from those before.
#[derive(Default)]
struct Namer(FxHashSet<String>);

impl Namer {
    fn name(&mut self, wanted: &str) -> String {
        let mut name = wanted.replace(']', "").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let is_reserved = name.to_lowercase().starts_with("hla") || name == "Manager";
        if is_reserved || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name.insert(0, '_');
        }
        while !self.0.insert(name.to_lowercase()) {
            name.push('_');
        }
        name
    }
}

struct Types<'a> {
    object_model: &'a mut ObjectModel,
    enumerations: Vec<(Domain, String)>,
}

impl Types<'_> {
    fn of(&mut self, domain: &Domain) -> String {
        if domain.is_bool() {
            return "HLAboolean".into();
        } else if !domain.is_enumeration() {
            return if is_whole(domain) { "HLAinteger64BE" } else { "HLAfloat64BE" }.into();
        } else if let Some((_, name)) = self.enumerations.iter().find(|known| known.0 == *domain) {
            return name.clone();
        }
        let (name, mut namer) =
            (format!("Enumeration{}", self.enumerations.len() + 1), Namer::default());
        let named = |code| (namer.name(&domain.value(code).to_string()), code.to_string());
        let enumerators = (0..domain.size()).map(named).collect();
        let definition =
            TypeDef::Enumerated { representation: "HLAinteger32BE".into(), enumerators };
        self.object_model.types.insert(name.clone(), definition.into());
        self.enumerations.push((domain.clone(), name.clone()));
        name
    }
}

/// A range of decimals shows a fraction among its first values.
fn is_whole(domain: &Domain) -> bool {
    let is_integer = |code| domain.value(code).number().and_then(|n| n.to_i64()).is_some();
    (0..domain.size().min(4096)).all(is_integer)
}

impl ClassMapping {
    pub fn new(model: &Model) -> ClassMapping {
        let ports = (0..).map(PortId).zip(model.ports());
        let outputs = ports.filter(|(_, port)| !port.is_input && port.component.is_some());
        let sources: Vec<_> =
            outputs.map(|(id, _)| id).chain(model.inputs().iter().copied()).collect();

        // Each class as its kind, its name in the model, and its scalars.
        let ports = sources.iter().map(|id| &model.ports()[id.index()]).map(|port| {
            let fields = port.fields.iter().map(|(name, domain)| (name.as_str(), domain));
            (ClassKind::Interaction, port.name.as_str(), fields.collect::<Vec<_>>())
        });
        let components = model.components().iter().map(|component| {
            let prefix = format!("{}.", component.name);
            let variables = component.variables.clone().map(|at| &model.variables()[at as usize]);
            let variables = variables.map(|variable| {
                let name = variable.name.as_str();
                (name.strip_prefix(&prefix).unwrap_or(name), &variable.domain)
            });
            (ClassKind::Object, component.name.as_str(), variables.collect())
        });

        let mut object_model = ObjectModel::new(model.name());
        let mut types = Types { object_model: &mut object_model, enumerations: Vec::new() };
        let (mut class_namer, mut typed) = (Namer::default(), Vec::new());
        let delivery = Delivery::reliable(Order::TimeStamp);
        for (kind, name, scalars) in ports.chain(components) {
            let mut namer = Namer::default();
            let last = match kind {
                ClassKind::Object => Some(Member::new(&namer.name(STEPS), "HLAinteger64BE")),
                ClassKind::Interaction => {
                    scalars.is_empty().then(|| Member::new(SIGNAL, "HLAoctet"))
                }
            };
            let scalars: Vec<_> =
                scalars.into_iter().map(|(n, of)| (n, of, types.of(of))).collect();
            let members = scalars.iter().map(|(name, _, of)| Member::new(&namer.name(name), of));
            let members = members.chain(last).map(|m| Member { delivery: delivery.clone(), ..m });
            let what =
                if kind == ClassKind::Object { "state of the component" } else { "messages on" };
            let class = Class {
                members: members.collect(),
                delivery: delivery.clone(),
                semantics: format!("The {what} {name}"),
                ..Class::new(&class_namer.name(name))
            };
            types.object_model.add(kind, class);
            typed.push(scalars);
        }

        let mut codecs = Codecs::new(&object_model);
        let mut scalar = |(_, domain, of): (_, &Domain, String)| {
            (domain.clone(), codecs.get(&of).expect("each type is standard or was just declared"))
        };
        let scalars = typed.into_iter().map(|class| class.into_iter().map(&mut scalar).collect());
        let scalars = scalars.collect();
        // FNV-1a over the classes alone: a faulty variant of a model may have another name.
        let mut unnamed = object_model.clone();
        unnamed.name.clear();
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let fingerprint = unnamed.to_xml().bytes().fold(0xcbf2_9ce4_8422_2325, mix);
        ClassMapping { object_model, fingerprint, sources, scalars }
    }

    pub fn creation(&self) -> Creation {
        Creation::of(&self.object_model, true)
    }

    /// A subscription to each class, in the order of their numbers.
    pub fn subscriptions(&self) -> Vec<Declaration> {
        let classes =
            [ClassKind::Interaction, ClassKind::Object].map(|kind| self.object_model.classes(kind));
        classes.iter().flat_map(|all| all.iter().skip(1)).map(Declaration::subscription).collect()
    }

    pub fn class_of(&self, component: ComponentId) -> u64 {
        (self.sources.len() + component.index()) as u64
    }

    pub fn component(&self, class: u64) -> Result<ComponentId, String> {
        let is_object = (self.sources.len()..self.scalars.len()).contains(&(class as usize));
        let component = || ComponentId((class as usize - self.sources.len()) as u32);
        is_object.then(component).ok_or_else(|| "an object of an unknown class came".into())
    }

    /// The parameters of a message from the source of this class.
    pub fn parameters(&self, class: u64, payload: &[u64]) -> Vec<(u32, Vec<u8>)> {
        match payload {
            [] => vec![(0, vec![1])],
            _ => self.encode(class, payload.iter().copied()),
        }
    }

    fn encode(&self, class: u64, codes: impl Iterator<Item = u64>) -> Vec<(u32, Vec<u8>)> {
        let encode = |((domain, codec), code): (&(Domain, Codec), u64)| {
            let datum = match domain.value(code).number().filter(|_| !domain.is_enumeration()) {
                Some(number) => number
                    .to_i64()
                    .map_or(Datum::Float(number.to_f64()), |whole| Datum::Integer(whole.into())),
                None => Datum::Integer(code.into()),
            };
            codec.encode(&datum).expect("the type was chosen to hold the domain")
        };
        (0..).zip(self.scalars[class as usize].iter().zip(codes).map(encode)).collect()
    }

    /// The code of each scalar of a message of a class.
    pub fn decode(&self, class: u64, message: &RtiMessage) -> Result<Vec<u64>, String> {
        let decode = |(at, (domain, codec)): (u32, &(Domain, Codec))| {
            let bytes = value(message, at)?;
            let value = match codec.decode(bytes).map_err(|error| format!("a value: {error}"))? {
                Datum::Integer(code) if domain.is_enumeration() => {
                    let code = u64::try_from(code).ok().filter(|&code| code < domain.size());
                    return code.ok_or_else(|| format!("a value is outside {domain}"));
                }
                Datum::Integer(whole) => Value::from(whole as i64),
                Datum::Float(float) => float.into(),
                other => return Err(format!("{other:?} is no scalar")),
            };
            domain.code(&value).ok_or_else(|| format!("the value {value} is outside {domain}"))
        };
        let scalars = self.scalars.get(class as usize).ok_or("an unknown class came")?;
        (0..).zip(scalars).map(decode).collect()
    }

    /// The attributes of a component in a state.
    pub fn attributes(
        &self,
        model: &Model,
        of: ComponentId,
        state: &[u64],
        steps: u64,
    ) -> Vec<(u32, Vec<u8>)> {
        let codes = variables(model, of).map(|variable| model.field(variable).get(state));
        let mut values = self.encode(self.class_of(of), codes);
        values.push((values.len() as u32, steps.to_be_bytes().into()));
        values
    }

    /// The codes of a component's variables, and its count of steps.
    pub fn state(&self, of: ComponentId, message: &RtiMessage) -> Result<(Vec<u64>, u64), String> {
        let codes = self.decode(self.class_of(of), message)?;
        let steps = value(message, codes.len() as u32)?.try_into();
        Ok((codes, u64::from_be_bytes(steps.map_err(|_| format!("`{STEPS}` is malformed"))?)))
    }
}

fn value(message: &RtiMessage, member: u32) -> Result<&[u8], String> {
    let found = message.values.iter().find(|(at, _)| *at == member);
    found.map(|(_, bytes)| &bytes[..]).ok_or_else(|| "a value is missing".into())
}

pub(super) fn variables(
    model: &Model,
    of: ComponentId,
) -> impl Iterator<Item = VariableId> + use<> {
    model.components()[of.index()].variables.clone().map(VariableId)
}

/// The components that messages from these ports arrive at.
pub(super) fn receivers(
    model: &Model,
    sources: impl Iterator<Item = PortId>,
) -> BTreeSet<ComponentId> {
    let ports = sources.flat_map(|source| model.route(source)).map(|id| &model.ports()[id.index()]);
    ports.filter(|port| port.is_input).filter_map(|port| port.component).collect()
}
