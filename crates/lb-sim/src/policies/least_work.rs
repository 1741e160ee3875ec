use crate::fleet::Fleet;
use crate::model::{Error, check_choices};
use crate::policy::Policy;
use crate::structures::Deck;

/// Each job probes d servers, at d messages, and joins the one that would be done soonest with the work that it has.
///
/// A probe shows the true work, at once. No real dispatcher knows that, so this is a yardstick for those that count jobs.
#[derive(Clone, Debug)]
pub struct LeastWork {
    choices: usize,
    is_distinct: bool,
    deck: Option<Deck>,
}

impl LeastWork {
    /// The servers of one job all differ.
    pub fn distinct(choices: usize) -> Self {
        Self { choices, is_distinct: true, deck: None }
    }

    /// A job may probe a server twice.
    pub fn with_replacement(choices: usize) -> Self {
        Self { is_distinct: false, ..Self::distinct(choices) }
    }
}

impl Policy for LeastWork {
    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        check_choices(self.choices, self.is_distinct.then_some(fleet.servers()))?;
        self.deck = self.is_distinct.then(|| Deck::new(fleet.servers()));
        Ok(())
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        fleet.count_messages(self.choices);
        let dealt = self.deck.as_mut().map(|deck| deck.deal(self.choices, fleet.random()));
        // The probes come in random order, so taking the first of the least breaks ties at random.
        let probe = |probe: usize| {
            let server = dealt.map_or_else(|| fleet.random_server(), |servers| servers[probe] as usize);
            (fleet.work_left(server) / fleet.workers(server) as f64, server)
        };
        (0..self.choices).map(probe).min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, server)| server)
    }
}
