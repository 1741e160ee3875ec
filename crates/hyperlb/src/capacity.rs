use ctmc_solve::PushChain;

use crate::inputs::{read_discipline, read_timer, read_update_rate};
use crate::reader::Reader;
use crate::{Answer, Error, Flag, Method, Policy, Scenario, jobs, warnings};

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
    let mut reader = Reader::new(scenario, "capacity");
    let max_queue = reader.required_count(Flag::MaxQueue, ctmc_solve::MAX_QUEUE)?;
    let update_rate = read_update_rate(&mut reader)?;
    let timer = read_timer(&mut reader, update_rate)?;
    let jobs = jobs::read(&mut reader)?;
    read_discipline(&mut reader)?;
    let lists_lengths = reader.switch(Flag::QueuePmf)?;
    let model = reader.finish()?;

    let figures = || {
        let chain = PushChain::new(&jobs, &timer)?;
        let queue_pmf = lists_lengths.then(|| chain.queue_pmf(max_queue)).transpose()?;
        Ok::<_, ctmc_solve::Error>((chain.capacity(max_queue)?, queue_pmf))
    };
    let (capacity, queue_pmf) = figures().map_err(|cause| Error::invalid(scenario, cause))?;
    let answer = Answer {
        max_load: Some(capacity.max_load()),
        idle_probability: Some(capacity.idle_probability()),
        messages_per_job: Some(update_rate.get() * jobs.mean() / capacity.max_load()),
        max_queue: Some(max_queue),
        queue_pmf,
        ..Answer::new(Policy::Push, model, Method::Limit)
    };
    let at_that_load = || {
        scenario.without(&[Flag::MaxQueue, Flag::QueuePmf]).with(Flag::Load, capacity.max_load().min(0.999))
    };
    Ok(warnings::exact(answer, at_that_load))
}
