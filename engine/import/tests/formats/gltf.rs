//! glTF and GLB.

use galpix_import::Imported;
use galpix_scene::{AlphaMode, Wrap};
use glam::Vec3;
use serde_json::{Value, json};

use crate::samples::{glb, gltf};
use crate::{area, first_mesh, load, refused};

fn edited(edit: impl FnOnce(&mut Value)) -> String {
    let mut file = gltf();
    edit(&mut file);
    file.to_string()
}

fn load_edited(edit: impl FnOnce(&mut Value)) -> Imported {
    load(&[("a.gltf", edited(edit).as_bytes())]).unwrap()
}

/// Where the sliding square is along X, and its speed.
fn slide(imported: &Imported, time: f64) -> (f32, f32) {
    let motion = imported.model.parts(time).nth(1).unwrap().1.unwrap();
    (motion.pose.translation.x, motion.velocity.translation.x)
}

#[test]
fn nodes_materials_and_textures() {
    for imported in [load_edited(|_| ()), load(&[("a.glb", &glb())]).unwrap()] {
        assert_eq!(imported.warnings, []);
        let bounds = imported.model.bounds();
        assert_eq!(
            (bounds.min, bounds.max),
            (Vec3::NEG_X, Vec3::new(1.0, 2.0, 0.0))
        );
        assert_eq!(
            imported
                .model
                .parts(0.0)
                .map(|(mesh, _)| area(mesh.data()))
                .collect::<Vec<_>>(),
            [1.0; 2]
        );
        let mesh = first_mesh(&imported);
        let material = &first_mesh(&imported).materials[0];
        assert!(material.color.abs_diff_eq(Vec3::new(1.0, 0.5, 0.0), 1e-3));
        assert_eq!(
            (material.opacity, material.alpha, material.one_sided),
            (0.5, AlphaMode::Dithered, true)
        );
        assert_eq!(
            material.texture.as_ref().unwrap().wrap(),
            [Wrap::Mirror, Wrap::Clamp]
        );
        assert!(
            mesh.vertices
                .iter()
                .all(|vertex| vertex.uv.x == vertex.position.x + 3.0)
        );
    }
}

#[test]
fn animation_loops_with_no_spike() {
    let linear = load_edited(|_| ());
    assert_eq!(
        [0.5, 2.0, 3.5].map(|time| slide(&linear, time)),
        [(1.0, 2.0), (0.0, 2.0), (3.0, 2.0)]
    );
    let stepped =
        load_edited(|file| file["animations"][0]["samplers"][0]["interpolation"] = json!("STEP"));
    assert_eq!(
        [1.999, 2.0].map(|time| slide(&stepped, time)),
        [(0.0, 0.0); 2]
    );
}

#[test]
fn parts_that_never_move_are_one_mesh() {
    let still = load_edited(|file| file["animations"] = json!([]));
    assert_eq!(
        (
            still.model.is_animated(),
            still.model.parts(0.0).count(),
            area(first_mesh(&still))
        ),
        (false, 1, 2.0)
    );
}

#[test]
fn a_material_that_only_glows_is_not_black() {
    let glowing = json!({
        "emissiveFactor": [0, 0, 1],
        "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]},
    });
    let imported = load_edited(|file| file["materials"][0] = glowing);
    let material = &first_mesh(&imported).materials[0];
    assert!(
        material.unlit
            && material.color.abs_diff_eq(Vec3::Z, 1e-5)
            && material.alpha == AlphaMode::Ignored
    );
}

#[test]
fn what_can_be_done_without_is_a_warning() {
    let warning = |edit: fn(&mut Value)| load_edited(edit).warnings[0].cause.clone();
    assert!(warning(|file| file["scene"] = json!(1)).contains("no mesh"));
    assert!(
        warning(|file| file["nodes"][2]["children"] = json!([1]))
            .contains("node 1 is in the scene more than once")
    );
    assert!(warning(|file| file["images"][0]["uri"] = json!("../a.png")).contains("outside"));
    assert!(warning(|file| file["asset"]["minVersion"] = json!("2.1")).contains("glTF \"2.1\""));
}

#[test]
fn what_cannot_be_read_is_refused() {
    let zeros = |count: u64| json!({"componentType": 5126, "type": "VEC3", "count": count});
    refused(
        "a.gltf",
        edited(|file| {
            let draco = json!({"KHR_draco_mesh_compression": {"bufferView": 0}});
            file["meshes"][0]["primitives"][0]["extensions"] = draco;
        }),
        "mesh 0: its Draco data cannot be decoded",
    );
    refused(
        "a.gltf",
        edited(|file| file["accessors"][0]["count"] = json!(99)),
        "accessor 0: it claims 99 elements",
    );
    refused(
        "a.gltf",
        edited(|file| file["accessors"][0] = zeros(9_000_000)),
        "more than the file holds",
    );
    refused("a.glb", &glb()[..500], "cut off");
    let copied = edited(|file| {
        file["accessors"][0] = zeros(60_000);
        file["nodes"][0]["extensions"] =
            json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}});
    });
    refused("a.gltf", copied, "more than the limit");
}
