//! Names and values mean the same however late, and in whatever spelling, a run shows them.

use crate::support::{check, observer, step, verdict};
use fedcheck_base::Verdict::{Fail, Pass};
use fedcheck_base::{Name, Schema};
use fedcheck_observer::Caveat;
use fedcheck_testing::{Choices, drawn};

const FORMULAS: [&str; 7] = [
    "always (go -> a != b)",
    "always (a == b -> go)",
    "always (a != idle -> go)",
    "always !go(a != b)",
    "always (idle != a || eventually[0, 2] a == b)",
    "forall k: always (go(a == k) -> once b == k)",
    "always (go -> previously b != idle)",
];

fn random_rows(rng: &mut Choices) -> Vec<String> {
    let row = |time| {
        let mut row = format!("{time} {}", rng.pick(&["go", "stop"]));
        for column in ["a", "b"] {
            if rng.bool() {
                row += &format!(" {column}={}", rng.pick(&["1", "2", "idle", "b", "north"]));
            }
        }
        row
    };
    (0..6).map(row).chain(["6 stop a=1 b=1".into()]).collect()
}

fn violations(formula: &str, schema: Option<Schema>, rows: &[String]) -> Vec<u64> {
    let mut observer = observer(formula);
    schema.into_iter().for_each(|schema| observer.declare(schema).unwrap());
    rows.iter().for_each(|row| observer.step(&step(row)).unwrap());
    let judgement = observer.finish().unwrap().statements.remove(0);
    judgement.violations.iter().map(|it| it.raised.place.step).collect()
}

fn header(columns: &[&str]) -> Schema {
    Schema::of_columns(columns.iter().map(|name| Name::fixed(name)))
}

#[test]
fn a_run_with_no_header_is_judged_as_its_table_is() {
    fedcheck_testing::check(300, (0..FORMULAS.len(), drawn(random_rows)), |(at, rows)| {
        let table = violations(FORMULAS[at], Some(header(&["a", "b"])), &rows);
        assert_eq!(violations(FORMULAS[at], None, &rows), table, "{}", FORMULAS[at]);
    });
}

#[test]
fn a_second_spelling_of_a_column_is_the_same_column() {
    let cases = (0..FORMULAS.len(), drawn(random_rows), 0..7usize);
    fedcheck_testing::check(300, cases, |(at, rows, first)| {
        let table = violations(FORMULAS[at], Some(header(&["a", "b"])), &rows);
        let respell =
            |(at, row): (usize, &String)| row.replace("a=", if at < first { "a=" } else { "A=" });
        let respelt: Vec<_> = rows.iter().enumerate().map(respell).collect();
        let merged = Schema::merged([header(&["a", "b"]), header(&["A", "b"])]);
        assert_eq!(violations(FORMULAS[at], Some(merged), &respelt), table, "{}", FORMULAS[at]);
        assert_eq!(violations(FORMULAS[at], None, &respelt), table, "{}", FORMULAS[at]);
    });
}

#[test]
fn two_spellings_in_one_step_are_two_columns() {
    assert_eq!(verdict("always v < 5", "0 v=1 V=9"), Pass);
    assert_eq!(verdict("always v < 5", "0 v=1, 1 V=9, 2 v=2 V=9"), Pass);
    assert_eq!(verdict("always v < 5", "0 v=1, 1 V=9"), Fail);
}

#[test]
fn a_name_that_comes_too_late_to_check_again_is_reported() {
    let rows: Vec<_> = (0..20_000).map(|time| format!("{time} a=1")).collect();
    let run = rows.join(",") + ", 20000 b=2";
    let judgement = check("always a != b", &run);
    assert_eq!(
        (judgement.verdict, judgement.caveats),
        (Pass, vec![Caveat::LateName("b".into(), 20_000)])
    );
    assert_eq!(verdict("always !(a == b)", &run), Pass);
}

#[test]
fn identifiers_and_quoted_text_are_never_equal_as_numbers() {
    fedcheck_testing::check(200, (10..9999u32, 1..4u32), |(digits, exponent)| {
        let (code, number) = (format!("{digits}E{exponent}"), digits * 10u32.pow(exponent));
        let run = format!("0 ask id={code} v={digits}.1, 1 reply id={number}");
        assert_eq!(verdict("forall k: always (reply(id == k) -> once ask(id == k))", &run), Fail);
        let distinct =
            format!("id == {code} && id != {number} && id >= {number} && next id != {code}");
        assert_eq!(verdict(&distinct, &run), Pass);
        let quoted = format!("v == \"{digits}.1\" && v != \"{digits}.10\" && v == {digits}.10");
        assert_eq!(verdict(&quoted, &run), Pass);
    });
}
