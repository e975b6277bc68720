//! `publish` and `serve`, and reaching a server through a proxy. `web/page/test` drives the page.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    process::Stdio,
};

use crate::support::{Process, Sandbox, assert_mentions, expect_exit, fixture};

fn with_database() -> Sandbox {
    let sandbox = Sandbox::new();
    let database = std::fs::read(fixture("databases/v2-baked.ffdb")).unwrap();
    sandbox.write("room.ffdb", database);
    sandbox.write("secret.txt", "secret");
    sandbox
}

/// The server, and its address.
fn serve(sandbox: &Sandbox) -> (Process, String) {
    let mut command = sandbox.command("serve room.ffdb --port 0 --no-open");
    command.stdout(Stdio::piped()).stderr(Stdio::null());
    let (mut server, mut line) = (Process(command.spawn().unwrap()), String::new());
    BufReader::new(server.0.stdout.as_mut().unwrap())
        .read_line(&mut line)
        .unwrap();
    let address = line
        .split_once("http://")
        .unwrap()
        .1
        .trim_end_matches(['/', '\n']);
    (server, address.into())
}

/// The head and the body of the reply.
fn ask(address: &str, request: &str) -> (String, Vec<u8>) {
    let (mut stream, mut reply) = (TcpStream::connect(address).unwrap(), Vec::new());
    write!(stream, "{request}\r\nConnection: close\r\n\r\n").unwrap();
    stream.read_to_end(&mut reply).unwrap();
    let body = reply.split_off(reply.windows(4).position(|end| end == b"\r\n\r\n").unwrap() + 4);
    (String::from_utf8(reply).unwrap(), body)
}

#[test]
fn serve_gives_what_publish_writes_on_loopback_and_nothing_else() {
    let sandbox = with_database();
    sandbox.ok("publish room.ffdb -o site");
    let (_server, address) = serve(&sandbox);
    assert!(address.starts_with("127.0.0.1:"));
    let names = std::fs::read_dir(sandbox.path("site")).unwrap();
    let names =
        Vec::from_iter(names.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
    assert_eq!(names.len(), 5);
    for name in names {
        let (_, body) = ask(
            &address,
            &format!("GET /{name}?x HTTP/1.1\r\nHost: {address}"),
        );
        assert!(body == sandbox.read(&format!("site/{name}")), "{name}");
    }

    let file = sandbox.read("room.ffdb");
    let (head, body) = ask(&address, "GET /room.ffdb HTTP/1.1\r\nRange: bytes=5-9");
    assert_mentions(&head, &["206", &format!("bytes 5-9/{}", file.len())]);
    assert_eq!(body, file[5..10]);
    for (request, status) in [
        ("HEAD / HTTP/1.1\r\nHost: localhost:1", "200"),
        ("GET /secret.txt HTTP/1.1", "404"),
        ("GET /../secret.txt HTTP/1.1", "404"),
        ("GET /site/index.html HTTP/1.1", "404"),
        ("GET /room.ffdb HTTP/1.1\r\nHost: elsewhere.test", "403"),
        ("GET /room.ffdb HTTP/1.1\r\nRange: bytes=99999999-", "416"),
        ("PUT /room.ffdb HTTP/1.1", "405"),
        ("nonsense", "400"),
    ] {
        let (head, body) = ask(&address, request);
        assert!(
            head[9..].starts_with(status) && body.is_empty(),
            "{request}: {head}"
        );
    }
    let port = address.rsplit(':').next().unwrap();
    sandbox.fails(
        &format!("serve room.ffdb --port {port}"),
        1,
        &["cannot listen", &address],
    );
}

#[test]
fn publish_replaces_its_own_site_and_nothing_else() {
    let sandbox = with_database();
    let before = sandbox.read("room.ffdb");
    sandbox.ok("publish room.ffdb -o .");
    sandbox.ok("publish room.ffdb -o .");
    assert!(sandbox.read("room.ffdb") == before);
    sandbox.write("index.html", "mine");
    sandbox.fails(
        "publish room.ffdb -o .",
        1,
        &["index.html", "would be lost"],
    );
    assert_eq!(sandbox.read("index.html"), b"mine");
    sandbox.fails(
        "publish secret.txt -o site",
        1,
        &["secret.txt", "not a farfield database"],
    );
    assert!(!sandbox.path("site").exists());
}

#[test]
#[cfg(feature = "http")]
fn a_proxy_is_used_for_its_scheme_and_never_passed_over() {
    let sandbox = with_database();
    let (_server, address) = serve(&sandbox);
    // It tunnels to the server, whichever host is asked for.
    let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", proxy.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut client in proxy.incoming().flatten() {
            let lines = BufReader::new(&client).lines().map_while(Result::ok);
            assert!(lines.take_while(|line| !line.is_empty()).count() > 0);
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
            let server = TcpStream::connect(&address).unwrap();
            for (from, to) in [(&client, &server), (&server, &client)] {
                let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
        }
    });
    let verify = |http_proxy: &str, code| {
        let mut command = sandbox.command("verify http://models.localhost/room.ffdb?key=secret");
        command
            .env("http_proxy", http_proxy)
            .env("https_proxy", "not a proxy");
        let printed = expect_exit(command.env_remove("no_proxy").env_remove("NO_PROXY"), code);
        assert!(!(printed.stdout + &printed.stderr).contains("secret"));
        printed.stderr
    };
    verify(&url, 0);
    assert_mentions(
        &verify(&url.replace("http", "socks5"), 1),
        &["http_proxy", "SOCKS"],
    );
}
