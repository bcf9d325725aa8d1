//! The field that is being edited. The world is told its text at Enter, and when it is left.

use galpix_kernel::{AnswerValue, Element, ElementKind, Value};

use super::Session;
use crate::editor::Editor;
use crate::keyboard::{self, DONE, ERASE, SHIFT, SPACE};
use crate::layout::Key;

pub(super) struct Typing {
    pub(super) field: Key,
    pub(super) editor: Editor,
    /// While keys are on the screen: whether they are shifted.
    shift: Option<bool>,
}

impl Typing {
    pub(super) fn keyboard(&self) -> Option<Element> {
        Some(keyboard::element(self.shift?, &self.editor.text))
    }
}

impl Session {
    /// Leaves the field that had the focus, and begins with the one that has it.
    pub(super) fn follow_focus(&mut self) {
        let had_keyboard = self.has_keyboard();
        if self.typing.as_ref().map(|own| &own.field) == self.focus.as_ref() {
            return;
        }
        self.tell_of_text(false);
        let field = self
            .focused()
            .filter(|item| item.element.kind == ElementKind::Field);
        self.typing = field.map(|item| Typing {
            field: item.key.clone(),
            editor: Editor::default(),
            shift: None,
        });
        self.follow_field();
        if had_keyboard {
            self.lay_out();
        }
    }

    /// Until the user types, the editor shows what scripts write.
    pub(super) fn follow_field(&mut self) {
        let field = self
            .typing
            .as_ref()
            .and_then(|own| self.layout.find(&own.field));
        let text = match field.map(|item| self.value_of(item)) {
            Some(Value::Text(text)) => text,
            _ => "".into(),
        };
        let is_behind = |own: &&mut Typing| !own.editor.is_changed && own.editor.text != *text;
        if let Some(typing) = self.typing.as_mut().filter(is_behind) {
            typing.editor.set(&text);
            self.drawing = None;
        }
    }

    fn tell_of_text(&mut self, even_if_unchanged: bool) {
        if let Some(typing) = &mut self.typing
            && (std::mem::take(&mut typing.editor.is_changed) || even_if_unchanged)
        {
            let text = AnswerValue::Text(typing.editor.text.clone());
            let key = typing.field.clone();
            self.answer(&key, text);
        }
    }

    /// Changes the text, if a field is being edited.
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut Editor, &Element)) {
        let Some(typing) = &mut self.typing else {
            return;
        };
        let Some(item) = self.layout.find(&typing.field) else {
            return;
        };
        change(&mut typing.editor, &item.element);
        self.drawing = None;
        if item.element.is_live {
            self.tell_of_text(false);
        }
        if self.has_keyboard() {
            self.lay_out();
        }
    }

    /// Outside a menu, the keys are the game's again afterwards.
    pub(super) fn submit(&mut self) {
        self.tell_of_text(true);
        self.close_keyboard();
        if self.focused().is_some_and(|item| !self.is_in_menu(item)) {
            self.set_focus(None);
        }
    }

    /// Returns whether a field is being edited.
    pub(super) fn discard_typing(&mut self) -> bool {
        if let Some(typing) = &mut self.typing {
            typing.editor.is_changed = false;
        }
        self.follow_field();
        self.typing.is_some()
    }

    pub(super) fn has_keyboard(&self) -> bool {
        self.typing.as_ref().is_some_and(|own| own.shift.is_some())
    }

    fn set_shift(&mut self, shift: impl FnOnce(Option<bool>) -> Option<bool>) {
        if let Some(typing) = &mut self.typing {
            typing.shift = shift(typing.shift);
            if typing.shift.is_none() {
                self.focus = Some(typing.field.clone());
            }
            self.lay_out();
        }
    }

    pub(super) fn open_keyboard(&mut self) {
        self.set_shift(|shift| shift.or(Some(false)));
    }

    pub(super) fn close_keyboard(&mut self) {
        if self.has_keyboard() {
            self.set_shift(|_| None);
        }
    }

    pub(super) fn press_screen_key(&mut self, label: &str) {
        match label {
            SHIFT => self.set_shift(|shift| shift.map(|is_shifted| !is_shifted)),
            DONE => self.submit(),
            ERASE => self.edit(|editor, field| editor.command("backspace", false, field)),
            SPACE => self.edit(|editor, field| editor.insert(" ", field)),
            letter => self.edit(|editor, field| editor.insert(letter, field)),
        }
    }
}
