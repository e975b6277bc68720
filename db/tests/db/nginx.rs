//! Remote databases against real nginx, which each test starts on loopback and stops.

use std::{
    fs,
    net::{TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use farfield_db::{CellId, Database, Face, OpenOptions};

use crate::{
    remote::{FILE, local},
    support::*,
};

struct Nginx {
    process: Child,
    port: u16,
}

impl Nginx {
    /// Serves `folder`, with `listen` flags and further `directives`.
    fn start(folder: &Folder, flags: &str, directives: &str) -> Option<Self> {
        fs::write(folder.path("a.ffdb"), &*FILE).unwrap();
        let port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|name| format!("{name}_temp_path {name};"))
            .concat();
        // One process, so that killing it leaves no worker behind.
        let config = format!(
            "daemon off; master_process off; pid nginx.pid; events {{}}
            http {{
                access_log off; {temporary}
                server {{ listen 127.0.0.1:{port} {flags}; root .; {directives} }}
            }}"
        );
        fs::write(folder.path("nginx.conf"), config).unwrap();
        let spawn = |program| {
            let mut command = Command::new(program);
            command.arg("-p").arg(folder.path(""));
            command
                .args(["-c", "nginx.conf", "-e", "error.log"])
                .spawn()
                .ok()
        };
        let Some(process) = ["nginx", "/usr/sbin/nginx"].into_iter().find_map(spawn) else {
            skipped("nginx is not installed");
            return None;
        };
        let mut nginx = Self { process, port };
        while !folder.path("nginx.pid").exists() {
            assert!(
                nginx.process.try_wait().unwrap().is_none(),
                "nginx did not start"
            );
            thread::sleep(Duration::from_millis(10));
        }
        TcpStream::connect(("127.0.0.1", port)).unwrap();
        Some(nginx)
    }

    fn url(&self, scheme: &str, name: &str) -> String {
        format!("{scheme}://127.0.0.1:{}/{name}", self.port)
    }
}

impl Drop for Nginx {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}

#[test]
fn nginx_serves_the_same_frames_until_the_file_is_replaced() {
    let folder = Folder::new();
    let directives = "gzip on; gzip_types *; keepalive_requests 5;
        location = /moved { return 302 /a.ffdb; }
        location = /whole { max_ranges 0; try_files /a.ffdb =404; }";
    let Some(nginx) = Nginx::start(&folder, "", directives) else {
        return;
    };
    let open = |name| Database::open(nginx.url("http", name));
    assert_sound(&open("a.ffdb").unwrap());
    assert_eq!(hashes(&open("moved").unwrap()), hashes(&local()));
    assert_fails(open("absent"), "404 Not Found");
    assert_fails(open("whole"), "ignores range requests");

    let db = open("a.ffdb").unwrap();
    let cells = crate::scene::block([2, 1, 2]);
    bake(&folder.path("a.ffdb"), &cells, &Default::default());
    assert_fails(
        db.face(cells[0], Face::PosX),
        "changed while it was being read",
    );
}

#[test]
fn https_needs_a_certificate_that_is_trusted() {
    let folder = Folder::new();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
        -subj /CN=test -addext subjectAltName=IP:127.0.0.1 \
        -addext basicConstraints=critical,CA:FALSE -keyout key.pem -out cert.pem";
    let mut openssl = Command::new("openssl");
    openssl
        .args(request.split_whitespace())
        .stderr(Stdio::null());
    let Ok(status) = openssl.current_dir(folder.path("")).status() else {
        return skipped("openssl is not installed");
    };
    assert!(status.success());
    let directives = "ssl_certificate cert.pem; ssl_certificate_key key.pem;";
    let Some(nginx) = Nginx::start(&folder, "ssl", directives) else {
        return;
    };
    let (url, mut options) = (nginx.url("https", "a.ffdb"), OpenOptions::default());
    assert_fails(Database::open(&url), "the secure connection failed");
    options.certificates = Some(folder.path("key.pem"));
    assert_fails(Database::open_with(&url, &options), "holds no certificates");
    options.certificates = Some(folder.path("cert.pem"));
    let (db, cell) = (
        Database::open_with(&url, &options).unwrap(),
        CellId::new(3, 0, 4),
    );
    assert_eq!(
        db.cell_frames(cell).unwrap(),
        local().cell_frames(cell).unwrap()
    );
}
