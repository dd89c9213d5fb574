//! The Promela export, run in Spin.

use super::{model, reachable};
use fedcheck_base::Source;
use fedcheck_devs::Model;
use fedcheck_devs::export::promela;
use fedcheck_logic::Spec;
use fedcheck_testing::{Spin, check, models};

/// Spin's verdict on each assertion; none where there is no claim.
fn verdicts(model: &Model, assertions: &[&str], is_fair: bool) -> Vec<Option<bool>> {
    let text: String =
        assertions.iter().enumerate().map(|(at, f)| format!("assert a{at}: {f};\n")).collect();
    let export =
        promela(model, Some(&Spec::parse(&Source::new("a.tl", &text)).unwrap()), is_fair).unwrap();
    let spin = Spin::compile(&export.text);
    let claim = |at| export.claims.iter().find(|claim| claim.0 == format!("a{at}"));
    (0..assertions.len()).map(|at| claim(at).map(|claim| spin.check(&claim.1).holds)).collect()
}

#[test]
#[ignore = "needs Spin"]
fn spin_counts_the_same_states_and_finds_the_same_faults() {
    check(10, models(), |text| {
        let model = model(&text);
        let states = reachable(&model, usize::MAX);
        let faults =
            |state: &Vec<u64>| model.moves(state).iter().any(|m| m.transition().fault().is_some());
        let found = Spin::compile(&promela(&model, None, true).unwrap().text).explore();
        assert_eq!(found.holds, !states.iter().any(faults));
        assert!(!found.holds || found.states == states.len() as u64, "{found:?}, {}", states.len());
    });
}

#[test]
#[ignore = "needs Spin and ../shared"]
fn the_claims_have_the_verdicts_that_spot_gives() {
    let table = std::fs::read_to_string(super::shared("verdicts.tsv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let model = Model::read(&super::shared(&format!("{}.devs", rows[0][0]))).unwrap();
        let formulas: Vec<_> = rows.iter().map(|row| row[1]).collect();
        for (column, is_fair) in [(2, true), (3, false)] {
            let known: Vec<_> = rows.iter().map(|row| Some(row[column] == "pass")).collect();
            assert_eq!(verdicts(&model, &formulas, is_fair), known, "{} {is_fair}", rows[0][0]);
        }
    }
}

#[test]
#[ignore = "needs Spin"]
fn claims_cover_the_past_next_payloads_and_runs_that_end() {
    let model = model(
        "const LAST = 3;
         atomic Count outports out: 0..3, done: {OK, LATE};
           state x: 0..LAST = 0; half: 0..1.5 = 0; unread: bool = false;
           internal x < LAST => x := x + 1, half := half + 0.5, emit out(x), unread := true,
                                if x == 2 then emit done(any {OK, LATE}) end;
         end",
    );
    let cases = [
        ("x == 0 && !out", Some(true)),
        ("x == 1", Some(false)),
        ("eventually always (deadlock && x == LAST && !out)", Some(true)),
        ("always eventually out", Some(false)),
        ("always half == x / 2", Some(true)),
        ("always x / x == 1", Some(false)),
        ("always (x % 2 == 1 <-> (x == 1 || x == 3))", Some(true)),
        ("always (done -> previously once out(value == 0))", Some(true)),
        ("always (out -> previously out)", Some(false)),
        ("always (x == 2 -> (out since x == 0))", Some(true)),
        ("always (historically x < 2 -> (x < 5 backto false))", Some(true)),
        ("eventually done(value == OK)", Some(false)),
        ("x < 3 until done", Some(true)),
        ("x < 2 unless done", Some(false)),
        (
            "forall n: always (x == n && next out -> next (x == n + 1 && out(value == n)))",
            Some(true),
        ),
        ("forall n: always (x == n -> next x == n + 1)", Some(false)),
        ("always (x == 0 -> next next x == 2)", Some(true)),
        ("always (out -> next eventually out)", None),
        ("eventually[0, 1s] done", None),
    ];
    assert_eq!(verdicts(&model, &cases.map(|case| case.0), true), cases.map(|case| case.1));
}

#[test]
#[ignore = "needs Spin"]
fn assumptions_rule_out_just_the_runs_that_break_them() {
    let model = model("atomic Free inports a, b, c, d, e; end");
    let spec = "assume one: always (a -> eventually b);
                assume two: always (b -> (!c unless a));
                assume three: always (c -> (!a until d));
                assume four: always (d -> next !d);
                assume five: eventually e;
                assert one_holds: always eventually a -> always eventually b;
                assert two_holds: always (b -> next !c);
                assert three_holds: always (c -> eventually d && !a);
                assert four_holds: always !(d && previously d);
                assert five_holds: eventually e;
                assert no_a: always !a;
                assert no_c_after_b: always (c -> !once b);
                assert a_follows_b: always (b -> eventually a);";
    let spec = Spec::parse(&Source::new("a.tl", spec)).unwrap();
    let export = promela(&model, Some(&spec), false).unwrap();
    let spin = Spin::compile(&export.text);
    assert_eq!(export.claims.len(), 8);
    for (name, claim) in &export.claims {
        assert_eq!(spin.check(claim).holds, name.ends_with("_holds"), "{name}");
    }
}
