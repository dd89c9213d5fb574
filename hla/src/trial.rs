//! A trial of an RTI: one federate publishes a known script, and the observer must see just that.

use crate::fom::{Class, ClassKind, Delivery, Member, ObjectModel, Order};
use crate::link::{Callback, Creation, Declaration, Join, Link, LinkError, LogicalTime, POLL};
use crate::link::{Readings, Request, Rti, RtiMessage};
use crate::traffic::{Clock, FederationReader, Observation, TrafficOptions};
use fedcheck_base::{Item, Step, StepReader, Stop, Time};
use fedcheck_logic::Spec;
use std::time::{Duration, Instant};

/// How long the publisher waits for the RTI.
const PATIENCE: Duration = Duration::from_secs(20);
/// How long the publisher waits for something that need not come.
const PAUSE: Duration = Duration::from_millis(300);

/// The positions of the classes.
const CAR: u64 = 0;
const ORDER: u64 = 1;
const REPLY: u64 = 2;
const PING: u64 = 3;

/// How one thing that the observer rests on turned out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// What was tried.
    pub subject: &'static str,
    /// How it went.
    pub grade: Grade,
    /// What was seen, or what follows from it.
    pub detail: String,
}

/// Whether something works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    /// It does.
    Works,
    /// Not in full, and reports say so where it matters.
    Limited,
    /// It does not, so verdicts could be wrong.
    Fails,
}

fn object_model() -> ObjectModel {
    let class = |name: &str, id: Option<&str>, order| {
        let delivery = Delivery::reliable(order);
        let member =
            |name| Member { delivery: delivery.clone(), ..Member::new(name, "HLAinteger32BE") };
        let members = id.map(member).into_iter().collect();
        Class { members, delivery: delivery.clone(), ..Class::new(name) }
    };
    let mut model = ObjectModel::new("FedcheckTrial");
    model.add(ClassKind::Object, class("Car", Some("Id"), Order::TimeStamp));
    model.add(ClassKind::Interaction, class("Order", Some("Id"), Order::TimeStamp));
    model.add(ClassKind::Interaction, class("Reply", Some("Id"), Order::Receive));
    model.add(ClassKind::Interaction, class("Ping", None, Order::Receive));
    model
}

