//! Reading `world.ron`.
//!
//! The text is taken apart one level at a time, and each part stays a slice of it. So every problem
//! can be given its line, and one wrong field does not hide the next.

mod scanner;
mod syntax;

use std::cell::OnceCell;
use std::sync::Arc;

use galpix_import::FileError;
use rustc_hash::FxHashSet;

use self::syntax::{Node, SyntaxError};
use crate::error::{Error, Result};
use crate::features::lifecycle::spawning::{complete, spawn_blank};
use crate::features::version;
use crate::features::viewer::template;
use crate::id::ObjectId;
use crate::problem::Problem;
use crate::value::Value;
use crate::world::World;

/// After this many the reading ends, so that a large file of nonsense is refused quickly.
const MAX_FAILURES: usize = 1000;

#[derive(Debug, thiserror::Error)]
enum LayoutError {
    #[error("a world file is named fields in round brackets, such as (objects: [])")]
    NotFields,
    #[error("objects must be a list in square brackets")]
    ObjectsNotAList,
    #[error("{0} is given twice")]
    Repeated(Arc<str>),
}

/// Fills a world from its RON file, and returns what is wrong with it. The flag tells whether the
/// file could be understood; a missing model, for one, does not clear it.
pub fn read_world_file(world: &mut World) -> (Vec<Problem>, bool) {
    let path = world.file().clone();
    let text = match world.assets().files().read_text(&path) {
        Ok(text) => text,
        Err(error) => return (vec![error.into()], false),
    };
    let mut reader = Reader {
        world,
        path: &path,
        text: &text,
        line_starts: OnceCell::new(),
        problems: Vec::new(),
        failures: 0,
    };
    match syntax::document(&text) {
        Ok(Node::Map(fields)) => reader.read(&fields),
        Ok(Node::Leaf(Value::Nil)) => {}
        Ok(_) => reader.fail(1, LayoutError::NotFields),
        Err(error) => reader.fail(error.span.end.line, cause_of(error.code)),
    }
    reader.problems.sort_by_key(|problem| problem.error.line);
    (reader.problems, reader.failures == 0)
}

fn cause_of(code: ron::Error) -> Error {
    match code {
        ron::Error::ExceededRecursionLimit => Error::feature(SyntaxError::TooDeep),
        code => Error::feature(code),
    }
}

/// Any RON text as a value, by the rules of a world file. `file` is its name in errors.
pub(crate) fn read_ron(text: &str, file: &str) -> Result<Value, FileError> {
    let node = syntax::document(text)
        .map_err(|error| FileError::new(file, cause_of(error.code)).at_line(error.span.end.line))?;
    let start = text.trim_start();
    node.to_value(start.trim_end()).map_err(|cause| {
        // The fault is in the innermost part that has it.
        let mut part = start;
        let mut node = node;
        while let Some(inner) = node.parts().find(|own| syntax::value(own).is_err()) {
            part = inner;
            node = syntax::node(inner).unwrap_or(Node::Leaf(Value::Nil));
        }
        let offset = part.as_ptr().addr() - text.as_ptr().addr();
        FileError::new(file, cause).at_line(text[..offset].matches('\n').count() + 1)
    })
}

/// Each key, with the text of its value.
type Entries<'text> = [(Value, &'text str)];

struct Reader<'a> {
    world: &'a mut World,
    path: &'a str,
    text: &'a str,
    /// The offset of each line, found when the first problem needs it.
    line_starts: OnceCell<Vec<usize>>,
    problems: Vec<Problem>,
    /// How many of the problems keep the file from being used.
    failures: usize,
}

