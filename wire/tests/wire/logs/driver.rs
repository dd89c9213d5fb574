use super::read;
use fedcheck_base::{Time, Value};

const LOG: &str = "\
C:\\lab>driver range.cfg
Time          T/R  STN    RefTN  Description  Tail #
23:59:58.250  R    00700  12345  Air Track
23:59:58.250 :Test Result: In wait: Air Track where TN: 1234
5 test satisfied
23:59:59.000  I    00100  01234  Air Track    N12345
00:00:01.000  R    00700  12345  Corr Req
00:00:02.500  T    00700  12345  DropTrack
00:00:03.000  R    00700  12345  Drop Track
00:00:04.000  R    00700  12345  J3.3
Run complete!
";

#[test]
fn only_messages_are_steps() {
    let run = read(LOG);
    let expected = [
        "86398.25 J3.2(dir=R, stn=00700, tn=12345)",
        "86399 J3.2(dir=T, stn=00100, tn=01234, tail=N12345)",
        "86401 J7.2(dir=R, stn=00700, tn=12345)",
        "86402.5 J7.0(dir=T, stn=00700, tn=12345)",
        "86403 J7.0(dir=R, stn=00700, tn=12345)",
        "86404 J3.3(dir=R, stn=00700, tn=12345)",
    ];
    assert_eq!(run.shown(), expected);
    assert_eq!((run.lines(), run.loss_kinds()), (vec![3, 6, 7, 8, 9, 10], vec![]));
    assert!(run.steps[0].cells().iter().all(|cell| matches!(cell.value, Value::Text(_))));
    let headless = LOG.splitn(3, '\n').last().unwrap();
    assert_eq!(read(headless.replace("Air", "\x1b[32mAIR\x1b[0m")).shown(), expected);
    assert_eq!(read("11:59:58,250 PM R 00700 12345 Air Track").shown(), expected[..1]);
}

#[test]
fn a_message_that_cannot_be_read_is_counted() {
    for line in [
        "00:00:01.000  X    00700  12345  Corr Req",
        "00:00:01.000  R    0070   12345  Corr Req",
        "00:00:01.000  R    00700  12345  Carr Req",
        "00:00:O1.000  R    00700  12345  Corr Req",
        "O0:00:01.000  R    00700  12345  Corr Req",
        "00:00:01.000  R    00700",
        "00:00:00.000 :Test Result: none00:00:01.000  R    00700  12345  Corr Req",
    ] {
        let run = read(LOG.replace("00:00:01.000  R    00700  12345  Corr Req", line));
        assert_eq!((run.shown().len(), run.loss_kinds()), (5, vec!["unreadable_line"]), "{line}");
        assert!(run.losses[0].first.starts_with("line 7: "));
        assert_eq!(
            run.losses[0].during,
            Some((Time::from_seconds(86399), "86402.5".parse().unwrap()))
        );
    }
}

#[test]
fn a_last_message_cut_anywhere_is_a_loss() {
    let line = "00:00:05.000  R    00700  12345  Corr Req";
    for cut in 1..line.len() {
        let run = read(format!("{LOG}{}", &line[..cut]));
        assert_eq!((run.shown().len(), run.loss_kinds()), (6, vec!["truncated_line"]), "{cut}");
    }
}
