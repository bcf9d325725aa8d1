//! The shape of each body. It is built when it is first needed, and again when its model, its
//! pose, its collider or its scale has changed. Bodies that are alike share one.

use std::sync::{Arc, OnceLock, Weak};

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Mesh, Model, Playback};
use glam::{DMat3, DVec3};
use rapier3d::dynamics::MassProperties;
use rapier3d::geometry::SharedShape;
use rapier3d::math::{Pose, Vector};
use rustc_hash::FxHashMap;

use super::collider::{Collider, Form, Part};
use super::components::{Kind, kind_of};
use super::geometry::{self, ShapeError, fitted_box, lengths};
use super::placement::Placement;
use super::vectors::from_vector;
use crate::ecs::events::Events;
use crate::ecs::files::WorldFiles;
use crate::ecs::objects;
use crate::error::Error;
use crate::features::identity::names::describe;
use crate::features::identity::users::User;
use crate::features::looks::animation::poses::playback_of;
use crate::features::looks::components::model_of;
use crate::features::looks::variation::shown_model;
use crate::features::search::index::{self, ColliderBounds, is_ghost};
use crate::value::Value;

/// A person, in metres.
const PERSON_HEIGHT: f64 = 1.8;
const PERSON_RADIUS: f64 = 0.3;
const EYE_HEIGHT: f64 = 1.7;

/// In metres. The built-in plane is the top of a slab, which things cannot sink through.
const PLANE_THICKNESS: f64 = 0.02;

#[derive(Debug, thiserror::Error)]
#[error("{object} is not solid: {cause}")]
struct NotSolid {
    object: String,
    cause: ShapeError,
}

pub(crate) struct Shape {
    /// Where `geometry` is in the body's frame.
    pub(crate) offset: Pose,
    pub(crate) geometry: SharedShape,
    /// The least size of the box round it, in metres.
    pub(crate) thickness: f32,
    /// For one kilogram, in the frame of `geometry`.
    pub(super) unit_mass: MassProperties,
    /// For the debug view.
    pub(super) outline: OnceLock<Arc<Mesh>>,
}

impl Shape {
    pub(crate) fn new((offset, geometry): geometry::Posed) -> Self {
        let bounds = geometry.compute_local_aabb();
        // Triangles need not enclose anything, so their mass is spread over the box round them.
        let mut unit_mass = match geometry.as_trimesh() {
            Some(_) => MassProperties::from_cuboid(1.0, bounds.half_extents() + 1e-3)
                .transform_by(&Pose::from_translation(bounds.center())),
            None => geometry.mass_properties(1.0),
        };
        unit_mass.set_mass(1.0, true);
        Self {
            offset,
            geometry,
            thickness: bounds.extents().min_element(),
            unit_mass,
            outline: OnceLock::new(),
        }
    }
}

/// For a body of this mass, in its own frame. One with no shape turns as a small ball does.
pub(super) fn mass_properties(shape: Option<&Shape>, mass: f32) -> MassProperties {
    let mut properties = match shape {
        Some(shape) => shape.unit_mass.transform_by(&shape.offset),
        None => MassProperties::new(Vector::ZERO, 1.0, Vector::splat(0.01)),
    };
    properties.set_mass(mass, true);
    properties
}

/// All that a shape follows from.
#[derive(Clone)]
struct Recipe {
    parts: Vec<Part>,
    /// Weak, so that a model which nothing shows can be freed.
    model: Option<Weak<Model>>,
    /// If the shape is made from triangles that can move.
    playback: Option<Playback>,
    stretch: DMat3,
}

impl Recipe {
    fn model_address(&self) -> usize {
        self.model.as_ref().map_or(0, |model| model.as_ptr().addr())
    }

    fn is_like(&self, other: &Self) -> bool {
        self.parts == other.parts
            && self.model_address() == other.model_address()
            && self.playback == other.playback
            && is_same_stretch(self.stretch, other.stretch)
    }

