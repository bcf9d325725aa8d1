//! From a script's tables to checked elements.

use std::sync::Arc;

use bevy_ecs::world::World as Ecs;
use glam::vec2;
use rustc_hash::FxHashSet;

use super::element::{Element, ElementKind, ScreenLayer};
use super::theme::read_size;
use crate::ecs::files;
use crate::error::{Error, Result};
use crate::loading::content::Kind;
use crate::value::reading::Entries;
use crate::value::{Asset, Table, Value};

/// These keep a layer within one message of the network.
const MAX_ELEMENTS: usize = 1000;
const MAX_TEXT_BYTES: usize = 128 << 10;
const LONGEST_ID: usize = 256;
const MAX_DEPTH: usize = 16;

const KINDS: [(&str, ElementKind); 10] = [
    ("text", ElementKind::Text),
    ("image", ElementKind::Image),
    ("bar", ElementKind::Bar),
    ("button", ElementKind::Button),
    ("slider", ElementKind::Slider),
    ("toggle", ElementKind::Toggle),
    ("field", ElementKind::Field),
    ("binding", ElementKind::Binding),
    ("row", ElementKind::Row),
    ("column", ElementKind::Column),
];

#[rustfmt::skip]
const ANCHORS: [&str; 9] = [
    "top_left", "top", "top_right",
    "left", "center", "right",
    "bottom_left", "bottom", "bottom_right",
];

#[rustfmt::skip]
const KEYS: [&str; 28] = [
    "kind", "id", "text", "value", "min", "max", "step", "max_length", "image", "anchor", "x", "y",
    "width", "height", "size", "color", "background", "align", "gap", "padding", "visible",
    "enabled", "focus", "live", "modal", "pauses", "quits", "children",
];

#[derive(Debug, thiserror::Error)]
enum ElementError {
    #[error("is one too many: the limit is {MAX_ELEMENTS} elements, {MAX_DEPTH} deep")]
    TooMany,
    #[error("takes the elements' text past the limit of {} KiB", MAX_TEXT_BYTES >> 10)]
    TooMuchText,
    #[error("needs an id of 1 to {LONGEST_ID} bytes, by which on_ui tells of it")]
    NoId,
    #[error("has the id {0:?}, and so has an earlier one")]
    RepeatedId(Arc<str>),
    #[error("has children, which only a row or a column can have")]
    Children,
    #[error("has nil among its children; false leaves one out")]
    NilChild,
    #[error("has a max that is below its min")]
    Backwards,
    #[error("is inside another element, so it cannot be modal or pause")]
    NestedModal,
}

impl From<ElementError> for Error {
    fn from(error: ElementError) -> Self {
        Self::feature(error)
    }
}

struct Reader<'a> {
    ecs: &'a mut Ecs,
    from: &'a str,
    count: usize,
    text_bytes: usize,
    ids: FxHashSet<Arc<str>>,
    pictures: Vec<Arc<Asset>>,
}

/// Paths are relative to the file `from`.
pub(crate) fn read_layer(ecs: &mut Ecs, value: &Value, from: &str) -> Result<ScreenLayer> {
    let mut reader = Reader {
        ecs,
        from,
        count: 0,
        text_bytes: 0,
        ids: FxHashSet::default(),
        pictures: Vec::new(),
    };
    if value.entry("kind").is_some() {
        return value.expected("a list of elements, so in a second pair of brackets");
    }
    let mut elements = Vec::new();
    let list = reader.list(value, 0, &mut elements)?;
    Ok(ScreenLayer {
        value: Value::list(list),
        elements,
        pictures: reader.pictures,
    })
}

/// The id of an element's table. One that has none goes by its text.
fn written_id_in(table: &Value) -> Option<&Value> {
    let given = |key| table.entry(key).filter(|own| **own != Value::Nil);
    given("id").or_else(|| given("text"))
}

pub(super) fn id_in(table: &Value) -> Option<Arc<str>> {
    written_id_in(table)?.short_text().ok()
}

