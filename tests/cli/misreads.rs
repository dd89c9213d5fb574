//! Input that could be misread in silence: each gives the right verdict, a doubt or an error.

use crate::support::Sandbox;

/// The exit status of a strict check.
fn strictly(formula: &str, log: impl AsRef<[u8]>, options: &[&str]) -> i32 {
    let sandbox = Sandbox::new();
    sandbox.file("log", log).file("a.tl", format!("import patterns; assert a: {formula};"));
    sandbox.run(&[&["check", "--strict", "a.tl", "log"], options].concat()).code
}

const ENTITY_STATE: (u8, usize) = (1, 144);
const FIRE: (u8, usize) = (2, 96);

/// A PDU of zeros. A `sloppy` one states neither its family nor its length.
fn pdu((kind, size): (u8, usize), seconds: u32, sloppy: bool) -> Vec<u8> {
    let mut bytes = vec![0; size];
    bytes[..3].copy_from_slice(&[6, 1, kind]);
    bytes[4..8].copy_from_slice(&(seconds * (u32::MAX / 3600)).to_be_bytes());
    if !sloppy {
        (bytes[3], bytes[9]) = (kind, size as u8);
    }
    bytes
}

/// A capture of datagrams to a port that is not the usual one, each from another host.
fn capture(datagrams: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x2_0004, 0, 0, 65_535, 101].map(u32::to_be_bytes).concat();
    for ((time, payload), host) in datagrams.iter().zip(1..) {
        let size = 28 + payload.len() as u32;
        let ip = [0x4500_0000 | size, host << 16, 0x4011_0000, 0xc000_0200 | host, 0xc000_02ff];
        let udp = [5000 << 16 | 62_040, (size - 20) << 16];
        let words = [&[*time, 0, size, size][..], &ip, &udp].concat();
        file.extend(words.into_iter().flat_map(u32::to_be_bytes).chain(payload.iter().copied()));
    }
    file
}

#[test]
fn a_rule_about_j_messages_is_not_checked_on_pdus() {
    let pdus = capture(&[(1, pdu(ENTITY_STATE, 1, false))]);
    assert_eq!(strictly("always !Fire", &pdus, &[]), 0);
    assert_eq!(strictly("always !J7.0", &pdus, &[]), 2);
}

#[test]
fn a_sloppy_pdu_counts_on_a_port_that_carries_dis_and_in_a_bundle() {
    let (state, fire) = (pdu(ENTITY_STATE, 1, false), pdu(FIRE, 2, true));
    let bundle = [pdu(ENTITY_STATE, 2, true), fire.clone()].concat();
    for second in [fire, bundle] {
        assert_eq!(strictly("always !Fire", capture(&[(1, state.clone()), (2, second)]), &[]), 1);
    }
}

#[test]
fn a_recurrence_is_owed_from_the_start_of_a_capture() {
    for (first, code) in [(104, 3), (160, 1)] {
        let run = capture(&[(100, b"other".into()), (first, pdu(ENTITY_STATE, 0, false))]);
        assert_eq!(strictly("recurrence(EntityState, 5s)", &run, &[]), code);
        let decoded = Sandbox::new().file("run", &run).run(&["decode", "run"]).stdout;
        assert_eq!(decoded.lines().count(), 1);
        assert_eq!(strictly("recurrence(EntityState, 5s)", decoded, &[]), code);
        assert_eq!(strictly("later[0, 5s] EntityState", &run, &[]), code % 3);
    }
}

#[test]
fn timestamps_that_stand_still_or_jump_meet_no_deadline() {
    let formula = "always (Fire -> eventually[0, 15min] EntityState)";
    for (stamp, code) in [(40, 0), (10, 3), (700, 3)] {
        let run = capture(&[(100, pdu(FIRE, 10, false)), (130, pdu(ENTITY_STATE, stamp, false))]);
        assert_eq!(strictly(formula, run, &["--clock=pdu"]), code);
    }
}

