//! `solve token` and `buffers`.

use closed_net::{Cluster, Objective, ServerGroup};

use crate::inputs::read_lossy_load;
use crate::reader::Reader;
use crate::runs::{self, Run};
use crate::{Answer, Cause, Error, Flag, Method, Model, Policy, Scenario, UsualSplit, jobs, warnings};

/// Everything about a token cluster but its slots.
struct Servers {
    speeds: Vec<Run<f64>>,
    mean_size: f64,
    load: f64,
    /// Under FCFS the shape of the job sizes matters, and only exponential ones have a product form.
    is_exact: bool,
}

impl Servers {
    fn read(reader: &mut Reader) -> Result<Self, Error> {
        let speeds = reader.required(Flag::Speeds, runs::speeds)?;
        reader.record(Flag::Servers.key(), runs::servers(&speeds));
        let jobs = jobs::read_as_given(reader)?;
        let load = read_lossy_load(reader, jobs.mean(), Some(runs::total(&speeds)))?;
        let is_exact =
            reader.word(Flag::Discipline, &["fcfs", "ps", "lcfs"])? != "fcfs" || jobs.is_exponential();
        Ok(Self { speeds, mean_size: jobs.mean(), load, is_exact })
    }

    fn groups(&self, runs: &[Run<(usize, u64)>]) -> Vec<ServerGroup> {
        runs.iter()
            .map(|&Run { count, value: (item, slots) }| ServerGroup {
                count,
                speed: self.speeds[item].value,
                slots,
            })
            .collect()
    }

    fn baseline(&self, slots: Vec<u64>) -> Result<UsualSplit, closed_net::Error> {
        let performance = Cluster::new(&self.groups(&runs::aligned(&self.speeds, &runs::singly(&slots))))?
            .at_load(self.load)?;
        let (loss, mean_response) = (performance.loss(), performance.mean_response() * self.mean_size);
        Ok(UsualSplit {
            slots,
            loss_probability: loss.probability(),
            log10_loss: loss.log10(),
            mean_response,
        })
    }

    fn answer(&self, slots: &[Run<u64>], model: Model) -> Result<Answer, closed_net::Error> {
        let runs = runs::aligned(&self.speeds, slots);
        let groups = self.groups(&runs);
        let performance = Cluster::new(&groups)?.at_load(self.load)?;
        let by_item = |by_run: &[f64]| {
            let mut means = vec![0.0; self.speeds.len()];
            for (Run { count, value: (item, _) }, figure) in runs.iter().zip(by_run) {
                means[*item] += *count as f64 / self.speeds[*item].count as f64 * figure;
            }
            means
        };
        let speed_in_use: f64 =
            groups.iter().filter(|group| group.slots > 0).map(|group| group.count as f64 * group.speed).sum();
        Ok(Answer {
            max_throughput: Some(speed_in_use / runs::total(&self.speeds)),
            messages_per_job: Some(1.0),
            mean_response: Some(performance.mean_response() * self.mean_size),
            max_queue: slots.iter().map(|run| run.value).max(),
            utilization: Some(by_item(performance.utilization())),
            mean_jobs: Some(by_item(performance.mean_jobs())),
            ..Answer::new(Policy::Token, model, Method::Exact).with_loss(performance.loss(), self.load)
        })
    }
}

pub(crate) fn read_slots(reader: &mut Reader, speeds: &[Run<f64>]) -> Result<Vec<Run<u64>>, Error> {
    let slots = reader.required(Flag::Slots, runs::slots)?;
    let (first, second) = (runs::servers(speeds), runs::servers(&slots));
    if first == second {
        Ok(slots)
    } else {
        Err(reader.blame(&[Flag::Servers, Flag::Speeds, Flag::Slots], Cause::UnequalLists { first, second }))
    }
}

pub(crate) fn solve(scenario: &Scenario) -> Result<Answer, Error> {
    let mut reader = Reader::new(scenario, Policy::Token);
    let servers = Servers::read(&mut reader)?;
    let slots = read_slots(&mut reader, &servers.speeds)?;
    let model = reader.finish()?;
    if !servers.is_exact {
        return Err(Error::no_exact_answer(
            "token on FCFS servers with --jobs other than exp",
            Policy::Token,
            scenario,
        ));
    }
    servers.answer(&slots, model).map_err(|cause| Error::invalid(scenario, cause))
}
