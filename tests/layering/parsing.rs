//! From source files to modules.

use std::path::{Path, PathBuf};

use syn::buffer::{Cursor, TokenBuffer};
use syn::visit::{self, Visit};

use crate::modules::{Crate, Module, Segments};

/// Gives the text of a source file, if there is one.
type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;

impl Crate {
    /// Parses `lib.rs` in `folder`, and the modules that it declares.
    pub(crate) fn parse(folder: &Path, read: ReadFile) -> Self {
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

    pub(crate) fn from_disk(folder: &Path) -> Self {
        Self::parse(folder, &|file| std::fs::read_to_string(file).ok())
    }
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
