//! The files of the page, which are built into the program. No request ever names a file on disk.

use super::http::Response;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../../editor/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = &files![
    "index.html",
    "style.css",
    "icon.svg",
    "main.js",
    "server.js",
    "dom.js",
    "shapes.js",
    "work.js",
    "text.js",
    "completion.js",
    "drawing.js",
    "edits.js",
    "canvas.js",
    "inspector.js",
    "sidebar.js",
    "results.js",
    "graph.js",
];

pub fn find(path: &str) -> Option<Response> {
    let wanted = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some(Response { status: 200, content_type, body: text.as_bytes().to_vec() })
}
