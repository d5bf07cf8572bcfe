//! The fast path for rows that hold only small naturals, as most large graphs do.
//!
//! The file uses nothing else of this crate, so that a fuzz target can include it.

const ONES: u64 = u64::from_le_bytes([1; 8]);

/// Appends rows of `width` naturals, from `at` up to the first row that is anything else, and returns
/// where that starts. Each natural has at most eight digits and no leading zero.
pub fn read(bytes: &[u8], mut at: usize, delimiter: u8, width: usize, cells: &mut Vec<u32>) -> usize {
    loop {
        let whole_rows = cells.len();
        match row(bytes, at, delimiter, width, cells) {
            Some(next) => at = next,
            None => {
                cells.truncate(whole_rows);
                return at;
            }
        }
    }
}

#[inline]
fn row(bytes: &[u8], mut at: usize, delimiter: u8, width: usize, cells: &mut Vec<u32>) -> Option<usize> {
    for column in 1..=width {
        let window: &[u8; 10] = bytes.get(at..)?.first_chunk()?;
        let digits = u64::from_le_bytes(*window.first_chunk()?) ^ (ONES * u64::from(b'0'));
        let others = (digits.wrapping_add(ONES * 0x76) | digits) & (ONES << 7);
        let length = others.trailing_zeros() as usize / 8;
        if length == 0 || (window[0] == b'0' && length > 1) {
            return None;
        }
        cells.push(value(digits << (64 - 8 * length)));
        at += length + 1;
        match (window[length], column == width) {
            (b'\n', true) => {}
            (b'\r', true) if window[length + 1] == b'\n' => at += 1,
            (byte, false) if byte == delimiter => {}
            _ => return None,
        }
    }
    Some(at)
}

/// The number whose eight digits are these bytes, the lowest byte first. Neighbours are joined three times.
#[inline]
fn value(digits: u64) -> u32 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32
}
