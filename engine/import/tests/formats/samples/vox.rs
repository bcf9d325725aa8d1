//! MagicaVoxel files.

fn words(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|own| own.to_le_bytes()).collect()
}

pub(crate) fn chunk(name: &str, contents: &[u8], children: &[u8]) -> Vec<u8> {
    let sizes = words(&[contents.len() as i32, children.len() as i32]);
    [name.as_bytes(), &sizes, contents, children].concat()
}

fn dictionary(entries: &[(&str, &str)]) -> Vec<u8> {
    let text = |own: &str| [&words(&[own.len() as i32]), own.as_bytes()].concat();
    let texts = entries
        .iter()
        .flat_map(|(key, value)| [text(key), text(value)].concat());
    words(&[entries.len() as i32])
        .into_iter()
        .chain(texts)
        .collect()
}

fn transform(child: i32, name: &str, frame: &[(&str, &str)]) -> Vec<u8> {
    let parts = [
        words(&[0]),
        dictionary(&[("_name", name)]),
        words(&[child, -1, -1, 1]),
        dictionary(frame),
    ];
    chunk("nTRN", &parts.concat(), &[])
}

pub(crate) fn group(children: &[i32]) -> Vec<u8> {
    chunk(
        "nGRP",
        &[words(&[0, 0, children.len() as i32]), words(children)].concat(),
        &[],
    )
}

/// One model in a grid of 4 x 2 x 6. Colour 1 is red and colour 2 green.
pub(crate) fn file(voxels: &[[u8; 4]], scene: &[Vec<u8>]) -> Vec<u8> {
    let mut palette = [[0, 0, 0, 255]; 256];
    palette[0][0] = 255;
    palette[1][1] = 255;
    let chunks = [
        chunk("SIZE", &words(&[4, 2, 6]), &[]),
        chunk(
            "XYZI",
            &[&words(&[voxels.len() as i32]), voxels.as_flattened()].concat(),
            &[],
        ),
        scene.concat(),
        chunk("RGBA", palette.as_flattened(), &[]),
    ];
    [
        &b"VOX "[..],
        &words(&[150]),
        &chunk("MAIN", &[], &chunks.concat()),
    ]
    .concat()
}

pub(crate) fn block() -> Vec<[u8; 4]> {
    (0..48).map(|at| [at % 4, at / 4 % 2, at / 8, 1]).collect()
}

/// The block is called "tower". It is turned by a quarter about Z, with its middle at (10, 20, 3).
pub(crate) fn scene() -> Vec<u8> {
    let scene = [
        transform(1, "", &[]),
        group(&[2]),
        transform(3, "tower", &[("_t", "10 20 3"), ("_r", "17")]),
        chunk("nSHP", &words(&[3, 0, 1, 0, 0]), &[]),
    ];
    file(&block(), &scene)
}
