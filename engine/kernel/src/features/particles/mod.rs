//! Particles: objects' emitters, and the world's bursts.
//!
//! The world holds no particle. It keeps what they follow from: each emitter's recipes and path,
//! for as long as a particle lives. A scene gets those, and the later stages work out the rest.

mod binding;
pub(crate) mod emitters;
mod recipe;
mod track;

use self::emitters::{Emitters, Particles};
use self::recipe::{MAX_PARTICLES, Settings};
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::registry::list::Registry;
use crate::registry::phase::Phase;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Emitters>();
    let recipe = FieldType::with_files(
        "Particles",
        |write, value| Settings::read(write.ecs, value, write.from),
        |own| own.value.clone(),
    );
    let limit = format!("At most {MAX_PARTICLES} at once.");
    registry.field(
        Field::new(
            "particles",
            recipe.limit(limit).optional(),
            |own: &Particles| &own.0,
            |own| &mut own.0,
        )
        .drawn()
        .doc("It emits particles by this recipe. Those that it has emitted live on without it."),
    );
    registry.system(Phase::Finish, emitters::follow_tick);
    registry.system(Phase::Scene, emitters::add_to_scene);
    binding::register(registry);
}
