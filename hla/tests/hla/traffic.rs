//! Callbacks as steps.

use fedcheck_base::Source;
use fedcheck_base::{Diagnostics, Step, Time};
use fedcheck_base::{Item, Loss, StepReader, Stop};
use fedcheck_hla::fom::ObjectModel;
use fedcheck_hla::link::{Callback, Join, Joined, Link, LinkError, Request};
use fedcheck_hla::link::{LogicalTime, Readings, RtiMessage};
use fedcheck_hla::traffic::*;
use fedcheck_logic::Spec;
use std::collections::VecDeque;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

/// A test double for a link: it gives these callbacks, and then breaks.
pub struct Script(LogicalTime, Readings, VecDeque<(Time, Callback)>);

impl Link for Script {
    fn join(&mut self, _: &Join, _: &dyn Fn() -> bool) -> Result<Option<Joined>, LinkError> {
        let (time, readings) = (Some(self.0), self.1);
        Ok(Some(Joined { has_created: true, time, readings, ..Joined::default() }))
    }

    fn request(&mut self, _: &Request) -> Result<(), LinkError> {
        Ok(())
    }

    fn receive(&mut self, _: Duration) -> Result<Option<(Time, Callback)>, LinkError> {
        self.2.pop_front().map(Some).ok_or_else(|| LinkError::new("broken"))
    }
}

pub struct Seen {
    pub steps: Vec<Step>,
    pub clocks: Vec<Time>,
    pub losses: Vec<String>,
    /// What is open about the times and the order of steps.
    pub placement: Vec<Loss>,
    pub error: Option<String>,
}

/// The callbacks arrive a second apart, from 100.
pub fn observe(observation: Observation, start: LogicalTime, callbacks: Vec<Callback>) -> Seen {
    observe_with(Readings::Sampled, observation, start, callbacks)
}

pub fn observe_with(
    readings: Readings,
    observation: Observation,
    start: LogicalTime,
    callbacks: Vec<Callback>,
) -> Seen {
    let script = Script(start, readings, (100..).map(Time::from_seconds).zip(callbacks).collect());
    let mut reader =
        observation.join(Box::new(script), "hla:///F", Stop::default(), || ()).unwrap();
    let (mut step, mut steps, mut clocks) = (Step::default(), Vec::new(), Vec::new());
    let error = loop {
        match reader.read(&mut step) {
            Ok(Item::Step) => steps.push(step.clone()),
            Ok(Item::Clock(time)) => clocks.push(time),
            Ok(Item::End) => break None,
            Err(error) => break Some(error.cause),
        }
    };
    let (placement, losses): (Vec<_>, Vec<_>) =
        reader.losses().iter().cloned().partition(|loss| loss.kind.is_of_placement());
    let losses = losses.iter().map(|loss| loss.kind.to_string()).collect();
    Seen { steps, clocks, error, losses, placement }
}

const IDLE: Callback = Callback::Idle { available: None };

const MODEL: &str = "<objectModel><objects><objectClass name='HLAobjectRoot'>
  <objectClass name='Craft'><attribute name='Fuel' dataType='HLAoctet' order='TimeStamp'/>
    <objectClass name='Jet'><attribute name='Mode' dataType='Mode'/></objectClass>
  </objectClass></objectClass></objects>
  <interactions><interactionClass name='HLAinteractionRoot'>
    <interactionClass name='Fire'><parameter name='Aim' dataType='Path'/><parameter name='Raw'/>
    </interactionClass>
    <interactionClass name='Ping'><parameter name='X' dataType='HLAoctet'/></interactionClass>
  </interactionClass></interactions>
  <dataTypes><all><enumeratedData name='Mode' representation='HLAoctet'>
    <enumerator name='Parked' values='0'/><enumerator name='Fuel' values='1'/></enumeratedData>
    <arrayData name='Path' dataType='Point' cardinality='Dynamic' encoding='HLAvariableArray'/>
    <fixedRecordData name='Point'><field name='X' dataType='HLAoctet'/></fixedRecordData>
  </all></dataTypes></objectModel>";

pub fn plan(formula: &str) -> Result<Observation, String> {
    let model = ObjectModel::parse(&Source::new("m.xml", MODEL), &mut Diagnostics::default());
    let spec = Spec::from_formula(formula).unwrap();
    let planned = Observation::of_traffic(&model.unwrap(), &spec, &TrafficOptions::default());
    planned.map(|(observation, _)| observation).map_err(|errors| errors.to_string())
}

