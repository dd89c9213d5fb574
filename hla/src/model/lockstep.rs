//! What a model's federates need of an RTI, built on the little that Portico's C++ API has.
//!
//! | Need | Is built on |
//! |---|---|
//! | Integer time | Float time, which is exact up to 2^53 |
//! | Tags | One more member in each class. A deletion has none, and its timestamp says it all. |
//! | Next Message Request | Time Advance Request, to a time that all have agreed on |
//!
//! Before each advance, every federate offers the earlier of the time that it wants and the first
//! timestamp that it has sent and not yet reached. All go to the least offer. No message has an
//! earlier timestamp and none can be sent with one, so each is delivered at its own time.

use super::GRAIN;
use super::mark::StepTag;
use crate::fom::{Class, ClassKind, Delivery, Member, ObjectModel, Order};
use crate::link::{Callback, Creation, Declaration, Join, Joined, Link, LinkError, LogicalTime};
use crate::link::{Request, Rti, RtiMessage};
use fedcheck_base::{Diagnostics, Source, Time};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

const TAG: &str = "FedcheckTag";
const OFFER: &str = "FedcheckOffer";
/// The float that stands for [`LAST_SLOTS`]. Times below it stand for themselves.
const FAR: i64 = 1 << 52;
/// Federates with nothing left to do go to the slots from here on.
const LAST_SLOTS: i64 = LogicalTime::END - 8 * GRAIN;
/// An input from a federate of another kind may take effect this much after its timestamp.
const MAX_DELAY: i64 = 1000 * GRAIN;

/// How many components a federate runs, and how many the model has; none for an observer.
type Share = Option<(usize, usize)>;

/// The link through which a model's federate or observer reaches `rti`.
pub(crate) fn adapt<'a>(link: Box<dyn Link + 'a>, rti: &Rti, share: Share) -> Box<dyn Link + 'a> {
    if !rti.needs_lockstep() {
        return link;
    }
    let (tag_places, classes, last_tag, rounds) = Default::default();
    Box::new(Lockstep { link, share, tag_places, classes, last_tag, rounds })
}

struct Lockstep<'a> {
    link: Box<dyn Link + 'a>,
    share: Share,
    /// For each class, the position of the member that holds the tag. The next class is the offer.
    tag_places: Vec<u32>,
    /// The class of each instance.
    classes: FxHashMap<u64, u64>,
    last_tag: Vec<u8>,
    rounds: Rounds,
}

#[derive(Default)]
struct Rounds {
    /// How many advances have been agreed on.
    round: i64,
    /// The time that was last agreed on.
    time: i64,
    is_asking: bool,
    /// The timestamps that this federate has sent and not yet reached.
    sent: BTreeSet<i64>,
    /// By round.
    offers: BTreeMap<i64, Vec<Offer>>,
    /// The offers of those who have left, which stand for every round from their own on.
    last_offers: Vec<(i64, Offer)>,
}

#[derive(Clone, Copy)]
struct Offer {
    components: i64,
    time: i64,
}

impl Rounds {
    fn add(&mut self, [round, components, time, is_last]: [i64; 4]) {
        let offer = Offer { components, time };
        match is_last {
            0 => self.offers.entry(round).or_default().push(offer),
            _ => self.last_offers.push((round, offer)),
        }
    }

    /// The time to go to, once all `components` have made their offers.
    fn agree(&mut self, components: usize) -> Option<i64> {
        let left = self.last_offers.iter().filter(|it| it.0 <= self.round).map(|it| &it.1);
        let offers = self.offers.get(&self.round).filter(|_| self.is_asking)?.iter().chain(left);
        let count = offers.clone().map(|offer| offer.components).fold(0, i64::saturating_add);
        let least = offers.map(|offer| offer.time).min().filter(|_| count >= components as i64)?;
        self.offers.remove(&self.round);
        (self.round, self.time, self.is_asking) = (self.round + 1, least.max(self.time + 1), false);
        self.sent.retain(|&time| time > self.time);
        Some(self.time)
    }
}

