//! Drivers, stand-ins and observers as processes on the loopback interface.
//!
//! What must pass has a tolerance of a minute, and what must fail only gets later under load.

use super::{examples, messages, named, print, read, scenario};
use crate::rti::{Process, Rti};
use crate::support::Sandbox;
use fedcheck_hla::fom::ClassKind;
use fedcheck_hla::link::{Bridge, Declaration, Join, Link, Request, RtiMessage};
use serde_json::Value;
use std::io::Read;
use std::net::{TcpListener, UdpSocket};
use std::process::Command;

const SECOND_INPUT: &str = "<Input message='J3.2' tn='00502' after='50ms'/>";

fn exchange(tolerance: &str) -> String {
    let text = scenario(&[
        "<Output message='J3.2' tn='03000'/>",
        &format!(
            "<Input message='J3.2' tn='00501' after='50ms'/>{SECOND_INPUT}<Input message='J3.2' tn='00503' after='50ms'/>\
             <Output message='J7.2' dropped_tn='03000' after='50ms' tolerance='1min'/>"
        ),
        "<NoOutput message='J7.0' for='50ms'/>",
    ]);
    text.replace("format=", &format!("tolerance='{tolerance}' format="))
}

fn start(sandbox: &Sandbox, args: &str) -> Process {
    let mut command = Command::new(crate::support::binary());
    command.current_dir(sandbox.path("")).args(args.split(' '));
    Process::start(command.args(["--format", "jsonl", "--duration", "100s"]))
}

fn address(process: &Process) -> String {
    process.says("listening on").rsplit(' ').next().unwrap().into()
}

fn passes(process: &mut Process) -> Value {
    let (code, report) = process.report();
    assert_eq!(code, 0, "{report}");
    report
}

