//! `fom`, and our encodings beside those of RTIs.

use crate::support::{Sandbox, project, shared};
use fedcheck_hla::codec::{Codecs, Datum};
use fedcheck_hla::fom::ObjectModel;
use serde_json::Value;

fn list(sandbox: &Sandbox, files: &[impl AsRef<str>], more: &[&str]) -> Value {
    let files: Vec<_> = files.iter().map(AsRef::as_ref).collect();
    let ran = sandbox.run(&[&["fom", "--format", "json"], &files[..], more].concat());
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.json()
}

fn counts(listing: &Value) -> [u64; 2] {
    ["object_classes", "interaction_classes"].map(|key| listing["stats"][key].as_u64().unwrap())
}

#[test]
fn the_names_of_a_class_are_listed() {
    let ran = Sandbox::new().run(&["fom", &project("tests/hla/range.xml"), "--class", "aircraft"]);
    let expected = "\
Vehicle.Aircraft.{discover, update, remove}
    instance: text
    Callsign: text
    Fuel: number
    Mode: Parked | Taxiing | Flying
object classes: 3, interaction classes: 5, data types: 9
";
    assert_eq!((ran.code, ran.stdout.as_str()), (0, expected));
}

#[test]
fn a_conflict_is_an_error_at_both_places() {
    let range = std::fs::read_to_string(project("tests/hla/range.xml")).unwrap();
    let sandbox = Sandbox::new();
    sandbox.file("a.xml", &range).file("b.xml", range.replace("HLAfloat32BE", "HLAfloat64BE"));
    let ran = sandbox.run(&["fom", "a.xml", "b.xml", "--write", "c.xml"]);
    let words = ["`Vehicle.Fuel`", "b.xml:11", "a.xml:11"];
    assert!(ran.code == 2 && words.iter().all(|word| ran.stderr.contains(word)), "{ran:?}");
    assert!(!sandbox.path("c.xml").exists());
}

#[test]
fn a_fed_file_gets_its_types_from_an_option_or_a_module() {
    let (sandbox, range) = (Sandbox::new(), project("tests/hla/range.xml"));
    let typed = list(&sandbox, &[&range], &["--write", "range.fed"]);
    let fuel = |listing: Value| listing["object_classes"][0]["fields"][1]["kind"].clone();
    let only = ["--class", "Aircraft"];
    assert_eq!(fuel(list(&sandbox, &["range.fed"], &only)), "bytes");
    let option = [&only[..], &["--type", "Fuel=HLAfloat32BE"]].concat();
    assert_eq!(fuel(list(&sandbox, &["range.fed"], &option)), "number");
    assert_eq!(fuel(list(&sandbox, &["range.fed", &range], &only)), "number");
    assert_eq!(counts(&typed), [3, 5]);
}

#[test]
fn a_model_has_a_class_for_each_component_and_output() {
    let listing = list(&Sandbox::new(), &[project("specs/warcon/warcon.devs")], &[]);
    assert_eq!(counts(&listing), [4, 5]);
    assert_eq!(listing["interaction_classes"][1]["name"], "deck_take_off");
}

fn modules(set: &str) -> Vec<String> {
    let entries = std::fs::read_dir(shared(&format!("data/foms/{set}"))).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path().display().to_string());
    let mut paths: Vec<_> = paths.filter(|path| !path.ends_with(".txt")).collect();
    paths.sort();
    paths
}

/// The RPR modules with Link 16 and Link 11, which bring two modules of their own.
pub fn rpr_with_links() -> Vec<String> {
    let is_kept =
        |path: &String| !path.contains("-Communication") && !path.contains("-Enumerations");
    modules("rpr2").into_iter().filter(is_kept).chain(modules("link16-rpr2-bundle")).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_published_set_loads_in_any_order_and_is_written_back() {
    let legacy = modules("rpr2-legacy");
    for (mut files, expected, warnings) in [
        (modules("hla4-chat"), [2, 2], 0),
        (modules("ieee"), [42, 99], 0),
        (modules("spacefom"), [6, 2], 0),
        (modules("rpr2"), [64, 79], 0),
        (rpr_with_links(), [64, 97], 0),
        (legacy[..1].to_vec(), [68, 146], 0),
        (legacy[1..].to_vec(), [67, 154], 0),
    ] {
        let sandbox = Sandbox::new();
        let listing = list(&sandbox, &files, &["--write", "merged.xml"]);
        assert_eq!(counts(&listing), expected, "{files:?}");
        assert_eq!(
            listing["warnings"].as_array().unwrap().len(),
            warnings,
            "{}",
            listing["warnings"]
        );
        let classes = |listing: &Value| {
            let all = ["object_classes", "interaction_classes"]
                .map(|key| listing[key].as_array().unwrap());
            let mut all: Vec<_> = all.into_iter().flatten().map(Value::to_string).collect();
            all.retain(|class| {
                !["\"HLAmanager", "\"Manager", "RTIprivate"].iter().any(|m| class.contains(m))
            });
            all.sort();
            all
        };
        files.reverse();
        assert!(classes(&list(&sandbox, &files, &[])) == classes(&listing), "{files:?}");
        assert!(classes(&list(&sandbox, &["merged.xml"], &[])) == classes(&listing), "{files:?}");
    }
}

/// The values that tests/hla/range_federate.cpp encodes, in its order.
fn samples() -> Vec<Datum> {
    use Datum::{Bytes, Float, Integer, List};
    let plot =
        |n: i8| List(vec![Integer(n.into()), Float(f64::from(n) + 0.5), Integer((-n).into())]);
    let (text, plots) = (|text: &str| Datum::Text(text.into()), List(vec![plot(1), plot(2)]));
    let integers = [-2, 1, 7, -3].map(Integer);
    let rest = [Float(0.25), text("\u{e9}"), Integer(1 << 40)];
    vec![
        plot(1),
        List([&[text("x")][..], &integers, &rest].concat()),
        plots.clone(),
        plots.clone(),
        List(vec![text("radar"), plots, text("caf\u{e9}s"), List(vec![]), Bytes(vec![1, 2, 3])]),
        List(vec![Integer(2), plot(1)]),
        List(vec![Integer(1), Integer(30)]),
    ]
}

/// The files hold what the range federate printed with the encoder classes of OpenRTI 0.10, and
/// with those of Pitch's Federate Protocol client.
#[test]
fn encodings_match_the_rtis_own_encoder_classes() {
    let (model, _) = ObjectModel::read(&[project("tests/hla/range.xml").into()]).unwrap();
    for (maker, count) in [("openrti", 5), ("pitch", 7)] {
        let printed =
            std::fs::read_to_string(project(&format!("tests/hla/encodings-{maker}.txt"))).unwrap();
        assert_eq!(printed.lines().count(), count);
        for (line, datum) in printed.lines().zip(samples()) {
            let (name, hex) = line.split_once(' ').unwrap();
            let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
            let theirs: Vec<_> = (0..hex.len()).step_by(2).map(byte).collect();
            let codec = Codecs::new(&model).get(name).unwrap();
            assert_eq!(codec.decode(&theirs).as_ref(), Ok(&datum), "{maker} {name}");
            // The two disagree about padding the empty array in a report, and we write as OpenRTI.
            let must_match = (maker, name) != ("pitch", "Report");
            assert_eq!(codec.encode(&datum) == Ok(theirs), must_match, "{maker} {name}");
        }
    }
}
