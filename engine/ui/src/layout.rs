//! Gives each element its rectangle.
//!
//! An element that is in no other is a *root*. `taffy` lays out what is in a root as a flexbox.
//! Roots of one anchor are then stacked, and a stack that is too large for the screen is shrunk.

use std::sync::Arc;

use galpix_import::Fonts;
use galpix_kernel::{Element, ElementKind, Theme};
use glam::{Vec2, Vec3, vec2};
use taffy::prelude::{auto, length};
use taffy::{
    AlignItems, AvailableSpace, FlexDirection, JustifyContent, NodeId, Size, Style, TaffyTree,
};

use crate::contrast::legible;
use crate::metrics::measure;
use crate::rect::{HEIGHT, Rect};

/// In units: round the screen, and between the roots of a stack.
const MARGIN: f32 = 16.0;
const STACK_GAP: f32 = 8.0;

/// In heights of the letters.
const GAP: f32 = 0.45;
const PANEL_PADDING: f32 = 0.8;
const LABEL_PADDING: f32 = 0.35;

/// What an element is known by from one layout to the next.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) layer: usize,
    pub(crate) id: Arc<str>,
}

/// An element in its place, with what it has inherited.
pub(crate) struct Item {
    pub(crate) key: Key,
    /// Without its children.
    pub(crate) element: Element,
    /// The index of its root.
    pub(crate) root: usize,
    pub(crate) rect: Rect,
    pub(crate) padding: f32,
    /// Of its letters.
    pub(crate) size: f32,
    pub(crate) text_color: Vec3,
    pub(crate) align: f32,
    /// The colour of the panel that it has, if any.
    pub(crate) panel: Option<Vec3>,
    /// It or something round it has one, so its letters need no outline.
    pub(crate) is_backed: bool,
}

pub(crate) struct Root {
    pub(crate) key: Key,
    pub(crate) rect: Rect,
    /// It is modal, or has controls and is in the middle. It takes the focus and frees the mouse.
    pub(crate) is_menu: bool,
    pub(crate) is_modal: bool,
    pub(crate) is_central: bool,
}

#[derive(Default)]
pub(crate) struct Layout {
    /// From the bottom, and each before its children.
    pub(crate) items: Vec<Item>,
    pub(crate) roots: Vec<Root>,
}

fn has_controls(element: &Element) -> bool {
    element.find(&|own| own.kind.is_control()).is_some()
}

impl Layout {
    /// `roots` are from the bottom, each with its layer.
    pub(crate) fn of(
        roots: &[(usize, &Element)],
        theme: &Theme,
        fonts: &Fonts,
        width: f32,
    ) -> Self {
        let screen = Rect::at(Vec2::ZERO, vec2(width, HEIGHT)).grown(Vec2::splat(-MARGIN));
        let mut layout = Self::default();
        for &(layer, element) in roots {
            let mut builder = Builder {
                tree: TaffyTree::new(),
                items: &mut layout.items,
                theme,
                fonts,
                layer,
                root: layout.roots.len(),
            };
            let size = builder.lay_out(element, screen.size().x);
            let is_central = element.anchor == Vec2::splat(0.5);
            let takes_focus = |own: &Element| own.kind.is_control() && own.focus != Some(false);
            layout.roots.push(Root {
                key: Key {
                    layer,
                    id: element.id.clone(),
                },
                rect: Rect::at(Vec2::ZERO, size),
                is_menu: element.is_modal || (is_central && element.find(&takes_focus).is_some()),
                is_modal: element.is_modal,
                is_central,
            });
        }
        let mut placements = vec![(1.0, Vec2::ZERO); roots.len()];
        let mut taken = Vec::new();
        for stack in stacks(roots) {
            layout.stack(
                &stack,
                roots[stack[0]].1,
                screen,
                &mut taken,
                &mut placements,
            );
        }
        for item in &mut layout.items {
            let (zoom, shift) = placements[item.root];
            item.rect = item.rect.transformed(zoom, shift);
            item.size *= zoom;
            item.padding *= zoom;
        }
        layout
    }

    /// Places some roots under each other by the first one's anchor, and notes each one's zoom and
    /// shift. `taken` has the earlier stacks along the top and the bottom, which it makes way for.
    fn stack(
        &mut self,
        stack: &[usize],
        first: &Element,
        screen: Rect,
        taken: &mut Vec<Rect>,
        placements: &mut [(f32, Vec2)],
    ) {
        let sizes = stack.iter().map(|&root| self.roots[root].rect.size());
        let whole = sizes.fold(vec2(0.0, -STACK_GAP), |sum, size| {
            vec2(sum.x.max(size.x), sum.y + size.y + STACK_GAP)
        });
        let zoom = (screen.size() / whole.max(Vec2::ONE))
            .min_element()
            .clamp(0.01, 1.0);
        let mut room = screen
            .holding(whole * zoom, first.anchor)
            .transformed(1.0, first.offset);
        if first.offset == Vec2::ZERO && first.anchor.y != 0.5 {
            let moved = taken.iter().fold(room, |room, other| {
                clear_of(room, *other, first.anchor.y == 0.0)
            });
            if moved.min.y >= screen.min.y && moved.max.y <= screen.max.y {
                room = moved;
            }
            taken.push(room);
        }
        for &root in stack {
            let rect = &mut self.roots[root].rect;
            *rect = room.holding(rect.size() * zoom, vec2(first.anchor.x, 0.0));
            placements[root] = (zoom, rect.min);
            room.min.y = rect.max.y + STACK_GAP * zoom;
        }
    }