impl Reader<'_> {
    /// Adds the visible elements to `shown`, and returns the items as they are to be kept.
    fn list(&mut self, list: &Value, depth: usize, shown: &mut Vec<Element>) -> Result<Vec<Value>> {
        if matches!(list, Value::Table(_)) && list.items().is_err() {
            return list.expected("a list with no keys and no nil in it (false is skipped)");
        }
        list.each(|item| {
            self.count += 1;
            match item {
                _ if self.count > MAX_ELEMENTS || depth == MAX_DEPTH => {
                    Err(ElementError::TooMany.into())
                }
                // It is what `condition and element` gives.
                Value::Bool(false) => Ok(item.clone()),
                Value::Table(table) => self.element(table, depth, shown),
                _ => item.expected("a table with a kind"),
            }
        })
    }

    fn element(&mut self, table: &Table, depth: usize, shown: &mut Vec<Element>) -> Result<Value> {
        let mut map = table.map.clone();
        let named = Value::Table(Arc::new(Table {
            list: Vec::new(),
            map: map.clone(),
        }));
        if map.iter().any(|(key, _)| matches!(key, Value::Int(_))) {
            return Err(ElementError::NilChild.into());
        }
        let entries = named.with_keys(&KEYS)?;
        let mut element = read_fields(&entries)?;
        if depth > 0 && element.is_modal {
            return Err(ElementError::NestedModal.into());
        }
        self.note_text(&named)?;
        element.id = id_in(&named).unwrap_or_default();
        element.written_id = written_id_in(&named).cloned().unwrap_or_default();
        if element.kind.is_control() {
            self.claim(&element.id)?;
        }

        let picture = |value| files::asset(self.ecs, Kind::Texture, value, self.from);
        element.image = match element.kind {
            ElementKind::Image => entries.needed("image", picture)?,
            _ => entries.get("image", picture)?.flatten(),
        };
        self.pictures.extend(element.image.clone());

        let children = &mut element.children;
        let inline = Value::list(table.list.iter().cloned());
        let list = self.list(&inline, depth + 1, children)?;
        let listed = entries.get("children", |own| self.list(own, depth + 1, children))?;
        let is_container = matches!(element.kind, ElementKind::Row | ElementKind::Column);
        if !is_container && !children.is_empty() {
            return Err(ElementError::Children.into());
        }
        if !element.is_enabled {
            disable(&mut element);
        }

        let image = element.image.as_ref().map(Asset::to_value);
        for (name, kept) in [("children", listed.map(Value::list)), ("image", image)] {
            let entry = map
                .iter_mut()
                .find(|(key, _)| key.text().is_ok_and(|key| **key == *name));
            if let Some(((_, value), kept)) = entry.zip(kept) {
                *value = kept;
            }
        }
        shown.extend(entries.or("visible", true, Value::flag)?.then_some(element));
        Ok(Value::Table(Arc::new(Table { list, map })))
    }

    fn note_text(&mut self, named: &Value) -> Result<()> {
        for key in ["id", "text", "value", "image"] {
            if let Some(value @ Value::Text(text)) = named.entry(key) {
                self.text_bytes += text.len();
                files::note_text(self.ecs, value, self.from);
            }
        }
        if self.text_bytes > MAX_TEXT_BYTES {
            return Err(ElementError::TooMuchText.into());
        }
        Ok(())
    }

    fn claim(&mut self, id: &Arc<str>) -> Result<()> {
        if !(1..=LONGEST_ID).contains(&id.len()) {
            Err(ElementError::NoId.into())
        } else if !self.ids.insert(id.clone()) {
            Err(ElementError::RepeatedId(id.clone()).into())
        } else {
            Ok(())
        }
    }
}

fn disable(element: &mut Element) {
    element.is_enabled = false;
    element.children.iter_mut().for_each(disable);
}

/// All but its id, its image and its children.
fn read_fields(entries: &Entries<'_>) -> Result<Element> {
    let kind = KINDS[entries.needed("kind", |kind| kind.choice(&KINDS.map(|own| own.0)))?].1;
    let length = |value: &Value| Ok(value.number_in(0.0..=10_000.0)? as f32);
    let shift = |value: &Value| Ok(value.number_in(-10_000.0..=10_000.0)? as f32);
    let flag = |name, default| entries.or(name, default, Value::flag);
    let anchor = |value: &Value| {
        let index = value.choice(&ANCHORS)?;
        Ok(vec2((index % 3) as f32, (index / 3) as f32) / 2.0)
    };
    let background = |value: &Value| match value {
        Value::Bool(false) => Ok(None),
        _ => value.try_color().map(Some),
    };
    let align = |value: &Value| Ok(value.choice(&["left", "center", "right"])? as f32 / 2.0);
    let own_value = |value: &Value| match kind {
        ElementKind::Bar | ElementKind::Slider => value.number().map(Value::from),
        ElementKind::Toggle => value.flag().map(Value::from),
        ElementKind::Field | ElementKind::Binding => value.short_text().map(Value::from),
        _ => value.expected("left out for this kind"),
    };
    entries.get("id", Value::short_text)?;
    let min = entries.or("min", 0.0, Value::number)?;
    let max = entries.or("max", min + 1.0, Value::number)?;
    if max < min {
        return Err(ElementError::Backwards.into());
    }
    let pauses = flag("pauses", false)?;
    let usual = Element::new(kind);
    let length_limit = |most: &Value| Ok(most.number_in(1.0..=1000.0)? as usize);
    Ok(Element {
        text: entries.or("text", Arc::default(), Value::short_text)?,
        value: entries.or("value", Value::Nil, own_value)?,
        min,
        max,
        step: entries.or("step", 0.0, |step| step.number_in(0.0..=1e12))?,
        max_length: entries.or("max_length", usual.max_length, length_limit)?,
        anchor: entries.or("anchor", usual.anchor, anchor)?,
        offset: vec2(entries.or("x", 0.0, shift)?, entries.or("y", 0.0, shift)?),
        width: entries.get("width", length)?,
        height: entries.get("height", length)?,
        size: entries.get("size", read_size)?,
        color: entries.get("color", Value::try_color)?,
        background: entries.get("background", background)?,
        align: entries.get("align", align)?,
        gap: entries.get("gap", length)?,
        padding: entries.get("padding", length)?,
        is_enabled: flag("enabled", true)?,
        focus: entries.get("focus", Value::flag)?,
        is_live: flag("live", false)?,
        is_modal: flag("modal", false)? || pauses,
        pauses,
        quits: flag("quits", false)?,
        ..usual
    })
}
