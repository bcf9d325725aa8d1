//! What the kernel has to tell scripts.

use bevy_ecs::resource::Resource;

use crate::error::Error;
use crate::id::ObjectId;
use crate::value::Value;

/// Something that has happened to an object.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// It is new here, or has another script.
    ScriptChanged(ObjectId),
    /// It was destroyed, or left.
    Gone(ObjectId),
    /// The function of this name in its script is to be called with these arguments.
    Call(ObjectId, &'static str, Vec<Value>),
    /// A system has found something wrong, which no line of a script is to blame for.
    Fault(String),
}

/// The resource through which features call functions of objects' scripts.
#[derive(Resource, Debug, Default)]
pub struct Events(Vec<Event>);

impl Events {
    /// Has the object's script called with `event`, which a feature has
    /// [registered](crate::feature::Registry::event). Events are delivered in the order in which
    /// they were sent, when scripts next run.
    pub fn send(&mut self, object: ObjectId, event: &'static str, arguments: Vec<Value>) {
        self.0.push(Event::Call(object, event, arguments));
    }

    pub(crate) fn script_changed(&mut self, id: ObjectId) {
        if self.0.last() != Some(&Event::ScriptChanged(id)) {
            self.0.push(Event::ScriptChanged(id));
        }
    }

    pub(crate) fn fault(&mut self, error: &Error) {
        self.0.push(Event::Fault(error.to_string()));
    }

    pub(crate) fn gone(&mut self, id: ObjectId) {
        self.0.push(Event::Gone(id));
    }

    pub(crate) fn take(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.0)
    }
}