    /// The index of the root outside which nothing can be used.
    pub(crate) fn modal(&self) -> Option<usize> {
        self.roots.iter().rposition(|root| root.is_modal)
    }

    pub(crate) fn has_menu(&self) -> bool {
        self.roots.iter().any(|root| root.is_menu)
    }

    /// The controls that can be used now.
    pub(crate) fn usable(&self) -> impl DoubleEndedIterator<Item = &Item> + Clone {
        let lowest = self.modal().unwrap_or(0);
        self.items.iter().filter(move |item| {
            item.root >= lowest && item.element.kind.is_control() && item.element.is_enabled
        })
    }

    pub(crate) fn find(&self, key: &Key) -> Option<&Item> {
        self.usable().find(|item| item.key == *key)
    }

    /// The topmost control or panel at a point. A panel counts only if it holds controls.
    pub(crate) fn at(&self, point: Vec2) -> Option<&Item> {
        let is_solid = |item: &Item| {
            item.element.kind.is_control()
                || item.panel.is_some() && self.usable().any(|own| own.root == item.root)
        };
        let mut items = self.items.iter();
        items.rfind(|item| item.rect.contains(point) && is_solid(item))
    }
}

/// Moves a rectangle down or up until it is off another, and not close beside it.
fn clear_of(rect: Rect, other: Rect, goes_down: bool) -> Rect {
    let wide = other.grown(vec2(MARGIN, 0.0));
    let overlaps = rect.min.cmplt(wide.max).all() && wide.min.cmplt(rect.max).all();
    let shift = match (overlaps, goes_down) {
        (false, _) => 0.0,
        (true, true) => other.max.y + STACK_GAP - rect.min.y,
        (true, false) => other.min.y - STACK_GAP - rect.max.y,
    };
    rect.transformed(1.0, vec2(0.0, shift))
}

/// The indices of the roots that share an anchor. One that is modal or is shifted stands alone.
fn stacks(roots: &[(usize, &Element)]) -> Vec<Vec<usize>> {
    let is_stacked = |element: &Element| !element.is_modal && element.offset == Vec2::ZERO;
    let mut stacks: Vec<Vec<usize>> = Vec::new();
    for (index, (_, element)) in roots.iter().enumerate() {
        let is_its = |stack: &&mut Vec<usize>| {
            let first = roots[stack[0]].1;
            is_stacked(element) && is_stacked(first) && first.anchor == element.anchor
        };
        match stacks.iter_mut().find(is_its) {
            Some(stack) => stack.push(index),
            None => stacks.push(vec![index]),
        }
    }
    // The corners keep their places.
    stacks.sort_by_key(|stack| roots[stack[0]].1.anchor.x == 0.5);
    stacks
}

struct Node {
    /// The index of its item.
    item: usize,
    /// Its size in each width that it has been measured for. A flexbox asks again and again, and
    /// shaping text is slow.
    sizes: Vec<(f32, Vec2)>,
}

impl Node {
    fn size_in(&mut self, room: f32, items: &[Item], fonts: &Fonts) -> Vec2 {
        let Item { element, size, .. } = &items[self.item];
        let mut size_in = |room| match self.sizes.iter().find(|(known, _)| *known == room) {
            Some(&(_, size)) => size,
            None => {
                let size = measure(fonts, element, *size, room);
                self.sizes.push((room, size));
                size
            }
        };
        let whole = size_in(f32::INFINITY);
        let wraps = element.kind == ElementKind::Text && room < whole.x;
        if wraps { size_in(room) } else { whole }
    }
}

/// Lays out one root.
struct Builder<'a> {
    tree: TaffyTree<Node>,
    items: &'a mut Vec<Item>,
    theme: &'a Theme,
    fonts: &'a Fonts,
    layer: usize,
    root: usize,
}

const IS_NODE: &str = "the tree has just made these nodes";

