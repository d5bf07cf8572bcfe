//! The least that a reachability query costs: `search EDGES.csv SINK` counts the nodes with a path to SINK.
//!
//! It runs on one thread, takes the integer ids as array indexes, and checks nothing in the file.

use std::error::Error;
use std::fs::File;
use std::io::{BufRead, BufReader};

/// Every number in the file, so that each two are an edge.
fn read_ends(path: &str) -> std::io::Result<Vec<u32>> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    file.skip_until(b'\n')?;
    let (mut ends, mut number) = (Vec::new(), 0);
    loop {
        let bytes = file.fill_buf()?;
        if bytes.is_empty() {
            return Ok(ends);
        }
        for &byte in bytes {
            if byte >= b'0' {
                number = number * 10 + u32::from(byte - b'0');
            } else {
                ends.push(std::mem::take(&mut number));
            }
        }
        let length = bytes.len();
        file.consume(length);
    }
}

/// The sources of the edges into `node` are `sources[starts[node]..starts[node + 1]]`.
fn index_by_sink(ends: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let mut starts = vec![0u32; ends.iter().max().map_or(0, |&last| last as usize) + 2];
    ends.chunks_exact(2).for_each(|edge| starts[edge[1] as usize] += 1);
    for node in 1..starts.len() {
        starts[node] += starts[node - 1];
    }
    let mut sources = vec![0; ends.len() / 2];
    for edge in ends.chunks_exact(2) {
        let start = &mut starts[edge[1] as usize];
        *start -= 1;
        sources[*start as usize] = edge[0];
    }
    (starts, sources)
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, path, sink] = &std::env::args().collect::<Vec<_>>()[..] else { Err("usage: search EDGES.csv SINK")? };
    let (starts, sources) = index_by_sink(&read_ends(path)?);
    let mut seen = vec![false; starts.len()];
    let (mut queue, mut done) = (vec![sink.parse::<u32>()?], 0);
    while let Some(&node) = queue.get(done) {
        done += 1;
        for &source in &sources[starts[node as usize] as usize..starts[node as usize + 1] as usize] {
            if !std::mem::replace(&mut seen[source as usize], true) {
                queue.push(source);
            }
        }
    }
    println!("{}", queue.len() - 1);
    Ok(())
}
