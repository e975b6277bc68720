//! Numbers as people like to read them. Shared by the reports and the command line.

use std::time::Duration;

/// `1234567` as "1,234,567".
pub fn count(value: u64) -> String {
    match value {
        0..1000 => value.to_string(),
        _ => format!("{},{:03}", count(value / 1000), value % 1000),
    }
}

/// `1234567` as "1.23 MB".
pub fn bytes(value: u64) -> String {
    if value < 1000 {
        return format!("{value} B");
    }
    let mut scaled = value as f64 / 1e3;
    let mut unit = "kB";
    for larger in ["MB", "GB", "TB", "PB"] {
        if scaled >= 999.5 {
            (scaled, unit) = (scaled / 1e3, larger);
        }
    }
    let decimals = usize::from(scaled < 99.95) + usize::from(scaled < 9.995);
    format!("{scaled:.decimals$} {unit}")
}

/// "4.2 s", "3 min 05 s" or "2 h 10 min".
pub fn duration(time: Duration) -> String {
    match time.as_secs() {
        0..60 => format!("{:.1} s", time.as_secs_f64()),
        seconds @ 60..3600 => format!("{} min {:02} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {:02} min", seconds / 3600, seconds / 60 % 60),
    }
}

/// Coordinates as a flag takes them, to at most six decimals: "1.5,0,-2".
pub fn coordinates(values: &[f64]) -> String {
    // Adding zero turns -0 into 0.
    let rounded = |value: &f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
    values.iter().map(rounded).collect::<Vec<_>>().join(",")
}

#[test]
fn numbers_read_well() {
    assert_eq!([0, 999, 1_002_030].map(count), ["0", "999", "1,002,030"]);
    assert_eq!(
        [999, 1000, 12_345, 999_600].map(bytes),
        ["999 B", "1.00 kB", "12.3 kB", "1.00 MB"]
    );
    assert_eq!(duration(Duration::from_secs(185)), "3 min 05 s");
    assert_eq!(coordinates(&[0.1 + 0.2, -1e-9, 5e6]), "0.3,0,5000000");
}
