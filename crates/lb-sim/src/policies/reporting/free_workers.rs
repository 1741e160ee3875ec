//! Join-idle-queue for servers with several workers.

use crate::dispatch::Mail;
use crate::fleet::Fleet;
use crate::model::Error;
use crate::structures::SumTree;

/// Each dispatcher's tokens, one for each worker that it believes to be free. They are kept as a count for
/// each server, so that idle workers take no memory.
#[derive(Clone, Debug)]
pub(super) struct WorkerTokens {
    tokens: Vec<SumTree>,
    /// (dispatcher, server) of the tokens on their way.
    mail: Mail<(u32, u32)>,
}

impl WorkerTokens {
    pub(super) fn new(fleet: &Fleet) -> Result<Self, Error> {
        fleet.team().check_tables(fleet.model())?;
        let network = fleet.network;
        let all_free = SumTree::new(fleet.servers(), |server| fleet.workers(server) as f64);
        let mail = Mail::new(network, fleet.model().arrival_rate())?;
        Ok(Self { tokens: vec![all_free; network.dispatchers], mail })
    }

    #[inline(never)]
    pub(super) fn dispatch(&mut self, fleet: &mut Fleet) -> usize {
        while let Some((dispatcher, server)) = self.mail.collect(fleet.now()) {
            let (tokens, server) = (&mut self.tokens[dispatcher as usize], server as usize);
            tokens.set(server, (tokens.get(server) + 1.0).min(fleet.workers(server) as f64));
        }
        let tokens = &mut self.tokens[fleet.draw_dispatcher()];
        let Some(server) = tokens.draw(fleet.random()) else { return fleet.random_server() };
        tokens.set(server, tokens.get(server) - 1.0);
        server
    }

    /// A worker of `server` has become free, and tells a random dispatcher.
    #[inline(never)]
    pub(super) fn report(&mut self, server: usize, fleet: &mut Fleet) {
        fleet.count_messages(1);
        let network = fleet.network;
        self.mail.post((network.random_dispatcher(fleet) as u32, server as u32), fleet.now());
    }
}
