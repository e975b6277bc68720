//! Prints results as a Markdown table, each beside its target.

/// What a figure should be.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

pub fn heading(title: &str) {
    println!("\n### {title}\n\n| | Measured | Target | From |\n|---|---|---|---|");
}

pub fn row(name: &str, value: f64, unit: &str, target: Target, from: &str) {
    let (sign, bound, is_met) = match target {
        Target::AtLeast(bound) => ('≥', bound, value >= bound),
        Target::AtMost(bound) => ('≤', bound, value <= bound),
    };
    let verdict = if is_met { "" } else { ", **missed**" };
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 3.0) as usize;
    println!("| {name} | {value:.decimals$}{unit} | {sign} {bound}{unit}{verdict} | {from} |");
}

/// A figure that has no target.
pub fn fact(name: &str, value: &str, from: &str) {
    println!("| {name} | {value} | | {from} |");
}
