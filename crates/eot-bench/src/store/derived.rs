//! The columns that follow from the runs' settings and the latest config. They are never read back.

use std::collections::HashMap;

use serde_json::Value;

use super::{
    parquet::{Kind, Layout, Values},
    record::Record,
};
use crate::{
    format::written,
    sweep::{FileNames, Labels, Run, Spec},
};

pub struct Derived<'r> {
    current: HashMap<&'r str, &'r Spec>,
    earlier: HashMap<&'r str, Spec>,
    labels: Labels,
    /// Places among the labels' keys.
    columns: Vec<(usize, Kind)>,
}

impl<'r> Derived<'r> {
    /// Only stored runs decide on the columns, so that a change of config takes none away.
    pub fn new(runs: &'r [Run], records: &[&'r Record], is_stored: fn(&str) -> bool) -> Self {
        let current: HashMap<_, _> = runs.iter().map(|run| (&*run.id, &run.spec)).collect();
        let ids = || records.iter().map(|record| &*record.row.run_id);
        let earlier = records.iter().filter(|record| !current.contains_key(&*record.row.run_id));
        let earlier: HashMap<_, _> =
            earlier.filter_map(|record| Some((&*record.row.run_id, record.row.spec()?))).collect();
        let specs = || ids().filter_map(|id| current.get(id).copied().or(earlier.get(id)));
        let files =
            FileNames::default().including(current.values().copied()).including(earlier.values());
        let labels = Labels::new(files, specs());
        let mut kinds = vec![None; labels.keys.len()];
        for spec in specs() {
            kinds
                .iter_mut()
                .zip(labels.values(spec))
                .for_each(|(kind, value)| *kind = widened(*kind, &value));
        }
        let mut columns: Vec<_> = kinds
            .into_iter()
            .enumerate()
            .map(|(at, kind)| (at, kind.unwrap_or(Kind::Text)))
            .collect();
        columns.retain(|&(at, _)| !is_stored(&labels.keys[at].name));
        // The order of ids would shuffle them.
        columns.sort_by_key(|&(at, _)| (labels.keys[at].scope, &labels.keys[at].name));
        Self { current, earlier, labels, columns }
    }

    pub fn layout(&self) -> Vec<(&str, Kind)> {
        let labels = self.columns.iter().map(|&(at, kind)| (&*self.labels.keys[at].name, kind));
        [("current", Kind::Boolean)].into_iter().chain(labels).collect()
    }

    /// A row for each id, in as many of the columns as `layout` has.
    pub fn values<'i>(&self, ids: impl Iterator<Item = &'i str>, layout: &Layout) -> Vec<Values> {
        let row = |id: &str| {
            let spec = self.current.get(id).copied().or(self.earlier.get(id));
            let values = spec
                .filter(|_| layout.len() > 1)
                .map(|spec| self.labels.values(spec))
                .unwrap_or_default();
            let cell =
                |&(at, kind): &(usize, Kind)| match values.get(at).filter(|value| !value.is_null())
                {
                    Some(value) if kind == Kind::Text => written(value).into(),
                    value => value.cloned().unwrap_or_default(),
                };
            [self.current.contains_key(id).into()]
                .into_iter()
                .chain(self.columns.iter().map(cell))
                .collect()
        };
        let rows: Vec<Vec<Value>> = ids.map(row).collect();
        let column = |(at, column): (usize, &(&str, Kind))| {
            Values::from_json(column.1, rows.iter().map(|row| &row[at]))
        };
        layout.iter().enumerate().map(column).collect()
    }
}

/// The narrowest kind that also holds `value`.
fn widened(kind: Option<Kind>, value: &Value) -> Option<Kind> {
    let own = match value {
        Value::Null => return kind,
        Value::Bool(_) => Kind::Boolean,
        Value::Number(number) if number.is_i64() => Kind::Integer,
        Value::Number(_) => Kind::Float,
        _ => Kind::Text,
    };
    Some(match (kind.unwrap_or(own), own) {
        (kind, own) if kind == own => own,
        (Kind::Integer | Kind::Float, Kind::Integer | Kind::Float) => Kind::Float,
        _ => Kind::Text,
    })
}
