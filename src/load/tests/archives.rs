//! Compressed files and zip archives.

use std::io::{Cursor, Write};

use pretty_assertions::assert_eq;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;
use crate::error::ErrorKind;
use crate::limits::EXPANDED_BYTES;

const EDGES: &str = "from,to\na,b\n";

/// `EDGES` in xz, whose library is built without its encoder.
const XZ: &[u8] = b"\xfd\x37\x7a\x58\x5a\x00\x00\x01\x69\x22\xde\x36\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98\x41\x9c\
    \x01\x00\x0b\x66\x72\x6f\x6d\x2c\x74\x6f\x0a\x61\x2c\x62\x0a\x00\x6d\x34\x0b\x97\x00\x01\x20\x0c\
    \xa2\xdd\xb4\xbc\x90\x42\x99\x0d\x01\x00\x00\x00\x00\x01\x59\x5a";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// The members are not compressed, so that a test can find their bytes.
fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    zip_with(CompressionMethod::Stored, members)
}

fn zip_with(method: CompressionMethod, members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        writer.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn load_with_manifest(archive: &[u8], manifest: &str) -> Result<Database> {
    let folder = folder(&[("g.zip", archive), ("graphlog.toml", manifest.as_bytes())]);
    Database::load([folder.path()], &LoadOptions::default())
}

#[test]
fn gzip_is_read_through_and_must_be_whole() {
    assert_reads("p.csv.gz", [gzip("from,to\na,b\n"), gzip("b,c\n")].concat(), "p(a, b). p(b, c).");
    assert_reads("p.jsonl.gz", gzip("[1, 2]\n"), "p(1, 2).");
    assert_refuses("p.csv.gz", &gzip("from,to\na,b\n")[..20], &["p.csv.gz", "cannot be read"]);
}

#[test]
fn a_compression_is_known_by_its_first_bytes() {
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(EDGES.as_bytes()).unwrap();
    let packed = [
        ("p.csv.gz", gzip(EDGES)),
        ("p.csv.zst", zstd::encode_all(EDGES.as_bytes(), 1).unwrap()),
        ("p.csv.bz2", bzip2.finish().unwrap()),
        ("p.csv.xz", XZ.to_vec()),
    ];
    for (name, bytes) in packed {
        assert_reads(name, &bytes, "p(a, b).");
        assert_reads("p.csv", &bytes, "p(a, b).");
        assert_refuses(name, &bytes[..bytes.len() / 2], &[name, "cannot be read"]);
    }
}

#[test]
fn an_archive_is_its_data_files_in_the_order_of_their_names() {
    let archive = zip_with(
        CompressionMethod::Deflated,
        &[
            ("top/r.jsonl", b"[1, 2]\n"),
            ("top/q.csv.gz", &gzip(EDGES)),
            ("top/p.csv", EDGES.as_bytes()),
            ("top/README.txt", b"Some words about\nthe data\n"),
            ("top/graphlog.toml", b"not read"),
            ("top/inner.zip", &zip(&[("s.csv", EDGES.as_bytes())])),
            ("__MACOSX/top/._p.csv", b"\0"),
        ],
    );
    let database = assert_facts(load("g.zip", archive), "p(a, b). q(a, b). r(1, 2).");
    assert_eq!(warnings(&database), "");
    let names: Vec<_> =
        database.provenance.files.iter().map(|file| file.name.rsplit_once("g.zip/").unwrap().1).collect();
    assert_eq!(names, ["top/p.csv", "top/q.csv.gz", "top/r.jsonl"]);
}

#[test]
fn a_document_in_an_archive_is_left_out_beside_a_table() {
    let drawing: (&str, &[u8]) = ("g.dot", b"digraph { x -> y }");
    assert_reads("g.zip", zip(&[drawing]), "edge(x, y).");
    assert_warns("g.zip", zip(&[drawing, ("p.csv", EDGES.as_bytes())]), "p(a, b).", &["left out", "g.dot"]);
}

#[test]
fn a_manifest_picks_members_by_name_or_pattern() {
    let archive = zip(&[("a1.csv", EDGES.as_bytes()), ("a2.csv", b"from,to\nb,c\n"), ("b.csv", b"from,to\nc,d\n")]);
    let load_part =
        |part| load_with_manifest(&archive, &format!("[[table]]\nfile = 'g.zip'\nname = 'p'\npart = '{part}'"));
    assert_facts(load_part("b.csv"), "p(c, d).");
    assert_facts(load_part("a*.csv"), "p(a, b). p(b, c).");
    assert_says(&load_part("c.csv").unwrap_err().to_string(), &["g.zip", "no file `c.csv`"]);
}

#[test]
fn a_bad_archive_or_member_is_named() {
    assert_refuses("g.zip", EDGES, &["g.zip", "zip archive"]);
    assert_refuses("g.zip", zip(&[("notes.md", b"words")]), &["g.zip", "no data file"]);
    assert_refuses("g.zip", zip(&[("p.csv", b"from,to\na,b,c\n")]), &["g.zip/p.csv:2", "3 cells"]);

    let mut changed = zip(&[("p.csv", EDGES.as_bytes())]);
    let at = memchr::memmem::find(&changed, b"a,b").unwrap();
    changed[at] = b'x';
    assert_refuses("g.zip", changed, &["g.zip/p.csv", "checksum"]);
}

#[test]
fn a_tar_archive_is_no_known_format() {
    assert_refuses("g.tar", EDGES, &["g.tar", "not known"]);
    assert_refuses("g.tar.gz", gzip(EDGES), &["g.tar.gz", "not known"]);
}

#[test]
fn what_unpacks_out_of_proportion_is_refused() {
    let blank_lines = vec![b'\n'; EXPANDED_BYTES as usize + 1];
    let packed = [
        ("g.zip", zip_with(CompressionMethod::Deflated, &[("p.jsonl", &blank_lines)])),
        ("p.jsonl.zst", zstd::encode_all(&blank_lines[..], 1).unwrap()),
    ];
    for (name, bytes) in packed {
        let error = load(name, bytes).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_says(&error.to_string(), &[name, "500 times"]);
    }
}
