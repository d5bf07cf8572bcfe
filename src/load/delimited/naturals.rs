//! The fast path for rows that hold only small naturals, as most large graphs do.
//!
//! The file uses nothing else of this crate, so that a fuzz target can include it.

const ONES: u64 = u64::from_le_bytes([1; 8]);

/// How far the fast path has come.
pub struct Progress {
    /// Where the next row starts.
    pub at: usize,
    /// No natural that it read is larger.
    pub largest: u32,
}

/// Appends rows of `width` naturals, from `at` up to a row that is anything else or is near the end. Each
/// natural has at most eight digits and no leading zero.
pub fn read(bytes: &[u8], at: usize, delimiter: u8, width: usize, cells: &mut Vec<u32>) -> Progress {
    let mut progress = Progress { at, largest: 0 };
    loop {
        #[cfg(target_arch = "x86_64")]
        if width == 2 && is_x86_feature_detected!("sse4.1") {
            // SAFETY: the processor has the one feature that the function is compiled for.
            unsafe { pairs::read(bytes, delimiter, cells, &mut progress) };
        }
        let whole_rows = cells.len();
        if row(bytes, delimiter, width, cells, &mut progress).is_none() {
            cells.truncate(whole_rows);
            return progress;
        }
    }
}

#[inline]
fn row(bytes: &[u8], delimiter: u8, width: usize, cells: &mut Vec<u32>, progress: &mut Progress) -> Option<()> {
    let mut at = progress.at;
    for column in 1..=width {
        let window: &[u8; 10] = bytes.get(at..)?.first_chunk()?;
        let digits = u64::from_le_bytes(*window.first_chunk()?) ^ (ONES * u64::from(b'0'));
        let others = (digits.wrapping_add(ONES * 0x76) | digits) & (ONES << 7);
        let length = others.trailing_zeros() as usize / 8;
        if length == 0 || (window[0] == b'0' && length > 1) {
            return None;
        }
        let natural = value(digits << (64 - 8 * length));
        cells.push(natural);
        progress.largest = progress.largest.max(natural);
        at += length + 1;
        match (window[length], column == width) {
            (b'\n', true) => {}
            (b'\r', true) if window[length + 1] == b'\n' => at += 1,
            (byte, false) if byte == delimiter => {}
            _ => return None,
        }
    }
    progress.at = at;
    Some(())
}

/// The number whose eight digits are these bytes, the lowest byte first. Neighbours are joined three times.
#[inline]
fn value(digits: u64) -> u32 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32
}

/// Rows of two naturals that fit in one vector register, in about 60% of the time that [`row`] takes.
#[cfg(target_arch = "x86_64")]
mod pairs {
    use std::arch::x86_64::*;

    use super::Progress;

    /// For the lengths of two cells, the shuffle that puts each at the end of its half, after zeros.
    static ALIGNMENTS: [[[u8; 16]; 8]; 8] = {
        let mut all = [[[0x80; 16]; 8]; 8];
        let mut case = 0;
        while case < 8 * 8 * 8 {
            let (first, second, digit) = (case / 64 + 1, case / 8 % 8 + 1, case % 8);
            if digit < first {
                all[first - 1][second - 1][8 - first + digit] = digit as u8;
            }
            if digit < second {
                all[first - 1][second - 1][16 - second + digit] = (first + 1 + digit) as u8;
            }
            case += 1;
        }
        all
    };

    #[target_feature(enable = "sse4.1")]
    fn vector(bytes: &[u8]) -> __m128i {
        let half = |at: usize| i64::from_le_bytes(*bytes[at..].first_chunk().expect("there are 16 bytes"));
        _mm_set_epi64x(half(8), half(0))
    }

    #[target_feature(enable = "sse4.1")]
    pub fn read(bytes: &[u8], delimiter: u8, cells: &mut Vec<u32>, progress: &mut Progress) {
        let (mut rest, mut largest) = (&bytes[progress.at..], _mm_set1_epi32(progress.largest as i32));
        while let Some(row) = rest.first_chunk::<40>() {
            let digits = _mm_sub_epi8(vector(row), _mm_set1_epi8(b'0' as i8));
            // A cell that reaches the end of the register gets a length that is refused.
            let others = _mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(0x76))) as u32 | 3 << 30;
            let (middle, end) = (others.trailing_zeros() as usize, (others & (others - 1)).trailing_zeros() as usize);
            let alignments = ALIGNMENTS.get(middle.wrapping_sub(1));
            let Some(alignment) = alignments.and_then(|alignments| alignments.get(end.wrapping_sub(middle + 2))) else {
                break;
            };
            let has_leading_zero = (row[0] == b'0' && middle > 1) || (row[middle + 1] == b'0' && end > middle + 2);
            if row[middle] != delimiter || has_leading_zero {
                break;
            }
            rest = match row[end] {
                b'\n' => &rest[end + 1..],
                b'\r' if row[end + 1] == b'\n' => &rest[end + 2..],
                _ => break,
            };

            let twos = _mm_maddubs_epi16(_mm_shuffle_epi8(digits, vector(alignment)), _mm_set1_epi16(1 << 8 | 10));
            let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
            let naturals = _mm_madd_epi16(_mm_packus_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10_000));
            largest = _mm_max_epi32(largest, naturals);
            cells.extend([_mm_extract_epi32::<0>(naturals) as u32, _mm_extract_epi32::<1>(naturals) as u32]);
        }
        progress.largest = _mm_extract_epi32::<0>(largest).max(_mm_extract_epi32::<1>(largest)) as u32;
        progress.at = bytes.len() - rest.len();
    }
}
