//! The window on a real VNC server, seen and steered through the protocol as a viewer does.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::time::Duration;

use image::RgbImage;

use super::Desktop;
use super::pointer::{DEGREES_FOR_A_PIXEL, SPY};
use crate::harness::{Folder, blob, eventually};

const LEFT: u8 = 1;
const WHEEL_UP: u8 = 8;

/// The least of RFC 6143 that will do.
struct Viewer(UnixStream);

impl Viewer {
    fn connect(desktop: &Desktop) -> Self {
        let mut viewer = Self(UnixStream::connect(desktop.folder.path("vnc")).unwrap());
        // The version, no security, and a shared desktop.
        for (heard, said) in [(12, &b"RFB 003.008\n"[..]), (2, &[1]), (4, &[1])] {
            viewer.read(heard);
            viewer.0.write_all(said).unwrap();
        }
        let name_length = viewer.read(24)[23];
        viewer.read(name_length.into());
        // Pixels as red, green, blue and a spare byte.
        viewer
            .0
            .write_all(&[
                0, 0, 0, 0, 32, 24, 0, 1, 0, 255, 0, 255, 0, 255, 0, 8, 16, 0, 0, 0,
            ])
            .unwrap();
        viewer
    }

    fn read(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.0.read_exact(&mut bytes).unwrap();
        bytes
    }

    fn numbers<const N: usize>(&mut self) -> [u32; N] {
        [(); N].map(|()| u16::from_be_bytes(self.read(2).try_into().unwrap()).into())
    }

    fn point(&mut self, x: u16, y: u16, buttons: u8) {
        self.0
            .write_all(&[[5, buttons], x.to_be_bytes(), y.to_be_bytes()].concat())
            .unwrap();
        std::thread::sleep(Duration::from_millis(20));
    }

    fn screen(&mut self) -> RgbImage {
        self.0
            .write_all(
                &[
                    [3, 0],
                    [0; 2],
                    [0; 2],
                    640_u16.to_be_bytes(),
                    480_u16.to_be_bytes(),
                ]
                .concat(),
            )
            .unwrap();
        let mut screen = RgbImage::new(800, 600);
        let [_, rectangles] = self.numbers();
        for _ in 0..rectangles {
            let [left, top, width, height, _, _] = self.numbers();
            for (pixel, index) in self.read((width * height * 4) as usize).chunks(4).zip(0..) {
                screen[(left + index % width, top + index / width)].0 =
                    [pixel[0], pixel[1], pixel[2]];
            }
        }
        screen
    }
}

fn on_vnc(depth: u8) -> Desktop {
    let folder = Folder::with(&SPY);
    let mut server = Command::new("Xtigervnc");
    server.args([
        "-geometry",
        "800x600",
        "-SecurityTypes",
        "None",
        "-rfbport",
        "-1",
        "-depth",
        &depth.to_string(),
    ]);
    server.arg("-rfbunixpath").arg(folder.path("vnc"));
    Desktop::start_on(server, folder, ".", &[])
}

#[test]
fn a_viewer_sees_true_colours_and_its_pointer_and_wheel_count_once() {
    for depth in [16, 24] {
        let desktop = on_vnc(depth);
        let mut viewer = Viewer::connect(&desktop);
        let sees_the_cube = |screen: &RgbImage| matches!(blob(screen, 0), (320.0, 240.0, 5000..));
        let screen = eventually("the cube", || Some(viewer.screen()).filter(sees_the_cube));
        // A dither's mean is the colour, even where no pixel can be.
        for (channel, wanted) in [0x1c, 0x4a, 0x74].into_iter().enumerate() {
            let sum: u32 = (0..64)
                .map(|index| u32::from(screen[(40 + index % 8, 200 + index / 8)][channel]))
                .sum();
            assert!(
                sum.abs_diff(64 * wanted) <= 64,
                "{depth} bits, channel {channel}: {}",
                sum / 64
            );
        }

        [0, LEFT, 0]
            .into_iter()
            .for_each(|buttons| viewer.point(100, 100, buttons));
        desktop.says("out", "captured 1");
        (1..=20).for_each(|step| viewer.point(100 + 5 * step, 100, 0));
        desktop.has_turned(|degrees| (degrees - 100.0 * DEGREES_FOR_A_PIXEL).abs() < 0.01);
        [WHEEL_UP, 0, WHEEL_UP, 0]
            .into_iter()
            .for_each(|buttons| viewer.point(200, 100, buttons));
        viewer.point(799, 100, 0);
        desktop.has_turned(|degrees| degrees > 200.0);
        assert_eq!(desktop.folder.read("out").matches("wheel 1").count(), 2);
    }
}
