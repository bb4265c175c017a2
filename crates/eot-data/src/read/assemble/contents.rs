//! Reading one sheet, array or text as costs, weights or points.

use eot_core::Side;
use ndarray::{Axis as Dimension, Ix2, Ix3};

use super::members::choose;
use crate::{
    memory::check_array_fits,
    read::{
        account::{Account, Part},
        bytes::{Content, Document, Member},
        labels::{Axis, Labels},
        message::{Message, Result, Topic},
        options::{Decimal, TextOptions},
        roles::{self, Block, Entries, Points, Weights},
        table::{FirstColumn, Quantity, Table},
    },
};

impl Member<'_> {
    fn wrong_shape(&self, wanted: &str) -> Message {
        let text = format!("the array has shape {:?}; {wanted}", self.shape().unwrap_or_default());
        Message::new(Topic::Shape, text).within(&self.origin)
    }

    /// Passes the table in anything but an array to `read`.
    fn with_table<T>(
        self,
        options: TextOptions,
        first: FirstColumn,
        read: impl FnOnce(&Table<'_>) -> Result<T>,
    ) -> Result<T> {
        match self.content {
            Content::Text(text) => {
                let with = |decimal| {
                    Table::of_text(&text, TextOptions { decimal, ..options }, &self.origin, first)
                };
                // Weights such as 1 / 2,5 / 4 are ragged only if the comma is taken for a delimiter.
                let may_be_decimals = |fault: &Message| {
                    fault.topic() == Topic::Ragged
                        && first != FirstColumn::Unknown
                        && options.decimal.is_none()
                };
                let table = with(options.decimal).or_else(|fault| {
                    match may_be_decimals(&fault).then(|| with(Some(Decimal::Comma))) {
                        Some(Ok(table)) if table.width() == 1 => Ok(table),
                        _ => Err(fault),
                    }
                });
                read(&table?)
            }
            Content::Cells(cells) => read(&Table::of_cells(cells, options, &self.origin)?),
            Content::Unusable(reason) => {
                Err(Message::new(Topic::Format, reason).within(&self.origin))
            }
            Content::Array(..) => unreachable!("each reader takes arrays first"),
        }
    }

    pub fn into_block(self, quantity: Quantity, account: &mut Account<'_>) -> Result<Block> {
        let wrong_shape = self.wrong_shape("costs are n × m, or agents × n × m");
        let Content::Array(array, _) = self.content else {
            return self.with_table(account.text, FirstColumn::Unknown, |table| {
                roles::read_costs(table, quantity, account)
            });
        };
        let array = if array.ndim() == 2 { array.insert_axis(Dimension(0)) } else { array };
        let array = array.into_dimensionality::<Ix3>().map_err(|_| wrong_shape)?;
        if !array.is_standard_layout() || array.is_view() {
            check_array_fits(array.shape())
                .map_err(|fault| Message::new(Topic::Size, fault).within(&self.origin))?;
        }
        let (agents, n, m) = array.dim();
        let [agents, sources, targets] =
            [agents, n, m].map(|len| Axis::new(len, Labels::default(), &self.origin));
        Ok(Block {
            caps: Vec::new(),
            entries: Entries::Dense(array.into_owned()),
            agents,
            sides: [sources, targets],
            weights: [None, None],
        })
    }

    pub fn into_weights(
        self,
        expected: (Side, &Axis),
        account: &mut Account<'_>,
    ) -> Result<Weights> {
        let Content::Array(array, precision) = &self.content else {
            let options = TextOptions { decimal: account.text.decimal, ..TextOptions::default() };
            return self.with_table(options, FirstColumn::LabelsIfThereAreMore, |table| {
                roles::read_weights(table, expected, account)
            });
        };
        if !self.is_vector() {
            return Err(self.wrong_shape("weights are a single row or column"));
        }
        let axis = Axis::new(array.len(), Labels::default(), &self.origin);
        Ok(Weights {
            values: array.iter().copied().collect(),
            axis,
            precision: *precision,
            name: self.origin.short(),
        })
    }
}

pub fn weights(
    document: Document<'_>,
    expected: (Side, &Axis),
    account: &mut Account<'_>,
) -> Result<Weights> {
    choose(document, expected.0, false, account)?.into_weights(expected, account)
}

pub fn points(
    document: Document<'_>,
    side: Side,
    is_on_globe: bool,
    account: &mut Account<'_>,
) -> Result<Points> {
    let member = choose(document, side, true, account)?;
    let wrong_shape = member.wrong_shape("points are one per row");
    let Content::Array(array, _) = member.content else {
        return member.with_table(account.text, FirstColumn::Unknown, |table| {
            roles::read_points(table, side, is_on_globe, account)
        });
    };
    let array = if array.ndim() == 1 { array.insert_axis(Dimension(1)) } else { array };
    let values = array.into_dimensionality::<Ix2>().map_err(|_| wrong_shape)?.into_owned();
    account.record(Part::Points(side), member.origin.short());
    let axis = Axis::new(values.nrows(), Labels::default(), &member.origin);
    Ok(Points { values, axis, coordinate_names: Vec::new(), weights: None })
}
