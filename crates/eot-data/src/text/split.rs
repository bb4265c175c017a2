//! From text to rows of cells. CSV libraries cannot split on runs of spaces, skip a comment that
//! holds a stray quote, or say that a cell was quoted, and detection needs all three.

use std::borrow::Cow;

use super::Delimiter;

pub(crate) struct Row<'t> {
    pub line: usize,
    pub cells: Vec<Cow<'t, str>>,
    /// The first cell was quoted and the last was not, which is how R writes row names.
    pub has_quoted_name: bool,
    /// Starts with `#` or `%`.
    pub is_comment: bool,
}

impl Row<'_> {
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &**cell)
    }

    /// The number of empty cells that it starts with.
    pub fn indent(&self) -> usize {
        self.texts().take_while(|cell| cell.is_empty()).count()
    }
}

impl Delimiter {
    pub(super) fn all() -> impl DoubleEndedIterator<Item = Self> {
        Self::NAMES.iter().map(|entry| entry.1)
    }

    pub(super) fn matches(self, c: char) -> bool {
        match self {
            Self::Comma => c == ',',
            Self::Semicolon => c == ';',
            Self::Tab => c == '\t',
            Self::Pipe => c == '|',
            Self::Space => c == ' ' || c == '\t',
        }
    }
}

pub(super) struct Rows<'t> {
    rest: &'t str,
    line: usize,
    delimiter: Delimiter,
}

impl<'t> Rows<'t> {
    pub fn new(text: &'t str, delimiter: Delimiter) -> Self {
        Self { rest: text, line: 1, delimiter }
    }

    fn skip_padding(&mut self) {
        let delimiter = self.delimiter;
        self.rest = self
            .rest
            .trim_start_matches(|c| c == ' ' || (c == '\t' && delimiter != Delimiter::Tab));
    }

    fn plain_cell(&mut self) -> &'t str {
        let end =
            self.rest.find(|c| c == '\n' || self.delimiter.matches(c)).unwrap_or(self.rest.len());
        let (cell, rest) = self.rest.split_at(end);
        self.rest = rest;
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
    }

    fn quoted_cell(&mut self) -> Result<Cow<'t, str>, String> {
        let (inside, mut end) = (&self.rest[1..], 0);
        loop {
            let quote = inside[end..].find('"');
            end += quote
                .ok_or_else(|| format!("line {}: a quote is opened and never closed", self.line))?;
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let cell = inside[..end].trim();
        self.line += inside[..end].matches('\n').count();
        self.rest = &inside[end + 1..];
        Ok(match self.plain_cell() {
            "" if !cell.contains('"') => cell.into(),
            trailing => (cell.replace("\"\"", "\"") + trailing).into(),
        })
    }

    fn row(&mut self) -> Result<Row<'t>, String> {
        self.skip_padding();
        let is_comment = self.rest.starts_with(['#', '%']);
        let mut row = Row {
            line: self.line,
            cells: Vec::new(),
            has_quoted_name: self.rest.starts_with('"'),
            is_comment,
        };
        loop {
            let is_quoted = self.rest.starts_with('"') && !is_comment;
            row.cells.push(if is_quoted { self.quoted_cell()? } else { self.plain_cell().into() });
            if self.delimiter == Delimiter::Space {
                self.skip_padding();
            }
            if self.rest.is_empty() || self.rest.starts_with('\n') {
                (self.rest, self.line) = (self.rest.get(1..).unwrap_or(""), self.line + 1);
                row.has_quoted_name &= !is_quoted;
                row.cells.shrink_to_fit();
                return Ok(row);
            }
            if self.delimiter != Delimiter::Space {
                self.rest = &self.rest[1..];
                self.skip_padding();
            }
        }
    }
}

impl<'t> Iterator for Rows<'t> {
    type Item = Result<Row<'t>, String>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.rest.is_empty()).then(|| self.row().inspect_err(|_| self.rest = ""))
    }
}
