//! Turns a figure into an image, through Graphviz where that is installed.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use super::figure::Figure;
use super::layout::INSTALL_GRAPHVIZ;
use super::svg;
use crate::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result};
use crate::source::quoted;

/// The time between two looks at whether Graphviz is done.
const TICK: Duration = Duration::from_millis(5);

/// A kind of file that a picture can be written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageFormat {
    /// Graphviz's description of a graph, without positions.
    Dot,
    /// Laid out by Graphviz if it is installed, and else by the library itself.
    Svg,
    /// Needs Graphviz.
    Png,
    /// Needs Graphviz.
    Pdf,
}

impl ImageFormat {
    /// The format that a file's extension names.
    pub fn for_path(path: impl AsRef<Path>) -> Option<ImageFormat> {
        match path.as_ref().extension()?.to_str()?.to_lowercase().as_str() {
            "dot" | "gv" => Some(ImageFormat::Dot),
            "svg" => Some(ImageFormat::Svg),
            "png" => Some(ImageFormat::Png),
            "pdf" => Some(ImageFormat::Pdf),
            _ => None,
        }
    }
}

pub fn render(figure: &Figure, format: ImageFormat, cancel: &Cancel) -> Result<Vec<u8>> {
    let extension = match format {
        ImageFormat::Dot => return Ok(figure.to_string().into_bytes()),
        ImageFormat::Svg => "svg",
        ImageFormat::Png => "png",
        ImageFormat::Pdf => "pdf",
    };
    let mut rendered = graphviz(&figure.to_string(), extension, cancel);
    if rendered.is_err() && figure.is_spread && !cancel.is_cancelled() {
        // Some systems package Graphviz's spring layout apart from the rest.
        rendered = graphviz(&Figure { is_spread: false, ..figure.clone() }.to_string(), extension, cancel);
    }
    cancel.check()?;
    match rendered {
        Ok(Some(image)) => Ok(image),
        Ok(None) if format == ImageFormat::Svg => svg::write(figure, cancel).map(String::into_bytes),
        Ok(None) => {
            let message = format!("{} needs Graphviz, and there is no `dot` on the PATH", extension.to_uppercase());
            Err(Error::new(ErrorKind::Io, message).hint(format!("{INSTALL_GRAPHVIZ}, or write a .svg file")))
        }
        Err(cause) => Err(Error::new(ErrorKind::Io, format!("Graphviz's `dot` failed: {cause}"))
            .hint("write a .dot file to get the picture before its layout")),
    }
}

/// Gives nothing if there is no `dot`. It talks through files, which cannot fill up as pipes do.
fn graphviz(dot: &str, extension: &str, cancel: &Cancel) -> io::Result<Option<Vec<u8>>> {
    let (mut input, image, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    input.write_all(dot.as_bytes())?;
    input.rewind()?;
    let mut command = Command::new("dot");
    command.arg(format!("-T{extension}")).stdin(input).stdout(image.try_clone()?).stderr(stderr.try_clone()?);
    let status = match command.spawn() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        child => wait(child?, cancel)?,
    };
    let image = content(image)?;
    if status.success() && !image.is_empty() {
        return Ok(Some(image));
    }
    let message = quoted(String::from_utf8_lossy(&content(stderr)?).trim());
    Err(io::Error::other(if message.is_empty() { format!("no image, {status}") } else { message }))
}

fn wait(mut child: Child, cancel: &Cancel) -> io::Result<ExitStatus> {
    while child.try_wait()?.is_none() {
        if cancel.is_cancelled() {
            child.kill()?;
        }
        std::thread::sleep(TICK);
    }
    child.wait()
}

fn content(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