impl Reader<'_> {
    fn line_of(&self, part: &str) -> usize {
        let starts = self.line_starts.get_or_init(|| {
            let after_breaks = self.text.match_indices('\n').map(|(offset, _)| offset + 1);
            [0].into_iter().chain(after_breaks).collect()
        });
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        starts.partition_point(|&start| start <= offset)
    }

    fn report(&mut self, line: usize, cause: impl ToString) {
        let file = self.world.assets().files().shown(self.path);
        self.problems
            .push(FileError::new(file, cause).at_line(line).into());
    }

    fn fail(&mut self, line: usize, cause: impl ToString) {
        if !self.has_given_up() {
            self.failures += 1;
            self.report(line, cause);
        }
    }

    fn has_given_up(&self) -> bool {
        self.failures >= MAX_FAILURES
    }

    /// Runs one step of the reading, and reports what goes wrong at the line of `part`.
    fn at<T>(&mut self, part: &str, step: impl FnOnce(&mut World, &str) -> Result<T>) -> Option<T> {
        if self.has_given_up() {
            return None;
        }
        let outcome = step(self.world, self.path);
        for cause in self.world.take_missing() {
            self.report(self.line_of(part), cause);
        }
        outcome
            .map_err(|cause| self.fail(self.line_of(part), cause))
            .ok()
    }

    fn read(&mut self, fields: &Entries<'_>) {
        let part = |name: &str| {
            fields
                .iter()
                .find(|(key, _)| *key == name.into())
                .map(|(_, part)| *part)
        };
        if let Some(part) = part("version") {
            let check = |_: &mut World, _: &str| {
                version::check(&syntax::value(part)?).map_err(|cause| cause.about("version"))
            };
            if self.at(part, check).is_none() {
                return;
            }
        }
        // Objects come first, because the viewer's parent may be any of them.
        if let Some(objects) = part("objects") {
            self.read_objects(objects);
        }
        for (name, part) in self.named(fields) {
            match &*name {
                "objects" => {}
                "viewer" if let Ok(Node::Map(fields)) = syntax::node(part) => {
                    self.read_viewer(&fields)
                }
                _ => {
                    _ = self.at(part, |world, from| {
                        world.try_set_property(&name, &syntax::value(part)?, from)
                    })
                }
            }
        }
    }

    fn read_viewer(&mut self, fields: &Entries<'_>) {
        for (name, part) in self.named(fields) {
            self.at(part, |world, from| {
                template::set(&mut world.ecs, &name, &syntax::value(part)?, from)
            });
        }
    }

    /// The entries whose keys are names, and not repeated. The others are reported.
    fn named<'text>(&mut self, fields: &Entries<'text>) -> Vec<(Arc<str>, &'text str)> {
        let mut named = Vec::with_capacity(fields.len());
        let mut seen = FxHashSet::default();
        for &(ref key, part) in fields {
            match key.text() {
                Ok(name) if !seen.insert(name) => {
                    self.fail(self.line_of(part), LayoutError::Repeated(name.clone()));
                }
                Ok(name) => named.push((name.clone(), part)),
                Err(cause) => self.fail(self.line_of(part), cause.about("the name of a field")),
            }
        }
        named
    }

    fn read_objects(&mut self, list: &str) {
        let objects = self.at(list, |_, _| match syntax::node(list)? {
            Node::List(objects) => Ok(objects),
            _ => Err(Error::feature(LayoutError::ObjectsNotAList)),
        });
        // An object may name one that comes later in the file.
        let mut references = Vec::new();
        let mut made = Vec::new();
        for object in objects.unwrap_or_default() {
            let spawned = self.at(object, |world, _| {
                let node = syntax::node(object)?;
                let values = node.to_value(object)?;
                values
                    .try_named_entries()
                    .map_err(|cause| cause.about("an object"))?;
                Ok((spawn_blank(&mut world.ecs)?, node, values))
            });
            let Some((id, Node::Map(fields), values)) = spawned else {
                continue;
            };
            made.push((id, object));
            for (name, part) in self.named(&fields) {
                if self.has_given_up() {
                    return;
                }
                let value = values.entry(&name).unwrap_or(&Value::Nil);
                let field = self.world.features.field(&name);
                if field.is_ok_and(|field| field.names_objects) {
                    references.push((id, name, part, value.clone()));
                } else {
                    self.write(id, &name, part, value);
                }
            }
        }
        for (id, name, part, value) in references {
            self.write(id, &name, part, &value);
        }
        for (id, object) in made {
            self.at(object, |world, _| {
                complete(&mut world.ecs, id);
                Ok(())
            });
        }
    }

    fn write(&mut self, id: ObjectId, name: &str, part: &str, value: &Value) {
        self.at(part, |world, from| world.set_named(id, name, value, from));
    }
}