    fn build(&self) -> Result<Shape, ShapeError> {
        let model = self.model.as_ref().and_then(Weak::upgrade);
        let pose = (model.clone().zip(self.playback.as_ref()))
            .map(|(model, playback)| galpix_scene::Pose::new(model, playback));
        let meshes: Vec<_> = match &pose {
            Some(pose) => pose.placed_parts().collect(),
            None => model.iter().flat_map(|own| own.parts_at_rest()).collect(),
        };
        geometry::build(&self.parts, model.as_deref(), &meshes, self.stretch).map(Shape::new)
    }
}

/// The stretch of a child is rounded in another way whenever its parent turns.
pub(super) fn is_same_stretch(a: DMat3, b: DMat3) -> bool {
    a.abs_diff_eq(b, 1e-5 * a.abs().to_cols_array().iter().sum::<f64>())
}

struct Built {
    recipe: Recipe,
    outcome: Result<Arc<Shape>, ShapeError>,
}

#[derive(Component)]
#[component(storage = "SparseSet")]
struct OwnShape(Arc<Built>);

/// By the model's address and a digest of the stretch.
#[derive(Resource, Default)]
pub(super) struct ShapeCache {
    built: FxHashMap<(usize, u64), Weak<Built>>,
    /// When it grows to this size, the shapes that nothing has are dropped.
    sweep_at: usize,
}

impl ShapeCache {
    fn get_or_build(&mut self, recipe: Recipe) -> Arc<Built> {
        let digest = |digest: u64, entry: &f64| digest.rotate_left(7) ^ entry.to_bits();
        let stretch = recipe.stretch.to_cols_array().iter().fold(0, digest);
        let key = (recipe.model_address(), stretch);
        let known = self.built.get(&key).and_then(Weak::upgrade);
        if let Some(known) = known.filter(|known| known.recipe.is_like(&recipe)) {
            return known;
        }
        if self.built.len() >= self.sweep_at {
            self.built.retain(|_, built| built.strong_count() > 0);
            self.sweep_at = 2 * self.built.len() + 64;
        }
        let built = Arc::new(Built {
            outcome: recipe.build().map(Arc::new),
            recipe,
        });
        self.built.insert(key, Arc::downgrade(&built));
        built
    }
}

/// `None` for a body that takes up no room.
fn recipe_of(ecs: &Ecs, entity: Entity, mut stretch: DMat3) -> Option<Recipe> {
    let kind = kind_of(ecs, entity).filter(|_| !is_ghost(ecs, entity))?;
    let is_user = ecs.entity(entity).contains::<User>();
    let asset = model_of(ecs, entity).filter(|_| !(is_user && kind == Kind::Character));
    // A model that is missing has been reported, and the body waits for it.
    let model = match asset {
        Some(_) => Some(shown_model(ecs, entity)?),
        None => None,
    };
    let written = ecs.get::<Collider>(entity).map(|collider| &collider.parts);
    let parts = match written.filter(|parts| !parts.is_empty()) {
        _ if kind == Kind::Character => {
            let part = written.and_then(|parts| parts.first());
            let capsule = character_capsule(part, model.as_deref(), is_user, stretch);
            stretch = DMat3::IDENTITY;
            vec![capsule]
        }
        Some(parts) => parts.clone(),
        None => {
            let name = asset.map(|asset| &*asset.name);
            vec![default_part(kind, name, is_user, stretch)?]
        }
    };
    let has_triangles = (parts.iter()).any(|part| matches!(part.form, Form::Hull | Form::Mesh));
    let posed = model
        .as_ref()
        .filter(|own| has_triangles && own.has_poses());
    Some(Recipe {
        playback: posed.map(|model| playback_of(ecs, entity, model, 0.0)),
        parts,
        model: model.as_ref().map(Arc::downgrade),
        stretch,
    })
}

