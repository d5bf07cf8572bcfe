//! Functions on text.

use std::borrow::Cow;

use regex::Regex;

use super::call::{Call, Fault, Outcome, Output};
use crate::value::View;

/// The regular expression, or the reason why it does not parse.
pub fn compile_regex(pattern: &str) -> Result<Regex, String> {
    Regex::new(pattern).map_err(|error| {
        // The lines before the last draw the pattern.
        let message = error.to_string();
        message.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
    })
}

pub fn test(call: &Call<'_>, holds: fn(&str, &str) -> bool) -> Outcome {
    Ok(Output::Truth(holds(call.text(0)?, call.text(1)?)))
}

pub fn matches(call: &Call<'_>) -> Outcome {
    Ok(Output::Truth(call.regex.ok_or(Fault::Unfit)?.is_match(call.text(0)?)))
}

pub fn extract(call: &Call<'_>) -> Outcome {
    let regex = call.regex.ok_or(Fault::Unfit)?;
    let captures = regex.captures(call.text(0)?).ok_or(Fault::NoValue)?;
    let group = if regex.captures_len() > 1 { 1 } else { 0 };
    Ok(Output::Text(captures.get(group).ok_or(Fault::NoValue)?.as_str().to_owned()))
}

pub fn concat(call: &Call<'_>) -> Outcome {
    Ok(Output::Text(call.arguments.iter().map(|&value| characters(call, value)).collect()))
}

pub fn error(call: &Call<'_>) -> Outcome {
    Err(Fault::Stop(characters(call, call.arguments[0]).into_owned()))
}

pub fn replace(call: &Call<'_>) -> Outcome {
    let (text, old, new) = (call.text(0)?, call.text(1)?, call.text(2)?);
    Ok(if old.is_empty() { Output::Argument(0) } else { Output::Text(text.replace(old, new)) })
}

pub fn substring(call: &Call<'_>) -> Outcome {
    let size = |integer: i64| usize::try_from(integer).map_err(|_| Fault::Unfit);
    let skipped = size(call.optional_integer(1)?.unwrap_or(1).saturating_sub(1))?;
    let count = call.optional_integer(2)?.map_or(Ok(usize::MAX), size)?;
    Ok(Output::Text(call.text(0)?.chars().skip(skipped).take(count).collect()))
}

pub fn split(call: &Call<'_>) -> Outcome {
    let (text, separator) = (call.text(0)?, call.text(1)?);
    if separator.is_empty() {
        return Err(Fault::Unfit);
    }
    Ok(Output::Texts(text.split(separator).map(str::to_owned).collect()))
}

pub fn iri(call: &Call<'_>) -> Outcome {
    match call.arguments[0] {
        View::Iri(_) => Ok(Output::Argument(0)),
        _ => Ok(Output::Iri(call.text(0)?.to_owned())),
    }
}

/// What `@text` gives.
fn characters<'a>(call: &Call<'a>, value: View<'a>) -> Cow<'a, str> {
    let tagged = call.parts(value, "lang").or_else(|| call.parts(value, "literal"));
    if let Some(&[text, _]) = tagged
        && let View::Text(text) = (call.view)(text)
    {
        return text.into();
    }
    match value {
        View::Text(text) | View::Iri(text) => text.into(),
        _ => call.owned(value).to_string().into(),
    }
}
