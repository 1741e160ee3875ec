//! Saving and loading, for the types that check their values. A key that is left out has the default of its builder.

use ph_core::{Law, saved_as};
use serde::{Deserialize, Serialize};

use super::{
    Arrivals, Clients, Discipline, Error, Health, Incident, Model, Network, Pattern, Proxy, Run, ServerGroup,
    StoppingRule,
};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedGroup {
    count: usize,
    speed: Option<f64>,
    workers: Option<usize>,
    weight: Option<f64>,
}

saved_as!(
    ServerGroup => SavedGroup,
    |group| SavedGroup {
        count: group.count,
        speed: Some(group.speed),
        workers: Some(group.workers),
        weight: Some(group.weight),
    },
    |saved| {
        let group = ServerGroup::new(saved.count).with_speed(saved.speed.unwrap_or(1.0));
        let group = group.with_workers(saved.workers.unwrap_or(1)).with_weight(saved.weight.unwrap_or(1.0));
        group.check().map(|()| group)
    }
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedNetwork {
    dispatchers: usize,
    delay: f64,
}

saved_as!(
    Network => SavedNetwork,
    |&Network { dispatchers, delay }| SavedNetwork { dispatchers, delay },
    |saved| Network::default().with_dispatchers(saved.dispatchers)?.with_delay(saved.delay)
);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SavedArrivals {
    Poisson,
    Renewal(Law),
    Modulated(ph_core::Modulation),
    Replay { times: Vec<f64>, sizes: Option<Vec<f64>> },
}

saved_as!(
    Arrivals => SavedArrivals,
    |arrivals| match &arrivals.0 {
        Pattern::Poisson => SavedArrivals::Poisson,
        Pattern::Renewal(gaps) => SavedArrivals::Renewal(gaps.clone()),
        Pattern::Modulated(modulation) => SavedArrivals::Modulated(modulation.clone()),
        Pattern::Replay(recording) => SavedArrivals::Replay {
            times: recording.times(),
            sizes: recording.sizes.as_ref().map(|(sizes, _)| sizes.clone()),
        },
    },
    |saved| match saved {
        SavedArrivals::Poisson => Ok(Arrivals::default()),
        SavedArrivals::Renewal(gaps) => Ok(Arrivals::renewal(gaps)),
        SavedArrivals::Modulated(modulation) => Ok(Arrivals::modulated(modulation)),
        SavedArrivals::Replay { times, sizes } => Arrivals::replay_in_order(times, sizes),
    }
);

impl super::arrivals::Recording {
    fn times(&self) -> Vec<f64> {
        let after = |time: &mut f64, &gap: &f32| {
            *time += f64::from(gap);
            Some(*time)
        };
        self.gaps.iter().scan(0.0, after).collect()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedModel {
    jobs: Law,
    groups: Vec<ServerGroup>,
    load: f64,
    #[serde(default)]
    discipline: Discipline,
    #[serde(default)]
    arrivals: Arrivals,
    classes: Option<Vec<(f64, u8)>>,
    reshaping: Option<[f64; 2]>,
    #[serde(default)]
    clients: Clients,
    server_limit: Option<usize>,
    scaling: Option<Vec<(usize, f64)>>,
    #[serde(default)]
    incidents: Vec<Incident>,
    #[serde(default)]
    health: Health,
    proxy: Option<(Proxy, f64)>,
}

saved_as!(Model => SavedModel, save_model, load_model);

fn save_model(model: &Model) -> SavedModel {
    // The pattern lists every field, so that a new one cannot be forgotten.
    let Model {
        jobs,
        groups,
        load,
        discipline,
        arrivals,
        classes,
        reshaping,
        clients,
        server_limit,
        scaling,
        incidents,
        health,
        proxy,
        second,
        origin: _,
    } = model.clone();
    SavedModel {
        jobs,
        groups,
        load,
        discipline,
        arrivals,
        classes: classes.map(|classes| classes.to_vec()),
        reshaping,
        clients,
        server_limit,
        scaling: scaling.map(|scaling| scaling.0.to_vec()),
        incidents: incidents.to_vec(),
        health,
        proxy: proxy.map(|proxy| (proxy, second)),
    }
}

fn load_model(saved: SavedModel) -> Result<Model, Error> {
    let model = Model::with_groups(saved.jobs, &saved.groups, saved.load)?;
    let model = model.with_discipline(saved.discipline).with_arrivals(saved.arrivals);
    let model =
        saved.classes.into_iter().try_fold(model, |model, classes| model.with_classes(classes.into()))?;
    let model = saved
        .reshaping
        .into_iter()
        .try_fold(model, |model, [factor, power]| model.with_reshaped_sizes(factor, power))?;
    let model = saved.server_limit.into_iter().try_fold(model, Model::with_server_limit)?;
    let model = saved.scaling.iter().try_fold(model, |model, points| model.with_scaling(points))?;
    let model =
        saved.proxy.into_iter().try_fold(model, |model, (proxy, second)| model.behind(proxy, second))?;
    model.with_clients(saved.clients)?.with_incidents(&saved.incidents)?.with_health(saved.health)
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedRun {
    length: StoppingRule,
    warmup: Option<f64>,
    duration: Option<f64>,
    step: Option<f64>,
    effort: Option<f64>,
    seed: Option<u64>,
    has_controls: Option<bool>,
}

saved_as!(
    Run => SavedRun,
    |&Run { length, warmup, duration, step, effort, seed, has_controls, takes_all_servers: _, monitor: _ }| SavedRun {
        length,
        warmup,
        duration,
        step,
        effort: effort.is_finite().then_some(effort),
        seed: Some(seed),
        has_controls: Some(has_controls),
    },
    load_run
);

fn load_run(saved: SavedRun) -> Result<Run, Error> {
    let run = match saved.length {
        StoppingRule::Precision(precision) => Run::to_precision(precision)?,
        StoppingRule::Fixed { horizon, replications } => Run::for_horizon(horizon, replications)?,
    };
    let run = saved.seed.into_iter().fold(run, Run::with_seed);
    let run = if saved.has_controls == Some(false) { run.without_controls() } else { run };
    let run = saved.effort.into_iter().try_fold(run, Run::with_effort)?;
    let run = saved.duration.into_iter().try_fold(run, Run::with_duration)?;
    saved.step.into_iter().try_fold(saved.warmup.into_iter().try_fold(run, Run::with_warmup)?, Run::with_step)
}
