//! `farfield serve`: a database in this machine's browser.

use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use farfield::site::Site;

use super::{Outcome, terminal};

const USUAL_PORT: u16 = 8080;

/// Walk through a database in a browser, served from this machine
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  farfield serve building.ffdb
  farfield serve building.ffdb --host 0.0.0.0 --port 9000 --no-open")]
pub struct Args {
    /// The database file
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// The port; 0 is any that is free [default: 8080, or a free one if that is taken]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// The address to listen on; 0.0.0.0 lets anyone on your network see the model
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    host: IpAddr,
    /// Do not open a browser
    #[arg(long)]
    no_open: bool,
}

pub fn run(args: Args) -> Outcome {
    let site = Site::new(&args.database)?;
    let server = match args.port {
        Some(port) => site.listen((args.host, port).into())?,
        None => site
            .clone()
            .listen((args.host, USUAL_PORT).into())
            .or_else(|_| site.listen((args.host, 0).into()))?,
    };
    out!("Serving {} at {}", args.database.display(), server.url());
    terminal::finish()?;
    if !args.host.is_loopback() {
        note!("Anyone who can reach this machine can see the model, and download it.");
    }
    note!("Press Ctrl+C to stop.");
    if !args.no_open && terminal::has_display() {
        open_browser(&server.url());
    }
    server.run()
}

fn open_browser(url: &str) {
    let (program, arguments): (_, &[&str]) = match std::env::consts::OS {
        "macos" => ("open", &[]),
        "windows" => ("cmd", &["/c", "start", ""]),
        _ => ("xdg-open", &[]),
    };
    let mut command = Command::new(program);
    command
        .args(arguments)
        .arg(url)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    std::thread::spawn(move || {
        if !command.status().is_ok_and(|status| status.success()) {
            note!("No browser could be started; open the address in yours.");
        }
    });
}
