//! Memory limits, late data and growing.

use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, RwLock},
    time::{Duration, Instant},
};

use farfield::{
    Database,
    render::{Gpu, Offscreen},
    viewer::{FrameStats, Patience, Source, Viewpoint, WalkOptions, Walker},
};
use glam::DVec3;
use image::RgbImage;

use super::hall::{self, holes, line, look, psnr, walk};

/// A walker on a database, driven through the library.
struct Driver {
    walker: Walker,
    screen: Offscreen,
}

impl Driver {
    fn new(database: Database, memory: usize) -> Self {
        let scene = farfield::stored_scene(&database).unwrap().map(Arc::new);
        let (gpu, mut options) = (Gpu::new().unwrap(), WalkOptions::default());
        options.memory = memory;
        let walker = Walker::new(
            &gpu,
            Source::from_database(database, scene).unwrap(),
            options,
        )
        .unwrap();
        Self {
            walker,
            screen: Offscreen::new(&gpu, [160, 120]).unwrap(),
        }
    }

    fn draw(&mut self, view: &Viewpoint, patience: Patience) -> (FrameStats, RgbImage) {
        let stats = self
            .walker
            .draw(view, 60.0, self.screen.target(), patience)
            .unwrap();
        (
            stats,
            RgbImage::from_raw(160, 120, self.screen.read_rgb().unwrap()).unwrap(),
        )
    }
}

/// Serves `file` by ranges on a port of our own. Replies are held back while `gate` is written to.
fn serve(file: Vec<u8>, gate: Arc<RwLock<()>>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/hall.ffdb", listener.local_addr().unwrap());
    let answer = Arc::new(move |mut stream: TcpStream| {
        let lines = BufReader::new(&stream).lines().map_while(Result::ok);
        let request: Vec<String> = lines
            .take_while(|line| !line.is_empty())
            .map(|line| line.to_lowercase())
            .collect();
        let range = request
            .iter()
            .find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'))?;
        let (first, last) = (
            range.0.parse::<usize>().ok()?,
            range.1.parse::<usize>().ok()?.min(file.len() - 1),
        );
        drop(gate.read());
        let head = format!(
            "HTTP/1.1 206 Partial Content\r\nETag: \"1\"\r\nContent-Range: bytes {first}-{last}/{}\r\n\
             Content-Length: {}\r\nConnection: close\r\n\r\n",
            file.len(),
            last + 1 - first
        );
        stream
            .write_all(&[head.as_bytes(), &file[first..=last]].concat())
            .ok()
    });
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let answer = answer.clone();
            std::thread::spawn(move || answer(stream));
        }
    });
    url
}

fn across_the_cells() -> Vec<Viewpoint> {
    line([0.2, 1.5, 0.3], [2.8, 1.6, 1.8], [1.0, 0.0, -0.4], 12)
}

#[test]
fn pictures_do_not_depend_on_memory_threads_or_where_the_file_is() {
    let (sandbox, views) = (hall::baked(), across_the_cells());
    let expected = walk(&sandbox, "hall.ffdb", &views).pictures;
    assert!(walk(&sandbox, "hall.ffdb --threads 1 --memory 16", &views).pictures == expected);

    // Too little for one view, so everything is evicted all the time.
    let database = Database::open(sandbox.path("hall.ffdb")).unwrap();
    let mut driver = Driver::new(database.clone(), 400_000);
    for (view, expected) in views.iter().zip(&expected) {
        assert!(driver.draw(view, Patience::Wait).1 == *expected);
        assert!(database.cache_stats().bytes <= 400_000);
    }
    if cfg!(feature = "http") {
        let url = serve(sandbox.read("hall.ffdb"), Arc::default());
        assert!(walk(&sandbox, &url, &views).pictures == expected);
    }
}

#[test]
#[cfg(feature = "http")]
fn while_the_network_is_down_frames_go_on_and_afterwards_they_catch_up() {
    let sandbox = hall::baked();
    // Enough cells that the first view does not fetch the whole file.
    sandbox.ok("bake hall.glb -o long.ffdb --region -6,1,0,8,2,1 --spacing 1 --cull-box 4 --size 192 --quality 100 --profile intra");
    let gate = Arc::new(RwLock::new(()));
    let database = Database::open(serve(sandbox.read("long.ffdb"), gate.clone())).unwrap();
    let mut driver = Driver::new(database, 64_000_000);
    let views = line([-5.5, 1.5, 0.5], [7.5, 1.5, 0.5], [0.0, 0.0, 1.0], 14);
    let truth = walk(&sandbox, "hall.glb", &views).pictures;
    driver.draw(&views[0], Patience::Wait);

    let outage = gate.write().unwrap();
    let (stats, pictures): (Vec<_>, Vec<_>) = views
        .iter()
        .map(|view| driver.draw(view, Patience::BestAtHand))
        .unzip();
    assert!(!stats[0].late && stats[13].late && stats[13].unsettled);
    assert!(
        psnr(&pictures, &truth) > 25.0 && holes(&pictures) == 0,
        "{}",
        psnr(&pictures, &truth)
    );
    drop(outage);

    let deadline = Instant::now() + Duration::from_secs(60);
    while driver.draw(&views[13], Patience::BestAtHand).0.unsettled {
        assert!(Instant::now() < deadline, "the picture never settled");
        std::thread::sleep(Duration::from_millis(5));
    }
    let (stats, picture) = driver.draw(&views[13], Patience::BestAtHand);
    assert!(!stats.late && picture == walk(&sandbox, "long.ffdb", &views[13..]).pictures[0]);
}

#[test]
fn growing_adds_missing_cells_and_refines_where_the_eye_lingers() {
    let sandbox = hall::baked();
    let cells = || {
        sandbox.json("info hall.ffdb --json")["cells"]
            .as_u64()
            .unwrap()
    };
    let mut views = line([2.5, 1.5, 0.5], [4.3, 1.5, 0.5], [0.0, 0.0, 1.0], 3);
    let grown = walk(&sandbox, "hall.ffdb --grow", &views);
    assert_eq!(
        (cells(), &grown.json["frames"][2]["cell"]),
        (8, &"4,0,0".into())
    );
    assert!(
        psnr(
            &grown.pictures,
            &walk(&sandbox, "hall.glb", &views).pictures
        ) > 25.0
    );

    views = vec![look(DVec3::new(1.3, 1.6, 0.6), [0.0, 0.0, 1.0]); 50];
    let lingered = walk(&sandbox, "hall.ffdb --grow", &views);
    assert_eq!(
        (cells(), &lingered.json["frames"][49]["cell"]),
        (9, &"2,1,1/1".into())
    );

    // In real time the cell is baked in the background, and the walk waits for it only to close.
    let views = line([0.5, 1.5, 0.5], [-0.5, 1.5, 0.5], [0.0, 0.0, 1.0], 2);
    let paced = walk(
        &sandbox,
        "hall.ffdb --grow --fps 30",
        &[views.as_slice(), &[views[1]; 4]].concat(),
    );
    assert!(paced.json["frames"][1]["cell"].is_null() && cells() > 9);
    sandbox.ok("verify hall.ffdb");
}
