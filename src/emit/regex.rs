//! Rewrites a regular expression into the syntax that RE2, Java and PostgreSQL share.
//!
//! They disagree with us and with each other on what `\w`, `.` or `(?i)` match. So each class is written out as
//! the characters that it has here.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Look};

/// PostgreSQL allows no greater bound on a repetition.
const GREATEST_BOUND: u32 = 255;

/// `end` is the engine's way to match only at the very end of the text. `None` if something has no shared syntax.
pub fn portable(pattern: &str, end: &str) -> Option<String> {
    write(&regex_syntax::parse(pattern).ok()?, end)
}

/// The group whose text `@extract` gives, unless a match may leave that group out.
pub fn extracted_group(pattern: &str) -> Option<u32> {
    let whole = regex_syntax::parse(pattern).ok()?;
    if whole.properties().explicit_captures_len() == 0 {
        return Some(0);
    }
    let parts = if let HirKind::Concat(parts) = whole.kind() { &parts[..] } else { std::slice::from_ref(&whole) };
    parts.iter().any(|part| matches!(part.kind(), HirKind::Capture(group) if group.index == 1)).then_some(1)
}

fn write(hir: &Hir, end: &str) -> Option<String> {
    let each = |parts: &[Hir]| parts.iter().map(|part| write(part, end)).collect::<Option<Vec<_>>>();
    match hir.kind() {
        HirKind::Empty => Some(String::new()),
        HirKind::Literal(literal) => str::from_utf8(&literal.0).ok()?.chars().map(character).collect(),
        HirKind::Class(Class::Unicode(own)) => class(own),
        HirKind::Class(Class::Bytes(own)) => class(&own.to_unicode_class()?),
        HirKind::Look(Look::Start) => Some("^".to_owned()),
        HirKind::Look(Look::End) => Some(end.to_owned()),
        HirKind::Look(_) => None,
        HirKind::Capture(group) => Some(format!("({})", write(&group.sub, end)?)),
        HirKind::Concat(parts) => Some(each(parts)?.concat()),
        HirKind::Alternation(parts) => Some(format!("(?:{})", each(parts)?.join("|"))),
        HirKind::Repetition(repetition) => {
            let bounds = match (repetition.min, repetition.max) {
                (min, max) if min.max(max.unwrap_or(0)) > GREATEST_BOUND => return None,
                (0, None) => "*".to_owned(),
                (1, None) => "+".to_owned(),
                (0, Some(1)) => "?".to_owned(),
                (min, None) => format!("{{{min},}}"),
                (min, Some(max)) => format!("{{{min},{max}}}"),
            };
            let repeated = write(&repetition.sub, end)?;
            let is_atom = matches!(repetition.sub.kind(), HirKind::Class(_) | HirKind::Capture(_));
            let repeated = if is_atom { repeated } else { format!("(?:{repeated})") };
            Some(repeated + &bounds + if repetition.greedy { "" } else { "?" })
        }
    }
}

fn class(class: &ClassUnicode) -> Option<String> {
    let mut listed = class.clone();
    let is_negated = class.ranges().first()?.start() == '\0';
    if is_negated {
        listed.negate();
    }
    if listed.ranges().is_empty() {
        return Some("(?:a|[^a])".to_owned());
    }

    let mut text = if is_negated { "[^" } else { "[" }.to_owned();
    for range in listed.ranges() {
        text += &character(range.start())?;
        if range.start() < range.end() {
            text += &format!("-{}", character(range.end())?);
        }
    }
    Some(text + "]")
}

fn character(own: char) -> Option<String> {
    match own {
        '\0' => None,
        _ if regex_syntax::is_meta_character(own) => Some(format!("\\{own}")),
        _ => Some(own.to_string()),
    }
}
