//! Several programs as one.

use super::reachable;
use fedcheck_base::{Diagnostics, Source};
use fedcheck_devs::{Assembly, Program};

fn joined(texts: [&str; 2]) -> Result<Program, Diagnostics> {
    let mut whole = Assembly::new("M");
    for (name, text) in ["a", "b"].into_iter().zip(texts) {
        whole.add(name, &Program::parse(&Source::new(name, text)))?;
    }
    Ok(whole.finish())
}

#[test]
fn types_and_models_of_one_name_keep_their_own_meanings() {
    let text = |most| {
        format!(
            "type T = 0..{most}; type R = record {{t: T}};
                 atomic In state r: R = {{t: 0}}; internal => r.t := any T; end
                 coupled M components inner: In; end"
        )
    };
    let program = joined([&text(1), &text(4)]).unwrap();
    let copy = Program::parse(&Source::new("copy", &program.to_string()));
    for program in [program, copy] {
        assert_eq!(reachable(&program.build().unwrap(), 100).len(), 2 * 5);
    }
}

#[test]
fn a_name_that_would_change_its_meaning_is_refused() {
    let (constant, other) = ("const k = 1; atomic A end", "const k = 2; atomic A end");
    let symbol = "type T = {k, j}; atomic A end";
    let payload = "atomic A inports i: 0..1; state x: 0..1 = 0; external on i(k) => x := k; end";
    for [one, another] in
        [[constant, other], [constant, symbol], [constant, payload], [symbol, payload]]
    {
        for texts in [[one, another], [another, one]] {
            assert!(joined(texts).unwrap_err().to_string().contains("`k` of"), "{texts:?}");
        }
    }
    assert!(joined([constant, constant]).is_ok());
}
