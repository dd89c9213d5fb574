//! A file and the packages that it uses: finding classifiers, and what they inherit.

use super::NESTING;
use super::package::{self, Classifier, ClassifierName, Feature, Package, Subcomponent, is_active};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Parsed, Reference, Source, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

const BASE_TYPES: &str = "Base_Types";

pub(super) struct Library {
    /// The file, and those that gave a package.
    pub files: Files,
    packages: Vec<Package>,
    /// How many of the packages, from the first, are in the file itself.
    own: usize,
    /// The package and position of each classifier, by its key.
    index: FxHashMap<String, (usize, usize)>,
}

/// The predeclared package of that name. Integers are held in 32 bits, as the annex's Java does.
fn base_types() -> Source {
    let ranged = [
        ("Integer_8", "-128 .. 127"),
        ("Integer_16", "-32768 .. 32767"),
        ("Unsigned_8", "0 .. 255"),
        ("Unsigned_16", "0 .. 65535"),
        ("Unsigned_32", "0 .. 2147483647"),
        ("Unsigned_64", "0 .. 2147483647"),
        ("Natural", "0 .. 2147483647"),
    ];
    let plain = ["Boolean", "Character", "String", "Float", "Integer"];
    let sized = ["Float_32", "Float_64", "Integer_32", "Integer_64"];
    let ranged = ranged.map(|(name, range)| (name, format!("Integer; Integer_Range => {range}")));
    let plain = plain.iter().chain(&sized);
    let plain = plain.map(|&name| (name, name.split('_').take(1).collect()));
    let mut text = format!("package {BASE_TYPES} public\n");
    for (name, meaning) in plain.chain(ranged) {
        text += &format!("data {name} properties Data_Representation => {meaning}; end {name};\n");
    }
    Source::new(BASE_TYPES, &format!("{text}end {BASE_TYPES};"))
}

/// Whether a path names an AADL file.
pub fn is_aadl(path: &Path) -> bool {
    path.extension()
        .is_some_and(|end| ["aadl", "aadl2"].iter().any(|it| end.eq_ignore_ascii_case(it)))
}

/// The other AADL files in a folder, each with the packages that it declares.
fn neighbours(of: &Source, folder: &Path) -> Result<Vec<(Source, Vec<String>)>, Diagnostics> {
    let path = of.location();
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| folder.join(entry.file_name())).collect();
    paths.retain(|other| is_aadl(other) && other.is_file() && other != path);
    if paths.len() >= Files::LIMIT {
        let message = format!(
            "the folder of a model or of its packages holds at most {} AADL files",
            Files::LIMIT
        );
        return Err(Diagnostic::error(message).into());
    }
    paths.sort();
    let sources = paths.iter().filter_map(|path| Source::read(path).ok());
    Ok(sources.map(|source| (source.clone(), package::declared_in(&source))).collect())
}

/// The file that declares a package: of several, the one that is named after it.
fn provider<'a>(
    name: &Reference,
    files: &'a [(Source, Vec<String>)],
) -> Parsed<Option<&'a Source>> {
    let is_it = |other: &str| other.eq_ignore_ascii_case(&name.text);
    let found = files.iter().filter(|(_, declared)| declared.iter().any(|other| is_it(other)));
    let found: Vec<_> = found.map(|(source, _)| source).collect();
    let is_namesake = |source: &&Source| {
        let stem = source.location().file_stem().unwrap_or_default();
        is_it(&stem.to_string_lossy().replace('-', "::"))
    };
    match (found.iter().copied().find(is_namesake), &found[..]) {
        (None, [one, other, ..]) => {
            let (one, other) = (one.name(), other.name());
            Err(name.span.error(format!("`{}` is in both {one} and {other}", name.text)))
        }
        (namesake, _) => Ok(namesake.or(found.first().copied())),
    }
}

