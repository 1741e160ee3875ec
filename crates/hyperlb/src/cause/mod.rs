mod trace;

pub use self::trace::TraceError;
