//! Objects as the items and lamps of a scene.

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::query::{Has, QueryData, QueryState, With};
use bevy_ecs::system::Local;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Item, Kinematics, Lamp, Mesh, Motion, Scene, Shading};
use glam::{Affine3A, Mat3A, Quat, Vec3};

use super::animation::poses::{self, pose_of};
use super::billboard::{Billboard, STAND_UP, Turning, stands_up};
use super::components::{
    DrawOptions, LevelsOfDetail, Light, Model, Renderable, Surface, Text, Visibility, is_visible,
};
use super::rolling;
use super::text_cache::TextCache;
use super::variation::Variant;
use crate::ecs::objects::Objects;
use crate::ecs::time::Clock;
use crate::features::environment::{Environment, SHADOW_DARKNESS};
use crate::features::hierarchy::links::{Compensation, Parent, children_of};
use crate::features::hierarchy::space::world_motion;
use crate::features::identity::users::is_user;
use crate::features::motion::components::{Simulated, Transform};
use crate::features::motion::pose::{Moving, kinematics};
use crate::features::ownership::claims::{Owner, owner_of};
use crate::id::ObjectId;
use crate::registry::scene::{SceneBuilder, Sight};

/// A window asks for a scene at every refresh, so all that an object needs comes from one query.
#[derive(QueryData)]
pub(super) struct Drawn {
    entity: Entity,
    id: &'static ObjectId,
    transform: &'static Transform,
    moving: Option<Moving<'static>>,
    has_parent: Has<Parent>,
    is_compensated: Has<Compensation>,
    owner: Option<&'static Owner>,
    model: Option<&'static Model>,
    levels: Option<&'static LevelsOfDetail>,
    variant: Option<&'static Variant>,
    text: Option<&'static Text>,
    light: Option<&'static Light>,
    surface: Option<&'static Surface>,
    options: Option<&'static DrawOptions>,
    visibility: Option<&'static Visibility>,
}

/// The user who owns an object. If it is `hud_only`, it is a part of that user's HUD.
pub(crate) fn owning_user(ecs: &Ecs, entity: Entity) -> Option<ObjectId> {
    owner_of(ecs, entity).filter(|&owner| is_user(ecs, owner))
}

/// Adds this world's lamps and objects to the scene.
pub(super) fn add_objects(
    ecs: &mut Ecs,
    query: &mut QueryState<Drawn, Renderable>,
    billboards: &mut QueryState<(), With<Billboard>>,
    mut texts: Local<TextCache>,
) {
    let mut builder = std::mem::take(&mut *ecs.resource_mut::<SceneBuilder>());
    let SceneBuilder {
        sight,
        scene,
        starts,
        end,
    } = &mut builder;
    let environment = ecs.resource::<Environment>();
    scene.lighting.lamps.extend(&environment.lighting.lamps);

    // The order of items settles ties in depth, so it must not depend on how the ECS stores them.
    // Each group that it keeps is nearly in order already, which this sort makes use of.
    let mut objects = Vec::with_capacity(ecs.resource::<Objects>().live.len());
    query.iter(ecs).for_each(|object| objects.push(object));
    if !objects.is_sorted_by_key(|object| *object.id) {
        objects.sort_by_key(|object| *object.id);
    }
    scene.items.reserve(objects.len());
    starts.clear();
    texts.follow_fonts(ecs);

    let ahead = seconds_ahead(ecs, sight);
    let turning = billboards.iter(ecs).next().map(|()| Turning {
        ecs,
        viewer: scene.viewer.motion,
        ahead,
    });
    for object in objects.iter().filter(|object| is_seen(ecs, object, sight)) {
        let motion = if object.has_parent || object.is_compensated {
            world_motion(ecs, object.entity, ahead)
        } else {
            let state = kinematics(object.transform, object.moving).after(ahead);
            match object.moving {
                Some((.., Some(simulated))) => shown(ecs, object, state, simulated).into(),
                _ => state.into(),
            }
        };
        if let Some(Light(Some((lamp, _)))) = object.light {
            scene.lighting.lamps.push(Lamp {
                position: motion.pose.transform_point3(lamp.position),
                velocity: motion.velocity.transform_point3(lamp.position),
                ..*lamp
            });
        }
        if *object.id != sight.user {
            starts.push((*object.id, scene.items.len()));
            add_items(
                ecs,
                object,
                (motion, turning.as_ref()),
                sight,
                environment.shadows,
                &mut texts,
                scene,
            );
        }
    }
    *end = scene.items.len();
    texts.sweep();
    poses::sweep(ecs);
    *ecs.resource_mut() = builder;
}

