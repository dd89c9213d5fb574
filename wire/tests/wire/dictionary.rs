//! Message dictionaries.

use fedcheck_base::{Diagnostics, Source, Step, Time, Value};
use fedcheck_logic::{Spec, resolve::Resolver};
use fedcheck_wire::link16::{Dictionary, EncodeError, Word};

fn dictionary(fields: &str) -> Result<Dictionary, String> {
    let text = format!("format = 1\n[[message]]\nname = \"J9.1\"\n[message.fields]\n{fields}\n");
    Dictionary::parse(&Source::new("d.toml", &text)).map_err(|errors| first(&errors))
}

fn first(diagnostics: &Diagnostics) -> String {
    diagnostics.iter().next().map(ToString::to_string).unwrap_or_default()
}

fn decoded(dictionary: &Dictionary, words: &[Word]) -> String {
    let mut step = Step::default();
    step.reset(Time::ZERO);
    dictionary.decode(words, &mut step);
    step.to_string()
}

fn encode(dictionary: &Dictionary, message: &str, given: &str) -> Result<Vec<Word>, EncodeError> {
    let pairs = given.split_whitespace().filter_map(|pair| pair.split_once('='));
    dictionary
        .encode(message, &pairs.map(|(name, text)| (name, Value::parse(text))).collect::<Vec<_>>())
}

fn word(bits: u128) -> Word {
    Word::from_bytes(bits.to_le_bytes()[..10].try_into().unwrap())
}

/// A J9.1 initial word with one word to follow.
const INITIAL: u128 = 9 << 2 | 1 << 7 | 1 << 10;

#[test]
fn each_type_reads_its_bits_and_writes_them_back() {
    for (field, bits, text) in [
        ("bits = 'I:13-20'", 200 << 13, "200"),
        ("bits = 'I:13-20', type = 'signed'", 0xfe << 13, "-2"),
        ("bits = 'I:62-69', scale = 0.1, offset = -5", 53 << 62, "0.3"),
        ("bits = 'I:13-20', type = 'signed', scale = '90/128'", 0xc0 << 13, "-45"),
        ("bits = 'I:69', type = 'flag'", 1 << 69, "true"),
        ("bits = 'I:13-14', values = { LAND = 1, SEA = 2 }", 2 << 13, "SEA"),
        ("bits = 'I:13-14', values = { LAND = 1, SEA = 2 }", 3 << 13, "3"),
        ("bits = 'I:13-27', type = 'octal'", 0o1234 << 13, "01234"),
        ("bits = 'I:13-31', type = 'track_number'", (8 << 14 | 31 << 9 | 0o123) << 13, "AZ123"),
        ("bits = 'I:13-31', type = 'track_number'", (1 << 14 | 12 << 9 | 1) << 13, "1E001"),
    ] {
        let dictionary = dictionary(&format!("x = {{ {field} }}")).unwrap();
        let words = [word(INITIAL & !(1 << 10) | bits)];
        assert_eq!(decoded(&dictionary, &words), format!("x={text}"));
        assert_eq!(encode(&dictionary, "J9.1", &format!("x={text}")).unwrap(), words, "{field}");
    }
}

#[test]
fn a_field_may_span_words_and_have_64_bits() {
    let dictionary = dictionary("x = { bits = 'I:66-69, E0:2-61' }").unwrap();
    let words = [word(INITIAL | 0xe << 66), word(2 | ((1 << 60) - 1) << 2)];
    assert_eq!(decoded(&dictionary, &words), "x=18446744073709551614");
    assert_eq!(encode(&dictionary, "J9.1", "x=18446744073709551614").unwrap(), words);
    assert_eq!(decoded(&dictionary, &words[..1]), "");
}

#[test]
fn what_is_not_given_comes_back_as_absent_or_zero() {
    let demo = Dictionary::demo();
    let round_trip = |given| decoded(&demo, &encode(&demo, "J3.2", given).unwrap());
    let rest = "quality=0 simulated=false identity=PENDING";
    assert_eq!(round_trip("tn=500"), format!("tn=00500 {rest}"));
    assert_eq!(
        round_trip("longitude=-110.123456"),
        format!("tn=00000 {rest} longitude=-110.12346")
    );
    assert_eq!(encode(&demo, "J3.2", "speed=300").unwrap().len(), 2);
}

#[test]
fn one_field_may_decide_what_other_bits_mean() {
    let dictionary = dictionary(
        "kind = { bits = 'I:13', values = { AIR = 0, SEA = 1 } }
         height = { bits = 'I:14-20', when = { kind = 'AIR' }, no_statement = 127 }
         depth = { bits = 'I:14-20', when = { kind = 'SEA' } }
         all = { bits = 'I:13-20', overlay = true }",
    );
    let dictionary = dictionary.unwrap();
    let round_trip = |given| encode(&dictionary, "J9.1", given).map(|w| decoded(&dictionary, &w));
    assert_eq!(round_trip("depth=3").unwrap(), "kind=SEA depth=3 all=7");
    assert_eq!(round_trip("").unwrap(), "kind=AIR all=254");
    assert!(round_trip("depth=3 height=3").is_err() && round_trip("kind=AIR depth=3").is_err());
}

