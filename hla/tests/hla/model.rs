//! A model as a federation.

use crate::traffic::{Seen, observe};
use fedcheck_base::Stop;
use fedcheck_base::{Source, Time};
use fedcheck_devs::Model;
use fedcheck_hla::link::{
    Callback, Join, Joined, Link, LinkError, LogicalTime, Request, RtiMessage,
};
use fedcheck_hla::model::*;
use fedcheck_hla::traffic::Observation;
use fedcheck_hla::wrapper::{Wrapper, WrapperError, WrapperOptions};
use fedcheck_logic::Spec;
use fedcheck_testing::{check, models};
use proptest::prelude::any;
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

/// A test double for an RTI. Once every federate has asked to advance, it grants the earliest.
#[derive(Default)]
struct Rti {
    members: Vec<Member>,
    /// What an observer would get, by timestamp.
    traffic: BTreeMap<i64, Vec<Callback>>,
}

#[derive(Default)]
struct Member {
    join: Join,
    ready: VecDeque<Callback>,
    queued: BTreeMap<i64, Vec<Callback>>,
    now: i64,
    requested: Option<i64>,
    has_left: bool,
}

impl Rti {
    fn grant(&mut self) {
        let next = |m: &Member| Some(m.queued.keys().copied().fold(m.requested?, i64::min));
        let present = self.members.iter().filter(|member| !member.has_left);
        let Some(Some(time)) = present.map(next).min() else { return };
        for member in self.members.iter_mut().filter(|member| next(member) == Some(time)) {
            member.ready.extend(member.queued.remove(&time).unwrap_or_default().into_iter().rev());
            member.ready.push_back(Callback::Granted(LogicalTime::Integer(time)));
            (member.now, member.requested) = (time, None);
        }
    }

    fn send(&mut self, from: usize, message: &RtiMessage, callback: fn(RtiMessage) -> Callback) {
        let Some(LogicalTime::Integer(time)) = message.time else { panic!("{message:?}") };
        assert!(time > self.members[from].now, "the lookahead is broken");
        let callback = callback(message.clone());
        for (_, to) in self.members.iter_mut().enumerate().filter(|&(at, _)| at != from) {
            let is_wanted = match callback {
                Callback::Interaction(_) => to.join.classes[message.subject as usize].subscribes,
                _ => matches!(callback, Callback::Removed(_)),
            };
            if is_wanted {
                to.queued.entry(time).or_default().push(callback.clone());
            }
        }
        self.traffic.entry(time).or_default().push(callback);
    }
}

struct Seat<'a>(&'a (Mutex<Rti>, Condvar), usize);

impl Link for Seat<'_> {
    fn join(&mut self, join: &Join, _: &dyn Fn() -> bool) -> Result<Option<Joined>, LinkError> {
        self.0.0.lock().unwrap().members[self.1].join = join.clone();
        Ok(Some(Joined { time: Some(LogicalTime::Integer(0)), ..Joined::default() }))
    }

    fn request(&mut self, request: &Request) -> Result<(), LinkError> {
        let (mut rti, me) = (self.0.0.lock().unwrap(), self.1);
        match request {
            Request::Send(message) => rti.send(me, message, Callback::Interaction),
            Request::Update(message) => rti.send(me, message, Callback::Reflected),
            Request::Delete(message) => rti.send(me, message, Callback::Removed),
            &Request::NextMessage(LogicalTime::Integer(time)) => {
                rti.members[me].requested = Some(time)
            }
            &Request::Register { instance, class } => {
                let found =
                    Callback::Discovered { instance: instance.into(), class, name: "c".into() };
                let others = rti.members.iter_mut().enumerate().filter(|&(at, _)| at != me);
                others.for_each(|(_, other)| other.ready.push_back(found.clone()));
                rti.traffic.entry(0).or_default().push(found);
            }
            _ => {
                rti.members[me].has_left = true;
                rti.members[me].ready.push_back(Callback::Resigned { had_backlog: false });
            }
        }
        rti.grant();
        self.0.1.notify_all();
        Ok(())
    }

    fn receive(&mut self, timeout: Duration) -> Result<Option<(Time, Callback)>, LinkError> {
        let is_empty = |rti: &mut Rti| rti.members[self.1].ready.is_empty();
        let (mut rti, _) =
            self.0.1.wait_timeout_while(self.0.0.lock().unwrap(), timeout, is_empty).unwrap();
        // A model that stops time is stopped in its turn.
        if rti.traffic.len() > 150 && !rti.members[self.1].has_left {
            rti.members[self.1].requested = None;
            return Err(LinkError::new("enough"));
        }
        Ok(rti.members[self.1].ready.pop_front().map(|callback| (Time::ZERO, callback)))
    }
}

