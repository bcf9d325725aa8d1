//! Value noise: smooth random patterns for pictures and landscapes.
//!
//! Each layer has twice the cells of the last and 0.6 of its weight, and the weights are scaled to
//! add up to 1. In Lua it would take most of a script's time.

use super::natives::Natives;
use crate::error::ApiError;

const MAX_LAYERS: u32 = 12;

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add(
        "noise",
        |lua, _, arguments: (mlua::Value, mlua::Value, mlua::Value, mlua::Value)| {
            let (u, v, cells, layers) = arguments;
            let (u, v) = lua
                .coerce_number(u)?
                .zip(lua.coerce_number(v)?)
                .ok_or(ApiError::NoiseArguments)?;
            let cells = lua.coerce_number(cells)?.unwrap_or(4.0).clamp(1.0, 65536.0) as i64;
            let layers = (lua.coerce_number(layers)?.unwrap_or(1.0) as u32).clamp(1, MAX_LAYERS);
            let weighted = (0..layers)
                .map(|layer| one_layer(u, v, cells.max(1) << layer) * 0.6_f64.powi(layer as i32));
            Ok(weighted.sum::<f64>() * 0.4 / (1.0 - 0.6_f64.powi(layers as i32)))
        },
    )
}

/// Random heights on a grid that repeats after `cells`, blended smoothly.
fn one_layer(u: f64, v: f64, cells: i64) -> f64 {
    let [(column, across), (row, down)] = [u, v].map(|at| {
        let place = at.rem_euclid(1.0) * cells as f64;
        (
            place as i64,
            place.fract().powi(2) * (3.0 - 2.0 * place.fract()),
        )
    });
    let height = |column: i64, row: i64| {
        let cell = (((row % cells) * cells + column % cells) ^ (cells << 40)) as u64;
        let mixed = (0..2).fold(cell, |bits, _| {
            (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        (mixed >> 40) as f64 / f64::from(1 << 24)
    };
    let along = |row| height(column, row) * (1.0 - across) + height(column + 1, row) * across;
    along(row) * (1.0 - down) + along(row + 1) * down
}
