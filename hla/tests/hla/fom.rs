//! Reading, merging and writing object models.

use fedcheck_base::{Diagnostics, Source};
use fedcheck_hla::fom::*;

fn module(body: &str) -> String {
    format!("<objectModel>\n{body}</objectModel>")
}

fn fire(inside: &str) -> String {
    module(&format!(
        "<interactions><interactionClass><name>HLAinteractionRoot</name>\
         <interactionClass><name>Fire</name>{inside}</interactionClass>\
         </interactionClass></interactions>"
    ))
}

fn merged(texts: &[&str]) -> (ObjectModel, Vec<String>) {
    let (mut model, mut found) = (ObjectModel::default(), Diagnostics::default());
    for (at, text) in texts.iter().enumerate() {
        match ObjectModel::parse(&Source::new(format!("m{at}"), text), &mut found) {
            Ok(module) => model.merge(module, &mut found),
            Err(errors) => found.extend(errors),
        }
    }
    (model, found.iter().map(ToString::to_string).collect())
}

fn outline(model: &ObjectModel) -> Vec<String> {
    let classes = ClassKind::ALL.into_iter().flat_map(|kind| model.classes(kind));
    let describe = |class: Lineage| {
        let members = class.members().map(|member| {
            format!(" {}:{}", member.name, member.data_type.as_deref().unwrap_or("?"))
        });
        class.name() + &members.collect::<String>()
    };
    classes.map(describe).collect()
}

const ROUNDS: &str = "<parameter><name>Rounds</name><dataType>HLAcount</dataType></parameter>";
const FED: &str = ";; a comment (\n(FED (Federation F) (FEDversion v1.3) (spaces)
    (interactions (class InteractionRoot reliable receive
        (class Fire best_effort timestamp (parameter Rounds)))))";

#[test]
fn modules_merge_in_any_order() {
    let base = fire(ROUNDS);
    let extension = fire("<interactionClass><name>Salvo</name></interactionClass>");
    let expected = ["HLAinteractionRoot", "Fire Rounds:HLAcount", "Fire.Salvo Rounds:HLAcount"];
    for texts in [[&*base, &extension, FED], [FED, &extension, &base]] {
        let (model, found) = merged(&texts);
        assert_eq!((outline(&model), found), (expected.map(String::from).into(), vec![]));
    }
}

#[test]
fn the_2000_format_reads_as_the_2010_one() {
    let old = module(
        "<interactions><interactionClass name='HLAinteractionRoot'><interactionClass name='Fire'>\
         <parameter name='Rounds' dataType='HLAcount'/></interactionClass></interactionClass>\
         </interactions>",
    );
    assert_eq!(merged(&[&old]).0.to_xml(), merged(&[&fire(ROUNDS)]).0.to_xml());
}

#[test]
fn a_conflict_names_both_places() {
    let (_, found) = merged(&[&fire(ROUNDS), &fire(&ROUNDS.replace("HLAcount", "HLAbyte"))]);
    let [only] = &found[..] else { panic!("{found:?}") };
    assert!(only.starts_with("m1:2:") && only.ends_with("is at m0:2)"), "{only}");
    assert!(only.contains("`Fire.Rounds` has the type `HLAbyte` here and `HLAcount`"), "{only}");
}

#[test]
fn enumerations_may_grow_but_not_change() {
    let colour = |name: &str, value: u8| {
        module(&format!(
            "<dataTypes><enumeratedDataTypes><enumeratedData name='Colour' \
             representation='HLAoctet'><enumerator name='{name}' values='{value}'/>\
             </enumeratedData></enumeratedDataTypes></dataTypes>"
        ))
    };
    let (model, found) = merged(&[&colour("Red", 1), &colour("Blue", 2), &colour("Red", 1)]);
    assert!(found.is_empty() && model.to_xml().matches("<enumerator>").count() == 2);
    assert!(merged(&[&colour("Red", 1), &colour("Red", 2)]).1[0].contains("`Red` as 2 and 1"));
    assert!(merged(&[&colour("Red", 1), &colour("Blue", 1)]).1[0].contains("calls 1 `Blue`"));
}

#[test]
fn a_fed_file_takes_types_from_the_user_and_is_written_back() {
    let (mut model, _) = merged(&[FED]);
    assert!(model.to_fed().contains("(class Fire best_effort timestamp"));
    assert_eq!(outline(&merged(&[&model.to_fed()]).0).last().unwrap(), "Fire Rounds:?");
    let slip = model.set_type("Fire.Round", "HLAcount").unwrap_err();
    assert!(slip.to_string().contains("Fire.Rounds"), "{slip}");
    assert!(model.set_type("Rounds", "Count").is_err());
    model.set_type("Rounds", "HLAcount").unwrap();
    assert_eq!(outline(&model)[1], "Fire Rounds:HLAcount");
}

#[test]
fn malformed_files_get_a_located_error() {
    for (text, cause) in [
        ("(FED\n(objects".to_owned(), "never closed"),
        ("(FED)\n)".into(), "outside"),
        ("(FED (objects (class A\n(attribute x fast receive))))".into(), "`reliable`"),
        (format!("(FED\n{}", "(".repeat(100_000)), "limit"),
        ("\n<html/>".into(), "not `<html>`"),
        (fire("<parameter/>"), "has no `name`"),
        (fire("<order>Any</order>"), "neither"),
    ] {
        let (_, found) = merged(&[&text]);
        assert!(found[0].starts_with("m0:2:") && found[0].contains(cause), "{found:?}");
    }
}

#[test]
fn an_editors_placeholder_types_are_passed_over() {
    let types = "<basicData name='nmtoken' size=''/><arrayData name='nmtoken' cardinality=''/>";
    let (model, messages) = merged(&[&module(&format!("<dataTypes><a>{types}</a></dataTypes>"))]);
    assert!(model.types.is_empty() && messages.is_empty(), "{messages:?}");
}

#[test]
fn a_root_may_have_members_or_be_left_out() {
    let rooted = "<objectModel><objects><objectClass name='HLAobjectRoot'>
        <attribute name='HLAprivilegeToDeleteObject'/><attribute name='UniqueId'/>
        </objectClass></objects></objectModel>";
    let rootless = "<objectModel><objects><objectClass name='Puck'><attribute name='X'/>
        </objectClass></objects></objectModel>";
    let certi = "(FED (Federate \"one\" \"Public\") (objects (class ObjectRoot
        (class Puck (Sec_Level \"Public\") (attribute Y reliable receive)))))";
    let (model, messages) = merged(&[rooted, rootless, certi]);
    assert_eq!(messages, [""; 0]);
    for model in [merged(&[&model.to_xml()]).0, merged(&[&model.to_fed()]).0, model] {
        let puck = model.classes(ClassKind::Object).pop().unwrap();
        assert_eq!(puck.members().map(|it| &it.name).collect::<Vec<_>>(), ["UniqueId", "X", "Y"]);
    }
}
