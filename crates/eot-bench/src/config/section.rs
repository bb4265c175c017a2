//! Typed access to a TOML table, with errors that give the key, the line and what is allowed.

use std::{ops::RangeInclusive, path::Path};

use anyhow::{Context, Error, Result, anyhow};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

pub struct Source<'a> {
    pub path: &'a Path,
    pub text: &'a str,
}

impl Source<'_> {
    /// The absolute form of a path from the config's folder.
    pub fn located(&self, path: &str) -> Result<String> {
        let path = std::path::absolute(self.path.parent().unwrap_or(Path::new("")).join(path))?;
        let text = path
            .to_str()
            .with_context(|| format!("{}: the path is not Unicode", path.display()))?;
        Ok(text.into())
    }

    pub fn error_at(&self, offset: usize, message: impl std::fmt::Display) -> Error {
        let line = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        anyhow!("{}, line {line}: {message}", self.path.display())
    }
}

#[derive(Clone, Copy)]
pub struct Section<'a> {
    pub source: &'a Source<'a>,
    pub name: &'a str,
    pub table: &'a DeTable<'a>,
    pub offset: usize,
    /// Values that stand in for the table's own, as one item does for a swept list.
    pub chosen: &'a [Value<'a>],
}

#[derive(Clone, Copy)]
pub struct Value<'a> {
    source: &'a Source<'a>,
    pub key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    /// One of the numbers that `value`, a range, stands for.
    in_range: Option<f64>,
}

impl<'a> Section<'a> {
    pub fn allow_only(&self, keys: &[&str]) -> Result<()> {
        match self.table.keys().find(|key| !keys.contains(&&**key.get_ref())) {
            Some(key) => Err(self.source.error_at(
                key.span().start,
                format_args!(
                    "unknown key `{}` in {}; the keys there are {}",
                    key.get_ref(),
                    self.name,
                    keys.join(", ")
                ),
            )),
            None => Ok(()),
        }
    }

    pub fn get(&self, key: &'a str) -> Option<Value<'a>> {
        let own = || {
            Some(Value { source: self.source, key, value: self.table.get(key)?, in_range: None })
        };
        self.chosen.iter().copied().find(|value| value.key == key).or_else(own)
    }

    pub fn keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.table.keys().map(|key| &**key.get_ref())
    }

