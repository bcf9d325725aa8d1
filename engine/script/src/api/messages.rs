//! `send` and `notify`.

use galpix_kernel::Value;
use mlua::{Value as LuaValue, Variadic};

use super::natives::{Natives, text};
use crate::context::ScriptContext;
use crate::error::ApiError;
use crate::handles::{holder_of, number_of, writer_of};

/// The events that only the engine may cause, besides those of its features.
const RESERVED_EVENTS: [&str; 7] = [
    "on_message",
    "on_collision",
    "on_reload",
    "on_load",
    "on_sample",
    "on_arrive",
    "on_leave",
];

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add(
        "send",
        |_, context, (to, name, data): (u64, LuaValue, LuaValue)| {
            let name = text("the name of a message", &name)?;
            let sender = holder_of(number_of(context.writer));
            let arguments = vec![
                name.into(),
                context.to_value("the data", &data)?,
                sender.into(),
            ];
            post(context, to, "on_message".into(), arguments)
        },
    )?;
    natives.add(
        "notify",
        |_, context, (to, event, arguments): (u64, LuaValue, Variadic<LuaValue>)| {
            let event = text("the name of an event", &event)?;
            let of_features = context.features.events().iter().map(|event| event.name);
            if !event.starts_with("on_")
                || of_features
                    .chain(RESERVED_EVENTS)
                    .any(|reserved| reserved == event)
            {
                return Err(ApiError::ReservedEvent);
            }
            let arguments = arguments
                .iter()
                .map(|argument| context.to_value("an argument", argument));
            let arguments = arguments.collect::<Result<_, _>>()?;
            post(context, to, event, arguments)
        },
    )
}

/// False if the receiver is gone.
fn post(
    context: &mut ScriptContext,
    to: u64,
    event: String,
    arguments: Vec<Value>,
) -> Result<bool, ApiError> {
    let to = writer_of(to);
    if context.is_gone(to) {
        return Ok(false);
    }
    let outcome = context
        .messages
        .push(context.writer, to, event, arguments, &context.limits);
    context.is_runaway |= outcome.is_err();
    outcome.map(|()| true)
}
