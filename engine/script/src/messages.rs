//! The queue of messages and events. They are copied and delivered later in the tick, so no script
//! ever runs inside another.

use std::borrow::Cow;

use galpix_kernel::{Value, Writer};
use rustc_hash::FxHashMap;

use crate::error::ApiError;
use crate::limits::Limits;

/// A call of one event of a behaviour.
pub(crate) struct Message {
    /// `None` for the engine.
    pub(crate) from: Option<Writer>,
    pub(crate) to: Writer,
    pub(crate) event: Cow<'static, str>,
    pub(crate) arguments: Vec<Value>,
}

#[derive(Default)]
pub(crate) struct Messages {
    pub(crate) queue: Vec<Message>,
    /// These three count what scripts have sent in this tick.
    sent_by: FxHashMap<Writer, usize>,
    sent: usize,
    bytes: usize,
}

impl Messages {
    pub(crate) fn begin_tick(&mut self) {
        self.sent_by.clear();
        self.sent = 0;
        self.bytes = 0;
    }

    /// An event from the engine itself, which no limit holds back.
    pub(crate) fn push_event(&mut self, to: Writer, event: &'static str, arguments: Vec<Value>) {
        self.queue.push(Message {
            from: None,
            to,
            event: event.into(),
            arguments,
        });
    }

    /// A message from a script.
    pub(crate) fn push(
        &mut self,
        from: Writer,
        to: Writer,
        event: String,
        arguments: Vec<Value>,
        limits: &Limits,
    ) -> Result<(), ApiError> {
        let most = limits.messages();
        let own = self.sent_by.entry(from).or_default();
        let bytes = event.len() + arguments.iter().map(Value::weight).sum::<usize>();
        let is_flooded = self.sent >= 2 * most || self.bytes + bytes > limits.data_bytes();
        // In a flood from many senders, those who have sent next to nothing are not to blame.
        let is_heavy_sender = *own >= 4 || bytes > 1024;
        if *own >= most || (is_flooded && is_heavy_sender) || self.sent >= 3 * most {
            return Err(ApiError::TooManyMessages {
                most,
                bytes: limits.data_bytes(),
            });
        }
        *own += 1;
        self.sent += 1;
        self.bytes += bytes;
        self.queue.push(Message {
            from: Some(from),
            to,
            event: event.into(),
            arguments,
        });
        Ok(())
    }
}