/// From the last tick to the moment that is shown.
fn seconds_ahead(ecs: &Ecs, sight: &Sight) -> f32 {
    (sight.time - ecs.resource::<Clock>().seconds()) as f32
}

/// A body's motion, as pixels can best follow it.
fn shown(
    ecs: &Ecs,
    object: &DrawnItem<'_, '_>,
    mut state: Kinematics,
    simulated: &Simulated,
) -> Kinematics {
    // Children, lamps and a holder's corrections go by its true rotation.
    let is_alone = object.owner.is_none()
        && object.light.is_none()
        && children_of(ecs, object.entity).next().is_none();
    if !is_alone || !simulated.can_tumble {
        return state;
    }
    let is_smooth = |own: &Surface| own.texture.is_none() && own.shading == Shading::default();
    let is_plain = object.surface.is_none_or(is_smooth)
        && object.text.is_none()
        && object.levels.is_none()
        && simulated.extra_velocity.length_squared() < 1e-6;
    if let Some(Model(Some(asset))) = object.model.filter(|_| is_plain) {
        state = rolling::without_unseen_turn(state, &asset.name);
    }
    rolling::with_spin_limited(state, simulated.extra_velocity)
}

fn is_seen(ecs: &Ecs, object: &DrawnItem<'_, '_>, sight: &Sight) -> bool {
    // Another user's hand is a part of the world, and not of this user's HUD.
    let is_hud = object.options.is_some_and(|options| options.hud_only)
        && owning_user(ecs, object.entity).is_none_or(|user| user == sight.user);
    let is_visible = if object.has_parent {
        is_visible(ecs, object.entity)
    } else {
        object.visibility.is_none_or(|visible| visible.0)
    };
    is_visible && (sight.shows_hud || !is_hud)
}