/// The traffic of up to three federates, with messages of one timestamp in a random order.
fn federate(model: &Model, seed: u64, inputs: &[TimedInput]) -> Vec<Callback> {
    let count = model.components().len().min(3);
    let members = (0..count).map(|_| Member::default()).collect();
    let rti = (Mutex::new(Rti { members, ..Rti::default() }), Condvar::new());
    std::thread::scope(|scope| {
        for at in 0..count {
            let names = model.components().iter().skip(at).step_by(count).map(|c| c.name.clone());
            let mut federate = Federate::new(model, &names.collect::<Vec<_>>()).unwrap();
            (federate.seed, federate.until) = (seed, Some(Time::from_seconds(10)));
            federate.inputs = inputs.iter().filter(|_| at == count - 1).cloned().collect();
            let mut seat = Seat(&rti, at);
            scope.spawn(move || federate.run(&mut seat, &Stop::default(), |_| ()));
        }
    });
    let mut random = fastrand::Rng::with_seed(seed);
    let mut traffic = rti.0.into_inner().unwrap().traffic;
    traffic.values_mut().for_each(|callbacks| random.shuffle(callbacks));
    traffic.into_values().flatten().collect()
}

fn regroup(model: &Model, callbacks: Vec<Callback>) -> Seen {
    let observation = Observation::of_model(model.clone(), &Spec::default()).unwrap();
    let idle = || Callback::Idle { available: None };
    let ending = [idle(), idle(), Callback::Resigned { had_backlog: false }];
    observe(observation, LogicalTime::Integer(0), callbacks.into_iter().chain(ending).collect())
}

fn parse(text: &str) -> Model {
    Model::parse(&Source::new("m.devs", text)).unwrap()
}

#[test]
fn a_federation_of_a_random_model_is_seen_to_take_the_models_steps() {
    let mut checked = 0;
    check(120, (models(), any::<u64>()), |(text, seed)| {
        let model = parse(&text);
        let ports = model.inputs().iter().cycle().zip(0..4);
        let zeros = |port: fedcheck_devs::PortId| vec![0; model.ports()[port.index()].fields.len()];
        let inputs: Vec<_> =
            ports.map(|(&p, at)| (Time::from_seconds(at / 2), p, zeros(p))).collect();
        let seen = regroup(&model, federate(&model, seed, &inputs));
        assert_eq!(seen.steps[0].to_string(), model.initial_step().to_string());
        // The run counts up to where a fault or the test double ended a federate.
        let mut state = model.initial().to_vec();
        let is_whole = seen.error.is_none() && seen.losses.is_empty();
        for step in &seen.steps[1..] {
            let moves = model.moves(&state);
            let mut sound = moves.iter().filter(|each| each.transition().fault().is_none());
            let written = step.to_string();
            match sound
                .find(|m| model.step(&state, m.transition(), step.time()).to_string() == written)
            {
                Some(taken) => state = taken.state.clone(),
                None if !is_whole => break,
                None => panic!("the model cannot take `{written}`"),
            }
            checked += usize::from(is_whole);
        }
    });
    assert!(checked > 1500, "{checked}");
}

/// Two clocks that strike together, each with a zero-delay chain behind it.
const STRIKES: &str = "
    atomic Clock outports tick; state count: 0..3 = 0;
      internal count < 3 after 1s => emit tick, count := count + 1; end
    atomic Relay inports tick; outports echo: 0..9; state owed: 0..9 = 0;
      internal owed > 0 => emit echo(owed), owed := owed - 1;
      external on tick => owed := owed + 1; end
    coupled Tower components a: Clock; b: Clock; relay: Relay;
      couplings a.tick -> relay.tick; b.tick -> relay.tick; end";

#[test]
fn simultaneous_events_and_chains_keep_their_times() {
    let model = parse(STRIKES);
    let seen = regroup(&model, federate(&model, 1, &[]));
    let times: Vec<_> = seen.steps.iter().map(|step| step.time().to_string()).collect();
    assert_eq!(times.concat(), "0111122223333");
    assert_eq!(seen.steps[1].to_string(), "a.tick relay.tick a.count=1 relay.owed=1");
    assert!(seen.steps[12].to_string().ends_with("relay.owed=0 deadlock=true"));
    assert_eq!(
        (seen.clocks, seen.losses, seen.error),
        (vec![Time::from_seconds(10)], vec![], None)
    );
}

