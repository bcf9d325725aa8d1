//! Checks the architecture by reading the sources of the workspace in the current directory.
//!
//! Rust forbids circles between crates, but allows them between the modules of one crate. So each
//! crate is parsed, and every path in it is followed through imports and re-exports to the module
//! that defines the item. A reference from `a::b::c` to `a::d` is then a dependency of `b` on `d`,
//! the two siblings where the paths part, and those dependencies must form no circle. What `lib.rs`
//! defines counts as one more sibling at the top. Lower down, a parent and its children may use
//! each other, so that a type's methods can be spread over several files.
//!
//! Test code and doc links do not count. Method calls cannot be followed without knowing types.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use syn::buffer::{Cursor, TokenBuffer};
use syn::visit::{self, Visit};

/// The segments of a path. As the name of a module it starts below the crate, so the root is empty.
type Segments = Vec<String>;

/// Directed edges, by where they start.
type Graph = BTreeMap<String, BTreeSet<String>>;

/// Gives the text of a source file, if there is one.
type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// What one module defines and refers to, without its children.
#[derive(Default)]
struct Module {
    file: PathBuf,
    items: BTreeSet<String>,
    /// The path that each `use` gives a name to.
    imports: Vec<(String, Segments)>,
    /// The paths before `::*`.
    globs: Vec<Segments>,
    /// The paths in types, expressions, patterns and macros.
    paths: BTreeSet<Segments>,
    /// The functions and types that mention a `Result` whose error is text.
    text_errors: BTreeSet<String>,
}

#[derive(Default)]
struct Crate {
    modules: BTreeMap<Segments, Module>,
}

/// What a path leads to.
enum Target {
    Module(Segments),
    /// An item that is defined in this module.
    Item(Segments),
    OtherCrate,
}

/// Imports may refer to each other in a ring, so at most this many are followed in a row.
const MAX_IMPORT_DEPTH: usize = 12;

impl Crate {
    /// Parses `lib.rs` in `folder`, and the modules that it declares.
    fn parse(folder: &Path, read: ReadFile) -> Self {
        let mut parsed = Self::default();
        let mut collector = Collector {
            parsed: &mut parsed,
            read,
            folder,
            module: Vec::new(),
            item: String::new(),
        };
        collector.collect_file(&[folder.join("lib.rs")]);
        parsed
    }

    fn from_disk(folder: &Path) -> Self {
        Self::parse(folder, &|file| std::fs::read_to_string(file).ok())
    }