#[test]
fn sorting_keeps_a_working_day_in_order_and_doubts_a_guess_at_midnight() {
    let formula = "always (b -> once a)";
    assert_eq!(
        strictly(formula, "time,event\n06:00:00,b\n19:00:00,a\n07:00:00,c\n", &["--sort"]),
        1
    );
    assert_eq!(strictly(formula, "time,event\n01:00:00,b\n23:00:00,a\n", &["--sort"]), 3);
}

#[test]
fn a_simulators_state_is_only_what_it_last_printed() {
    let stray = "0\nState for model m is idle\n1\nState for model m is failed\nWARNING slow\n";
    assert_eq!(strictly("always m.state != \"failed\"", stray, &[]), 1);
    let shrunk = "0\nState for model q is {n:1,job:7}\n1\nState for model q is {n:0}\n";
    assert_eq!(strictly("always q.job == 7", shrunk, &[]), 1);
}

#[test]
fn a_value_that_may_be_cut_is_doubted() {
    let cut = "00:00:01:000 out 1\n00:00:02:000 out 15";
    assert_eq!(strictly("always !out(value > 100)", cut, &[]), 3);
    assert_eq!(strictly("always !out(value > 100)", format!("{cut}\n"), &[]), 0);
    let pattern = ["--pattern", r"(?<time>\d+) v=(?<v>\d+)"];
    for (value, code) in [("1\n", 0), ("1, 2\n", 0), ("1", 3), ("1.5e3\n", 3), ("1,400\n", 3)] {
        assert_eq!(strictly("always v < 100", format!("1 v={value}"), &pattern), code, "{value}");
    }
    let commas = ["--pattern", r"(?<time>\d+) v=(?<v>\S+)", "--decimal=comma"];
    assert_eq!(strictly("always !(v > 100)", "1 v=150,5\n", &commas), 1);
}

#[test]
fn a_layout_of_times_is_checked_and_fills_in_leading_zeros() {
    let log = "time,event\n95958,a\n100001,b\n";
    let formula = "always (a -> eventually[3s, 3s] b)";
    assert_eq!(strictly(formula, log, &["--time-format=%H%M%S"]), 0);
    assert_eq!(strictly(formula, log, &["--time-format=%M%M%S"]), 2);
}

#[test]
fn a_table_may_have_a_number_for_a_heading_and_many_short_rows() {
    assert_eq!(strictly("always a", "a,b,1553\n1,0,1\n", &[]), 0);
    assert_eq!(strictly("always id != \"r2\"", "id,status\nr1\nr2\nr3,ok\n", &[]), 1);
}

#[test]
fn a_search_in_text_is_not_misled_by_what_looks_like_a_value() {
    let log = "time,event,c,z\n0,m,TRUE,+441234\n";
    assert_eq!(strictly("always !m(c contains \"TRUE\")", log, &[]), 1);
    assert_eq!(strictly("always !m(z contains \"+44\")", log, &[]), 3);
}

#[test]
fn a_blank_cell_hides_no_decrease() {
    assert_eq!(strictly("never_decreases(seq, r)", "time,event,seq\n0,r,5\n1,r,\n2,r,3\n", &[]), 1);
}

#[test]
fn a_count_is_not_compared_with_a_duration() {
    assert_eq!(strictly("at_most_per(m, 60s, 5)", "time,event\n0,m\n", &[]), 2);
}

#[test]
fn an_open_trigger_does_not_count_towards_a_share() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "a.tl",
        "assert a for 50% allow unfinished: always (ask -> eventually[0, 2s] reply);",
    );
    for (second, code) in [("other", 3), ("reply", 0)] {
        sandbox.file(
            "log",
            format!("time,event\n0,reply\n1,ask\n2,{second}\n5,ask\n10,ask\n10,ask\n"),
        );
        assert_eq!(sandbox.run(&["check", "a.tl", "log"]).code, code);
    }
}
