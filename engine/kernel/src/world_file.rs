//! Reading `world.ron`.
//!
//! The text is taken apart one level at a time, and each part stays a slice of it. So every problem
//! can be given its line, and one wrong field does not hide the next.

use std::fmt;
use std::sync::Arc;

use galpix_import::FileError;
use glam::DVec3;
use ron::value::RawValue;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess};

use crate::settings::check_version;
use crate::{Field, ObjectId, Problem, Table, Value, World};

/// Fills a world from its RON file, and returns what is wrong with it. The flag tells whether the
/// file could be understood; a missing model, for one, does not clear it.
pub fn read_world_file(world: &mut World) -> (Vec<Problem>, bool) {
    let assets = world.assets().clone();
    let path = world.file().clone();
    let text = match assets.files().read_text(&path) {
        Ok(text) => text,
        Err(error) => return (vec![error.into()], false),
    };
    let mut reader = Reader {
        world,
        text: &text,
        problems: Vec::new(),
        is_sound: true,
    };
    match ron::from_str(&text) {
        Ok(Node::Map(fields)) => reader.read(&fields),
        Ok(Node::Leaf(Value::Nil)) => {}
        Ok(_) => reader.fault(
            1,
            "a world file is named fields in round brackets, such as (objects: [])".into(),
        ),
        Err(error) if error.code == ron::Error::ExceededRecursionLimit => {
            reader.fault(error.span.end.line, TOO_DEEP.into())
        }
        Err(error) => reader.fault(error.span.end.line, error.code.to_string()),
    }
    reader.problems.sort_by_key(|problem| problem.error.line);
    (reader.problems, reader.is_sound)
}

const TOO_DEEP: &str = "brackets are nested too deeply";

type Entries<'text> = [(Value, &'text RawValue)];

struct Reader<'a> {
    world: &'a mut World,
    text: &'a str,
    problems: Vec<Problem>,
    is_sound: bool,
}

impl Reader<'_> {
    fn report(&mut self, line: usize, cause: String) {
        let file = self.world.assets().files().shown(self.world.file());
        self.problems
            .push(FileError::new(file, cause).at_line(line).into());
    }

    fn fault(&mut self, line: usize, cause: String) {
        self.is_sound = false;
        self.report(line, cause);
    }

    /// Runs one step of the reading, and lays what goes wrong at the line of `part`.
    fn at<T>(
        &mut self,
        part: &RawValue,
        step: impl FnOnce(&mut World, &str) -> Result<T, String>,
    ) -> Option<T> {
        let from = self.world.file().clone();
        let text = self.text;
        let line = || {
            1 + text[..part.trim().get_ron().as_ptr().addr() - text.as_ptr().addr()]
                .matches('\n')
                .count()
        };
        let outcome = step(self.world, &from);
        self.world
            .take_missing()
            .into_iter()
            .for_each(|cause| self.report(line(), cause));
        outcome.map_err(|cause| self.fault(line(), cause)).ok()
    }

    fn read(&mut self, fields: &Entries<'_>) {
        let part = |name: &str| {
            fields
                .iter()
                .find(|(key, _)| *key == name.into())
                .map(|(_, part)| *part)
        };
        if let Some(version) = part("version") {
            let checked = |_: &mut World, _: &str| {
                check_version(&value(version)?).map_err(|cause| format!("version {cause}"))
            };
            if self.at(version, checked).is_none() {
                return;
            }
        }
        // The viewer comes last, because its parent may be any object.
        part("objects")
            .into_iter()
            .for_each(|objects| self.read_objects(objects));
        for (name, part) in self.named(fields) {
            match (&*name, node(part)) {
                ("objects", _) => {}
                ("viewer", Ok(Node::Map(fields))) => {
                    for (name, part) in self.named(&fields) {
                        self.at(part, |world, from| {
                            world.set_viewer_field(&name, &value(part)?, from)
                        });
                    }
                }
                _ => drop(self.at(part, |world, from| {
                    world.set_property(&name, &value(part)?, from)
                })),
            }
        }
    }

    fn named<'text>(&mut self, fields: &Entries<'text>) -> Vec<(Arc<str>, &'text RawValue)> {
        let mut named: Vec<(Arc<str>, _)> = Vec::new();
        for (key, part) in fields {
            let name = self.at(part, |_, _| match key.text() {
                Ok(name) if named.iter().any(|(earlier, _)| earlier == name) => {
                    Err(format!("{name} is given twice"))
                }
                name => name
                    .cloned()
                    .map_err(|cause| format!("the name of a field {cause}")),
            });
            named.extend(name.map(|name| (name, *part)));
        }
        named
    }

    fn read_objects(&mut self, list: &RawValue) {
        let objects = self.at(list, |_, _| match node(list)? {
            Node::List(objects) => Ok(objects),
            _ => Err("objects must be a list in square brackets".into()),
        });
        let mut parents: Vec<(ObjectId, &RawValue)> = Vec::new();
        for object in objects.unwrap_or_default() {
            let spawned = self.at(object, |world, _| {
                value(object)?
                    .named_entries()
                    .map_err(|cause| format!("an object {cause}"))?;
                Ok((world.spawn_blank()?, node(object)?))
            });
            let Some((id, Node::Map(fields))) = spawned else {
                continue;
            };
            for (name, part) in self.named(&fields) {
                if *name == *"parent" {
                    parents.push((id, part))
                } else {
                    self.write(id, &name, part)
                }
            }
        }
        parents
            .into_iter()
            .for_each(|(id, part)| self.write(id, "parent", part));
    }

    fn write(&mut self, id: ObjectId, name: &str, part: &RawValue) {
        self.at(part, |world, from| {
            world.set(id, Field::named(name)?, &value(part)?, from)
        });
    }
}

