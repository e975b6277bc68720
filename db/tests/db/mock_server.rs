//! A web server on loopback that serves one file, over a slow link or badly, as it is told.

use std::{
    io::{self, BufRead, BufReader, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    ops::Range,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

/// What to do with a request.
#[derive(Clone, Copy, Debug)]
pub enum Reply {
    Serve,
    /// Serve after a wait.
    Late(Duration),
    /// Close the connection without a word.
    Drop,
    /// Close the connection halfway through the body.
    Cut,
    /// Go silent halfway through the body.
    Stall(Duration),
    Status(u16),
    /// That status, with these lines of header.
    StatusWith(u16, &'static str),
    /// Send the whole file.
    IgnoreRange,
    /// Send, and own up to, other bytes than those asked for.
    WrongRange,
}

pub struct State {
    pub file: Arc<Vec<u8>>,
    pub entity_tag: Option<u32>,
    /// Chooses by the number of the request, from 0.
    pub script: Box<dyn Fn(usize) -> Reply + Send>,
    /// The rate of the link, which all connections share.
    pub bytes_per_second: f64,
    /// Paid by each request, and once more by each new connection.
    pub round_trip: Duration,
    pub requests: usize,
    /// The parts of the file that replies were to hold.
    pub served: Vec<Range<usize>>,
    link_free: Instant,
    stopped: bool,
}

pub struct MockServer {
    address: SocketAddr,
    pub state: Arc<Mutex<State>>,
}

impl MockServer {
    pub fn start(file: Vec<u8>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = Arc::new(Mutex::new(State {
            file: file.into(),
            entity_tag: Some(1),
            script: Box::new(|_| Reply::Serve),
            bytes_per_second: f64::INFINITY,
            round_trip: Duration::ZERO,
            requests: 0,
            served: Vec::new(),
            link_free: Instant::now(),
            stopped: false,
        }));
        let (address, shared) = (listener.local_addr().unwrap(), state.clone());
        thread::spawn(move || {
            let running = |_: &TcpStream| !shared.lock().unwrap().stopped;
            for stream in listener.incoming().flatten().take_while(running) {
                let shared = shared.clone();
                thread::spawn(move || converse(&stream, &shared));
            }
        });
        Self { address, state }
    }

    pub fn url(&self) -> String {
        format!("http://{}/a.ffdb", self.address)
    }
}

impl Drop for MockServer {
    fn drop(&mut self) {
        self.state.lock().unwrap().stopped = true;
        drop(TcpStream::connect(self.address));
    }
}

/// The first and last byte that the next request asks for.
fn next_range(reader: &mut impl BufRead) -> Option<(usize, usize)> {
    let lines = reader.lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    head.iter().find_map(|line| {
        let line = line.to_ascii_lowercase();
        let (first, last) = line.strip_prefix("range: bytes=")?.split_once('-')?;
        Some((first.parse().ok()?, last.parse().ok()?))
    })
}

fn converse(mut stream: &TcpStream, state: &Mutex<State>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let round_trip = state.lock().unwrap().round_trip;
    thread::sleep(round_trip);
    let mut reader = BufReader::new(stream);
    while let Some((first, last)) = next_range(&mut reader) {
        let (reply, file, tag) = {
            let mut state = state.lock().unwrap();
            state.requests += 1;
            (
                (state.script)(state.requests - 1),
                state.file.clone(),
                state.entity_tag,
            )
        };
        thread::sleep(round_trip);
        let end = file.len().min(last + 1);
        let (status, range) = match reply {
            Reply::Drop => break,
            Reply::Status(status) | Reply::StatusWith(status, _) => (status, 0..0),
            Reply::IgnoreRange => (200, 0..file.len()),
            _ if first >= end => (416, 0..0),
            Reply::WrongRange => (206, first + 1..end),
            _ => (206, first..end),
        };
        let mut head = format!(
            "HTTP/1.1 {status} Mock\r\nContent-Length: {}\r\n",
            range.len()
        );
        if status == 206 {
            head += &format!(
                "Content-Range: bytes {}-{}/{}\r\n",
                range.start,
                end - 1,
                file.len()
            );
        }
        head.extend(tag.map(|tag| format!("ETag: \"{tag}\"\r\n")));
        if let Reply::StatusWith(_, lines) = reply {
            head += &format!("{lines}\r\n");
        }
        if let Reply::Late(wait) = reply {
            thread::sleep(wait);
        }
        stream.write_all((head + "\r\n").as_bytes())?;

        state.lock().unwrap().served.push(range.clone());
        let (early, late) = file[range.clone()].split_at(range.len() / 2);
        send(stream, early, state)?;
        match reply {
            Reply::Cut => break,
            Reply::Stall(wait) => thread::sleep(wait),
            _ => {}
        }
        send(stream, late, state)?;
    }
    Ok(())
}

/// Sends each piece once the link has had the time to carry it.
fn send(mut stream: &TcpStream, bytes: &[u8], state: &Mutex<State>) -> io::Result<()> {
    for piece in bytes.chunks(16 << 10) {
        let (now, mut state) = (Instant::now(), state.lock().unwrap());
        let carrying = Duration::from_secs_f64(piece.len() as f64 / state.bytes_per_second);
        state.link_free = state.link_free.max(now) + carrying;
        let wait = state.link_free - now;
        drop(state);
        thread::sleep(wait);
        stream.write_all(piece)?;
    }
    Ok(())
}
