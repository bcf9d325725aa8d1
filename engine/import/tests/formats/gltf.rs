//! glTF and GLB.

use galpix_import::Imported;
use galpix_scene::{AlphaMode, Clips, Layer, Playback, Pose, Wrap};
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

#[test]
fn json_may_have_decimal_counts_and_a_key_twice() {
    let text = edited(|file| file["accessors"][0]["count"] = json!(4.0));
    let text = text.replacen(r#""mode":6"#, r#""mode":0,"mode":6.0,"indices":null"#, 1);
    let imported = load(&[("a.gltf", text.as_bytes())]).unwrap();
    assert_eq!(area(first_mesh(&imported)), 1.0);
    refused("a.gltf", text.replace("6.0", "6.5"), "6.5");
}

#[test]
fn each_clip_loops_by_itself_and_a_joint_carries_its_mesh() {
    let imported = load_edited(|file| {
        // Its times are the first corner's Z and the second's X.
        let short = json!({"bufferView": 0, "byteOffset": 8, "componentType": 5126, "count": 2, "type": "SCALAR"});
        file["accessors"].as_array_mut().unwrap().push(short);
        file["animations"].as_array_mut().unwrap().push(json!({
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
            "samplers": [{"input": 3, "output": 2}],
        }));
        file["skins"] = json!([{"joints": [0, 1]}]);
    });
    let places = imported
        .model
        .parts(1.25)
        .map(|(_, own)| own.unwrap().pose.translation.x);
    assert_eq!(places.collect::<Vec<_>>(), [1.0, 2.5]);
}

#[test]
fn an_opaque_material_drops_its_textures_alpha() {
    let imported = load_edited(|file| file["materials"][0]["alphaMode"] = json!("OPAQUE"));
    let texture = first_mesh(&imported).materials[0].texture.as_ref();
    assert_eq!(texture.unwrap().texel(1, 0), 0xff00_ff00);
}

#[test]
fn a_specular_metal_has_its_colour() {
    let material = |glossy: Value| {
        let own = json!({"extensions": {"KHR_materials_pbrSpecularGlossiness": glossy}});
        first_mesh(&load_edited(|file| file["materials"][0] = own)).materials[0].clone()
    };
    let gold = material(json!({"diffuseFactor": [0, 0, 0, 1], "specularFactor": [1, 0.77, 0.34]}));
    assert!(
        gold.color.abs_diff_eq(Vec3::new(1.0, 0.891, 0.618), 2e-3),
        "{gold:?}"
    );
    let mapped =
        material(json!({"diffuseFactor": [0, 0, 0, 1], "specularGlossinessTexture": {"index": 0}}));
    assert_eq!(mapped.texture.unwrap().texel(0, 0), 0xffff_0000);
    assert_eq!(
        material(json!({"diffuseFactor": [0, 1, 0, 1]}))
            .color
            .round(),
        Vec3::Y
    );
}

#[test]
fn normal_roughness_and_metal_maps_are_kept() {
    let imported = load_edited(|file| {
        let material = &mut file["materials"][0];
        material["normalTexture"] = json!({"index": 0, "scale": 2});
        material["pbrMetallicRoughness"]["metallicRoughnessTexture"] = json!({"index": 0});
        material["pbrMetallicRoughness"]["roughnessFactor"] = json!(0.25);
    });
    let pbr = &imported.model.parts(0.0).next().unwrap().0.pbr()[0];
    let (normals, scale) = pbr.normal_map.as_ref().unwrap();
    assert_eq!((pbr.smoothness, pbr.metallic, *scale), (0.75, 1.0, 2.0));
    for map in [
        Some(normals),
        pbr.roughness_map.as_ref(),
        pbr.metal_map.as_ref(),
    ] {
        assert_eq!(map.unwrap().get().unwrap().texel(0, 0), 0xffff_0000);
    }
}

#[test]
fn a_vertex_goes_to_the_weighted_mean_of_its_joints() {
    let mut file = gltf();
    let list = |start: u8, normalized| json!({"bufferView": 1, "byteOffset": start, "componentType": 5121, "normalized": normalized, "count": 4, "type": "VEC4"});
    (file["accessors"].as_array_mut().unwrap()).extend([list(0, false), list(16, true)]);
    (file["bufferViews"].as_array_mut().unwrap()).push(json!({"buffer": 1, "byteLength": 32}));
    (file["buffers"].as_array_mut().unwrap()).push(json!({"uri": "skin.bin"}));
    file["meshes"][0]["primitives"][0]["attributes"] =
        json!({"POSITION": 0, "JOINTS_0": 3, "WEIGHTS_0": 4});
    file["nodes"] = json!([{"mesh": 0, "skin": 0}, {}]);
    file["skins"] = json!([{"joints": [0, 1]}]);
    let skin = [
        [[0, 1, 0, 0]; 4],
        [
            [255, 0, 0, 0],
            [204, 51, 0, 0],
            [51, 204, 0, 0],
            [0, 255, 0, 0],
        ],
    ];
    let files = [
        ("a.gltf", &*file.to_string().into_bytes()),
        ("skin.bin", skin.as_flattened().as_flattened()),
    ];
    let playback = Playback {
        layers: vec![Layer::new(Clips::One(0), 0.5)],
        morphs: Vec::new(),
    };
    let pose = Pose::new(load(&files).unwrap().model.into(), &playback);
    let mesh = pose.parts().next().unwrap().0;
    for (vertex, x) in mesh.data().vertices.iter().zip([0.0, 1.2, 1.8, 1.0]) {
        assert!((vertex.position.x - x).abs() < 1e-6 && mesh.bounds().contains(vertex.position));
    }
}

#[test]
fn meshopt_views_are_decoded() {
    use optimesh::vertexcodec::{encode_vertex_buffer, encode_vertex_buffer_bound};
    // With the exponential filter, a number below 2^23 stands for itself.
    let corners = [0, 0, 0, 3, 0, 0, 3, 2, 0, 0, 2, 0].map(u32::to_le_bytes);
    let mut packed = vec![0; encode_vertex_buffer_bound(4, 12)];
    let length = encode_vertex_buffer(&mut packed, corners.as_flattened(), 4, 12);
    let with_count = |count: u32| {
        let text = edited(|file| {
            let meshopt = json!({"buffer": 1, "byteLength": length, "byteStride": 12, "count": count, "mode": "ATTRIBUTES", "filter": "EXPONENTIAL"});
            let view = json!({"buffer": 2, "extensions": {"EXT_meshopt_compression": meshopt}});
            (file["bufferViews"].as_array_mut().unwrap()).push(view);
            (file["buffers"].as_array_mut().unwrap()).extend([json!({"uri": "a.bin"}), json!({})]);
            file["accessors"][0]["bufferView"] = json!(1);
        });
        load(&[("a.gltf", text.as_bytes()), ("a.bin", &packed)])
    };
    assert_eq!(area(first_mesh(&with_count(4).unwrap())), 6.0);
    for count in [400, 4_000_000_000] {
        assert!(
            with_count(count)
                .unwrap_err()
                .cause
                .contains("meshopt data cannot be decoded")
        );
    }
}
