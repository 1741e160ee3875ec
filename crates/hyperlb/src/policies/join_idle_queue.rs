//! Join-idle-queue.

use std::sync::Arc;

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "jiq",
    aliases: &[],
    label: "join-idle-queue",
    help: "servers report when they fall idle; each job goes to an idle one",
    needs: Needs {
        bounds_queues: true,
        seeks_free_workers: true,
        has_theory_for_workers: true,
        ..Needs::INFORMED
    },
    compared: Compared::Always,
    suggested: &[],
    read: |_| Ok(Arc::new(JoinIdleQueue)),
};

struct JoinIdleQueue;

impl Rule for JoinIdleQueue {
    fn how_it_works(&self, _case: &Case) -> String {
        "a server reports when it falls idle, and each job goes to an idle server".to_owned()
    }

    fn describe(&self, _case: &Case, _inputs: &mut Inputs) {}

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        limit::always_idle(case, detail, 1.0)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        Ok(Simulator::new(lb_sim::policies::JoinIdleQueue::default().over(case.network()?)))
    }
}
