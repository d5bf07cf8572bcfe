//! The functions that cases call. `None` stands for an argument that a function does not take.

use crate::oracle::case::Value;

pub fn call(function: &str, arguments: &[Value]) -> Option<Value> {
    let number = |at: usize| arguments[at].as_number();
    let text = |at: usize| if let Value::Text(text) = &arguments[at] { Some(&**text) } else { None };
    let path = || arguments[0].arguments_of("path");
    let list = |items: Vec<&Value>| Value::compound("list", items.into_iter().cloned().collect());
    let truth = |holds: bool| Value::text(if holds { "true" } else { "false" });
    let quotient = || Some((number(0)? / number(1).filter(|divisor| *divisor != 0.0)?).floor());
    Some(match function {
        "is_number" => truth(number(0).is_some()),
        "is_text" => truth(text(0).is_some()),
        "starts_with" => truth(text(0)?.starts_with(text(1)?)),
        "contains" => truth(text(0)?.contains(text(1)?)),
        "upper" => Value::text(&text(0)?.to_uppercase()),
        "abs" => Value::number(number(0)?.abs()),
        "floor" => Value::number(number(0)?.floor()),
        "round" => Value::number(number(0)?.round()),
        "least" => Value::number(number(0)?.min(number(1)?)),
        "greatest" => Value::number(number(0)?.max(number(1)?)),
        "div" => Value::number(quotient()?),
        "mod" => Value::number(number(0)? - quotient()? * number(1)?),
        "nodes" => list(path()?.iter().step_by(2).collect()),
        "steps" => list(path()?.iter().skip(1).step_by(2).collect()),
        "length" => {
            let items = arguments[0].arguments_of("list").map(<[Value]>::len);
            Value::number(
                text(0).map(|text| text.chars().count()).or(items).or(path().map(|path| path.len() / 2))? as f64
            )
        }
        other => panic!("the reference does not know @{other}"),
    })
}