fn verdicts(report: &Value) -> Vec<Value> {
    report["assertions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|outcome| outcome["verdict"].clone())
        .collect()
}

/// The report of an observer of `written` on a link on which both sides play `played`.
fn observed(written: &str, played: &str, options: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.file("written.xml", written).file("played.xml", played);
    print(&sandbox, &["written.xml"], "assertions", "a.tl");
    let mut observer = start(
        &sandbox,
        "observe a.tl udp://127.255.255.255:0 --dictionary demo --record seen.pcapng",
    );
    let link = address(&observer);
    let mut system = start(&sandbox, &format!("drive played.xml {link} --role sut {options}"));
    let mut driver =
        start(&sandbox, &format!("drive played.xml {link} --capture sent.pcapng {options}"));
    for side in [&mut driver, &mut system] {
        assert_eq!(passes(side)["losses"], Value::Array(vec![]));
    }
    observer.signal("TERM");
    let (_, live) = observer.report();
    for capture in ["seen.pcapng", "sent.pcapng"] {
        let checked = sandbox
            .run(&["check", "a.tl", capture, "--dictionary", "demo", "--format", "json"])
            .json();
        assert_eq!(
            (verdicts(&checked), &checked["stats"]["steps"]),
            (verdicts(&live), &live["stats"]["steps"])
        );
        assert_eq!(checked["losses"], Value::Array(vec![]));
    }
    live
}

#[test]
fn an_observer_confirms_the_driver_over_simple_and_dis() {
    for protocol in ["simple", "dis", "dis-2021"] {
        let live = observed(
            &exchange("1min"),
            &exchange("1min"),
            &format!("--linger 0 --protocol {protocol}"),
        );
        assert_eq!((verdicts(&live), &live["stats"]["steps"]), (vec!["pass".into(); 7], &5.into()));
    }
}

#[test]
fn two_sending_units_lose_nothing_and_a_closing_input_arrives() {
    let text = exchange("1min")
        .replace("<System", "<Driver stn='00300'/><System")
        .replace("tn='00502'", "tn='00502' stn='00300' repeat='2' every='50ms'")
        .replace("</Scenario>", "<Input message='J7.0' stn='00300' after='50ms'/></Scenario>");
    let live = observed(&text, &text, "--linger 200ms");
    assert_eq!((verdicts(&live), &live["stats"]["steps"]), (vec!["pass".into(); 9], &7.into()));
}

#[test]
fn an_observer_catches_a_driver_that_drops_delays_or_alters_a_message() {
    let written =
        exchange("1min").replace(SECOND_INPUT, &SECOND_INPUT.replace("/>", " tolerance='100ms'/>"));
    for faulty in
        ["", &SECOND_INPUT.replace("50ms", "500ms"), &SECOND_INPUT.replace("00502", "00507")]
    {
        let live =
            observed(&written, &exchange("1min").replace(SECOND_INPUT, faulty), "--linger 300ms");
        assert_eq!(
            named(&live, "fail"),
            ["driver_sends_3", "driver_sends_nothing_else"],
            "{faulty}"
        );
    }
}

#[test]
fn it_does_not_matter_who_starts_first_or_who_speaks_first() {
    let sandbox = Sandbox::new();
    sandbox.file("system.xml", exchange("1min"));
    sandbox.file(
        "driver.xml",
        scenario(&["<Input message='J3.2'/><Output message='J7.0' within='1min'/>"]),
    );
    for (speaker, roles) in ["system.xml", "driver.xml"]
        .into_iter()
        .flat_map(|s| [(s, ["driver", "sut"]), (s, ["sut", "driver"])])
    {
        // A stand-in that left first would cut the driver's last silence short.
        let side = |link: &str, role| {
            let linger = if role == "sut" { "1min" } else { "0" };
            start(&sandbox, &format!("drive {speaker} {link} --role {role} --linger {linger}"))
        };
        let mut first = side("tcp://127.0.0.1:0?listen", roles[0]);
        let mut second = side(&address(&first), roles[1]);
        passes(if roles[0] == "driver" { &mut first } else { &mut second });
    }
}

#[test]
fn the_driver_sends_to_the_address_that_it_is_given_and_not_to_whom_it_hears() {
    let sandbox = Sandbox::new();
    sandbox.file("a.xml", scenario(&["<Input message='J3.2'/><NoOutput for='50ms'/>"]));
    let [given, heard] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
    let mut driver =
        start(&sandbox, &format!("drive a.xml udp://{} --speed 30", given.local_addr().unwrap()));
    let greeting = fedcheck_wire::link16::Dictionary::default().encode("J31.7", &[]).unwrap();
    let packet = fedcheck_wire::link16::SimpleEncoder::default()
        .packet("100".parse().unwrap(), &greeting)
        .unwrap();
    heard.send_to(&packet, address(&driver).trim_start_matches("udp://")).unwrap();
    assert_eq!(driver.report().0, 3);
    let count = |socket: UdpSocket| {
        socket.set_nonblocking(true).unwrap();
        std::iter::from_fn(|| socket.recv(&mut [0; 600]).ok()).count()
    };
    assert_eq!([given, heard].map(count), [2, 0]);
}

#[test]
fn a_dead_system_does_not_pass_a_silence_and_a_stand_in_does() {
    let sandbox = Sandbox::new();
    sandbox.file("a.xml", scenario(&["<Input message='J3.2'/><NoOutput for='50ms'/>"]));
    let dead = UdpSocket::bind("127.0.0.1:0").unwrap();
    let command = format!("drive a.xml udp://{} --wait 0 --linger 0", dead.local_addr().unwrap());
    assert_eq!(start(&sandbox, &command).report().0, 3);
    let mut system = start(&sandbox, "drive a.xml tcp://127.0.0.1:0?listen --role sut");
    passes(&mut start(&sandbox, &format!("drive a.xml {} --linger 0", address(&system))));
    passes(&mut system);
}

#[test]
fn a_silence_on_a_broken_connection_is_no_pass() {
    let sandbox = Sandbox::new();
    sandbox.file("a.xml", scenario(&["<Input message='J3.2'/><NoOutput for='3s'/>"]));
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut driver = start(
        &sandbox,
        &format!("drive a.xml tcp://{} --wait 0 --linger 0", server.local_addr().unwrap()),
    );
    server.accept().unwrap().0.read_exact(&mut [0; 40]).unwrap();
    let (code, report) = driver.report();
    assert_eq!((code, &report["losses"][0]["kind"]), (3, &"connection_closed".into()));
}

#[test]
fn one_driver_tests_two_systems_in_scaled_time_while_another_listens() {
    let sandbox = examples();
    let text = read(&sandbox, "drop-track.xml")
        .replace("tolerance=\"3s\"", "tolerance=\"2h\" patience=\"2h\"");
    sandbox.file("a.xml", text.replace("<Assertions file=\"drop-track.tl\"/>", ""));
    let options = "--speed 100 --linger 0";
    let mut passive = start(
        &sandbox,
        &format!("drive a.xml udp://127.255.255.255:0 --mode passive --system 300 {options}"),
    );
    let link = address(&passive);
    let mut first = start(&sandbox, &format!("drive a.xml {link} --role sut {options}"));
    let mut driver =
        start(&sandbox, &format!("drive a.xml {link} --system 100,300 --log run.log {options}"));
    driver.says("waiting to hear");
    let mut second =
        start(&sandbox, &format!("drive a.xml {link} --role sut --system 300 {options}"));
    let passed = [&mut driver, &mut passive, &mut first, &mut second]
        .map(|side| named(&passes(side), "pass").len());
    assert_eq!((passed, messages(&sandbox, "run.log").len()), ([8, 4, 4, 4], 8));
}

/// A test-control federate, with `StartResume` as class 0 and `StopFreeze` as class 1.
fn controller(rti: &Rti, address: &str) -> Bridge {
    let class = |name: &str| Declaration {
        kind: ClassKind::Interaction,
        name: format!("HLAinteractionRoot.{name}"),
        members: vec!["RequestIdentifier".into()],
        publishes: true,
        subscribes: false,
    };
    let join = Join {
        federate: "control".into(),
        classes: ["StartResume", "StopFreeze"].map(class).into(),
        ..Join::default()
    };
    let mut bridge = Bridge::start(rti.bridge(), &address.parse().unwrap()).unwrap();
    assert!(bridge.join(&join, &|| false).unwrap().unwrap().unknown.is_empty());
    bridge
}

/// Gives an order again and again, since a subscription takes a while to reach its publisher.
fn order_until<T>(bridge: &mut Bridge, class: u64, wait: impl FnOnce() -> T) -> T {
    let (done, waiting) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let pause = || waiting.recv_timeout(std::time::Duration::from_millis(50));
            while pause() == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                bridge
                    .request(&Request::Send(RtiMessage {
                        subject: class,
                        values: vec![(0, vec![0; 4])],
                        ..RtiMessage::default()
                    }))
                    .unwrap();
            }
        });
        let _done = done;
        wait()
    })
}