/// Later members replace the earlier ones of their name, and keep their classifier if they give none.
fn refined<T: Clone>(
    members: impl Iterator<Item = T>,
    parts: fn(&mut T) -> (&Reference, &mut Option<ClassifierName>),
) -> Vec<T> {
    let (mut all, mut positions) = (Vec::<T>::new(), FxHashMap::default());
    for mut member in members {
        let (name, classifier) = parts(&mut member);
        let at = *positions.entry(name.text.to_lowercase()).or_insert(all.len());
        if let Some(earlier) = all.get_mut(at) {
            *classifier = classifier.take().or(parts(earlier).1.take());
            *earlier = member;
        } else {
            all.push(member);
        }
    }
    all
}

impl Library {
    /// A package that is not found matters only once a classifier is looked for in it.
    pub fn read(source: &Source, package_path: &[PathBuf]) -> Result<Library, Diagnostics> {
        if let Some(odd) = package_path.iter().find(|folder| !folder.is_dir()) {
            return Err(Diagnostic::error(format!("there is no folder {}", odd.display())).into());
        }
        let own_folder = source.location().parent().unwrap_or(Path::new(""));
        let folders = [own_folder].into_iter().chain(package_path.iter().map(PathBuf::as_path));
        // Each is read when it is first needed.
        let mut folders: Vec<_> = folders.map(|folder| (folder, None)).collect();
        let packages = package::parse(source)?;
        let (files, index) = (Files::of(source), FxHashMap::default());
        let mut library = Library { files, own: packages.len(), packages, index };
        library.packages.extend(package::parse(&base_types())?);
        let mut at = 0;
        while let Some(package) = library.packages.get(at) {
            for with in package.withs.clone() {
                for (folder, files) in &mut folders {
                    if library.package(&with.text).is_some() {
                        break;
                    }
                    let files = match files {
                        Some(files) => files,
                        None => files.insert(neighbours(source, folder)?),
                    };
                    if let Some(found) = provider(&with, files)? {
                        library.files.extend(found.path());
                        library.packages.extend(package::parse(found)?);
                    }
                }
            }
            at += 1;
        }
        for (package, declared) in library.packages.iter().enumerate() {
            for (at, classifier) in declared.classifiers.iter().enumerate() {
                if library.index.insert(classifier.key(), (package, at)).is_some() {
                    let Reference { text, span } = &classifier.name;
                    return Err(span.error(format!("`{text}` is declared twice")).into());
                }
                distinct(classifier.features.iter().map(|feature| &feature.name))?;
                distinct(classifier.subcomponents.iter().map(|part| &part.name))?;
            }
        }
        Ok(library)
    }

    fn package(&self, name: &str) -> Option<&Package> {
        self.packages.iter().find(|package| package.name.text.eq_ignore_ascii_case(name))
    }

    /// The classifiers of the file itself.
    pub fn own(&self) -> impl Iterator<Item = &Classifier> {
        self.packages[..self.own].iter().flat_map(|package| &package.classifiers)
    }

    /// Those, and then all the others.
    pub fn all(&self) -> impl Iterator<Item = &Classifier> {
        self.packages.iter().flat_map(|package| &package.classifiers)
    }

    fn get(&self, package: &str, name: &str) -> Option<&Classifier> {
        let &(package, at) = self.index.get(&format!("{package}::{name}").to_lowercase())?;
        Some(&self.packages[package].classifiers[at])
    }

    /// A classifier by a name that `renames` has given to it or to its package.
    fn renamed(&self, wanted: &ClassifierName) -> Option<&Classifier> {
        let (of_type, rest) =
            wanted.name.split_at(wanted.name.find('.').unwrap_or(wanted.name.len()));
        self.package(&wanted.home)?.aliases.iter().find_map(|(alias, target)| {
            let within = target.package.as_deref().unwrap_or(&target.home);
            match &wanted.package {
                Some(package) if package.eq_ignore_ascii_case(alias) => {
                    self.get(target.span.text(), &wanted.name)
                }
                None if alias.eq_ignore_ascii_case("all") => self.get(within, &wanted.name),
                None if alias.eq_ignore_ascii_case(of_type) => {
                    self.get(within, &format!("{}{rest}", target.name))
                }
                _ => None,
            }
        })
    }