/// The jet is class 0, as subclasses come first.
fn watch_craft(callbacks: Vec<Callback>) -> (Vec<String>, Seen) {
    let seen =
        observe(plan("eventually Craft.update").unwrap(), LogicalTime::Float(0.0), callbacks);
    (seen.steps.iter().map(|step| format!("{} {step}", step.time())).collect(), seen)
}

pub fn discovered(instance: u64) -> Callback {
    Callback::Discovered { instance, class: 0, name: format!("jet{instance}") }
}

pub fn message(subject: u64, time: Option<f64>, member: u32, bytes: &[u8]) -> RtiMessage {
    let (time, values) = (time.map(LogicalTime::Float), vec![(member, bytes.into())]);
    RtiMessage { subject, time, tag: Vec::new(), values }
}

pub fn update(instance: u64, time: Option<f64>, member: u32, bytes: &[u8]) -> Callback {
    Callback::Reflected(message(instance, time, member, bytes))
}

/// A test double for a link: it passes on the classes that a join asks for, and refuses it.
struct Refusing(Sender<String>);

impl Link for Refusing {
    fn join(&mut self, join: &Join, _: &dyn Fn() -> bool) -> Result<Option<Joined>, LinkError> {
        join.classes.iter().for_each(|class| self.0.send(class.name.clone()).unwrap());
        Err(LinkError::new("refused"))
    }

    fn request(&mut self, _: &Request) -> Result<(), LinkError> {
        Err(LinkError::new("not joined"))
    }

    fn receive(&mut self, _: Duration) -> Result<Option<(Time, Callback)>, LinkError> {
        Err(LinkError::new("not joined"))
    }
}

#[test]
fn only_what_is_named_is_subscribed_to() {
    let classes = |formula| -> Vec<_> {
        let (sender, asked) = channel();
        let link = Box::new(Refusing(sender));
        assert!(plan(formula).unwrap().join(link, "hla:///F", Stop::default(), || ()).is_err());
        asked.try_iter().map(|name| name.rsplit('.').next().unwrap().to_owned()).collect()
    };
    assert_eq!(classes("eventually (Fire(X == 1) && Ping)"), ["Ping", "Fire"]);
    assert_eq!(classes("eventually Craft.remove"), ["Jet", "Craft"]);
    assert_eq!(classes("always (Fire(`Aim[7].X` > 1) -> Mode == Parked)"), ["Fire", "Jet"]);
    assert_eq!(classes("always (Fire -> next Fire)"), ["Ping", "Fire", "Jet", "Craft"]);
    // Any step starts a window, ends an `until`, or sees a variable.
    for (formula, count) in [
        ("always eventually(0, 5s] Fire", 4),
        ("eventually[0, 5s] Fire", 4),
        ("always (Fire -> (!Fire until Ping))", 2),
        ("Fire", 4),
        ("always (Fuel > 0)", 4),
        ("always (Fire -> eventually !Fire)", 4),
        ("always (Fire -> (Fire until Ping))", 4),
        ("always (Fire -> count(Fuel > 1) < 3)", 4),
        // A craft's timestamp may be what passes a deadline.
        ("always (Fire -> later[0, 5s] Fire)", 3),
        ("always (Fire -> count[0, 5s](Fire) < 3 && historically[1s, 2s] !Fire)", 3),
    ] {
        assert_eq!(classes(formula).len(), count, "{formula}");
    }
}

#[test]
fn the_bytes_of_a_marking_point_to_its_text() {
    let types = "<arrayData name='MarkingArray11' dataType='HLAoctet' cardinality='11' \
                 encoding='HLAfixedArray'/></all>";
    let text = MODEL.replace("name='Raw'", "name='Raw' dataType='MarkingArray11'");
    let source = Source::new("m.xml", &text.replace("</all>", types));
    let model = ObjectModel::parse(&source, &mut Diagnostics::default()).unwrap();
    let error = |condition: &str| {
        let spec = Spec::from_formula(&format!("eventually Fire({condition})")).unwrap();
        Observation::of_traffic(&model, &spec, &TrafficOptions::default())
            .err()
            .map(|it| it.to_string())
    };
    assert_eq!([error("Raw.text == \"VIPER\""), error("Raw == \"0x56\"")], [None, None]);
    assert!(error("Raw == \"VIPER\"").unwrap().contains("its text is `Raw.text`"));
}

