//! Remote databases, against a server that drops, delays and misbehaves.

use std::{
    sync::LazyLock,
    thread,
    time::{Duration, Instant},
};

use farfield_db::{
    CellId, Database, Face, OpenOptions, PartialFile, Result, Writer, codec::Profile,
};

use crate::{
    mock_server::{MockServer, Reply},
    scene::{self, block},
    support::*,
};

const CELL: CellId = CellId::new(12, 0, 11);
const LONG: Duration = Duration::from_secs(30);

/// A file of some megabytes, whatever the codec makes of its frames.
pub static FILE: LazyLock<Vec<u8>> = LazyLock::new(|| padded(0));

fn padded(padding: u8) -> Vec<u8> {
    let (folder, cells) = (Folder::new(), block([13, 1, 12]));
    let writer = Writer::create(folder.path("a"), layout(&cells), &options(Profile::Default));
    let mut writer = writer.unwrap();
    writer.add_blob(&vec![padding; 2_500_000]).unwrap();
    for cell in writer.cells() {
        let content = scene::impostors(cell, SIZE).with_visible_set(vec![padding; 9000]);
        writer.push(cell, content).unwrap();
    }
    writer.finish().unwrap();
    folder.read("a")
}

pub fn local() -> Database {
    Database::from_bytes(FILE.clone()).unwrap()
}

fn serve(script: impl Fn(usize) -> Reply + Send + 'static) -> MockServer {
    let server = MockServer::start(FILE.clone());
    server.state.lock().unwrap().script = Box::new(script);
    server
}

fn open_impatiently(server: &MockServer, retries: u32) -> Result<Database> {
    let mut options = OpenOptions::default();
    options.timeout = Duration::from_millis(300);
    options.retries = retries;
    Database::open_with(server.url(), &options)
}

fn requests(server: &MockServer) -> usize {
    server.state.lock().unwrap().requests
}

#[test]
fn one_frame_takes_a_few_small_requests() {
    let server = serve(|_| Reply::Serve);
    let db = Database::open(server.url()).unwrap();
    assert_eq!(db.summary(), local().summary());
    assert_eq!(
        db.face(CELL, Face::NegZ).unwrap(),
        local().face(CELL, Face::NegZ).unwrap()
    );
    assert!(requests(&server) <= 7 && db.bytes_read() < 200_000);
    let served = server.state.lock().unwrap().served.clone();
    assert_eq!(db.bytes_read(), served.into_iter().flatten().count() as u64);
}

#[test]
fn no_byte_is_fetched_twice_by_racing_threads() {
    let server = serve(|_| Reply::Late(Duration::from_millis(2)));
    let db = Database::open(server.url()).unwrap();
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_sound(&db));
        }
    });
    assert_eq!(db.bytes_read(), FILE.len() as u64);
}

#[test]
fn what_is_downloaded_needs_the_server_no_more() {
    let server = serve(|_| Reply::Serve);
    let db = Database::open(server.url()).unwrap();
    let cells = [CELL, CellId::new(0, 0, 1)];
    db.download(&cells).unwrap();
    db.download_blobs(&[0]).unwrap();
    let before = requests(&server);
    assert_eq!(db.cache_stats().decodes, 0);
    for cell in cells {
        db.cell_frames(cell).unwrap();
        db.visible_set(cell).unwrap();
    }
    db.blob(0).unwrap();
    assert_eq!(requests(&server), before);
}

#[test]
fn dropped_and_delayed_replies_are_asked_for_again() {
    let faults = [
        Reply::Drop,
        Reply::Cut,
        Reply::Status(503),
        Reply::Late(LONG),
        Reply::Stall(LONG),
    ];
    let server = serve(move |n| {
        *faults
            .get(n / 2)
            .filter(|_| n % 2 == 0)
            .unwrap_or(&Reply::Serve)
    });
    let db = open_impatiently(&server, 6).unwrap();
    assert_eq!(hashes(&db), hashes(&local()));
    assert!(requests(&server) > 2 * faults.len());
}

#[test]
fn a_server_that_stays_bad_gets_a_clear_error() {
    for (reply, words, tries) in [
        (
            Reply::Late(LONG),
            "a.ffdb: the server timed out (tried 2 times)",
            2,
        ),
        (Reply::Stall(LONG), "timed out", 2),
        (Reply::Drop, "the connection failed", 2),
        (Reply::Status(500), "answered 500", 2),
        (Reply::Status(404), "answered 404 Not Found", 1),
        (Reply::IgnoreRange, "ignores range requests", 2),
        (
            Reply::StatusWith(503, "Retry-After: 3600"),
            "left for 3600 s",
            1,
        ),
        (
            Reply::StatusWith(302, "Location: a.ffdb"),
            "redirects too often",
            11,
        ),
        (Reply::WrongRange, "ignores range requests", 1),
    ] {
        let server = serve(move |_| reply);
        assert_fails(open_impatiently(&server, 1), words);
        assert!(requests(&server) <= tries);
    }
}

