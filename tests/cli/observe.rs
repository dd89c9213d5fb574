//! `observe` on the loopback interface. Tests wait for its lines, never for a length of time.

#![cfg(target_os = "linux")]

use crate::link16::{DROP_RULE, message, unit};
use crate::support::Sandbox;
use fedcheck_wire::link16::{DisEncoder, SimpleEncoder};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Lines, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};

/// A J7.0 is a violation at once, and so shows that all before it has been checked.
const NO_DROP: &str = "assert no_drop: always !J7.0;";

pub struct Observer {
    sandbox: Sandbox,
    child: Child,
    stdout: Lines<BufReader<ChildStdout>>,
    stderr: Lines<BufReader<ChildStderr>>,
}

impl Observer {
    pub fn start(spec: &str, args: &[&str]) -> Observer {
        let sandbox = Sandbox::new();
        sandbox.file("a.tl", spec);
        let mut child = Command::new(crate::support::binary())
            .current_dir(sandbox.path(""))
            .args([
                "observe",
                "a.tl",
                "--format",
                "jsonl",
                "--duration",
                "2min",
                "--dictionary",
                "demo",
            ])
            .args(args)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap()).lines();
        let stderr = BufReader::new(child.stderr.take().unwrap()).lines();
        Observer { sandbox, child, stdout, stderr }
    }

    fn hears(&mut self, words: &str) -> String {
        self.stderr.by_ref().map(Result::unwrap).find(|line| line.contains(words)).expect(words)
    }

    pub fn address(&mut self) -> SocketAddr {
        self.hears("listening on").split("://").nth(1).unwrap().parse().unwrap()
    }

    fn line(&mut self) -> Value {
        serde_json::from_str(&self.stdout.next().unwrap().unwrap()).unwrap()
    }

    fn signal(&self, name: &str) {
        let command = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }

    /// Stops the process, as a busy machine might.
    fn freeze(&self) {
        self.signal("STOP");
        let tasks = || std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let state =
            |task: std::fs::DirEntry| std::fs::read_to_string(task.path().join("stat")).unwrap();
        while !tasks().all(|task| state(task.unwrap()).contains(") T ")) {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
    }

    /// The exit status and the report, once the process has ended.
    fn report(&mut self) -> (i32, Value) {
        let last = self.stdout.by_ref().last().unwrap().unwrap();
        (self.child.wait().unwrap().code().unwrap(), serde_json::from_str(&last).unwrap())
    }

    pub fn end(&mut self) -> (i32, Value) {
        self.signal("TERM");
        self.report()
    }

    fn check(&self, recording: &str) -> Value {
        self.sandbox
            .run(&["check", "a.tl", recording, "--format", "json", "--dictionary", "demo"])
            .json()
    }
}

impl Drop for Observer {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A socket whose broadcasts and multicasts stay on the loopback interface.
fn loopback() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket2::SockRef::from(&socket).set_multicast_if_v4(&Ipv4Addr::LOCALHOST).unwrap();
    socket.set_multicast_ttl_v4(0).unwrap();
    socket.set_broadcast(true).unwrap();
    socket
}

fn simple(encoder: &mut SimpleEncoder, name: &str, track: &str) -> Vec<u8> {
    encoder.packet(unit(), &message(name, track)).unwrap()
}

fn pdu(name: &str, track: &str) -> Vec<u8> {
    DisEncoder::default().pdu(unit(), &message(name, track)).unwrap()
}

/// What must be the same of a violation, live and recorded.
fn essence(violation: &Value) -> [Value; 4] {
    ["step", "time", "bindings", "deadline"].map(|key| violation[key].clone())
}

fn violations(report: &Value) -> Vec<[Value; 4]> {
    report["assertions"][0]["violations"].as_array().unwrap().iter().map(essence).collect()
}

fn losses(report: &Value) -> Vec<String> {
    let losses = report["losses"].as_array().unwrap().iter();
    let mut all: Vec<_> =
        losses.map(|l| format!("{} {}", l["kind"].as_str().unwrap(), l["count"])).collect();
    all.sort();
    all
}