    /// Follows a path that is written in the module `from`. `is_prefix` says that more follows it.
    fn resolve(&self, from: &[String], path: &[String], is_prefix: bool, depth: usize) -> Target {
        let mut module = from.to_vec();
        for (index, name) in path.iter().enumerate() {
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ => {
                    let is_prefix = is_prefix || index + 1 < path.len();
                    match self.look_up(&module, name, is_prefix, depth) {
                        Some(Target::Module(next)) => module = next,
                        Some(target) => return target,
                        // The prelude, a local variable or the name of a crate.
                        None if index == 0 => return Target::OtherCrate,
                        // A macro must have defined it.
                        None => return Target::Item(module),
                    }
                }
            }
        }
        Target::Module(module)
    }

    /// What one name means in a module.
    fn look_up(&self, at: &[String], name: &str, is_prefix: bool, depth: usize) -> Option<Target> {
        let module = self.modules.get(at).filter(|_| depth < MAX_IMPORT_DEPTH)?;
        let child = [at, &[name.to_owned()]].concat();
        let has_child = self.modules.contains_key(&child);
        // A module and a function may share a name, and only the module can be followed by `::`.
        if has_child && is_prefix {
            return Some(Target::Module(child));
        }
        if module.items.contains(name) {
            return Some(Target::Item(at.to_vec()));
        }
        if let Some((_, path)) = module.imports.iter().find(|(alias, _)| alias == name) {
            return Some(self.resolve(at, path, is_prefix, depth + 1));
        }
        if has_child {
            return Some(Target::Module(child));
        }
        for glob in &module.globs {
            // The start of a glob's own path is not looked for in the globs again.
            if glob[0] == name {
                return None;
            }
            if let Target::Module(source) = self.resolve(at, glob, true, depth + 1)
                && let Some(target) = self.look_up(&source, name, is_prefix, depth + 1)
            {
                return Some(target);
            }
        }
        None
    }

    /// For each pair of siblings of which the first uses the second, the references that do so.
    fn dependencies(&self) -> BTreeMap<(String, String), BTreeSet<String>> {
        let mut dependencies = BTreeMap::<_, BTreeSet<_>>::new();
        for (user, module) in &self.modules {
            let mut references = Vec::new();
            // The root's imports are the crate's index. They count only where its code uses them.
            if !user.is_empty() {
                references.extend(module.imports.iter().map(|(_, path)| (path, true)));
                references.extend(module.globs.iter().map(|path| (path, true)));
            }
            for path in &module.paths {
                let is_imported = module.imports.iter().any(|(alias, _)| *alias == path[0]);
                if user.is_empty() || !is_imported {
                    references.push((path, false));
                }
            }
            for (path, is_import) in references {
                let used = match self.resolve(user, path, false, 0) {
                    Target::Item(used) => used,
                    Target::Module(used) if is_import => used,
                    // Outside a `use`, this is a variable that is named like a module.
                    Target::Module(_) | Target::OtherCrate => continue,
                };
                if let Some(pair) = siblings(user, &used) {
                    let reference = format!("{}: {}", module.file.display(), path.join("::"));
                    dependencies.entry(pair).or_default().insert(reference);
                }
            }
        }
        dependencies
    }

    /// Describes each group of siblings that all depend on each other, with the references.
    fn circles(&self) -> Vec<String> {
        let dependencies = self.dependencies();
        let mut graph = Graph::new();
        for (user, used) in dependencies.keys() {
            graph.entry(user.clone()).or_default().insert(used.clone());
        }
        // The strongly connected components. The graphs are too small to need Tarjan's method.
        let mut groups = BTreeSet::new();
        for module in graph.keys() {
            let mut group = reachable(&graph, module);
            group.retain(|other| reachable(&graph, other).contains(module));
            if !group.is_empty() {
                groups.insert(Vec::from_iter(group));
            }
        }
        let mut circles = Vec::new();
        for group in groups {
            let mut text = format!("a circle between {}\n", group.join(", "));
            for ((user, used), references) in &dependencies {
                if group.contains(user) && group.contains(used) {
                    writeln!(text, "  {user} -> {used}").unwrap();
                    for reference in references {
                        writeln!(text, "    {reference}").unwrap();
                    }
                }
            }
            circles.push(text);
        }
        circles
    }

    /// Where a `Result` has text for its error, outside the wrappers that keep released signatures.
    fn text_errors(&self) -> Vec<String> {
        let mut places = Vec::new();
        for module in self.modules.values() {
            if !module.file.ends_with("compat.rs") {
                let file = module.file.display();
                let items = module.text_errors.iter();
                places.extend(items.map(|item| format!("{file}: {item}")));
            }
        }
        places
    }
}

/// The names of the two siblings that hold these modules. `None` if one module holds the other.
fn siblings(user: &[String], used: &[String]) -> Option<(String, String)> {
    let shared = user.iter().zip(used).take_while(|(a, b)| a == b).count();
    let name = |module: &[String]| match module.get(..=shared) {
        Some(sibling) => Some(sibling.join("::")),
        None if module.is_empty() => Some("lib.rs".to_owned()),
        None => None,
    };
    name(user).zip(name(used)).filter(|(a, b)| a != b)
}

/// The nodes at the end of one or more edges from `start`.
fn reachable(graph: &Graph, start: &str) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        for next in graph.get(node).into_iter().flatten() {
            if found.insert(next.clone()) {
                pending.push(next);
            }
        }
    }
    found
}

/// Walks a crate's syntax trees and fills in its [`Module`]s.
struct Collector<'a> {
    parsed: &'a mut Crate,
    read: ReadFile<'a>,
    /// Where `lib.rs` is.
    folder: &'a Path,
    /// The module that is being walked.
    module: Segments,
    /// The function or type that is being walked, for messages.
    item: String,
}

