//! J-words as the radio signals of an HLA federation (SISO-STD-002), in receive order.

use super::link::{Carrier, patience};
use super::tape::{Transcriber, Transmission};
use crate::scenario::Scenario;
use fedcheck_base::{Step, Time};
use fedcheck_hla::fom::{Class, ClassKind, Delivery, Member, ObjectModel, Order};
use fedcheck_hla::link::{
    Callback, Creation, Declaration, Join, Link, Request, RtiMessage, join_when_ready,
};
use fedcheck_hla::traffic::{RadioSignal, read_signal};
use fedcheck_wire::link16::{Signal, Stn, Word};
use fedcheck_wire::{Item, Loss, LossKind, Losses, SharedCapture, Stop, WallClock};
use std::collections::VecDeque;

/// The interactions of the RPR FOM's simulation management.
pub(crate) const START: &str = "StartResume";
pub(crate) const STOP: &str = "StopFreeze";

/// The classes down to the one that carries J-messages, each with the parameters that we send.
const LINEAGE: [(&str, &[(&str, &str)]); 5] = [
    ("RadioSignal", &[]),
    (
        "RawBinaryRadioSignal",
        &[("TacticalDataLinkType", "HLAinteger16BE"), ("TDLMessageCount", "HLAinteger16BE")],
    ),
    ("TDLBinaryRadioSignal", &[]),
    (
        "Link16RadioSignal",
        &[
            ("NPGNumber", "HLAinteger16BE"),
            ("NetNumber", "HLAoctet"),
            ("SISOSTD002Version", "HLAoctet"),
        ],
    ),
    ("JTIDSMessageRadioSignal", &[("JTIDSHeader", "Octets"), ("TADILJMessage", "Octets")]),
];
const OCTETS: &str = "<objectModel><dataTypes><arrayDataTypes><arrayData><name>Octets</name>\
    <dataType>HLAoctet</dataType><cardinality>Dynamic</cardinality><encoding>RPRlengthlessArray</encoding>\
    </arrayData></arrayDataTypes></dataTypes></objectModel>";
const TDL_LINK16: u16 = 100;
const EDITION_2021: u8 = 1;
const WORD_BYTES: usize = 10;

/// The least object model that a driver, its stand-in and a test-control federate need.
pub fn object_model() -> ObjectModel {
    let class = |name| Class { delivery: Delivery::reliable(Order::Receive), ..Class::new(name) };
    let signals = LINEAGE.iter().rev().fold(Vec::new(), |subclasses, (name, parameters)| {
        let members =
            parameters.iter().map(|(name, data_type)| Member::new(name, data_type)).collect();
        vec![Class { members, subclasses, ..class(name) }]
    });
    // OpenRTI delivers no interaction that has no parameters.
    let order = |name| class(name).with(Member::new("RequestIdentifier", "HLAinteger32BE"));
    let types =
        ObjectModel::parse(&fedcheck_base::Source::new("types", OCTETS), &mut Default::default());
    let mut model = types.expect("the built-in types are valid");
    model.name = "Link 16 test".into();
    signals
        .into_iter()
        .chain([START, STOP].map(order))
        .for_each(|class| model.add(ClassKind::Interaction, class));
    model
}

/// A federate that sends and hears radio signals by the wall clock.
pub struct HlaCarrier {
    link: Box<dyn Link>,
    name: String,
    parameters: Vec<String>,
    network: (u16, u8),
    clock: WallClock,
    opened_at: Time,
    horizon: Time,
    /// What we have sent, until all that came before it has been heard.
    sent: VecDeque<Transmission>,
    tape: Transcriber,
    losses: Losses,
}

impl HlaCarrier {
    /// Joins, and waits for the federation unless it is to `create` it.
    pub fn join(
        scenario: &Scenario,
        (mut link, name): (Box<dyn Link>, &str),
        create: Option<&ObjectModel>,
        capture: Option<SharedCapture>,
        (stop, tell): (&Stop, impl Fn(&str)),
    ) -> Result<HlaCarrier, String> {
        let parameters: Vec<String> =
            LINEAGE.iter().flat_map(|(_, own)| *own).map(|(name, _)| (*name).into()).collect();
        let class = format!(
            "{}.{}",
            ClassKind::Interaction.root(),
            LINEAGE.map(|(name, _)| name).join(".")
        );
        let members = parameters.clone();
        let classes = vec![Declaration {
            kind: ClassKind::Interaction,
            name: class,
            members,
            publishes: true,
            subscribes: true,
        }];
        let clock = WallClock::start();
        let opened_at = clock.now();
        enter(&mut *link, name, classes, create, (stop, tell))?;
        let (network, tape) = (scenario.network, Transcriber::new(scenario, name, capture));
        let (sent, losses, name) = (VecDeque::new(), Losses::default(), name.into());
        Ok(HlaCarrier {
            link,
            name,
            parameters,
            network,
            clock,
            opened_at,
            horizon: opened_at,
            sent,
            tape,
            losses,
        })
    }

