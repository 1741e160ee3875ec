//! Sorts the values of JSON into columns, by the dotted path of their keys.
//!
//! The items of an array are rows and add nothing to the path, except that an array which is itself a
//! row has its items as the columns 1, 2, …

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt::{self, Write};
use std::ops::Range;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::service::{SERVICE, Service};
use crate::cells::{Value, trimmed};
use crate::collect::{MAX_COLUMNS, Rows};
use crate::error::Error;
use crate::input::MAX_LINE;
use crate::request::Plan;
use crate::trace::Trace;

const MAX_PATH: usize = 4096;

/// What is known about one path.
#[derive(Default)]
struct Node {
    path: String,
    children: HashMap<String, usize>,
    /// The index of the path's column, and the node whose items are the rows of that column.
    column: Option<(usize, usize)>,
    rows: u32,
}

/// A cell that waits for the end of its row, since a later cell may fail a condition.
struct HeldCell {
    column: usize,
    value: HeldValue,
    line: u64,
}

enum HeldValue {
    Number(f64),
    Text(Range<usize>),
}

pub(super) struct Walk<'a> {
    rows: Rows<'a>,
    /// The cells of the rows that are still open, the innermost last, and their texts.
    cells: Vec<HeldCell>,
    texts: String,
    nodes: Vec<Node>,
    /// The latest key, in a buffer that is used again.
    key: String,
    /// In a file of OpenTelemetry spans, their service and the index of its column.
    service: Option<(Service, usize)>,
    line: &'a Cell<u64>,
    /// An error of this crate, kept here because the parser can pass on only its own.
    pub(super) failure: Option<Error>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(plan: &'a Plan, line: &'a Cell<u64>) -> Result<Self, Error> {
        let mut rows = Rows::new(plan, false);
        let has_services = plan.checked_column.is_some_and(|(column, _)| column == SERVICE);
        let service_column = has_services.then(|| rows.add(SERVICE)).transpose()?;
        Ok(Self {
            service: service_column.map(|column| (Service::default(), column)),
            rows,
            cells: Vec::new(),
            texts: String::new(),
            nodes: vec![Node::default()],
            key: String::new(),
            line,
            failure: None,
        })
    }

    /// The node below `parent` under the latest key.
    fn child(&mut self, parent: usize) -> Result<usize, Error> {
        let (index, Node { path, children, .. }) = (self.nodes.len(), &mut self.nodes[parent]);
        if let Some(&known) = children.get(&self.key) {
            return Ok(known);
        }
        if index > MAX_COLUMNS {
            return Err(Error::past_limit("the number of keys", MAX_COLUMNS));
        }
        if path.len() + self.key.len() > MAX_PATH {
            return Err(Error::past_limit("the length of a path of keys", MAX_PATH));
        }
        children.insert(self.key.clone(), index);
        let path = if parent == 0 { self.key.clone() } else { format!("{path}.{}", self.key) };
        self.nodes.push(Node { path, ..Node::default() });
        Ok(index)
    }

    fn push(&mut self, node: usize, table: usize, value: Value) -> Result<(), Error> {
        let column = match self.nodes[node].column {
            Some((column, _)) => column,
            None => self.rows.add(&self.nodes[node].path)?,
        };
        self.nodes[node].column = Some((column, table));
        if let (Some((service, _)), Value::Text(text)) = (&mut self.service, value) {
            service.see(&self.nodes[node].path, text);
        }
        if !self.rows.reads(column) {
            return Ok(());
        }
        if self.cells.len() > MAX_COLUMNS || self.texts.len() > 4 * MAX_LINE {
            return Err(Error::past_limit("the number of values in one object", MAX_COLUMNS));
        }
        let value = if let Value::Number(number) = value {
            HeldValue::Number(number)
        } else {
            let start = self.texts.len();
            self.texts.push_str(&value.text());
            HeldValue::Text(start..self.texts.len())
        };
        self.cells.push(HeldCell { column, value, line: self.line.get() });
        Ok(())
    }

    /// Ends a row of `table`, which has the cells from `start` on.
    fn end_row(&mut self, table: usize, start: RowStart) -> Result<(), Error> {
        let value = |held: &HeldCell| match &held.value {
            HeldValue::Number(number) => Value::Number(*number),
            HeldValue::Text(range) => Value::Text(&self.texts[range.clone()]),
        };
        let held = &self.cells[start.cells..];
        let mut row: Vec<_> = held.iter().map(|held| (held.column, value(held))).collect();
        if let Some((service, column)) = &mut self.service
            && service.end_item(&self.nodes[table].path)
        {
            row.push((*column, Value::Text(&service.name)));
        }
        let line = held.iter().find(|held| self.rows.columns.may_be_sizes(held.column)).or(held.first());
        let is_kept =
            self.rows.push_numbered(&row, line.map_or(0, |held| held.line), self.nodes[table].rows)?;
        self.nodes[table].rows = self.nodes[table].rows.saturating_add(u32::from(is_kept));
        self.cells.truncate(start.cells);
        self.texts.truncate(start.texts);
        Ok(())
    }

    fn fail<E: de::Error>(&mut self, failure: Error) -> E {
        self.failure = Some(failure);
        E::custom("the trace cannot be read")
    }

    pub(super) fn finish(self) -> Result<Trace, Error> {
        let rows = |column: usize| {
            let table = self.nodes.iter().filter_map(|node| node.column).find(|known| known.0 == column);
            table.map_or(0, |(_, table)| self.nodes[table].rows)
        };
        self.rows.finish_numbered(rows)
    }
}

