//! The speeds of the servers, from the mean logarithm of their sizes, which a heavy tail hardly moves.

/// Servers closer than this in the logarithm count as equal, however long the log is.
const LEAST_DIFFERENCE: f64 = 0.05;

/// The chance that some server of an equal fleet is taken to differ.
const FALSE_ALARMS: f64 = 0.001;

/// The logarithms of one server's sizes.
#[derive(Clone, Copy)]
pub(crate) struct Logarithms {
    count: f64,
    mean: f64,
    squared_deviations: f64,
}

impl Logarithms {
    /// Sizes below `least` count as that.
    pub(crate) fn new(sizes: impl Iterator<Item = f64>, least: f64) -> Self {
        let add = |(count, sum, squares), log: f64| (count + 1.0, sum + log, squares + log * log);
        let (count, sum, squares) = sizes.map(|size| size.max(least).ln()).fold((0.0, 0.0, 0.0), add);
        Self { count, mean: sum / count, squared_deviations: f64::max(0.0, squares - sum * sum / count) }
    }
}

/// Servers that do not clearly differ get one speed, and that of the median server is 1.
pub(crate) fn find(servers: &[Logarithms]) -> Vec<f64> {
    let total = |of: fn(&Logarithms) -> f64| servers.iter().map(of).sum::<f64>();
    let variance = total(|server| server.squared_deviations) / total(|server| server.count);
    let clearly = (2.0 * (servers.len() as f64 / FALSE_ALARMS).ln()).sqrt();
    let pooled = |places: &[usize]| {
        let count: f64 = places.iter().map(|&place| servers[place].count).sum();
        (places.iter().map(|&place| servers[place].count * servers[place].mean).sum::<f64>() / count, count)
    };
    let mut left: Vec<usize> = (0..servers.len()).collect();
    left.sort_by(|&a, &b| servers[a].mean.total_cmp(&servers[b].mean));
    let (mut speeds, mut usual) = (vec![1.0; servers.len()], None);
    while let Some(&median) = left.get(left.len().saturating_sub(1) / 2) {
        let near = |(mean, count): (f64, f64)| -> Vec<usize> {
            let is_near = |&place: &usize| {
                let error = (variance * (servers[place].count.recip() + count.recip())).sqrt();
                place == median || (servers[place].mean - mean).abs() <= LEAST_DIFFERENCE.max(clearly * error)
            };
            left.iter().copied().filter(is_near).collect()
        };
        // The second round compares with all that the first found alike, which is less noisy than one server.
        let alike = near(pooled(&near(pooled(&[median]))));
        let (mean, _) = pooled(&alike);
        let speed = (*usual.get_or_insert(mean) - mean).exp();
        alike.iter().for_each(|&place| speeds[place] = speed);
        let alike: std::collections::BTreeSet<usize> = alike.into_iter().collect();
        left.retain(|place| !alike.contains(place));
    }
    speeds
}
