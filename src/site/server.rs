//! Serves a [`Site`]. A request can name only the site's own files: no path reaches the disk.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use super::request::{Extent, Request};
use super::{PAGE, Site};
use crate::Error;

/// Each has a thread. Further ones are closed at once.
const MOST_CONNECTIONS: usize = 256;
/// A connection that is silent for this long is closed.
const TIMEOUT: Duration = Duration::from_secs(30);

/// A site that is listening.
#[derive(Debug)]
pub struct Server {
    site: Site,
    listener: TcpListener,
    address: SocketAddr,
}

trait Body: Read + Seek {}

impl<T: Read + Seek> Body for T {}

impl Site {
    /// Begins to listen. Port 0 is any that is free.
    pub fn listen(self, address: SocketAddr) -> Result<Server, Error> {
        let refused = |source| Error::Listen { address, source };
        let listener = TcpListener::bind(address).map_err(refused)?;
        Ok(Server {
            site: self,
            address: listener.local_addr().map_err(refused)?,
            listener,
        })
    }
}

impl Server {
    /// The page's address on this machine.
    pub fn url(&self) -> String {
        let ip = Some(self.address.ip()).filter(|ip| !ip.is_unspecified());
        let address = SocketAddr::new(
            ip.unwrap_or(Ipv4Addr::LOCALHOST.into()),
            self.address.port(),
        );
        format!("http://{address}/")
    }

    /// Answers requests for as long as the program runs.
    pub fn run(&self) -> ! {
        let open = &AtomicUsize::new(0);
        thread::scope(|threads| {
            loop {
                let Ok((stream, _)) = self.listener.accept() else {
                    // Most likely the process is out of files, until a connection ends.
                    thread::sleep(Duration::from_millis(50));
                    continue;
                };
                let converse = move || {
                    // A visitor who goes away is no error of ours.
                    let _ = self.converse(&stream);
                    open.fetch_sub(1, Ordering::Relaxed);
                };
                let has_room = open.fetch_add(1, Ordering::Relaxed) < MOST_CONNECTIONS;
                if !has_room
                    || thread::Builder::new()
                        .spawn_scoped(threads, converse)
                        .is_err()
                {
                    open.fetch_sub(1, Ordering::Relaxed);
                }
            }
        })
    }

    fn converse(&self, mut stream: &TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.set_write_timeout(Some(TIMEOUT))?;
        let mut input = BufReader::new(stream);
        loop {
            let Some(request) = Request::read(&mut input)? else {
                return head(&mut stream, "400 Bad Request", 0, "");
            };
            self.answer(&request, &mut stream)?;
            if !request.keeps_alive() {
                return Ok(());
            }
        }
    }

    fn answer(&self, request: &Request, out: &mut impl Write) -> io::Result<()> {
        if !matches!(request.method.as_str(), "GET" | "HEAD") {
            return head(out, "405 Method Not Allowed", 0, "Allow: GET, HEAD\r\n");
        } else if self.address.ip().is_loopback() && !request.header("host").is_none_or(is_local) {
            return head(out, "403 Forbidden", 0, "");
        }
        let Some((mut body, media_type)) = self.find(&request.path) else {
            return head(out, "404 Not Found", 0, "");
        };
        let len = body.seek(SeekFrom::End(0))?;
        let mut headers = format!("Content-Type: {media_type}\r\nAccept-Ranges: bytes\r\n");
        let (status, range) = match request.extent(len) {
            Extent::Whole => ("200 OK", 0..len),
            Extent::Part(range) => {
                headers += &format!(
                    "Content-Range: bytes {}-{}/{len}\r\n",
                    range.start,
                    range.end - 1
                );
                ("206 Partial Content", range)
            }
            Extent::Unsatisfiable => {
                headers += &format!("Content-Range: bytes */{len}\r\n");
                ("416 Range Not Satisfiable", 0..0)
            }
        };
        let count = range.end - range.start;
        head(out, status, count, &headers)?;
        body.seek(SeekFrom::Start(range.start))?;
        if request.method == "GET" && io::copy(&mut body.take(count), out)? < count {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(())
    }

    /// The database is opened for each request, so that a new bake shows at the next reload.
    fn find(&self, path: &str) -> Option<(Box<dyn Body + '_>, &'static str)> {
        let name = Some(path.strip_prefix('/')?).filter(|name| !name.is_empty());
        let (site, name) = (&self.site, name.unwrap_or(PAGE));
        if name == site.name {
            return Some((
                Box::new(File::open(&site.database).ok()?),
                "application/octet-stream",
            ));
        }
        let resource = site
            .resources
            .iter()
            .find(|resource| resource.name == name)?;
        Some((Box::new(Cursor::new(&*resource.bytes)), resource.media_type))
    }
}

fn head(out: &mut impl Write, status: &str, len: u64, headers: &str) -> io::Result<()> {
    let always = "Cache-Control: no-cache\r\nX-Content-Type-Options: nosniff\r\n";
    let head = format!("HTTP/1.1 {status}\r\nContent-Length: {len}\r\n{always}{headers}\r\n");
    out.write_all(head.as_bytes())
}

/// Whether a `Host` is one that no stranger can point at this machine. A page from elsewhere could
/// otherwise read the model, by having its own name resolve to loopback.
fn is_local(host: &str) -> bool {
    let name = host
        .rsplit_once(':')
        .filter(|_| !host.ends_with(']'))
        .map_or(host, |(name, _)| name);
    let name = name.trim_matches(['[', ']']).to_ascii_lowercase();
    name == "localhost" || name.ends_with(".localhost") || name.parse::<IpAddr>().is_ok()
}