    pub fn find(&self, wanted: &ClassifierName) -> Parsed<&Classifier> {
        let (package, name) = (wanted.package.as_ref().unwrap_or(&wanted.home), &wanted.name);
        self.get(package, name).or_else(|| self.renamed(wanted)).ok_or_else(|| {
            let Some(found) = self.package(package) else {
                return wanted
                    .span
                    .error(format!("there is no package `{package}`"))
                    .help("name it after `with`, and put its file in the model's folder or give --package-path");
            };
            wanted
                .span
                .error(format!("`{package}` has no `{name}`"))
                .suggest(name, found.classifiers.iter().map(|it| it.name.text.as_str()))
        })
    }

    /// A classifier and those that it extends; then, for an implementation, the same of its type.
    pub fn lineage<'a>(&'a self, classifier: &'a Classifier) -> Parsed<Vec<&'a Classifier>> {
        let Reference { text, span } = &classifier.name;
        let of_type = text.split_once('.').map(|(name, _)| {
            let home = classifier.package.clone();
            self.find(&ClassifierName {
                home,
                package: None,
                name: name.into(),
                span: span.clone(),
            })
        });
        let mut all = Vec::new();
        for first in std::iter::once(classifier).chain(of_type.transpose()?) {
            let mut next = Some(first);
            while let Some(member) = next {
                if all.len() == NESTING {
                    let message = format!("`{text}` extends itself, or more than {NESTING} others");
                    return Err(span.error(message));
                }
                all.push(member);
                next = member.extends.as_ref().map(|parent| self.find(parent)).transpose()?;
            }
        }
        Ok(all)
    }

    pub fn features(&self, classifier: &Classifier) -> Parsed<Vec<Feature>> {
        let all = self.lineage(classifier)?.into_iter().rev().flat_map(|it| it.features.clone());
        Ok(refined(all, |feature| (&feature.name, &mut feature.classifier)))
    }

    pub fn subcomponents(&self, classifier: &Classifier) -> Parsed<Vec<Subcomponent>> {
        let all =
            self.lineage(classifier)?.into_iter().rev().flat_map(|it| it.subcomponents.clone());
        Ok(refined(all, |part| (&part.name, &mut part.classifier)))
    }

    /// The subcomponents that can send or receive, each with its classifier if it names one.
    pub fn parts(&self, of: &Classifier) -> Parsed<Vec<(Subcomponent, Option<&Classifier>)>> {
        let active = self.subcomponents(of)?.into_iter().filter(|part| is_active(part.category));
        let resolved = |part: Subcomponent| {
            let classifier = part.classifier.as_ref().map(|it| self.find(it)).transpose()?;
            Ok((part, classifier))
        };
        active.map(resolved).collect()
    }

    /// The text of the nearest DEVS annex, and the package in which it is written.
    pub fn devs_annex<'a>(&'a self, of: &'a Classifier) -> Parsed<Option<(Span, &'a str)>> {
        let annex =
            |it: &'a Classifier| Some(it.devs_annex.clone()?.map(|body| (body, &*it.package)));
        self.lineage(of)?.into_iter().find_map(annex).transpose()
    }
}

/// Refuses two names that differ at most in case.
pub(super) fn distinct<'a>(names: impl IntoIterator<Item = &'a Reference>) -> Parsed<()> {
    let mut seen = rustc_hash::FxHashSet::default();
    match names.into_iter().find(|name| !seen.insert(name.text.to_lowercase())) {
        Some(name) => Err(name.span.error(format!("`{}` is declared twice", name.text))),
        None => Ok(()),
    }
}