/// Runs the trial in a federation called `name` that it creates, through two links to it.
pub fn run(
    mut observer: Box<dyn Link>,
    publisher: &mut dyn Link,
    name: &str,
    is_constrained: bool,
) -> Result<(Rti, Vec<Finding>), LinkError> {
    let (model, stop) = (object_model(), Stop::default());
    let rti = observer.rti(&|| false)?;
    let create = Creation::of(&model, false);
    let options = TrafficOptions {
        clock: Clock::Logical,
        subscribes_to_all: true,
        create: Some(create),
        is_constrained,
        ..TrafficOptions::default()
    };
    let observation = Observation::of_traffic(&model, &Spec::default(), &options);
    let (observation, _) = observation.map_err(|errors| LinkError::new(errors.to_string()))?;
    let mut reader = observation.join(observer, name, stop.clone(), || ())?;
    if !reader.joined().follows_modules {
        return Err(LinkError::new("the bridge is from an earlier release: build it again"));
    } else if !reader.joined().has_created {
        return Err(LinkError::new("that federation exists: give a name that is not in use"));
    }
    let (seen, was_asked) = std::thread::scope(|scope| {
        let publishing = scope.spawn(|| {
            let published = publish(publisher, &model);
            stop.set();
            published
        });
        let seen = watch(&mut reader);
        (seen, publishing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let findings = judge(&seen?, was_asked?, &reader);
    Ok((rti, findings))
}

/// Listens for `length`, or until a callback `is_it`. Tells whether one was.
fn wait(
    link: &mut dyn Link,
    length: Duration,
    is_it: impl Fn(&Callback) -> bool,
) -> Result<bool, LinkError> {
    let started = Instant::now();
    while started.elapsed() < length {
        if link.receive(POLL)?.is_some_and(|(_, callback)| is_it(&callback)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Runs the script. Tells whether the observer asked for the attributes of the object.
fn publish(link: &mut dyn Link, model: &ObjectModel) -> Result<bool, LinkError> {
    let classes =
        ClassKind::ALL.into_iter().flat_map(|kind| model.classes(kind).into_iter().skip(1));
    let published = |class| Declaration {
        publishes: true,
        subscribes: false,
        ..Declaration::subscription(&class)
    };
    let join = Join {
        federate: "fedcheck-publisher".into(),
        lookahead: Some(LogicalTime::Float(1.0)),
        classes: classes.map(published).collect(),
        ..Join::default()
    };
    link.join(&join, &|| false)?
        .ok_or_else(|| LinkError::new("a second federate finds no federation"))?;
    let message = |subject, id: i32, time: Option<f64>| RtiMessage {
        subject,
        time: time.map(LogicalTime::Float),
        tag: Vec::new(),
        values: vec![(0, id.to_be_bytes().into())],
    };
    let advance = |link: &mut dyn Link, time| {
        link.request(&Request::Advance(LogicalTime::Float(time)))?;
        match wait(link, PATIENCE, |it| matches!(it, Callback::Granted(_)))? {
            true => wait(link, PAUSE, |_| false),
            false => Err(LinkError::new("a time advance is never granted")),
        }
    };
    wait(link, PAUSE, |_| false)?;
    link.request(&Request::Register { instance: 0, class: CAR })?;
    let was_asked = wait(link, PATIENCE / 4, |it| matches!(it, Callback::Provide(_)))?;
    link.request(&Request::Send(RtiMessage { subject: PING, ..RtiMessage::default() }))?;
    advance(link, 1.0)?;
    link.request(&Request::Send(message(ORDER, 2, Some(4.0))))?;
    link.request(&Request::Send(message(ORDER, 1, Some(3.0))))?;
    link.request(&Request::Update(message(0, 7, Some(5.0))))?;
    advance(link, 100.0)?;
    link.request(&Request::Send(message(REPLY, 1, None)))?;
    wait(link, PAUSE, |_| false)?;
    link.request(&Request::Delete(RtiMessage {
        values: Vec::new(),
        ..message(0, 0, Some(102.0))
    }))?;
    advance(link, 200.0)?;
    link.resign(true).map(|()| was_asked)
}

/// What the observer makes of the script.
#[derive(Default)]
struct Seen {
    /// Each step's event with its `Id`, and its time.
    steps: Vec<(String, Time)>,
    clock: Time,
}

fn watch(reader: &mut FederationReader) -> Result<Seen, LinkError> {
    let (mut seen, mut step) = (Seen::default(), Step::default());
    loop {
        match reader.read(&mut step).map_err(|error| LinkError::new(error.cause))? {
            Item::Step => {
                let event = step.events().next().map(|(name, _)| name.to_string());
                let id = step.cells().iter().find(|cell| cell.name.as_str() == "Id");
                let id = id.map(|id| format!(" {}", id.value)).unwrap_or_default();
                seen.steps.push((event.unwrap_or_default() + &id, step.time()));
            }
            Item::Clock(time) => seen.clock = time,
            Item::End => return Ok(seen),
        }
    }
}

fn judge(seen: &Seen, was_asked: bool, reader: &FederationReader) -> Vec<Finding> {
    let finding = |subject, is_so: bool, otherwise, detail: &str| match is_so {
        true => Finding { subject, grade: Grade::Works, detail: String::new() },
        false => Finding { subject, grade: otherwise, detail: detail.into() },
    };
    let names: Vec<_> = seen.steps.iter().map(|(name, _)| name.as_str()).collect();
    let has = |wanted: &[&str]| wanted.iter().all(|name| names.contains(name));
    let is_at = |name: &str, time| seen.steps.contains(&(name.into(), Time::from_seconds(time)));
    let all: Vec<_> = seen.steps.iter().map(|(name, time)| format!("{name} at {time}")).collect();
    let saw = format!("the observer saw: {}", all.join(", "));
    let stamps = [("Order 1", 3), ("Order 2", 4), ("Car.update 7", 5), ("Car.remove 7", 102)];
    let readings = reader.joined().readings;
    let empty =
        if reader.joined().drops_empty_interactions { Grade::Limited } else { Grade::Fails };
    let losses = reader.losses();
    let lost = losses.iter().find(|loss| loss.during.is_some());
    vec![
        finding("interactions", has(&["Order 1", "Order 2", "Reply 1"]), Grade::Fails, &saw),
        finding(
            "objects",
            has(&["Car.discover", "Car.update 7", "Car.remove 7"]),
            Grade::Fails,
            &saw,
        ),
        finding(
            "timestamps and their order",
            stamps.iter().all(|&(name, time)| is_at(name, time)),
            Grade::Fails,
            &format!("try --constrained; {saw}"),
        ),
        finding(
            "time passing with no traffic",
            seen.clock >= Time::from_seconds(200),
            Grade::Fails,
            &format!("time went to 200, and the observer's to {}", seen.clock),
        ),
        finding("the time of an untimestamped message", is_at("Reply 1", 101), Grade::Fails, &saw),
        finding(
            "the exact order of arrival",
            readings == Readings::Exact,
            Grade::Limited,
            "untimestamped messages get a range of time, and verdicts that turn on it a doubt",
        ),
        finding(
            "asking for attributes",
            was_asked,
            Grade::Fails,
            "a late observer would not learn the attributes that seldom change",
        ),
        finding(
            "interactions with no parameters",
            has(&["Ping"]),
            empty,
            "they are never delivered",
        ),
        finding("nothing lost", lost.is_none(), Grade::Fails, lost.map_or("", |loss| &loss.first)),
    ]
}