fn to_float(time: LogicalTime) -> Result<LogicalTime, LinkError> {
    match time {
        LogicalTime::Integer(slot @ ..FAR) => Ok(LogicalTime::Float(slot as f64)),
        LogicalTime::Integer(slot @ LAST_SLOTS..) => {
            Ok(LogicalTime::Float((FAR + (slot - LAST_SLOTS)) as f64))
        }
        LogicalTime::Integer(_) => Err(LinkError::new("on this RTI a model runs for 52 days")),
        float => Ok(float),
    }
}

fn to_slot(time: LogicalTime) -> i64 {
    match time.units() as i64 {
        slot @ ..FAR => slot,
        far => LAST_SLOTS.saturating_add(far - FAR),
    }
}

fn to_integer(time: LogicalTime) -> LogicalTime {
    LogicalTime::Integer(to_slot(time))
}

/// Bytes as `HLAopaqueData`.
fn opaque(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_be_bytes(), bytes].concat()
}

fn with_own_members(creation: &Creation) -> Result<Creation, LinkError> {
    let source = Source::new("model.xml", &creation.object_model);
    let model = ObjectModel::parse(&source, &mut Diagnostics::default());
    let mut model = model.map_err(|error| LinkError::new(error.to_string()))?;
    let delivery = Delivery::reliable(Order::TimeStamp);
    let tag = Member { delivery, ..Member::new(TAG, "HLAopaqueData") };
    let offer = Class { delivery: Delivery::reliable(Order::Receive), ..Class::new(OFFER) };
    model.add(ClassKind::Interaction, offer);
    for root in model.objects.iter_mut().chain(&mut model.interactions) {
        root.subclasses.iter_mut().for_each(|class| class.members.push(tag.clone()));
    }
    Ok(Creation::of(&model, false))
}

impl Lockstep<'_> {
    fn tag_place(&self, subject: u64, is_object: bool) -> Option<u32> {
        let class = if is_object { *self.classes.get(&subject)? } else { subject };
        self.tag_places.get(class as usize).copied()
    }

    fn outgoing(&mut self, message: &RtiMessage, is_object: bool) -> Result<RtiMessage, LinkError> {
        let mut values = message.values.clone();
        let place = self.tag_place(message.subject, is_object);
        values.extend(place.map(|place| (place, opaque(&message.tag))));
        self.last_tag.clone_from(&message.tag);
        let time = message.time.map(to_float).transpose()?;
        Ok(RtiMessage { subject: message.subject, time, tag: Vec::new(), values })
    }

    fn incoming(&mut self, mut message: RtiMessage, is_object: bool) -> RtiMessage {
        let place = self.tag_place(message.subject, is_object);
        let found = message.values.iter().position(|(member, _)| Some(*member) == place);
        let tag = found.map(|at| message.values.remove(at).1).unwrap_or_default();
        message.tag = tag.get(4..).unwrap_or_default().into();
        if !message.tag.is_empty() {
            self.last_tag.clone_from(&message.tag);
        }
        RtiMessage { time: message.time.map(to_integer), ..message }
    }

    fn offer(&mut self, wanted: i64, is_last: bool) -> Result<(), LinkError> {
        let (own, _) = self.share.unwrap_or_default();
        let time = self.rounds.sent.first().map_or(wanted, |&sent| sent.min(wanted));
        let offer = [self.rounds.round, own as i64, time, is_last.into()];
        self.rounds.add(offer);
        let values = vec![(0, opaque(offer.map(i64::to_be_bytes).as_flattened()))];
        let subject = self.tag_places.len() as u64;
        self.link.request(&Request::Send(RtiMessage { subject, values, ..RtiMessage::default() }))
    }

    fn advance_if_agreed(&mut self) -> Result<(), LinkError> {
        let (_, components) = self.share.unwrap_or_default();
        match self.rounds.agree(components) {
            Some(time) => {
                self.link.request(&Request::Advance(to_float(LogicalTime::Integer(time))?))
            }
            None => Ok(()),
        }
    }

    fn take_offer(&mut self, message: &RtiMessage) -> Result<(), LinkError> {
        let bytes = message.values.first().and_then(|(_, bytes)| bytes.get(4..));
        let Some((&[a, b, c, d], [])) = bytes.map(<[u8]>::as_chunks) else {
            return Err(LinkError::new("a federate runs another release of fedcheck"));
        };
        self.rounds.add([a, b, c, d].map(i64::from_be_bytes));
        self.advance_if_agreed()
    }

    fn interaction(&mut self, message: RtiMessage) -> Result<Callback, LinkError> {
        let message = self.incoming(message, false);
        // A federate of another kind makes no offers, so the others may have gone past its input.
        if let Some(LogicalTime::Integer(time)) = message.time
            && message.tag.is_empty()
            && self.rounds.time.saturating_sub(time) > MAX_DELAY
        {
            return Err(LinkError::new(
                "on this RTI a model cannot stop for another federate's input: pace it with \
                 --speed, or give the input with --inputs",
            ));
        }
        Ok(Callback::Interaction(message))
    }
}

