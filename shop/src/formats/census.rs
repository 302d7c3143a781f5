//! A first pass over JSON that keeps nothing but counts, so that a file past a limit is refused before it fills memory.

use std::fmt;

use serde::Deserializer;
use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor};

use crate::limits;

/// The part of an instance or a schedule that a value is.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Document,
    Format,
    Machines,
    Jobs,
    Job,
    Operations,
    Operation,
    LabelsByJob,
    Labels,
    Remarks,
    Other,
}

impl Part {
    /// The limit on the entries of all such parts together, and what they are called.
    fn limit(self) -> Option<(usize, &'static str)> {
        match self {
            Self::Machines => Some((limits::MACHINES, "machines")),
            Self::Jobs | Self::LabelsByJob => Some((limits::OPERATIONS, "jobs")),
            Self::Operations | Self::Labels => Some((limits::OPERATIONS, "operations")),
            Self::Operation => Some((limits::MODES, "machine choices")),
            Self::Remarks => Some((limits::OPERATIONS, "notices and running operations")),
            Self::Document | Self::Format | Self::Job | Self::Other => None,
        }
    }

    fn of_element(self) -> Self {
        match self {
            Self::Jobs => Self::Job,
            // serde takes a list for a job's values in order.
            Self::Job => Self::Operations,
            Self::Operations => Self::Operation,
            _ => Self::Other,
        }
    }

    fn of_value(self, key: &str) -> Self {
        match (self, key) {
            (Self::Document, "format") => Self::Format,
            (Self::Document, "machines") => Self::Machines,
            (Self::Document, "jobs") => Self::Jobs,
            (Self::Document, "operation_labels") => Self::LabelsByJob,
            (Self::Document, "notices" | "still_running") => Self::Remarks,
            (Self::Document | Self::Job, "operations") => Self::Operations,
            (Self::LabelsByJob, _) => Self::Labels,
            _ => Self::Other,
        }
    }
}

#[derive(Default)]
struct Census {
    format: Option<String>,
    counts: [usize; Part::Other as usize + 1],
}

/// Counts one value's entries. A value of the wrong type is left for the real parser to explain.
struct Counter<'a>(Part, &'a mut Census);

/// Reads a key, and gives the part that its value is.
struct Key(Part);

/// The document's `format`, unless it is past a limit or is not JSON.
pub(super) fn take(text: &str) -> Result<Option<String>, serde_json::Error> {
    let (mut census, mut deserializer) = (Census::default(), serde_json::Deserializer::from_str(text));
    Counter(Part::Document, &mut census).deserialize(&mut deserializer)?;
    deserializer.end().map(|()| census.format)
}

impl Counter<'_> {
    fn count_entry<E: Error>(&mut self) -> Result<(), E> {
        let Self(part, Census { counts, .. }) = self;
        counts[*part as usize] += 1;
        part.limit()
            .map_or(Ok(()), |(most, things)| limits::within(counts[*part as usize], most, things).map_err(E::custom))
    }
}

impl<'de> DeserializeSeed<'de> for Counter<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! let_be {
    ($($method:ident: $type:ty),+) => {
        $(fn $method<E>(self, _: $type) -> Result<(), E> {
            Ok(())
        })+
    };
}

impl<'de> Visitor<'de> for Counter<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("JSON")
    }

    let_be!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64);

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        if self.0 == Part::Format {
            self.1.format = Some(text.chars().take(limits::NAME_BYTES).collect());
        }
        limits::short_enough(text.len()).map_err(E::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<(), A::Error> {
        while list.next_element_seed(Counter(self.0.of_element(), self.1))?.is_some() {
            self.count_entry()?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(part) = map.next_key_seed(Key(self.0))? {
            self.count_entry()?;
            map.next_value_seed(Counter(part, self.1))?;
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Key {
    type Value = Part;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Part, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for Key {
    type Value = Part;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a key")
    }

    fn visit_str<E: Error>(self, key: &str) -> Result<Part, E> {
        limits::short_enough(key.len()).map(|()| self.0.of_value(key)).map_err(E::custom)
    }
}
