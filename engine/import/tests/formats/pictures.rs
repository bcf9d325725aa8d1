//! Pictures in each format, and one copy of each.

use std::io::Cursor;
use std::sync::Arc;

use galpix_import::{Files, ReadOptions, decode_picture, load_texture_with};
use galpix_scene::{Texture, Wrap};
use image::{ImageFormat, RgbImage};

use crate::samples::{glb, gltf};
use crate::{first_mesh, load};

/// Red on the left and blue on the right, 32 by 16.
fn halves(format: ImageFormat) -> Vec<u8> {
    let color = |x, _| if x < 16 { [255, 0, 0] } else { [0, 0, 255] }.into();
    let mut bytes = Cursor::new(Vec::new());
    RgbImage::from_fn(32, 16, color)
        .write_to(&mut bytes, format)
        .unwrap();
    bytes.into_inner()
}

fn decoded(bytes: &[u8]) -> Texture {
    decode_picture(bytes, [Wrap::Repeat; 2]).unwrap()
}

#[track_caller]
fn assert_near(texel: u32, wanted: [u8; 3]) {
    let [_, found @ ..] = texel.to_be_bytes();
    assert!(
        (0..3).all(|own| found[own].abs_diff(wanted[own]) < 8),
        "{found:?}"
    );
}

fn segment(marker: u8, contents: &[u8]) -> Vec<u8> {
    [
        &[0xff, marker][..],
        &(contents.len() as u16 + 2).to_be_bytes(),
        contents,
    ]
    .concat()
}

#[test]
fn every_format_gives_the_same_texels() {
    use ImageFormat::{Bmp, Jpeg, Png, Tga, WebP};
    for format in [Png, Jpeg, WebP, Bmp, Tga] {
        let texture = decoded(&halves(format));
        assert!(
            texture.size() == (32, 16) && texture.is_opaque(),
            "{format:?}"
        );
        assert_near(texture.texel(2, 2), [255, 0, 0]);
        assert_near(texture.texel(29, 2), [0, 0, 255]);
    }
    let error = decode_picture(b"DDS |", [Wrap::Repeat; 2]).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("not a PNG, JPEG, WebP, BMP or TGA")
    );
}

#[test]
fn a_tga_whose_alpha_is_all_zero_is_opaque() {
    let header = [0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 32, 8];
    assert_eq!(
        decoded(&[&header[..], &[1, 2, 3, 0]].concat()).texel(0, 0),
        0xff03_0201
    );
}

#[test]
fn a_photo_is_turned_upright_except_in_gltf() {
    // One entry, the orientation: 6 is a quarter turn clockwise.
    let exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let mut photo = halves(ImageFormat::Jpeg);
    photo.splice(2..2, segment(0xe1, exif));
    let upright = decoded(&photo);
    assert_eq!(upright.size(), (16, 32));
    assert_near(upright.texel(2, 2), [255, 0, 0]);

    let mut file = gltf();
    file["images"][0]["uri"] = "photo.jpg".into();
    let imported = load(&[
        ("a.gltf", file.to_string().as_bytes()),
        ("photo.jpg", &photo),
    ])
    .unwrap();
    let texture = first_mesh(&imported).materials[0].texture.as_ref();
    assert_eq!(texture.unwrap().size(), (32, 16));
}

#[test]
fn a_jpeg_may_have_a_scan_for_each_component() {
    // Each table has one code, a single 0: a difference of 7 bits, and the end of a block.
    let table =
        |class: u8, symbol: u8| segment(0xc4, &[&[class, 1][..], &[0; 15], &[symbol]].concat());
    let scan = |component: u8, difference: u8| {
        [
            segment(0xda, &[1, component, 0, 0, 63, 0]),
            vec![difference, 0x7f],
        ]
        .concat()
    };
    let parts = [
        vec![0xff, 0xd8],
        segment(0xdb, &[&[0][..], &[8; 64]].concat()),
        segment(
            0xc0,
            &[8, 0, 8, 0, 8, 3, 1, 0x11, 0, 2, 0x11, 0, 3, 0x11, 0],
        ),
        table(0x00, 7),
        table(0x10, 0),
        // -64, -64 and 64, so Y and Cb are 64 and Cr is 192.
        scan(1, 63),
        scan(2, 63),
        scan(3, 64),
        vec![0xff, 0xd9],
    ];
    assert_near(decoded(&parts.concat()).texel(4, 4), [154, 40, 0]);
}

#[test]
fn a_jpeg_that_is_cut_off_is_a_warning() {
    let whole = halves(ImageFormat::Jpeg);
    let files = Files::default();
    files.hold("cut.jpg", whole[..whole.len() - 12].to_vec());
    files.hold("padded.jpg", [&whole[..], b"more"].concat());
    let warnings = |path| {
        load_texture_with(&files, path, ReadOptions::default())
            .unwrap()
            .1
    };
    assert!(
        warnings("cut.jpg")[0]
            .to_string()
            .starts_with("cut.jpg: a JPEG picture is cut off")
    );
    assert_eq!(warnings("padded.jpg"), []);
}

#[test]
fn equal_pictures_and_meshes_are_held_once() {
    let first = load(&[("a.glb", &glb())]).unwrap();
    let second = load(&[("b.gltf", gltf().to_string().as_bytes())]).unwrap();
    let mut pairs = first.model.parts(0.0).zip(second.model.parts(0.0));
    assert!(pairs.all(|(a, b)| Arc::ptr_eq(a.0, b.0)));

    let files = Files::default();
    let texture = |format: ImageFormat| {
        files.hold("picture", halves(format));
        load_texture_with(&files, "picture", ReadOptions::default())
            .unwrap()
            .0
    };
    let [png, bmp, jpeg] = [ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Jpeg].map(texture);
    assert!(Arc::ptr_eq(&png, &bmp) && !Arc::ptr_eq(&png, &jpeg));
}

#[test]
fn an_accent_finds_its_file_however_it_is_composed() {
    let names = ["caf\u{e9}.png", "CAFE\u{301}.png"];
    for [stored, asked] in [names, [names[1], names[0]]] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(stored), "").unwrap();
        let held = Files::default();
        held.hold(stored, Vec::new());
        assert_eq!(held.try_find("", asked).unwrap(), stored);
        assert!(
            Files::in_folder(folder.path())
                .unwrap()
                .try_find("", asked)
                .is_ok()
        );
    }
}
