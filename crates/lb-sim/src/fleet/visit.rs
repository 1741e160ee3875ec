//! A job at a server.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Visit {
    /// When the job reached its dispatcher, and when it reached its server.
    pub(crate) arrival: f64,
    pub(crate) sent: f64,
    /// The time that it would take there alone.
    pub(crate) service_time: f64,
    pub(crate) server: u32,
    pub(crate) dispatcher: u32,
    /// The jobs that it found there.
    pub(crate) ahead: u32,
    pub(crate) tag: u32,
}

impl Visit {
    #[inline(always)]
    pub(crate) fn server(&self) -> usize {
        self.server as usize
    }
}