#[test]
fn a_deadline_passes_in_silence_and_in_the_recording_of_it() {
    for (recording, signal) in [
        ("a.jsonl", "INT"),
        ("a.pcapng", "TERM"),
        ("a.jsonl", "HUP"),
        ("a.jsonl", "KILL"),
        ("a.pcapng", "KILL"),
    ] {
        let rule = DROP_RULE.replace("5s", "50ms");
        let mut observer = Observer::start(&rule, &["udp://127.0.0.1:0", "--record", recording]);
        let (address, mut encoder) = (observer.address(), SimpleEncoder::default());
        let met = [simple(&mut encoder, "J7.2", "AB123"), simple(&mut encoder, "J7.0", "AB123")];
        encoder.sequence += 3;
        let datagram = [met.concat(), simple(&mut encoder, "J7.2", "03000")].concat();
        loopback().send_to(&datagram, address).unwrap();

        let line = observer.line();
        assert_eq!(line["assertion"], "drop_follows_correlation");
        assert_eq!(line["bindings"], json!({"t": "03000"}));
        observer.signal(signal);
        if signal == "KILL" {
            observer.child.wait().unwrap();
        } else {
            let (code, report) = observer.report();
            assert_eq!((code, violations(&report)), (1, vec![essence(&line)]));
            assert_eq!(losses(&report), ["sequence_gap 3"]);
        }
        let checked = observer.check(recording);
        assert_eq!(violations(&checked), [essence(&line)], "{recording} {signal}");
        let mut lost = losses(&checked);
        let was_open = lost.extract_if(.., |loss| loss == "unclosed_recording 1").count() == 1;
        assert_eq!(
            (lost, was_open),
            (vec!["sequence_gap 3".into()], signal == "KILL"),
            "{recording}"
        );
        let again = observer.sandbox.run(&["observe", "a.tl", "-", "--record", recording]);
        assert!(again.code == 2 && again.stderr.contains("--force"), "{again:?}");
        assert_eq!(observer.check(recording), checked);
        assert!(checked["notes"][0].as_str().unwrap().contains("demonstration dictionary"));
    }
}

#[test]
fn unicast_broadcast_multicast_and_tcp_make_one_run() {
    let sources = [
        "udp://127.0.0.1:0",
        "udp://127.255.255.255:0",
        "udp://239.255.77.1:0?interface=127.0.0.1",
        "tcp://127.0.0.1:0?listen",
    ];
    let mut observer = Observer::start(NO_DROP, &[&sources[..], &["--record", "a.pcap"]].concat());
    let [unicast, broadcast, multicast, server] = sources.map(|_| observer.address());
    for address in [unicast, broadcast, multicast] {
        loopback().send_to(&pdu("J7.0", "1"), address).unwrap();
        let raised = &observer.line()["raised"];
        assert_eq!(raised["file"], format!("udp://{address}"));
        assert!(raised["text"].as_str().unwrap().contains(&format!("receiver={},", address.ip())));
    }
    let packet = simple(&mut SimpleEncoder::default(), "J7.0", "2");
    let mut clients = [(); 2].map(|()| TcpStream::connect(server).unwrap());
    for part in packet.chunks(7) {
        clients.iter_mut().for_each(|client| client.write_all(part).unwrap());
    }
    for _ in &clients {
        assert_eq!(observer.line()["raised"]["file"], format!("tcp://{server}"));
    }
    let (_, report) = observer.end();
    assert_eq!(violations(&report).len(), 5);
    assert_eq!(violations(&observer.check("a.pcap")), violations(&report));
}

#[test]
fn a_lost_connection_is_made_again_and_nothing_is_sent_on_it() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("tcp://{}", server.local_addr().unwrap());
    let mut observer = Observer::start(NO_DROP, &[&address, "--record", "a.pcapng"]);
    let packet = simple(&mut SimpleEncoder::default(), "J7.0", "1");
    server.accept().unwrap().0.write_all(&[&packet[..], &packet[..20]].concat()).unwrap();
    observer.line();
    let (mut second, _) = server.accept().unwrap();
    second.write_all(&packet).unwrap();
    observer.line();
    let (_, report) = observer.end();
    assert_eq!(std::io::read_to_string(second).unwrap(), "");
    for report in [observer.check("a.pcapng"), report] {
        assert_eq!(report["stats"]["steps"], 2);
        let losses = losses(&report);
        assert!(
            ["disconnected 1", "truncated_packet 1"]
                .iter()
                .all(|l| losses.contains(&l.to_string())),
            "{losses:?}"
        );
    }
}

#[test]
fn a_reply_that_came_in_time_is_no_violation_however_late_it_is_read() {
    let rule = format!("{} {NO_DROP}", DROP_RULE.replace("5s", "1s"));
    let mut observer = Observer::start(&rule, &["udp://127.0.0.1:0", "udp://127.0.0.1:0"]);
    let (one, other, socket) = (observer.address(), observer.address(), loopback());
    let (request, reply) = (pdu("J7.2", "1"), pdu("J7.0", "1"));
    socket.send_to(&pdu("J7.0", "7"), one).unwrap();
    observer.line();
    observer.freeze();
    // The later socket first, so that only their times can put them in order.
    socket.send_to(&request, other).unwrap();
    socket.send_to(&reply, one).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(1100));
    observer.signal("CONT");
    let gap = observer.line()["time"].as_f64().unwrap();
    let (_, report) = observer.end();
    assert_eq!(report["assertions"][0]["verdict"], "pass");
    assert!(report["runs"][0]["end"].as_f64().unwrap() - gap > 1.0);
}