fn default_part(kind: Kind, model: Option<&str>, is_user: bool, stretch: DMat3) -> Option<Part> {
    let form = match model {
        Some("cube") => Form::Box,
        Some("sphere") => Form::Sphere,
        Some("cylinder") => Form::Cylinder,
        Some("cone") => Form::Cone,
        Some("plane") => {
            let thickness = PLANE_THICKNESS / stretch.y_axis.length().max(1e-6);
            return Some(Part {
                height: Some(thickness),
                position: Some(DVec3::NEG_Y * thickness / 2.0),
                ..Part::fitted(Form::Box)
            });
        }
        Some(_) if matches!(kind, Kind::Fixed | Kind::Kinematic) => Form::Mesh,
        Some(_) => Form::Hull,
        None if is_user => {
            return Some(Part {
                radius: Some(PERSON_RADIUS),
                ..Part::fitted(Form::Sphere)
            });
        }
        None if kind == Kind::Sensor => Form::Box,
        None => return None,
    };
    Some(Part::fitted(form))
}

/// An upright capsule, with the scale worked in. A user's eye is near its top.
fn character_capsule(
    written: Option<&Part>,
    model: Option<&Model>,
    is_user: bool,
    stretch: DMat3,
) -> Part {
    let mut part = written.copied().unwrap_or(Part::fitted(Form::Capsule));
    let scale = lengths(stretch);
    if model.is_none() && part.size.is_none() {
        part.radius.get_or_insert(PERSON_RADIUS);
        part.height.get_or_insert(PERSON_HEIGHT);
    }
    part.form = Form::Box;
    let (centre, size) = fitted_box(&part, model);
    let centre = match part.position {
        None if is_user => size.y * (0.5 - EYE_HEIGHT / PERSON_HEIGHT),
        // It stands where the model's feet are, however tall it is.
        None if model.is_some() => {
            let (middle, whole) = fitted_box(&Part::fitted(Form::Box), model);
            middle.y + (size.y - whole.y) / 2.0
        }
        _ => centre.y,
    };
    let size = size * scale;
    Part {
        // The narrower way, since a model's arms are often spread.
        radius: Some(size.x.min(size.z) / 2.0),
        height: Some(size.y),
        position: Some(DVec3::Y * centre * scale.y),
        ..Part::fitted(Form::Capsule)
    }
}

/// Brings a body's shape up to date. An error comes once, when the shape is built.
fn refresh(ecs: &mut Ecs, entity: Entity, placement: &Placement) -> Result<(), Error> {
    let Some(recipe) = recipe_of(ecs, entity, placement.stretch) else {
        forget(ecs, entity);
        return Ok(());
    };
    let own = ecs.get::<OwnShape>(entity);
    if own.is_some_and(|own| own.0.recipe.is_like(&recipe)) {
        return Ok(());
    }
    let had_failed = own.is_some_and(|own| own.0.outcome.is_err());
    let built = ecs.resource_mut::<ShapeCache>().get_or_build(recipe);
    ecs.entity_mut(entity).insert(OwnShape(built.clone()));
    match &built.outcome {
        Ok(shape) => {
            publish_bounds(ecs, entity, shape, placement);
            Ok(())
        }
        Err(_) if had_failed => Ok(()),
        &Err(cause) => {
            let mut object = describe(ecs, objects::id_of(ecs, entity));
            if let Some(model) = model_of(ecs, entity).filter(|model| !model.is_made()) {
                object += &format!(" ({})", model.name);
            }
            Err(Error::feature(NotSolid { object, cause }))
        }
    }
}

fn is_within_model(ecs: &Ecs, entity: Entity) -> bool {
    ecs.get::<Collider>(entity).is_none()
        && model_of(ecs, entity).is_some()
        && kind_of(ecs, entity) != Some(Kind::Character)
}

