//! Anderson acceleration of a fixed-point iteration.

use std::collections::VecDeque;

use faer::{Col, Mat};

const MEMORY: usize = 6;

/// The latest values of the map, each with its residual (value minus argument).
#[derive(Default)]
pub(crate) struct Anderson(VecDeque<(Col<f64>, Col<f64>)>);

impl Anderson {
    /// Given that `guess` maps to `image`, the blend of recent images with the least residual.
    pub(crate) fn next(&mut self, guess: &[f64], image: &[f64]) -> Vec<f64> {
        let value = Col::from_fn(image.len(), |index| image[index]);
        let residual = Col::from_fn(image.len(), |index| image[index] - guess[index]);
        let history = &mut self.0;
        history.truncate(MEMORY.min(image.len() - 1));
        let differences =
            Mat::from_fn(image.len(), history.len(), |row, age| residual[row] - history[age].1[row]);
        let mut blend = value.clone();
        if !history.is_empty()
            && let Ok(svd) = differences.thin_svd()
        {
            let steps = Mat::from_fn(image.len(), history.len(), |row, age| value[row] - history[age].0[row]);
            blend -= steps * (svd.pseudoinverse() * &residual);
        }
        history.push_front((value, residual));
        if blend.is_all_finite() { blend.iter().copied().collect() } else { image.to_vec() }
    }
}
