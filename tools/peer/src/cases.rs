//! What is measured.

const HD: (usize, usize) = (1280, 720);

const FOREST: &str = "worlds/forest/world.lua";

const INTERIOR: &str = "tools/scenes/interior.lua";

const DENSE: &str = "tools/scenes/dense.lua";

/// What both renderers draw: a name, the world, its attributes, the size, and the number of frames.
pub(crate) type PeerCase = (
    &'static str,
    &'static str,
    &'static [&'static str],
    (usize, usize),
    usize,
);

pub(crate) const PEER_CASES: [PeerCase; 5] = [
    ("forest", FOREST, &[], HD, 30),
    ("interior", INTERIOR, &[], HD, 60),
    ("forest of 8,700 trees", FOREST, &["trees=8700"], HD, 8),
    ("200 dense balls", DENSE, &[], HD, 10),
    ("forest at 1920x1080", FOREST, &[], (1920, 1080), 20),
];

/// This case runs twice at once. What it loses, the machine's cores take from each other.
pub(crate) const CONTENDED: &str = "one thread, beside another such run";

/// What galpix alone does, at 10 updates to 60 refreshes.
pub(crate) const OWN_CASES: [(&str, &str); 23] = [
    ("forest", "forest"),
    ("interior", INTERIOR),
    ("forest, plain", "forest --antialias off"),
    (
        "interior, plain",
        "tools/scenes/interior.lua --antialias off",
    ),
    (
        "interior, without holes",
        "tools/scenes/interior.lua --without holes",
    ),
    ("one thread", "forest --threads 1"),
    (CONTENDED, "forest --threads 1"),
    (
        "the widest instructions here",
        "forest --instructions avx512",
    ),
    ("SSE2 alone", "forest --instructions baseline"),
    ("1920x1080", "forest --size 1920x1080"),
    ("stereo, side by side", "forest --stereo side-by-side"),
    ("stereo, anaglyph", "forest --stereo anaglyph"),
    ("a tenth of the pixels", "forest --size 405x228"),
    ("ten times the trees", "forest --set trees=10000"),
    (
        "still viewer, one moving ball",
        "forest --set speed=0 --set turn=0 --set ball=true",
    ),
    ("dense balls", DENSE),
    (
        "a tenth of their triangles",
        "tools/scenes/dense.lua --set rings=16",
    ),
    (
        "dense balls, plain",
        "tools/scenes/dense.lua --antialias off",
    ),
    ("two panes of glass", "tools/scenes/glass.lua"),
    ("lobby", "lobby"),
    ("checkers", "checkers"),
    ("walkthrough", "walkthrough"),
    ("galileo", "galileo"),
];

/// What the program that `GALPIX_RELEASED` names runs too, each just after this one.
pub(crate) const AGAINST_RELEASE: [(&str, &str); 4] = [
    ("forest, AVX2", "forest"),
    ("interior, AVX2", INTERIOR),
    ("forest, SSE2", "forest --instructions baseline"),
    (
        "interior, SSE2",
        "tools/scenes/interior.lua --instructions baseline",
    ),
];

/// The walk of Regan and Pose, and ways of showing the middle of it at 60 refreshes a second.
pub(crate) const CROSSING: &str = "forest --set speed=1 --set turn=0";

pub(crate) const DISPLAYS: [(&str, &str); 7] = [
    ("surround, 6 arc-minutes", "--tolerance 0.1"),
    ("surround, 13 arc-minutes", "--tolerance 0.2167"),
    ("surround, the whole cube for each frame", "--tolerance 0"),
    ("faces of 512, 6 arc-minutes", "--face-size 512"),
    (
        "faces of 512, the whole cube for each frame",
        "--face-size 512 --tolerance 0",
    ),
    ("planar, every frame fresh", ""),
    ("planar, 10 updates a second", "--update-hz 10"),
];