impl Link for Lockstep<'_> {
    fn join(
        &mut self,
        join: &Join,
        is_stopped: &dyn Fn() -> bool,
    ) -> Result<Option<Joined>, LinkError> {
        let create = join.create.as_ref().map(with_own_members).transpose()?;
        let mut join = Join { create, ..join.clone() };
        self.tag_places = join.classes.iter().map(|class| class.members.len() as u32).collect();
        join.classes.iter_mut().for_each(|class| class.members.push(TAG.into()));
        join.classes.extend(self.share.map(|_| Declaration {
            kind: ClassKind::Interaction,
            name: format!("{}.{OFFER}", ClassKind::Interaction.root()),
            members: vec![TAG.into()],
            publishes: true,
            subscribes: true,
        }));
        let joined = self.link.join(&join, is_stopped)?;
        Ok(joined.map(|joined| Joined { time: joined.time.map(to_integer), ..joined }))
    }

    fn request(&mut self, request: &Request) -> Result<(), LinkError> {
        let request = match *request {
            Request::Send(ref message) => {
                self.rounds.sent.extend(message.time.map(LogicalTime::rank));
                Request::Send(self.outgoing(message, false)?)
            }
            Request::Update(ref message) => Request::Update(self.outgoing(message, true)?),
            Request::Delete(ref message) => {
                self.rounds.sent.extend(message.time.map(LogicalTime::rank));
                Request::Delete(self.outgoing(message, true)?)
            }
            Request::Register { instance, class } => {
                self.classes.insert(instance.into(), class);
                request.clone()
            }
            Request::NextMessage(time) => {
                self.rounds.is_asking = true;
                self.offer(time.rank(), false)?;
                return self.advance_if_agreed();
            }
            // The others must still be given its last messages.
            Request::Resign { deletes_objects: false } if self.share.is_some() => {
                self.offer(i64::MAX, true)?;
                request.clone()
            }
            _ => request.clone(),
        };
        self.link.request(&request)
    }

    fn receive(&mut self, timeout: Duration) -> Result<Option<(Time, Callback)>, LinkError> {
        loop {
            let Some((at, callback)) = self.link.receive(timeout)? else { return Ok(None) };
            let callback = match callback {
                Callback::Interaction(offer) if offer.subject == self.tag_places.len() as u64 => {
                    self.take_offer(&offer)?;
                    continue;
                }
                Callback::Interaction(message) => self.interaction(message)?,
                Callback::Reflected(message) => Callback::Reflected(self.incoming(message, true)),
                Callback::Removed(message) => {
                    let leaving = |time| StepTag::of_leaving(to_slot(time) - 2, &self.last_tag);
                    let tag = message.time.and_then(leaving).unwrap_or_default();
                    let time = message.time.map(to_integer);
                    Callback::Removed(RtiMessage { time, tag, ..message })
                }
                Callback::Discovered { instance, class, .. } => {
                    self.classes.insert(instance, class);
                    callback
                }
                Callback::Granted(time) => Callback::Granted(to_integer(time)),
                Callback::Available(time) => Callback::Available(to_integer(time)),
                Callback::Idle { available } => {
                    Callback::Idle { available: available.map(to_integer) }
                }
                other => other,
            };
            return Ok(Some((at, callback)));
        }
    }
}
