use ctmc_solve::PushChain;

use crate::answer::{Figures, Inputs, Measure, Method, Topic};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::methods::{Findings, exact_warnings};
use crate::output::Answer;
use crate::policies::{Policy, push};
use crate::question::{Fleet, Jobs, SolvedSizes, Timer, UpdateRate};
use crate::settings::{Error, Reader, Scenario, parse};

/// The highest load of a suggested simulation, since the capacity may round to 1.
const MOST_SUGGESTED_LOAD: f64 = 0.999;

/// The highest load that push carries with no queue above [`Flag::MaxQueue`].
///
/// ```
/// use hyperlb::{Flag, Scenario};
///
/// let scenario = Scenario::new().with(Flag::MaxQueue, 1).with(Flag::UpdateRate, 1).with(Flag::Timer, "exp");
/// assert_eq!(hyperlb::capacity(&scenario)?.max_load, Some(0.5));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is missing, invalid or of no use here, or the model is past a limit.
pub fn capacity(scenario: &Scenario) -> Result<Answer, Error> {
    let findings = CapacityQuestion::read(scenario)?.answer(scenario);
    Ok(findings.map_err(|fault| scenario.explain(fault))?.into())
}

struct CapacityQuestion {
    max_queue: u64,
    updates: UpdateRate,
    timer: Timer,
    jobs: Jobs,
    lists_lengths: bool,
}

impl CapacityQuestion {
    fn read(scenario: &Scenario) -> Result<Self, Error> {
        let mut reader = Reader::exact(scenario, "capacity");
        let max_queue = reader.get(Flag::MaxQueue, parse::count(ctmc_solve::MAX_QUEUE))?;
        let (updates, timer) = (UpdateRate::read(&mut reader)?, Timer::read(&mut reader)?);
        let mut jobs = Jobs::read(&mut reader)?;
        jobs.read_phases(&mut reader)?;
        Fleet::read_fcfs(&mut reader)?;
        let lists_lengths = reader.switch(Flag::QueuePmf)?;
        reader.finish()?;
        Ok(Self { max_queue, updates, timer, jobs, lists_lengths })
    }

    fn figures(&self, sizes: &SolvedSizes) -> Result<Figures, Fault> {
        let Self { max_queue, updates, ref timer, ref jobs, lists_lengths } = *self;
        let solved_timer = timer.to_solved(updates.rate)?;
        let (max_load, idle_probability, queue_pmf, grid_error) = if let Some(sizes) = sizes.any_law() {
            let server = cavity::full_load(sizes, &solved_timer, max_queue)?;
            (
                server.max_load,
                server.queue_pmf[0],
                lists_lengths.then_some(server.queue_pmf),
                server.grid_error,
            )
        } else {
            let chain = PushChain::new(sizes.phase_type()?, &solved_timer)?;
            let queue_pmf = lists_lengths.then(|| chain.queue_pmf(max_queue)).transpose()?;
            let capacity = chain.capacity(max_queue)?;
            (capacity.max_load(), capacity.idle_probability(), queue_pmf, 0.0)
        };
        let figures = Figures {
            max_queue: Some(max_queue),
            queue_pmf: queue_pmf.map(Into::into),
            grid_error,
            timer_fit: timer.fit(),
            ..Figures::new(Method::Limit)
        };
        Ok(figures
            .with(Measure::MaxLoad, max_load)
            .with(Measure::Idle, idle_probability)
            .with(Measure::Messages, updates.rate.get() * sizes.mean(jobs) / max_load))
    }

    fn answer(&self, scenario: &Scenario) -> Result<Findings, Fault> {
        let Self { max_queue, updates, ref timer, ref jobs, .. } = *self;
        let mut sizes = SolvedSizes::of(jobs)?;
        let figures = self.figures(&sizes).or_else(|fault| {
            sizes = sizes.after(fault, jobs)?;
            self.figures(&sizes)
        })?;

        let mut inputs = Inputs::of_policy(Policy::Push.name());
        inputs.unit = jobs.unit();
        inputs.set(Flag::MaxQueue, max_queue);
        inputs.update_rate(updates, None);
        inputs.solved_timer(timer);
        inputs.jobs(jobs);
        inputs.solved_sizes(jobs, &sizes);
        inputs.set(Flag::Discipline, "fcfs");
        inputs.say(
            Topic::Method,
            "Method",
            "exact for very many FCFS servers, Poisson arrivals and one dispatcher",
        );

        let at_that_load = || {
            let load = figures.value(Measure::MaxLoad).unwrap_or_default().min(MOST_SUGGESTED_LOAD);
            scenario.without(&[Flag::MaxQueue, Flag::QueuePmf]).with(Flag::Load, load)
        };
        let warnings = exact_warnings(Policy::Push, jobs, &sizes, &figures, at_that_load);
        let label = push::label(Some(timer.name()), false, None);
        Ok(Findings {
            unshown: Vec::new(),
            policy: Policy::Push,
            label,
            inputs,
            figures,
            warnings,
            budget: None,
            kinds: Vec::new(),
            config: None,
            classes: Vec::new(),
        })
    }
}