    pub fn values(self) -> impl Iterator<Item = Value<'a>> {
        self.keys().filter_map(move |key| self.get(key))
    }

    /// A key with two spellings, of which only one may be used.
    pub fn either(&self, key: &'a str, alias: &'a str) -> Result<Option<Value<'a>>> {
        match (self.get(key), self.get(alias)) {
            (Some(_), Some(second)) => {
                Err(second.error(format_args!("is another name for `{key}`; give only one")))
            }
            (first, second) => Ok(first.or(second)),
        }
    }

    pub fn optional<T>(
        &self,
        key: &'a str,
        read: impl FnOnce(Value<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn flag(&self, key: &'a str) -> Result<bool> {
        Ok(self.optional(key, Value::boolean)?.unwrap_or(false))
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        self.source.error_at(self.offset, message)
    }
}

impl<'a> Value<'a> {
    pub fn error(self, message: impl std::fmt::Display) -> Error {
        self.source.error_at(self.value.span().start, format_args!("`{}` {message}", self.key))
    }

    pub fn must_be(self, allowed: impl std::fmt::Display) -> Error {
        let written =
            self.in_range.map_or_else(|| self.text(), |x| format!("{x} (from its range)"));
        let is_span =
            |(from, to): (&str, &str)| [from, to].iter().all(|x| x.parse::<f64>().is_ok());
        let hint = match written.trim_matches(['"', '\'']).split_once("..").is_some_and(is_span) {
            true => "; a range is written { from = 2, to = 10, step = 2 }",
            false => "",
        };
        self.error(format_args!("must be {allowed}, not {written:.60}{hint}"))
    }

    /// Its first line, as written.
    fn text(self) -> String {
        let text = self.source.text.get(self.value.span()).unwrap_or_default();
        text.lines().next().unwrap_or_default().into()
    }

    pub fn standing_for(self, number: f64) -> Self {
        Self { in_range: Some(number), ..self }
    }

    /// Only if it is written as one.
    pub fn as_integer(self) -> Option<i64> {
        let integer = self.value.get_ref().as_integer()?;
        i64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    /// A range's numbers are rounded, and `1e3` is whole too.
    fn as_whole(self) -> Option<i64> {
        let float = self.in_range.map(f64::round).or(self.number().ok());
        let is_exact = |x: &f64| x.fract() == 0.0 && x.abs() <= 2f64.powi(53);
        self.as_integer().or(float.filter(is_exact).map(|x| x as i64))
    }

    pub fn integer(self, range: RangeInclusive<u64>) -> Result<u64> {
        let integer = self.as_whole().and_then(|integer| u64::try_from(integer).ok());
        let upper =
            if *range.end() == u64::MAX { "up".to_owned() } else { format!("to {}", range.end()) };
        integer.filter(|integer| range.contains(integer)).ok_or_else(|| {
            self.must_be(format_args!("a whole number from {} {upper}", range.start()))
        })
    }

    pub fn count(self, most: u64) -> Result<usize> {
        Ok(self.integer(1..=most)? as usize)
    }

    pub fn number_where(self, allowed: &str, is_allowed: impl Fn(f64) -> bool) -> Result<f64> {
        let float = self.value.get_ref().as_float().and_then(|float| float.as_str().parse().ok());
        let number = self.in_range.or(float).or(self.as_integer().map(|integer| integer as f64));
        number
            .filter(|&x: &f64| x.is_finite() && is_allowed(x))
            .ok_or_else(|| self.must_be(allowed))
    }

    pub fn number(self) -> Result<f64> {
        self.number_where("a finite number", |_| true)
    }

    pub fn positive(self) -> Result<f64> {
        self.number_where("a number above 0 (and at most 1e100)", |x| x > 0.0 && x <= 1e100)
    }

    /// A number of them, or a text such as "2s" or "1h 30min".
    pub fn seconds(self) -> Result<f64> {
        let parsed =
            self.value.get_ref().as_str().and_then(|text| humantime::parse_duration(text).ok());
        let seconds = parsed.map(|duration| duration.as_secs_f64()).or(self.positive().ok());
        seconds.filter(|&seconds| seconds > 0.0).ok_or_else(|| {
            self.must_be("seconds above 0, or a duration such as \"500ms\", \"2s\" or \"1h 30min\"")
        })
    }

    /// A text or a number, through a parser whose error says what is allowed.
    pub fn parsed<T>(self, parse: fn(&str) -> Result<T, &'static str>) -> Result<T> {
        parse(&self.string().unwrap_or_else(|_| self.text()))
            .map_err(|allowed| self.must_be(allowed))
    }

    pub fn boolean(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    pub fn string(self) -> Result<String> {
        self.value
            .get_ref()
            .as_str()
            .map(str::to_owned)
            .ok_or_else(|| self.must_be("a string in quotes"))
    }

    pub fn one_of<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let given = self.value.get_ref().as_str().unwrap_or_default();
        let names = || {
            choices.iter().map(|choice| format!("\"{}\"", choice.0)).collect::<Vec<_>>().join(", ")
        };
        let choice = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(given));
        choice
            .map(|choice| choice.1)
            .ok_or_else(|| self.must_be(format_args!("one of {}", names())))
    }

    pub fn is_empty_list(self) -> bool {
        self.value.get_ref().as_array().is_some_and(|items| items.is_empty())
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    /// How many lists deep it goes.
    pub fn depth(self) -> usize {
        let deepest = |items: &'a toml::de::DeArray<'a>| {
            1 + items.iter().map(|value| Self { value, ..self }.depth()).max().unwrap_or(0)
        };
        self.value.get_ref().as_array().map_or(0, deepest)
    }

    pub fn is_string(self) -> bool {
        self.value.get_ref().is_str()
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn section(self, name: &'a str) -> Result<Section<'a>> {
        let table = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.must_be(format_args!("a table, written {name}")))?;
        Ok(Section {
            source: self.source,
            name,
            table,
            offset: self.value.span().start,
            chosen: &[],
        })
    }

    /// A single value, or a list of at least one.
    pub fn list<T>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        match self.value.get_ref().as_array() {
            Some(items) if items.is_empty() => {
                Err(self.error("is an empty list; give at least one value"))
            }
            Some(items) => items.iter().map(|value| read(Self { value, ..self })).collect(),
            None => Ok(vec![read(self)?]),
        }
    }

    pub fn pair<T>(self, read: impl Fn(Self) -> Result<T>) -> Result<[T; 2]> {
        self.list(read)?.try_into().map_err(|_| self.must_be("a list of two"))
    }
}