impl Collector<'_> {
    fn current(&mut self) -> &mut Module {
        self.parsed.modules.entry(self.module.clone()).or_default()
    }

    /// Walks the first of these files that exists.
    fn collect_file(&mut self, candidates: &[PathBuf]) {
        let (file, text) = candidates
            .iter()
            .find_map(|file| Some((file, (self.read)(file)?)))
            .unwrap_or_else(|| panic!("none of {candidates:?} can be read"));
        let syntax = syn::parse_file(&text).unwrap_or_else(|error| panic!("{file:?}: {error}"));
        if !is_for_tests(&syntax.attrs) {
            self.current().file = file.clone();
            self.visit_file(&syntax);
        }
    }

    fn collect_use(&mut self, mut path: Segments, tree: &syn::UseTree) {
        let (name, alias) = match tree {
            syn::UseTree::Name(leaf) => (&leaf.ident, None),
            syn::UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
            syn::UseTree::Glob(_) => return self.current().globs.push(path),
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.collect_use(path, &step.tree);
            }
            syn::UseTree::Group(group) => {
                for tree in &group.items {
                    self.collect_use(path.clone(), tree);
                }
                return;
            }
        };
        if name != "self" {
            path.push(name.to_string());
        }
        if let Some(alias) = alias.or_else(|| path.last().cloned()) {
            self.current().imports.push((alias, path));
        }
    }

    /// A macro's arguments have no fixed grammar, so every run of `name::name` is taken for a path.
    fn collect_tokens(&mut self, mut cursor: Cursor) {
        let mut follows_dot = false;
        while let Some((_, next)) = cursor.token_tree() {
            let is_dot = after_punctuation(cursor, '.').is_some();
            if let Some((inside, ..)) = cursor.any_group() {
                self.collect_tokens(inside);
            }
            let (path, rest) = path_at(cursor);
            if path.is_empty() {
                cursor = next;
            } else {
                cursor = rest;
                // One name after a dot is a field or a method.
                if path.len() > 1 || !follows_dot {
                    self.current().paths.insert(path);
                }
            }
            follows_dot = is_dot;
        }
    }
}

/// The path that starts at a token, which may be empty, and what follows it.
fn path_at(mut cursor: Cursor) -> (Segments, Cursor) {
    let mut path = Vec::new();
    while let Some((name, rest)) = cursor.ident() {
        path.push(name.to_string());
        match after_punctuation(rest, ':').and_then(|rest| after_punctuation(rest, ':')) {
            Some(rest) => cursor = rest,
            None => return (path, rest),
        }
    }
    (path, cursor)
}

fn after_punctuation(cursor: Cursor, wanted: char) -> Option<Cursor> {
    let (found, rest) = cursor.punct()?;
    (found.as_char() == wanted).then_some(rest)
}

/// Whether one of the attributes is `cfg(test)` or `cfg(all(test, ...))`.
fn is_for_tests(attributes: &[syn::Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        syn::Meta::List(list) if list.path.is_ident("cfg") => {
            let condition = list.tokens.to_string().replace(' ', "");
            condition == "test" || condition.starts_with("all(test,")
        }
        _ => false,
    })
}

/// Whether a type is `String` or `&str`.
fn is_text(syntax: &syn::Type) -> bool {
    match syntax {
        syn::Type::Reference(reference) => is_text(&reference.elem),
        syn::Type::Path(named) => named.path.is_ident("String") || named.path.is_ident("str"),
        _ => false,
    }
}