#[test]
fn whatever_is_missed_is_reported() {
    let model = parse(STRIKES);
    let traffic = federate(&model, 2, &[]);
    let is_part = |c: &Callback| matches!(c, Callback::Interaction(_) | Callback::Reflected(_));
    for at in (0..traffic.len()).filter(|&at| is_part(&traffic[at])) {
        let mut fewer = traffic.clone();
        fewer.remove(at);
        let losses = regroup(&model, fewer).losses;
        let expected = if at < 6 { "joined_late" } else { "partial_step" };
        assert_eq!(losses.first(), Some(&expected.into()), "{at}");
    }

    let late: Vec<_> = traffic[..3].iter().chain(&traffic[11..]).cloned().collect();
    let seen = regroup(&model, late);
    assert!(seen.losses == ["joined_late"] && seen.steps[0].time() == Time::from_seconds(2));
    assert!(seen.steps[0].to_string().starts_with("a.count=2 b.count="), "{}", seen.steps[0]);

    let mut killed = traffic[..12].to_vec();
    killed.push(Callback::Removed(RtiMessage { subject: 1, ..RtiMessage::default() }));
    assert!(regroup(&model, killed).error.unwrap().contains("the federate of `b` is gone"));

    let other = parse(&STRIKES.replace("count", "struck"));
    assert!(regroup(&other, traffic).error.unwrap().contains("other components"));
}

#[test]
fn a_name_that_the_model_lacks_is_refused() {
    let spec = Spec::from_formula("always (echo -> relay.owes == 0)").unwrap();
    let error = Observation::of_model(parse(STRIKES), &spec).err().unwrap().to_string();
    assert!(error.contains("did you mean `relay.owed`"), "{error}");
}

/// The steps of STRIKES with `program` for its relay, which is to end as `expected`.
fn with_relay(
    program: impl FnOnce(&mut Wrapper) -> Result<(), WrapperError>,
    expected: Result<(), WrapperError>,
) -> Vec<String> {
    let (model, second) = (parse(STRIKES), Time::from_seconds(1));
    let members = vec![Member::default(), Member::default()];
    let rti =
        &*Box::leak(Box::new((Mutex::new(Rti { members, ..Rti::default() }), Condvar::new())));
    let options =
        WrapperOptions { tick: second, lookahead: second, has_integer_time: true, timeout: None };
    std::thread::scope(|scope| {
        let mut clocks = Federate::new(&model, &["a".into(), "b".into()]).unwrap();
        clocks.until = Some(Time::from_seconds(10));
        scope.spawn(move || clocks.run(&mut Seat(rti, 0), &Stop::default(), |_| ()).unwrap());
        let mut relay = Wrapper::of_component(model.clone(), "relay", options).unwrap();
        ["a_tick", "b_tick"].into_iter().try_for_each(|class| relay.subscribe(class)).unwrap();
        relay.publish("relay_echo").unwrap();
        assert_eq!(relay.join(Box::new(Seat(rti, 1))), Ok(Time::ZERO));
        assert_eq!(program(&mut relay), expected);
        assert_eq!(relay.resign(), Ok(()));
    });
    let traffic = std::mem::take(&mut rti.0.lock().unwrap().traffic);
    let seen = regroup(&model, traffic.into_values().flatten().collect());
    assert_eq!((&seen.losses[..], &seen.error), (&[][..], &None));
    seen.steps[1..].iter().map(|step| format!("{} {step}", step.time())).collect()
}

#[test]
fn a_program_that_advances_to_each_message_is_part_of_its_step() {
    let program = |relay: &mut Wrapper| {
        let mut owed = 0;
        loop {
            relay.advance(Time::from_seconds(20), true)?;
            while relay.take_next() {
                owed += 1;
                relay.set_state("owed", &owed.into())?;
            }
            if owed == 2 {
                relay.set("relay_echo", "value", 10.into())?;
                assert!(relay.send("relay_echo").unwrap_err().to_string().contains("outside 0..9"));
                relay.set("relay_echo", "value", owed.into())?;
                relay.send("relay_echo")?;
                owed = 0;
                relay.set_state("owed", &owed.into())?;
            }
        }
    };
    let steps = with_relay(program, Err(WrapperError::Ended));
    let first = [
        "1 a.tick relay.tick a.count=1 relay.owed=1",
        "1 b.tick relay.tick b.count=1 relay.owed=2",
        "1 relay.echo(value=2) relay.owed=0",
    ];
    assert_eq!((&steps[..3], steps.len()), (&first.map(String::from)[..], 9));
}

#[test]
fn a_program_that_advances_past_messages_finds_them_queued_and_may_end_the_run() {
    let program = |relay: &mut Wrapper| {
        let to = "2.5".parse().unwrap();
        assert!(relay.advance(to + Time::from_nanos(500_000), false).is_err());
        assert_eq!(relay.advance(to + Time::from_nanos(3), false), Ok(to));
        let mut heard = Vec::new();
        while relay.take_next() {
            heard.push(format!("{} {}", relay.current()?.time, relay.current()?.name));
        }
        assert_eq!(heard, ["1 a_tick", "1 b_tick", "2 a_tick", "2 b_tick"]);
        relay.set_state("owed", &4.into())
    };
    let steps = with_relay(program, Ok(()));
    assert_eq!(steps[3..], ["2 b.tick relay.tick b.count=2", "2.5 relay.owed=4"]);
}
