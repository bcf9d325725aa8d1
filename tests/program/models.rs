//! Model files, as `galpix check` reports them.

use std::path::{Path, PathBuf};

use galpix_import::{MODEL_ENDINGS, extension};
use glam::DVec3;
use serde_json::{Value, json};

use crate::harness::{Folder, public_models};

/// The report, and whether the program took the file.
fn check(file: &Path) -> (Value, bool) {
    let output = Folder::with(&[])
        .command("check --json")
        .arg(file)
        .output()
        .unwrap();
    let report = serde_json::from_slice(&output.stdout);
    let stderr = String::from_utf8_lossy(&output.stderr);
    (
        report.unwrap_or_else(|_| panic!("no report on {}: {stderr}", file.display())),
        output.status.success(),
    )
}

fn models_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| {
        if path.is_dir() {
            models_in(&path)
        } else {
            vec![path]
        }
    });
    files
        .filter(|file| MODEL_ENDINGS.contains(&extension(&file.to_string_lossy()).as_str()))
        .collect()
}

#[test]
fn public_models_have_their_triangles_and_bounds() {
    let Some(folder) = public_models() else {
        return;
    };
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let mut unlisted = models_in(&folder);
    for row in table.lines().skip(1) {
        let cells: Vec<_> = row.split('\t').collect();
        let file = folder.join(cells[0]);
        unlisted.retain(|other| *other != file);
        let (report, is_taken) = check(&file);
        assert!(
            is_taken && report["triangles"] == cells[1].parse::<u64>().unwrap(),
            "{row}\n{report}"
        );
        let Ok(numbers) = cells[2..8]
            .iter()
            .map(|cell| cell.parse())
            .collect::<Result<Vec<f64>, _>>()
        else {
            assert!(report["min"].is_null(), "{row}\n{report}");
            continue;
        };
        let min = DVec3::from_slice(&numbers);
        let max = DVec3::from_slice(&numbers[3..]);
        for (name, expected) in [("min", min), ("max", max)] {
            let found: DVec3 = serde_json::from_value(report[name].clone()).unwrap();
            assert!(
                found.abs_diff_eq(expected, min.distance(max) * 1e-4),
                "{row}\n{report}"
            );
        }
    }
    for file in unlisted {
        let (report, is_taken) = check(&file);
        assert!(is_taken, "{}: {report}", file.display());
    }
}

#[test]
fn a_convex_mesh_gains_no_polygons() {
    let octahedron = "OFF\n6 8 0\n1 0 0\n-1 0 0\n0 1 0\n0 -1 0\n0 0 1\n0 0 -1\n\
                      3 0 2 4\n3 2 1 4\n3 1 3 4\n3 3 0 4\n3 2 0 5\n3 1 2 5\n3 3 1 5\n3 0 3 5\n";
    let report = Folder::with(&[("gem.OFF", octahedron)]).json("check gem.OFF --bsp");
    assert_eq!(
        (&report["triangles"], &report["bsp"]),
        (&json!(8), &json!({ "naive": 8, "fewest_splits": 8 }))
    );
}
