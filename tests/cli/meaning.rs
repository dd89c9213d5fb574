//! Names, values and parameters on random logs, against answers worked out in whole numbers.

use crate::support::Sandbox;
use fedcheck_testing::check;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;

fn outcome(formula: &str, log: &str, max_violations: &str) -> Value {
    let args =
        ["check", "-f", formula, "-", "--format", "json", "--max-violations", max_violations];
    Sandbox::new().pipe(&args, log).json()["assertions"][0].take()
}

/// Holds `check` to failing at just the rows that `is_violation` picks.
fn assert_violations<T>(formula: &str, log: &str, rows: &[T], is_violation: impl Fn(&T) -> bool) {
    let found = outcome(formula, log, "100");
    let found = found["violations"].as_array().unwrap().iter().map(|it| it["step"].clone());
    let expected: Vec<_> = (0..rows.len()).filter(|&at| is_violation(&rows[at])).collect();
    assert_eq!(Vec::from_iter(found), expected, "{formula} on\n{log}");
}

fn table<T>(header: &str, rows: &[T], cells: impl Fn(&T) -> String) -> String {
    let lines = rows.iter().enumerate().map(|(at, row)| format!("{at},{}\n", cells(row)));
    format!("time,{header}\n{}", lines.collect::<String>())
}

#[test]
fn every_spelling_of_a_column_is_that_column() {
    let spelling = || select(&["air_speed", "AirSpeed", "airspeed", "AIR_SPEED", "Air Speed"][..]);
    check(25, (spelling(), vec((spelling(), 0..4), 1..6)), |(asked, rows)| {
        let line =
            |(key, value): &(_, i32)| format!("{{\"event\": \"fix\", \"{key}\": {value}}}\n");
        let log: String = rows.iter().map(line).collect();
        for formula in [format!("always `{asked}` < 2"), format!("always fix(`{asked}` < 2)")] {
            assert_violations(&formula, &log, &rows, |row| row.1 >= 2);
        }
    });
}

#[test]
fn quotes_compare_what_is_written() {
    let text = || select(&["1.1", "1.10", "01.1", "11e-1", "400800", "4008E2", "400800.0"][..]);
    check(25, (text(), vec(text(), 1..8)), |(literal, rows)| {
        let log: String = rows.iter().map(|text| format!("{{\"v\": \"{text}\"}}\n")).collect();
        assert_violations(&format!("always v == \"{literal}\""), &log, &rows, |v| *v != literal);
    });
}

#[test]
fn an_identifier_with_an_e_is_no_power_of_ten() {
    let identifiers = (1000..10000u32, 1..4u32, any::<bool>()).prop_map(|(head, tail, is_same)| {
        let asked = format!("{head}E{tail}");
        let answered = if is_same { asked.clone() } else { (head * 10u32.pow(tail)).to_string() };
        (asked, answered)
    });
    check(15, vec(identifiers, 1..5), |rows| {
        let line = |(a, b): &(_, _)| format!("{{\"asked\": \"{a}\", \"answered\": \"{b}\"}}\n");
        let log: String = rows.iter().map(line).collect();
        let formula = "forall a: always (asked == a -> answered == a)";
        assert_violations(formula, &log, &rows, |(asked, answered)| asked != answered);
    });
}

#[test]
fn a_parameter_is_solved_for_exactly() {
    let cases = (1..10i32, 0..3i32, 1..4i32, vec((-9..30i32, -1..2i32), 1..6));
    check(30, cases, |(factor, offset, times, rows)| {
        // Here `y` is `times * factor * n`, give or take 1.
        let log = table("x,y", &rows, |(x, off)| format!("{x},{}", times * (x - offset) + off));
        let solved = format!("forall n: always (x == {factor} * n + {offset} -> y");
        let multiple = times * factor;
        assert_violations(&format!("{solved} <= {multiple} * n)"), &log, &rows, |row| row.1 > 0);
        assert_violations(&format!("{solved} == {multiple} * n)"), &log, &rows, |row| row.1 != 0);
    });
}

fn orders() -> impl Strategy<Value = Vec<(&'static str, u8, u8)>> {
    vec((select(&["order", "order", "refuse"][..]), 1..4u8, 1..4u8), 1..8)
}

fn order_table(rows: &[(&str, u8, u8)]) -> String {
    table("event,id,to", rows, |(event, id, to)| format!("{event},{id},{to}"))
}

#[test]
fn a_trigger_that_binds_every_parameter_counts_once_each_time() {
    let owed = select(
        &[
            "!refuse(id == a)",
            "!refuse(id == b)",
            "next !refuse(id == a, to == b)",
            "eventually[0, 2] refuse(to == b)",
            "!once refuse(id == a)",
        ][..],
    );
    check(30, (owed, orders()), |(owed, rows)| {
        let formula = format!("forall a, b: always (order(id == a, to == b) -> {owed})");
        let triggers = rows.iter().filter(|row| row.0 == "order").count();
        assert_eq!(outcome(&formula, &order_table(&rows), "100")["trigger_count"], triggers);
    });
}

#[test]
fn no_count_depends_on_how_many_violations_are_listed() {
    let formulas = select(
        &[
            "forall t: always order(id == t)",
            "forall t: always (order -> id == t)",
            "forall t: always (refuse -> once order(id == t))",
            "forall t: always eventually[0, 2] order(to == t)",
            "forall a, b: always (order(id == a) -> eventually refuse(to == b))",
        ][..],
    );
    check(30, (formulas, orders()), |(formula, rows)| {
        let [few, all] = ["1", "1000"].map(|most| outcome(formula, &order_table(&rows), most));
        for key in ["verdict", "violation_count", "pending_count", "trigger_count"] {
            assert_eq!(few[key], all[key], "{key}");
        }
    });
}

#[test]
fn an_identifier_solves_no_sum() {
    let log = "time,event,x\n0,a,4008E2\n1,a,7\n";
    assert_eq!(outcome("forall n: always !a(x == n + 1)", log, "9")["violation_count"], 1);
    let same = "forall n: always (a(x == n + 1) -> a(x == n + 1))";
    assert_eq!(outcome(same, log, "9")["verdict"], "pass");
}

#[test]
fn a_name_that_a_closer_match_takes_over_is_doubted() {
    let log = "{\"time\":0,\"radar\":{\"alt\":900}}\n{\"time\":1,\"alt\":5}\n";
    assert_eq!(outcome("always !(alt > 100)", log, "9")["doubts"][0]["kind"], "unseen");
}

#[test]
fn no_proof_overlooks_that_a_factor_can_be_zero() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "m.devs",
        "atomic A state x: 0..3 = 0; y: 0..3 = 0; internal x < 3 after 1s => x := x + 1, y := 1; end",
    );
    for product in ["y * n", "0 * n"] {
        let formula = format!("forall n: always (x == {product} -> n <= 100)");
        let ran = sandbox.run(&["verify", "m.devs", "-f", &formula]);
        assert!(ran.code == 1 || ran.stderr.contains("`n`"), "{}{}", ran.stdout, ran.stderr);
    }
}
