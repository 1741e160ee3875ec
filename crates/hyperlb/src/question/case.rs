//! A question that is ready for one method.

use cavity::Workload;
use lb_numerics::check_lossy_load;
use ph_core::{Law, Load};

use super::fleet::FLEET_FLAGS;
use super::{Demand, Group, LOAD_FLAGS, Question, REPORT_FLAGS, ReportRates, Reports, SolvedSizes, Theory};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;

/// A question whose parts have been checked together, with the load and the report rates that follow.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) question: Question,
    /// The theory that answers it, or `None` if it is simulated.
    pub(crate) theory: Option<Theory>,
    pub(crate) load: f64,
    pub(crate) report_rates: Option<ReportRates>,
    /// The job sizes as the solver takes them, or `None` if it is simulated.
    pub(crate) sizes: Option<SolvedSizes>,
}

impl Case {
    pub(crate) fn exact(question: Question, theory: Theory) -> Result<Self, Fault> {
        let Question { jobs, fleet, dispatch, clients, .. } = &question;
        let demand = demand(&question)?;
        fleet.check_lengths()?;
        if let (Theory::Limit, Demand::Load(_)) = (theory, demand) {
            fleet.check_very_many()?;
        }
        // Under an order of service other than FCFS, only the mean matters to the policies that have an exact answer.
        let needs_shape = theory != Theory::AnyServers && fleet.is_fcfs();
        let sizes = if needs_shape { SolvedSizes::of(jobs)? } else { SolvedSizes::of_mean(jobs)? };
        let mean_size = if sizes.fit().is_some() { sizes.mean(jobs) } else { jobs.sizes.mean() };
        let times = [mean_size, clients.mean_think()];
        let load = match theory {
            Theory::Limit if !question.fails_tries() => demand.load(times, fleet.capacity(), Load::new)?,
            _ => demand.load(times, fleet.capacity(), check_lossy_load)?,
        };
        let arrival_rate = load * fleet.most_workers() as f64 * fleet.mean_speed() / mean_size;
        let report_rates = dispatch.reports.map(|reports| reports.rates(arrival_rate)).transpose()?;
        Ok(Self { question, theory: Some(theory), load, report_rates, sizes: Some(sizes) })
    }

    /// The case, and its jobs and servers as the simulator takes them.
    pub(crate) fn simulated(question: Question) -> Result<(Self, lb_sim::Model), Fault> {
        let Question { jobs, arrivals, fleet, dispatch, clients, .. } = &question;
        fleet.check_lengths()?;
        let sizes = jobs.sizes.to_law().blame(&[Flag::Jobs])?;
        let groups: Vec<lb_sim::ServerGroup> = fleet.kinds()?.into_iter().map(Group::to_simulated).collect();
        // The lowest load that can be simulated falls as the workers grow.
        let one = [lb_sim::ServerGroup::new(1).with_workers(fleet.most_workers() as usize)];
        let is_simulable = |load| lb_sim::Model::with_groups(Law::constant(), &one, load);
        let load =
            demand(&question)?.load([sizes.mean(), clients.mean_think()], fleet.capacity(), is_simulable)?;
        let mut model = lb_sim::Model::with_groups(sizes, &groups, load)
            .blame(FLEET_FLAGS)?
            .with_discipline(fleet.discipline.value)
            .with_arrivals(arrivals.to_simulated()?);
        if let Some(scaling) = &fleet.scaling {
            model = model.with_scaling(&scaling.points).blame(&[Flag::Scaling])?;
        }
        if let Some(limit) = fleet.server_limit {
            model = model.with_server_limit(limit as usize).blame(&[Flag::ServerLimit])?;
        }
        model = model.with_clients(clients.to_simulated(question.closed_loop())?)?;
        model = question.incidents.applied_to(model).blame(&[Flag::Event, Flag::Servers])?;
        if let Some(classes) = jobs.classes() {
            model = model.with_classes(classes.jobs.clone()).blame(&[Flag::By])?;
        }
        let arrival_rate = model.arrival_rate() / model.servers() as f64;
        let report_rates = dispatch.reports.map(|reports| reports.rates(arrival_rate)).transpose()?;
        Ok((Self { question, theory: None, load: model.load(), report_rates, sizes: None }, model))
    }

    /// The same exact case at another `load`, with the reports that its flags give there.
    pub(crate) fn at_load(&self, load: f64) -> Result<Self, Fault> {
        let rates = |rates: ReportRates| rates.updates.given.rates(rates.arrival_rate() * load / self.load);
        Ok(Self { load, report_rates: self.report_rates.map(rates).transpose()?, ..self.clone() })
    }

    /// The same at the load of its `tries`, with its reports at this `factor` times their rate.
    pub(crate) fn with_tries(&self, tries: f64, factor: f64) -> Result<Self, Fault> {
        let rates = |rates: ReportRates| {
            Reports::Rate(factor * rates.updates.rate.get()).rates(rates.arrival_rate() * tries / self.load)
        };
        Ok(Self { load: tries, report_rates: self.report_rates.map(rates).transpose()?, ..self.clone() })
    }

    pub(crate) fn is_simulated(&self) -> bool {
        self.theory.is_none()
    }

    pub(crate) fn solved_sizes(&self) -> &SolvedSizes {
        self.sizes.as_ref().expect("only an exact case is solved")
    }

    /// The jobs and the load, for a many-server limit.
    pub(crate) fn workload(&self) -> Result<Workload, Fault> {
        let (sizes, load) = (self.solved_sizes(), Load::new(self.load)?);
        let workload = match sizes.any_law() {
            Some(sizes) => Workload::of_sizes(sizes, load),
            None => Workload::new(sizes.phase_type()?, load),
        };
        let workload = workload.blame(&[Flag::Jobs, Flag::Load, Flag::ArrivalRate, Flag::Rps])?;
        let speeds = self.question.fleet.speeds();
        let workload = speeds
            .into_iter()
            .try_fold(workload, |workload, speeds| workload.with_speeds(&speeds))
            .blame(&[Flag::Speeds])?;
        workload.with_workers(self.question.fleet.most_workers()).blame(&[Flag::Workers])
    }

    pub(crate) fn network(&self) -> Result<lb_sim::policies::Network, Fault> {
        self.question.dispatch.network.to_simulated().blame(&[Flag::Dispatchers, Flag::Delay])
    }

    /// For a policy that takes a budget.
    pub(crate) fn reports(&self) -> Result<ReportRates, Fault> {
        self.report_rates.ok_or(Fault::Missing { subject: "this policy", any_of: REPORT_FLAGS })
    }

    /// For a policy that requires a queue limit.
    pub(crate) fn queue_limit(&self) -> Result<u64, Fault> {
        self.question
            .dispatch
            .queue_limit
            .ok_or(Fault::Missing { subject: "this policy", any_of: &[Flag::QueueLimit] })
    }
}

fn demand(question: &Question) -> Result<Demand, Fault> {
    question.demand.ok_or(Fault::Missing { subject: "this question", any_of: LOAD_FLAGS })
}
