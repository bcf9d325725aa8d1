//! The features' fields, methods and events as LuaLS annotations.

use std::fmt::Write;

use galpix_kernel::Description;
use galpix_kernel::feature::{Features, Method};

/// What an editor needs to know of some features, in the form of `galpix.d.lua`.
///
/// The first part of that file is made by this, and the reference from that file.
pub fn annotations(features: &Features) -> String {
    let mut text = String::from("---@meta\n");
    let methods = |is_of_world| {
        features
            .methods()
            .iter()
            .filter(move |method| method.is_of_world() == is_of_world)
    };

    add_class(&mut text, "Object", features.field_descriptions());
    text += "local Object = {}\n";
    for method in methods(false) {
        add_method(&mut text, "Object", method);
    }

    add_class(&mut text, "Behaviour", features.events().iter().cloned());

    // A method takes the place of a field of the same name, which can then only be written.
    let is_readable = |name| methods(true).all(|method| method.description.name != name);
    let properties = features
        .properties()
        .filter(|property| is_readable(property.name));
    add_class(&mut text, "World", properties.cloned());
    text += "local World = {}\n";
    for method in methods(true) {
        add_method(&mut text, "World", method);
    }
    text
}

/// As in `name? type`.
fn typed(description: &Description) -> String {
    let mark = if description.is_optional { "?" } else { "" };
    format!("{}{mark} {}", description.name, description.type_name)
}

fn add_class(text: &mut String, name: &str, members: impl Iterator<Item = Description>) {
    let _ = writeln!(text, "\n---@class {name}");
    for member in members {
        let line = format!("---@field {} {}", typed(&member), member.text);
        let _ = writeln!(text, "{}", line.trim_end());
    }
}

fn add_method(text: &mut String, class: &str, method: &Method) {
    let _ = writeln!(text, "\n---{}", method.description.text);
    for parameter in &method.parameters {
        let _ = writeln!(text, "---@param {}", typed(parameter));
    }
    for result in &method.results {
        let _ = writeln!(text, "---@return {result}");
    }
    let names: Vec<_> = method
        .parameters
        .iter()
        .map(|parameter| parameter.name)
        .collect();
    let _ = writeln!(
        text,
        "function {class}:{}({}) end",
        method.description.name,
        names.join(", ")
    );
}