#[test]
fn what_can_never_be_true_is_refused_before_joining() {
    for (formula, cause) in [
        ("Fier", "did you mean `Fire`"),
        ("Jet", "write `Jet.discover`"),
        ("update", "could be"),
        ("Fire(Fuel > 1)", "`Fire` has no field `Fuel`"),
        ("Fire(Aim == 1)", "such as `Aim[0].X`"),
        ("Fire(Raw == 1)", "--type Raw="),
        ("Jet.update(Mode == Parkd)", "did you mean `Parked`"),
        ("Jet.update(Mode == 0)", "such as `Parked`"),
        ("Jet.update(Mode > 0)", "has no order"),
        ("Jet.update(Mode == Fuel)", "write \"Fuel\""),
        ("Jet.update(Fuel == Parked)", "it is a number"),
        ("J3.2", "Link 16"),
    ] {
        let error = plan(&format!("eventually ({formula})")).err().unwrap_or_default();
        assert!(error.contains(cause), "{formula}: {error}");
    }
}

#[test]
fn each_instance_keeps_its_attributes_through_a_repeated_discovery() {
    let (steps, seen) = watch_craft(vec![
        discovered(1),
        discovered(2),
        update(1, None, 0, &[9]),
        update(2, None, 0, &[5]),
        discovered(1),
        update(1, None, 1, &[0]),
        update(2, None, 0, &[]),
        Callback::Removed(message(1, None, 0, &[])),
        IDLE,
    ]);
    let expected = [
        "100 Craft.Jet.discover(instance=jet1)",
        "101 Craft.Jet.discover(instance=jet2)",
        "102 Craft.Jet.update(instance=jet1, Fuel=9)",
        "103 Craft.Jet.update(instance=jet2, Fuel=5)",
        "105 Craft.Jet.update(instance=jet1, Fuel=9, Mode=Parked)",
        "106 Craft.Jet.update(instance=jet2)",
        "107 Craft.Jet.remove(instance=jet1, Fuel=9, Mode=Parked)",
    ];
    assert_eq!(steps, expected);
    assert!(seen.steps[2].events().any(|(name, _)| name.as_str() == "Craft.update"));
    assert_eq!(seen.losses, ["repeated_discovery", "undecodable_value"]);
    assert_eq!((seen.clocks, seen.error), (vec![Time::from_seconds(108)], Some("broken".into())));
}

#[test]
fn a_late_observer_starts_at_the_federations_time() {
    let idle = |time| Callback::Idle { available: Some(LogicalTime::Float(time)) };
    let (steps, seen) = watch_craft(vec![
        discovered(1),
        idle(500.0),
        update(1, Some(500.1 + 0.2), 0, &[9]),
        idle(501.0),
        idle(501.0),
        update(1, None, 0, &[8]),
        update(1, Some(400.0), 0, &[7]),
        idle(501.0),
        Callback::Resigned { had_backlog: true },
    ]);
    let times: Vec<_> = steps.iter().map(|step| step.split(' ').next().unwrap()).collect();
    assert_eq!(times, ["500", "500.3", "501", "501"]);
    assert_eq!(seen.losses, ["late_message", "unread_traffic"]);
    assert_eq!(seen.error, None);
}

#[test]
fn traffic_that_no_assertion_reads_does_not_choose_the_clock() {
    // The craft is subscribed to for its timestamps, and the shot is class 0.
    let observation = plan("always (Fire -> later[0, 5s] Fire)").unwrap();
    let found = Callback::Discovered { instance: 1, class: 1, name: "jet".into() };
    let fire = Callback::Interaction(message(0, Some(7.0), 1, &[1]));
    let callbacks = vec![found, IDLE, IDLE, IDLE, IDLE, fire, IDLE, IDLE];
    let seen = observe(observation, LogicalTime::Float(0.0), callbacks);
    assert_eq!((seen.steps[1].time(), seen.losses), (Time::from_seconds(7), vec![]));
}

#[test]
fn timestamps_that_come_too_late_to_use_are_reported() {
    let waited = [discovered(1), IDLE, IDLE, update(1, Some(3.0), 0, &[1]), IDLE];
    let (steps, seen) = watch_craft(waited.into());
    assert!(steps.len() == 2 && seen.losses.contains(&"timestamp_ignored".into()), "{steps:?}");
}
