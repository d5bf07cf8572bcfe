//! Tells whether the order of two time stamps as texts may differ from that of their moments.

/// What varies among the spellings of a moment such as `2024-03-01T10:00:00+01:00`.
#[derive(PartialEq)]
pub struct Spelling<'t> {
    /// Between the date and the time.
    separator: u8,
    /// Empty for UTC, and where none is given.
    zone: &'t str,
}

impl<'t> Spelling<'t> {
    #[inline]
    pub fn of(text: &'t str) -> Option<Self> {
        let &[b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _, separator @ (b'T' | b' '), _, b'0'..=b'9', b':', ..] =
            text.as_bytes()
        else {
            return None;
        };
        let zone = text[14..].trim_start_matches(|next: char| next.is_ascii_digit() || ":., ".contains(next));
        Some(Spelling {
            separator,
            zone: if ["Z", "UTC", "+00", "+0000", "+00:00"].contains(&zone) { "" } else { zone },
        })
    }
}
