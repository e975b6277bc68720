//! The example as a C compiler builds it, and bad arguments.

#![allow(unsafe_code, reason = "it calls the C interface")]

use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::ptr::{null, null_mut};

use farfield_c::*;
use farfield_db::{Database, Face};

fn here(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

const STORED: &str = "../fixtures/databases/v2-default.ffdb";

#[test]
fn the_example_gives_what_rust_does_as_c_and_as_cpp() {
    let (folder, database) = (
        tempfile::tempdir().unwrap(),
        Database::open(here(STORED)).unwrap(),
    );
    let frame = database
        .face(database.cells().unwrap()[5], Face::NegY)
        .unwrap();
    let [x, y, z] = frame.camera().pose().eye;
    let libraries = std::env::current_exe()
        .unwrap()
        .parent()
        .unwrap()
        .to_owned();
    for (compiler, language) in [
        ("cc", ["-xc", "-std=c99"]),
        ("c++", ["-xc++", "-std=c++11"]),
    ] {
        let (program, picture) = (folder.path().join("query"), folder.path().join("a.ppm"));
        let mut build = Command::new(compiler);
        build
            .args(language)
            .args(["-Wall", "-Wextra", "-pedantic", "-Werror"])
            .arg(here("examples/query.c"));
        build
            .arg("-I")
            .arg(here("include"))
            .arg("-L")
            .arg(&libraries)
            .arg("-lfarfield_c");
        build
            .arg(format!("-Wl,-rpath,{}", libraries.display()))
            .arg("-o")
            .arg(&program);
        assert!(build.status().unwrap().success());

        let numbers = [x, y, z, 0.1, -1.0, 0.0].map(|number| number.to_string());
        let run = |file| {
            Command::new(&program)
                .arg(here(file))
                .args(&numbers)
                .arg(&picture)
                .output()
                .unwrap()
        };
        let expected = format!(
            "eye {x:.3} {y:.3} {z:.3}, last depth {:.3}\n",
            frame.depth().last().unwrap()
        );
        assert_eq!(String::from_utf8(run(STORED).stdout).unwrap(), expected);
        assert!(std::fs::read(&picture).unwrap().ends_with(&frame.rgb()));
        let refusal = String::from_utf8(run("Cargo.toml").stderr).unwrap();
        assert!(
            refusal.starts_with("error 3")
                && refusal.contains("Cargo.toml: not a farfield database")
        );
    }
}

#[test]
fn bad_arguments_get_a_status_and_write_nothing() {
    use FarfieldStatus::*;
    let path = CString::new(here(STORED).to_str().unwrap()).unwrap();
    let (mut database, mut cell) = (
        null_mut(),
        FarfieldCell {
            index: [99; 3],
            level: 0,
        },
    );
    let mut small = [7; 16];
    // SAFETY: every pointer is valid or null.
    unsafe {
        assert_eq!(farfield_open(null(), 0, &mut database), Argument);
        assert_eq!(
            farfield_open(c"no/such.ffdb".as_ptr(), 0, &mut database),
            Io
        );
        assert!(
            CStr::from_ptr(farfield_last_error())
                .to_bytes()
                .starts_with(b"no/such.ffdb")
        );
        assert_eq!(
            farfield_find_cell(database, [0.0; 3].as_ptr(), &mut cell),
            Argument
        );
        assert_eq!(farfield_open(path.as_ptr(), 0, &mut database), Ok);
        let mut decode = |cell, image| {
            farfield_decode(
                database,
                cell,
                image,
                small.as_mut_ptr(),
                null_mut(),
                4,
                null_mut(),
            )
        };
        assert_eq!(decode(cell, 0), NotFound);
        assert_eq!(
            farfield_find_cell(database, [f64::NAN; 3].as_ptr(), &mut cell),
            Argument
        );
        assert_eq!(
            farfield_find_cell(database, [0.0; 3].as_ptr(), &mut cell),
            Ok
        );
        assert_eq!(
            [decode(cell, 0), decode(cell, 6), decode(cell, u32::MAX)],
            [Argument, NotFound, Argument]
        );
        farfield_close(database);
        farfield_close(null_mut());
    }
    assert_eq!(small, [7; 16]);
}