#[derive(Clone, Copy)]
struct RowStart {
    cells: usize,
    texts: usize,
}

/// The position of the parser in the JSON. As a visitor, it files the next value under that position.
pub(super) struct Place<'w, 'a> {
    walk: &'w mut Walk<'a>,
    node: usize,
    /// The node whose current row the value belongs to.
    table: usize,
    level: Level,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    /// A value at the top of the file: a row, unless it is an array of rows.
    Top,
    Row,
    Field,
    /// The key of an object's next value, which is read into [`Walk::key`].
    Key,
}

impl<'w, 'a> Place<'w, 'a> {
    pub(super) fn top(walk: &'w mut Walk<'a>, is_row: bool) -> Self {
        Self { walk, node: 0, table: 0, level: if is_row { Level::Row } else { Level::Top } }
    }

    fn row_start(&self) -> RowStart {
        RowStart { cells: self.walk.cells.len(), texts: self.walk.texts.len() }
    }

    /// Ends the current row, unless this value is only a field of it.
    fn end_row<E: de::Error>(&mut self, start: RowStart) -> Result<(), E> {
        if self.level == Level::Field {
            return Ok(());
        }
        self.walk.end_row(self.table, start).map_err(|failure| self.walk.fail(failure))
    }

    fn row(&mut self) -> Place<'_, 'a> {
        Place { walk: self.walk, node: self.node, table: self.node, level: Level::Row }
    }

    fn key(&mut self) -> Place<'_, 'a> {
        Place { walk: self.walk, level: Level::Key, ..*self }
    }

    fn field<E: de::Error>(&mut self) -> Result<Place<'_, 'a>, E> {
        let node = self.walk.child(self.node).map_err(|failure| self.walk.fail(failure))?;
        Ok(Place { walk: self.walk, node, table: self.table, level: Level::Field })
    }

    fn take<E: de::Error>(mut self, value: Value) -> Result<(), E> {
        let start = self.row_start();
        self.walk.push(self.node, self.table, value).map_err(|failure| self.walk.fail(failure))?;
        self.end_row(start)
    }
}

impl<'de> DeserializeSeed<'de> for Place<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Place<'_, '_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("any value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.take(Value::Text(""))
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.take(Value::Text(if value { "true" } else { "false" }))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.take(Value::Number(value as f64))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.take(Value::Number(value as f64))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        self.take(Value::Number(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        if self.level == Level::Key {
            trimmed(text).clone_into(&mut self.walk.key);
            return Ok(());
        }
        self.take(Value::Text(trimmed(text)))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        if self.level != Level::Row {
            while items.next_element_seed(self.row())?.is_some() {}
            return Ok(());
        }
        let start = self.row_start();
        for position in 1_u64.. {
            self.walk.key.clear();
            write!(self.walk.key, "{position}").map_err(de::Error::custom)?;
            if items.next_element_seed(self.field()?)?.is_none() {
                break;
            }
        }
        self.end_row(start)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        let (mut is_list, start) = (None, self.row_start());
        while entries.next_key_seed(self.key())?.is_some() {
            // pandas writes a column as an object with the keys 0, 1, 2, …
            let is_list = *is_list.get_or_insert(self.walk.key == "0");
            let is_row = is_list && self.walk.key.bytes().all(|byte| byte.is_ascii_digit());
            entries.next_value_seed(if is_row { self.row() } else { self.field()? })?;
        }
        let has_own_cells = is_list == Some(false) || self.walk.cells.len() > start.cells;
        if has_own_cells { self.end_row(start) } else { Ok(()) }
    }
}
