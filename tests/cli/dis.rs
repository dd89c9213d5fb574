//! DIS: the ready suite on a synthetic exercise, other people's recordings, and the oracles.

use crate::support::{Sandbox, project, shared};
use fedcheck_base::Time;
use fedcheck_wire::{CaptureWriter, Flow};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::process::Command;

const EARTH: f64 = 6_378_137.0;
const TANK: u8 = 1;
const JET: u8 = 2;
const DEPOT: u8 = 3;
const FIRE: u8 = 2;
const DETONATION: u8 = 3;
const START: u8 = 13;
const STOP: u8 = 14;
const ACKNOWLEDGE: u8 = 15;

#[derive(Clone)]
struct Pdu {
    second: u32,
    /// The last byte of the sender's address.
    host: u8,
    bytes: Vec<u8>,
}

impl Pdu {
    /// Its first identifier is that of `entity`. The exercise starts 100 s before the hour.
    fn new(second: u32, [pdu_type, family, size]: [u8; 3], entity: u8) -> Pdu {
        let mut pdu = Pdu { second, host: 1, bytes: vec![0; size.into()] };
        pdu.put(0, &[7, 1, pdu_type, family, 0, 0, 0, 0, 0, size, 0, 0, 0, 1, 0, 1, 0, entity]);
        pdu.stamp(second);
        pdu
    }

    fn stamp(&mut self, second: u32) {
        let units = (u64::from((3500 + second) % 3600) << 31) / 3600;
        self.put(4, &((units as u32) << 1).to_be_bytes());
    }

    fn put(&mut self, at: usize, bytes: &[u8]) -> &mut Pdu {
        self.bytes[at..][..bytes.len()].copy_from_slice(bytes);
        self
    }

    fn is_state_of(&self, entity: u8) -> bool {
        (self.bytes[2], self.bytes[17]) == (1, entity)
    }
}

/// An entity that goes north from the equator, with this speed and acceleration at the start.
fn state(second: u32, entity: u8, (speed, acceleration): (f32, f32)) -> Pdu {
    let (mut pdu, time) = (Pdu::new(second, [1, 1, 144], entity), second as f32);
    let north = f64::from(speed * time + acceleration * time * time / 2.0);
    let (domain, algorithm) = if entity == JET { (2, 4) } else { (1, 1 + u8::from(speed > 0.0)) };
    pdu.put(20, &[1, domain]).put(44, &(speed + acceleration * time).to_be_bytes());
    pdu.put(48, &EARTH.to_be_bytes()).put(64, &north.to_be_bytes()).put(88, &[algorithm]);
    pdu.put(112, &acceleration.to_be_bytes()).put(128, &[1, b'E', b'0' + entity]);
    pdu
}

fn shot(second: u32, pdu_type: u8, shooter: u8, number: u8) -> Pdu {
    let mut pdu = Pdu::new(second, [pdu_type, 2, if pdu_type == FIRE { 96 } else { 104 }], shooter);
    pdu.put(30, &[0, 1, 0, 1, 0, number]);
    pdu
}

fn management(second: u32, pdu_type: u8, request: u8) -> Pdu {
    let size = [44, 40, 32][usize::from(pdu_type - START)];
    let mut pdu = Pdu::new(second, [pdu_type, 5, size], 0);
    pdu.put(18, &[0xff; 6]).put(usize::from(size) - 1, &[request]);
    pdu
}

/// A tank and a jet that move and shoot, a depot that stands, and a pause. The tank leaves at 100 s.
fn exercise() -> Vec<Pdu> {
    let mut all: Vec<_> = (0..=100).step_by(5).map(|at| state(at, TANK, (10.0, 0.0))).collect();
    all[20].put(85, &[0x80]);
    all.extend((0..=220).step_by(5).map(|at| state(at, JET, (200.0, 2.0))));
    all.extend([0, 60, 120, 180].map(|at| state(at, DEPOT, (0.0, 0.0))));
    all.extend([shot(11, FIRE, TANK, 1), shot(13, DETONATION, TANK, 1)]);
    all.extend([management(21, STOP, 1), management(22, ACKNOWLEDGE, 1)]);
    all.extend([management(26, START, 2), management(27, ACKNOWLEDGE, 2)]);
    all.extend([shot(31, FIRE, JET, 2), shot(33, DETONATION, JET, 2)]);
    all
}

