//! How loading grows with the model, and what a viewer pays to open a plant's blobs.
//!
//! Each load runs in a process of its own, so that its peak memory can be read.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use farfield_scene::{BuildOptions, Model, Primitive, Scene, Selection, generate};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const SIZES: [u64; 2] = [400_000, 4_000_000];
const FORMATS: [&str; 4] = ["glb", "obj", "ply", "stl"];
const REPEATS: usize = 2;

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().collect();
    if let [_, flag, path] = &arguments[..]
        && flag == "--load"
    {
        let start = Instant::now();
        Scene::load(path)?;
        println!(
            "{} {}",
            start.elapsed().as_secs_f64(),
            peak_megabytes().unwrap_or(f64::NAN)
        );
        return Ok(());
    }
    scaling()?;
    #[cfg(feature = "ifc")]
    ifc_scaling()?;
    opening()
}

/// Known on Linux only.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 = status
        .split_once("VmHWM:")?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    Some(kilobytes / 1e3)
}

fn scaling() -> Outcome {
    let folder = tempfile::tempdir()?;
    let meshes = [flat_plant(SIZES[0])?, flat_plant(SIZES[1])?];
    println!(
        "| Format | {0} triangles | {1} triangles | Time ratio | Memory ratio |",
        SIZES[0], SIZES[1]
    );
    println!("|---|---|---|---|---|");
    for format in FORMATS {
        let path = folder.path().join("plant").with_extension(format);
        let measure = |mesh| write(mesh, &path, format).and_then(|()| load(&path));
        print_growth(format, measure(&meshes[0])?, measure(&meshes[1])?);
    }
    Ok(())
}

/// An IFC file of many huts, each of its own size, against one of ten times as many.
#[cfg(feature = "ifc")]
fn ifc_scaling() -> Outcome {
    const HUTS: [usize; 2] = [1_000, 10_000];
    let hut = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../fixtures/models/hut.ifc"
    ))?;
    let (head, rest) = hut.split_once("DATA;").ok_or("the hut has no data")?;
    let (entities, tail) = rest.split_once("ENDSEC;").ok_or("the hut has no end")?;
    let copy = |number: usize| {
        let place = format!(
            "#8=IFCCARTESIANPOINT(({}.,{}.,0.))",
            number % 100 * 8000,
            number / 100 * 8000
        );
        let own = entities.replace("#8=IFCCARTESIANPOINT((0.,0.,0.))", &place);
        let own = own.replace("6000.,", &format!("{:?},", 6000.0 + number as f64 / 10.0));
        let renumbered = |word: &str| {
            let digits = word.find(|c: char| !c.is_ascii_digit()).unwrap_or(0);
            format!("#{}{:0>2}{}", number + 1, &word[..digits], &word[digits..])
        };
        String::from_iter(own.split('#').skip(1).map(renumbered))
    };
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("huts.ifc");
    let measure = |huts| {
        std::fs::write(
            &path,
            format!(
                "{head}DATA;\n{}ENDSEC;{tail}",
                String::from_iter((0..huts).map(copy))
            ),
        )?;
        load(&path)
    };
    print_growth(
        &format!("IFC, {} and {} huts", HUTS[0], HUTS[1]),
        measure(HUTS[0])?,
        measure(HUTS[1])?,
    );
    Ok(())
}

fn print_growth(name: &str, [small_s, small_mb]: [f64; 2], [large_s, large_mb]: [f64; 2]) {
    println!(
        "| {name} | {small_s:.2} s, {small_mb:.0} MB | {large_s:.2} s, {large_mb:.0} MB | {:.1} | {:.1} |",
        large_s / small_s,
        large_mb / small_mb
    );
}

