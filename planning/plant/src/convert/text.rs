//! A plant as TOML in which a change of one value is a change of one line.

use std::{fmt::Display, str::FromStr};

use toml::Value;
use uni_model::{Interval, MacAddress, Nanos, Rate};

use super::{get, rows};
use crate::sheet::{Form, SCHEMAS};

/// The rows keep their order, since the planner's choices and made-up addresses follow it.
pub fn of(document: &toml::Table) -> String {
    let mut tables = Vec::new();
    for schema in &SCHEMAS {
        for row in document.get(schema.key).into_iter().flat_map(rows) {
            let lines = schema.columns().filter_map(|column| {
                let value = spelt(column.form, get(row, column.key)?);
                Some(format!("{} = {value}\n", column.key))
            });
            let (key, lines) = (schema.key, String::from_iter(lines));
            match schema.is_single {
                true if lines.is_empty() => {}
                true => tables.push(format!("[{key}]\n{lines}")),
                false => tables.push(format!("[[{key}]]\n{lines}")),
            }
        }
    }
    tables.join("\n")
}

/// In the one spelling that Tactus prints, so that `1000 us` and `1ms` make no difference.
pub fn spelt(form: Form, value: &Value) -> Value {
    match (value, form) {
        (Value::Array(items), Form::Macs) => {
            Vec::from_iter(items.iter().map(|it| spelt(Form::Mac, it))).into()
        }
        (Value::Array(_), _) => value.clone(),
        (one, _) if form.is_list() => vec![one.clone()].into(),
        (Value::Datetime(date), _) => date.to_string().into(),
        (Value::String(text), Form::Time) => respelt::<Nanos>(text),
        (Value::String(text), Form::Interval) => respelt::<Interval>(text),
        (Value::String(text), Form::Rate) => respelt::<Rate>(text),
        (Value::String(text), Form::Mac) => respelt::<MacAddress>(text),
        (Value::String(text), Form::Share | Form::Volume) => with_space(text),
        _ => value.clone(),
    }
}

fn respelt<T: FromStr + Display + PartialEq>(text: &str) -> Value {
    let Ok(value) = text.parse::<T>() else {
        return text.into();
    };
    // A spelling that rounds would change the plant.
    let usual = Some(value.to_string()).filter(|it| it.parse().is_ok_and(|read: T| read == value));
    usual.map_or_else(|| text.into(), Value::from)
}

fn with_space(text: &str) -> Value {
    let unit = text.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.');
    let (number, unit) = (&text[..text.len() - unit.len()], unit.trim());
    format!("{number} {unit}").trim().into()
}
