//! `check` and `decode` on captures, and tshark on what our encoders write.

use crate::support::{Sandbox, shared};
use fedcheck_base::{Time, Value};
use fedcheck_wire::CaptureWriter;
use fedcheck_wire::Flow;
use fedcheck_wire::link16::{Dictionary, DisEncoder, SimpleEncoder, Stn, Word};
use serde_json::json;
use std::process::Command;

pub const DROP_RULE: &str = "assert drop_follows_correlation:
    forall t: always (J7.2(dropped_tn == t) -> eventually[0, 5s] J7.0(tn == t));";

/// A correlation that gives up `track`, or the drop of it.
pub fn message(name: &str, track: &str) -> Vec<Word> {
    let field = if name == "J7.2" { "dropped_tn" } else { "tn" };
    Dictionary::demo().encode(name, &[(field, Value::from(track))]).unwrap()
}

pub fn unit() -> Stn {
    "00500".parse().unwrap()
}

fn flow(port: u16) -> Flow {
    Flow { sender: ([192, 0, 2, 1], 4000).into(), receiver: ([192, 0, 2, 2], port).into() }
}

/// Two correlations, of which the second is never followed by its drop. `lost` does not arrive.
fn exercise(lost: Option<i64>) -> Vec<u8> {
    let (mut bytes, mut encoder) = (Vec::new(), SimpleEncoder::default());
    let mut writer = CaptureWriter::new(&mut bytes).unwrap();
    let messages = [
        (1, "J7.2", "AB123"),
        (2, "J7.0", "AB123"),
        (10, "J7.2", "03000"),
        (11, "J3.2", "03000"),
        (20, "J3.2", "00500"),
    ];
    for (second, name, track) in messages {
        let packet = encoder.packet(unit(), &message(name, track)).unwrap();
        if lost != Some(second) {
            writer.datagram(Time::from_seconds(second), flow(10000), &packet).unwrap();
        }
    }
    bytes
}

#[test]
fn a_violation_in_a_capture_names_its_packet_and_track() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", DROP_RULE).file("a.pcapng", exercise(None));
    let ran =
        sandbox.run(&["check", "a.tl", "a.pcapng", "--dictionary", "demo", "--format", "json"]);
    let outcome = &ran.json()["assertions"][0];
    assert_eq!(
        (ran.code, &outcome["violation_count"], &outcome["uncertain"]),
        (1, &json!(1), &json!(false))
    );
    let violation = &outcome["violations"][0];
    assert_eq!(
        (&violation["bindings"], &violation["raised"]["packet"]),
        (&json!({"t": "03000"}), &json!(3))
    );
}

#[test]
fn a_lost_packet_marks_the_verdict_even_through_decode() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", DROP_RULE).file("a.pcapng", exercise(Some(11)));
    let lines = sandbox.run(&["decode", "a.pcapng", "--dictionary", "demo"]).stdout;
    let direct =
        sandbox.run(&["check", "a.tl", "a.pcapng", "--dictionary", "demo", "--format", "json"]);
    for report in
        [direct.json(), sandbox.pipe(&["check", "a.tl", "-", "--format", "json"], lines).json()]
    {
        assert_eq!(report["losses"][0]["kind"], "sequence_gap");
        assert_eq!(report["assertions"][0]["uncertain"], true);
        assert!(report["notes"][0].as_str().unwrap().contains("demonstration dictionary"));
    }
}

#[test]
fn the_demonstration_dictionary_is_named_only_when_it_is_used() {
    let sandbox = Sandbox::new();
    sandbox.file("a.pcapng", exercise(None));
    let check =
        ["check", "-f", "always (J7.0 -> stn == 00500 && sender == \"192.0.2.1\")", "a.pcapng"];
    let (plain, demo) =
        (sandbox.run(&check), sandbox.run(&[&check[..], &["--dictionary", "demo"]].concat()));
    assert_eq!((plain.code, plain.stderr.as_str(), demo.code), (0, "", 0));
    assert!(
        demo.stdout.contains("demonstration dictionary") && !plain.stdout.contains("demonstration")
    );
}

#[test]
fn a_field_with_no_dictionary_is_an_error_and_no_pass() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", DROP_RULE).file("a.pcapng", exercise(None)).file("b.csv", "time,x\n1,1\n");
    for args in [
        &["check", "a.tl", "a.pcapng"][..],
        &["check", "a.tl", "a.pcapng", "--reorder", "1s"],
        &["check", "a.tl", "a.pcapng", "b.csv", "--merge"],
        &["check", "-f", "always !(quality > 3)", "a.pcapng", "a.pcapng", "--merge"],
        &["observe", "a.tl", "-"],
        &["observe", "a.tl", "udp://127.0.0.1:0"],
    ] {
        let ran = sandbox.pipe(args, exercise(None));
        assert_eq!((ran.code, ran.stdout.as_str()), (2, ""), "{args:?}");
        assert!(ran.stderr.contains("needs a message dictionary"), "{}", ran.stderr);
        assert!(!ran.stderr.contains("listening"));
    }
    assert_eq!(
        sandbox.run(&["check", "-f", "eventually x == 1", "a.pcapng", "b.csv", "--merge"]).code,
        0
    );
}

