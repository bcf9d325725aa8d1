//! The errors that callers tell apart by their type.

use galpix_import::{
    AccessError, Files, LoadError, MemoryBudget, PathError, ReadOptions, load_model_with,
};

use crate::samples::{OBJ, OFF, STL, binary_stl, glb, ply};

#[test]
fn a_reference_says_why_it_names_no_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("models")).unwrap();
    let files = Files::in_folder(folder.path()).unwrap();
    let outside = PathError::Outside {
        reference: "../a".into(),
    };
    let not_found = PathError::NotFound {
        reference: "a".into(),
    };
    let not_a_file = PathError::Unusable {
        reference: "models".into(),
        cause: AccessError::NotAFile,
    };
    for (reference, error, message) in [
        ("../a", outside, r#""../a" is outside the world's folder"#),
        ("a", not_found, r#"there is no file "a""#),
        ("models", not_a_file, r#""models" is not a file"#),
    ] {
        assert_eq!(files.try_find("world.lua", reference), Err(error));
        assert_eq!(files.find("world.lua", reference), Err(message.into()));
    }
}

#[test]
fn a_lack_of_memory_is_told_from_damage_in_every_format() {
    let load = |name: &str, bytes: &[u8], limit| {
        let files = Files::default();
        files.hold(name, bytes.to_vec());
        let options = ReadOptions {
            budget: MemoryBudget::all_of(limit),
            ..ReadOptions::default()
        };
        load_model_with(&files, name, options).map(drop)
    };
    for (name, bytes) in [
        ("a.obj", OBJ.into()),
        ("a.off", OFF.into()),
        ("a.stl", STL.into()),
        ("a.stl", binary_stl()),
        ("a.ply", ply("ascii")),
        ("a.glb", glb()),
    ] {
        // These run out in the header, among the faces, and at the end.
        for limit in [0, 100, 200] {
            let outcome = load(name, &bytes, limit);
            assert!(
                matches!(outcome, Err(LoadError::OverBudget(_))),
                "{outcome:?}"
            );
        }
        let outcome = load(name, &bytes[..20], 0);
        assert!(matches!(outcome, Err(LoadError::Invalid(_))), "{outcome:?}");
    }
}
