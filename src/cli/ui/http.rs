//! As much of HTTP/1.1 as one local page needs: one request on each connection, each on a thread of its own.
//!
//! Requests are parsed by `httparse`. A whole web framework would add an async runtime to every build.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::resources::STACK_BYTES;

const HEAD_BYTES: usize = 64 << 10;
const BODY_BYTES: usize = 1 << 20;
const CONNECTIONS: usize = 128;

/// The time that a client has to send its whole request, and to take each piece of the response.
const PATIENCE: Duration = Duration::from_secs(10);

const SECURITY_HEADERS: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self' blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    X-Content-Type-Options: nosniff\r\nReferrer-Policy: no-referrer\r\nCache-Control: no-store\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n";

/// A request without its body.
pub struct Head {
    pub method: String,
    /// Without what follows a `?`.
    pub path: String,
    headers: Vec<(String, String)>,
}

pub struct Response {
    pub status: u16,
    pub content_type: &'static str,
    pub body: Vec<u8>,
}

type Admit<'a> = &'a (dyn Fn(&Head) -> Result<(), Response> + Sync);
type Respond<'a> = &'a (dyn Fn(&Head, &[u8]) -> Response + Sync);

impl Head {
    pub fn values(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers.iter().filter(move |(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

impl Response {
    pub fn json(status: u16, value: &serde_json::Value) -> Response {
        Response { status, content_type: "application/json", body: value.to_string().into_bytes() }
    }

    pub fn refusal(status: u16, message: &str) -> Response {
        Response::json(status, &serde_json::json!({ "message": message }))
    }
}

/// Never returns. `admit` sees each request before its body is read.
pub fn serve(listener: &TcpListener, admit: Admit<'_>, respond: Respond<'_>) {
    let open = &AtomicUsize::new(0);
    std::thread::scope(|scope| {
        for stream in listener.incoming() {
            let Some(stream) = stream.ok().filter(|_| open.load(Relaxed) < CONNECTIONS) else { continue };
            open.fetch_add(1, Relaxed);
            let spawned = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                _ = converse(stream, admit, respond);
                open.fetch_sub(1, Relaxed);
            });
            if spawned.is_err() {
                open.fetch_sub(1, Relaxed);
            }
        }
    });
}

fn converse(mut stream: TcpStream, admit: Admit<'_>, respond: Respond<'_>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let deadline = Instant::now() + PATIENCE;
    let Response { status, content_type, body } = match read_request(&mut stream, admit, deadline)? {
        Ok((head, body)) => std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| respond(&head, &body)))
            .unwrap_or_else(|_| Response::refusal(500, "graphlog failed on this request")),
        Err(refusal) => refusal,
    };
    let (reason, length) = (if status == 200 { "OK" } else { "Refused" }, body.len());
    let head = format!(
        "HTTP/1.1 {status} {reason}\r\nContent-Type: {content_type}\r\nContent-Length: {length}\r\n{SECURITY_HEADERS}Connection: close\r\n\r\n"
    );
    stream.write_all(head.as_bytes())?;
    stream.write_all(&body)?;

    // Closing with input unread would reset the connection, and the client might lose the response.
    stream.shutdown(Shutdown::Write)?;
    let mut unread = Vec::new();
    while read_more(&mut stream, &mut unread, deadline).is_ok() {
        unread.clear();
    }
    Ok(())
}

fn read_request(
    stream: &mut TcpStream,
    admit: Admit<'_>,
    deadline: Instant,
) -> io::Result<Result<(Head, Vec<u8>), Response>> {
    let mut bytes = Vec::new();
    let (head, head_length) = loop {
        read_more(stream, &mut bytes, deadline)?;
        match parse_head(&bytes) {
            Ok(Some(parsed)) => break parsed,
            Ok(None) if bytes.len() <= HEAD_BYTES => {}
            _ => return Ok(Err(Response::refusal(400, "this is no request that graphlog can read"))),
        }
    };
    if let Err(refusal) = admit(&head) {
        return Ok(Err(refusal));
    }
    let length = head.values("content-length").next().map_or(Some(0), |length| length.parse::<usize>().ok());
    let length = match length {
        Some(length) if length > BODY_BYTES => {
            return Ok(Err(Response::refusal(413, "this request is larger than 1 MiB")));
        }
        Some(length) if head.values("transfer-encoding").next().is_none() => length,
        _ => return Ok(Err(Response::refusal(411, "a request must state its length"))),
    };
    while bytes.len() < head_length + length {
        read_more(stream, &mut bytes, deadline)?;
    }
    Ok(Ok((head, bytes[head_length..][..length].to_vec())))
}

fn parse_head(bytes: &[u8]) -> Result<Option<(Head, usize)>, httparse::Error> {
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut request = httparse::Request::new(&mut headers);
    let httparse::Status::Complete(length) = request.parse(bytes)? else { return Ok(None) };
    let head = Head {
        method: request.method.unwrap_or_default().to_owned(),
        path: request.path.and_then(|path| path.split('?').next()).unwrap_or_default().to_owned(),
        headers: request
            .headers
            .iter()
            .map(|it| (it.name.to_owned(), String::from_utf8_lossy(it.value).into_owned()))
            .collect(),
    };
    Ok(Some((head, length)))
}

/// Fails at the end of the input, and at the deadline.
fn read_more(stream: &mut TcpStream, bytes: &mut Vec<u8>, deadline: Instant) -> io::Result<()> {
    let mut piece = [0; 1 << 14];
    stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
    match stream.read(&mut piece)? {
        0 => Err(io::ErrorKind::UnexpectedEof.into()),
        length => {
            bytes.extend_from_slice(&piece[..length]);
            Ok(())
        }
    }
}