/// Searches must find a body wherever its shape is, which may be beyond its model.
fn publish_bounds(ecs: &mut Ecs, entity: Entity, shape: &Shape, placement: &Placement) {
    let is_upright = kind_of(ecs, entity) == Some(Kind::Character);
    if is_within_model(ecs, entity) {
        return index::set_collider_bounds(ecs, entity, None);
    }
    let ends = shape.geometry.compute_aabb(&shape.offset);
    let bounds = Bounds::around([ends.mins, ends.maxs].map(|end| from_vector(end).as_vec3()));
    let unstretch = glam::Affine3A::from_mat3(placement.stretch.inverse().as_mat3());
    let published = match is_upright {
        true => Some(ColliderBounds::Upright(bounds)),
        false => unstretch
            .is_finite()
            .then(|| ColliderBounds::Local(bounds.transformed(&unstretch))),
    };
    index::set_collider_bounds(ecs, entity, published);
}

pub(super) fn forget(ecs: &mut Ecs, entity: Entity) {
    if ecs.entity_mut(entity).take::<OwnShape>().is_some() {
        index::set_collider_bounds(ecs, entity, None);
    }
}

/// A body's shape as it was last built.
pub(crate) fn last_shape(ecs: &Ecs, entity: Entity) -> Option<&Arc<Shape>> {
    ecs.get::<OwnShape>(entity)?.0.outcome.as_ref().ok()
}

/// Whether it is fixed or kinematic, and its collider is all the triangles of a model with poses.
pub(super) fn has_moving_parts(ecs: &Ecs, entity: Entity, at: &Placement) -> bool {
    let is_of_triangles =
        |own: Recipe| own.playback.is_some() && own.parts == [Part::fitted(Form::Mesh)];
    matches!(kind_of(ecs, entity), Some(Kind::Fixed | Kind::Kinematic))
        && model_of(ecs, entity)
            .and_then(|own| own.model())
            .is_some_and(|own| own.has_poses())
        && recipe_of(ecs, entity, at.stretch).is_some_and(is_of_triangles)
}

/// Whether its last shape can change as time passes.
pub(super) fn follows_pose(ecs: &Ecs, entity: Entity) -> bool {
    (ecs.get::<OwnShape>(entity)).is_some_and(|own| own.0.recipe.playback.is_some())
}

/// A body's shape as it is now.
pub(crate) fn shape_of(ecs: &mut Ecs, entity: Entity, at: &Placement) -> Option<Arc<Shape>> {
    if let Err(error) = refresh(ecs, entity, at) {
        ecs.resource_mut::<Events>().fault(&error);
    }
    last_shape(ecs, entity).cloned()
}

/// Makes sure that searches know how far a body reaches, in a world that has no solver to see to
/// it.
pub(crate) fn publish_collider(ecs: &mut Ecs, entity: Entity) {
    if !is_within_model(ecs, entity) {
        let _ = refresh(ecs, entity, &Placement::of(ecs, entity));
    }
}

/// A character's capsule as a `collider`, for an upright body of scale 1.
pub(crate) fn capsule_as_collider(ecs: &Ecs, entity: Entity) -> Value {
    let part = ecs.get::<OwnShape>(entity).map(|own| own.0.recipe.parts[0]);
    let table = part.map(|part| {
        Value::map([
            ("radius", part.radius.into()),
            ("height", part.height.into()),
            ("position", part.position.into()),
        ])
    });
    table.into()
}

/// Builds the shape of an object that is being spawned, so that a fault is told with its line.
/// Meshes of triangles take longer and seldom fail, so they wait until they are needed.
pub(super) fn check_hull(ecs: &mut Ecs, entity: Entity) {
    let Some(kind) = kind_of(ecs, entity) else {
        return;
    };
    let collider = ecs.get::<Collider>(entity);
    let is_quick = match collider.and_then(|collider| collider.parts.first()) {
        Some(part) => part.form != Form::Mesh,
        None => !matches!(kind, Kind::Fixed | Kind::Kinematic),
    };
    if is_quick && let Err(error) = refresh(ecs, entity, &Placement::of(ecs, entity)) {
        ecs.resource_mut::<WorldFiles>().missing.push(error);
    }
}