    fn take(&mut self, time: Time, callback: Callback) -> Result<(), String> {
        // The bridge has the system's clock, which may be set while ours runs on.
        self.horizon = time.min(self.clock.now()).max(self.horizon);
        while let Some(sent) = self.sent.pop_front_if(|sent| sent.time <= self.horizon) {
            self.tape.play(&sent)?;
        }
        let (kind, first) = match callback {
            Callback::Interaction(message) => match read_signal(&self.parameters, &message) {
                Ok(RadioSignal { npg, net, header, words }) if words.len() % WORD_BYTES == 0 => {
                    let signal = Signal { npg, net, header, words };
                    let words =
                        signal.words.as_chunks().0.iter().copied().map(Word::from_bytes).collect();
                    let network = (signal.npg, signal.net);
                    return self.tape.play(&Transmission {
                        time: self.horizon,
                        stn: signal.stn(),
                        network,
                        words,
                    });
                }
                Ok(_) => (LossKind::UndecodableSignal, "a radio signal ends within a word".into()),
                Err(cause) => (LossKind::UndecodableSignal, format!("a radio signal: {cause}")),
            },
            Callback::Disturbed(cause) => (LossKind::Disturbed, cause),
            _ => return Ok(()),
        };
        let during = Some((self.horizon, self.horizon));
        self.losses.add(Loss {
            input: self.name.clone(),
            kind,
            count: 1,
            first,
            during,
            fields: Vec::new(),
            scope: Default::default(),
        });
        Ok(())
    }
}

/// Joins with `classes`, all of which the federation must have.
pub(crate) fn enter(
    link: &mut dyn Link,
    name: &str,
    classes: Vec<Declaration>,
    create: Option<&ObjectModel>,
    (stop, tell): (&Stop, impl Fn(&str)),
) -> Result<(), String> {
    let create = create.map(|model| Creation::of(model, false));
    let join = Join {
        federate: "fedcheck driver".into(),
        create,
        is_watching: true,
        classes,
        ..Join::default()
    };
    let joined = join_when_ready(link, &join, &|| stop.is_set(), || {
        tell(&format!("waiting for {name} to be created"))
    });
    match joined.map_err(|error| format!("{name}: {error}"))? {
        None => Err(format!("stopped before {name} was joined")),
        Some(joined) if joined.unknown.is_empty() => {
            tell(&format!("joined {name}"));
            Ok(())
        }
        Some(joined) => {
            Err(format!("the object model of {name} lacks {}", joined.unknown.join(", ")))
        }
    }
}

impl Carrier for HlaCarrier {
    fn opened_at(&self) -> Time {
        self.opened_at
    }

    fn now(&self) -> Time {
        self.clock.now()
    }

    fn send(&mut self, stn: Stn, words: &[Word]) -> Result<Time, String> {
        let sent =
            Transmission { time: self.now(), stn, network: self.network, words: words.into() };
        let values = [
            TDL_LINK16.to_be_bytes().into(),
            1u16.to_be_bytes().into(),
            self.network.0.to_be_bytes().into(),
            vec![self.network.1],
            vec![EDITION_2021],
            Signal::header_of(stn).into(),
            sent.bytes(),
        ];
        let request = Request::Send(RtiMessage {
            values: (0..).zip(values).collect(),
            ..RtiMessage::default()
        });
        self.link.request(&request).map_err(|error| format!("{}: {error}", self.name))?;
        let time = sent.time;
        self.sent.push_back(sent);
        Ok(time)
    }

    fn hear(&mut self, until: Time, step: &mut Step) -> Result<Option<Item>, String> {
        if self.tape.decoder.next(step) {
            return Ok(Some(Item::Step));
        }
        let received = self.link.receive(patience(self.now(), until));
        let Some((time, callback)) = received.map_err(|error| format!("{}: {error}", self.name))?
        else {
            return Ok(None);
        };
        self.take(time, callback)?;
        Ok(Some(if self.tape.decoder.next(step) { Item::Step } else { Item::Clock(self.horizon) }))
    }

    fn losses(&self) -> Losses {
        let mut losses = self.tape.decoder.losses();
        self.losses.iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn close(&mut self) -> Result<(), String> {
        self.tape.finish(self.horizon)?;
        self.link.resign(true).map_err(|error| format!("{}: {error}", self.name))
    }
}
