//! The real window, on an X server of the test's own, with keys and mouse sent by xdotool.

use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use farfield::viewer::WalkPath;
use image::RgbImage;

use super::hall::{self, CENTRE, look, stray_pixels, walk};
use crate::support::{Process, Sandbox, installed};

/// An X server whose screen is also a file in the sandbox.
struct Display<'a> {
    sandbox: &'a Sandbox,
    name: String,
    _server: Process,
}

impl<'a> Display<'a> {
    fn start(sandbox: &'a Sandbox) -> Self {
        let mut command = Command::new("Xvfb");
        command
            .args("-displayfd 1 -noreset -nolisten tcp -screen 0 320x240x24 -fbdir".split(' '))
            .arg(sandbox.path(""));
        let mut server = Process(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let number = BufReader::new(server.0.stdout.as_mut().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Self {
            sandbox,
            name: format!(":{number}"),
            _server: server,
        }
    }

    fn farfield(&self, line: &str) -> Command {
        let mut command = self.sandbox.command(line);
        command
            .env("DISPLAY", &self.name)
            .env_remove("WAYLAND_DISPLAY");
        command
    }

    fn xdotool(&self, line: &str) -> Option<String> {
        let output = Command::new("xdotool")
            .env("DISPLAY", &self.name)
            .args(line.split(' '))
            .output()
            .unwrap();
        output
            .status
            .success()
            .then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    /// The top left 160 by 120 pixels of the screen, which end its XWD file as blue, green, red.
    fn picture(&self) -> RgbImage {
        let file = self.sandbox.read("Xvfb_screen0");
        let pixels = &file[file.len() - 4 * 320 * 240..];
        RgbImage::from_fn(160, 120, |x, y| {
            [2, 1, 0]
                .map(|channel| pixels[4 * (320 * y + x) as usize + channel])
                .into()
        })
    }
}

#[track_caller]
fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn the_window_shows_what_playback_draws_and_obeys_keys_and_mouse() {
    if !installed("Xvfb") || !installed("xdotool") {
        return;
    }
    let sandbox = hall::baked();
    let start = [look(CENTRE, [1.0, -0.5, -1.0])];
    let [geometry, flat, mesh] = ["geometry", "flat", "mesh"].map(|method| {
        walk(&sandbox, &format!("hall.ffdb --method {method}"), &start)
            .pictures
            .remove(0)
    });
    let display = Display::start(&sandbox);
    let line = "walk hall.ffdb --size 160x120 --effects off --eye 1.5,1.5,0.5 --target 2.5,1,-0.5";
    let mut viewer = Process(
        display
            .farfield(line)
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let window = eventually("the window", || {
        display.xdotool("search --onlyvisible --name mesh..-.farfield")
    });
    let send = |line: &str| {
        display
            .xdotool(line)
            .unwrap_or_else(|| panic!("xdotool {line}"))
    };
    let wait_for = |what, picture: &RgbImage| {
        eventually(what, || (display.picture() == *picture).then_some(()))
    };
    send(&format!(
        "windowmove {window} 0 0 windowfocus --sync {window} mousemove 80 60"
    ));

    eventually("the hint's white text", || {
        display
            .picture()
            .pixels()
            .any(|pixel| pixel.0.iter().all(|value| *value > 230))
            .then_some(())
    });
    send("key o o");
    wait_for("the mesh picture, with the overlay off", &mesh);
    assert_eq!(stray_pixels(&display.picture(), &geometry), 0);
    // From a cell's centre the methods may draw the same picture, so only the title shows the switch.
    for (key, method, picture) in [(3, "flat", &flat), (1, "geometry", &geometry)] {
        send(&format!("key {key}"));
        let title = format!("hall.ffdb ({method}) - farfield");
        eventually(&title, || {
            (send(&format!("getwindowname {window}")) == title).then_some(())
        });
        wait_for(method, picture);
    }

    send("key p");
    let screenshot = eventually("the screenshot", || {
        image::open(sandbox.path("screenshot-001.png")).ok()
    });
    assert!(screenshot.into_rgb8() == geometry);

    send("key r keydown w sleep 0.3 keyup w");
    let has_changed = |from: &RgbImage| {
        Some(display.picture()).filter(|now| {
            now.rows()
                .take(30)
                .flatten()
                .ne(from.rows().take(30).flatten())
        })
    };
    eventually("a step", || has_changed(&geometry));
    send("sleep 0.3 mousedown 1 mousemove 150 60 mouseup 1 sleep 0.3 key r");
    let path = eventually("the recorded path", || {
        WalkPath::load(sandbox.path("path-001.json")).ok()
    });
    let (first, last) = (path.views()[0], path.views()[path.views().len() - 1]);
    let step = last.eye - first.eye;
    assert!(
        first.eye == CENTRE && step.x > 0.01 && step.y == 0.0 && (step.x + step.z).abs() < 1e-9,
        "{step}"
    );
    assert!(
        last.direction().x > first.direction().x + 0.05,
        "dragging right turns right"
    );

    send("key Escape");
    assert!(eventually("the viewer to quit", || viewer.0.try_wait().unwrap()).success());

    let played = display
        .farfield("walk hall.ffdb --size 160x120 --path path-001.json --frames played")
        .output()
        .unwrap();
    assert!(played.status.success(), "{played:?}");
    assert!(hall::picture(&sandbox, "played/00000.png") == mesh);
    assert!(
        sandbox
            .path(&format!("played/{:05}.png", path.views().len() - 1))
            .exists()
    );
}