/// The least seconds and megabytes of a few loads.
fn load(path: &Path) -> Outcome<[f64; 2]> {
    let mut least = [f64::NAN; 2];
    for _ in 0..REPEATS {
        let output = Command::new(std::env::current_exe()?)
            .arg("--load")
            .arg(path)
            .output()?;
        let text = String::from_utf8(output.stdout)?;
        let (seconds, megabytes) = text.trim().split_once(' ').ok_or("the load failed")?;
        least = [
            least[0].min(seconds.parse()?),
            least[1].min(megabytes.parse()?),
        ];
    }
    Ok(least)
}

/// A plant as one mesh, with no instancing.
fn flat_plant(triangles: u64) -> Outcome<Primitive> {
    let scene = Scene::build(generate::plant(triangles, 1)?, &BuildOptions::default())?;
    let mut mesh = Primitive::new(Vec::new(), Vec::new());
    for draw in scene.select(&Selection::default()) {
        let (chunk, transform) = (scene.chunk(draw.chunk)?, scene.transform(draw.instance));
        let first = mesh.positions.len() as u32;
        mesh.positions.extend(
            chunk
                .vertices
                .iter()
                .map(|vertex| transform.transform_point3(vertex.position)),
        );
        mesh.triangles.extend(
            chunk
                .indices
                .as_chunks()
                .0
                .iter()
                .map(|triangle| triangle.map(|index| first + u32::from(index))),
        );
    }
    Ok(mesh)
}

fn write(mesh: &Primitive, path: &Path, format: &str) -> Outcome {
    let mut out = BufWriter::new(File::create(path)?);
    match format {
        "glb" => {
            let mut model = Model::default();
            let only = model.add_mesh(vec![mesh.clone()]);
            model.place(only, Default::default());
            model.write_glb(&mut out)?;
        }
        "obj" => {
            mesh.positions
                .iter()
                .try_for_each(|point| writeln!(out, "v {} {} {}", point.x, point.y, point.z))?;
            mesh.triangles
                .iter()
                .try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))?;
        }
        "ply" => {
            writeln!(
                out,
                "ply\nformat binary_little_endian 1.0\nelement vertex {}",
                mesh.positions.len()
            )?;
            writeln!(out, "property float x\nproperty float y\nproperty float z")?;
            writeln!(
                out,
                "element face {}\nproperty list uchar uint vertex_indices\nend_header",
                mesh.triangles.len()
            )?;
            out.write_all(bytemuck::cast_slice(&mesh.positions))?;
            for triangle in &mesh.triangles {
                out.write_all(&[&[3], bytemuck::bytes_of(triangle)].concat())?;
            }
        }
        _ => {
            out.write_all(&[0; 80])?;
            out.write_all(&(mesh.triangles.len() as u32).to_le_bytes())?;
            for triangle in &mesh.triangles {
                let corners = triangle.map(|index| mesh.positions[index as usize]);
                out.write_all(&[&[0; 12], bytemuck::bytes_of(&corners), &[0; 2]].concat())?;
            }
        }
    }
    Ok(out.flush()?)
}

fn opening() -> Outcome {
    println!("\n| Plant | Build | All blobs | Skeleton | Open |\n|---|---|---|---|---|");
    for millions in [13, 100] {
        let (model, start) = (generate::plant(millions * 1_000_000, 1)?, Instant::now());
        let scene = Scene::build(model, &BuildOptions::default())?;
        let build = start.elapsed().as_secs_f64();
        let blobs = (0..scene.blob_count())
            .map(|index| scene.blob(index))
            .collect::<Result<Vec<_>, _>>()?;
        let (all, skeleton) = (
            blobs.iter().map(Vec::len).sum::<usize>() as f64 / 1e6,
            blobs[0].len() as f64 / 1e3,
        );
        let start = Instant::now();
        let _opened = Scene::open(blobs)?;
        println!(
            "| {millions} M | {build:.1} s | {all:.1} MB | {skeleton:.0} kB | {:.1} ms |",
            start.elapsed().as_secs_f64() * 1e3
        );
    }
    Ok(())
}