#[test]
fn a_busy_server_is_left_for_as_long_as_it_asks() {
    let dated = "Date: Sun, 06 Nov 1994 08:49:37 GMT\r\nRetry-After: Sun, 06 Nov 1994 08:49:38 GMT";
    for lines in ["Retry-After: 1", dated] {
        let server = serve(move |n| [Reply::StatusWith(429, lines), Reply::Serve][n.min(1)]);
        let began = Instant::now();
        Database::open(server.url()).unwrap();
        assert!(began.elapsed() >= Duration::from_secs(1));
    }
}

#[test]
fn one_whole_reply_a_redirect_and_another_entity_tag_change_nothing() {
    let moved = Reply::StatusWith(307, "Location: /b.ffdb");
    let server = serve(move |n| [Reply::IgnoreRange, moved, Reply::Serve][n % 3]);
    let db = Database::open(server.url()).unwrap();
    server.state.lock().unwrap().entity_tag = Some(2);
    server.state.lock().unwrap().script = Box::new(|_| Reply::Serve);
    assert_eq!(hashes(&db), hashes(&local()));
    assert!(!db.refresh().unwrap());
}

#[test]
fn a_signature_or_a_password_is_in_no_message() {
    let server = serve(|_| Reply::Status(403));
    let url = server.url().replace("//", "//me:secret@") + "?signature=secret";
    let message = Database::open(url).unwrap_err().to_string();
    assert!(message.starts_with(&format!("{}: ", server.url())) && !message.contains("secret"));
}

#[test]
fn a_host_that_cannot_wait_fetches_what_was_missed_and_calls_again() {
    fn patiently<T>(file: &PartialFile, call: impl Fn() -> Result<T>) -> T {
        loop {
            let result = call();
            let Some(requests) = file.take_requests() else {
                return result.unwrap();
            };
            assert!(!requests.is_empty());
            for range in requests {
                file.deliver(range.start, &FILE[range.start as usize..range.end as usize]);
            }
        }
    }
    for len in [Some(FILE.len() as u64), None] {
        let (file, options) = (
            PartialFile::new(&FILE[..16 << 10], len),
            OpenOptions::default(),
        );
        let db = patiently(&file, || Database::open_partial("a", &file, &options));
        let face = patiently(&file, || db.face(CELL, Face::NegZ));
        assert!(face == local().face(CELL, Face::NegZ).unwrap() && db.bytes_read() < 200_000);
    }
}

#[test]
fn a_reader_recovers_when_the_server_does() {
    let server = serve(|_| Reply::Serve);
    let mut options = OpenOptions::default();
    options.retries = 0;
    let db = Database::open_with(server.url(), &options).unwrap();
    server.state.lock().unwrap().script = Box::new(|_| Reply::Status(502));
    assert_fails(db.face(CELL, Face::PosX), "502");
    assert_fails(db.verify(|_, _| ()), "502");
    server.state.lock().unwrap().script = Box::new(|_| Reply::Serve);
    db.face(CELL, Face::PosX).unwrap();
}

#[test]
fn a_replaced_file_is_an_error_and_never_mixed_in() {
    let twin = padded(1);
    assert_eq!(twin.len(), FILE.len());
    // The last has nothing but the checksums to give it away.
    for (file, tags) in [(&twin[..], Some(2)), (&twin[..99_999], None), (&twin, None)] {
        let server = serve(|_| Reply::Serve);
        server.state.lock().unwrap().entity_tag = tags.and(Some(1));
        let db = Database::open(server.url()).unwrap();
        let mut state = server.state.lock().unwrap();
        (state.file, state.entity_tag) = (file.to_vec().into(), tags);
        drop(state);
        assert_fails(db.blob(0), "changed while it was being read");
        assert_fails(db.visible_set(CELL), "changed while it was being read");
        assert!(db.refresh().is_err());
    }
}

#[test]
fn what_is_appended_on_the_server_comes_with_a_refresh() {
    let (server, folder, new) = (
        serve(|_| Reply::Serve),
        Folder::new(),
        CellId::new(-1, 0, 0),
    );
    let db = Database::open(server.url()).unwrap();
    assert!(!db.refresh().unwrap());
    std::fs::write(folder.path("a"), &*FILE).unwrap();
    let grown = append(&folder.path("a"), &[new]);
    server.state.lock().unwrap().file = folder.read("a").into();
    assert!(db.refresh().unwrap());
    assert_eq!(
        db.cell_frames(new).unwrap(),
        grown.cell_frames(new).unwrap()
    );
}

#[test]
fn other_files_and_damage_are_named() {
    let mut damaged = FILE.clone();
    *damaged.last_mut().unwrap() ^= 1;
    for (file, words) in [
        (&b"<html>"[..], "not a farfield database"),
        (b"", "not a farfield database"),
        (&FILE[..50_000], "truncated"),
        (&damaged, "the root of the index is damaged"),
    ] {
        assert_fails(
            Database::open(MockServer::start(file.to_vec()).url()),
            words,
        );
    }
}
