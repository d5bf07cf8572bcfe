//! The fast path for rows that hold only small naturals, as most large graphs do.
//!
//! The ends of all cells in a window are found first, so that no cell waits for the one before it.
//! The file uses nothing else of this crate, so that a fuzz target can include it.

const WINDOW: usize = 64;

const ONES: u64 = u64::from_le_bytes([1; 8]);

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// How far the fast path came.
pub struct Progress {
    /// Where the first row starts that it left.
    pub at: usize,
    /// No natural that it read is larger.
    pub largest: u32,
}

/// Appends rows of `width` naturals, from `at` up to a row that is anything else or is near the end. Each
/// natural has at most eight digits and no leading zero.
pub fn read(bytes: &[u8], at: usize, delimiter: u8, width: usize, table: &mut Vec<u32>) -> Progress {
    // As a local, the vector stays in registers.
    let mut cells = std::mem::take(table);
    let (mut base, mut start, mut row_start, mut column, mut largest) = (at, at, at, 0, 0);
    'windows: while let Some(window) = bytes[base..].first_chunk::<{ WINDOW + 8 }>() {
        let mut ends = other_than_digits(window);
        while ends != 0 {
            let offset = ends.trailing_zeros() as usize;
            ends &= ends - 1;
            let (length, ends_row) = (base + offset - start, matches!(window[offset], b'\n' | b'\r'));
            let digits = u64::from_le_bytes(*bytes[start..].first_chunk().expect("the window has room")) ^ ZEROS;
            start += length + 1;
            if !(1..=8).contains(&length) || (digits as u8 == 0 && length > 1) {
                if length > 0 || column > 0 || !ends_row {
                    break 'windows;
                }
                row_start = start;
                continue;
            }
            let natural = value(digits << (64 - 8 * length));
            cells.push(natural);
            largest = largest.max(natural);
            column += 1;
            if column == width && ends_row {
                (column, row_start) = (0, start);
            } else if column == width || window[offset] != delimiter {
                break 'windows;
            }
        }
        base += WINDOW;
    }
    cells.truncate(cells.len() - column);
    *table = cells;
    Progress { at: row_start, largest }
}

/// A bit for each of the first `WINDOW` bytes that is no digit.
#[inline]
fn other_than_digits(window: &[u8; WINDOW + 8]) -> u64 {
    let flags: [u8; WINDOW] = std::array::from_fn(|at| u8::from(!window[at].is_ascii_digit()));
    // The product gathers the lowest bit of each byte in its highest byte.
    let gathered = |word: &[u8; 8]| (u64::from_le_bytes(*word) & ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().enumerate().fold(0, |mask, (at, word)| mask | gathered(word) << (8 * at))
}

/// The number whose eight digits are these bytes, the lowest byte first. Neighbours are joined three times.
#[inline]
fn value(digits: u64) -> u32 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32
}
