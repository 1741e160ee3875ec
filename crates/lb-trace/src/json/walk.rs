//! Sorts the values of JSON into columns, by the dotted path of their keys.
//!
//! The items of an array are rows and add nothing to the path, except that an array which is itself a
//! row has its items as the columns 1, 2, …

use std::collections::HashMap;
use std::fmt::{self, Write};

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::column::{Cell, Value};
use crate::columns::{Columns, MAX_COLUMNS};
use crate::number::trimmed;
use crate::{Error, Request, Trace};

const MAX_PATH: usize = 4096;

/// What is known about one path.
#[derive(Default)]
struct Node {
    path: String,
    children: HashMap<String, usize>,
    /// The index of its column, and the node whose items are the rows of that column.
    column: Option<(usize, usize)>,
    rows: u32,
}

pub(super) struct Walk<'a> {
    columns: Columns<'a>,
    nodes: Vec<Node>,
    key: String,
    line: &'a std::cell::Cell<u64>,
    /// The parser carries only its own errors, so ours waits here.
    pub(super) failure: Option<Error>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(request: &'a Request, line: &'a std::cell::Cell<u64>) -> Self {
        Self {
            columns: Columns::new(request),
            nodes: vec![Node::default()],
            key: String::new(),
            line,
            failure: None,
        }
    }

    /// The node below `parent` under the latest key.
    fn child(&mut self, parent: usize) -> Result<usize, Error> {
        let (index, Node { path, children, .. }) = (self.nodes.len(), &mut self.nodes[parent]);
        if let Some(&known) = children.get(&self.key) {
            return Ok(known);
        }
        for (what, size, limit) in [
            ("the number of keys", index, MAX_COLUMNS),
            ("the length of a path of keys", path.len() + self.key.len(), MAX_PATH),
        ] {
            if size > limit {
                return Err(Error::PastLimit { what, limit: limit as u64 });
            }
        }
        children.insert(self.key.clone(), index);
        let path = if parent == 0 { self.key.clone() } else { format!("{path}.{}", self.key) };
        self.nodes.push(Node { path, ..Node::default() });
        Ok(index)
    }

    fn push(&mut self, node: usize, table: usize, value: Value) -> Result<(), Error> {
        let column = match self.nodes[node].column {
            Some((column, _)) => column,
            None => self.columns.add(&self.nodes[node].path)?,
        };
        self.nodes[node].column = Some((column, table));
        let row = self.nodes[table].rows.saturating_sub(1);
        self.columns.push(column, Cell { value, line: self.line.get(), row })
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
        self.columns.finish(rows, false)
    }
}

/// Where the next value lies.
pub(super) struct Place<'w, 'a> {
    walk: &'w mut Walk<'a>,
    node: usize,
    /// The node whose current row it is part of.
    table: usize,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A row, unless it is an array of rows.
    Top,
    Row,
    Field,
}

impl<'w, 'a> Place<'w, 'a> {
    pub(super) fn top(walk: &'w mut Walk<'a>, is_row: bool) -> Self {
        Self { walk, node: 0, table: 0, role: if is_row { Role::Row } else { Role::Top } }
    }

    fn count_row(&mut self) {
        let rows = &mut self.walk.nodes[self.table].rows;
        *rows = rows.saturating_add(u32::from(self.role != Role::Field));
    }

    fn row(&mut self) -> Place<'_, 'a> {
        Place { walk: self.walk, node: self.node, table: self.node, role: Role::Row }
    }

    fn field<E: de::Error>(&mut self) -> Result<Place<'_, 'a>, E> {
        let node = self.walk.child(self.node).map_err(|failure| self.walk.fail(failure))?;
        Ok(Place { walk: self.walk, node, table: self.table, role: Role::Field })
    }

    fn take<E: de::Error>(mut self, value: Value) -> Result<(), E> {
        self.count_row();
        self.walk.push(self.node, self.table, value).map_err(|failure| self.walk.fail(failure))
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
        self.take(Value::Text(trimmed(text)))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        if self.role != Role::Row {
            while items.next_element_seed(self.row())?.is_some() {}
            return Ok(());
        }
        self.count_row();
        for position in 1_u64.. {
            self.walk.key.clear();
            write!(self.walk.key, "{position}").map_err(de::Error::custom)?;
            if items.next_element_seed(self.field()?)?.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        let mut is_list = None;
        while entries.next_key_seed(Key(&mut self.walk.key))?.is_some() {
            // pandas writes a column as an object with the keys 0, 1, 2, …
            if is_list.is_none() && self.walk.key != "0" {
                self.count_row();
            }
            let is_list = *is_list.get_or_insert(self.walk.key == "0");
            let is_row = is_list && self.walk.key.bytes().all(|byte| byte.is_ascii_digit());
            entries.next_value_seed(if is_row { self.row() } else { self.field()? })?;
        }
        Ok(())
    }
}

/// Reads a key into a buffer that is used again.
struct Key<'a>(&'a mut String);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<(), E> {
        trimmed(key).clone_into(self.0);
        Ok(())
    }
}