#[test]
fn a_value_that_does_not_fit_is_refused() {
    for (given, cause) in [
        ("quality=16", "from 0 to 15"),
        ("quality=1.5", "whole number"),
        ("latitude=200", "from -167.77215 to 167.77215"),
        ("course=511", "from 0 to 510"),
        ("tn=0I000", "track number"),
        ("tn=00008", "track number"),
        ("identity=FOE", "one of PENDING"),
        ("qualty=1", "did you mean `quality`"),
    ] {
        let error = encode(&Dictionary::demo(), "J3.2", given).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_mistake_in_a_dictionary_is_located() {
    for (fields, expected) in [
        ("x = { bits = 'I:12-20' }", "d.toml:5:14: the fields of word I lie in bits 13 to 69"),
        ("x = { bits = 'C1:60-70' }", "bits 7 to 69"),
        ("x = { bits = 'I:20-13' }", "lower bit first"),
        ("x = { bits = '13-20' }", "such as I:13-31"),
        ("x = { bits = 'E7:2' }", "E0 to E6"),
        ("x = { bits = 'E0:2-69' }", "at most 64"),
        ("x = { bits = 'I:13-15, I:15' }", "listed twice"),
        (
            "x = { bits = 'I:13-20' }\ny = { bits = 'I:20' }",
            "d.toml:6:14: `y` shares bits with `x`",
        ),
        ("stn = { bits = 'I:13' }", "cannot name a field"),
        ("x = { bits = 'I:13-30', type = 'track_number' }", "19 bits, not 18"),
        ("x = { bits = 'I:13', values = { A = 2 } }", "does not fit"),
        ("x = { bits = 'I:13', values = { A = 1, B = 1 } }", "same code"),
        ("x = { bits = 'I:13', scale = '1/0' }", "other than 0"),
        ("x = { bits = 'I:13', no_statement = 2 }", "does not fit"),
        ("x = { bits = 'I:13', when = { y = 1 } }", "listed before"),
        ("x = { bits = 'I:13', scael = 2 }", "d.toml:5:22: unknown field `scael`"),
        ("[[message]]\nname = 'J9.1'", "described twice"),
    ] {
        let error = dictionary(fields).unwrap_err();
        assert!(error.contains(expected), "{fields}: {error}");
    }
}

#[test]
fn the_track_alphabet_can_be_changed() {
    let text = include_str!("../../src/link16/dictionary/demo.toml")
        .replace("format = 1", "format = 1\ntrack_alphabet = 'ABCDEFGHJKLMNPQRSTUVWXYZ01234567'");
    let dictionary = Dictionary::parse(&Source::new("d.toml", &text)).unwrap();
    assert_eq!(decoded(&dictionary, &[word(7 << 2)]), "tn=AA000 action=DROP");
}

fn vetted(dictionary: &Dictionary, formula: &str) -> Result<String, String> {
    let spec = Spec::from_formula(formula).unwrap();
    Resolver::check(dictionary.schema(), &spec)
        .map(|warnings| first(&warnings))
        .map_err(|errors| first(&errors))
}

#[test]
fn an_assertion_that_no_message_can_answer_is_refused() {
    let (none, demo) = (Dictionary::default(), Dictionary::demo());
    for (dictionary, formula, cause) in [
        (&none, "forall t: always !J7.0(tn == t)", "`tn` of J7.0 needs a message dictionary"),
        (&none, "always !J7.0(action == DROP)", "`action` of J7.0 needs"),
        (&none, "always !J3.2(stn == tn)", "`tn` of J3.2 needs"),
        (&none, "always !J3.2(simulated)", "`simulated` of J3.2 needs"),
        (&none, "always !(quality + 1 > 3)", "`quality` of a J-message needs"),
        (&none, "always !simulated", "`simulated` of a J-message needs"),
        (&none, "always !J31.7", "never a step"),
        (&none, "always !J3.2(stn == \"500\")", "octal digits from 00000 to 77777"),
        (&none, "always !J3.2(stn == 00508)", "`stn` is never `00508`"),
        (&demo, "always !J7.0(tn == \"3000\")", "`tn` is never `3000`"),
        (&demo, "always !J7.2(tn == 03000)", "has no field `tn` for J7.2"),
        (&demo, "always !J2.2(quality > 3)", "has no field `quality` for J2.2"),
        (&demo, "always !J3.2(qualty > 3)", "did you mean `quality`"),
        (&demo, "always !J7.0(action == DORP)", "`action` is never `DORP`"),
        (&demo, "always !J7.0(action == 0)", "one of DROP"),
        (&demo, "always !J7.0(action > 0)", "no order"),
        (&demo, "always !J7.0(tn == \"0I000\")", "`tn` is never"),
        (&demo, "always !J7.2(dropped_tn == retaned_tn)", "did you mean `retained_tn`"),
    ] {
        let error = vetted(dictionary, formula).unwrap_err();
        assert!(error.contains(cause), "{formula}: {error}");
    }
}

#[test]
fn an_assertion_that_messages_can_answer_is_let_through() {
    let (none, demo) = (Dictionary::default(), Dictionary::demo());
    for (dictionary, formula) in [
        (&none, "always (J7.2(stn == 00500, sender == \"192.0.2.1\") -> eventually J7.0)"),
        (&none, "forall s: always (J3.2(stn == s) -> npg == 7)"),
        (&demo, "always !J7.0(DROP == action, tn == AB123, tn != 03000, tn != stn, action != 7)"),
        (&demo, "always (J3.2(simulated, Quality >= 2) -> identity != HOSTILE)"),
    ] {
        assert_eq!(vetted(dictionary, formula), Ok(String::new()), "{formula}");
    }
}
