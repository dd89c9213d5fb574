//! Structures, pruning and the synthesis of federations.

use fedcheck_base::{Diagnostics, Source};
use fedcheck_hla::compose::*;
use fedcheck_hla::fom::{ClassKind, ObjectModel};

fn node(tag: &str, name: &str, inside: &[&str]) -> String {
    format!("<{tag} name='{name}'>{}</{tag}>", inside.concat())
}

fn entity(name: &str, inside: &[&str]) -> String {
    node("entity", name, inside)
}

fn kinds(name: &str, options: &[&str]) -> String {
    node("specialization", name, &[&options.iter().map(|it| entity(it, &[])).collect::<String>()])
}

fn whole(parts: &[&str]) -> String {
    entity("Whole", &[&node("aspect", "parts", parts)])
}

fn read(file: &str, root: &str) -> Result<Structure, Diagnostics> {
    Structure::parse(&Source::new(
        file,
        &format!("<entityStructure version='1'>{root}</entityStructure>"),
    ))
}

fn names(root: &str, wishes: &[&str]) -> Result<Vec<String>, Diagnostics> {
    let wishes: Vec<_> = wishes.iter().map(|wish| wish.to_string()).collect();
    Ok(read("a.xml", root)?.variants(&wishes)?.iter().map(Variant::name).collect())
}

#[test]
fn each_axiom_is_enforced() {
    let (a, variable) = (entity("a", &[]), "<variable name='v'/>");
    let parts = |name, part: &str| node("aspect", name, &[part]);
    let heir = |inside: &str| node("specialization", "kind", &[&entity("heir", &[inside])]);
    for (root, axiom) in [
        (parts("p", &a), "alternating mode"),
        (entity("r", &[&a]), "alternating mode"),
        (entity("r", &[&parts("p", &kinds("k", &["a"]))]), "alternating mode"),
        (whole(&[&entity("Whole", &[])]), "strict hierarchy"),
        (whole(&[&entity("a", &[variable]), &entity("b", &[&parts("p", &a)])]), "uniformity"),
        (whole(&[&a, &a]), "valid brothers"),
        (entity("r", &[variable, variable]), "attached variables"),
        (entity("r", &[&parts("p", &a), &heir(&parts("p", &a))]), "inheritance"),
        (entity("r", &[&parts("p", &entity("heir", &[])), &heir("")]), "inheritance"),
    ] {
        let errors = read("a.xml", &root).unwrap_err();
        assert!(errors.iter().all(|it| it.message.contains(axiom)), "{root}: {errors}");
    }
}

#[test]
fn a_slip_in_the_file_is_refused() {
    for (root, expected) in [
        (entity("a", &["<publsh interaction='X'/>"]), "did you mean `publish`"),
        (entity("a", &["<model file='m' tpo='M'/>"]), "did you mean `top`"),
        (entity("a", &["<publish/>"]), "needs `interaction`"),
        (entity("a b", &[]), "only letters"),
        (whole(&[]), "holds no entity"),
        (
            entity("a", &["<model file='m'/>", &node("aspect", "p", &[&entity("b", &[])])]),
            "has parts",
        ),
    ] {
        assert!(names(&root, &[]).unwrap_err().to_string().contains(expected), "{root}");
    }
    let later = Source::new("a.xml", "<entityStructure version='2'/>");
    assert!(Structure::parse(&later).unwrap_err().to_string().contains("this release reads"));
}

#[test]
fn pruning_takes_one_of_each_alternative() {
    let radar = entity("radar", &[&kinds("band", &["s", "x"])]);
    let sensor =
        entity("sensor", &[&node("specialization", "kind", &[&radar, &entity("eye", &[])])]);
    let [one, two] = ["one", "two"].map(|name| node("aspect", name, &[&entity("gun", &[])]));
    let root = whole(&[&sensor, &entity("arms", &[&one, &two])]);
    assert_eq!(names(&root, &[]).unwrap().len(), 3 * 2);
    assert_eq!(names(&root, &["x", "arms=two"]).unwrap(), ["sensor=radar,sensor=x,arms=two"]);
    assert_eq!(names(&root, &["eye", "radar", "one"]).unwrap().len(), 3);
    for (wishes, expected) in
        [(&["eye", "x"][..], "no variant"), (&["arms=eye"], "no variant"), (&["radr"], "`radar`")]
    {
        assert!(names(&root, wishes).unwrap_err().to_string().contains(expected));
    }
}

#[test]
fn an_entity_in_two_places_is_chosen_for_each() {
    let parts = node("aspect", "fit", &[&entity("gun", &[&kinds("size", &["big", "small"])])]);
    let root = whole(&[&entity("a", &[&parts]), &entity("b", &[&parts])]);
    assert_eq!(
        names(&root, &["a.gun=big"]).unwrap(),
        ["a.gun=big,b.gun=big", "a.gun=big,b.gun=small"]
    );
    assert_eq!(names(&root, &["small"]).unwrap(), ["a.gun=small,b.gun=small"]);
}