#[test]
fn every_datagram_is_either_checked_or_counted_as_lost() {
    let mut observer =
        Observer::start(NO_DROP, &["udp://127.0.0.1:0?buffer=4096", "--record", "a.jsonl"]);
    let (address, socket) = (observer.address(), loopback());
    observer.freeze();
    for _ in 0..200 {
        socket.send_to(&pdu("J3.2", "1"), address).unwrap();
    }
    observer.signal("CONT");
    let (code, report) = observer.end();
    for report in [observer.check("a.jsonl"), report] {
        let steps = report["stats"]["steps"].as_u64().unwrap();
        assert_eq!(losses(&report), [format!("socket_overrun {}", 200 - steps)]);
        assert_eq!((code, &report["assertions"][0]["uncertain"]), (0, &json!(true)));
    }
}

#[test]
fn a_piped_log_keeps_its_own_time_and_is_checked_as_it_comes() {
    let mut observer = Observer::start(DROP_RULE, &["-", "--record", "a.jsonl"]);
    let mut stdin = observer.child.stdin.take().unwrap();
    write!(stdin, "time,event,dropped_tn,tn\n1,J7.2,03000,\n7,J3.2,,00500\n8,J7.2,030").unwrap();
    assert_eq!(observer.line()["deadline"], 6);
    let (code, report) = observer.end();
    assert_eq!((code, &report["stats"]["steps"]), (1, &json!(2)));
    assert_eq!(violations(&observer.check("a.jsonl")), violations(&report));
}

#[test]
fn a_piped_capture_moves_the_clock_with_its_other_traffic() {
    let mut observer = Observer::start(DROP_RULE, &["-"]);
    let mut writer =
        fedcheck_wire::CaptureWriter::new(observer.child.stdin.take().unwrap()).unwrap();
    let [sender, receiver] = [1, 2].map(|host| ([192, 0, 2, host], 3000).into());
    let (flow, at) = (fedcheck_wire::Flow { sender, receiver }, fedcheck_base::Time::from_seconds);
    writer.datagram(at(1), flow, &pdu("J7.2", "1")).unwrap();
    writer.datagram(at(7), flow, &[0; 9]).unwrap();
    assert_eq!(observer.line()["deadline"], 6);
    drop(writer);
    assert_eq!(observer.report().0, 1);
}

#[test]
fn a_source_that_fails_still_gets_its_report_but_not_a_pass() {
    let log = "{\"time\": 2, \"event\": \"a\"}\n{\"time\": 1, \"event\": \"a\"}\n";
    let ran = Sandbox::new().pipe(&["observe", "-f", "always a", "-", "--format", "json"], log);
    assert_eq!((ran.code, losses(&ran.json())), (2, vec!["source_failed 1".into()]));
    assert!(ran.stderr.contains("time goes backwards"));
}

#[test]
fn text_shows_a_violation_when_it_is_decided_and_again_in_the_report() {
    let ran = Sandbox::new().pipe(&["observe", "-f", "always !b", "-"], "time,event\n1,a\n2,b\n");
    assert_eq!((ran.code, ran.stdout.matches("| 2,b").count()), (1, 2), "{}", ran.stdout);
}

#[test]
fn what_cannot_be_observed_is_refused() {
    let taken = loopback();
    let taken = format!("udp://{}", taken.local_addr().unwrap());
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", NO_DROP).file("a.csv", "time,event\n0,go\n");
    for (args, cause) in [
        (&["udp://127.0.0.1:0", "--duration", "50ms"][..], "no steps"),
        (&[&taken], "cannot listen"),
        (&["a.csv"], "use `check`"),
        (&["-", "udp://127.0.0.1:0"], "only source"),
        (&["udp://127.0.0.1:0", "--record", "./a.tl"], "overwrite"),
        (&["udp://127.0.0.1:0", "--record", "none/a.jsonl"], "cannot write"),
    ] {
        let ran = sandbox.run(&[&["observe", "a.tl"], args].concat());
        assert_eq!((ran.code, ran.stdout.as_str()), (2, ""), "{args:?}");
        assert!(ran.stderr.contains(cause), "{args:?}: {}", ran.stderr);
    }
}