#[test]
fn the_dictionary_in_the_manual_reads_its_fields() {
    let manual = std::fs::read_to_string(crate::support::project("docs/link16.md")).unwrap();
    let toml = manual.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let sandbox = Sandbox::new();
    sandbox.file("ours.toml", toml);
    let given = [("tn", "AB123".into()), ("speed", 12.5.into()), ("latitude", Value::from(-45))];
    let words =
        Dictionary::read(&sandbox.path("ours.toml")).unwrap().encode("J3.3", &given).unwrap();
    let stream = SimpleEncoder::default().packet(unit(), &words).unwrap();
    let formula =
        "J3.3(tn == AB123, kind == SHIP, speed == 12.5, latitude == -45, tn_code == 135763)";
    let ran = sandbox.pipe(&["check", "-f", formula, "-", "--dictionary", "ours.toml"], stream);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""), "{}", ran.stdout);
}

fn events_and_units(capture: &str) -> String {
    let ran = Sandbox::new().run(&["decode", &shared(capture)]);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""), "{capture}");
    let row = |line: &str| {
        let step: serde_json::Value = serde_json::from_str(line).unwrap();
        format!("{}\t{}\n", step["event"].as_str().unwrap(), step["stn"].as_str().unwrap())
    };
    ran.stdout.lines().map(row).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn forty_messages_come_the_same_by_six_ways() {
    let expected = std::fs::read_to_string(shared("cases/captures/expected.tsv")).unwrap();
    let ways = [
        "dis-2006",
        "dis-2021",
        "simple-tcp-reordered",
        "simple-tcp-split",
        "simple-udp-bundled",
        "simple-udp",
    ];
    for way in ways {
        let rows = events_and_units(&format!("cases/captures/{way}.pcap"));
        assert_eq!(format!("event\tstn\n{rows}"), expected, "{way}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_example_is_a_position_report() {
    let example = "data/captures/dsto-tn-1257/siso_std_002_annex_b_example.pcap";
    assert_eq!(events_and_units(example), "J2.2\t00011\n");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_decodes_what_the_encoders_write() {
    let given = [("tn", "03000".into()), ("latitude", 1.5.into()), ("speed", Value::from(300))];
    let (mut bytes, mut simple, mut expected) =
        (Vec::new(), SimpleEncoder::default(), String::new());
    let mut writer = CaptureWriter::new(&mut bytes).unwrap();
    for (count, formats) in [(1, "0"), (2, "0,2"), (3, "0,2,1")] {
        let words = Dictionary::demo().encode("J3.2", &given[..count]).unwrap();
        let time = Time::from_nanos(1_700_000_000_000_000_000 + count as i64);
        let packet = simple.packet(unit(), &words).unwrap();
        writer.datagram(time, flow(10000), &packet).unwrap();
        writer.stream(time, flow(10000), &packet).unwrap();
        writer
            .datagram(time, flow(3000), &DisEncoder::default().pdu(unit(), &words).unwrap())
            .unwrap();
        writer.note("a note").unwrap();
        for carrier in ["320;1;", "320;1;", ";;320"] {
            expected += &format!("{time};{carrier};3;2;{};{formats};\n", count - 1);
        }
    }
    let sandbox = Sandbox::new();
    sandbox.file("a.pcapng", bytes);
    let fields = "frame.time_epoch simple.link16.stn simple.checksum.status dis.signal.link16.stn \
                  link16.label link16.sublabel link16.mli link16.wordformat _ws.expert";
    let output = Command::new("tshark")
        .args([
            "-n",
            "-d",
            "udp.port==10000,simple",
            "-d",
            "tcp.port==10000,simple",
            "-Y",
            "link16",
        ])
        .args([
            "-o",
            "ip.check_checksum:TRUE",
            "-o",
            "udp.check_checksum:TRUE",
            "-o",
            "tcp.check_checksum:TRUE",
        ])
        .args(["-T", "fields", "-E", "separator=;"])
        .args(fields.split_whitespace().flat_map(|field| ["-e", field]))
        .arg("-r")
        .arg(sandbox.path("a.pcapng"))
        .output()
        .unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), expected);
}

#[test]
fn an_outermost_bound_counts_from_the_start_of_the_run() {
    let sandbox = Sandbox::new();
    sandbox
        .file("a.jsonl", "{\"clock\": 100}\n{\"time\": 160, \"event\": \"p\"}\n{\"clock\": 300}\n");
    for (formula, code) in [
        ("eventually[0, 59s] p", 1),
        ("eventually[60s, 60s] p", 0),
        ("eventually[61s, 90s] p", 1),
        ("always[0, 59s] !p", 0),
        ("p && always[50s, 70s] !p", 1),
        ("always (p -> eventually[0, 1s] p)", 0),
    ] {
        assert_eq!(sandbox.run(&["check", "-f", formula, "a.jsonl"]).code, code, "{formula}");
    }
}
