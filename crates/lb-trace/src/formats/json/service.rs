//! The service of each OpenTelemetry span, which the file names once, before a whole list of spans.

/// The name of the column that this adds to each span.
pub(crate) const SERVICE: &str = "service";

#[derive(Default)]
pub(super) struct Service {
    /// The service of the spans that come next.
    pub(super) name: String,
    /// Whether the attribute being read has the key `service.name`. Its `value` may come before or after the key.
    is_name_key: bool,
    value: String,
}

impl Service {
    /// Notes the `text` at `path` if it is the key or the value of an attribute of the resource.
    pub(super) fn see(&mut self, path: &str, text: &str) {
        match path.rsplit_once("resource.attributes.") {
            Some((_, "key")) => self.is_name_key = text == "service.name",
            Some((_, "value.stringValue" | "value.string_value")) => text.clone_into(&mut self.value),
            _ => {}
        }
    }

    /// Ends one item of the list at `path`, and tells whether it is a span.
    pub(super) fn end_item(&mut self, path: &str) -> bool {
        match path.rsplit('.').next() {
            Some("attributes") if std::mem::take(&mut self.is_name_key) => self.name.clone_from(&self.value),
            Some("resourceSpans" | "resource_spans" | "batches") => self.name.clear(),
            _ => {}
        }
        path.ends_with(".spans")
    }
}