impl Visit<'_> for Collector<'_> {
    fn visit_item(&mut self, item: &syn::Item) {
        let (attributes, name) = match item {
            syn::Item::Const(item) => (&item.attrs, Some(&item.ident)),
            syn::Item::Enum(item) => (&item.attrs, Some(&item.ident)),
            syn::Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
            syn::Item::Macro(item) => (&item.attrs, item.ident.as_ref()),
            syn::Item::Static(item) => (&item.attrs, Some(&item.ident)),
            syn::Item::Struct(item) => (&item.attrs, Some(&item.ident)),
            syn::Item::Trait(item) => (&item.attrs, Some(&item.ident)),
            syn::Item::Type(item) => (&item.attrs, Some(&item.ident)),
            syn::Item::Union(item) => (&item.attrs, Some(&item.ident)),
            syn::Item::Impl(item) => (&item.attrs, None),
            syn::Item::Mod(item) => (&item.attrs, None),
            syn::Item::Use(item) => (&item.attrs, None),
            _ => return,
        };
        if is_for_tests(attributes) {
            return;
        }
        if let Some(name) = name.map(ToString::to_string) {
            // An exported macro appears in the root, wherever it is defined.
            if attributes.iter().any(|a| a.path().is_ident("macro_export")) {
                let path = [self.module.clone(), vec![name.clone()]].concat();
                let root = self.parsed.modules.entry(Vec::new()).or_default();
                root.imports.push((name.clone(), path));
            }
            self.current().items.insert(name.clone());
            self.item = name;
        }
        visit::visit_item(self, item);
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        let parent_file = self.current().file.clone();
        self.module.push(item.ident.to_string());
        if item.content.is_some() {
            self.current().file = parent_file;
            visit::visit_item_mod(self, item);
        } else {
            let stem = self.folder.join(self.module.join("/"));
            self.collect_file(&[stem.with_extension("rs"), stem.join("mod.rs")]);
        }
        self.module.pop();
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_for_tests(&method.attrs) {
            self.item = method.sig.ident.to_string();
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.collect_use(Vec::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            let names = path.segments.iter().map(|step| step.ident.to_string());
            self.current().paths.insert(names.collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
        if segment.ident == "Result"
            && let syn::PathArguments::AngleBracketed(generics) = &segment.arguments
            && let Some(syn::GenericArgument::Type(error)) = generics.args.iter().nth(1)
            && is_text(error)
        {
            let item = self.item.clone();
            self.current().text_errors.insert(item);
        }
        visit::visit_path_segment(self, segment);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.collect_tokens(TokenBuffer::new2(call.tokens.clone()).begin());
    }

    // The paths in `pub(in path)` and in attributes are not uses of anything.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}

/// The folders of the engine's crates.
fn engine_crates() -> Vec<PathBuf> {
    let entries = std::fs::read_dir("engine").expect("run this in the workspace's folder");
    let mut folders: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    folders.retain(|folder| folder.join("Cargo.toml").exists());
    folders.sort();
    folders
}

/// The crates that a manifest depends on, on any platform, without those for tests and builds.
fn manifest_dependencies(manifest: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    let mut is_in_dependencies = false;
    for line in manifest.lines() {
        if let Some(table) = line.strip_prefix('[') {
            let mut keys = table.trim_end().trim_end_matches(']').split('.');
            is_in_dependencies = keys.any(|key| key == "dependencies");
            // `[dependencies.name]` is about one crate, and its keys are that crate's settings.
            if let Some(name) = keys.next() {
                names.insert(name.to_owned());
                is_in_dependencies = false;
            }
        } else if is_in_dependencies && line.starts_with(char::is_alphanumeric) {
            names.extend(line.split([' ', '.', '=']).next().map(str::to_owned));
        }
    }
    names
}

#[test]
fn modules_form_no_circles() {
    let mut folders: Vec<_> = engine_crates().iter().map(|at| at.join("src")).collect();
    folders.push("game".into());
    let mut report = String::new();
    for folder in folders {
        for circle in Crate::from_disk(&folder).circles() {
            write!(report, "\n{}: {circle}", folder.display()).unwrap();
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn the_engine_has_typed_errors() {
    let mut places = Vec::new();
    for folder in engine_crates() {
        places.extend(Crate::from_disk(&folder.join("src")).text_errors());
    }
    assert!(
        places.is_empty(),
        "these have a Result whose error is a String or a &str:\n{}",
        places.join("\n")
    );
}

#[test]
fn crates_keep_their_boundaries() {
    const ECS: &[&str] = &["galpix-kernel", "bevy_ecs"];
    const LUA: &[&str] = &["galpix-script", "mlua"];
    const WINDOWS: &[&str] = &["winit", "softbuffer", "pixels", "wgpu", "x11rb"];
    const RENDER: &[&str] = &["galpix-render"];
    const DISPLAY: &[&str] = &["galpix-display"];

    let mut graph = Graph::new();
    for folder in engine_crates() {
        let name = format!("galpix-{}", folder.file_name().unwrap().display());
        let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        graph.insert(name, manifest_dependencies(&manifest));
    }
    for (name, forbidden) in [
        ("galpix-render", [DISPLAY, ECS, LUA, WINDOWS]),
        ("galpix-display", [RENDER, ECS, LUA, WINDOWS]),
        ("galpix-kernel", [LUA, RENDER, DISPLAY, WINDOWS]),
    ] {
        // Also through the engine's other crates.
        let used = reachable(&graph, name);
        assert!(used.contains("galpix-scene"), "{name} was not understood");
        for other in forbidden.concat() {
            assert!(!used.contains(other), "{name} depends on {other}");
        }
    }
}

/// Tests of the checker itself, on made-up sources.
mod checker {
    use super::*;

    fn parse(files: &[(&str, &str)]) -> Crate {
        Crate::parse(Path::new(""), &|wanted| {
            let (_, text) = files.iter().find(|(name, _)| Path::new(name) == wanted)?;
            Some((*text).to_owned())
        })
    }

    /// The circles of a crate in which `a` uses `b`, and `b` has this code as well.
    fn circles_with(code_in_b: &str) -> Vec<String> {
        let a = "
            mod inner { pub struct A; }
            pub use inner::A;
            pub fn a(_: crate::B) {}
            #[macro_export]
            macro_rules! exported { () => {} }
        ";
        let root = "mod a; mod b; pub use a::{A, A as Alias}; pub use b::*; pub use std::fmt;";
        let b = format!("pub struct B; {code_in_b}");
        parse(&[("lib.rs", root), ("a/mod.rs", a), ("b.rs", &b)]).circles()
    }

    #[test]
    fn a_circle_is_shown_with_its_imports() {
        let circles = circles_with("use crate::Alias;");
        let expected = [
            "a circle between a, b",
            "  a -> b",
            "    a/mod.rs: crate::B",
            "  b -> a",
            "    b.rs: crate::Alias\n",
        ];
        assert_eq!(circles.concat().replace('\\', "/"), expected.join("\n"));
    }

    #[test]
    fn every_kind_of_reference_counts() {
        for code in [
            "use super::a::{self as other};",
            "use crate::a::*;",
            "use super::*; struct Holder(A);",
            "impl crate::A {}",
            "fn f() -> Vec<super::A> { Vec::new() }",
            "fn f() { crate::a::a(B) }",
            "fn f() { use crate::A; }",
            "fn f() { println!(\"{:?}\", [crate::A::new()]) }",
            "fn f() { crate::exported!() }",
            "mod deep { type T = super::super::A; }",
        ] {
            assert_eq!(circles_with(code).len(), 1, "{code}");
        }
    }

    #[test]
    fn tests_and_doc_links_and_other_crates_do_not_count() {
        for code in [
            "",
            "#[cfg(test)] mod tests;",
            "#[cfg(all(test, unix))] mod tests { use crate::A; }",
            "impl B { #[cfg(test)] fn f(_: crate::A) {} }",
            "/// See [`crate::A`].\nfn f() {}",
            "use crate::fmt::Debug;",
            "use super::*; fn f(a: u8) -> u8 { a }",
        ] {
            assert_eq!(circles_with(code), [""; 0], "{code}");
        }
    }

    #[test]
    fn circles_are_found_at_every_level() {
        for (source, members) in [
            (
                "const N: u8 = 1; fn f() { a::g() } mod a { use crate::N; pub fn g() {} }",
                "a, lib.rs",
            ),
            (
                "mod p { mod x { use super::y; } mod y { use super::z; } mod z { use super::x; } }",
                "p::x, p::y, p::z",
            ),
        ] {
            let report = parse(&[("lib.rs", source)]).circles().concat();
            let heading = format!("a circle between {members}\n");
            assert!(report.starts_with(&heading), "{report}");
        }
    }

    #[test]
    fn text_errors_are_found_outside_compat_and_tests() {
        let root = "
            mod compat;
            fn owned() -> Result<u8, String> {}
            fn borrowed() -> Option<Result<u8, &'static str>> {}
            fn typed() -> Result<String, Error> {}
            #[cfg(test)]
            fn test() -> Result<u8, String> {}
        ";
        let compat = "fn released() -> Result<u8, String> {}";
        let places = parse(&[("lib.rs", root), ("compat.rs", compat)]).text_errors();
        assert_eq!(places, ["lib.rs: borrowed", "lib.rs: owned"]);
    }

    #[test]
    fn manifests_are_read_without_their_dev_dependencies() {
        let manifest = [
            "[dependencies]",
            "a.workspace = true",
            "# A comment.",
            "[target.'cfg(unix)'.dependencies]",
            "b = \"1\"",
            "[dependencies.c]",
            "version = \"1\"",
            "[dev-dependencies]",
            "d = \"1\"",
        ];
        let names = manifest_dependencies(&manifest.join("\n"));
        assert_eq!(Vec::from_iter(names), ["a", "b", "c"]);
    }
}
