//! libjpeg-turbo, through its own programs (Debian: `libjpeg-turbo-progs`).

use std::{error::Error, fs, path::Path, process::Command};

use farfield::codec::Frame;

/// Runs a peer's program, and returns what it printed.
pub fn run(command: &mut Command) -> Result<Vec<u8>, Box<dyn Error + Send + Sync>> {
    let output = command
        .output()
        .map_err(|error| format!("{:?} is needed: {error}", command.get_program()))?;
    if !output.status.success() {
        return Err(format!(
            "{command:?} failed: {}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    Ok(output.stdout)
}

/// Writes a JPEG with optimised Huffman tables, and returns its size and its decoded pixels.
pub fn round_trip(
    frame: &Frame,
    quality: u8,
    full_chroma: bool,
    path: &Path,
) -> Result<(u64, Vec<u8>), Box<dyn Error + Send + Sync>> {
    let (camera, source) = (frame.camera(), path.with_extension("ppm"));
    fs::write(
        &source,
        [
            format!("P6 {} {} 255\n", camera.width(), camera.height()).as_bytes(),
            frame.rgb(),
        ]
        .concat(),
    )?;
    let sampling = if full_chroma { "1x1" } else { "2x2" };
    let flags = [
        "-optimize",
        "-baseline",
        "-sample",
        sampling,
        "-quality",
        &quality.to_string(),
        "-outfile",
    ];
    run(Command::new("cjpeg").args(flags).arg(path).arg(&source))?;
    fs::remove_file(source)?;
    let mut decoded = run(Command::new("djpeg").arg(path))?;
    decoded.drain(..decoded.len().saturating_sub(frame.rgb().len()));
    Ok((fs::metadata(path)?.len(), decoded))
}

/// The milliseconds that decoding a JPEG from memory takes, on one thread.
pub fn decode_ms(path: &Path) -> Result<f64, Box<dyn Error + Send + Sync>> {
    let printed = run(Command::new("tjbench").arg(path).args([
        "-rgbx",
        "-benchtime",
        "0.05",
        "-warmup",
        "0.01",
        "-nowrite",
    ]))?;
    let printed = String::from_utf8_lossy(&printed);
    let rate = printed
        .split("Frame rate:")
        .nth(1)
        .and_then(|rest| rest.split_whitespace().next());
    Ok(1000.0
        / rate
            .ok_or("tjbench printed no frame rate")?
            .parse::<f64>()?)
}
