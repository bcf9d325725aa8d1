//! A crate's modules, and the dependencies between them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::PathBuf;

/// The segments of a path. As the name of a module it starts below the crate, so the root is empty.
pub(crate) type Segments = Vec<String>;

/// Directed edges, by where they start.
pub(crate) type Graph = BTreeMap<String, BTreeSet<String>>;

/// What one module defines and refers to, without its children.
#[derive(Default)]
pub(crate) struct Module {
    pub(crate) file: PathBuf,
    pub(crate) items: BTreeSet<String>,
    /// The path that each `use` gives a name to.
    pub(crate) imports: Vec<(String, Segments)>,
    /// The paths before `::*`.
    pub(crate) globs: Vec<Segments>,
    /// The paths in types, expressions, patterns and macros.
    pub(crate) paths: BTreeSet<Segments>,
    /// The functions and types that mention a `Result` whose error is text.
    pub(crate) text_errors: BTreeSet<String>,
}

#[derive(Default)]
pub(crate) struct Crate {
    pub(crate) modules: BTreeMap<Segments, Module>,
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
    pub(crate) fn circles(&self) -> Vec<String> {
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
    pub(crate) fn text_errors(&self) -> Vec<String> {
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
pub(crate) fn reachable(graph: &Graph, start: &str) -> BTreeSet<String> {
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
