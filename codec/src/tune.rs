macro_rules! tune {
    ($name:literal, $default:expr) => {
        if const { $crate::tuned($name) } {
            static VALUE: std::sync::LazyLock<f32> = std::sync::LazyLock::new(|| std::env::var($name).map_or($default as f32, |v| v.parse().unwrap()));
            *VALUE
        } else { $default as f32 }
    };
}
const fn tuned(name: &str) -> bool {
    let Some(all) = option_env!("TUNE") else { return false };
    let (all, name) = (all.as_bytes(), name.as_bytes());
    if all.len() == 1 { return !matches!(name, b"S1" | b"S2" | b"SLACK" | b"SLACKSH" | b"SMOOTH" | b"AGREE" | b"SEES" | b"WEAK" | b"DBR"); }
    all.len() == 2
}
