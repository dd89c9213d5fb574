//! Answers that other tools gave for the models beside the repository.

use crate::support::{prove_with, verdict_under};
use fedcheck_base::Verdict;
use fedcheck_devs::Model;
use fedcheck_explorer::Fairness;
use std::path::{Path, PathBuf};

fn case(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/cases/models").join(file)
}

fn model(name: &str) -> Model {
    Model::read(&case(&format!("{name}.devs"))).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn state_counts_are_spins() {
    for (name, states, deadlocks, threads) in [
        ("philosophers-5", 1424, false, 1),
        ("philosophers-5-deadlock", 1744, true, 2),
        ("pipeline-5", 6250, false, 3),
        ("philosophers-10", 2_483_456, false, 2),
        ("pipeline-9", 3_906_250, false, 2),
    ] {
        let proof =
            prove_with(&model(name), "", |it| (it.reduction, it.threads) = (false, threads));
        assert_eq!(
            (proof.effort.states, proof.model.deadlock.is_some()),
            (states, deadlocks),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn verdicts_are_spots() {
    let table = std::fs::read_to_string(case("verdicts.tsv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert_eq!(rows.len(), 10);
    for row in rows {
        for (fairness, expected) in [(Fairness::Weak, row[2]), (Fairness::None, row[3])] {
            assert_eq!(
                verdict_under(&model(row[0]), row[1], fairness).to_string(),
                expected,
                "{row:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn reduction_shrinks_the_long_pipeline_more_than_tenfold() {
    let model = model("pipeline-9");
    for formula in [
        "always (s8.phase == 4 -> s8.blocked == 1 || sink.full == 0)",
        "always (s8.phase == 1 -> eventually s8.phase == 4)",
        "always (s8.item_in -> eventually s8.item_out)",
    ] {
        let proof = prove_with(&model, formula, |it| it.max_states = Some(390_625));
        assert_eq!(proof.verdict(), Verdict::Pass, "{formula}");
    }
}