fn node(part: &RawValue) -> Result<Node<'_>, String> {
    ron::from_str(part.get_ron()).map_err(|error| error.code.to_string())
}

/// Three numbers in round brackets are a vector, and in square ones a list.
fn value(part: &RawValue) -> Result<Value, String> {
    let text = part.trim().get_ron();
    Ok(match node(part)? {
        Node::Leaf(Value::Nil) if text.starts_with('(') => Value::empty_table(),
        Node::Leaf(Value::Nil) if text != "None" => {
            return Err(format!("{text} needs quotation marks: \"{text}\""));
        }
        Node::Leaf(leaf) => leaf,
        Node::List(parts) => {
            let list = Value::list(
                parts
                    .into_iter()
                    .map(value)
                    .collect::<Result<Vec<_>, _>>()?,
            );
            let vector = |_: &_| list.vector().ok();
            Some(text)
                .filter(|text| text.starts_with('('))
                .as_ref()
                .and_then(vector)
                .map_or(list.clone(), DVec3::into)
        }
        Node::Map(entries) => {
            let map = entries
                .into_iter()
                .map(|(key, part)| Ok((key, value(part)?)))
                .collect::<Result<_, String>>()?;
            Value::Table(Arc::new(Table {
                list: Vec::new(),
                map,
            }))
        }
    })
}

/// One level of RON.
enum Node<'text> {
    Leaf(Value),
    List(Vec<&'text RawValue>),
    Map(Vec<(Value, &'text RawValue)>),
}

impl<'text> Deserialize<'text> for Node<'text> {
    fn deserialize<D: Deserializer<'text>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

macro_rules! leaves {
    ($($visit:ident($($name:ident: $kind:ty)?) => $value:expr;)*) => {$(
        fn $visit<E: de::Error>(self $(, $name: $kind)?) -> Result<Self::Value, E> {
            Ok(Node::Leaf($value))
        }
    )*};
}

impl<'text> de::Visitor<'text> for NodeVisitor {
    type Value = Node<'text>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number, text, a list or named fields")
    }

    leaves! {
        visit_unit() => Value::Nil;
        visit_none() => Value::Nil;
        visit_bool(flag: bool) => flag.into();
        visit_i64(number: i64) => number.into();
        visit_u64(number: u64) => i64::try_from(number).map_or(Value::Number(number as f64), Value::Int);
        visit_f64(number: f64) => number.into();
        visit_str(text: &str) => text.into();
    }

    fn visit_some<D: Deserializer<'text>>(self, inner: D) -> Result<Self::Value, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'text>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Node::List)
    }

    fn visit_map<A: MapAccess<'text>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        let mut map = Vec::new();
        while let Some((key, part)) = entries.next_entry()? {
            let Node::Leaf(key) = key else {
                return Err(de::Error::custom("a key must be a name or a number"));
            };
            map.push((key, part));
        }
        Ok(Node::Map(map))
    }
}
