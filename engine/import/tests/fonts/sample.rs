//! Writes small TrueType fonts, whose letters are rectangles.

/// The font's units to an em.
pub(crate) const EM: i32 = 1000;

/// Big-endian numbers of 16 bits, signed or not.
pub(crate) fn words(numbers: &[i32]) -> Vec<u8> {
    let bytes = |&number: &i32| (number as u16).to_be_bytes();
    numbers.iter().flat_map(bytes).collect()
}

fn longs(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|own| own.to_be_bytes()).collect()
}

/// A glyph that stands on the baseline, from the pen on.
pub(crate) fn rectangle(width: i32, height: i32) -> Vec<u8> {
    let header = words(&[1, 0, 0, width, height, 3, 0]);
    let steps = words(&[0, 0, width, 0, 0, height, 0, -height]);
    [header, vec![1; 4], steps].concat()
}

/// Each letter has its glyph, and is an em wide. The glyphs are numbered from 1.
pub(crate) fn font_with(letters: &[(char, Vec<u8>)], more: &[(&[u8; 4], Vec<u8>)]) -> Vec<u8> {
    let count = letters.len() as i32 + 1;
    let mut glyphs = Vec::new();
    let mut starts = vec![0, 0];
    let mut groups = Vec::new();
    for ((letter, glyph), id) in letters.iter().zip(1..) {
        glyphs.extend(glyph);
        starts.push(glyphs.len() as u32);
        groups.push([u32::from(*letter), u32::from(*letter), id]);
    }
    groups.sort();
    let groups_header = [
        12 << 16,
        16 + 12 * groups.len() as u32,
        0,
        groups.len() as u32,
    ];
    let cmap = [
        words(&[0, 1, 3, 10, 0, 12]),
        longs(&groups_header),
        longs(&groups.concat()),
    ];
    let head = [
        words(&[1, 0, 1, 0, 0, 0, 0x5f0f, 0x3cf5, 0, EM]),
        vec![0; 16],
        words(&[0, 0, EM, EM, 0, 8, 2, 1, 0]),
    ];
    let hhea = [words(&[1, 0, 800, -200]), vec![0; 26], words(&[count])];
    // Windows' English names of the family and for PostScript, which are both "S".
    let name = words(&[0, 2, 30, 3, 1, 0x409, 1, 2, 0, 3, 1, 0x409, 6, 2, 0, 0x53]);
    let mut tables = vec![
        (b"cmap", cmap.concat()),
        (b"glyf", glyphs),
        (b"head", head.concat()),
        (b"hhea", hhea.concat()),
        (b"hmtx", words(&[EM, 0].repeat(count as usize))),
        (b"loca", longs(&starts)),
        (b"maxp", [words(&[1, 0, count]), vec![0; 26]].concat()),
        (b"name", name),
    ];
    tables.extend_from_slice(more);
    tables.sort();
    let mut file = words(&[1, 0, tables.len() as i32, 0, 0, 0]);
    let mut offset = 12 + 16 * tables.len() as u32;
    for (tag, table) in &tables {
        file.extend(*tag);
        file.extend(longs(&[0, offset, table.len() as u32]));
        offset += table.len() as u32;
    }
    file.extend(tables.into_iter().flat_map(|(_, table)| table));
    file
}

/// Every letter is an em wide and `height` high.
pub(crate) fn font_of(letters: &str, height: i32) -> Vec<u8> {
    let glyph = |letter| (letter, rectangle(EM, height));
    font_with(&Vec::from_iter(letters.chars().map(glyph)), &[])
}
