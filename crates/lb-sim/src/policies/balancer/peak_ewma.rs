//! The latency estimates of peak EWMA.

#[derive(Clone, Copy, Debug)]
struct Latency {
    value: f64,
    /// When it was last read or changed.
    touched: f64,
}

/// One dispatcher's estimate E for each server.
#[derive(Clone, Debug)]
pub(super) struct Latencies {
    servers: Vec<Latency>,
    decay: f64,
}

impl Latencies {
    pub(super) fn new(servers: usize, initial: f64, decay: f64) -> Self {
        Self { servers: vec![Latency { value: initial, touched: 0.0 }; servers], decay }
    }

    pub(super) fn observe(&mut self, server: usize, round_trip: f64, now: f64) {
        let Latency { value, touched } = self.servers[server];
        let kept = if round_trip > value { 0.0 } else { ((touched - now) / self.decay).exp() };
        self.servers[server] = Latency { value: kept * value + (1.0 - kept) * round_trip, touched: now };
    }

    /// A reading counts as a round trip of 0, so that a server which is avoided comes to be tried again.
    pub(super) fn read(&mut self, server: usize, now: f64) -> f64 {
        self.observe(server, 0.0, now);
        self.servers[server].value
    }
}