#[test]
fn too_many_variants_are_refused_until_they_are_narrowed() {
    let part = |n| entity(&format!("e{n}"), &[&kinds("k", &["on", "off"])]);
    let root = whole(&[&(0..60).map(part).collect::<String>()]);
    assert!(names(&root, &[]).unwrap_err().to_string().contains("limit of 4096"));
    assert_eq!(names(&root, &["on"]).unwrap().len(), 1);
}

const MODELS: &str = "
    atomic Source(MOST = 1) outports level: 0..MOST; internal => emit level(MOST); end
    atomic Sink inports level: 0..1; state last: 0..1 = 0; external on level(n) => last := n; end";

const OBJECT_MODEL: &str =
    "<objectModel><interactions><interactionClass><name>HLAinteractionRoot</name>
    <interactionClass><name>Shot</name><sharing>Neither</sharing>
      <interactionClass><name>Hit</name><sharing>Publish</sharing>
        <parameter><name>n</name><dataType>HLAinteger32BE</dataType></parameter>
    </interactionClass></interactionClass></interactionClass></interactions></objectModel>";

fn synthesized(federates: &[&str]) -> Federation {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.devs"), MODELS).unwrap();
    std::fs::write(folder.path().join("som.xml"), OBJECT_MODEL).unwrap();
    let parts: String =
        ["a", "b", "c"].iter().zip(federates).map(|(name, it)| entity(name, &[it])).collect();
    let structure = read(folder.path().join("a.xml").to_str().unwrap(), &whole(&[&parts])).unwrap();
    structure.variants(&[]).unwrap()[0]
        .synthesize(SynthesisGoal::Proof)
        .unwrap_or_else(|errors| panic!("{errors}"))
}

const SOURCE: &str = "<model file='m.devs' top='Source'/>";
const SINK: &str = "<model file='m.devs' top='Sink'/>";
const PROGRAM: &str = "<executable program='p' objectModel='som.xml'/>";

#[test]
fn federates_that_do_not_fit_are_found() {
    let with = |federate: &str, more: &str| format!("{federate}{more}");
    let level = |of| {
        format!("<publish interaction='level'><parameter name='value' type='{of}'/></publish>")
    };
    let cases: [(&[&str], &str); 13] = [
        (&[SOURCE, SINK], ""),
        (&[&with(SOURCE, "<variable name='MOST' value='2'/>"), SINK], "conflict"),
        (&[&with(SOURCE, "<variable name='MSOT' value='2'/>"), SINK], "unused_variable"),
        (&[&with(SOURCE, &level("0..2")), SINK], "conflict"),
        (&[SINK, SINK], "unpublished unpublished isolated isolated"),
        (&[SOURCE, SINK, PROGRAM], "isolated"),
        (
            &[&with(SOURCE, "<publish interaction='x' port='level'/>"), SINK],
            "unpublished isolated isolated",
        ),
        (&[&level("HLAinteger64BE"), SINK], ""),
        (&[&level("HLAfloat64BE"), SINK], "conflict"),
        (&[SOURCE, "<subscribe interaction='a_level'/><subscribe object='a'/>"], ""),
        (&[SOURCE, "<subscribe interaction='level'/>"], "unpublished isolated isolated"),
        (&[PROGRAM, &with(PROGRAM, "<subscribe interaction='Shot'/>")], ""),
        (
            &["<publish object='X'/>", "<subscribe interaction='X'/>"],
            "conflict unpublished isolated isolated",
        ),
    ];
    for (federates, expected) in cases {
        let federation = synthesized(federates);
        let found: Vec<_> = federation.findings.iter().map(|it| it.kind.to_string()).collect();
        assert_eq!(found.join(" "), expected, "{federates:?}");
        assert_eq!(federation.object_model.is_none(), expected.contains("conflict"));
    }
}

#[test]
fn the_object_model_has_the_classes_of_models_and_executables_in_both_formats() {
    let federation = synthesized(&["<publish interaction='level'/>", SINK, PROGRAM]);
    assert_eq!(federation.model.unwrap().1.inputs().len(), 1);
    let whole = federation.object_model.unwrap();
    for text in [whole.to_xml(), whole.to_fed()] {
        let read =
            ObjectModel::parse(&Source::new("a", &text), &mut Diagnostics::default()).unwrap();
        let classes = ClassKind::ALL.into_iter().flat_map(|kind| read.classes(kind));
        let classes = classes.filter(|it| it.classes.len() > 1 && !it.is_management());
        let listed: Vec<_> =
            classes.map(|it| format!("{}/{}", it.name(), it.members().count())).collect();
        assert_eq!(listed, ["b/2", "level/1", "Shot/0", "Shot.Hit/1"]);
    }
}
