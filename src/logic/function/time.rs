//! Functions on dates and times. Everything is in UTC, so no time zone database is needed.

use std::borrow::Cow;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::call::{Call, Fault, Outcome, Output};
use crate::value::View;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The length of `2024-02-29`.
const DATE_BYTES: usize = 10;

pub fn time(call: &Call<'_>) -> Outcome {
    let moment = match call.arguments {
        [View::Number(_)] => return utc(call).map(|_| Output::Argument(0)),
        [_] => utc(call)?,
        _ => formatted(call.text(0)?, call.text(1)?).ok_or(Fault::Unfit)?,
    };
    let elapsed = moment.duration_since(EPOCH);
    if elapsed.subsec_nanos() == 0 {
        Ok(Output::integer(elapsed.as_secs()))
    } else {
        Output::float(elapsed.as_secs_f64())
    }
}

/// The moment that the first argument stands for.
pub fn utc(call: &Call<'_>) -> Result<DateTime, Fault> {
    let value = match call.parts(call.arguments[0], "literal") {
        Some(&[text, _]) => (call.view)(text),
        _ => call.arguments[0],
    };
    let moment = match value {
        View::Text(text) => iso(text),
        View::Number(seconds) => {
            let elapsed = SignedDuration::from_secs(seconds.as_f64().floor() as i64);
            EPOCH.checked_add(elapsed).ok().filter(|moment| moment.year() >= 0)
        }
        _ => None,
    };
    moment.ok_or(Fault::Unfit)
}

fn iso(text: &str) -> Option<DateTime> {
    let text = in_plain_iso(text);
    let pieces = Pieces::parse(text.as_ref()).ok()?;
    if pieces.time_zone_annotation().is_some() && pieces.offset().is_none() {
        return None;
    }
    in_utc(pieces.date(), pieces.time().unwrap_or_default(), pieces.to_numeric_offset())
}

/// Parquet's time stamps have a space before their zone, and RDF's dates may have a zone but no time.
fn in_plain_iso(text: &str) -> Cow<'_, str> {
    let is_zone = |rest: &str| rest.starts_with(['+', '-', 'Z']);
    if let Some((moment, zone)) = text.rsplit_once(' ').filter(|(_, zone)| is_zone(zone) || *zone == "UTC") {
        return format!("{moment}{}", if zone == "UTC" { "Z" } else { zone }).into();
    }
    match text.split_at_checked(DATE_BYTES) {
        Some((date, zone)) if is_zone(zone) => format!("{date}T00:00{zone}").into(),
        _ => text.into(),
    }
}

/// What the format leaves out is the start of the year, of the month or of the day.
fn formatted(text: &str, format: &str) -> Option<DateTime> {
    let parsed = BrokenDownTime::parse(format, text).ok()?;
    if let Some(timestamp) = parsed.timestamp() {
        return Some(Offset::UTC.to_datetime(timestamp));
    }
    let date = match parsed.to_date() {
        Ok(date) => date,
        Err(_) if parsed.day().is_none() => Date::new(parsed.year()?, parsed.month().unwrap_or(1), 1).ok()?,
        Err(_) => return None,
    };
    in_utc(date, parsed.to_time().ok()?, parsed.offset())
}

fn in_utc(date: Date, time: Time, offset: Option<Offset>) -> Option<DateTime> {
    let ahead = SignedDuration::from_secs(offset.map_or(0, Offset::seconds).into());
    date.to_datetime(time).checked_sub(ahead).ok()
}

/// The hours may pass 24, as they do in timetables.
pub fn clock_seconds(call: &Call<'_>) -> Outcome {
    let text = call.text(0)?.trim();
    let (clock, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let parts: Option<Vec<u32>> = clock.split(':').map(|part| part.parse().ok().filter(|_| digits(part))).collect();
    let (hours, minutes, seconds) = match parts.as_deref() {
        Some(&[hours, minutes]) if clock == text => (hours, minutes, 0),
        Some(&[hours, minutes, seconds]) if digits(fraction) => (hours, minutes, seconds),
        _ => return Err(Fault::Unfit),
    };
    if minutes > 59 || seconds > 59 {
        return Err(Fault::Unfit);
    }
    let whole = u64::from(hours) * 3600 + u64::from(minutes * 60 + seconds);
    Output::float(format!("{whole}.{fraction}").parse().map_err(|_| Fault::Unfit)?)
}