impl Builder<'_> {
    /// Returns the root's size.
    fn lay_out(&mut self, element: &Element, room: f32) -> Vec2 {
        self.tree.disable_rounding();
        let root = self.add(element, None);
        let mut size = self.compute(root, AvailableSpace::MaxContent);
        if size.x > room && element.width.is_none() {
            let least = self.compute(root, AvailableSpace::MinContent).x;
            let mut style = self.tree.style(root).expect(IS_NODE).clone();
            style.size.width = length(least.max(room));
            self.tree.set_style(root, style).expect(IS_NODE);
            size = self.compute(root, AvailableSpace::MaxContent);
        }
        self.read_back(root, Vec2::ZERO);
        size
    }

    fn compute(&mut self, root: NodeId, width: AvailableSpace) -> Vec2 {
        let space = Size {
            width,
            height: AvailableSpace::MaxContent,
        };
        let leaf = |inputs, _, node: Option<&mut Node>, style: &Style| {
            let content = |_, available: Size<AvailableSpace>| {
                let room = match available.width {
                    AvailableSpace::Definite(room) => room,
                    AvailableSpace::MinContent => 0.0,
                    AvailableSpace::MaxContent => f32::INFINITY,
                };
                let size = node.map(|node| node.size_in(room, self.items, self.fonts));
                let [width, height] = size.unwrap_or_default().into();
                Size { width, height }
            };
            taffy::compute_leaf_layout(inputs, style, |_, _| 0.0, content)
        };
        self.tree
            .compute_layout_with_measure(root, space, leaf)
            .expect(IS_NODE);
        let size = self.tree.layout(root).expect(IS_NODE).size;
        vec2(size.width, size.height)
    }

    fn read_back(&mut self, node: NodeId, origin: Vec2) {
        let placed = self.tree.layout(node).expect(IS_NODE);
        let corner = origin + vec2(placed.location.x, placed.location.y);
        let index = self.tree.get_node_context(node).expect(IS_NODE).item;
        self.items[index].rect = Rect::at(corner, vec2(placed.size.width, placed.size.height));
        for child in self.tree.children(node).expect(IS_NODE) {
            self.read_back(child, corner);
        }
    }

    /// `parent` is the index of an item.
    fn add(&mut self, element: &Element, parent: Option<usize>) -> NodeId {
        let parent = parent.map(|index| &self.items[index]);
        let item = self.item(element, parent);
        let style = style_of(&item, parent);
        let index = self.items.len();
        self.items.push(item);
        let context = Node {
            item: index,
            sizes: Vec::new(),
        };
        let node = self
            .tree
            .new_leaf_with_context(style, context)
            .expect(IS_NODE);
        for child in &element.children {
            let child = self.add(child, Some(index));
            self.tree.add_child(node, child).expect(IS_NODE);
        }
        node
    }

    fn item(&self, element: &Element, parent: Option<&Item>) -> Item {
        let is_container = matches!(element.kind, ElementKind::Row | ElementKind::Column);
        let is_text = element.kind == ElementKind::Text;
        let wants_panel =
            is_container && parent.is_none() && (element.is_modal || has_controls(element));
        let panel = element
            .background
            .unwrap_or(wants_panel.then_some(self.theme.background));
        let panel = panel.filter(|_| is_container || is_text);
        let size = element
            .size
            .or(parent.map(|own| own.size))
            .unwrap_or(self.theme.size);
        let usual_padding = panel.map_or(0.0, |_| {
            if is_text {
                LABEL_PADDING
            } else {
                PANEL_PADDING
            }
        });
        let own_color = element.color.filter(|_| is_container || is_text);
        let inherited = parent.map_or(self.theme.color, |own| own.text_color);
        Item {
            key: Key {
                layer: self.layer,
                id: element.id.clone(),
            },
            element: Element {
                children: Vec::new(),
                ..element.clone()
            },
            root: self.root,
            rect: Rect::default(),
            padding: element.padding.unwrap_or(usual_padding * size),
            size,
            text_color: own_color.unwrap_or(panel.map_or(inherited, |own| legible(inherited, own))),
            align: element
                .align
                .or(parent.map(|own| own.align))
                .unwrap_or(element.anchor.x),
            panel,
            is_backed: panel.is_some() || parent.is_some_and(|own| own.is_backed),
        }
    }
}

/// A column stretches its children to its width, and a row shares out what it has to spare among
/// its controls.
fn style_of(item: &Item, parent: Option<&Item>) -> Style {
    let element = &item.element;
    let is_row = element.kind == ElementKind::Row;
    let place = |align: f32| (align * 2.0) as usize;
    let is_rigid = element.width.is_some() || element.kind == ElementKind::Image;
    let in_column = parent.filter(|own| own.element.kind == ElementKind::Column);
    let gap = element.gap.unwrap_or(GAP * item.size);
    Style {
        size: Size {
            width: element.width.map_or(auto(), length),
            height: element.height.map_or(auto(), length),
        },
        padding: length(item.padding),
        gap: length(gap),
        flex_direction: if is_row {
            FlexDirection::Row
        } else {
            FlexDirection::Column
        },
        align_items: if is_row {
            AlignItems::CENTER
        } else {
            AlignItems::STRETCH
        },
        justify_content: [
            JustifyContent::START,
            JustifyContent::CENTER,
            JustifyContent::END,
        ][if is_row { place(item.align) } else { 0 }],
        align_self: in_column
            .filter(|_| is_rigid)
            .map(|_| [AlignItems::START, AlignItems::CENTER, AlignItems::END][place(item.align)]),
        flex_grow: f32::from(in_column.is_none() && !is_rigid && element.kind.is_control()),
        flex_shrink: f32::from(in_column.is_none() && !is_rigid),
        ..Style::default()
    }
}