#[test]
#[ignore = "needs an RTI"]
fn rti_carries_a_scenario_that_a_control_federate_starts_and_stops() {
    let rti = Rti::start();
    let (sandbox, link) = (&rti.sandbox, rti.address("Test"));
    let copies = examples();
    let text = read(&copies, "auto-correlation.xml")
        .replace("tolerance=\"3s\"", "tolerance=\"1h\" patience=\"1h\"");
    sandbox.file("a.xml", text.replace("<Assertions file=\"auto-correlation.tl\"/>", ""));
    print(sandbox, &["a.xml"], "fom", "fom.xml");
    print(sandbox, &["a.xml", &link, "--speed", "50"], "assertions", "a.tl");
    let start = |args: String| {
        rti.fedcheck(&format!("{args} --format jsonl").split(' ').collect::<Vec<_>>())
    };
    let mut observer = start(format!(
        "observe a.tl {link} --fom fom.xml --create float --clock wall --dictionary demo"
    ));
    observer.says("joined");
    let mut system = start(format!("drive a.xml {link} --role sut --speed 50"));
    let mut driver =
        start(format!("drive a.xml {link} --control {link} --speed 50 --capture c.pcapng"));
    driver.says("waiting for StartResume");
    let mut control = controller(&rti, &link);
    assert_eq!(named(&order_until(&mut control, 0, || passes(&mut driver)), "pass").len(), 4);
    passes(&mut system);
    observer.signal("TERM");
    let seen = passes(&mut observer);
    assert!(seen["assertions"].as_array().unwrap().iter().all(|it| it["vacuous"] == false));
    assert_eq!(messages(sandbox, "c.pcapng").len(), 5);

    let mut driver = start(format!("drive a.xml {link} --control {link} --wait 0"));
    driver.says("waiting for StartResume");
    let (code, report) = order_until(&mut control, 1, || driver.report());
    assert_eq!((code, &report["assertions"][0]["notes"][0]), (3, &"the run never started".into()));
}
