//! Writers that stop halfway: really killed, or cut off at any byte.

use std::{
    env, fs,
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Command, Stdio},
};

use farfield_db::{
    CellId, Database, Shard, WriteOptions, Writer,
    codec::{Profile, Quality},
};

use crate::{
    scene::{self, block},
    support::*,
};

const JOB: &str = "FARFIELD_VICTIM_JOB";
const FILE: &str = "FARFIELD_VICTIM_FILE";

fn cells() -> Vec<CellId> {
    block([13, 1, 12])
}

fn resuming(profile: Profile) -> WriteOptions {
    let mut options = options(profile);
    options.resume = true;
    options
}

/// The process that the tests below kill. It reports each cell, and never ends by itself.
#[test]
#[ignore = "run by the other tests of this file"]
fn victim() {
    let (Ok(job), Some(path)) = (env::var(JOB), env::var_os(FILE)) else {
        return skipped("`victim` is only of use to the tests that start it");
    };
    let mut writer = match job.as_str() {
        "bake" => Writer::create(path, layout(&cells()), &resuming(Profile::Default)).unwrap(),
        _ => Writer::append(path, layout(&cells())).unwrap(),
    };
    if writer.wants_blobs() {
        BLOBS.iter().for_each(|blob| writer.add_blob(blob).unwrap());
    }
    let order = writer.cells();
    for (left, cell) in (0..order.len()).rev().zip(order) {
        writer.push(cell, scene::impostors(cell, SIZE)).unwrap();
        writeln!(std::io::stdout(), "\nleft {left}").unwrap();
    }
    if job == "append" {
        writer.finish().unwrap();
    }
    std::io::stdin().read_line(&mut String::new()).unwrap();
}

/// Kills a writer once it has at most `left` cells to go.
fn kill(job: &str, path: &Path, left: usize) {
    let mut child = Command::new(env::current_exe().unwrap())
        .args(["crashes::victim", "--exact", "--ignored"])
        .env(JOB, job)
        .env(FILE, path)
        // The writer runs ahead of its file by some frames for each thread.
        .env("RAYON_NUM_THREADS", "2")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let count = |line: String| line.strip_prefix("left ")?.parse::<usize>().ok();
    let reached = lines.any(|line| count(line.unwrap()).is_some_and(|n| n <= left));
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success() && reached);
}

#[test]
fn a_killed_bake_spares_the_old_file_and_resumes_to_the_same_bytes() {
    let folder = Folder::new();
    let path = folder.path("a");
    bake(
        &folder.path("unbroken"),
        &cells(),
        &options(Profile::Default),
    );
    bake(&path, &cells()[..2], &options(Profile::Intra));
    let old = folder.read("a");
    for left in [150, 100, 55] {
        kill("bake", &path, left);
        assert!(folder.read("a") == old);
        assert_fails(Database::open(folder.path("a.partial")), "unfinished");
    }
    let writer = Writer::create(&path, layout(&cells()), &resuming(Profile::Default)).unwrap();
    assert!(!writer.wants_blobs() && writer.cells().len() <= cells().len() * 3 / 4);
    fill(writer, SIZE).unwrap();
    assert!(folder.read("a") == folder.read("unbroken"));
    assert_eq!(folder.names(), ["a", "unbroken"]);
}

#[test]
fn a_killed_append_leaves_the_old_state_or_the_new() {
    let folder = Folder::new();
    let path = folder.path("a");
    let before = hashes(&bake(&path, &cells()[..3], &options(Profile::Default)));
    let old = folder.read("a");
    let after = hashes(&append(&path, &cells()));
    let unbroken = folder.read("a");
    for left in [140, 60, 2, 0] {
        fs::write(&path, &old).unwrap();
        kill("append", &path, left);
        let db = Database::open(&path).unwrap();
        assert_sound(&db);
        assert!([&before, &after].contains(&&hashes(&db)));
        append(&path, &cells());
        assert!(folder.read("a") == unbroken);
    }
}

/// The bytes of an unbroken bake, and of its unfinished file just before the commit.
fn finished_and_not(folder: &Folder, cells: &[CellId], options: &WriteOptions) -> [Vec<u8>; 2] {
    let writer = Writer::create(folder.path("a"), layout(cells), options).unwrap();
    let mut partial = folder.read("a.partial");
    fill(writer, SIZE).unwrap();
    let finished = folder.read("a");
    partial.extend(&finished[partial.len()..]);
    fs::remove_file(folder.path("a")).unwrap();
    [finished, partial]
}

#[test]
fn a_bake_resumes_from_any_prefix_and_past_any_damage() {
    let (folder, cells, mut options) = (Folder::new(), block([4, 1, 2]), resuming(Profile::Intra));
    options.shard = Some(Shard::new(1, 2).unwrap());
    let [finished, partial] = finished_and_not(&folder, &cells, &options);
    let mut to_do = std::collections::BTreeSet::new();
    for len in (0..=partial.len()).rev().step_by(partial.len() / 60) {
        let mut damaged = partial.clone();
        damaged[len.saturating_sub(1)] ^= 4;
        for leftover in [&partial[..len], &damaged] {
            fs::write(folder.path("a.partial"), leftover).unwrap();
            let writer = Writer::create(folder.path("a"), layout(&cells), &options).unwrap();
            to_do.insert(writer.cells().len());
            assert_eq!(writer.cells_resumed() + writer.cells().len() as u64, 4);
            fill(writer, SIZE).unwrap();
            assert!(folder.read("a") == finished);
            fs::remove_file(folder.path("a")).unwrap();
        }
    }
    assert_eq!(to_do, [0, 2, 4].into());
}

#[test]
fn only_the_same_job_resumes() {
    let (folder, cells, job) = (Folder::new(), block([4, 1, 2]), resuming(Profile::Intra));
    let [finished, partial] = finished_and_not(&folder, &cells, &job);
    fs::write(folder.path("a.partial"), &partial).unwrap();
    let start = |options: &WriteOptions| Writer::create(folder.path("a"), layout(&cells), options);
    let mut other = job.clone();
    other.quality = Quality::new(80.0).unwrap();
    assert_fails(start(&other), "started with a different quality");
    assert!(folder.read("a.partial") == partial);

    // Without `resume` it starts over, and with it a finished job has nothing left to do.
    for (options, to_do) in [(&options(Profile::Intra), 8), (&job, 0)] {
        let writer = start(options).unwrap();
        assert_eq!(writer.cells().len(), to_do);
        fill(writer, SIZE).unwrap();
        assert!(folder.read("a") == finished);
        assert_eq!(folder.names(), ["a"]);
    }
    assert_eq!(start(&other).unwrap().cells().len(), 8);
}
