//! Running the program in a folder of its own, and reading its pictures.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use image::RgbImage;

pub(crate) const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The public models, where they lie beside the checkout.
pub(crate) fn public_models() -> Option<PathBuf> {
    Some(Path::new(ROOT).join("../shared/models")).filter(|folder| folder.is_dir())
}

/// Waits for something that must come, however busy the machine is.
pub(crate) fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(
            began.elapsed() < Duration::from_secs(60),
            "this never came: {what}"
        );
        std::thread::sleep(Duration::from_millis(30));
    }
}

#[cfg(target_os = "linux")]
pub(crate) fn send_signal(to: &std::process::Child, name: &str) {
    assert!(
        Command::new("kill")
            .args(["-s", name, &to.id().to_string()])
            .status()
            .unwrap()
            .success()
    );
}

pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// The words of `line` are the arguments.
    pub(crate) fn command(&self, line: &str) -> Command {
        self.command_of(Path::new(env!("CARGO_BIN_EXE_galpix")), line)
    }

    /// The same, in a shell that has first run `setup`.
    #[cfg(target_os = "linux")]
    pub(crate) fn in_shell(&self, setup: &str, line: &str) -> Command {
        let mut command = self.command_of(Path::new("bash"), "-c");
        command
            .arg(format!("{setup}\nexec \"$0\" {line}"))
            .arg(env!("CARGO_BIN_EXE_galpix"));
        command
    }

    pub(crate) fn command_of(&self, program: &Path, line: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .env("XDG_DATA_HOME", self.path("data"))
            .env("XDG_CACHE_HOME", self.path("cache"))
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        command
    }

    /// Its stdout and stderr, once it has ended with `status`.
    pub(crate) fn ends(&self, status: i32, line: &str) -> (Vec<u8>, String) {
        let Output {
            status: ended,
            stdout,
            stderr,
        } = self.command(line).output().unwrap();
        let stderr = String::from_utf8_lossy(&stderr).into_owned();
        assert_eq!(ended.code(), Some(status), "galpix {line}\n{stderr}");
        (stdout, stderr)
    }

    pub(crate) fn output(&self, line: &str) -> String {
        String::from_utf8(self.ends(0, line).0).unwrap()
    }

    pub(crate) fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.output(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    pub(crate) fn fails(&self, status: i32, line: &str, words: &[&str]) {
        let (_, stderr) = self.ends(status, line);
        assert!(
            words.iter().all(|word| stderr.contains(word)),
            "galpix {line} should say {words:?}:\n{stderr}"
        );
    }

    pub(crate) fn frames(&self, (width, height): (u32, u32), options: &str) -> Vec<RgbImage> {
        let (bytes, _) = self.ends(0, &format!("render -o - --size {width}x{height} {options}"));
        bytes
            .chunks((width * height * 3) as usize)
            .map(|frame| RgbImage::from_raw(width, height, frame.to_vec()).unwrap())
            .collect()
    }
}

pub(crate) fn psnr(a: &RgbImage, b: &RgbImage) -> f64 {
    let squares: f64 = a
        .iter()
        .zip(b.iter())
        .map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2))
        .sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares).log10()
}

/// The mean position of the pixels that are mostly of one channel, and how many they are.
pub(crate) fn blob(picture: &RgbImage, channel: usize) -> (f64, f64, usize) {
    // A smooth edge of something pale has pixels that are just over a half in one channel.
    let is_of_it = |pixel: &[u8; 3]| {
        let is_weak = |other: usize| pixel[other] <= 127.min(pixel[channel].saturating_sub(48));
        pixel[channel] > 127 && (0..3).all(|other| other == channel || is_weak(other))
    };
    let places: Vec<_> = picture
        .enumerate_pixels()
        .filter(|(_, _, pixel)| is_of_it(&pixel.0))
        .map(|(x, y, _)| (x, y))
        .collect();
    let mean = |part: fn(&(u32, u32)) -> u32| {
        places
            .iter()
            .map(|place| f64::from(part(place)) + 0.5)
            .sum::<f64>()
            / places.len() as f64
    };
    (mean(|place| place.0), mean(|place| place.1), places.len())
}