/// One item for each part of the object's model, and one for its text.
fn add_items(
    ecs: &Ecs,
    object: &DrawnItem<'_, '_>,
    (motion, turning): (Motion, Option<&Turning>),
    sight: &Sight,
    shadows: Option<f32>,
    texts: &mut TextCache,
    scene: &mut Scene,
) {
    let plain_surface = Surface::default();
    let surface = object.surface.unwrap_or(&plain_surface);
    let plain_options = DrawOptions::default();
    let options = object.options.unwrap_or(&plain_options);
    let is_held = object.owner.is_some_and(|owner| owner.0 == sight.user);
    let holding = is_held.then_some((object.id.0, motion.pose));
    let item = |part, mesh: &Arc<Mesh>, part_motion| Item {
        tint: surface.color,
        opacity: surface.opacity,
        backdrop: options.backdrop,
        holding,
        distant: options.distant,
        animation_period: options.animation_period.unwrap_or(f32::INFINITY),
        ..Item::new(item_id(*object.id, part), mesh.clone(), part_motion)
    };

    let distance = motion
        .pose
        .translation
        .distance(scene.viewer.motion.pose.translation);
    let model = model_at(object, distance / sight.detail);
    let mut is_stood_up = false;
    let mut turned = None;
    if let Some(turning) = turning {
        is_stood_up =
            (model.as_ref()).is_some_and(|own| stands_up(ecs, object.entity, own.bounds()));
        let axes = if is_stood_up {
            STAND_UP
        } else {
            Mat3A::IDENTITY
        };
        turned = turning.apply(object.entity, motion, axes);
    }
    let mut motion = turned.unwrap_or(motion);
    // A billboard's would be a line that turns as the viewer walks.
    let casts_shadow = options
        .shadow
        .unwrap_or(shadows.is_some() && !options.backdrop && turned.is_none());
    let darkness = f32::from(casts_shadow) * shadows.unwrap_or(SHADOW_DARKNESS);
    let mut texture = surface.texture.as_ref().and_then(|own| own.texture());
    let is_plane = |own: &Model| own.asset().is_some_and(|asset| &*asset.name == "plane");
    if is_stood_up && object.model.is_some_and(is_plane) {
        // Or the feet of a figure would show as a line over its head.
        texture = texture.map(|own| own.clamped());
    }
    if let Some(variant) = object.variant {
        texture = texture.map(|own| variant.variation.texture(&own));
    }
    let mut part = 0;
    let mut add = |(mesh, own): (&Arc<Mesh>, Option<Motion>), shadow| {
        scene.items.push(Item {
            texture: texture.clone(),
            shading: surface.shading,
            shadow,
            ..item(part, mesh, own.map_or(motion, |own| motion * own))
        });
        part += 1;
    };
    match &model {
        Some(model) if model.has_poses() => {
            let pose = pose_of(ecs, object.entity, model, seconds_ahead(ecs, sight));
            let caster = casts_shadow.then(|| pose.shadow_caster()).flatten();
            let of_parts = if caster.is_some() { 0.0 } else { darkness };
            pose.parts().for_each(|own| add(own, of_parts));
            if let Some((mesh, own)) = caster {
                add((mesh, Some(own)), darkness);
            }
        }
        Some(model) => model.parts(0.0).for_each(|own| add(own, darkness)),
        None => {}
    }

    if let Some(Text(Some(text))) = object.text
        && let Some(mesh) = texts.mesh(text)
    {
        let mut bounds = model.map(|model| model.bounds());
        if is_stood_up {
            // Its label goes on the side that the viewer sees.
            let stand_up = Affine3A::from_mat3(STAND_UP.into());
            motion = motion * Motion::still(stand_up.inverse());
            bounds = bounds.map(|own| own.transformed(&stand_up));
        }
        let (pose, tint) = match bounds {
            Some(bounds) => (
                label_pose(bounds, &motion, mesh.bounds()),
                contrasting(surface.color),
            ),
            None => (Affine3A::IDENTITY, surface.color),
        };
        scene.items.push(Item {
            tint,
            ..item(u64::MAX, &mesh, motion * Motion::still(pose))
        });
    }
}

fn model_at(object: &DrawnItem<'_, '_>, distance: f32) -> Option<Arc<galpix_scene::Model>> {
    let level = object
        .levels
        .and_then(|levels| levels.0.iter().rfind(|(from, _)| distance >= *from));
    let asset = match level {
        Some((_, asset)) => asset,
        None => &object.model?.0,
    };
    let whole = asset.as_ref()?.model()?;
    Some(match object.variant {
        Some(variant) => variant.apply(whole),
        None => whole,
    })
}

/// Text on a model fills the +Z side of its box, and is not stretched with it.
fn label_pose(model: Bounds, motion: &Motion, text: Bounds) -> Affine3A {
    let matrix = &motion.pose.matrix3;
    let stretch = Vec3::new(matrix.x_axis.length(), matrix.y_axis.length(), 1.0);
    let fit = (model.size() * stretch / text.size())
        .truncate()
        .min_element();
    Affine3A::from_scale_rotation_translation(
        fit / stretch,
        Quat::IDENTITY,
        model.centre().with_z(model.max.z),
    )
}

/// Black on a light colour, and white on a dark one.
fn contrasting(color: Vec3) -> Vec3 {
    let luminance = color.dot(Vec3::new(0.3, 0.6, 0.1));
    if luminance > 0.5 {
        Vec3::ZERO
    } else {
        Vec3::ONE
    }
}

/// The first part has the object's own id, and the others are scattered over ids that no object
/// has.
pub(crate) fn item_id(id: ObjectId, part: u64) -> u64 {
    if part == 0 {
        id.0
    } else {
        id.0.wrapping_add(part.wrapping_mul(0x9e37_79b9_7f4a_7c15)) | 1 << 63
    }
}