fn state_at(all: &mut [Pdu], entity: u8, second: u32) -> &mut Pdu {
    all.iter_mut().find(|pdu| pdu.is_state_of(entity) && pdu.second == second).unwrap()
}

/// A fault, and the rules that it breaks.
type Fault = (fn(&mut Vec<Pdu>), &'static str);

const FAULTS: [Fault; 25] = [
    (|_| {}, ""),
    (|all| all.retain(|it| !(it.is_state_of(TANK) && it.second == 50)), "heartbeat"),
    (|all| all.retain(|it| !(it.is_state_of(TANK) && it.second > 50)), "heartbeat timeout"),
    (|all| all.retain(|it| !(it.is_state_of(DEPOT) && it.second == 120)), "stationary_heartbeat"),
    (
        |all| all.retain(|it| !(it.is_state_of(DEPOT) && it.second > 60)),
        "stationary_heartbeat stationary_timeout",
    ),
    (|all| all.retain(|it| !(it.is_state_of(TANK) && it.second > 20)), "back_after_pause"),
    (|all| _ = state_at(all, JET, 50).put(1, &[2]), "one_exercise"),
    (|all| _ = state_at(all, JET, 50).put(129, b"OTHER"), "unique_entity_id"),
    (|all| _ = state_at(all, JET, 50).put(24, &[9]), "unique_entity_id"),
    (|all| state_at(all, JET, 50).host = 2, "one_sender"),
    (
        |all| {
            all.push(state(61, DEPOT, (0.0, 0.0)));
            state_at(all, DEPOT, 61).stamp(59);
        },
        "timestamps_in_order",
    ),
    (|all| all.push(state(218, 4, (150.0, 0.0))), "plausible_speed"),
    (|all| _ = state_at(all, TANK, 50).put(56, &9e3f64.to_be_bytes()), "no_jumps dead_reckoning"),
    (|all| _ = state_at(all, TANK, 50).put(56, &4f64.to_be_bytes()), "dead_reckoning"),
    (|all| _ = state_at(all, JET, 95).put(112, &0f32.to_be_bytes()), "dead_reckoning"),
    (|all| _ = state_at(all, DEPOT, 120).put(56, &4f64.to_be_bytes()), "dead_reckoning"),
    (|all| all.push(shot(41, FIRE, JET, 2)), "unique_event_id"),
    (|all| all.push(shot(41, DETONATION, JET, 7)), "fire_before_detonation"),
    (|all| all.extend([shot(41, FIRE, 9, 7), shot(111, FIRE, TANK, 8)]), "shooter_exists"),
    (|all| all.push(shot(23, FIRE, JET, 7)), "no_fire_while_frozen"),
    (
        |all| {
            let mut stop = management(41, STOP, 3);
            stop.put(18, &[0, 1, 0, 1, 0xff, 0xff]);
            all.extend([stop, management(42, ACKNOWLEDGE, 3), shot(43, FIRE, JET, 7)]);
        },
        "no_fire_while_frozen",
    ),
    (
        |all| {
            all.retain(|it| !(it.is_state_of(TANK) && it.second > 50));
            all.extend([management(52, ACKNOWLEDGE, 3), management(51, STOP, 3)]);
            all.last_mut().unwrap().put(18, &[0, 9, 0, 9, 0, 9]);
        },
        "heartbeat timeout",
    ),
    (
        |all| {
            all.extend([
                shot(24, FIRE, JET, 7),
                management(24, ACKNOWLEDGE, 3),
                management(23, START, 3),
            ]);
            all.last_mut().unwrap().put(18, &[0, 9, 0, 9, 0, 9]);
        },
        "no_fire_while_frozen",
    ),
    (|all| _ = state_at(all, JET, 30).put(85, &[0x20]), "no_fire_while_frozen"),
    (|all| all.push(management(41, START, 3)), "requests_acknowledged"),
];

fn with_fault(plant: fn(&mut Vec<Pdu>)) -> Vec<Pdu> {
    let mut all = exercise();
    plant(&mut all);
    all.sort_by_key(|pdu| pdu.second);
    all
}

fn capture(pdus: &[Pdu]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut writer = CaptureWriter::new(&mut file).unwrap();
    for pdu in pdus {
        let (sender, receiver) = (([192, 0, 2, pdu.host], 3000), ([192, 0, 2, 255], 3000));
        let flow = Flow { sender: sender.into(), receiver: receiver.into() };
        writer.datagram(Time::from_seconds(pdu.second.into()), flow, &pdu.bytes).unwrap();
    }
    file
}

/// The assertions that do not pass, which in a strict file is to say cleanly.
fn findings(report: &Value) -> String {
    let outcomes = report["assertions"].as_array().unwrap().iter();
    let names =
        outcomes.filter(|it| it["verdict"] != "pass").map(|it| it["name"].as_str().unwrap());
    names.collect::<Vec<_>>().join(" ")
}

fn failures(report: &Value) -> String {
    let mut report = report.clone();
    report["assertions"].as_array_mut().unwrap().retain(|it| it["verdict"] == "fail");
    findings(&report)
}

#[test]
fn init_writes_a_suite_that_a_sound_exercise_passes_and_in_which_each_rule_can_fail() {
    let sandbox = Sandbox::new();
    let ran =
        sandbox.file("a.pcapng", capture(&with_fault(|_| {}))).run(&["init", "s", "a.pcapng"]);
    assert!(ran.stdout.contains("fedcheck check s/dis.tl a.pcapng"), "{ran:?}");
    for (plant, broken) in FAULTS {
        sandbox.file("a.pcapng", capture(&with_fault(plant)));
        let report = sandbox.run(&["check", "s/dis.tl", "a.pcapng", "--format", "json"]).json();
        assert_eq!([findings(&report), failures(&report)], [broken; 2]);
        assert_eq!(report["warnings"], json!([]));
        for outcome in report["assertions"].as_array().unwrap() {
            assert!(FAULTS.iter().any(|fault| fault.1.split(' ').any(|it| outcome["name"] == it)));
        }
    }
    sandbox.file("a.pcapng", capture(&with_fault(FAULTS[1].0)));
    assert_eq!(sandbox.run(&["check", "s/dis.tl", "a.pcapng", "--set", "HEARTBEAT=10s"]).code, 0);
}

#[test]
fn a_recording_with_no_addresses_passes_the_suite_that_init_writes_for_it() {
    let record = |pdu: &Pdu| {
        let bytes: Vec<_> = pdu.bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        format!("{} \r\n{}\r\n", pdu.second, bytes.join(" "))
    };
    let sandbox = Sandbox::new();
    sandbox.file("a.log", with_fault(|_| {}).iter().map(record).collect::<String>());
    assert_eq!(sandbox.run(&["init", "s", "a.log"]).code, 0);
    let ran = sandbox.run(&["check", "s/dis.tl", "a.log"]);
    assert_eq!(ran.code, 0, "{ran:?}");
}

/// By the clock of the timestamps, so that an exercise takes no time.
#[test]
#[cfg(target_os = "linux")]
fn each_fault_is_caught_live() {
    use crate::observe::Observer;
    let suite = project("specs/dis/dis.tl");
    let spec = std::fs::read_to_string(&suite).unwrap();
    let spec = spec.replace("import \"", &format!("import \"{}", project("specs/dis/")));
    for (plant, broken) in FAULTS {
        let mut observer = Observer::start(&spec, &["udp://127.0.0.1:0", "--clock", "pdu"]);
        let address = observer.address();
        for pdu in with_fault(plant) {
            let socket = std::net::UdpSocket::bind(format!("127.0.0.{}:0", pdu.host)).unwrap();
            socket.send_to(&pdu.bytes, address).unwrap();
        }
        let (code, report) = observer.end();
        assert_eq!((code, failures(&report)), (i32::from(!broken.is_empty()), broken.into()));
    }
}

#[test]
fn the_steps_are_pdus_if_an_assertion_names_one_or_there_is_no_message() {
    use crate::link16::{message, unit};
    let signal = fedcheck_wire::link16::DisEncoder::default().pdu(unit(), &message("J3.2", "1"));
    let mixed = [state(0, JET, (0.0, 0.0)), Pdu { second: 0, host: 1, bytes: signal.unwrap() }];
    let sandbox = Sandbox::new();
    sandbox.file("mixed", capture(&mixed)).file("plain", capture(&mixed[..1]));
    for (arguments, steps) in [
        (&["always J3.2", "mixed"][..], 1),
        (&["always J3.2", "mixed", "--steps", "dis"], 3),
        (&["eventually Signal", "mixed"], 3),
        (&["always exercise == 1", "plain"], 1),
    ] {
        let ran = sandbox.run(&[&["check", "--format", "json", "-f"], arguments].concat());
        assert_eq!(ran.json()["stats"]["steps"], steps, "{arguments:?}");
    }
    let code = |formula| sandbox.run(&["check", "--strict", "-f", formula, "plain"]).code;
    assert_eq!(["always !Fire", "always !Firre", "always !J7.0"].map(code), [0, 2, 2]);
    assert!(sandbox.run(&["init", "s", "mixed"]).stdout.contains("dis.tl"));
}

/// The steps of a federation, as `observe --record` keeps them.
fn federation() -> Vec<Value> {
    let update = |time: u32, instance: &str, number: u32, sent: u32| {
        let motion = json!({
            "IsFrozen": false,
            "WorldLocation": {"X": EARTH, "Y": 0, "Z": 10 * sent},
            "VelocityVector": {"XVelocity": 0, "YVelocity": 0, "ZVelocity": 10},
            "AccelerationVector": {"XAcceleration": 0, "YAcceleration": 0, "ZAcceleration": 0},
        });
        json!({"time": time, "event": "BaseEntity.update", "instance": instance,
            "EntityIdentifier": {"EntityNumber": number}, "EntityType": {"EntityKind": 1, "Domain": 1},
            "Spatial": {"SpatialRVW": motion}})
    };
    let shot = |time: u32, event: &str| {
        json!({"time": time, "event": event, "FiringObjectIdentifier": "a",
            "EventIdentifier": {"EventCount": 1, "IssuingObjectIdentifier": "a"}})
    };
    let request = |time: u32, event: &str, number: u32| {
        json!({"time": time, "event": event, "RequestIdentifier": number,
            "ReceivingEntity": {"FederateIdentifier": {"SiteID": 65535}}})
    };
    vec![
        json!({"time": 0, "event": "BaseEntity.discover", "instance": "a"}),
        update(0, "a", 1, 0),
        update(1, "b", 2, 1),
        // Some other attribute is sent.
        update(3, "a", 1, 0),
        update(5, "a", 1, 5),
        request(6, "StopFreeze", 1),
        request(6, "Acknowledge", 1),
        request(7, "StartResume", 2),
        request(7, "Acknowledge", 2),
        shot(8, "WeaponFire"),
        shot(9, "MunitionDetonation"),
        json!({"clock": 30}),
    ]
}

#[test]
fn each_rule_of_the_rpr_suite_can_fail() {
    const SPATIAL: &str = "/Spatial/SpatialRVW";
    let sandbox = Sandbox::new();
    for (step, place, value, broken) in [
        (0, "/time", json!(0), ""),
        (2, "/EntityIdentifier/EntityNumber", json!(1), "unique_entity_id"),
        (4, "/EntityIdentifier/EntityNumber", json!(7), "constant_entity_id"),
        (2, &format!("{SPATIAL}/VelocityVector/XVelocity"), json!(150), "plausible_speed"),
        (4, &format!("{SPATIAL}/WorldLocation/Y"), json!(5), "dead_reckoning"),
        (10, "/event", json!("WeaponFire"), "unique_event_id"),
        (10, "/EventIdentifier/EventCount", json!(2), "fire_before_detonation"),
        (9, "/FiringObjectIdentifier", json!("c"), "shooter_exists"),
        (7, "/event", json!("CreateEntity"), "no_fire_while_frozen"),
        (8, "/RequestIdentifier", json!(9), "requests_acknowledged"),
    ] {
        let mut steps = federation();
        *steps[step].pointer_mut(place).unwrap() = value;
        sandbox.file("a.jsonl", steps.iter().map(|step| format!("{step}\n")).collect::<String>());
        let ran =
            sandbox.run(&["check", &project("specs/rpr/rpr.tl"), "a.jsonl", "--format", "json"]);
        assert_eq!(failures(&ran.json()), broken);
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs ../shared"]
fn init_writes_those_rpr_rules_that_the_modules_have_names_for() {
    let modules = std::fs::read_dir(shared("data/foms/rpr2")).unwrap();
    let modules = modules.map(|entry| entry.unwrap().path().display().to_string());
    let all: Vec<_> = modules.filter(|path| path.ends_with(".xml")).collect();
    for (left_out, rules) in [("none", 9), ("SIMAN", 7), ("Warfare", 5)] {
        let modules = all.iter().map(String::as_str).filter(|path| !path.contains(left_out));
        let (modules, sandbox) = (modules.collect::<Vec<_>>(), Sandbox::new());
        assert_eq!(sandbox.run(&[&["init", "s"], &modules[..]].concat()).code, 0);
        let suite = std::fs::read_to_string(sandbox.path("s/rpr.tl")).unwrap();
        assert_eq!(suite.matches("\nassert ").count(), rules);
        // The names are checked before the bridge is started.
        let observe = ["observe", "s/rpr.tl", "hla:///F", "--bridge", "false", "--fom"];
        let ran = sandbox.run(&[&observe, &modules[..]].concat());
        assert!(ran.stderr.contains("bridge") && !ran.stderr.contains("rpr.tl"), "{ran:?}");
    }
}

/// The counts are those of tshark, with the bundled Attribute PDUs that it misses.
#[test]
#[ignore = "needs ../shared"]
fn real_recordings_give_their_pdus_and_their_findings() {
    let each_once: Vec<_> = (1..=72).map(|pdu_type| format!("{pdu_type}x1")).collect();
    for (file, counts, broken) in [
        ("kdis-log1.log", "1x60 2x1 3x1 20x20 41x6", ""),
        ("kdis-log2.pcap", "1x462 2x15 3x13 20x193 41x76", "heartbeat"),
        ("dislocator-test.session", "1x1232", "dead_reckoning"),
        (
            "Entity90DegreesTurnBase64.dislog",
            "1x100 20x40 25x18 27x1 41x38 72x119",
            "heartbeat timeout",
        ),
        ("Gaz69StraightPlainText-first100.dislog", "1x74 20x7 25x6 41x13 72x78", ""),
        ("GAZ69SingleBlock-first250.pcap", "1x148 20x21 25x13 41x68 72x163", ""),
        ("PduListenerSaverLog.dislog", &each_once.join(" "), ""),
    ] {
        let (path, sandbox) = (shared(&format!("data/dis/{file}")), Sandbox::new());
        let mut found = BTreeMap::<u64, u32>::new();
        for line in sandbox.run(&["decode", &path]).stdout.lines() {
            let pdu_type = serde_json::from_str::<Value>(line).unwrap()["pdu_type"].as_u64();
            pdu_type.into_iter().for_each(|pdu_type| *found.entry(pdu_type).or_default() += 1);
        }
        let found: Vec<_> = found.iter().map(|(pdu_type, n)| format!("{pdu_type}x{n}")).collect();
        assert_eq!(found.join(" "), counts, "{file}");
        let ran = sandbox.run(&["check", &project("specs/dis/dis.tl"), &path, "--format", "json"]);
        assert_eq!(failures(&ran.json()), broken, "{file}");
    }
}

fn agrees_with(oracle: &[&str]) {
    let mut command = Command::new("python3");
    command.arg(project("tests/oracles/pdu_fields.py")).arg(crate::support::binary()).args(oracle);
    assert!(command.status().unwrap().success());
}

#[test]
#[ignore = "needs ../shared and tshark"]
fn fields_agree_with_tshark() {
    let captures = ["kdis-log2.pcap", "GAZ69SingleBlock-first250.pcap"];
    let [first, second] = captures.map(|file| shared(&format!("data/dis/{file}")));
    agrees_with(&["tshark", &first, &second]);
}

#[test]
#[ignore = "builds dis-rs"]
fn fields_agree_with_dis_rs() {
    agrees_with(&["dis-rs"]);
}
